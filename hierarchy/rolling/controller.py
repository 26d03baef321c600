"""Plans window after window, and turns each plan into set-points. Li et al. (2022), Algorithm 1."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cases.derived.survey import all_series, series_name
from cases.errors import InputError, listed, quoted, suggestion
from cases.schema.case import Case
from cases.schema.operation import Operation
from hierarchy.rolling.dispatch import Dispatcher
from hierarchy.rolling.smoothing import ORDERS
from hierarchy.rolling.state import Readings, States, as_readings, initial_states, started_from, with_readings
from hierarchy.rolling.window import day_starts, window_case
from hierarchy.solving.case_program import compile_case
from hierarchy.solving.diagnosis import explaining
from hierarchy.solving.errors import InfeasibleError, SolverError
from hierarchy.solving.options import Options
from hierarchy.solving.solver import Solver, gap_of
from objectives.parts import modelled_parts, refusals
from objectives.parts.base import Feature
from objectives.parts.real_time import Role

_INTERVAL_SDS = 1.96


@dataclass
class Memory:
    """All that a controller knows, in plain values."""

    state: Readings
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
    return sum((source.power_kw for source in case.microgrids[member].sources.values()), np.zeros(case.time.count))


def noise_kw(case: Case, member: str) -> float:
    """The standard deviation of a member's quick errors: as given, or 3% of its mean load."""
    given = (case.operation or Operation()).noise_kw
    return 0.03 * float(case.microgrids[member].load_kw.mean()) if given is None else given


class Controller:
    """Call `plan` at the start of each step, and `smooth` in each real-time step within it."""

    def __init__(self, case: Case, strategy: str, options: Options) -> None:
        if strategy not in ORDERS:
            raise InputError(f"unknown strategy {quoted(strategy)}. {suggestion(strategy, ORDERS, 'strategies')}")
        if problems := refusals(case, Feature.OPERATION):
            raise InputError(*problems)
        self.case, self.strategy, self.options = case, strategy, options
        self.settings = case.operation or Operation()
        self._initial_states = initial_states(case)
        self.memory = Memory(as_readings(self._initial_states))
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
            parts = self._dispatcher.parts
            memory.state |= as_readings(
                {name: parts[name].state_on_a_new_day(s) for name, s in self._states.items()}
            )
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
        done, states = self._dispatcher.dispatch(
            planned, self._states, measured[0], measured[1], self.strategy, memory.triggered
        )
        memory.state |= as_readings(states)
        return done

    @property
    def _states(self) -> States:
        return with_readings(self._initial_states, self.memory.state)

    def _readings(self, measured: Mapping[str, float]) -> Readings:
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
        window = window_case(self.case, memory.step, length, series)
        forecasts = {f"{m}.load.forecast_kw": window.microgrids[m].load_kw.tolist() for m in window.members}
        if revised := self._trigger(window, intervals):
            window = window_case(self.case, memory.step, length, series | revised)
        window = started_from(window, self._states, memory.plan)
        compiled = compile_case(window)
        cost = compiled.program.forms["cost"]
        with explaining(window, self.options):
            solution = Solver(compiled.program, self.options).minimise(cost)
        plan = {
            ".".join(key): values.tolist() for key, values in compiled.schedule(solution.x).columns.items()
        } | forecasts
        for part in modelled_parts(window):
            plan |= {f"{part}.{name}": values.tolist() for name, values in part.forecasts().items()}
        return (
            plan,
            f"The time limit cut the plan short, at a gap of {gap_of(solution, cost):.3%}." * solution.cut_short,
        )

    def _trigger(self, window: Case, intervals: Mapping[str, Any]) -> dict[tuple[str, ...], np.ndarray]:
        """The loads of members with a part that asks for another forecast, revised in the first step."""
        revised: dict[tuple[str, ...], np.ndarray] = {}
        states, parts = self._states, modelled_parts(window) if self.strategy != "day-ahead" else []
        for part in (part for part in parts if part.role is Role.BUFFER):
            load_kw = window.microgrids[part.member].load_kw.copy()
            net_kw = load_kw[0] - renewable_kw(window, part.member)[0]
            interval = intervals.get(part.member) or self._interval(part.member, net_kw)
            if (target_kw := part.revised_net_kw(states[str(part)], interval)) is not None:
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
