"""The rolling-horizon (MPC) controller: plans each window, and gives set-points. Li et al. (2022), Algorithm 1."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import pandas as pd

from cases.derived.scenarios import with_series
from cases.errors import InputError, quoted, suggestion
from cases.horizon import Horizon
from cases.schema.case import Case
from cases.schema.operation import Operation
from hierarchy.rolling.clock import Clock
from hierarchy.rolling.dispatch import Dispatcher, is_balanced
from hierarchy.rolling.inputs import checked_forecast, checked_intervals, checked_powers, checked_readings
from hierarchy.rolling.memory import Memory
from hierarchy.rolling.period import EARLIER, is_same_period, with_earlier_steps, with_flows
from hierarchy.rolling.planning import Plan, forecasts_of, plan_in_full, plan_window
from hierarchy.rolling.smoothing import ORDERS
from hierarchy.rolling.trigger import Intervals, revised_loads
from hierarchy.rolling.unused import unused_keys
from hierarchy.rolling.window import (
    Outlook,
    Series,
    calendar_outlook,
    differs_from_calendar,
    repeating_outlook,
    starts_a_day,
    window_case,
)
from hierarchy.solving.diagnosis import explaining
from hierarchy.solving.errors import InfeasibleError, SolverError
from hierarchy.solving.options import Options
from objectives.parts import refusals
from objectives.parts.base import Feature
from objectives.states import (
    States,
    as_measured,
    flattened,
    initial_states,
    started_from,
    with_flat_states,
)

_PUNCTUAL = timedelta(minutes=1)
_SAME_KW = 1e-5


@dataclass(frozen=True)
class SetPoints:
    """What to do in one step, by member.part.quantity."""

    values: dict[str, float]
    is_fallback: bool = False
    note: str = ""


@dataclass(frozen=True)
class _Move:
    """From the step that was last planned to the one that is planned now."""

    start: pd.Timestamp | None
    """None while the controller counts the steps of its case."""
    steps: int
    is_new_day: bool
    notes: list[str]


class Controller:
    """Call `plan` at the start of each step, and `smooth` in each real-time step within it."""

    def __init__(self, case: Case, strategy: str, options: Options) -> None:
        if strategy not in ORDERS:
            raise InputError(f"unknown strategy {quoted(strategy)}. {suggestion(strategy, ORDERS, 'strategies')}")
        if problems := refusals(case, Feature.OPERATION):
            raise InputError(*problems)
        self.case, self.strategy, self.options = case, strategy, options
        self.settings = case.operation or Operation()
        self.notes = unused_keys(case)
        """The keys of the case that it does not use. The first plan's note has them too."""
        self._initial_states = initial_states(case)
        self.memory = Memory(flattened(self._initial_states))
        self._dispatcher = Dispatcher(case, self.settings.substeps)

    def plan(
        self,
        measured: Mapping[str, float] | None = None,
        forecast: Mapping[str, Sequence[float]] | None = None,
        intervals: Mapping[str, tuple[float, float]] | None = None,
        *,
        at: str | date | None = None,
    ) -> SetPoints:
        """Move to the next step and plan from it. If that fails, the last plan goes on, and the result says so.

        `measured` replaces entries of the state, even outside their bands. `forecast` replaces series from this
        step on, as far as each goes. `intervals` bounds each member's load less renewables in this step.
        `at` moves to the step of that moment instead, and reads the case's bands and files for it.
        A call that raises an error leaves the controller as it was.
        """
        readings = checked_readings({} if measured is None else measured, self.memory.state)
        series = checked_forecast({} if forecast is None else forecast, self.case)
        bounds = checked_intervals({} if intervals is None else intervals, self.case)
        before = self.memory
        self.memory = replace(before, state=dict(before.state))
        try:
            return self._plan(self._move(at), readings, series, bounds)
        except BaseException:
            self.memory = before
            raise

    def smooth(
        self, load_kw: Mapping[str, float] | None = None, renewable_kw: Mapping[str, float] | None = None
    ) -> dict[str, float]:
        """The set-points for one real-time step, given members' measured loads and available renewable power."""
        memory = self.memory
        if not memory.plan or memory.substep >= self.settings.substeps:
            raise InputError(f"Call plan first, and again after every {self.settings.substeps} calls of smooth.")
        loads = checked_powers({} if load_kw is None else load_kw, self.case, "load_kw")
        renewables = checked_powers({} if renewable_kw is None else renewable_kw, self.case, "renewable_kw")
        done, states = self._dispatcher.dispatch(
            memory.set_points, self._states, loads, renewables, self.strategy, memory.triggered
        )
        memory.substep += 1
        memory.period = with_flows(self.case, memory.period, done, memory.set_points, self._dispatcher.hours)
        memory.state |= flattened(states)
        return done

    def _resume(self, memory: Memory) -> None:
        """Go on from a saved memory. Series that its plan lacks come from the case."""
        self.memory = memory
        if memory.plan:
            length = memory.planned_steps
            own = forecasts_of(window_case(self.case, repeating_outlook(self.case, memory.step, {})))
            memory.plan = {name: (v + v[-1:] * length)[:length] for name, v in own.items()} | memory.plan

    @cached_property
    def _clock(self) -> Clock:
        return Clock.of(self.case)

    @property
    def _states(self) -> States:
        return with_flat_states(self._initial_states, self.memory.state)

    def _move(self, at: str | date | None) -> _Move:
        memory, time = self.memory, self.case.time
        step = memory.step + 1
        if at is None and memory.at is None:
            is_off = step > 0 and step % time.count == 0 and differs_from_calendar(self.case, self._clock, step)
            note = "The case repeats past its end, though its bands or files have other values now. Give at."
            return _Move(None, 1, starts_a_day(self.case, step), [note] if is_off else [])
        clock = self._clock
        last = clock.time.first + memory.step * time.step
        if memory.at is not None:
            last = clock.moment(memory.at, last)
        following = clock.following(last)
        moment = following if at is None else clock.moment(at, following)
        start, notes = clock.step_start(moment), []
        if moment - start >= _PUNCTUAL:
            notes.append(f"{moment:%H:%M} lies within a step, so the plan is for that from {start:%Y-%m-%d %H:%M}.")
        steps = 1 if start == following else round((start - last) / time.step)
        days = clock.days([last, start])
        return _Move(start, steps, days[0] != days[1], notes)

    def _plan(self, move: _Move, readings: dict[str, float], forecast: Series, intervals: Intervals) -> SetPoints:
        memory = self.memory
        notes = [*(self.notes if memory.step < 0 else ()), *move.notes]
        steps_left = memory.planned_steps - move.steps
        is_planned = bool(memory.plan) and move.steps >= 0 and steps_left > 0
        notes += self._advance(move, readings)
        if self.strategy == "day-ahead" and is_planned:
            if forecast:
                notes.append("The day-ahead plan holds until it ends, so the forecast is not used.")
            return self._going_on(notes, is_fallback=False, is_over=False)
        if move.start is None:
            outlook = repeating_outlook(self.case, memory.step, forecast)
        else:
            outlook = calendar_outlook(self.case, self._clock, move.start, forecast)
        try:
            plan = self._solve(outlook, intervals)
        except (InfeasibleError, SolverError) as error:
            if not memory.plan:
                raise
            if not is_planned:
                present = forecasts_of(window_case(self.case, outlook))
                memory.plan |= {name: values[:1] for name, values in present.items()}
            what = "The last plan goes on" if is_planned else "The last plan is over, and its last step goes on"
            notes.append(f"{what}, as no new one was found. {error}")
            return self._going_on(notes, is_fallback=True, is_over=not is_planned)
        memory.plan = {name: values for name, values in plan.values.items() if not name.startswith(EARLIER)}
        return SetPoints(memory.set_points, False, " ".join([*notes, *outlook.notes, *plan.notes]))

    def _advance(self, move: _Move, readings: dict[str, float]) -> list[str]:
        """Finish the last step, take in the measurements, and drop the steps of the plan that have passed."""
        memory, parts = self.memory, self._dispatcher.stateful
        notes = []
        while memory.plan and move.steps > 0 and memory.substep < self.settings.substeps:
            self.smooth()
        states = self._states
        if memory.plan and move.steps not in (0, 1):
            hours = max(0, move.steps - 1) * self.case.time.step_h
            states = {name: parts[name].state_after_a_gap(state, hours) for name, state in states.items()}
            if not readings:
                notes.append(
                    "This step does not follow the last one, and the state is as that left it. Measure it."
                )
        time = self.case.time
        start = time.first + (memory.step + 1) * time.step if move.start is None else move.start
        if move.steps or not memory.plan:
            step = Horizon(start=start, step=time.step, steps=1, zone=time.zone)
            states = {name: parts[name].state_on_a_new_step(state, step) for name, state in states.items()}
        if memory.period and not is_same_period(self.case, start, move.steps):
            memory.period = {}
        if move.is_new_day:
            states = {name: parts[name].state_on_a_new_day(state) for name, state in states.items()}
        states, doubts = as_measured(self.case, states, readings)
        memory.state = flattened(states)
        memory.step += 1
        memory.substep = 0
        memory.triggered = []
        memory.at = None if move.start is None else move.start.isoformat()
        passed = move.steps if move.steps >= 0 else memory.planned_steps
        memory.plan = {name: values[passed:] or values[-1:] for name, values in memory.plan.items()}
        return notes + doubts

    def _solve(self, outlook: Outlook, intervals: Intervals) -> Plan:
        """A buffer's revised forecast is the least of all targets: it is used only if nothing gives way to it."""
        states = self._states
        window = started_from(window_case(self.case, outlook), states, self.memory.plan)
        window = with_earlier_steps(window, self.memory.period)
        revised: Series = {}
        if self.strategy != "day-ahead":
            revised = revised_loads(self.case, window, outlook, states, intervals)
        if revised:
            loads = {keys[1]: window.microgrids[keys[1]].load_kw for keys in revised}
            with suppress(InfeasibleError):
                plan = plan_in_full(with_series(window, revised), self.options)
                plan.values.update({f"{member}.load.forecast_kw": kw.tolist() for member, kw in loads.items()})
                first_step = {name: values[0] for name, values in plan.values.items()}
                done, _ = self._dispatcher.dispatch(first_step, states, {}, {}, self.strategy, loads)
                if is_balanced(done):
                    self.memory.triggered = list(loads)
                    return plan
        with explaining(window, self.options):
            plan = plan_window(window, self.options)
        waiting = [
            f"The supercapacitor of {keys[1]} waits to recover, as other needs come first." for keys in revised
        ]
        return replace(plan, notes=plan.notes + waiting)

    def _going_on(self, notes: list[str], *, is_fallback: bool, is_over: bool) -> SetPoints:
        """The step of an earlier plan, cut to what the parts can do from their state, and balanced again."""
        memory = self.memory
        planned = memory.set_points
        done = self._dispatcher.rehearse(planned, self._states, is_over=is_over)
        changed = {name: value for name, value in done.items() if abs(value - planned.get(name, 0.0)) > _SAME_KW}
        changed = {name: value for name, value in changed.items() if name in planned or name.endswith("spilled_kw")}
        if any(name.endswith("_kw") for name in changed):
            notes = [*notes, "Its set-points were changed to what the present state allows."]
        memory.plan = {name: [changed.get(name, first), *rest] for name, (first, *rest) in memory.plan.items()}
        return SetPoints(planned | changed, is_fallback, " ".join(notes))
