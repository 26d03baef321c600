"""What the audit rules write down."""

from collections import defaultdict
from typing import Any

import numpy as np

from cases.schema import Case
from objectives.schedule import Schedule

TOLERANCE = 1e-5
RELATIVE_TOLERANCE = 1e-7


class Findings:
    """The broken rules, the bus balances and the costs of one schedule."""

    def __init__(self, case: Case, schedule: Schedule) -> None:
        self.case = case
        self.schedule = schedule
        self.step_h = case.time.step_h
        self.broken: list[str] = []
        self.injections_kw: dict[str, list[np.ndarray]] = defaultdict(list)
        self.imports_kw: dict[str, Any] = defaultdict(float)
        self.exports_kw: dict[str, Any] = defaultdict(float)
        self.costs: dict[tuple[str, str], float] = defaultdict(float)

    def within(self, who: object, rule: str, values: Any, lower: Any, upper: Any, size: Any = None) -> None:
        """Note the first step at which values leave their bounds. NaN is outside any bounds."""
        excess = np.atleast_1d(np.maximum(lower - values, values - upper))
        allowed = TOLERANCE + RELATIVE_TOLERANCE * np.abs(values if size is None else size)
        if not np.all(fine := (excess <= allowed) & np.isfinite(values)):
            step = int(np.argmin(fine))
            self.broken.append(f"{who} at {self.case.time.label(step)}: {rule} is off by {excess[step]:.6g}.")

    def equal(self, who: object, rule: str, values: Any, expected: Any) -> None:
        """Note the first step at which values differ from what is expected."""
        self.within(who, rule, values, expected, expected)

    def pay(self, part: Any, price: Any, power_kw: Any) -> None:
        """Add Σ Δt · price · power to the part's cost."""
        self.costs[part.member, part.name] += self.step_h * float(np.sum(np.multiply(price, power_kw)))
