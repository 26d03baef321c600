"""The state that passes between windows, and the case of one window."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from cases.derived.scenarios import with_series
from cases.derived.survey import all_series
from cases.horizon import Horizon
from cases.parts.battery import Battery
from cases.parts.generator import Generator, Initial
from cases.parts.grid import Grid
from cases.parts.microgrid import Microgrid
from cases.parts.supercapacitor import Supercapacitor
from cases.parts.thermal import Thermal
from cases.schema.case import Case
from objectives.inventory import Part, parts_of
from objectives.reach import battery_limits_kw

State = dict[str, float | None]
"""By member.part.quantity: stored energy, indoor temperature, grid power, the load moved so far today, and each
unit's output, state and hours in that state (None for ever)."""


def initial_state(case: Case) -> State:
    """The state before a case's first step."""
    state: State = {}
    for part in parts_of(case):
        spec = part.spec
        values: State = {}
        if isinstance(spec, Battery):
            values = {"energy_kwh": spec.initial_kwh}
        elif isinstance(spec, Supercapacitor):
            values = {"energy_kwh": spec.best_share * spec.capacity_kwh}
        elif isinstance(spec, Thermal):
            values = {"indoor_c": spec.initial_c}
        elif isinstance(spec, Grid):
            values = {"net_kw": spec.initial_kw}
        elif isinstance(spec, Microgrid):
            values = {"moved_kwh": 0.0}
        elif isinstance(spec, Generator):
            hours = spec.state.for_h if np.isfinite(spec.state.for_h) else None
            values = {"output_kw": spec.state.kw, "on": float(spec.state.on), "for_h": hours}
        state |= {f"{part}.{quantity}": value for quantity, value in values.items()}
    return state


def day_starts(case: Case) -> set[int]:
    """The steps at which shifted load must have been made up."""
    return {day[0] for day in case.time.days}


def window_case(
    case: Case,
    step: int,
    length: int,
    state: State,
    series: Mapping[tuple[str, ...], np.ndarray],
    expected: Mapping[str, Any],
) -> Case:
    """The case for some steps from a state, with these series in place of its own, which repeat past its end.

    `expected` has the last plan's battery energies, at which wear is priced.
    """
    time, rows = case.time, (step + np.arange(length)) % case.time.count
    horizon = Horizon(start=time.first + step * time.step, step=time.step, steps=length, zone=time.zone)
    edges = sorted({0, length, *np.flatnonzero(np.isin(rows, list(day_starts(case)))).tolist()})
    vars(horizon)["days"] = [range(start, end) for start, end in pairwise(edges)]
    certain = case.model_copy(update={"time": horizon, "operation": None, "uncertainty": None})
    window = with_series(certain, {keys: values[rows] for keys, values in all_series(certain)} | dict(series))
    changed = {
        _keys(part): _from_state(part, window, state, expected)
        for part in reversed(parts_of(window))
        if part.member in case.microgrids
    }
    loads = {keys: spec for keys, spec in changed.items() if isinstance(spec, Microgrid)}
    return with_series(
        with_series(window, loads), {keys: spec for keys, spec in changed.items() if keys not in loads}
    )


def _keys(part: Part) -> tuple[str, ...]:
    below = (
        ()
        if isinstance(part.spec, Microgrid)
        else ("grid",)
        if isinstance(part.spec, Grid)
        else ("assets", part.name)
    )
    return ("microgrids", part.member, *below)


def _from_state(part: Part, window: Case, state: State, expected: Mapping[str, Any]) -> Any:
    spec, step_h, length = part.spec, window.time.step_h, window.time.count

    def value(quantity: str) -> Any:
        return state[f"{part}.{quantity}"]

    if isinstance(spec, Battery):
        most_in, most_out = (length * step_h * kw for kw in battery_limits_kw(spec, step_h))
        now = value("energy_kwh")
        end_kwh = np.clip(
            spec.end_kwh, now - most_out / spec.discharge_efficiency, now + most_in * spec.charge_efficiency
        )
        spec = spec.model_copy(update={"initial_kwh": now, "final_kwh": float(end_kwh)})
        if energies := expected.get(f"{part}.energy_kwh"):
            spec._expected_kwh = np.array((energies + energies[-1:] * length)[:length])
    elif isinstance(spec, Thermal):
        spec = spec.model_copy(update={"initial_c": value("indoor_c")})
    elif isinstance(spec, Grid):
        spec = spec.model_copy(update={"initial_kw": value("net_kw")})
    elif isinstance(spec, Generator):
        on, output = bool(value("on")) or not spec.committed, value("output_kw")
        output = output and float(np.clip(output, spec.min_kw * on, spec.max_kw))
        initial = Initial(on=on, for_h=np.inf if value("for_h") is None else value("for_h"), kw=output)
        spec = spec.model_copy(update={"initial": initial}) if output is not None else spec
    elif isinstance(spec, Microgrid):
        room_kwh = step_h * spec.shiftable_share * spec.load_kw[window.time.days[0]].sum()
        spec = spec.model_copy()
        spec._moved_kwh = float(np.clip(value("moved_kwh"), -room_kwh, room_kwh))
    return spec
