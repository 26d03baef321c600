"""The rows of a file of members, with numbers and dates in the spelling of a case file."""

import re
from collections.abc import Collection

import numpy as np

from cases.errors import InputError, quoted
from cases.reading.grammar import UNIT_SUFFIX, is_number, is_stamp
from cases.reading.measures import Unit
from cases.reading.tables.numbers import NO_VALUE, parse_numbers
from cases.reading.tables.table import Table
from cases.reading.times.stamps import DAY_S, from_day_numbers, parse_stamps
from cases.reading.units import find_unit, without_unit
from cases.reading.words import fold, is_word


def named_rows(table: Table, names: int, order: str | None, dated: Collection[str]) -> dict[int, dict[str, str]]:
    """Each member's cells by heading. A heading without its unit gives the value in kW, kWh or per kWh.

    `dated` has the headings whose cells must be dates, so that a spreadsheet's day numbers can be read as such.
    """
    rows, units = _rows_of_members(table, names), table.row(0)
    has_units = not units[names] and not any(map(is_number, units))
    rows = rows[rows >= has_units]
    headings = [fold(heading) for heading in table.header]
    columns: dict[str, list[str]] = {}
    for column, heading in enumerate(table.header):
        if heading and headings.count(fold(heading)) > 1 and any(table.text(column, rows)):
            raise InputError(f"{table.source}: the heading {quoted(heading)} comes twice. Rename one.")
        cells = table.text(column, rows).tolist()
        columns[heading] = cells if column == names else _plain(table, column, rows, order, None)
        if has_units and column != names and (unit := find_unit(units[column], whole=True)):
            columns[heading] = _plain(table, column, rows, order, unit)
        if fold(heading) in dated and column in table.numeric:
            days = from_day_numbers(table.numbers(column, rows))
            columns[heading] = [day[:10] or cell for day, cell in zip(days, columns[heading], strict=True)]
        if (unit := find_unit(heading)) and fold(stem := without_unit(heading)) not in headings:
            columns[stem] = _plain(table, column, rows, order, unit)
    return {row: {name: cells[n] for name, cells in columns.items()} for n, row in enumerate(rows.tolist())}


def _rows_of_members(table: Table, names: int) -> np.ndarray:
    """Without repeated headers, totals, and the sentences that stand alone below the last full row."""
    cells = [table.row(row) for row in range(len(table.lines))]
    last_full = max((row for row, own in enumerate(cells) if sum(map(bool, own)) > 1), default=len(cells))

    def is_member(row: int, own: list[str]) -> bool:
        first = next(filter(None, own), "")
        is_remark = row > last_full and (not own[names] or bool(re.search(r"[:©]|\S \S+ \S", first)))
        is_total = is_word(first, "total") and row >= last_full and fold(first) not in ("max", "min", "peak")
        return any(map(fold, own)) and not (is_remark or is_total or own == table.header)

    return np.array([row for row, own in enumerate(cells) if is_member(row, own)], dtype=int)


def _plain(table: Table, column: int, rows: np.ndarray, order: str | None, unit: Unit | None) -> list[str]:
    cells = table.text(column, rows).tolist()
    filled = np.flatnonzero([cell.lower() not in NO_VALUE for cell in cells])
    if len(filled) and all(is_stamp(cells[n]) and not cells[n].isdigit() for n in filled):
        plain = _dates(table, column, rows[filled], order)
    elif len(filled) and all(is_number(cells[n]) for n in filled):
        plain = _numbers(table, column, rows[filled], unit)
    else:
        return [cell if cell.strip("-–—") else "" for cell in cells]
    spelt = dict(zip(filled.tolist(), plain, strict=True))
    return [spelt.get(n, "") for n in range(len(cells))]


def _dates(table: Table, column: int, rows: np.ndarray, order: str | None) -> list[str]:
    cells = table.text(column, rows)
    stamps = parse_stamps(cells, order, lambda n: table.at(rows[n], column))
    return [
        cell
        if np.isnan(wall) or not np.isnan(offset)
        else str(np.datetime64(int(wall), "s")).replace("T", " ")[: 19 if wall % DAY_S else 10]
        for cell, wall, offset in zip(cells, stamps.wall, stamps.offset, strict=True)
    ]


def _numbers(table: Table, column: int, rows: np.ndarray, stated: Unit | None) -> list[str]:
    """A whole number may be a label, such as 007, and stays as it is."""
    cells = table.text(column, rows).tolist()
    bare = [UNIT_SUFFIX.sub("", cell).rstrip("% \xa0") for cell in cells]
    values = parse_numbers(np.array(bare, dtype=object), table.decimal_mark(column, set(bare)))
    plain = []
    for cell, value in zip(cells, values.tolist(), strict=True):
        suffix = UNIT_SUFFIX.search(cell)
        unit = (find_unit(suffix[0], whole=True) if suffix else None) or stated or Unit("", "")
        if cell.endswith("%"):
            unit = Unit("%", "share", 0.01)
        is_label = cell.isdigit() and unit.factor == 1 and not unit.offset
        plain.append(cell if np.isnan(value) or is_label else f"{value * unit.factor + unit.offset:.15g}")
    return plain
