"""A lossless tie line."""

import pyomo.core as pyo

from objectives.blocks.frame import Frame, Reported, Term, bounded
from objectives.parts import Part


def build_link(block: pyo.Block, part: Part, frame: Frame) -> Reported:
    """`flow_kw` is positive from the first end to the second."""
    block.flow_kw = bounded(frame.steps, -part.spec.limit_kw, part.spec.limit_kw)

    @block.Expression(part.buses, frame.steps)
    def injection_kw(b: pyo.Block, bus: str, t: int) -> Term:
        return -b.flow_kw[t] if bus == part.buses[0] else b.flow_kw[t]

    return {"flow_kw": block.flow_kw}
