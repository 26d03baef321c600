"""The unit of a column, wherever its file states it."""

import re
from dataclasses import replace

import numpy as np

from cases.errors import InputError, listed
from cases.reading.grammar import UNIT_SUFFIX, is_number
from cases.reading.keys import CUMULATIVE
from cases.reading.measures import FOREIGN, MONEY, WEATHER, Unit
from cases.reading.tables.numbers import NO_VALUE
from cases.reading.tables.table import Table
from cases.reading.units import (
    as_price,
    expected_kind,
    find_unit,
    has_a_quantity,
    unit_of_label,
    unit_of_symbol,
    without_unit,
)
from cases.reading.values.column import Column, value_columns
from cases.reading.values.conversion import Stated
from cases.reading.values.title_unit import in_the_legend, in_the_titles, mentioned
from cases.reading.words import fold, is_word, says

_KINDS = {
    "power": ("a power or an energy", "kW"),
    "price": ("a price per energy", "EUR/kWh"),
    "emissions": ("a mass per energy", "g/kWh"),
    "m/s": ("a speed", "m/s"),
    "degC": ("a temperature", "degC"),
    "W/m2": ("an irradiance or an irradiation", "W/m2"),
    "kvar": ("a reactive power", "kvar"),
}
"""What a message calls each kind of series, and a unit of it."""
_MOST_KINDS_OF_ROW = _MOST_COLUMNS_NAMED = 50
_LETTERED = re.compile(r"(?P<name>.*)[(\[](?P<letter>[A-Z])[)\]] ?")
_PLAINLY = re.compile(r"(?i)(?:^|[\s_(\[,.-])[kmg]?wh(?:$|[\s_)\],])")


def unit_of(column: Column, entries: np.ndarray, kind: str | None) -> Stated:
    """The unit given, or else the nearest that the file states. `kind` is what the case needs."""
    if given := column.source.unit:
        stated = Stated(find_unit(CUMULATIVE.sub("", given), whole=True))
    else:
        stated = _nearest(column, entries // len(column.columns), kind)
    if stated.doubt and kind:
        raise InputError(stated.doubt)
    if (unit := stated.unit) is None:
        return stated
    if kind == "price":
        unit = as_price(unit)
    is_counted = column.source.cumulative and unit.kind == FOREIGN
    if kind is None and (unit.kind == MONEY or is_counted):
        return Stated(None)
    if unit.serves(kind):
        return replace(stated, unit=unit)
    if _is_converted_by_hand(unit, column):
        scale = column.source.scale
        return Stated(
            None, doubt=f"{column.at(None)} it is in {unit.name}, which scale: {scale:g} is taken to convert."
        )
    needed, example = _KINDS.get(str(kind), (kind, ""))
    way_out = f", or if the file is mistaken set unit:, as in unit: {example}" if example else ""
    raise InputError(
        f"{column.at(None)} it is in {unit.name}, but {needed} is needed. Name another column{way_out}."
    )


def _nearest(column: Column, rows: np.ndarray, kind: str | None) -> Stated:
    expected = expected_kind(column.heading, kind)
    places = (
        lambda: _in_the_cells(column, rows),
        lambda: _in_the_header(column, expected),
        lambda: _in_a_column(column, rows, expected),
        lambda: in_the_legend(column, expected),
        lambda: in_the_titles(column, expected),
    )
    for place in places:
        stated = place()
        # Over a price, a currency leaves open what energy it is for.
        if stated and not (kind == "price" and stated.unit and stated.unit.kind == MONEY):
            return stated
    return mentioned(column, kind)


def _is_converted_by_hand(unit: Unit, column: Column) -> bool:
    """Whether `scale` makes the series from something else, such as % of a plant's size or m3 of gas."""
    source = column.source
    is_raw_material = unit.kind in (FOREIGN, MONEY, "irradiation")
    is_beaufort = bool(re.match("(?i)bft|beaufort", unit.name))  # No factor converts it.
    return is_raw_material and not is_beaufort and abs(source.scale) != 1 and not source.unit


def _row_by_row(units: list[Unit | None], codes: np.ndarray, at: str) -> Stated | None:
    """Rows may differ in size, as W and kW do, but not in kind or in their zero."""
    known = [unit for code in np.unique(codes).tolist() if (unit := units[code])]
    if len({(unit.kind, unit.offset) for unit in known}) > 1:
        raise InputError(f"{at} the rows are in {listed(sorted({u.name for u in known}))}. Pick one with where:.")
    if not known:
        return None
    return Stated(known[0], np.array([(unit or known[0]).factor / known[0].factor for unit in units])[codes])


def _in_the_cells(column: Column, rows: np.ndarray) -> Stated | None:
    table, own = column.table, column.columns[0]
    if not table.is_text(own):
        return None
    sampled = table.sampled(own)
    if not any(map(UNIT_SUFFIX.search, sampled)):
        sign = re.search("[€$£]", "".join(filter(is_number, sampled)))
        return Stated(Unit(sign[0], MONEY)) if sign else None
    labels = table.coded(own)
    units = [(suffix := UNIT_SUFFIX.search(text)) and find_unit(suffix[0], whole=True) for text in labels.texts]
    return _row_by_row(units, labels.codes[rows], column.at(None))


def _in_the_header(column: Column, expected: str | None) -> Stated | None:
    own = unit_of_label(column.heading, expected)
    if own and own.kind == FOREIGN and _is_one_of_lettered_names(column):
        own = None
    if own and own.kind != MONEY:
        return Stated(own, is_plain=bool(_PLAINLY.search(column.heading)))
    if is_word(column.heading, "watt") and len(value_columns(column.table, column.timeline)) == 1:
        return Stated(find_unit("W", whole=True), is_plain=False)
    if unit := _in_a_row_of_units(column, expected):
        return Stated(unit, is_plain=False)
    for text in column.table.headings.over(column.columns[0]):
        if not has_a_quantity(text) and (unit := _convertible(text, expected)):
            return Stated(unit, is_plain=False)
    return Stated(own) if own else None


def _is_one_of_lettered_names(column: Column) -> bool:
    """Beside "Flat (B)", the A of "Flat (A)" is no ampere."""
    if not (own := _LETTERED.fullmatch(column.heading)):
        return False
    others = (_LETTERED.fullmatch(heading) for heading in column.table.header)
    return any(other and other["name"] == own["name"] and other["letter"] not in "AVW" for other in others)


def _convertible(text: str, expected: str | None) -> Unit | None:
    """The unit in a text that need not be about units, so that "A" or "Bar" is more likely a name."""
    units = (unit_of_symbol(text, expected), unit_of_label(text, expected))
    return next((unit for unit in units if unit and unit.kind not in (FOREIGN, MONEY)), None)


def _in_a_row_of_units(column: Column, expected: str | None) -> Unit | None:
    """In a row that is labelled so, or that has mostly units, any word is a unit."""
    own, headings = column.columns[0], column.table.headings
    rows = list(reversed(headings.others))
    if rows and not headings.names[0]:  # The row of units itself has been taken for the headings.
        rows.append(headings.names)
    for row in rows:
        cell = "".join(row[own : own + 1])
        has_a_word = re.search(r"[^\d\s()\[\].–—-]", cell) and cell.lower() not in NO_VALUE
        if has_a_word and _is_of_units(row, expected):
            return unit_of_symbol(cell, expected) or unit_of_label(cell, expected) or Unit(cell, FOREIGN)
    return None


def _is_of_units(row: list[str], expected: str | None) -> bool:
    cells = [text for text in row[1:_MOST_COLUMNS_NAMED] if text]
    units = [text for text in cells if unit_of_symbol(text, expected)]
    if is_word(row[0], "unit"):
        return bool(units) or expected in WEATHER
    if all(len(text) == 1 for text in units):  # Members may be called A and B.
        return 2 * len(units) > len(cells)
    return 2 * len(units) >= len(cells)


def _in_a_column(column: Column, rows: np.ndarray, expected: str | None) -> Stated | None:
    """Of several columns of units, that which is named after the values, or else the next one after them."""
    table, own = column.table, column.columns[0]
    # "0.1 m/s" passes for a number, so a column that is headed as one of units counts in any event.
    after = [own + 1] if own + 1 in table.numeric and table.is_text(own + 1) else []
    candidates = [*table.text_columns, *(other for other in after if is_word(table.header[other], "unit"))]
    candidates = [other for other in candidates if other not in (*column.timeline.columns, *column.columns)]
    found = {other: units for other in candidates if any(units := _units_of_rows(table, other, expected))}
    stem = fold(without_unit(column.heading))
    for other in sorted(
        found, key=lambda n: (f" {stem} " not in f" {fold(table.header[n])} ", n < own, abs(n - own))
    ):
        if stated := _row_by_row(found[other], table.coded(other).codes[rows], table.at(None, other)):
            return replace(stated, is_plain=is_word(table.header[other], "unit"))
    return None


def _units_of_rows(table: Table, column: int, expected: str | None) -> list[Unit | None]:
    """The unit for each text of a column: the text itself, or what a type of reading names."""
    sampled = set(table.sampled(column))
    if len(sampled) > _MOST_KINDS_OF_ROW or len(texts := table.coded(column).texts) > _MOST_KINDS_OF_ROW:
        return []
    is_headed = says(table.header[column], "unit")
    units = [None if has_a_quantity(text) else _convertible(text, expected) for text in texts]
    if is_word(table.header[column], "unit"):
        # Single letters under "Unit" may be flats, unless there is only one.
        symbols = [unit_of_symbol(text, expected) if len(text) > 1 or len(texts) == 1 else None for text in texts]
        units = [unit or symbol for unit, symbol in zip(units, symbols, strict=True)]
    # A column of single letters is more likely one of flags or of weekdays.
    return [
        unit if is_headed or len(text) > 1 or (len(texts) == 1 and text == "W") else None
        for unit, text in zip(units, texts, strict=True)
    ]
