"""Writes files whole or not at all."""

import csv
import json
import os
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from io import BytesIO, StringIO
from pathlib import Path
from typing import Any

import pandas as pd

from cases.errors import InputError

_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384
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
    with pd.ExcelWriter(content, engine="xlsxwriter") as workbook:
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


def check_writable(path: Path, *, folder: bool) -> None:
    """Refuse a target before the work is done rather than after."""
    try:
        existing = next(place for place in [path.absolute(), *path.absolute().parents] if place.exists())
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another path.") from None
    if existing.is_dir() != (folder or existing != path.absolute()):
        kind = "folder" if existing.is_dir() else "file"
        raise InputError(f"{path}: cannot be written, as {existing} is a {kind}. Choose another path.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{path}: no right to write to {existing}. Choose another path.")


def write_files(contents: Mapping[Path, bytes], outdated: Iterable[Path] = ()) -> None:
    """Write every file beside its place first, then remove the outdated and move them all in. Ctrl-C waits."""
    drafts = {path: path.with_name(f".{path.name[:100]}.{os.getpid()}.part") for path in contents}
    for path in contents:
        check_writable(path, folder=False)
    with _uninterrupted():
        try:
            for path, draft in drafts.items():
                path.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(contents[path])
            for path in outdated:
                if path not in contents:
                    path.unlink(missing_ok=True)
            for path, draft in drafts.items():
                draft.replace(path)
        except OSError as error:
            raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another path.") from None
        finally:
            for draft in drafts.values():
                with suppress(OSError):
                    draft.unlink()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {
        kind: signal.signal(kind, lambda kind, _: held.append(kind)) for kind in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for kind, handler in handlers.items():
            signal.signal(kind, handler)
        if held:
            signal.raise_signal(held[0])
