"""The sheets of an xlsx or an xls workbook."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from io import BytesIO, StringIO
from typing import Any, NamedTuple
from zipfile import ZipFile

from cases.errors import InputError
from cases.reading.formats.archive import BROKEN, ZIP
from cases.reading.formats.sheet import MOST_CELLS, Sheet, line_of

MOST_UNPACKED_MEGABYTES = 500
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_XLSX, _OTHER_WORKBOOKS = "xl/workbook.xml", {"xl/workbook.bin", "content.xml"}
_ONE_WHOLE_DAY = {date(1900, 1, 1), datetime(1900, 1, 1), date(1904, 1, 2), datetime(1904, 1, 2)}
"""What the number 1 is as a date, in Excel's two calendars. In a cell for a time of day it is 24:00."""
_EMPTY_CELL = re.compile(rb"<(?:\w+:)?c [^<>]*/>")
_EMPTY_ROW = re.compile(rb"<(?:\w+:)?row [^<>]*(?:/>|>\s*</(?:\w+:)?row>)")


class _Worksheet(NamedTuple):
    rows: list[list[Any]]
    is_hidden: bool


def is_workbook(data: bytes) -> bool:
    """Whether the bytes are an old Office file, or a zip archive with a workbook's parts."""
    if not data.startswith(ZIP):
        return data.startswith(_OLD_OFFICE)
    try:
        return not {_XLSX, *_OTHER_WORKBOOKS}.isdisjoint(ZipFile(BytesIO(data)).namelist())
    except BROKEN:
        return False


def sheets(data: bytes, place: str) -> dict[str, Sheet]:
    """The lines of each sheet, numbered as its rows are."""
    read: Callable[[bytes, str], dict[str, _Worksheet]] = _xlsx if data.startswith(ZIP) else _xls
    try:
        found = read(data, place)
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # The xlsx library's panics are not `Exception`s.
        raise InputError(
            f"{place}: this is not a readable workbook ({error}). Save it again as xlsx or CSV."
        ) from None
    return {
        name: Sheet([line_of(map(_text, row)) for row in own.rows], is_worksheet=True, is_hidden=own.is_hidden)
        for name, own in found.items()
    }


def _xlsx(data: bytes, place: str) -> dict[str, _Worksheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    _check_size(data, place)
    book = CalamineWorkbook.from_filelike(BytesIO(data))
    return {
        sheet.name: _Worksheet(
            book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False),
            is_hidden=sheet.visible != SheetVisibleEnum.Visible,
        )
        for sheet in book.sheets_metadata
    }


def _check_size(data: bytes, place: str) -> None:
    """A sheet is read as a full rectangle, so one far cell can ask for all memory. Empty cells do not count."""
    with ZipFile(BytesIO(data)) as archive:
        if _XLSX not in archive.namelist():
            raise InputError(f"{place}: this kind of workbook is not read. Save it as xlsx or CSV.")
        if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_MEGABYTES * 2**20:
            raise InputError(f"{place}: it unpacks to more than {MOST_UNPACKED_MEGABYTES} MB. Save it as CSV.")
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                sheet = archive.read(name)
                if (
                    _span(sheet) > MOST_CELLS
                    and _span(_EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", sheet))) > MOST_CELLS
                ):
                    raise InputError(
                        f"{place}: a sheet spans more than {MOST_CELLS:,} cells. Save the table as CSV."
                    )


def _span(sheet: bytes) -> int:
    """The cells of the rectangle that a sheet's XML reaches over."""
    columns = max(map(_column_number, set(re.findall(rb' r="([A-Z]+)\d', sheet))), default=1)
    return columns * max(map(int, re.findall(rb'row r="(\d{1,9})', sheet)), default=1)


def _column_number(letters: bytes) -> int:
    """A is 1, Z is 26 and AA is 27."""
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters[:8])))


def _xls(data: bytes, place: str) -> dict[str, _Worksheet]:
    """These libraries are plain Python, so a damaged file raises an error where native code would end the process.

    olefile opens the container, as it stops at a chain of sectors that runs in a circle.
    """
    import olefile
    import xlrd

    container = olefile.OleFileIO(BytesIO(data))
    stream = next((name for name in ("Workbook", "Book") if container.exists(name)), None)
    if stream is None:
        raise InputError(f"{place}: this is an encrypted workbook, or none. Save it as xlsx without a password.")
    if container.get_size(stream) > len(data):
        raise ValueError("it is cut off")
    contents = container.openstream(stream).read()
    book = xlrd.open_workbook(file_contents=contents, logfile=StringIO(), ragged_rows=True, on_demand=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return timedelta(cell.value) if cell.value <= 1 else xlrd.xldate_as_datetime(cell.value, book.datemode)
        return xlrd.error_text_from_code.get(cell.value, "") if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    found, cells = {}, 0
    for sheet in book:
        if (cells := cells + sheet.nrows * sheet.ncols) > MOST_CELLS:
            raise InputError(f"{place}: its sheets span more than {MOST_CELLS:,} cells. Save the table as CSV.")
        rows = [[*map(value, row), *[""] * (sheet.ncols - len(row))] for row in sheet.get_rows()]
        found[sheet.name] = _Worksheet(rows, is_hidden=bool(sheet.visibility))
    return found


def _text(cell: Any) -> str:
    """A workbook does not tell midnight from a date alone, so neither gets a time."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, date) and cell in _ONE_WHOLE_DAY:
        return "24:00"
    if isinstance(cell, datetime):
        return f"{cell + timedelta(milliseconds=500):%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00")
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return str(cell)
