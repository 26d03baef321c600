"""What the audit rules write down."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from cases.schema.case import Case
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
        self.reserves_kw: dict[str, Any] = defaultdict(float)
        self.costs: dict[tuple[str, str], list[Callable[[float], float]]] = defaultdict(list)
        """By member and kind: each cost as a function of the share of its power that flows."""
        self.is_steered = False
        """Whether the model also prices a state outside its band, which is no true cost."""
        self.leeway: float | None = None
        """How far the model's segments may be from the true cost; None if it has none."""

    def cost_of(self, member: str, kind: str, share: float = 1.0) -> float:
        """A member's cost of one kind, with its powers scaled."""
        return math.fsum(cost(share) for cost in self.costs.get((member, kind), ()))

    @property
    def cost(self) -> float:
        """The true cost."""
        return math.fsum(self.cost_of(*key) for key in self.costs)

    @property
    def turnover(self) -> float:
        """The sum of the sizes of all costs, which rounding is relative to."""
        return math.fsum(abs(cost(1.0)) for costs in self.costs.values() for cost in costs)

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

    def pay(self, member: str, kind: str, price: Any, power_kw: Any) -> None:
        """Add Σ Δt · price · power to a member's costs."""
        amount = self.step_h * float(np.sum(np.multiply(price, power_kw)))
        self.pay_curve(member, kind, lambda share: share * amount)

    def pay_curve(self, member: str, kind: str, cost: Callable[[float], float]) -> None:
        """Add a cost that need not be proportional to its power."""
        self.costs[member, kind].append(cost)

    def allow(self, error: float, *, is_steered: bool = False) -> None:
        """Note that the model has a cost by segments, and how far they may err."""
        self.is_steered |= is_steered
        self.leeway = (self.leeway or 0.0) + error
