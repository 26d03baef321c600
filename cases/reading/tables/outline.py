"""Finds the table in a file: its separator, its header and its last row."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from cases.reading.grammar import NUMBER_CELL, fold, is_number, is_stamp
from cases.reading.units.spellings import find_unit

SEPARATORS = (";", "\t", "|", ",")
SAMPLE_LINES = 400
_SAMPLE_CELLS = 30_000
_LEADING_CELLS = 16
_MOST_FOOTER_LINES = 200
_NUMBERS, _LABELLED, _TEXT = -1, -2, -3


@dataclass(frozen=True)
class Outline:
    """Where the table lies among a file's lines."""

    separator: str
    header: list[str]
    first: int
    end: int
    weight: int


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
    for position, cell in enumerate(cells[:_LEADING_CELLS]):
        if is_stamp(cell):
            return position
    if cells and NUMBER_CELL.fullmatch(cells[0]):
        return _NUMBERS
    return _LABELLED if any(map(NUMBER_CELL.fullmatch, cells[:_LEADING_CELLS])) else _TEXT


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def find_outline(lines: Sequence[str], separators: Sequence[str], headings: Collection[str]) -> Outline | None:
    """The best reading over the separators. With `headings`, the table is the one under such a heading."""
    found = [
        _under_heading(lines, separator, headings) if headings else _timed(lines, separator)
        for separator in separators
    ]
    return max(filter(None, found), key=lambda outline: outline.weight, default=None)


def _sample(lines: Sequence[str], separator: str) -> dict[int, list[str]]:
    rows, cells = {}, 0
    for index, line in enumerate(lines[:SAMPLE_LINES]):
        if any(row := split(line, separator)):
            rows[index] = row
            if (cells := cells + min(len(row), 200)) > _SAMPLE_CELLS:
                break
    return rows


def _under_heading(lines: Sequence[str], separator: str, headings: Collection[str]) -> Outline | None:
    rows = _sample(lines, separator)
    for index, row in rows.items():
        if _filled(row) > 1 and any(fold(cell) in headings for cell in row):
            return Outline(separator, row, index + 1, len(lines), _filled(row))
    return None


def _timed(lines: Sequence[str], separator: str) -> Outline | None:
    """Rows of data are those of the commonest kind; the header is the first wide row of another kind above them."""
    if not any(separator in line for line in lines[:SAMPLE_LINES]):
        return None
    rows = _sample(lines, separator)
    kinds = {index: _TEXT if row[0].startswith("#") else _kind(row) for index, row in rows.items()}
    votes: Counter[int] = Counter()
    for index, kind in kinds.items():
        if kind >= _NUMBERS and any(map(is_number, rows[index][1:] + rows[index][: max(kind, 0)])):
            votes[kind] += 20 if kind >= 0 else 1
    if not votes:
        return None
    kind, weight = max(reversed(votes.items()), key=lambda vote: vote[1])
    data = [index for index in rows if kinds[index] == kind]
    width = sorted(_filled(rows[index]) for index in data)[len(data) // 2]

    header, first = [f"column {number + 1}" for number in range(len(rows[data[-1]]))], data[0]
    above: list[list[str]] = []
    for index, row in rows.items():
        if kinds[index] != kind:
            above += [row] if _filled(row) >= max(1, min(width - 1, 0.6 * width)) and len(row) > 1 else []
        elif above and _filled(row) > 1:
            header, first = _header(above), _run_start(index, rows, kinds)
            break
    ends = range(len(lines), max(first, len(lines) - _MOST_FOOTER_LINES), -1)
    end = next((end for end in ends if _is_data(split(lines[end - 1], separator), kind)), len(lines))
    return Outline(separator, header, first, end, weight)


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
    return is_broken or _kind(cells) == kind


def _header(above: list[list[str]]) -> list[str]:
    """The last row above the data, or the one before it with the last as its units."""
    names = next((row for row in reversed(above) if not row[0].startswith("#")), above[-1])
    units = [cell for cell in names[1:] if find_unit(cell, whole=True) or re.fullmatch(r"-+|%|\[.*\]|\(.*\)", cell)]
    if len(above) > 1 and units and 2 * len(units) >= _filled(names[1:]):
        pairs = zip(above[-2], names + [""] * len(above[-2]), strict=False)
        return [f"{name} [{unit.strip('[]()')}]" if find_unit(unit, whole=True) else name for name, unit in pairs]
    return [names[0].lstrip("# "), *names[1:]]
