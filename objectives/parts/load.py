"""Load, with demand response (shifting) and shedding. Karimi and Jadid (2023), eq. 11–13, 31 and 42."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pyomo.core as pyo

from cases.parts.microgrid import Microgrid, RunningMicrogrid
from objectives.implied_bounds import ByBus, ImpliedBounds
from objectives.inventory import PartEntry, load_weights
from objectives.parts.base import Contribution, Feature, Flow
from objectives.parts.frame import Frame, Slack, bounded
from objectives.parts.joint_limits import add_joint_limits, couple_levers
from objectives.parts.real_time import Lever, Moment, RealTime, Response, Role
from objectives.parts.stateful import State, Stateful
from objectives.parts.targets import NOTICEABLE, Miss
from objectives.parts.terms import Relation, Term, Terms
from objectives.schedule import Schedule

_LAST_RESORT = 1e7
_KWH_DIGITS = 7


@dataclass(frozen=True)
class Shifted(State):
    """The load served today beyond what was asked for so far."""

    moved_kwh: float = 0.0


class LoadPart(Stateful[Microgrid, Shifted], RealTime[Microgrid, Shifted]):
    """A member's own load."""

    noun = "load"
    features = (Feature.OPERATION, Feature.MARKET)
    flows: ClassVar = {"demand_kw": (Flow.LOAD, 1), "shed_kw": (Flow.NOT_SUPPLIED, 1)}
    role = Role.LOAD

    def build(self, block: pyo.Block, frame: Frame) -> Terms:
        """`demand_kw` is the load after demand response; `shed_kw` is the part of it that is not served."""
        load_kw, share = self.spec.load_kw, self.spec.shiftable_share
        steps, shed_cost = frame.steps, frame.case.shed_cost_per_kwh
        may_shed = shed_cost is not None or frame.elastic

        block.demand_kw = bounded(steps, (1 - share) * load_kw, (1 + share) * load_kw)
        block.shed_kw = bounded(steps, 0, (1 + share) * load_kw if may_shed else 0)

        misses_kwh = self._cancel_shifts(block, frame) if share else {}

        if share and may_shed:

            @block.Constraint(steps)
            def shed_within_demand(b: pyo.Block, t: int) -> Relation:
                return b.shed_kw[t] <= b.demand_kw[t]

            frame.seldom_binding.append(block.shed_within_demand)

        surplus_kw = _allow_breaking_rules(block, self, frame) if frame.elastic else [0] * len(steps)
        reserve_kw = None if self.spec.reserve_kw is None else self._require_reserve(block, frame)
        weights = load_weights(self)

        @block.Expression(self.buses, steps)
        def injection_kw(b: pyo.Block, bus: str, t: int) -> Term:
            return weights[bus] * (b.shed_kw[t] - b.demand_kw[t] - surplus_kw[t])

        if shed_cost is None:
            frame.slacks.append(Slack(block.shed_kw, frame.step_h, self))
        return Terms(
            {"demand_kw": block.demand_kw, "shed_kw": block.shed_kw},
            injection_kw=block.injection_kw,
            reserve_kw=reserve_kw,
            demand_kw=block.demand_kw,
            cost=frame.energy(block.shed_kw, shed_cost or 0),
            unserved_kwh=frame.energy(block.shed_kw),
            misses_kwh=misses_kwh,
        )

    def _cancel_shifts(self, block: pyo.Block, frame: Frame) -> dict[Miss, Term]:
        """Demand response keeps each day's energy. The first day also makes up the load moved before the plan."""
        days, load_kw = frame.case.time.days, self.spec.load_kw
        moved_kwh = made_up_kwh = self.spec.moved_kwh
        misses_kwh = {}
        if moved_kwh and frame.case.is_rolling:
            block.left_kwh = pyo.Var(bounds=(0, abs(moved_kwh)))
            made_up_kwh = moved_kwh * (1 - block.left_kwh / abs(moved_kwh))
            misses_kwh = {Miss.MOVED_LOAD: block.left_kwh, Miss.WORSENED: block.left_kwh}

        @block.Constraint(range(len(days)))
        def shifts_cancel(b: pyo.Block, day: int) -> Relation:
            made_up_kw = made_up_kwh / frame.step_h if day == 0 else 0
            return pyo.quicksum(b.demand_kw[t] for t in days[day]) == float(load_kw[days[day]].sum()) - made_up_kw

        return misses_kwh

    def _require_reserve(self, block: pyo.Block, frame: Frame) -> pyo.Expression:
        block.required_kw = bounded(frame.steps, self.spec.reserve_kw, self.spec.reserve_kw)

        @block.Expression(frame.steps)
        def reserve_kw(b: pyo.Block, t: int) -> Term:
            lacking_kw = b.lacking_kw[t] if frame.elastic else 0
            return lacking_kw - b.required_kw[t]

        return block.reserve_kw

    def join(self, block: pyo.Block, frame: Frame) -> None:
        add_joint_limits(block, self, frame)

    def keys_refused_by(self, feature: Feature) -> list[str]:
        """In real time, only sources and stores can give way to an inverter."""
        behind = {name for inverter in self.spec.inverters for name in inverter.assets}
        if feature is Feature.MARKET:
            return ["inverters"] if behind else []
        return ["inverters with a generator or a load"] if behind - {*self.spec.sources, *self.spec.stores} else []

    def most_draw_kw(self) -> ByBus:
        rise = 1 + self.spec.shiftable_share
        return {bus: weight * rise * self.spec.load_kw for bus, weight in load_weights(self).items()}

    def least_draw_kw(self) -> ByBus:
        served = 1 - self.spec.shiftable_share if self.case.shed_cost_per_kwh is None else 0.0
        return {bus: weight * served * self.spec.load_kw for bus, weight in load_weights(self).items()}

    def most_supply_kw(self, bounds: ImpliedBounds) -> ByBus:
        return {}

    def contribution(self, schedule: Schedule) -> Contribution:
        return Contribution(demand_kw=schedule.of(self, "demand_kw"))

    def inputs(self) -> dict[str, Any]:
        return {"load_kw": self.spec.load_kw}

    @property
    def location(self) -> tuple[str, ...]:
        return "microgrids", self.member

    def carried_over(self) -> Microgrid:
        """Demand response cancels within a day."""
        return self.spec

    def initial_state(self) -> Shifted:
        return Shifted()

    def starting_from(self, state: Shifted, expected: Mapping[str, Sequence[float]]) -> Microgrid:
        moved_kwh = round(state.moved_kwh, _KWH_DIGITS)
        return RunningMicrogrid.extending(self.spec, moved_so_far_kwh=moved_kwh)

    def state_after(self, state: Shifted, did: Mapping[str, float], hours: float) -> Shifted:
        return Shifted(state.moved_kwh + hours * (did["demand_kw"] - did["assumed_kw"]))

    def state_on_a_new_day(self, state: Shifted) -> Shifted:
        return Shifted()

    def missed_targets(self, schedule: Schedule) -> list[str]:
        time = self.case.time
        shifts_kw = (schedule.of(self, "demand_kw") - self.spec.load_kw)[time.days[0]]
        left_kwh = self.spec.moved_kwh + time.step_h * shifts_kw.sum()
        if abs(left_kwh) <= NOTICEABLE:
            return []
        how = "served early" if left_kwh > 0 else "put off"
        return [f"{self}: {abs(left_kwh):.4g} kWh that were {how} cannot be made up within the plan's day."]

    def unused_in_operation(self) -> list[str]:
        note = "reserve_kw: every plan holds the reserve, but generators keep their set-points within a step."
        return [] if self.spec.reserve_kw is None else [note]

    def forecasts(self) -> dict[str, np.ndarray]:
        """A buffer's trigger may revise the load that a plan assumes, but not the forecast."""
        return {"forecast_kw": self.spec.load_kw, "assumed_kw": self.spec.load_kw}

    def respond(self, state: Shifted, moment: Moment) -> Response:
        """The planned shift is added to the actual load. Its lever is the load that is shed."""
        planned, actual_kw = moment.planned, moment.actual["assumed_kw"]
        room_kw = 0.0 if moment.is_over else self.spec.shiftable_share * planned["forecast_kw"]
        shift_kw = min(max(planned["demand_kw"] - planned["assumed_kw"], -actual_kw, -room_kw), room_kw)
        demand_kw = actual_kw + shift_kw
        shed_kw = min(planned["shed_kw"], demand_kw)
        lever = Lever(-shed_kw, -shed_kw, 0.0, utmost_kw=-demand_kw)
        return Response({"demand_kw": demand_kw, "spilled_kw": 0.0}, {self.bus: -demand_kw}, lever)

    def couple(self, responses: Mapping[str, Response]) -> None:
        couple_levers(self, responses)

    def carry_out(self, draw_kw: float, state: Shifted, moment: Moment) -> dict[str, float]:
        return {"shed_kw": max(-draw_kw, 0.0)}


def _allow_breaking_rules(block: pyo.Block, part: PartEntry[Microgrid], frame: Frame) -> pyo.Var:
    """Reserve may lack, and power that must be made may be thrown away."""
    label = frame.case.time.label
    block.lacking_kw, block.surplus_kw = (bounded(frame.steps, 0, math.inf) for _ in range(2))
    lack = "{} lacks {:.6g} kW of spinning reserve at {}. Lower reserve_kw, or add a generator."
    surplus = "{} has {:.6g} kW too much at {}. Allow more export, or less minimum output."
    frame.slacks += [
        Slack(block.lacking_kw, frame.step_h / 2, part, lambda t, kw: lack.format(part.member, kw, label(t))),
        Slack(block.surplus_kw, _LAST_RESORT, part, lambda t, kw: surplus.format(part.member, kw, label(t))),
    ]
    return block.surplus_kw
