"""The sheets of a workbook as lines of text, so that one reader serves both."""

import re
from datetime import datetime, time, timedelta
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from cases.errors import InputError

SEPARATOR = "\x1f"
MOST_CELLS = 20_000_000
MOST_UNPACKED_MEGABYTES = 500


def is_workbook(data: bytes) -> bool:
    """Whether the bytes start as a zip archive or an old Office file does."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(data: bytes, path: Path) -> dict[str, list[str]]:
    """The lines of each sheet, numbered as its rows are."""
    from python_calamine import CalamineWorkbook

    try:
        if not data.startswith(b"PK"):
            raise InputError(f"{path}: this is an old or encrypted workbook. Save it as xlsx without a password.")
        _check_size(data, path)
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # The library's panics are not `Exception`s.
        raise InputError(
            f"{path}: this is not a readable workbook ({error}). Save it again as xlsx or CSV."
        ) from None
    return {name: [SEPARATOR.join(map(_text, row)) for row in rows] for name, rows in sheets.items()}


def _check_size(data: bytes, path: Path) -> None:
    """A sheet is read as a full rectangle, so one far cell can ask for all memory."""
    with ZipFile(BytesIO(data)) as archive:
        archive.getinfo("xl/workbook.xml")
        if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_MEGABYTES * 2**20:
            raise InputError(f"{path}: it unpacks to more than {MOST_UNPACKED_MEGABYTES} MB. Save it as CSV.")
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                sheet = archive.read(name)
                columns = max(
                    (int(letters, 36) - 9 for letters in set(re.findall(rb'c r="([A-Z]{1,3})', sheet))), default=1
                )
                if columns * max(map(int, re.findall(rb'row r="(\d{1,9})', sheet)), default=1) > 2 * MOST_CELLS:
                    raise InputError(
                        f"{path}: a sheet spans more than {MOST_CELLS:,} cells. Save the table as CSV."
                    )


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, datetime):
        return f"{cell + timedelta(milliseconds=500):%Y-%m-%d %H:%M:%S}"
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return re.sub(r'[\r\n"\x1f\0]', " ", str(cell))
