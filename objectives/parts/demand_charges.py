"""A price on a connection's highest import in each calendar month."""

import numpy as np
import pyomo.core as pyo

from cases.parts.grid import Grid
from objectives.parts.frame import Frame, Relation, Term


def price_peaks(block: pyo.Block, grid: Grid, frame: Frame) -> Term:
    """The cost of a block's `import_kw`. `excess_kw` is the part of each peak that is not paid for already."""
    time, charges = frame.case.time, grid.demand_charges
    months = (time.months - time.months[0]).tolist()
    counted = [
        (number, t)
        for number, charge in enumerate(charges)
        for t in np.flatnonzero(charge.covers(time.times)).tolist()
        if charge.per_kw
    ]
    if not counted:
        return 0.0
    block.excess_kw = pyo.Var(sorted({(number, months[t]) for number, t in counted}), domain=pyo.NonNegativeReals)

    @block.Constraint(counted)
    def peak_is_charged(b: pyo.Block, number: int, t: int) -> Relation:
        paid_for_kw = 0.0 if months[t] else charges[number].so_far_kw
        return b.import_kw[t] - b.excess_kw[number, months[t]] <= paid_for_kw

    return pyo.quicksum(charges[number].per_kw * excess for (number, _), excess in block.excess_kw.items())
