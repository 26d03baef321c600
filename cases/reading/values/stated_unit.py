"""The unit of a column, wherever its file states it."""

import re
from dataclasses import dataclass, replace

import numpy as np

from cases.errors import InputError, listed, quoted
from cases.reading.grammar import UNIT_SUFFIX, is_number
from cases.reading.keys import CUMULATIVE
from cases.reading.tables.table import Table
from cases.reading.units import Unit, as_price, find_unit, has_a_quantity, units_in, without_unit
from cases.reading.values.column import Column, value_columns
from cases.reading.words import any_of, fold, is_word, says

_KIND_NAMES = {"power": "a power or an energy", "price": "a price per energy", "emissions": "a mass per energy"}
_MOST_KINDS_OF_ROW = _MOST_COLUMNS_NAMED = 50
_PLAINLY = re.compile(r"(?i)(?:^|[\s_(\[,.-])[kmg]?wh(?:$|[\s_)\],])")


@dataclass(frozen=True)
class Stated:
    """A column's unit."""

    unit: Unit | None
    relative: np.ndarray | float = 1.0
    """For each entry, its own unit in terms of `unit`."""
    is_plain: bool = True
    """Whether it stands where nobody overlooks it. Otherwise a `scale` may have been set in its place."""
    doubt: str = ""
    """What to say if the file mentions a unit that may or may not be this column's."""

    def factor(self, column: Column, step_s: float, *, is_cumulative: bool) -> tuple[float, list[str]]:
        """The factor for the values, and notes. A `scale` that only repeats the conversion is applied once."""
        unit, source = self.unit, column.source
        if unit is None:
            return 1.0, [self.doubt] if self.doubt else []
        whole = unit.factor * (3600 / step_s if unit.kind == "energy" else 1)
        is_repeated = unit.kind != "energy" or not (self.is_plain or is_cumulative)
        if is_repeated and not source.unit and np.isclose(source.scale, whole) and whole != 1:
            note = f"its unit {unit.name} is converted by itself, so scale: {source.scale:g} is not applied again."
            return unit.factor / source.scale, [f"{column.at(None)} {note}"]
        return unit.factor, []


def unit_of(column: Column, entries: np.ndarray, kind: str | None) -> Stated:
    """The unit given, or else the nearest that the file states. `kind` is what the case needs."""
    rows = entries // len(column.columns)
    if given := column.source.unit:
        stated = Stated(find_unit(CUMULATIVE.sub("", given), whole=True))
    else:
        nearest = _in_the_cells(column, rows) or _in_the_header(column) or _in_a_column(column, rows)
        stated = nearest or _in_the_titles(column, kind) or _mentioned(column, kind)
    unit = as_price(stated.unit) if stated.unit and kind == "price" else stated.unit
    if unit and kind and not _serves(unit, kind):
        raise InputError(
            f"{column.at(None)} it is in {unit.name}, but {_KIND_NAMES.get(kind, kind)} is needed. "
            "Name another column, or set unit:."
        )
    if stated.doubt and kind:
        raise InputError(stated.doubt)
    return replace(stated, unit=unit)


def _serves(unit: Unit, kind: str | None) -> bool:
    return kind in (None, unit.kind.replace("energy", "power"))


def _row_by_row(units: list[Unit | None], codes: np.ndarray, at: str) -> Stated | None:
    """Rows may differ in size, as W and kW do, but not in kind."""
    known = [unit for code in np.unique(codes).tolist() if (unit := units[code])]
    if len({unit.kind for unit in known}) > 1:
        raise InputError(f"{at} the rows are in {listed(sorted({u.name for u in known}))}. Pick one with where:.")
    if not known:
        return None
    return Stated(known[0], np.array([(unit or known[0]).factor / known[0].factor for unit in units])[codes])


def _in_the_cells(column: Column, rows: np.ndarray) -> Stated | None:
    table, own = column.table, column.columns[0]
    if not table.is_text(own) or not any(UNIT_SUFFIX.search(cell) for cell in table.sampled(own)):
        return None
    labels = table.coded(own)
    units = [(suffix := UNIT_SUFFIX.search(text)) and find_unit(suffix[0], whole=True) for text in labels.texts]
    return _row_by_row(units, labels.codes[rows], column.at(None))


def _in_the_header(column: Column) -> Stated | None:
    if unit := find_unit(column.heading):
        return Stated(unit, is_plain=bool(_PLAINLY.search(column.heading)))
    if is_word(column.heading, "watt") and len(value_columns(column.table, column.timeline)) == 1:
        return Stated(find_unit("W", whole=True), is_plain=False)
    for text in column.table.headings.over(column.columns[0]):
        if not has_a_quantity(text) and (unit := find_unit(text, whole=True) or find_unit(text)):
            return Stated(unit, is_plain=False)
    return None


def _in_a_column(column: Column, rows: np.ndarray) -> Stated | None:
    """Of several columns of units, that which is named after the values, or else the next one after them."""
    table, own = column.table, column.columns[0]
    candidates = [other for other in table.text_columns if other not in (*column.timeline.columns, *column.columns)]
    found = {other: units for other in candidates if any(units := _units_of_rows(table, other))}
    stem = fold(without_unit(column.heading))
    for other in sorted(
        found, key=lambda n: (f" {stem} " not in f" {fold(table.header[n])} ", n < own, abs(n - own))
    ):
        if stated := _row_by_row(found[other], table.coded(other).codes[rows], table.at(None, other)):
            return replace(stated, is_plain=is_word(table.header[other], "unit"))
    return None


def _units_of_rows(table: Table, column: int) -> list[Unit | None]:
    """The unit for each text of a column: the text itself, or what a type of reading names."""
    sampled = set(table.sampled(column))
    if len(sampled) > _MOST_KINDS_OF_ROW or len(texts := table.coded(column).texts) > _MOST_KINDS_OF_ROW:
        return []
    is_headed = says(table.header[column], "unit")
    units = [None if has_a_quantity(text) else find_unit(text, whole=True) or find_unit(text) for text in texts]
    # A column of single letters is more likely one of flags or of weekdays.
    return [
        unit if is_headed or len(text) > 1 or (len(texts) == 1 and text == "W") else None
        for unit, text in zip(units, texts, strict=True)
    ]


def _in_the_titles(column: Column, kind: str | None) -> Stated | None:
    """A statement about this column; else the one unit that the titles give to all values."""
    margins, own = column.table.margins, fold(column.heading)
    labelled = margins.labels.get(f"{own} units") or margins.labels.get(f"{own} unit", "")
    if len(column.columns) > 1 or len(value_columns(column.table, column.timeline)) == 1:
        labelled = labelled or margins.label("unit")
    about = margins.labels.get(own, "")
    if unit := find_unit(labelled, whole=True) or (not has_a_quantity(about) and find_unit(about)):
        return Stated(unit)
    stating = [text for text in margins.phrases if any(units_in(text)) and not _is_about_a_quantity(text)]
    naming = [text for text in stating if own and f" {own} " in f" {fold(text)} "]
    general = [text for text in stating if not _is_about_another(text, column)]
    for texts in (naming, general):
        units = {unit for text in texts for unit in units_in(text) if _serves(unit, kind)}
        if says(column.heading, "price"):
            units = {unit for unit in units if unit.kind == "price"}
        elif says(column.heading, "imports", "exports", "use", "output", "pv", "wind", "load"):
            units = {unit for unit in units if unit.kind != "price"}
        if len(units) == 1 and (says(column.heading, "price") or not says(column.heading, "not_energy")):
            return Stated(units.pop(), is_plain=False)
    return None


def _is_about_another(text: str, column: Column) -> bool:
    """As "pv in W" is, for the column beside pv."""
    others = (fold(name) for name in column.table.header[:_MOST_COLUMNS_NAMED] if name != column.heading)
    return any(name and re.search(rf"\b{re.escape(name)} {any_of('in')}\b", fold(text)) for name in others)


def _is_about_a_quantity(text: str) -> bool:
    """As "Battery: 10 kWh", "Total (kWh) 123" and "Rated power in W" are."""
    ends_with_a_number = is_number(text.rpartition(" ")[2]) and bool(re.search(r"[)\]:] [\d.,]+$", text))
    return has_a_quantity(text) or ends_with_a_number or says(text, "rating")


def _mentioned(column: Column, kind: str | None) -> Stated:
    """A unit elsewhere in the file matters if the values would be wrong were it theirs."""
    table = column.table
    titles = [(text, unit) for text in table.margins.phrases for unit in units_in(text)]
    titles += (
        [(column.heading, Unit("W", "power", 1e-3))] if says(column.heading, "watt") else []
    )  # Or a Ms Watt's.
    for text, unit in [*titles, *table.header_units]:
        is_size = (
            unit.kind == "power"
            and text != column.heading
            and (_is_about_a_quantity(text) or (text, unit) not in titles)
        )
        matters = unit.kind == "energy" or (unit.factor != 1 and not is_size)
        if matters and unit.kind in ("power", "energy", "price") and _serves(unit, kind):
            plain = "EUR/kWh" if unit.kind == "price" else "kW"
            doubt = (
                f"{column.at(None)} it states no unit, but the file mentions {unit.name} ({quoted(text)}). "
                f"Set unit: {unit.name if unit.name[0] != '/' else 'EUR' + unit.name} or unit: {plain}."
            )
            return Stated(None, doubt=doubt)
    return Stated(None)
