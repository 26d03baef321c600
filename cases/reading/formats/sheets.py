"""Tells a file's format by its content, and hands it to that format's adapter."""

import re
from dataclasses import replace
from pathlib import Path

from cases.errors import InputError
from cases.reading.accounting import LeftOut
from cases.reading.formats import (
    archive,
    eda,
    edifact,
    entsoe,
    epw,
    green_button,
    markup,
    mscons,
    nem12,
    records,
    sdat,
    workbook,
)
from cases.reading.formats.sheet import MOST_TABLES, NoReadingsError, Sheet
from cases.reading.formats.xml_reader import root_name
from cases.text import decode, find_encoding, read_bytes

MOST_MEGABYTES = 600
MOST_ROWS = 20_000_000
_MOST_NESTED_ARCHIVES = 2
_MOST_LINES_IN_A_CELL = 8
_HEAD = 4096
_NUMBER_IN_MARKUP = re.compile(rb"""[>"]\s*-?\d[\d.,]*\s*[<"]""")
_FEWEST_NUMBERS_OF_A_SERIES = 24
"""A day of hours. A customer's record or a manifest has fewer numbers."""


def read_sheets(path: Path, encoding: str | None) -> dict[str, Sheet]:
    """The sheets of a file by name. A file that is one sheet has it under an empty name."""
    return _sheets(read_bytes(path, MOST_MEGABYTES), str(path), encoding, archive.Allowance(MOST_MEGABYTES), 0)


def _sheets(data: bytes, place: str, encoding: str | None, left: archive.Allowance, depth: int) -> dict[str, Sheet]:
    if workbook.is_workbook(data):
        return {name: eda.adapted(sheet, place) for name, sheet in workbook.sheets(data, place).items()}
    if not archive.is_archive(data):
        return _of_text(data, place, encoding)
    if depth == _MOST_NESTED_ARCHIVES:
        raise InputError(f"{place}: the limit is {_MOST_NESTED_ARCHIVES} archives within each other. Unpack it.")
    return _of_archive(archive.unpack(data, place, left), place, encoding, left, depth + 1)


def _of_archive(
    members: dict[str, bytes], place: str, encoding: str | None, left: archive.Allowance, depth: int
) -> dict[str, Sheet]:
    """A file without readings is counted and passed over. A damaged one is an error, as it may have had some."""
    sheets: dict[str, Sheet] = {}
    refusals, passed_over = [], []
    for member, content in members.items():
        try:
            inner = _sheets(content, f"{place}[{member}]" if member else place, encoding, left, depth)
        except NoReadingsError as refusal:
            refusals.append(refusal)
            inner = {}
        if not inner:
            passed_over.append(member)
        sheets |= {f"{member} {name}".strip() if len(members) > 1 else name: own for name, own in inner.items()}
        if len(sheets) > MOST_TABLES:
            raise InputError(f"{place}: the limit is {MOST_TABLES:,} tables. Unpack it.")
    if refusals and not sheets:
        raise refusals[0]
    if not passed_over:
        return sheets
    doubtful = [member for member in passed_over if _may_hold_a_series(members[member])]
    what = "files of the archive in which no readings were found"
    left_out = LeftOut(len(passed_over), what, (doubtful or passed_over)[0], is_harmless=not doubtful)
    return {name: replace(sheet, left_out=(*sheet.left_out, left_out)) for name, sheet in sheets.items()}


def _may_hold_a_series(content: bytes) -> bool:
    """Whether a file that gave no sheet may have readings in a format that is not known."""
    if b"IntervalReading" in content:  # Green Button of gas or water
        return False
    return b"\0" in content or len(_NUMBER_IN_MARKUP.findall(content)) >= _FEWEST_NUMBERS_OF_A_SERIES


def _of_text(data: bytes, place: str, encoding: str | None) -> dict[str, Sheet]:
    if data.count(b"\n") > MOST_ROWS:
        raise InputError(f"{place}: the limit is {MOST_ROWS:,} rows. Split the file.")
    if data.startswith(b"%PDF"):
        raise NoReadingsError(f"{place}: this is a PDF. Download the data as CSV or xlsx.")
    encoding = encoding or find_encoding(data)
    if b"\0" in data.rstrip(b"\0\x1a") and not re.search("16|32", encoding):
        raise NoReadingsError(f"{place}: this is not a text file. Save it as UTF-8 text.")
    text = decode(data, place, encoding)
    head = text[:_HEAD].lstrip()
    if re.match(r'\{\s*["}]|\[\s*(?:[\[{\]"]|-?\d[\d.]*\s*,)', head):
        return records.sheets(text, place)
    if sdat.is_root(root_name(head)):
        return sdat.sheets(text, place)
    if entsoe.is_root(root_name(head)):
        return entsoe.sheets(text, place)
    if re.match(r"(?i)<(\?xml|!doctype|!--|(\w+:)?(feed|entry|html|table|head|meta|body|div|style)\b)", head):
        return green_button.sheets(text, place) if green_button.is_in(text) else markup.sheets(text, place)
    if edifact.is_in(head):
        return mscons.sheets(text, place)
    if epw.is_in(head):
        return epw.sheets(text, place)
    if nem12.is_in(head):
        return nem12.sheets(text, place)
    return {"": eda.adapted(Sheet(_records(text), is_divided=False, encoding=encoding), place)}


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
