"""The charger of an electric vehicle (EV): a load whose energy is fixed for each visit and whose timing is free."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pyomo.core as pyo

from cases.errors import InputError
from cases.horizon import Horizon
from cases.parts.charger import Charger
from cases.series.visits import HOUR_S, Visit, Visits
from objectives.implied_bounds import ByBus, ImpliedBounds
from objectives.parts.base import Contribution, Feature, Flow
from objectives.parts.frame import Frame, Slack, bounded
from objectives.parts.real_time import Lever, Moment, RealTime, Response, Role
from objectives.parts.stateful import State, Stateful
from objectives.parts.targets import NOTICEABLE, Miss
from objectives.parts.terms import Relation, Term, Terms
from objectives.schedule import Schedule

# When infeasibility is explained, an EV is blamed before the load, which weighs 1 per kWh.
_BLAME = 0.5
_SECOND_DIGITS = 3


@dataclass(frozen=True)
class Plugged(State):
    """The EV at the plug. With none, all but the clock are 0."""

    needs_kwh: float
    leaves_in_h: float
    pace_kw: float
    clock_h: float
    """Hours since 1970, by which the listed EVs arrive."""

    @property
    def now_s(self) -> float:
        """The clock in seconds."""
        return round(HOUR_S * self.clock_h, _SECOND_DIGITS)

    @property
    def ev(self) -> Visit:
        """The rest of its visit."""
        leaves_s = round(HOUR_S * (self.clock_h + self.leaves_in_h), _SECOND_DIGITS)
        return Visit(self.now_s, leaves_s, self.needs_kwh, self.pace_kw)


class Stay(NamedTuple):
    """The part of a visit that lies within a horizon."""

    visit: Visit
    hours: dict[int, float]
    """How long the EV is there in each of its steps."""
    due_kwh: float


def _hours_within(visit: Visit, start_s: float, end_s: float) -> float:
    return max(0.0, min(visit.leaves_s, end_s) - max(visit.arrives_s, start_s)) / HOUR_S


def _left_at(visit: Visit, now_s: float) -> Visit:
    """A visit whose start nobody planned is taken to have had its energy in proportion."""
    if now_s <= visit.arrives_s:
        return visit
    share = (visit.leaves_s - now_s) / (visit.leaves_s - visit.arrives_s)
    return visit._replace(arrives_s=now_s, needs_kwh=share * visit.needs_kwh)


def _plugged(visit: Visit | None, now_s: float) -> Plugged:
    if visit is None:
        return Plugged(0.0, 0.0, 0.0, now_s / HOUR_S)
    return Plugged(visit.needs_kwh, (visit.leaves_s - now_s) / HOUR_S, visit.pace_kw, now_s / HOUR_S)


class ChargerPart(Stateful[Charger, Plugged], RealTime[Charger, Plugged]):
    """An EV charger."""

    noun = "charger"
    features = (Feature.OPERATION,)
    flows: ClassVar = {"demand_kw": (Flow.LOAD, 1)}
    role = Role.DEFERRABLE

    @cached_property
    def stays(self) -> list[Stay]:
        """The visits within the case's horizon."""
        edges_s = self.spec.visits.edges_s(self.case.time).tolist()
        stays = []
        for visit in self.spec.visits.between(edges_s[0], edges_s[-1]):
            visit = _left_at(visit, edges_s[0])
            first = int(np.searchsorted(edges_s, visit.arrives_s, "right")) - 1
            steps = range(first, min(int(np.searchsorted(edges_s, visit.leaves_s)), self.case.time.count))
            hours = {t: _hours_within(visit, edges_s[t], edges_s[t + 1]) for t in steps}
            stays.append(Stay(visit, hours, self._due_kwh(visit, edges_s[-1])))
        return stays

    @cached_property
    def plugged_kw(self) -> np.ndarray:
        """The most that it can draw in each step."""
        hours = np.zeros(self.case.time.count)
        for stay in self.stays:
            hours[list(stay.hours)] += list(stay.hours.values())
        return self.spec.max_kw * hours / self.case.time.step_h

    def build(self, block: pyo.Block, frame: Frame) -> Terms:
        """A step in which one EV follows another has a power for each."""
        stays, numbers = self.stays, range(len(self.stays))
        due_kwh = [stay.due_kwh for stay in stays]
        evs_in: dict[int, list[int]] = {}
        for number, stay in enumerate(stays):
            for t in stay.hours:
                evs_in.setdefault(t, []).append(number)
        shared = [t for t, evs in evs_in.items() if len(evs) > 1]

        block.demand_kw = bounded(frame.steps, 0, self.plugged_kw)
        block.due_kwh = bounded(numbers, due_kwh, due_kwh)
        block.ev_kw = pyo.Var(
            [(number, t) for t in shared for number in evs_in[t]],
            bounds=lambda _, number, t: (0, self.spec.max_kw * stays[number].hours[t] / frame.step_h),
        )
        missed_kwh = [0] * len(stays)
        if frame.elastic or frame.case.is_rolling:
            missed_kwh = list(self._allow_missing(block, frame).values())

        @block.Constraint(shared)
        def evs_share_the_step(b: pyo.Block, t: int) -> Relation:
            return b.demand_kw[t] == pyo.quicksum(b.ev_kw[number, t] for number in evs_in[t])

        @block.Constraint(numbers)
        def ev_gets_its_energy(b: pyo.Block, number: int) -> Relation:
            power_kw = (b.ev_kw[number, t] if t in shared else b.demand_kw[t] for t in stays[number].hours)
            return frame.step_h * pyo.quicksum(power_kw) + missed_kwh[number] == b.due_kwh[number]

        @block.Expression(self.buses, frame.steps)
        def injection_kw(b: pyo.Block, _: str, t: int) -> Term:
            return -b.demand_kw[t]

        frame.starts[str(self)] = list(block.due_kwh.values())
        return Terms(
            {"demand_kw": block.demand_kw},
            injection_kw=block.injection_kw,
            demand_kw=block.demand_kw,
            misses_kwh={Miss.EV: pyo.quicksum(missed_kwh)},
        )

    def _allow_missing(self, block: pyo.Block, frame: Frame) -> pyo.Var:
        block.missed_kwh = bounded(range(len(self.stays)), 0, [stay.due_kwh for stay in self.stays])

        def explain(number: int, kwh: float) -> str:
            return f"{self._lack(self.stays[number], kwh)} Let more power reach it, or lower its needs_kwh."

        if not frame.case.is_rolling:
            frame.slacks.append(Slack(block.missed_kwh, _BLAME, self, explain))
        return block.missed_kwh

    def most_draw_kw(self) -> ByBus:
        return {self.bus: self.plugged_kw}

    def most_supply_kw(self, bounds: ImpliedBounds) -> ByBus:
        return {}

    def contribution(self, schedule: Schedule) -> Contribution:
        return Contribution(demand_kw=schedule.of(self, "demand_kw"))

    def inputs(self) -> dict[str, Any]:
        """Its `load_kw` is what it would draw if each EV charged as soon as it came."""
        at_once_kwh = np.zeros(self.case.time.count)
        for stay in self.stays:
            so_far_kwh = np.minimum(self.spec.max_kw * np.cumsum(list(stay.hours.values())), stay.due_kwh)
            at_once_kwh[list(stay.hours)] += np.diff(so_far_kwh, prepend=0)
        return {"plugged_kw": self.plugged_kw, "load_kw": at_once_kwh / self.case.time.step_h}

    def carried_over(self) -> Charger:
        """Planned by itself, each day serves its own part of a visit."""
        return self.spec

    def carries_state(self, *, looks_ahead: bool) -> bool:
        return looks_ahead

    def start_values(self) -> Sequence[float]:
        return [stay.due_kwh for stay in self.stays]

    def initial_state(self) -> Plugged:
        return self._as_listed(self.spec.visits.start_s(self.case.time))

    def starting_from(self, state: Plugged, expected: Mapping[str, Sequence[float]]) -> Charger:
        edges_s = self.spec.visits.edges_s(self.case.time)
        visits = self._visits_from(state, edges_s[-1])
        if state.leaves_in_h:
            visits[0] = visits[0]._replace(arrives_s=float(edges_s[0]))
        return self.spec.model_copy(
            update={"visits": Visits(tuple(visits), self.spec.visits.ahead_s, tuple(visits))}
        )

    def state_after(self, state: Plugged, did: Mapping[str, float], hours: float) -> Plugged:
        end_s = round(state.now_s + HOUR_S * hours, _SECOND_DIGITS)
        drawn_kwh = hours * did["demand_kw"]
        for visit in self._visits_from(state, np.nextafter(end_s, np.inf)):
            taken_kwh = min(drawn_kwh, visit.needs_kwh, self.spec.max_kw * _hours_within(visit, state.now_s, end_s))
            drawn_kwh -= taken_kwh
            if visit.leaves_s > end_s:
                return _plugged(visit._replace(needs_kwh=visit.needs_kwh - taken_kwh), end_s)
        return _plugged(None, end_s)

    def state_on_a_new_step(self, state: Plugged, step: Horizon) -> Plugged:
        """After a jump in time, an EV that is still there keeps its need. Any other is as listed."""
        start_s = self.spec.visits.start_s(step)
        if start_s == state.now_s:
            return state
        is_known = state != self.initial_state() and start_s > state.now_s - step.step.total_seconds()
        is_still_there = state.leaves_in_h and state.ev.leaves_s > start_s
        return _plugged(state.ev, start_s) if is_known and is_still_there else self._as_listed(start_s)

    def state_as_measured(self, state: Plugged, measured: Mapping[str, Any]) -> Plugged:
        """A new time of leaving starts a new visit, which is how an EV comes unannounced, or goes early."""
        told = replace(state, **{name: max(value, 0.0) for name, value in measured.items() if name != "clock_h"})
        if told.leaves_in_h and not state.leaves_in_h and "needs_kwh" not in measured:
            raise InputError(f"the measurement {self}.leaves_in_h tells of a new car. Give {self}.needs_kwh too.")
        if told.needs_kwh and not state.leaves_in_h and "leaves_in_h" not in measured:
            raise InputError(f"the measurement {self}.needs_kwh tells of a new car. Give {self}.leaves_in_h too.")
        if told.ev.leaves_s <= told.now_s:
            return _plugged(None, state.now_s)
        is_new = told.ev.leaves_s != state.ev.leaves_s and "pace_kw" not in measured
        return replace(told, pace_kw=told.needs_kwh / told.leaves_in_h) if is_new else told

    def missed_targets(self, schedule: Schedule) -> list[str]:
        drawn_kwh = self.case.time.step_h * schedule.of(self, "demand_kw")
        notes = []
        end_s = self.spec.visits.edges_s(self.case.time)[-1]
        for stay in self.stays:
            lacks_kwh = stay.visit.needs_kwh if stay.visit.leaves_s <= end_s else stay.due_kwh
            for t, hours in stay.hours.items():
                taken_kwh = min(drawn_kwh[t], lacks_kwh, self.spec.max_kw * hours)
                drawn_kwh[t] -= taken_kwh
                lacks_kwh -= taken_kwh
            if lacks_kwh > NOTICEABLE:
                notes.append(self._lack(stay, lacks_kwh))
        return notes

    def missed_in_operation(self, done: Schedule) -> list[str]:
        return self.missed_targets(done)

    def forecasts(self) -> dict[str, np.ndarray]:
        end_h = self.spec.visits.edges_s(self.case.time)[-1] / HOUR_S
        return {"plugged_kw": self.plugged_kw, "plan_ends_h": np.full(self.case.time.count, end_h)}

    def respond(self, state: Plugged, moment: Moment) -> Response:
        """The planned share of its power while an EV is there, and any other that still serves the EV in time.

        What a plan left unserved gets only power to spare: stores may be kept for later load.
        """
        start_s, end_s = state.now_s, round(state.now_s + HOUR_S * moment.hours, _SECOND_DIGITS)
        plan_ends_s = np.inf if moment.is_over else round(HOUR_S * moment.planned["plan_ends_h"], _SECOND_DIGITS)
        planned_share = moment.planned["demand_kw"] / (moment.planned["plugged_kw"] or np.inf)
        planned_kwh = least_kwh = most_kwh = floor_kwh = 0.0
        for visit in self._visits_from(state, end_s):
            due_kwh = self._due_kwh(visit, plan_ends_s)
            full_kwh = self.spec.max_kw * _hours_within(visit, start_s, end_s)
            room_kwh = min(due_kwh, full_kwh)
            urgent_kwh = max(0.0, due_kwh - self.spec.max_kw * _hours_within(visit, end_s, plan_ends_s))
            own_kwh = min(planned_share * full_kwh, room_kwh)
            # In an EV's last step, no later plan can make up for power that is held back.
            is_last = min(visit.leaves_s, plan_ends_s) - start_s <= self.case.time.step.total_seconds()
            floor_kwh += own_kwh if is_last else min(own_kwh, urgent_kwh)
            planned_kwh += own_kwh
            least_kwh += urgent_kwh
            most_kwh += room_kwh
        planned_kw, floor_kw, most_kw = (kwh / moment.hours for kwh in (planned_kwh, floor_kwh, most_kwh))
        least_kw = min(least_kwh, most_kwh) / moment.hours
        return Response(lever=Lever(planned_kw, floor_kw, most_kw, utmost_kw=0.0, wanted_kw=least_kw))

    def carry_out(self, draw_kw: float, state: Plugged, moment: Moment) -> dict[str, float]:
        return {"demand_kw": draw_kw}

    def _due_kwh(self, visit: Visit, end_s: float) -> float:
        """What an EV gets before a plan ends: its need less its pace for the time after, at most at full power."""
        later_kwh = min(visit.pace_kw, self.spec.max_kw) * _hours_within(visit, end_s, np.inf)
        return min(max(visit.needs_kwh - later_kwh, 0.0), self.spec.max_kw * _hours_within(visit, -np.inf, end_s))

    def _as_listed(self, now_s: float) -> Plugged:
        here = self.spec.visits.between(now_s, np.nextafter(now_s, np.inf))
        return _plugged(_left_at(here[0], now_s) if here else None, now_s)

    def _visits_from(self, state: Plugged, end_s: float) -> list[Visit]:
        """The EV at the plug stands for any listed one that would come before it leaves."""
        ev = state.ev
        coming = self.spec.visits.between(ev.leaves_s, end_s)
        later = [visit for visit in coming if visit.arrives_s >= ev.leaves_s and visit.arrives_s > state.now_s]
        return [ev, *later] if state.leaves_in_h else later

    def _lack(self, stay: Stay, kwh: float) -> str:
        when = self.spec.visits.label(stay.visit.leaves_s, self.case.time)
        return f"{self}: the car that leaves at {when} lacks {kwh:.4g} kWh."
