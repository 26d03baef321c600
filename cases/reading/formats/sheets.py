"""Tells a file's format by its content, and hands it to that format's adapter."""

import re
from pathlib import Path

from cases.errors import InputError
from cases.reading.formats import archive, green_button, markup, nem12, records, workbook
from cases.reading.formats.sheet import MOST_TABLES, Sheet
from cases.text import decode, find_encoding, read_bytes

MOST_MEGABYTES = 600
MOST_ROWS = 20_000_000
_MOST_NESTED_ARCHIVES = 2
_MOST_LINES_IN_A_CELL = 8
_HEAD = 4096


def read_sheets(path: Path, encoding: str | None) -> dict[str, Sheet]:
    """The sheets of a file by name. A file that is one sheet has it under an empty name."""
    return _sheets(read_bytes(path, MOST_MEGABYTES), str(path), encoding, archive.Allowance(MOST_MEGABYTES), 0)


def _sheets(data: bytes, place: str, encoding: str | None, left: archive.Allowance, depth: int) -> dict[str, Sheet]:
    if workbook.is_workbook(data):
        return workbook.sheets(data, place)
    if not archive.is_archive(data):
        return _of_text(data, place, encoding)
    if depth == _MOST_NESTED_ARCHIVES:
        raise InputError(f"{place}: the limit is {_MOST_NESTED_ARCHIVES} archives within each other. Unpack it.")
    members = archive.unpack(data, place, left)
    sheets: dict[str, Sheet] = {}
    for member, content in members.items():
        inner = _sheets(content, f"{place}[{member}]" if member else place, encoding, left, depth + 1)
        sheets |= {f"{member} {name}".strip() if len(members) > 1 else name: own for name, own in inner.items()}
        if len(sheets) > MOST_TABLES:
            raise InputError(f"{place}: the limit is {MOST_TABLES:,} tables. Unpack it.")
    return sheets


def _of_text(data: bytes, place: str, encoding: str | None) -> dict[str, Sheet]:
    if data.count(b"\n") > MOST_ROWS:
        raise InputError(f"{place}: the limit is {MOST_ROWS:,} rows. Split the file.")
    if data.startswith(b"%PDF"):
        raise InputError(f"{place}: this is a PDF. Download the data as CSV or xlsx.")
    encoding = encoding or find_encoding(data)
    text = decode(data, place, encoding)
    head = text[:_HEAD].lstrip()
    if re.match(r'\{\s*["}]|\[\s*(?:[\[{\]"]|-?\d[\d.]*\s*,)', head):
        return records.sheets(text, place)
    if re.match(r"(?i)<(\?xml|!doctype|!--|(\w+:)?(feed|entry|html|table|head|meta|body|div|style)\b)", head):
        return green_button.sheets(text, place) if green_button.is_in(text) else markup.sheets(text, place)
    if nem12.is_in(head):
        return nem12.sheets(text, place)
    return {"": Sheet(_records(text), is_divided=False, encoding=encoding)}


def _records(text: str) -> list[str]:
    """A line each. A quoted cell that runs over several lines is joined into its first."""
    lines = text.split("\n")
    for index in [index for index, line in enumerate(lines) if line.count('"') % 2] if '"' in text else ():
        if lines[index].count('"') % 2 == 0:
            continue
        following = enumerate(lines[index + 1 : index + 1 + _MOST_LINES_IN_A_CELL], index + 1)
        close = next((end for end, line in following if line.count('"') % 2), 0)
        if close and re.search(r'(^|[,;\t|])"[^"]*$', lines[index].replace('""', "")):
            lines[index : close + 1] = [" ".join(lines[index : close + 1])] + [""] * (close - index)
        else:
            lines[index] = lines[index].replace('"', "")
    return lines
