"""The case of one window: its steps, its days, and its series from the case, the calendar and the forecast."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cases.derived.scenarios import with_series, within_memberships
from cases.derived.survey import all_series
from cases.errors import InputError
from cases.files.calendar import Calendar
from cases.parts.metered import COUNTERFLOW
from cases.schema.case import Case
from cases.schema.operation import Operation, RollingWindow
from hierarchy.rolling.clock import Clock

Keys = tuple[str, ...]
Series = dict[Keys, np.ndarray]


@dataclass(frozen=True)
class Outlook:
    """What is known of the steps from a start on."""

    start: pd.Timestamp
    length: int
    series: Series
    day_starts: tuple[int, ...]
    is_cut_short: bool
    notes: tuple[str, ...] = ()


def certain(case: Case) -> Case:
    """The case without what plans do not use. A link's price only moves money between members."""
    links = case.links and tuple(link.model_copy(update={"price": None}) for link in case.links)
    return case.model_copy(update={"operation": None, "uncertainty": None, "links": links})


def window_case(case: Case, outlook: Outlook) -> Case:
    """The case for the steps of an outlook."""
    horizon = RollingWindow(
        start=outlook.start,
        step=case.time.step,
        steps=outlook.length,
        zone=case.time.zone,
        day_starts=outlook.day_starts,
        is_cut_short=outlook.is_cut_short,
        ramp_steps=case.ramp_steps,
    )
    window = certain(case).model_copy(update={"time": horizon})
    return with_series(window, within_memberships(window, outlook.series))


def starts_a_day(case: Case, step: int) -> bool:
    """Whether shifted load must have been made up before this step of a case that repeats."""
    return any(day[0] == step % case.time.count for day in case.time.days)


def repeating_outlook(case: Case, step: int, forecast: Series) -> Outlook:
    """From a step of the case on. Its series repeat past its end."""
    time = case.time
    steps_left = time.count - step % time.count
    length = _wanted_length(case, steps_left, forecast)
    rows = (step + np.arange(length)) % time.count
    day_starts = np.flatnonzero(np.isin(rows, [day[0] for day in time.days]))
    series = _overlaid({keys: values[rows] for keys, values in _series_of(case).items()}, forecast)
    return Outlook(time.first + step * time.step, length, series, tuple(day_starts.tolist()), length < steps_left)


def calendar_outlook(case: Case, clock: Clock, start: pd.Timestamp, forecast: Series) -> Outlook:
    """From a moment on, with bands, lists and files read for that time. It ends where one of them does."""
    row, wanted = clock.row(start), _wanted_length(case, clock.steps_left(start), forecast)
    series: Series = {}
    notes: list[str] = []
    if row is not None:
        series = {keys: values[row : row + wanted] for keys, values in _series_of(case).items()}
    if _length(series) < wanted:
        try:
            series, notes = _read(case, start, wanted, forecast)
        except InputError:
            if row is None:
                raise
    if (length := _length(series)) < wanted:
        end = start + length * case.time.step
        notes.append(f"The plan has {length} of {wanted} steps, as a series has no value for {end:%Y-%m-%d %H:%M}.")
    starts = [start]
    while len(starts) < length:
        starts.append(clock.following(starts[-1]))
    day_starts = np.flatnonzero(np.diff(clock.days(starts))) + 1
    series, is_cut_short = _overlaid(series, forecast), length < clock.steps_left(start)
    return Outlook(start, length, series, tuple(day_starts.tolist()), is_cut_short, tuple(notes))


def differs_from_calendar(case: Case, clock: Clock, step: int) -> bool:
    """Whether the case's bands or files hold other values for a step past its end than those that it repeats."""
    repeated = repeating_outlook(case, step, {})
    try:
        read = calendar_outlook(case, clock, clock.time.first + step * case.time.step, {})
    except InputError:
        return False
    length = min(read.length, repeated.length)
    return not all(np.allclose(read.series[keys][:length], own[:length]) for keys, own in repeated.series.items())


def _wanted_length(case: Case, steps_left: int, forecast: Series) -> int:
    window = (case.operation or Operation()).window // case.time.step
    return max(1, min(window, steps_left), *map(len, forecast.values()))


def _series_of(case: Case) -> Series:
    return {keys: values for keys, values in all_series(case) if keys[:2] != ("operation", "actual")}


def _length(series: Series) -> int:
    return min(map(len, series.values()), default=0)


def _overlaid(series: Series, forecast: Series) -> Series:
    """A forecast replaces the steps that it covers. That of a signed meter replaces both its directions."""
    for keys, values in list(forecast.items()):
        if keys[-1] == "net_kw" and (counterflow := (*keys[:-1], COUNTERFLOW)) in series:
            forecast = forecast | {counterflow: np.zeros(len(values))}
    return series | {
        keys: np.append(values, series[keys][len(values) :])[: len(series[keys])]
        for keys, values in forecast.items()
    }


def _read(case: Case, start: pd.Timestamp, wanted: int, forecast: Series) -> tuple[Series, list[str]]:
    """As many of the wanted steps as have values. Files are opened afresh, as a live system adds to them."""
    calendar = Calendar(case)
    written = calendar.document

    def read(length: int) -> Case:
        covered = [keys for keys, values in forecast.items() if len(values) >= length]
        calendar.document = replace(written, content=_without(written.content, covered))
        time = {"start": start.isoformat(), "step": case.time.step, "steps": length, "zone": case.time.zone}
        return calendar.case_for(time)

    try:
        found = read(wanted)
    except InputError:
        try:
            found = read(1)
        except InputError as error:
            raise InputError(f"at: the case cannot be read for {start:%Y-%m-%d %H:%M}.\n{error}") from None
        too_many = wanted
        while too_many - found.time.count > 1:
            length = (found.time.count + too_many) // 2
            with suppress(InputError):
                found = read(length)
            too_many = too_many if found.time.count == length else length
    series, own = _series_of(found), _series_of(case)
    series = {keys: np.zeros(found.time.count) for keys in own if keys[-1] == COUNTERFLOW} | series
    if own.keys() - series.keys():
        raise InputError(f"at: {case.name} has series that its file lacks. Load the case again, or leave out at.")
    return {keys: series[keys] for keys in own}, [note for note in found.notes if note not in case.notes]


def _without(content: Mapping[str, Any], covered: Collection[Keys]) -> Any:
    """A case as written, so that neither the series that a forecast covers nor actual ones need any values."""
    for keys in covered:
        content = _replaced(content, keys, 0)
    return _replaced(content, ("operation", "actual"), {})


def _replaced(content: Any, keys: Keys, value: Any) -> Any:
    if not keys:
        return value
    if not isinstance(content, Mapping):
        return content
    return {
        key: _replaced(inner, keys[1:], value) if str(key) == keys[0] else inner for key, inner in content.items()
    }
