"""Bytes to text: the one place that opens a user's file and finds its encoding."""

import codecs
import re
import unicodedata
from pathlib import Path

from cases.errors import InputError, nearest, quoted
from cases.inputs import note_inputs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WESTERN = "cp1252"
_MAC_SPACE = re.compile(rb"\d\xca([-\d]|\xd0\xca)")
"""Mac Roman's no-break space within a number or a range. In Windows-1252 it would be the letter Ê."""
_MAC_LETTER = re.compile(rb"[A-Za-z][\x88\x8a\x8c-\x8f\x9a\x9f\xbf]")
"""Mac Roman's commonest small letters with accents. Windows-1252 has capitals, signs or nothing for most."""


def read_bytes(path: Path, most_megabytes: int) -> bytes:
    """The content of a file of at most this size."""
    note_inputs([path])
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Name a file inside it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is a device or a pipe. Save the data to a file and name that.")
        if path.stat().st_size > most_megabytes * 2**20:
            raise InputError(f"{path}: the file is larger than the limit of {most_megabytes} MB. Split it.")
        return path.read_bytes()
    except FileNotFoundError:
        beside = [entry.name for entry in path.parent.glob("*")] if path.parent.is_dir() else []
        close = nearest(path.name, beside)
        way_out = f"Did you mean {quoted(close)}?" if close else "Check the path."
        raise InputError(f"{path}: no such file. {way_out}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its rights.") from None


def find_encoding(data: bytes) -> str:
    """The encoding that the bytes mark or prove, and Windows-1252 where they do neither."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    if data.isascii():  # Most large files are, and this spares decoding them twice.
        return "utf-8"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # UTF-8 with a stray byte stays UTF-8, so that the byte is reported rather than every accent misread.
        text = data.decode("utf-8", "replace")
        broken = text.count("\ufffd")
        return "utf-8" if len(text) - len(text.encode("ascii", "ignore")) >= 2 * broken else _code_page(data)
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Excel on a Mac writes Mac Roman, and older versions end their lines with a carriage return alone."""
    has_mac_lines = b"\r" in data and b"\n" not in data
    is_mac = _MAC_SPACE.search(data) or (has_mac_lines and _MAC_LETTER.search(data))
    return "mac_roman" if is_mac else WESTERN


def decode(data: bytes, place: object, encoding: str) -> str:
    """Text with Unix line ends and composed accents, so that equal names compare equal."""
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"{place}: unknown encoding {quoted(encoding)}. Use a name such as cp1250.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{place}:{line} this is not text in {encoding}. Save the file as UTF-8.") from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{place}: this is not a text file. Save it as UTF-8 text.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else unicodedata.normalize("NFC", text)
