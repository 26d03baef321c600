"""The headings of a table from the rows above its data, and the column that a name means."""

import re
import unicodedata
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from cases.errors import InputError, listed, quoted
from cases.reading.grammar import is_number, is_stamp
from cases.reading.units import find_unit, without_unit
from cases.reading.words import fold, says
from cases.text import WESTERN

_OTHER_CODE_PAGES = ("cp1250", "cp1251", "mac_roman", "cp850", "cp932", "gbk", "cp1253", "cp1254")
_LIKE_A_UNIT = re.compile(r"-+|%|\[.*\]|\(.*\)|hz|[kmµ]?[va]|°?[cf]", re.IGNORECASE)
_LAST_BRACKET = re.compile(r"[(\[][^(\[]*$")
_FEWEST_ROWS_OF_LABELS = 4
Row = list[str]


def by_position(column: int) -> str:
    """The name that any column has, with or without a heading."""
    return f"column {column + 1}"


@dataclass(frozen=True)
class Headings:
    """A name for each column, and the other rows of a header that has several."""

    names: list[str]
    others: tuple[Row, ...] = ()
    """From the top down."""

    def over(self, column: int) -> list[str]:
        """What the other rows say of a column, nearest first. A cell stands for the empty ones to its right too."""
        return [cell for row in reversed(self._spread) if (cell := "".join(row[column : column + 1]))]

    @cached_property
    def _spread(self) -> list[Row]:
        return [_spread(row, len(self.names)) for row in self.others]

    @cached_property
    def _indexes(self) -> list[dict[str, list[int]]]:
        """From the most literal spelling to the loosest."""
        indexes: list[dict[str, list[int]]] = [{}, {}, {}, {}]
        for column, name in enumerate(self.names):
            for index, spelt in zip(
                indexes, (name, _squeezed(name), _squeezed(_LAST_BRACKET.sub("", name)), _stem(name)), strict=True
            ):
                index.setdefault(spelt, []).append(column)
        own: dict[str, list[int]] = {}
        joined: dict[str, list[int]] = {}
        for column, name in enumerate(self.names if self.others else ()):
            cells = [cell for row in self.others for cell in row[column : column + 1]]
            for spelt in {spell(cell) for cell in cells for spell in (_squeezed, _stem)}:
                own.setdefault(spelt, []).append(column)
            for spelt in {_stem(cell) + spell(name) for cell in self.over(column) for spell in (_squeezed, _stem)}:
                joined.setdefault(spelt, []).append(column)
        return [*indexes, {_squeezed(by_position(n)): [n] for n in range(len(self.names))}, own, joined]

    def find(self, name: str, place: str, encoding: str | None) -> int | None:
        """The column with this heading: exactly, in any case and spacing, without its unit, or in another row."""
        if encoding == WESTERN and not name.isascii() and name not in self.names:
            for code_page in _OTHER_CODE_PAGES:  # The name asked for settles the code page.
                with suppress(UnicodeError):
                    if (recoded := name.encode(code_page).decode(WESTERN)) in self.names:
                        return self.names.index(recoded)
        squeezed = _squeezed(name)
        for index in self._indexes:
            spelt = name.strip() if index is self._indexes[0] else squeezed
            if len(found := index.get(spelt, []) if spelt else []) > 1:
                fitting = listed(f"{quoted(self.names[column])} ({by_position(column)})" for column in found)
                raise InputError(
                    f"{place}: {quoted(name)} fits the columns {fitting}. "
                    f"Give the whole heading, or the position, as in {quoted(by_position(found[-1]))}."
                )
            if found:
                return found[0]
        return None

    def within(self, columns: range) -> "Headings":
        """Those of some columns, which keep their positions."""
        names, *others = (
            [""] * columns.start + row[columns.start : columns.stop] for row in (self.names, *self.others)
        )
        return Headings(names, tuple(others))

    def unique_name(self, column: int) -> str:
        """A name that finds this column and no other."""
        name = self.names[column]
        return name if name and len(self._indexes[0][name]) == 1 else by_position(column)


def _squeezed(heading: str) -> str:
    return fold(heading).replace(" ", "")


def _stem(heading: str) -> str:
    return _squeezed(without_unit(heading))


def _spread(row: Row, width: int) -> Row:
    """A lone cell at the left is a title, not the name of a group."""
    if not any(row[1:]):
        return []
    spread = [*row[:1], *row[1:2]]
    for column in range(2, width):
        spread.append("".join(row[column : column + 1]) or spread[-1])
    return spread


def read_headings(above: list[Row], data: Row, time: int) -> Headings | None:
    """`above` has the rows before the data, and `data` is a typical row of it, with its date in column `time`."""
    filled = sum(map(bool, data))
    valued = [
        column for column, cell in enumerate(data) if column != time and is_number(cell) and not is_stamp(cell)
    ]
    above = [row for row in above if not _is_a_total(row, valued, time)]
    wide = [row for row in above if len(row) > 1 and sum(map(bool, row)) >= max(1, min(filled - 1, 0.6 * filled))]
    if not wide:
        return None
    wide = [row for row in wide if not row[0].startswith("#")] or wide[-1:]
    block = _block_of(above, wide[-1], len(data))
    units = next((row for row in reversed(block) if _is_of_units(row, valued)), None)
    named = [row for row in block if row is not units and any(own is row for own in wide)]
    if not named:
        named, units = (
            [row for row in block if row is not units][-1:] or wide[-1:],
            units if len(block) > 1 else None,
        )
    row = _most_telling(named, valued, time, is_labelled=len(block) >= _FEWEST_ROWS_OF_LABELS and len(data) > 2)
    names = [unicodedata.normalize("NFC", name) for name in (row[0].lstrip("# "), *row[1:])]
    names += [""] * (max(map(len, block)) - len(names)) if len(block) > 1 else []
    others = tuple(own for own in block if own is not row)
    names = _with_lower_rows(names, block[next(n for n, own in enumerate(block) if own is row) + 1 :], units)
    return Headings(_told_apart(names, others), others)


def _cell(row: Row, column: int) -> str:
    return "".join(row[column : column + 1])


def _is_a_total(row: Row, valued: list[int], time: int) -> bool:
    """Headings may be whole numbers, such as meters' or hours', but not decimals."""
    cells = [cell for column in valued if (cell := _cell(row, column))]
    if not cells or not all(map(is_number, cells)):
        return False
    has_decimals = any(re.fullmatch(r"-?[\d.]*\d[.,]\d+", cell) and cell.count(".") < 2 for cell in cells)
    is_clock = all(re.fullmatch(r"\d\d?\.(00|15|30|45)", cell) for cell in cells) and len(cells) > 3
    return (has_decimals and not is_clock) or says(" ".join(row[: time + 1]), "total")


def _block_of(above: list[Row], last_wide: Row, width: int) -> list[Row]:
    """The rows that reach over the table's columns, around the last wide one. Labels with one value are titles."""
    start = next(index for index, row in enumerate(above) if row is last_wide)

    def reaches(row: Row) -> bool:
        is_title = row[0].startswith("#") or not any(row[1:]) or (width > 2 and row[0] and not any(row[2:]))
        return not is_title and not any(row[max(width, len(last_wide)) :])

    below = [row for row in above[start + 1 :] if reaches(row)]
    first = start
    while first and reaches(above[first - 1]):
        first -= 1
    return [*above[first : start + 1], *below]


def _is_of_units(row: Row, valued: list[int]) -> bool:
    cells = [cell for column in valued if (cell := _cell(row, column))]
    known = sum(bool(find_unit(cell, whole=True) or _LIKE_A_UNIT.fullmatch(cell)) for cell in cells)
    is_letters = all(len(cell) == 1 and cell != "W" for cell in cells)  # Members may be called A, B and C.
    return known > 0 and 2 * known >= len(cells) and not is_letters


def _most_telling(rows: list[Row], valued: list[int], time: int, *, is_labelled: bool) -> Row:
    """The last row, if it heads the time too. Else that of the meters' names, or the one that varies most."""

    def variety(row: Row) -> int:
        return len({_cell(row, column) for column in valued} - {""})

    last = rows[-1]
    if says(_cell(last, time), "time") or (_cell(last, time) and not is_labelled):
        return last
    of_meters = [row for row in rows if is_labelled and says(row[0], "meter") and variety(row) == len(valued)]
    return of_meters[0] if of_meters else max(reversed(rows), key=lambda row: (variety(row), _is_wordy(row)))


def _is_wordy(row: Row) -> bool:
    return not all(map(is_number, filter(None, row[1:])))


def _with_lower_rows(names: Row, lower: list[Row], units: Row | None) -> Row:
    """A unit joins its heading. A column without a heading takes what stands below."""
    joined = []
    for column, name in enumerate(names):
        unit = _cell(units, column) if units else ""
        name = name or next((cell for row in lower if row is not units and (cell := _cell(row, column))), "")
        joined.append(f"{name} [{unit.strip('[]()')}]".strip() if find_unit(unit, whole=True) else name or unit)
    return joined


def _told_apart(names: Row, others: tuple[Row, ...]) -> Row:
    """A heading that comes twice gets its group's name before it, if some row has one that tells them apart."""
    repeated = {name for name, count in Counter(names).items() if name and count > 1}
    for groups in (_spread(row, len(names)) for row in reversed(others) if repeated):
        told = [
            f"{without_unit(_cell(groups, column))} {name}".strip() if name in repeated else name
            for column, name in enumerate(names)
        ]
        if len({*told} - {""}) == len(list(filter(None, told))):
            return told
    return names
