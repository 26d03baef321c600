"""Plans window after window, and turns each plan into set-points. Li et al. (2022), Algorithm 1."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cases.derived.survey import all_series, series_name
from cases.errors import InputError, listed, quoted, suggestion
from cases.parts.source import Source
from cases.parts.supercapacitor import Supercapacitor
from cases.schema.case import Case
from cases.schema.operation import Operation
from hierarchy.rolling.dispatch import Dispatcher
from hierarchy.rolling.smoothing import ORDERS, revised_net_kw
from hierarchy.rolling.window import State, day_starts, initial_state, window_case
from hierarchy.solving.case_program import compile_case
from hierarchy.solving.diagnosis import explaining
from hierarchy.solving.errors import InfeasibleError, SolverError
from hierarchy.solving.options import Options
from hierarchy.solving.solver import Solver, gap_of
from objectives.inventory import parts_of

_INTERVAL_SDS = 1.96


@dataclass
class Memory:
    """All that a controller knows, in plain values."""

    state: State
    step: int = -1
    """The step that was last planned."""
    plan: dict[str, list[float]] = field(default_factory=dict)
    """The set-points from that step on, with the forecasts that they were made for."""
    triggered: list[str] = field(default_factory=list)
    substep: int = 0


@dataclass(frozen=True)
class SetPoints:
    """What to do in one step, by member.part.quantity."""

    values: dict[str, float]
    is_fallback: bool = False
    note: str = ""


def renewable_kw(case: Case, member: str) -> np.ndarray:
    """What a member's sources can make together."""
    sources = (asset.power_kw for asset in case.microgrids[member].assets.values() if isinstance(asset, Source))
    return sum(sources, np.zeros(case.time.count))


def noise_kw(case: Case, member: str) -> float:
    """The standard deviation of a member's quick errors: as given, or 3% of its mean load."""
    given = (case.operation or Operation()).noise_kw
    return 0.03 * float(case.microgrids[member].load_kw.mean()) if given is None else given


class Controller:
    """Call `plan` at the start of each step, and `smooth` in each real-time step within it."""

    def __init__(self, case: Case, strategy: str, options: Options) -> None:
        if strategy not in ORDERS:
            raise InputError(f"unknown strategy {quoted(strategy)}. {suggestion(strategy, ORDERS, 'strategies')}")
        if case.network or case.trucks:
            raise InputError(
                f"{case.name}: rolling operation takes a shared bus or links, but no network or trucks."
            )
        self.case, self.strategy, self.options = case, strategy, options
        self.settings = case.operation or Operation()
        self.memory = Memory(initial_state(case))
        self._dispatcher = Dispatcher(case, self.settings.substeps)

    def plan(
        self,
        measured: Mapping[str, float] | None = None,
        forecast: Mapping[str, Sequence[float]] | None = None,
        intervals: Mapping[str, tuple[float, float]] | None = None,
    ) -> SetPoints:
        """Move to the next step and plan from it. If that fails, the last plan goes on, and the result says so.

        `measured` replaces entries of the state, even outside their bands. `forecast` replaces series
        from this step on. `intervals` bounds each member's load less renewables in this step.
        """
        series, readings = self._checked(forecast or {}), self._readings(measured or {})
        memory = self.memory
        while memory.plan and memory.substep < self.settings.substeps:
            self.smooth()
        memory.state |= readings
        memory.step, memory.substep, memory.triggered = memory.step + 1, 0, []
        if memory.step % self.case.time.count in day_starts(self.case):
            memory.state |= {name: 0.0 for name in memory.state if name.endswith(".moved_kwh")}
        has_more = len(next(iter(memory.plan.values()), ())) > 1
        memory.plan = {name: values[1:] or values for name, values in memory.plan.items()}
        note, is_fallback = "", False
        if self.strategy != "day-ahead" or not has_more:
            try:
                memory.plan, note = self._solve(series, intervals or {})
            except (InfeasibleError, SolverError) as error:
                if not memory.plan:
                    memory.step -= 1
                    raise
                memory.triggered, is_fallback = [], True
                note = f"The last plan goes on, as no new one was found. {error}"
        return SetPoints({name: values[0] for name, values in memory.plan.items()}, is_fallback, note)

    def smooth(
        self, load_kw: Mapping[str, float] | None = None, renewable_kw: Mapping[str, float] | None = None
    ) -> dict[str, float]:
        """The set-points for one real-time step, given members' measured loads and available renewable power."""
        memory, measured = self.memory, [dict(load_kw or {}), dict(renewable_kw or {})]
        if not memory.plan or memory.substep >= self.settings.substeps:
            raise InputError(f"Call plan first, and again after every {self.settings.substeps} calls of smooth.")
        for values in measured:
            self.case.check_members(values)
            if not all(0 <= value < math.inf for value in values.values()):
                raise InputError(
                    f"A measured power is negative or not a number: {values}. Leave it out, or correct it."
                )
        planned = {name: values[0] for name, values in memory.plan.items()}
        memory.substep += 1
        return self._dispatcher.dispatch(
            planned, memory.state, measured[0], measured[1], self.strategy, memory.triggered
        )

    def _readings(self, measured: Mapping[str, float]) -> State:
        for name, value in measured.items():
            if name not in self.memory.state:
                raise InputError(
                    f"unknown measurement {quoted(name)}. {suggestion(name, self.memory.state, 'measurements')}"
                )
            if not math.isfinite(value):
                raise InputError(f"the measurement {name} is {value}. Leave it out to keep the controller's own.")
        return {name: float(value) for name, value in measured.items()}

    def _checked(self, forecast: Mapping[str, Sequence[float]]) -> dict[tuple[str, ...], np.ndarray]:
        known = {series_name(keys): keys for keys, _ in all_series(self.case) if keys[0] != "operation"}
        if strangers := [name for name in forecast if name not in known]:
            raise InputError(f"unknown series {quoted(strangers[0])}. {suggestion(strangers[0], known, 'series')}")
        series = {known[name]: np.array(values, dtype=float).ravel() for name, values in forecast.items()}
        is_sound = all(
            np.isfinite(v).all() and len(v) and (v.min() >= 0 or not k[-1].endswith("_kw"))
            for k, v in series.items()
        )
        if len(set(map(len, series.values()))) > 1 or not is_sound:
            raise InputError(
                f"The forecasts {listed(forecast)} need equal lengths, numbers, and no negative power."
            )
        return series

    def _solve(
        self, series: dict[tuple[str, ...], np.ndarray], intervals: Mapping[str, Any]
    ) -> tuple[dict[str, list[float]], str]:
        memory, time = self.memory, self.case.time
        length = min(max(1, self.settings.window // time.step), time.count - memory.step % time.count)
        length = len(next(iter(series.values()))) if series else length
        window = window_case(self.case, memory.step, length, memory.state, series, memory.plan)
        forecasts = {f"{m}.load.forecast_kw": window.microgrids[m].load_kw.tolist() for m in window.members}
        if revised := self._trigger(window, intervals):
            window = window_case(self.case, memory.step, length, memory.state, series | revised, memory.plan)
        compiled = compile_case(window)
        cost = compiled.program.forms["cost"]
        with explaining(window, self.options):
            solution = Solver(compiled.program, self.options).minimise(cost)
        plan = {
            ".".join(key): values.tolist() for key, values in compiled.schedule(solution.x).columns.items()
        } | forecasts
        for part in parts_of(window):
            for name, key in (("load_kw", "assumed_kw"), ("power_kw", "available_kw"), ("outdoor_c", "outdoor_c")):
                if isinstance(values := getattr(part.spec, name, None), np.ndarray):
                    plan[f"{part}.{key}"] = values.tolist()
        return (
            plan,
            f"The time limit cut the plan short, at a gap of {gap_of(solution, cost):.3%}." * solution.cut_short,
        )

    def _trigger(self, window: Case, intervals: Mapping[str, Any]) -> dict[tuple[str, ...], np.ndarray]:
        """The loads of members whose supercapacitor is far from its best charge, revised in the first step."""
        revised: dict[tuple[str, ...], np.ndarray] = {}
        for part in parts_of(window) if self.strategy != "day-ahead" else ():
            if isinstance(part.spec, Supercapacitor):
                load_kw = window.microgrids[part.member].load_kw.copy()
                net_kw = load_kw[0] - renewable_kw(window, part.member)[0]
                interval = intervals.get(part.member) or self._interval(part.member, net_kw)
                target_kw = revised_net_kw(part.spec, self.memory.state[f"{part}.energy_kwh"] or 0.0, interval)
                if target_kw is not None:
                    load_kw[0] = max(0.0, load_kw[0] + target_kw - net_kw)
                    revised["microgrids", part.member, "load_kw"] = load_kw
                    self.memory.triggered.append(part.member)
        return revised

    def _interval(self, member: str, net_kw: float) -> tuple[float, float]:
        if given := self.settings.intervals.get(member):
            step = self.memory.step % self.case.time.count
            return given.lower_kw[step], given.upper_kw[step]
        reach_kw = _INTERVAL_SDS * math.hypot(noise_kw(self.case, member), self.settings.drift_kw)
        return net_kw - reach_kw, net_kw + reach_kw
