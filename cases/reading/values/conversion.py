"""The conversion of a stated unit, unless the case's `scale` and `offset` already make it."""

from dataclasses import dataclass

import numpy as np

from cases.errors import InputError
from cases.reading.measures import WEATHER, Unit
from cases.reading.values.column import Column

AS_WRITTEN = Unit("", "")
"""The conversion that changes nothing."""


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


def conversion_of(stated: Stated, column: Column, step_s: float, *, is_cumulative: bool) -> tuple[Unit, list[str]]:
    """The unit to convert the values from, and notes."""
    unit, source = stated.unit, column.source
    if unit is None:
        return AS_WRITTEN, [stated.doubt] if stated.doubt else []
    if source.unit:
        return unit, []
    whole = unit.factor
    if unit.is_per_interval:
        whole *= 3600 / step_s
    if unit.gives in (*WEATHER, "hours"):
        return _of_weather(unit, whole, column)
    may_be_repeated = unit.kind != "energy" or not (stated.is_plain or is_cumulative)
    if may_be_repeated and np.isclose(source.scale, whole) and whole != 1:
        note = f"its unit {unit.name} is converted by itself, so scale: {source.scale:g} is not applied again."
        return Unit(unit.name, unit.kind, unit.factor / source.scale), [f"{column.at(None)} {note}"]
    return unit, []


def _of_weather(unit: Unit, whole: float, column: Column) -> tuple[Unit, list[str]]:
    """A key converts by hand if it is nearer to the conversion than to its default.

    Such keys are rounded, as 0.28 for km/h is, and may include a correction such as that for a hub's height.
    """
    source = column.source
    by_hand = []
    if not np.isclose(whole, 1):
        by_hand.append(source.scale > 0 and abs(np.log(source.scale / whole)) < abs(np.log(source.scale)))
    if unit.offset:
        by_hand.append(abs(source.offset - unit.offset) < abs(source.offset))
    if not any(by_hand):
        return unit, []
    keys = f"scale: {source.scale:g}"
    if unit.offset:
        keys += f" with offset: {source.offset:g}"
    if not all(by_hand):
        raise InputError(
            f"{column.at(None)} it is in {unit.name}, and {keys} is half of its conversion to {unit.target}. "
            f"Leave both keys out, or set unit: {unit.name} to apply them after the conversion."
        )
    note = (
        f"{column.at(None)} {keys} is taken to convert its {unit.name} to {unit.target}, "
        f"so that is not done again. To have both, set unit: {unit.name}."
    )
    return AS_WRITTEN, [note]
