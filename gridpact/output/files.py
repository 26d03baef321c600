"""The bytes of JSON, CSV and xlsx files."""

import csv
import json
from collections.abc import Iterable, Mapping
from datetime import datetime
from io import BytesIO, StringIO
from typing import Any

import pandas as pd

from cases.errors import InputError

_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384
_CREATED = datetime(2000, 1, 1)  # A fixed date gives the same tables the same bytes.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_json(value: Any, indent: str = "") -> str:
    """JSON with a line per key, and lists of plain values on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = (f"{inner}{json.dumps(key)}: {to_json(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + json.dumps(item, allow_nan=False) for item in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)


def to_csv(table: pd.DataFrame) -> bytes:
    """CSV in which a spreadsheet finds no formula. Other than ASCII text gets the mark that Excel needs."""
    return _encoded(table.map(_as_text).rename(columns=_as_text).to_csv(index=False, lineterminator="\n"))


def rows_to_csv(rows: Iterable[Iterable[Any]]) -> bytes:
    """As `to_csv`, without the cost of a DataFrame for each of many small files."""
    text = StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_as_text, row) for row in rows)
    return _encoded(text.getvalue())


def numbers_to_csv(table: pd.DataFrame) -> bytes:
    """As `to_csv`, for millions of numbers. The index comes first; it must need no quotes."""
    form = b"%s" + b",%.14g" * len(table.columns) + b"\n"
    rows = zip(table.index, table.to_numpy() + 0.0, strict=True)
    header = rows_to_csv([[table.index.name, *table.columns]])
    return b"".join([header, *(form % (label.encode(), *row.tolist()) for label, row in rows)])


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell


def _encoded(text: str) -> bytes:
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def to_workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """An xlsx workbook with a sheet per table, in which text is never a formula or a link."""
    content = BytesIO()
    without_temporary_files = {"options": {"in_memory": True}}
    with pd.ExcelWriter(content, engine="xlsxwriter", engine_kwargs=without_temporary_files) as workbook:
        workbook.book.set_properties({"created": _CREATED})
        for name, table in tables.items():
            if len(table) >= _SHEET_ROWS or len(table.columns) > _SHEET_COLUMNS:
                raise InputError(f"The table {name} is too large for a workbook. Save to a folder instead.")
            sheet = workbook.book.add_worksheet(name)
            sheet.add_write_handler(str, _write_text)
            table.to_excel(workbook, sheet_name=name, index=False, freeze_panes=(1, 1))
            sheet.autofit()
    return content.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> Any:
    return sheet.write_string(row, column, text, *style) if text else None
