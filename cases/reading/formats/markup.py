"""Tables in HTML or in Excel's XML, which portals often hand out under the name of an xls file."""

from html.parser import HTMLParser

from cases.errors import InputError
from cases.reading.formats.sheet import MOST_CELLS, SEPARATOR, NoReadingsError, Sheet, line_of

MOST_MEGABYTES = 200
_CELLS = ("td", "th", "cell")


class _Rows(HTMLParser):
    """Collects the rows of all tables. This parser knows no entities but HTML's own."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.cells = 0
        self._text: list[str] | None = None
        self._span = 1

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        counts = {
            key.rpartition(":")[2]: int(text) for key, text in attrs if text and text.isdecimal() and len(text) < 6
        }
        tag = tag.rpartition(":")[2]
        if tag in ("tr", "row", "caption", "p", "h1", "h2", "h3", "h4") and (
            self._text is None or tag in ("tr", "row")
        ):
            self.handle_endtag("td")
            self.rows.append([])
            self._text = None if tag in ("tr", "row") else []
        elif tag in _CELLS and self.rows:
            self.handle_endtag("td")
            self._add([""] * (counts.get("index", 0) - 1 - len(self.rows[-1])))
            self._text, self._span = [], counts.get("colspan", counts.get("mergeacross", 0) + 1)
        elif tag == "br":
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        if self._text is not None:
            self._text.append(data)

    def handle_endtag(self, tag: str) -> None:
        if self._text is not None and tag.rpartition(":")[2] in (*_CELLS, "tr", "caption", "h1", "h2", "h3", "h4"):
            self._add([" ".join("".join(self._text).split()), *[""] * (self._span - 1)])
            self._text, self._span = None, 1

    def _add(self, cells: list[str]) -> None:
        self.rows[-1] += cells
        self.cells += len(cells)
        if self.cells > MOST_CELLS:
            raise OverflowError


def sheets(text: str, place: str) -> dict[str, Sheet]:
    """One sheet, in which the tables follow each other. Its numbers may be in any spelling, as in a text file."""
    parser = _Rows()
    try:
        if len(text) > MOST_MEGABYTES * 2**20:
            raise OverflowError
        parser.feed(text)
    except OverflowError:
        raise InputError(
            f"{place}: the limits are {MOST_MEGABYTES} MB and {MOST_CELLS:,} cells. Split it."
        ) from None
    except AssertionError:  # What the parser raises for a declaration that it cannot read.
        parser.rows = []
    if not any(row[1:] for row in parser.rows):
        raise NoReadingsError(
            f"{place}: this XML or HTML has neither Green Button readings nor a table. Get it as CSV."
        )
    return {"": Sheet([line_of(row).replace(SEPARATOR, "\t") for row in parser.rows], is_divided=False)}
