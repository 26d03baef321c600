"""Whether a column holds a register's readings: by the user's word, by the file's, or else by its values."""

import re

import numpy as np

from cases.errors import InputError
from cases.reading.declared import BY_FACTOR, COMMUNITY_QUANTITIES, Declared
from cases.reading.keys import CUMULATIVE, Needs
from cases.reading.measures import Unit
from cases.reading.units import find_unit
from cases.reading.values.column import Column, value_columns
from cases.reading.values.register_shape import Course, Shape, course_of
from cases.reading.words import any_of, fold, says

_READING = re.compile(any_of("reading"))
_WAYS_OUT = "Set cumulative: true if they are meter readings, or cumulative: false if each is an interval's energy."
_BEHAVIOURS = {Shape.CONSTANT: "stand still", Shape.UP_AND_DOWN: "seldom fall"}
_LEAST_IDLE_KWH, _LEAST_ROUND_KWH = 10, 1000
"""A constant below the first is an ordinary load. So is a whole number below the second, as made-up data has."""
_FEWEST_CONSTANT_VALUES = 6
_MOST_COLUMNS_COMPARED = 12
"""One meter's table. In a wider one, the other columns are other members' and say nothing of this one."""


def is_cumulative(
    column: Column, declared: Declared, values: np.ndarray, entries: np.ndarray, unit: Unit | None, needs: Needs
) -> tuple[bool, list[str]]:
    """Whether the values of these entries are readings of a meter, and notes. A case refuses what stays open."""
    is_a_flow = declared.other_quantity in (None, COMMUNITY_QUANTITIES[BY_FACTOR])  # That part of it is shared.
    if not is_a_flow and needs.kind == "power":
        raise InputError(
            f"{column.at(None)} the file declares it as {declared.other_quantity}, which is no flow of active "
            "energy through a meter. Name another column."
        )
    said = True if CUMULATIVE.search(column.source.unit or "") else column.source.cumulative
    if said and unit and unit.kind != "energy":
        raise InputError(f"{column.at(None)} a meter counts energy, not {unit.name}. Set unit: kWh.")
    if unit:
        may_be_energy = unit.kind == "energy"
    else:
        is_named = declared.is_register or _is_named_a_reading(column.heading)
        may_be_energy = bool(is_named) and needs.kind in (None, "power")
    if said is not None or not may_be_energy:
        return bool(said), []

    course = _course(column, values * unit.factor if unit else values, entries)
    if course is None:
        return False, []
    if unit is None:
        return False, _without_a_unit(column, course, needs)
    if declared.is_register and course.is_a_load:
        # Some portals put each interval's energy under a register's code.
        return False, [
            f"{column.at(None)} it has a register's code, but goes up and down, so it is read per interval."
        ]
    if declared.is_register is not None:
        _refuse_if_contradicted(column, declared, course)
        return declared.is_register, []

    verdict = _by_its_values(column, course, entries)
    behaviour = _BEHAVIOURS.get(course.shape, "keep rising")
    if verdict is None:
        return False, _doubt(f"{column.at(None)} the values {behaviour}, as a meter's may. {_WAYS_OUT}", needs)
    if verdict:
        note = f"{column.at(None)} the values {behaviour}, and are read as a meter. If not, set cumulative: false."
        return True, [note]
    return False, []


def _course(column: Column, kwh: np.ndarray, entries: np.ndarray) -> Course | None:
    """None for fewer than two values, or for zeros alone, which are no energy either way."""
    wall_s = column.timeline.stamps.wall
    if len(entries) < len(wall_s):
        wall_s = wall_s[entries]
    if (is_missing := np.isnan(kwh)).any():
        wall_s, kwh = wall_s[~is_missing], kwh[~is_missing]
    if len(kwh) < 2 or not kwh.any():
        return None
    if wall_s[0] > wall_s[-1]:
        wall_s, kwh = wall_s[::-1], kwh[::-1]
    if np.any(wall_s[1:] < wall_s[:-1] - 3600):  # An hour that comes twice is in order as it stands.
        order = np.argsort(wall_s, kind="stable")
        wall_s, kwh = wall_s[order], kwh[order]
    return course_of(wall_s, kwh)


def _doubt(message: str, needs: Needs) -> list[str]:
    if needs.is_for_a_case:
        raise InputError(message)
    return [message]


def _without_a_unit(column: Column, course: Course, needs: Needs) -> list[str]:
    """Such values count as kW, which a register's are not."""
    message = (
        f"{column.at(None)} the values look like meter readings, but have no unit. If they are, set "
        "cumulative: true, with unit: Wh or MWh unless they are in kWh. If not, set cumulative: false."
    )
    is_high_and_idle = course.shape is Shape.CONSTANT and course.level_kwh >= _LEAST_IDLE_KWH
    return _doubt(message, needs) if course.rises or is_high_and_idle else []


def _refuse_if_contradicted(column: Column, declared: Declared, course: Course) -> None:
    """Values that make a declaration unlikely, without ruling it out, need the user's word."""
    is_small_constant = course.shape is Shape.CONSTANT and course.level_kwh < _LEAST_IDLE_KWH
    if not declared.is_register:
        conflict = "energies per interval, but they only rise" if course.shape is Shape.REGISTER else None
    elif course.shape is Shape.UP_AND_DOWN:
        conflict = "meter readings, but they go up and down"
    elif is_small_constant and declared.direction != "export":
        conflict = f"meter readings, but they stay at {course.level_kwh:g} kWh"
    else:
        conflict = None
    if conflict:
        raise InputError(f"{column.at(None)} the file declares the values as {conflict}. {_WAYS_OUT}")


def _is_named_a_reading(heading: str) -> bool:
    """A "total" may as well be the sum of phases or tariffs, so it does not count here."""
    return bool(_READING.search(fold(heading).replace("total", "")))


def _by_its_values(column: Column, course: Course, entries: np.ndarray) -> bool | None:
    """None if the values and the heading leave it open."""
    is_named = _is_named_a_reading(column.heading)
    if course.shape is Shape.REGISTER:
        return True
    if course.shape is Shape.UP_AND_DOWN:
        may_be_a_register = (is_named and course.seldom_falls) or _is_like_a_dial(course.idle_kwh)
        return None if may_be_a_register else False
    is_like_a_dial = _is_like_a_dial(course.level_kwh)
    if _READING.search(fold(column.heading)) and course.rises >= 2:
        return True
    if is_named:
        return True if is_like_a_dial else None
    if says(column.heading, "exports") and _stands_beside_an_import_register(column, entries):
        return True
    if course.shape is Shape.CLIMBING:
        return None
    may_be_idle = course.shape is Shape.CONSTANT and is_like_a_dial and len(entries) >= _FEWEST_CONSTANT_VALUES
    return None if may_be_idle else False


def _is_like_a_dial(kwh: float) -> bool:
    """Whether a value that does not move is more likely an idle register's than a steady load's."""
    is_round = kwh % 1 == 0 and kwh < _LEAST_ROUND_KWH
    return kwh >= _LEAST_IDLE_KWH and not is_round


def _stands_beside_an_import_register(column: Column, entries: np.ndarray) -> bool:
    """An export register may rest for months, but the meter's other register then shows what the table holds."""
    table = column.table
    others = value_columns(table, column.timeline)
    if len(column.columns) > 1 or len(others) > _MOST_COLUMNS_COMPARED:
        return False
    courses = []
    for other in others:
        unit = find_unit(table.header[other])
        if says(table.header[other], "imports", "use") and unit and unit.kind == "energy":
            courses.append(_course(column, table.numbers(other, entries) * unit.factor, entries))
    return bool(courses) and all(course and course.shape is Shape.REGISTER for course in courses)
