"""JSON with lists of records. Each list is a sheet, whose lines are numbered by record."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

from cases.errors import InputError, quoted
from cases.reading.formats.sheet import MOST_CELLS, MOST_DEPTH, MOST_TABLES, Sheet, line_of
from cases.reading.grammar import is_stamp

MOST_MEGABYTES = 200
Keys = tuple[str, ...]
Record = dict[Keys, Any]


def sheets(text: str, place: str) -> dict[str, Sheet]:
    """What stands outside the lists, such as a unit or a zone, becomes the title rows."""
    if len(text) > MOST_MEGABYTES * 2**20:
        raise InputError(f"{place}: the limit for JSON is {MOST_MEGABYTES} MB. Save the records as CSV.")
    tables: dict[Keys, list[Record]] = {}
    try:
        outside = _gather(_parsed(text, place), (), tables, 0)
    except RecursionError:
        raise InputError(f"{place}: it is nested more than {MOST_DEPTH} deep. Save the records as CSV.") from None
    if len(tables) > MOST_TABLES:
        raise InputError(f"{place}: the limit is {MOST_TABLES:,} lists. Save the records as CSV.")
    titles = [line_of(_title(keys, value)) for keys, value in outside.items()]
    return {".".join(keys) * (len(tables) > 1): _sheet(rows, titles, place) for keys, rows in tables.items()}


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


def _gather(value: Any, keys: Keys, tables: dict[Keys, list[Record]], depth: int) -> Record:
    """Add the lists below a value to the tables, and give the single values that are in none."""
    if depth > MOST_DEPTH:
        raise RecursionError
    rows = _as_records(value) if isinstance(value, dict) else value
    if isinstance(value, dict) and rows is None:
        single: Record = {}
        for key, inner in value.items():
            single |= _gather(inner, (*keys, key), tables, depth + 1)
        return single
    if not isinstance(value, dict | list):
        return {keys: "" if value is None else value}
    for item in rows or ():
        inner_tables: dict[Keys, list[Record]] = {}
        if isinstance(item, list) and not any(isinstance(cell, dict | list) for cell in item):
            item = {f"column {number}": cell for number, cell in enumerate(item, 1)}
        record = _gather(item, keys, inner_tables, depth + 1)
        for inner_keys, inner_rows in inner_tables.items():  # A day's or a meter's own values go to its rows.
            tables.setdefault(inner_keys, []).extend(row | record for row in inner_rows)
        if not inner_tables and isinstance(item, dict):
            tables.setdefault(keys, []).append(record)
    return {}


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


def _title(keys: Keys, value: Any) -> Iterator[str]:
    """A label and its value. `units: {power: W}` is the label "power units"."""
    is_of_units = len(keys) > 1 and "unit" in keys[-2].lower()
    yield f"{keys[-1]} units" if is_of_units else "".join(keys[-1:])
    yield str(value)


def _sheet(rows: list[Record], titles: list[str], place: str) -> Sheet:
    columns = list(dict.fromkeys(keys for row in rows for keys in row))
    if len(columns) * len(rows) > MOST_CELLS:
        raise InputError(f"{place}: its records span more than {MOST_CELLS:,} cells. Split the file.")
    uses = Counter(keys[-1:] for keys in columns)
    header = [".".join(keys[-1:] if uses[keys[-1:]] == 1 else keys[-2:]) for keys in columns]
    lines = [*titles, line_of(header), *(line_of(row.get(keys, "") for keys in columns) for row in rows)]
    return Sheet(lines, header=len(titles), numbers=[0] * (len(titles) + 1) + list(range(1, len(rows) + 1)))
