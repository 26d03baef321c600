"""A connection to the public grid. Karimi and Jadid (2023), eq. 32 and 43."""

import numpy as np
import pyomo.core as pyo

from cases.parts.grid import Grid
from objectives.curves import square_knots_kw
from objectives.inventory import Part
from objectives.parts.frame import Frame, Relation, Reported, Term, bounded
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

    changes = _price_changes(block, part.spec, frame) if part.spec.change_cost_per_kw2 else 0
    block.cost = pyo.Expression(
        expr=frame.energy(block.import_kw, buy) - frame.energy(block.export_kw, sell) + changes
    )
    block.emissions_kg = pyo.Expression(expr=frame.energy(block.import_kw, frame.case.emissions(part.spec)))
    return {"import_kw": block.import_kw, "export_kw": block.export_kw}


def _price_changes(block: pyo.Block, grid: Grid, frame: Frame) -> Term:
    """The quadratic penalty of Li et al. (2022), eq. 30 and 31. It is convex, so its chords act as cuts."""
    flows, initial_kw = (block.import_kw, block.export_kw), grid.initial_kw
    knots = square_knots_kw(max(abs(initial_kw or 0), *(flow[t].ub for flow in flows for t in frame.steps)))
    widths, slopes = np.diff(knots).tolist(), (grid.change_cost_per_kw2 * (knots[:-1] + knots[1:])).tolist()
    steps, pieces = frame.steps[initial_kw is None :], range(len(widths))
    block.change_kw = pyo.Var((0, 1), steps, pieces, bounds=lambda _, side, t, k: (0, widths[k]))
    block.change_size_kw = pyo.Var((0, 1), steps, bounds=(0, float(knots[-1])))

    @block.Constraint((0, 1), steps)
    def pieces_make_change(b: pyo.Block, side: int, t: int) -> Relation:
        return b.change_size_kw[side, t] == pyo.quicksum(b.change_kw[side, t, k] for k in pieces)

    @block.Constraint((0, 1), steps, (1, -1))
    def change_is_counted(b: pyo.Block, side: int, t: int, sign: int) -> Relation:
        before = flows[side][t - 1] if t else max(0.0, (-1) ** side * (initial_kw or 0))
        return b.change_size_kw[side, t] >= sign * (flows[side][t] - before)

    return pyo.quicksum(
        (1 if t else grid.first_change_weight) * slopes[k] * piece for (_, t, k), piece in block.change_kw.items()
    )
