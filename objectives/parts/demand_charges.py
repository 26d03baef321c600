"""A price on a connection's highest import in each calendar month."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyomo.core as pyo

from cases.horizon import Horizon
from cases.parts.grid import Grid
from objectives.parts.frame import Frame, bounded
from objectives.parts.stateful import State
from objectives.parts.terms import Relation, Term


def price_peaks(block: pyo.Block, grid: Grid, frame: Frame) -> Term:
    """The cost of a block's `import_kw`. `excess_kw` is the part of each peak that is not paid for already."""
    time, charges, span = frame.case.time, grid.demand_charges, frame.case.ramp_steps
    if not charges:
        return 0.0
    months = (time.months - time.months[0]).tolist()
    counted = [
        (number, t)
        for number, charge in enumerate(charges)
        for t in np.flatnonzero(charge.covers(time.times)).tolist()
        if charge.per_kw and t % span == 0
    ]
    so_far_kw = [charge.so_far_kw for charge in charges]
    block.so_far_kw = bounded(range(len(charges)), so_far_kw, so_far_kw)
    block.excess_kw = pyo.Var(sorted({(number, months[t]) for number, t in counted}), domain=pyo.NonNegativeReals)

    @block.Constraint(counted)
    def peak_is_charged(b: pyo.Block, number: int, t: int) -> Relation:
        paid_for_kw = 0.0 if months[t] else b.so_far_kw[number]
        mean_kw = pyo.quicksum(b.import_kw[within] for within in frame.steps[t : t + span]) / span
        return mean_kw - b.excess_kw[number, months[t]] - paid_for_kw <= 0

    return pyo.quicksum(charges[number].per_kw * excess for (number, _), excess in block.excess_kw.items())


def charged_times(grid: Grid, time: Horizon) -> dict[str, np.ndarray]:
    """The month of each step, and for each demand charge whether the step counts."""
    counts = {_counts(n): charge.covers(time.times).astype(float) for n, charge in enumerate(grid.demand_charges)}
    return {"month": time.months.astype(float), **counts} if counts else {}


def _counts(number: int) -> str:
    return f"is_charged[{number}]"


@dataclass(frozen=True)
class Peaks(State):
    """For each demand charge, the highest mean import of a step so far in a month."""

    month: float
    """As in `Horizon.months`."""
    peak_kw: tuple[float, ...]
    step_kwh: float
    """What was imported in the part of the present step that has passed."""
    passed_h: float

    def in_month(self, month: float) -> Self:
        """Another month starts with no peak."""
        return self if month == self.month else replace(self, month=month, peak_kw=(0.0,) * len(self.peak_kw))

    def on_a_new_step(self) -> Self:
        """With no part of the step passed."""
        return replace(self, step_kwh=0.0, passed_h=0.0)

    def after(self, did: Mapping[str, float], hours: float, step_h: float) -> Self:
        """After a step, or a part of one. A step's energy only rises, so a peak is never taken back."""
        now = (self if hours < step_h else self.on_a_new_step()).in_month(did["month"])
        hours = min(hours, step_h - now.passed_h)
        step_kwh = now.step_kwh + hours * did["import_kw"]
        peak_kw = tuple(max(kw, did[_counts(n)] * step_kwh / step_h) for n, kw in enumerate(now.peak_kw))
        return replace(now, peak_kw=peak_kw, step_kwh=step_kwh, passed_h=now.passed_h + hours)
