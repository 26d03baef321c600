"""A source that can only be curtailed. Karimi and Jadid (2023), eq. 37 and 38."""

import pyomo.core as pyo

from objectives.blocks.frame import Frame, Reported, Term, bounded
from objectives.parts import Part


def build_renewable(block: pyo.Block, part: Part, frame: Frame) -> Reported:
    """Any output up to what is available."""
    block.output_kw = bounded(frame.steps, 0, part.spec.power_kw)

    @block.Expression(part.buses, frame.steps)
    def injection_kw(b: pyo.Block, _: str, t: int) -> Term:
        return b.output_kw[t]

    block.cost = pyo.Expression(expr=frame.energy(block.output_kw, part.spec.cost_per_kwh))
    return {"output_kw": block.output_kw}
