"""The connection of a member that is known only by its meter."""

from dataclasses import replace
from typing import ClassVar

import numpy as np
import pyomo.core as pyo

from objectives.parts.base import Contribution, Feature, Flow
from objectives.parts.frame import Frame, bounded
from objectives.parts.grid import Exchange, GridPart
from objectives.parts.own_meter import add_shared_flows
from objectives.parts.real_time import Moment, Response
from objectives.parts.terms import Terms
from objectives.schedule import Schedule


class MeteredPart(GridPart):
    """Its imports count as the group's load, and its exports as generation. It is at no bus."""

    noun = "metered member"
    features = (Feature.OPERATION,)
    role = None
    flows: ClassVar = {**GridPart.flows, "demand_kw": (Flow.LOAD, 1), "surplus_kw": (Flow.METERED, 1)}

    @property
    def flows_kw(self) -> tuple[np.ndarray, np.ndarray]:
        """What its meter imports and exports."""
        metered = self.case.microgrids[self.member].metered
        assert metered is not None
        return metered.flows_kw

    def build(self, block: pyo.Block, frame: Frame) -> Terms:
        """The measured flows are variables held at their values, so that they leave with the member."""
        steps, (imports_kw, exports_kw) = frame.steps, self.flows_kw
        block.import_kw = bounded(steps, imports_kw, imports_kw)
        block.export_kw = bounded(steps, exports_kw, exports_kw)
        if frame.case.sharing:
            add_shared_flows(block, frame, imports_kw, exports_kw)
            block.bought_kw = pyo.Expression(steps, rule=lambda b, t: b.import_kw[t] - b.received_kw[t])
            block.sold_kw = pyo.Expression(steps, rule=lambda b, t: b.export_kw[t] - b.given_kw[t])
        terms = self._priced(block, frame)
        reported = {**terms.reported, "demand_kw": block.import_kw, "surplus_kw": block.export_kw}
        return replace(terms, reported=reported, demand_kw=block.import_kw)

    def tighten(self, block: pyo.Block, frame: Frame) -> None:
        """Its meter may run both ways."""

    @property
    def firm_kw(self) -> float:
        return 0.0

    def contribution(self, schedule: Schedule) -> Contribution:
        return super().contribution(schedule)._replace(demand_kw=schedule.of(self, "import_kw"))

    def forecasts(self) -> dict[str, np.ndarray]:
        """In real time its imports are measured as a load, and its exports as a source."""
        imports_kw, exports_kw = self.flows_kw
        takes_part = self.case.microgrids[self.member].takes_part(self.case.time).astype(float)
        return self.inputs() | {"forecast_kw": imports_kw, "available_kw": exports_kw, "takes_part": takes_part}

    def respond(self, state: Exchange, moment: Moment) -> Response:
        """Nothing can move it."""
        import_kw, export_kw = (
            moment.planned["takes_part"] * moment.actual[name] for name in ("assumed_kw", "available_kw")
        )
        return Response(
            {"import_kw": import_kw, "export_kw": export_kw, "demand_kw": import_kw, "surplus_kw": export_kw}
        )
