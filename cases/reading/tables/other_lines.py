"""The lines of a table that are not its rows: titles, headers, comments and footers."""

from collections.abc import Sequence

from cases.reading.accounting import LeftOut
from cases.reading.formats.sheet import SEPARATOR, Sheet
from cases.reading.grammar import is_number, is_stamp, match_clock
from cases.reading.tables.outline import LEADING_CELLS, SEPARATORS, Outline, split

_BLANK = f' \t\r\xa0",;|{SEPARATOR}'
_LOST = "dated rows with numbers that stand outside the table or behind a #"
_MOST_LINES_LOOKED_AT = 5_000
"""A file that has more rows behind a # than this has had its note long before."""


def has_content(line: str) -> bool:
    """Whether a line has more than spaces, quotes and separators."""
    return bool(line.strip(_BLANK))


def count_lines(sheet: Sheet) -> int:
    """The lines with content. The header that an adapter writes is no line of the file."""
    first = 0 if sheet.header is None else sheet.header + 1
    return sum(map(has_content, sheet.lines[first:]))


def other_lines(sheet: Sheet, outline: Outline, comments: Sequence[int], row: list[str]) -> list[LeftOut]:
    """Counted by their kind. Those that look like the table's `row` may hold readings, so they are not harmless."""
    margins = outline.margins if sheet.header is None else ()
    indexes = [index for index in sorted({*margins, *comments}) if has_content(sheet.lines[index])]
    by_kind: dict[str, list[int]] = {}
    for position, index in enumerate(indexes):
        line = sheet.lines[index]
        if position < _MOST_LINES_LOOKED_AT and _is_like_a_row(line, row, outline.separator):
            what = _LOST
        elif line.startswith("#"):
            what = "comments"
        elif index < outline.runs[-1].start:
            what = "lines of titles and headers"
        else:
            what = "lines below the table, such as totals"
        by_kind.setdefault(what, []).append(index + 1 if sheet.numbers is None else sheet.numbers[index])
    return [LeftOut(len(own), what, f"line {own[0]}", is_harmless=what != _LOST) for what, own in by_kind.items()]


def _is_like_a_row(line: str, row: list[str], separator: str) -> bool:
    """Rows that were added to a file may have another separator, or be shifted by a column."""
    dates, times, numbers, words = _make_up(row)
    for own in {separator, *SEPARATORS}:
        if own in line:
            own_dates, own_times, own_numbers, own_words = _make_up(split(line.lstrip("# "), own))
            is_dated_alike = own_dates == dates > 0 and own_times == times
            if is_dated_alike and own_numbers and numbers and own_words <= words:
                return True
    return False


def _make_up(cells: list[str]) -> tuple[int, int, int, int]:
    """How many cells are dates, have a time of day, are numbers, and are words."""
    cells = [cell for cell in cells[:LEADING_CELLS] if cell]
    dates = [cell for cell in cells if is_stamp(cell)]
    others = [cell for cell in cells if cell not in dates]
    clocks = [cell for cell in others if not is_number(cell) and match_clock(cell)]
    numbers = sum(map(is_number, others))
    times = len(clocks) + sum(":" in cell for cell in dates)
    return len(dates), times, numbers, len(others) - len(clocks) - numbers
