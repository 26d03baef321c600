"""A lossless tie line."""

import pyomo.core as pyo

from objectives.inventory import Part
from objectives.parts.frame import Frame, Reported, Term, bounded


def build_link(block: pyo.Block, part: Part, frame: Frame) -> Reported:
    """`flow_kw` is positive from the first end to the second."""
    limit_kw = min(part.spec.limit_kw, frame.reach.line_kw)
    block.flow_kw = bounded(frame.steps, -limit_kw, limit_kw)

    @block.Expression(part.buses, frame.steps)
    def injection_kw(b: pyo.Block, bus: str, t: int) -> Term:
        return -b.flow_kw[t] if bus == part.buses[0] else b.flow_kw[t]

    return {"flow_kw": block.flow_kw}
