"""A heating or cooling load. Li et al. (2022), eq. 3–5."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pyomo.core as pyo

from cases.parts.thermal import Thermal
from objectives.parts.base import Contribution, Feature, Flow, ModelledPart, State
from objectives.parts.frame import Frame, Relation, Reported, Slack, Term, bounded, keep_in_band
from objectives.parts.real_time import Lever, Moment, Response, Role
from objectives.reach import ByBus, Reach
from objectives.schedule import Schedule


@dataclass(frozen=True)
class Warmth(State):
    """How warm a building is."""

    indoor_c: float


class ThermalPart(ModelledPart[Thermal, Warmth]):
    """A building that is heated or cooled."""

    noun = "thermal load"
    features = (Feature.OPERATION, Feature.MARKET)
    flows: ClassVar = {"power_kw": (Flow.LOAD, 1)}
    role = Role.DEFERRABLE

    def build(self, block: pyo.Block, frame: Frame) -> Reported:
        """The temperature lives on the N+1 edges of the N steps."""
        room = self.spec
        steps, outdoor_c = frame.steps, room.outdoor_c.tolist()
        is_soft = room.starts_outside or frame.elastic
        lower, upper = (
            np.append(room.initial_c, np.full(len(steps), edge))
            for edge in ((-1e3, 1e3) if is_soft else room.plan_band_c)
        )
        block.power_kw = bounded(steps, 0, room.max_kw)
        block.indoor_c = bounded(range(len(steps) + 1), lower, upper)

        @block.Constraint(steps)
        def heat_balance(b: pyo.Block, t: int) -> Relation:
            return b.indoor_c[t + 1] == room.after(b.indoor_c[t], outdoor_c[t], b.power_kw[t], frame.step_h)

        @block.Expression(self.buses, steps)
        def injection_kw(b: pyo.Block, _: str, t: int) -> Term:
            return -b.power_kw[t]

        indoor_c = [block.indoor_c[t + 1] for t in steps]
        if is_soft:
            block.cost = pyo.Expression(
                expr=room.capacity_kwh_per_c * keep_in_band(block, frame, indoor_c, *room.plan_band_c)
            )
        if frame.elastic and not room.starts_outside:
            cause = "{} is {:.3g} °C outside its band after the step at {}. Raise max_kw, or widen the band."
            frame.slacks.append(
                Slack(block.outside, 1e4, self, lambda t, c: cause.format(self, c, frame.case.time.label(t)))
            )
        return {"power_kw": block.power_kw, "indoor_c": indoor_c}

    def most_draw_kw(self) -> ByBus:
        return {self.bus: self.spec.max_kw}

    def most_supply_kw(self, reach: Reach) -> ByBus:
        return {}

    def contribution(self, schedule: Schedule) -> Contribution:
        return Contribution()

    def initial_state(self) -> Warmth:
        return Warmth(self.spec.initial_c)

    def starting_from(self, state: Warmth, expected: Mapping[str, Sequence[float]]) -> Thermal:
        return self.spec.model_copy(update={"initial_c": state.indoor_c})

    def state_after(self, state: Warmth, did: Mapping[str, float], hours: float) -> Warmth:
        return Warmth(did["indoor_c"])

    def forecasts(self) -> dict[str, np.ndarray]:
        return {"outdoor_c": self.spec.outdoor_c}

    def respond(self, state: Warmth, moment: Moment) -> Response:
        """Any power that keeps the building in its band (eq. 38–40)."""
        room, idle_c = self.spec, self._indoor_c(0, state, moment)
        rise_c_per_kw = self._indoor_c(1, state, moment) - idle_c
        edges_kw = sorted((edge - idle_c) / rise_c_per_kw for edge in (room.min_c, room.max_c))
        least_kw, most_kw = np.clip(edges_kw, 0, room.max_kw).tolist()
        return Response(lever=Lever(moment.planned["power_kw"], least_kw, most_kw))

    def carry_out(self, draw_kw: float, state: Warmth, moment: Moment) -> dict[str, float]:
        return {"power_kw": draw_kw, "indoor_c": self._indoor_c(draw_kw, state, moment)}

    def _indoor_c(self, power_kw: float, state: Warmth, moment: Moment) -> float:
        return float(self.spec.after(state.indoor_c, moment.actual["outdoor_c"], power_kw, moment.hours))
