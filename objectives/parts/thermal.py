"""A heating or cooling load. Li et al. (2022), eq. 3–5."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pyomo.core as pyo

from cases.errors import InputError
from cases.parts.thermal import Thermal
from objectives.implied_bounds import ByBus, ImpliedBounds
from objectives.parts.base import Contribution, Feature, Flow
from objectives.parts.frame import Frame, Slack, bounded, outside_band, steering_price
from objectives.parts.real_time import Lever, Moment, RealTime, Response, Role
from objectives.parts.stateful import State, Stateful
from objectives.parts.targets import NOTICEABLE, Miss
from objectives.parts.terms import Relation, Term, Terms
from objectives.schedule import Schedule

_PLAUSIBLE_C = (-100.0, 200.0)
_ANY_C = (-1e3, 1e3)
"""Finite bounds that no building meets, for a temperature whose band is only a target."""


@dataclass(frozen=True)
class Warmth(State):
    """How warm a building is."""

    indoor_c: float


class ThermalPart(Stateful[Thermal, Warmth], RealTime[Thermal, Warmth]):
    """A building that is heated or cooled."""

    noun = "thermal load"
    features = (Feature.OPERATION, Feature.MARKET)
    flows: ClassVar = {"power_kw": (Flow.LOAD, 1)}
    role = Role.DEFERRABLE

    def build(self, block: pyo.Block, frame: Frame) -> Terms:
        """The temperature lives on the N+1 edges of the N steps."""
        room = self.spec
        steps = frame.steps
        outdoor_c, cop = room.outdoor_c.tolist(), room.heat_per_kw.tolist()
        is_soft = room.starts_outside or frame.elastic or frame.case.is_rolling
        lowest_c, highest_c = _ANY_C if is_soft else room.plan_band_c
        block.power_kw = bounded(steps, 0, room.max_kw)
        lower = [room.initial_c] + [lowest_c] * len(steps)
        upper = [room.initial_c] + [highest_c] * len(steps)
        block.indoor_c = bounded(range(len(steps) + 1), lower, upper)

        @block.Constraint(steps)
        def heat_balance(b: pyo.Block, t: int) -> Relation:
            heat_kw = cop[t] * b.power_kw[t]
            return b.indoor_c[t + 1] == room.after(b.indoor_c[t], outdoor_c[t], heat_kw, frame.step_h)

        @block.Expression(self.buses, steps)
        def injection_kw(b: pyo.Block, _: str, t: int) -> Term:
            return -b.power_kw[t]

        if self.start_values() is not None:
            frame.starts[str(self)] = [block.indoor_c[0]]
        indoor_c = [block.indoor_c[t + 1] for t in steps]
        steering_cost = 0.0
        misses_kwh = {}
        if is_soft:
            outside_kwh = room.capacity_kwh_per_c * outside_band(block, frame, indoor_c, *self._band_c)
            if frame.case.is_rolling:
                misses_kwh[Miss.BAND] = outside_kwh
            else:
                steering_cost = steering_price(frame.case) * outside_kwh
        if frame.elastic and not room.starts_outside and not frame.case.is_rolling:
            frame.slacks.append(Slack(block.outside, 1e4, self, self._explain_outside))
        return Terms(
            {"power_kw": block.power_kw, "indoor_c": indoor_c},
            injection_kw=block.injection_kw,
            cost=steering_cost,
            misses_kwh=misses_kwh,
        )

    @property
    def _band_c(self) -> tuple[np.ndarray, np.ndarray]:
        """The band after each step. A plan at the real-time step owes the inner band only where a case's step ends.

        In between, no other plan is held to more than the outer band, so more would make foresight the dearer.
        """
        room = self.spec
        is_an_end = np.arange(1, self.case.time.count + 1) % self.case.ramp_steps == 0
        lowest_c, highest_c = room.plan_band_c
        return np.where(is_an_end, lowest_c, room.min_c), np.where(is_an_end, highest_c, room.max_c)

    def _explain_outside(self, step: int, outside_c: float) -> str:
        """Why no plan keeps the band after a step. A larger unit does not help against weather that it adds to."""
        room, time = self.spec, self.case.time
        lowest_c, highest_c = room.plan_band_c
        indoor_c = room.initial_c  # With the least heating or cooling that the band allows.
        for outdoor_c in room.outdoor_c[: step + 1].tolist():
            idle_c = room.after(indoor_c, outdoor_c, 0, time.step_h)
            indoor_c = max(idle_c, lowest_c) if room.mode == "heating" else min(idle_c, highest_c)
        cause = f"{self} is {outside_c:.3g} °C outside its band after the step at {time.label(step)}."
        if lowest_c <= indoor_c <= highest_c:
            return f"{cause} Raise max_kw, or widen the band."
        return f"{cause} The weather does that with the {room.mode} off, so widen the band."

    def most_draw_kw(self) -> ByBus:
        return {self.bus: self.spec.max_kw}

    def most_supply_kw(self, bounds: ImpliedBounds) -> ByBus:
        return {}

    @property
    def has_estimated_cost(self) -> bool:
        """Nobody pays the price that steers it into its band."""
        return self.spec.starts_outside

    def contribution(self, schedule: Schedule) -> Contribution:
        return Contribution()

    def start_values(self) -> Sequence[float] | None:
        return None if self.spec.starts_outside else [self.spec.initial_c]

    def initial_state(self) -> Warmth:
        return Warmth(self.spec.initial_c)

    def starting_from(self, state: Warmth, expected: Mapping[str, Sequence[float]]) -> Thermal:
        return self.spec.model_copy(update={"initial_c": state.indoor_c})

    def state_after(self, state: Warmth, did: Mapping[str, float], hours: float) -> Warmth:
        return Warmth(did["indoor_c"])

    def state_as_measured(self, state: Warmth, measured: Mapping[str, Any]) -> Warmth:
        if not _PLAUSIBLE_C[0] <= (indoor_c := measured["indoor_c"]) <= _PLAUSIBLE_C[1]:
            raise InputError(f"the measurement {self}.indoor_c is {indoor_c:g}. Give it in °C, or leave it out.")
        return Warmth(indoor_c)

    def missed_targets(self, schedule: Schedule) -> list[str]:
        (lowest_c, highest_c), indoor_c = self._band_c, schedule.of(self, "indoor_c")
        outside_c = np.maximum(lowest_c - indoor_c, indoor_c - highest_c)
        if not (steps := np.count_nonzero(outside_c > NOTICEABLE)):
            return []
        when = f"in {steps} of the plan's {len(indoor_c)} steps"
        return [f"{self} is up to {outside_c.max():.3g} °C outside its band {when}."]

    def forecasts(self) -> dict[str, np.ndarray]:
        return {"outdoor_c": self.spec.outdoor_c} | ({} if self.spec.cop is None else {"cop": self.spec.cop})

    def respond(self, state: Warmth, moment: Moment) -> Response:
        """Any power that keeps the building in its band (eq. 38–40); or less, to spare load.

        Where the plan gave up the band, only power to spare goes to it: stores may be kept for later load.
        """
        room, idle_c = self.spec, self._indoor_c(0, state, moment)
        rise_c_per_kw = self._indoor_c(1, state, moment) - idle_c
        edges_kw = sorted((edge - idle_c) / rise_c_per_kw for edge in (room.min_c, room.max_c))
        least_kw, most_kw = np.clip(edges_kw, 0, room.max_kw).tolist()
        planned_kw, planned_c = moment.planned["power_kw"], moment.planned["indoor_c"]
        is_given_up = not room.min_c - NOTICEABLE <= planned_c <= room.max_c + NOTICEABLE
        floor_kw = min(least_kw, planned_kw) if is_given_up else least_kw
        return Response(lever=Lever(planned_kw, floor_kw, most_kw, utmost_kw=0.0, wanted_kw=least_kw))

    def carry_out(self, draw_kw: float, state: Warmth, moment: Moment) -> dict[str, float]:
        return {"power_kw": draw_kw, "indoor_c": self._indoor_c(draw_kw, state, moment)}

    def _indoor_c(self, power_kw: float, state: Warmth, moment: Moment) -> float:
        heat_kw = moment.actual.get("cop", 1.0) * power_kw
        return float(self.spec.after(state.indoor_c, moment.actual["outdoor_c"], heat_kw, moment.hours))
