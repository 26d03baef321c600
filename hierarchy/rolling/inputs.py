"""Checks what a live system hands to the controller."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cases.derived.survey import given_series, series_name
from cases.errors import InputError, quoted, suggestion
from cases.schema.case import Case
from cases.section import LARGEST, number
from hierarchy.rolling.window import Series
from objectives.states import FlatStates

_NEVER_NEGATIVE = ("_kw", "_w_per_m2", "_m_per_s", "_kg_per_kwh")


def checked_readings(measured: Mapping[str, float], known: FlatStates) -> dict[str, float]:
    """Measurements of the state, as plain numbers."""
    readings = {}
    for name, value in _mapping(measured, "measured").items():
        if name not in known:
            raise InputError(f"unknown measurement {quoted(name)}. {suggestion(str(name), known, 'measurements')}")
        try:
            readings[name] = number(int(value) if isinstance(value, bool) else value)
        except ValueError:
            raise InputError(
                f"the measurement {name} is {value}. Leave it out to keep the controller's own."
            ) from None
    return readings


def checked_forecast(forecast: Mapping[str, Any], case: Case) -> Series:
    """Forecasts by their keys in the case."""
    known = {series_name(keys): keys for keys, _ in given_series(case) if keys[0] != "operation"}
    series = {}
    for name, given in _mapping(forecast, "forecast").items():
        if name not in known:
            raise InputError(f"unknown series {quoted(name)}. {suggestion(str(name), known, 'series')}")
        values = series[known[name]] = _numbers(given, f"the forecast {name}")
        if name.endswith(_NEVER_NEGATIVE) and values.min() < 0 and known[name][-1] != "net_kw":
            raise InputError(f"the forecast {name} has a negative value ({values.min():g}). Give 0 or more.")
        if known[name][-1] == "cop" and values.min() <= 0:
            raise InputError(f"the forecast {name} has the value {values.min():g}. Give more than 0.")
    return series


def checked_intervals(intervals: Mapping[str, Any], case: Case) -> dict[str, tuple[float, float]]:
    """The lower and the upper end of members' net loads."""
    checked = {}
    for member in case.check_members(_mapping(intervals, "intervals")):
        ends = _numbers(intervals[member], f"the interval of {member}").tolist()
        if len(ends) != 2 or ends[0] > ends[1]:
            raise InputError(f"the interval of {member} is {ends}. Give its lower and then its upper end, in kW.")
        checked[member] = ends[0], ends[1]
    return checked


def checked_powers(powers: Mapping[str, float], case: Case, what: str) -> dict[str, float]:
    """A measured power for each of some members."""
    checked = {}
    for member in case.check_members(_mapping(powers, what)):
        try:
            checked[member] = number(powers[member])
        except ValueError:
            checked[member] = -1.0
        if checked[member] < 0:
            raise InputError(
                f"{what} of {member} is {powers[member]}: negative or not a number. Leave it out, or correct it."
            )
    return checked


def _mapping(given: Any, what: str) -> dict[str, Any]:
    if not hasattr(given, "keys"):
        raise InputError(f"{what} is {quoted(given)}. Give a mapping from names to values.")
    return dict(given)


def _numbers(given: Any, what: str) -> np.ndarray:
    try:
        values = np.array(given, dtype=float).ravel()
    except (TypeError, ValueError):
        values = np.zeros(0)
    if not len(values) or not np.all(np.abs(values) <= LARGEST):
        raise InputError(
            f"{what} is empty, or has a value that is not a usable number. Correct it, or leave it out."
        )
    return values
