"""A source that can only be curtailed. Karimi and Jadid (2023), eq. 37 and 38; Qu et al. (2021), eq. 8d and 8e."""

from typing import Any, ClassVar

import numpy as np
import pyomo.core as pyo

from cases.parts.source import Source
from objectives.implied_bounds import ByBus, ImpliedBounds
from objectives.parts.base import Contribution, Feature, Flow
from objectives.parts.frame import Frame, bounded, fixed_cost
from objectives.parts.real_time import Lever, Moment, RealTime, Response, Role
from objectives.parts.terms import Relation, Term, Terms
from objectives.risk import SEGMENTS, RiskCost
from objectives.schedule import Schedule


class SourcePart(RealTime[Source, None]):
    """PV, wind or any other renewable."""

    noun = "renewable source"
    features = (Feature.OPERATION, Feature.MARKET)
    flows: ClassVar = {"output_kw": (Flow.RENEWABLES, 1)}
    role = Role.SOURCE

    def build(self, block: pyo.Block, frame: Frame) -> Terms:
        """Any output up to what is available; with a forecast risk, any within its confidence interval."""
        source, steps = self.spec, frame.steps
        risk = RiskCost.of(source) if source.risk else None
        block.output_kw = bounded(steps, *((risk.least_kw, risk.most_kw) if risk else (0, source.power_kw)))

        @block.Expression(self.buses, steps)
        def injection_kw(b: pyo.Block, _: str, t: int) -> Term:
            return b.output_kw[t]

        least_cost_per_h = source.wear_cost_per_h * len(steps)
        risk_cost = 0
        if risk:
            least_cost_per_h += float(risk(risk.least_kw).sum())
            risk_cost = _risk_above_least(block, risk, frame)
        energy_cost = frame.energy(block.output_kw, source.cost_per_kwh)
        return Terms(
            {"output_kw": block.output_kw},
            injection_kw=block.injection_kw,
            cost=energy_cost + risk_cost + fixed_cost(block, frame.step_h * least_cost_per_h),
        )

    def most_draw_kw(self) -> ByBus:
        return {}

    def most_supply_kw(self, bounds: ImpliedBounds) -> ByBus:
        return {self.bus: RiskCost.of(self.spec).most_kw if self.spec.risk else self.spec.power_kw}

    def contribution(self, schedule: Schedule) -> Contribution:
        output_kw = schedule.of(self, "output_kw")
        return Contribution(renewable_kw=output_kw, curtailed_kw=np.maximum(self.spec.power_kw - output_kw, 0))

    def inputs(self) -> dict[str, Any]:
        return {"available_kw": self.spec.power_kw}

    def unused_in_operation(self) -> list[str]:
        note = "risk: plans price a source's forecast risk, but the cost of operation is that of the actual power."
        return [note] if self.spec.risk else []

    def forecasts(self) -> dict[str, np.ndarray]:
        return self.inputs()

    def respond(self, state: None, moment: Moment) -> Response:
        """It curtails as much as was planned."""
        available_kw = moment.actual["available_kw"]
        if self.spec.risk and moment.is_ahead and not moment.is_over:  # The plan may count on more than that.
            available_kw = max(available_kw, moment.planned["output_kw"])
        curtailed_kw = max(0.0, moment.planned["available_kw"] - moment.planned["output_kw"])
        lever = Lever(-available_kw + curtailed_kw, -available_kw, 0.0, supply_price=self.spec.cost_per_kwh)
        return Response(lever=lever)

    def carry_out(self, draw_kw: float, state: None, moment: Moment) -> dict[str, float]:
        return {"output_kw": max(-draw_kw, 0.0)}


def _risk_above_least(block: pyo.Block, risk: RiskCost, frame: Frame) -> Term:
    """The cost is convex, so its chords act as cuts. They are written as segments, which solve faster."""
    knots_kw = risk.knots_kw()
    width_kw = (knots_kw[1] - knots_kw[0]).tolist()
    risky = [t for t in frame.steps if width_kw[t] > 1e-9]
    rises = np.diff(risk(knots_kw), axis=0).tolist()
    block.stretch_kw = pyo.Var(range(SEGMENTS), risky, bounds=lambda _, k, t: (0, width_kw[t]))

    @block.Constraint(risky)
    def stretches_make_output(b: pyo.Block, t: int) -> Relation:
        return b.output_kw[t] - pyo.quicksum(b.stretch_kw[k, t] for k in range(SEGMENTS)) == float(knots_kw[0, t])

    return pyo.quicksum(
        frame.step_h * rises[k][t] / width_kw[t] * stretch for (k, t), stretch in block.stretch_kw.items()
    )
