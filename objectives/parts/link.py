"""A lossless tie line."""

import math
from typing import ClassVar

import pyomo.core as pyo

from cases.parts.link import Link
from objectives.parts.base import Contribution, Feature, State, StatelessPart
from objectives.parts.frame import Frame, Reported, Term, bounded
from objectives.parts.real_time import Moment, Response
from objectives.reach import ByBus, Reach
from objectives.schedule import Schedule


class LinkPart(StatelessPart[Link]):
    """A line between two members."""

    noun = "link"
    features = (Feature.OPERATION, Feature.MARKET)
    flows: ClassVar = {}

    def build(self, block: pyo.Block, frame: Frame) -> Reported:
        """`flow_kw` is positive from the first end to the second."""
        limit_kw = min(self.spec.limit_kw, frame.reach.line_kw)
        block.flow_kw = bounded(frame.steps, -limit_kw, limit_kw)
        frame.cap(self, block.flow_kw)

        @block.Expression(self.buses, frame.steps)
        def injection_kw(b: pyo.Block, bus: str, t: int) -> Term:
            return -b.flow_kw[t] if bus == self.buses[0] else b.flow_kw[t]

        return {"flow_kw": block.flow_kw}

    def most_draw_kw(self) -> ByBus:
        return {}

    def most_supply_kw(self, reach: Reach) -> ByBus:
        return {}

    def most_carried_kw(self) -> ByBus:
        return dict.fromkeys(self.buses, self.spec.limit_kw)

    @property
    def firm_kw(self) -> float:
        return math.inf

    def contribution(self, schedule: Schedule) -> Contribution:
        return Contribution()

    def respond(self, state: State, moment: Moment) -> Response:
        """It holds its planned power."""
        flow_kw = moment.planned["flow_kw"]
        return Response({"flow_kw": flow_kw}, {self.buses[0]: -flow_kw, self.buses[1]: flow_kw})
