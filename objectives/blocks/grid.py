"""A connection to the public grid. Karimi and Jadid (2023), eq. 32 and 43."""

import numpy as np
import pyomo.core as pyo

from objectives.blocks.frame import Frame, Reported, Term, bounded
from objectives.parts import Part
from objectives.reach import MARGIN


def build_grid(block: pyo.Block, part: Part, frame: Frame) -> Reported:
    """Imports and exports exclude each other across all connections of a bus."""
    buy, sell = frame.case.prices(part.spec)
    imports_kw, exports_kw = frame.reach.grid_kw(part)
    block.import_kw = bounded(frame.steps, 0, np.minimum(part.spec.import_kw, MARGIN * imports_kw + 1))
    block.export_kw = bounded(frame.steps, 0, np.minimum(part.spec.export_kw, MARGIN * exports_kw + 1))

    @block.Expression(part.buses, frame.steps)
    def injection_kw(b: pyo.Block, _: str, t: int) -> Term:
        return b.import_kw[t] - b.export_kw[t]

    for t in frame.steps:
        frame.exclude((part.bus, t), block.import_kw[t], block.export_kw[t], (imports_kw[t], exports_kw[t]))

    block.cost = pyo.Expression(expr=frame.energy(block.import_kw, buy) - frame.energy(block.export_kw, sell))
    block.emissions_kg = pyo.Expression(expr=frame.energy(block.import_kw, frame.case.emissions(part.spec)))
    return {"import_kw": block.import_kw, "export_kw": block.export_kw}
