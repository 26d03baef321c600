"""Finds the tables among a file's lines: their separator, their headers and their rows."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from cases.reading.formats.sheet import MOST_TABLES
from cases.reading.grammar import NUMBER_CELL, is_number, is_stamp
from cases.reading.tables.headings import Headings, by_position, read_headings
from cases.reading.units import units_in
from cases.reading.words import fold

SEPARATORS = (";", "\t", "|", ",")
SAMPLE_LINES = 400
_SAMPLE_CELLS = 30_000
LEADING_CELLS = 16
_MOST_FOOTER_LINES = 200
_MOST_ODD_LINES = 20_000
_NUMBERS, _LABELLED, _TEXT = -1, -2, -3


@dataclass(frozen=True)
class Outline:
    """Where a table lies among a file's lines."""

    separator: str
    headings: Headings
    runs: tuple[range, ...]
    """Its rows. There are several runs if its header comes again, as on each page."""
    margins: tuple[int, ...]
    """The lines of its title, header and footer."""
    weight: int = 0
    kind: int = _TEXT


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, trimmed."""
    try:
        cells = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if '"' in line
            else line.split(separator)
        )
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _kind(cells: list[str]) -> int:
    """The position of a row's first date, or else what it holds."""
    for position, cell in enumerate(cells[:LEADING_CELLS]):
        if is_stamp(cell):
            return position
    if cells and NUMBER_CELL.fullmatch(cells[0]):
        return _NUMBERS
    return _LABELLED if any(map(NUMBER_CELL.fullmatch, cells[:LEADING_CELLS])) else _TEXT


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def find_outlines(lines: Sequence[str], separators: Sequence[str], headings: Collection[str]) -> list[Outline]:
    """The best reading over the separators. With `headings`, the one table is that under such a heading."""
    found = [
        _under_heading(lines, separator, headings) if headings else _timed(lines, separator, range(len(lines)))
        for separator in separators
    ]
    if (best := max(filter(None, found), key=lambda outline: outline.weight, default=None)) is None:
        return []
    return [best] if headings else _stacked(lines, best)


def outline_below(lines: Sequence[str], separator: str, header: int) -> Outline:
    """The table that has its headings in this line, and all below it as its rows."""
    names = split(lines[header], separator)
    return Outline(
        separator, Headings(names), (range(header + 1, len(lines)),), tuple(range(header)), _filled(names)
    )


def _sample(lines: Sequence[str], separator: str, within: range) -> dict[int, list[str]]:
    rows, cells = {}, 0
    for index in within[:SAMPLE_LINES]:
        if any(row := split(lines[index], separator)):
            rows[index] = row
            if (cells := cells + min(len(row), 200)) > _SAMPLE_CELLS:
                break
    return rows


def _under_heading(lines: Sequence[str], separator: str, headings: Collection[str]) -> Outline | None:
    """The widest row with such a heading, since a title may have the same word."""
    rows = _sample(lines, separator, range(len(lines)))
    headed = [index for index, row in rows.items() if any(fold(cell) in headings for cell in row)]
    return outline_below(lines, separator, max(headed, key=lambda n: _filled(rows[n]))) if headed else None


def _timed(lines: Sequence[str], separator: str, within: range) -> Outline | None:
    """Rows of data are those of the commonest kind; the header is in the rows of other kinds above them."""
    if not any(separator in lines[index] for index in within[:SAMPLE_LINES]):
        return None
    rows = _sample(lines, separator, within)
    kinds, votes = _votes(rows)
    if not votes and len(within) > SAMPLE_LINES and any(kind >= 0 for kind in kinds.values()):
        # A download may begin with days of stamps that have no values yet.
        rows |= _sample(lines, separator, within[SAMPLE_LINES :: len(within) // SAMPLE_LINES])
        kinds, votes = _votes(rows)
    if not votes:
        return None
    kind, weight = max(reversed(votes.items()), key=lambda vote: vote[1])
    kinds |= {index: kind for index, row in rows.items() if 0 <= kinds[index] < kind and _has_two_tables(row, kind)}
    data = [index for index in rows if kinds[index] == kind]
    typical = sorted((rows[index] for index in data), key=_filled)[len(data) // 2]

    headings, first = Headings([by_position(column) for column in range(len(rows[data[-1]]))]), data[0]
    for index in (index for index in data if _filled(rows[index]) > 1):
        above = [row for earlier, row in rows.items() if earlier < index and kinds[earlier] != kind]
        is_headless = index - data[0] > 2 and _filled(rows[data[0]]) >= max(2, _filled(typical))
        if is_headless or (found := read_headings(above, typical, max(kind, 0))):
            headings, first = (
                (headings, first) if is_headless else (found or headings, _run_start(index, rows, kinds))
            )
            break
    ends = range(within.stop, max(first, within.stop - _MOST_FOOTER_LINES), -1)
    last_rows = ((end, split(lines[end - 1], separator)) for end in ends)
    end = next(
        (end for end, row in last_rows if _is_data(row, kind) or _goes_on_beside(row, rows[data[0]])), within.stop
    )
    margins = (*range(within.start, first), *range(end, within.stop))
    return Outline(separator, headings, (range(first, end),), margins, weight, kind)


def _votes(rows: dict[int, list[str]]) -> tuple[dict[int, int], Counter[int]]:
    """The kind of each row, and how strongly the rows with numbers speak for each kind."""
    kinds = {index: _TEXT if row[0].startswith("#") else _kind(row) for index, row in rows.items()}
    votes: Counter[int] = Counter()
    for index, kind in kinds.items():
        if kind >= _NUMBERS and any(map(is_number, rows[index][1:] + rows[index][: max(kind, 0)])):
            votes[kind] += 20 if kind >= 0 else 1
    return kinds, votes


def _has_two_tables(cells: list[str], kind: int) -> bool:
    """Whether a row has a date at this position, and a date with a number further left."""
    return kind < len(cells) and is_stamp(cells[kind]) and any(map(is_number, cells[_kind(cells) + 1 : kind]))


def _goes_on_beside(cells: list[str], first_row: list[str]) -> bool:
    """Whether a row has only the cells of a table that stands to the right of a shorter one."""
    position = next((position for position, cell in enumerate(cells) if cell), 0)
    return position > 0 and is_stamp(cells[position]) and _has_two_tables(first_row, position)


def _stacked(lines: Sequence[str], whole: Outline) -> list[Outline]:
    """The tables of which `whole` is the first. One under the same header goes on, unless it repeats a time."""
    (rows,), separator = whole.runs, whole.separator
    if not (cuts := _cuts(lines, whole)):
        return [whole]
    edges = [0, *cuts[:MOST_TABLES], len(lines)]
    blocks = [block for edge in pairwise(edges) if (block := _timed(lines, separator, range(*edge)))]
    tables: list[tuple[Outline, set[str]]] = []
    summaries: tuple[int, ...] = ()
    for block in blocks:
        (run,), times = block.runs, {_time_of(lines[index], block) for index in block.runs[0]} - {""}
        same = [n for n, (table, own) in enumerate(tables) if table.headings.names == block.headings.names]
        if same and tables[same[-1]][1].isdisjoint(times) and not _is_retitled(lines, tables[same[-1]][0], block):
            table, own = tables[same[-1]]
            tables[same[-1]] = (
                replace(table, runs=(*table.runs, run), margins=table.margins + block.margins),
                own | times,
            )
        elif len(run) == 1 and len(rows) > 2 and not same:  # A line that sums up the file is part of its title.
            summaries += (*block.margins, *run)
        else:
            tables.append((replace(block, margins=summaries + block.margins), times))
    return [table for table, _ in tables] or [whole]


def _cuts(lines: Sequence[str], outline: Outline) -> list[int]:
    """The lines among the rows at which the title or header of a further table begins."""
    (rows,), separator = outline.runs, re.escape(outline.separator)
    has_digits = re.compile(rf"(?:[^{separator}]*{separator}){{{max(outline.kind, 0)}}}[^{separator}]*?\d\W*\d")
    odd = [index for index in rows if not has_digits.match(lines[index])] if outline.kind >= 0 else []
    cuts: list[int] = []
    for index in odd if len(odd) <= _MOST_ODD_LINES else ():
        cells = split(lines[index], outline.separator)
        is_header = _filled(cells) > 1 and _kind(cells) == _TEXT
        if is_header and any(
            _is_data(split(line, outline.separator), outline.kind) for line in lines[index + 1 : index + 4]
        ):
            while index > rows.start and _kind(split(lines[index - 1], outline.separator)) != outline.kind:
                index -= 1
            cuts += [index] if index not in cuts[-1:] else []
    return cuts


def _time_of(line: str, outline: Outline) -> str:
    """The cells of a row that are no plain numbers, up to the one after its date."""
    cells = split(line, outline.separator)
    if not _is_data(cells, outline.kind):
        return ""
    return " ".join(cell for cell in cells[: outline.kind + 2] if is_stamp(cell) or not is_number(cell))


def _is_retitled(lines: Sequence[str], first: Outline, later: Outline) -> bool:
    """Whether the titles name other units, so that the same heading means something else."""
    first_units, later_units = (
        {unit.name for n in own.margins for unit in units_in(lines[n])} for own in (first, later)
    )
    return bool(later_units - first_units)


def _run_start(index: int, rows: dict[int, list[str]], kinds: dict[int, int]) -> int:
    """Rows of data with empty values may come before the first full one."""
    for earlier in reversed([number for number in rows if number < index]):
        if kinds[earlier] != kinds[index]:
            break
        index = earlier
    return index


def _is_data(cells: list[str], kind: int) -> bool:
    """A row with a broken date counts too, so that it is reported and not dropped as a footer."""
    is_broken = 0 <= kind < len(cells) and bool(re.match(r"\d+[-/.]\d+[-/.]", cells[kind]))
    return is_broken or _kind(cells) == kind or (kind > 0 and _has_two_tables(cells, kind))
