"""JSON with lists of records. Each list is a sheet, whose lines are numbered by record."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from cases.errors import InputError, quoted
from cases.reading.accounting import LeftOut
from cases.reading.formats.sheet import MOST_CELLS, MOST_DEPTH, MOST_TABLES, Sheet, line_of
from cases.reading.grammar import is_number, is_stamp
from cases.reading.words import says

MOST_MEGABYTES = 200
Keys = tuple[str, ...]
Record = dict[Keys, Any]
_UNIT_KEY = re.compile(r"(?i)units?|uom")
_UNIX_TIME = re.compile(r"1\d{9}(\d{3})?")
_OUTER_LIST = "records"
"""The name of a list that has no key, being the whole file."""


@dataclass
class _Lists:
    """The lists of records by their keys, and how many records are in none of them."""

    tables: dict[Keys, list[Record]] = field(default_factory=dict)
    unlisted: Counter[Keys] = field(default_factory=Counter)


def sheets(text: str, place: str) -> dict[str, Sheet]:
    """A variable's unit joins its heading. What else stands outside the lists, such as a zone, becomes titles."""
    if len(text) > MOST_MEGABYTES * 2**20:
        raise InputError(f"{place}: the limit for JSON is {MOST_MEGABYTES} MB. Save the records as CSV.")
    lists = _Lists()
    try:
        outside = _gather(_parsed(text, place), (), lists, 0)
    except RecursionError:
        raise InputError(f"{place}: it is nested more than {MOST_DEPTH} deep. Save the records as CSV.") from None
    if len(lists.tables) > MOST_TABLES:
        raise InputError(f"{place}: the limit is {MOST_TABLES:,} lists. Save the records as CSV.")
    units, titles = _units_and_titles(outside, lists.tables)
    left_out = tuple(
        LeftOut(count, "records with neither a number nor the list that the others have", ".".join(keys))
        for keys, count in lists.unlisted.items()
    )
    found = {}
    for keys, rows in lists.tables.items():
        name = (".".join(keys) or _OUTER_LIST) if len(lists.tables) > 1 or lists.unlisted else ""
        found[name] = replace(_sheet(keys, rows, titles, units, place), left_out=left_out)
    return found


def _parsed(text: str, place: str) -> Any:
    """One value, or one on each line. Numbers stay as they are written."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    try:
        if text.lstrip().startswith("{") and "}\n{" in text[: 2**16].replace(" ", ""):
            return decoder.decode("[" + ",\n".join(text.strip().split("\n")) + "]")
        return decoder.decode(text)
    except json.JSONDecodeError as error:
        around = text[max(0, error.pos - 30) : error.pos + 30].replace("\n", " ")
        raise InputError(
            f"{place}:{error.lineno} this is not valid JSON ({error.msg}) near {quoted(around)}. Download it again."
        ) from None


def _gather(value: Any, keys: Keys, lists: _Lists, depth: int) -> Record:
    """Add the lists below a value to the tables, and give the single values that are in none."""
    if depth > MOST_DEPTH:
        raise RecursionError
    rows = _as_records(value) if isinstance(value, dict) else value
    if isinstance(value, dict) and rows is None:
        single: Record = {}
        for key, inner in value.items():
            single |= _gather(inner, (*keys, key), lists, depth + 1)
        return single
    if not isinstance(value, dict | list):
        return {keys: "" if value is None else value}
    _add_list(rows or [], keys, lists, depth)
    return {}


def _add_list(items: list[Any], keys: Keys, lists: _Lists, depth: int) -> None:
    """Records that hold lists, as days or meters do, pass their own values on to the rows of those."""
    records, sizes = [], []
    nested: dict[Keys, list[Record]] = {}
    for item in items:
        if isinstance(item, list) and not any(isinstance(cell, dict | list) for cell in item):
            item = {f"column {number}": cell for number, cell in enumerate(item, 1)}
        inner = _Lists(unlisted=lists.unlisted)
        record = _gather(item, keys, inner, depth + 1)
        for inner_keys, inner_rows in inner.tables.items():
            nested.setdefault(inner_keys, []).extend(row | record for row in inner_rows)
        if isinstance(item, dict) and (record or not inner.tables):
            records.append(record)
            sizes.append([len(rows) for rows in inner.tables.values()])
    rows_within = [max(own, default=0) if len(own) == len(nested) else 0 for own in sizes]
    if records and (not nested or _are_rows_themselves(records, rows_within)):
        lists.tables.setdefault(keys, []).extend(records)
    elif 0 in rows_within:
        lists.unlisted[keys] += rows_within.count(0)
    for inner_keys, inner_rows in nested.items():
        lists.tables.setdefault(inner_keys, []).extend(inner_rows)


def _are_rows_themselves(records: list[Record], rows_within: list[int]) -> bool:
    """Whether records with values of their own would be lost or repeated among the rows of their lists.

    That holds for one with a number that lacks a list, and for a visit (two times) whose list has several rows.
    """
    for record, count in zip(records, rows_within, strict=True):
        if count == 1:
            continue
        cells = [str(cell) for cell in record.values()]
        times = sum(is_stamp(cell) or bool(_UNIX_TIME.fullmatch(cell)) for cell in cells)
        has_a_number = any(is_number(cell) and not _UNIX_TIME.fullmatch(cell) for cell in cells)
        if has_a_number and (count == 0 or times >= 2):
            return True
    return False


def _as_records(value: dict[str, Any]) -> list[Any] | None:
    """Lists of equal length are columns, and keys that are dates name rows."""
    if value and all(map(is_stamp, value)):
        return [
            {"time": key} | (cell if isinstance(cell, dict) else {"value": cell}) for key, cell in value.items()
        ]
    columns = {key: cells for key, cells in value.items() if isinstance(cells, list) and cells}
    if len(columns) < 2 or len(set(map(len, columns.values()))) > 1:
        return None
    if any(isinstance(cells[0], dict | list) for cells in columns.values()):
        return None
    others = {key: cell for key, cell in value.items() if not isinstance(cell, list)}
    return [dict(zip(columns, cells, strict=True)) | others for cells in zip(*columns.values(), strict=True)]


def _units_and_titles(outside: Record, tables: dict[Keys, list[Record]]) -> tuple[dict[str, Record], list[str]]:
    """The units that are stated for each variable, and the other values as title rows.

    In a file that gives its columns units, that of a single value, such as a plant's size, is dropped.
    """
    named = {_variable_of(keys) for keys in outside}
    cells = ((keys[-1], cell) for rows in tables.values() for row in rows for keys, cell in row.items() if keys)
    variables = {name for name, cell in cells if name in named and is_number(str(cell))}
    if variables:
        variables |= {keys[-1] for keys in outside if keys and not _variable_of(keys)}
    units: dict[str, Record] = {}
    titles = []
    for keys, value in outside.items():
        if (variable := _variable_of(keys)) and variable in variables:
            units.setdefault(variable, {})[keys] = value
        else:
            titles.append(line_of(_title(keys, value)))
    return units, titles


def _variable_of(keys: Keys) -> str:
    """What a unit would be that of: P, in `P: {units: W}` and in `hourly_units: {P: W}`. Empty for no unit."""
    if len(keys) < 2:
        return ""
    if _UNIT_KEY.fullmatch(keys[-1]):
        return keys[-2]
    return keys[-1] if says(keys[-2], "unit") else ""


def _with_unit(heading: str, table: Keys, stated: Record) -> str:
    """Of several units, those count that stand under the table's name, as `daily_units` does for `daily`."""
    own = [unit for keys, unit in stated.items() if table and table[-1] in ".".join(keys)] or stated.values()
    units = set(map(str, own)) - {""}
    if len(units) != 1 or says(heading, "time"):
        return heading
    return f"{heading} [{units.pop()}]"


def _title(keys: Keys, value: Any) -> Iterator[str]:
    """A label and its value. `units: {power: W}` is the label "power units"."""
    is_of_units = len(keys) > 1 and "unit" in keys[-2].lower()
    yield f"{keys[-1]} units" if is_of_units else "".join(keys[-1:])
    yield str(value)


def _sheet(table: Keys, rows: list[Record], titles: list[str], units: dict[str, Record], place: str) -> Sheet:
    columns = list(dict.fromkeys(keys for row in rows for keys in row))
    if len(columns) * len(rows) > MOST_CELLS:
        raise InputError(f"{place}: its records span more than {MOST_CELLS:,} cells. Split the file.")
    uses = Counter(keys[-1:] for keys in columns)
    header = [".".join(keys[-1:] if uses[keys[-1:]] == 1 else keys[-2:]) for keys in columns]
    header = [
        _with_unit(name, table, units.get("".join(keys[-1:]), {}))
        for name, keys in zip(header, columns, strict=True)
    ]
    lines = [*titles, line_of(header), *(line_of(row.get(keys, "") for keys in columns) for row in rows)]
    return Sheet(lines, header=len(titles), numbers=[0] * (len(titles) + 1) + list(range(1, len(rows) + 1)))
