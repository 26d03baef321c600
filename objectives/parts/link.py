"""A lossless tie line."""

import math
from typing import ClassVar

import pyomo.core as pyo

from cases.parts.link import Link
from objectives.implied_bounds import ByBus, ImpliedBounds
from objectives.parts.base import Contribution, Feature
from objectives.parts.frame import Frame, bounded
from objectives.parts.real_time import Moment, RealTime, Response, Tie
from objectives.parts.terms import Term, Terms
from objectives.schedule import Schedule


class LinkPart(RealTime[Link, None]):
    """A line between two members."""

    noun = "link"
    features = (Feature.OPERATION, Feature.MARKET)
    flows: ClassVar = {}

    def build(self, block: pyo.Block, frame: Frame) -> Terms:
        """`flow_kw` is positive from the first end to the second."""
        limit_kw = min(self.spec.limit_kw, frame.bounds.line_kw)
        block.flow_kw = bounded(frame.steps, -limit_kw, limit_kw)
        frame.add_artificial_bounds(self, block.flow_kw)

        @block.Expression(self.buses, frame.steps)
        def injection_kw(b: pyo.Block, bus: str, t: int) -> Term:
            return -b.flow_kw[t] if bus == self.buses[0] else b.flow_kw[t]

        return Terms({"flow_kw": block.flow_kw}, injection_kw=block.injection_kw)

    def most_draw_kw(self) -> ByBus:
        return {}

    def most_supply_kw(self, bounds: ImpliedBounds) -> ByBus:
        return {}

    def most_carried_kw(self) -> ByBus:
        return dict.fromkeys(self.buses, self.spec.limit_kw)

    @property
    def firm_kw(self) -> float:
        return math.inf

    def contribution(self, schedule: Schedule) -> Contribution:
        return Contribution()

    def unused_in_operation(self) -> list[str]:
        note = "links: a price only moves money between members, so it changes no plan and no cost here."
        return [] if self.spec.price is None else [note]

    def respond(self, state: None, moment: Moment) -> Response:
        """It holds its planned power, unless a bus cannot balance by itself."""
        flow_kw, (first, second) = moment.planned["flow_kw"], self.buses
        tie = Tie((first, second), flow_kw, self.spec.limit_kw)
        return Response(feeds_kw={first: -flow_kw, second: flow_kw}, tie=tie)

    def carry_out(self, draw_kw: float, state: None, moment: Moment) -> dict[str, float]:
        return {"flow_kw": draw_kw}
