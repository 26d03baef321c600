"""All the tables of a file."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from cases.errors import InputError, listed, quoted, suggestion
from cases.reading.formats.sheet import SEPARATOR, Sheet
from cases.reading.formats.sheets import read_sheets
from cases.reading.grammar import with_months_as_dates
from cases.reading.tables.beside import side_by_side
from cases.reading.tables.other_lines import count_lines
from cases.reading.tables.outline import SEPARATORS, Outline, find_outlines, outline_below
from cases.reading.tables.table import Table, shown
from cases.reading.words import fold

NO_TABLE = "found no table"
_MOST_MONTHS = 50_000
_LONGEST_LINE = 1_000_000
_MOST_ALIGNED_LINES = 1_000_000


def read_tables(
    path: Path, *, encoding: str | None = None, decimal: str | None = None, headings: Collection[str] = ()
) -> dict[str, Table]:
    """The tables by the name of their sheet. Where a sheet has several, they are "table 1", "table 2" and so on."""
    sheets, tables = read_sheets(path, encoding), {}
    read_again = cache(partial(read_sheets, path, encoding))
    for name, sheet in sheets.items():
        if max(map(len, sheet.lines), default=0) > _LONGEST_LINE:
            raise InputError(f"{path}: a line is longer than {_LONGEST_LINE:,} characters. Is this a table?")
        sheet, outlines = _outlined(sheet, headings)
        found: list[Table] = []
        for number, outline in enumerate(outlines, 1):
            own = f"{name} table {number}".strip() if len(outlines) > 1 else name
            source, lines = f"{path}[{own}]" if own else str(path), partial(_lines_of, read_again, name)
            sheet = replace(sheet, is_worksheet=sheet.is_worksheet and len(outlines) == 1)
            table = Table(source, sheet, outline, decimal, bool(headings), lines)
            found += [table] if headings or sheet.header is not None else side_by_side(table)
        for number, table in enumerate(found, 1):
            own = f"{name} table {number}".strip() if len(found) > 1 else name
            table.source = f"{path}[{own}]" if own else str(path)
            tables[own] = table
    if not tables:
        wanted = f"a header with {quoted(next(iter(headings)))}" if headings else "rows with a date and a number"
        first = [shown(line) for sheet in sheets.values() for line in sheet.lines[:20] if line.strip()][:2]
        begins = f" It begins: {' / '.join(first)}" if first else ""
        raise InputError(f"{path}: {NO_TABLE}. It needs {wanted}, separated by commas, semicolons or tabs.{begins}")
    lines_in_file = sum(map(count_lines, sheets.values()))
    for table in tables.values():
        table.lines_in_file = lines_in_file
    return tables


def _lines_of(read: Callable[[], dict[str, Sheet]], name: str) -> list[str]:
    return read().get(name, Sheet([])).lines


def _outlined(sheet: Sheet, headings: Collection[str]) -> tuple[Sheet, list[Outline]]:
    if sheet.header is not None:
        outline = outline_below(sheet.lines, SEPARATOR, sheet.header)
        is_wanted = not headings or any(fold(name) in headings for name in outline.headings.names)
        return sheet, [outline] if is_wanted and any(
            line.strip(SEPARATOR) for line in sheet.lines[sheet.header + 1 :]
        ) else []
    outlines = find_outlines(sheet.lines, [SEPARATOR] if sheet.is_divided else SEPARATORS, headings)
    if not outlines and not headings and sheet.is_divided:
        return _with_months_as_dates(sheet)
    if max((outline.weight for outline in outlines), default=0) > bool(headings) or sheet.is_divided:
        return sheet, outlines
    if len(sheet.lines) < _MOST_ALIGNED_LINES:  # Columns may be lined up with spaces.
        aligned = replace(sheet, lines=[re.sub(r" {2,}", "\t", line.strip()) for line in sheet.lines])
        if found := find_outlines(aligned.lines, ["\t"], headings):
            return aligned, found
        if not outlines and not headings:
            return _with_months_as_dates(sheet)
    return sheet, outlines


def _with_months_as_dates(sheet: Sheet) -> tuple[Sheet, list[Outline]]:
    """A month alone is a stamp only in a sheet without any other, since elsewhere it labels a total."""
    dated = (
        replace(sheet, lines=list(map(with_months_as_dates, sheet.lines)))
        if len(sheet.lines) <= _MOST_MONTHS
        else sheet
    )
    return dated, find_outlines(dated.lines, [SEPARATOR] if sheet.is_divided else SEPARATORS, ())


def have_column(tables: dict[str, Table], column: str) -> list[str]:
    """The names of the tables that have this column."""
    return [name for name, table in tables.items() if table.find(column) is not None]


def tables_on(tables: dict[str, Table], path: Path, sheet: str) -> dict[str, Table]:
    """The tables on the sheet of this name."""
    named = {name: table for name, table in tables.items() if sheet in (name, name.rpartition(" table ")[0])}
    if not named:
        raise InputError(f"{path}: no table on a sheet {quoted(sheet)}. {suggestion(sheet, tables, 'sheets')}")
    return named


def choose_table(tables: dict[str, Table], path: Path, sheet: str | None, column: str | None) -> Table:
    """The table on the named sheet, or the one that has the column. Of a workbook's sheets, else the first."""
    if sheet is not None:
        tables = tables_on(tables, path, sheet)
    having = have_column(tables, column) if column else []
    is_open = not column and len(tables) > 1 and not all(table.is_worksheet for table in tables.values())
    if len(having) > 1 or is_open:
        names = having or list(tables)
        described = listed(f"{quoted(name)}{_what_sets_apart(name, tables)}" for name in names)
        cause = f"the sheets {described} all have {quoted(column)}" if having else f"it has the tables {described}"
        raise InputError(f"{path}: {cause}. Set sheet: {names[0]}, or another.")
    if column and not having and len(tables) > 1:
        known = dict.fromkeys(name for table in tables.values() for name in table.header if name)
        raise InputError(f"{path}: no column {quoted(column)}. {suggestion(column, known, 'columns')}")
    return tables[next(iter(having or tables))]


def _what_sets_apart(name: str, tables: dict[str, Table]) -> str:
    """A title or heading that no other table has."""

    def texts(table: Table) -> list[str]:
        return [*table.margins.phrases, *table.header]

    others = {text for other, table in list(tables.items())[:20] if other != name for text in texts(table)}
    return next((f" ({text[:60]})" for text in texts(tables[name]) if text and text not in others), "")
