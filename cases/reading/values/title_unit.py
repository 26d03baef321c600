"""The unit of a column in the titles, comments and footers around its table."""

import re

from cases.errors import quoted
from cases.reading.grammar import is_number
from cases.reading.measures import MONEY, WEATHER, Unit
from cases.reading.units import (
    find_unit,
    has_a_quantity,
    unit_of_label,
    unit_of_symbol,
    units_in,
    weather_units_in,
    without_quantities,
)
from cases.reading.values.column import Column, value_columns
from cases.reading.values.conversion import Stated
from cases.reading.values.legend import legend_of
from cases.reading.words import any_of, fold, says

_MOST_COLUMNS_NAMED = 50
_ENDS_WITH_A_NUMBER = re.compile(r"[)\]:,]\s[\d.,]+$")


def in_the_legend(column: Column, expected: str | None) -> Stated | None:
    """A statement about this very column."""
    labels, own = column.table.margins.labels, fold(column.heading)
    labelled = labels.get(f"{own} units") or labels.get(f"{own} unit", "")
    if labelled and (unit := unit_of_symbol(labelled, expected) or find_unit(labelled, whole=True)):
        return Stated(unit)
    about = labels.get(own, "")
    if about and not has_a_quantity(about) and (unit := find_unit(about)):
        return Stated(unit)
    for text in legend_of(column.table).get(own, []):
        is_about_a_size = says(text, "rating") and not has_a_quantity(text)
        if is_about_a_size or _ENDS_WITH_A_NUMBER.search(text):
            continue
        description = without_quantities(text).strip(" :=,.")
        if unit := unit_of_label(description, expected) or find_unit(description, whole=True):
            return Stated(unit, is_plain=False)
    return None


def in_the_titles(column: Column, expected: str | None) -> Stated | None:
    """The one unit that the titles give to all values."""
    margins, own = column.table.margins, fold(column.heading)
    labelled = margins.label("unit")
    if labelled and (len(column.columns) > 1 or len(value_columns(column.table, column.timeline)) == 1):
        unit = unit_of_symbol(labelled, expected) or find_unit(labelled, whole=True)
        if unit and unit.kind != MONEY:
            return Stated(unit)
    if expected in WEATHER and (stated := _weather_in_the_titles(column, str(expected))):
        return stated
    stating = [text for text in margins.phrases if any(units_in(text)) and not _is_about_a_quantity(text)]
    naming = [
        text
        for text in stating
        if own and f" {own} " in f" {fold(text)} " and not _is_in_anothers_legend(text, column)
    ]
    general = [text for text in stating if not _is_about_another(text, column)]
    for texts in (naming, general):
        units = {unit for text in texts for unit in units_in(text) if unit.serves(expected)}
        if says(column.heading, "price"):
            units = {unit for unit in units if unit.kind == "price"}
        elif says(column.heading, "imports", "exports", "use", "output", "pv", "wind", "load"):
            units = {unit for unit in units if unit.kind != "price"}
        if len(units) == 1 and (says(column.heading, "price") or not says(column.heading, "not_energy")):
            return Stated(units.pop(), is_plain=False)
    return None


def _weather_in_the_titles(column: Column, kind: str) -> Stated | None:
    """The unit of a title that speaks of this kind of weather, or of all values. Any other is a doubt."""
    table, source = column.table, column.source
    meant: set[Unit] = set()
    mentioned: dict[Unit, str] = {}
    for text in (*table.margins.phrases, *table.header):
        units = {unit for unit in weather_units_in(text) if unit.gives == kind}
        is_on_topic = (
            says(text, WEATHER[kind], "unit", "values") or f" {fold(column.heading)} " in f" {fold(text)} "
        )
        if is_on_topic and text not in table.header and not _is_about_another(text, column):
            symbol = unit_of_label(text.replace(":", " "), kind) if says(text, "unit") or "(" in text else None
            meant |= units or ({symbol} if symbol and symbol.gives == kind else set())
        mentioned |= {unit: text for unit in units if unit.is_converted}
    if len(meant) == 1:
        return Stated(meant.pop())
    if not mentioned or source.scale != 1 or source.offset:
        return None
    unit = min(mentioned, key=lambda unit: unit.name)
    return _in_doubt(column, unit.name, mentioned[unit], kind)


def _is_in_anothers_legend(text: str, column: Column) -> bool:
    """Whether a phrase is part of a line that describes another column."""
    own, phrase = fold(column.heading), f" {fold(text)} "
    lines = ((name, line) for name, said in legend_of(column.table).items() if name != own for line in said)
    return any(phrase in f" {name} {fold(line)} " for name, line in lines)


def _is_about_another(text: str, column: Column) -> bool:
    """As "pv in W" and "pv: output (W)" are, for the column beside pv."""
    if _is_in_anothers_legend(text, column):
        return True
    others = (fold(name) for name in column.table.header[:_MOST_COLUMNS_NAMED] if name != column.heading)
    return any(name and re.search(rf"\b{re.escape(name)} {any_of('in')}\b", fold(text)) for name in others)


def _is_about_a_quantity(text: str) -> bool:
    """As "Battery: 10 kWh", "Total (kWh) 123" and "Rated power in W" are."""
    ends_with_a_number = is_number(text.rpartition(" ")[2]) and bool(re.search(r"[)\]:] [\d.,]+$", text))
    return has_a_quantity(text) or ends_with_a_number or says(text, "rating")


def mentioned(column: Column, kind: str | None) -> Stated:
    """A unit elsewhere in the file matters if the values would be wrong were it theirs."""
    table = column.table
    titles = [(text, unit) for text in table.margins.phrases for unit in units_in(text)]
    if says(column.heading, "watt"):  # Or it is a Ms Watt's column.
        titles.append((column.heading, Unit("W", "power", 1e-3)))
    for text, unit in [*titles, *table.header_units]:
        is_size = (
            unit.kind == "power"
            and text != column.heading
            and (_is_about_a_quantity(text) or (text, unit) not in titles)
        )
        matters = unit.kind == "energy" or (unit.factor != 1 and not is_size)
        if matters and unit.kind in ("power", "energy", "price") and unit.serves(kind):
            plain = "EUR/kWh" if unit.kind == "price" else "kW"
            return _in_doubt(column, unit.name, text, plain)
    return Stated(None)


def _in_doubt(column: Column, name: str, mention: str, plain: str) -> Stated:
    settling = f"EUR{name}" if name.startswith("/") else name
    doubt = (
        f"{column.at(None)} it states no unit, but the file mentions {name} ({quoted(mention)}). "
        f"Set unit: {settling} or unit: {plain}."
    )
    return Stated(None, doubt=doubt)
