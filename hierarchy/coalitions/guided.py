"""Coalitions that lack only a few members of a large group with own meters.

Where meters would gain by import/export arbitrage, each such coalition would take a search as long as the group's.
But sharing is only on paper, so every member's schedule is feasible in any coalition. With the meters' directions
taken from the group's schedule, one warm LP gives a feasible cost. The group's dual prices give the bound.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hierarchy.coalitions.membership import Membership
from hierarchy.coalitions.runs import Outcome, Value
from hierarchy.solving.highs import Highs
from hierarchy.solving.lp import ABSOLUTE_GAP, LONG_LP_COLUMNS
from hierarchy.solving.options import Options

MOST_MISSING_SHARE = 0.06


def needs_a_guide(membership: Membership, options: Options) -> bool:
    """Whether searching each coalition afresh would take far more than the work limit."""
    program = membership.program
    is_hard = program.width > LONG_LP_COLUMNS and program.complementarity.violation_pays.any()
    has_true_bound = membership.estimated is None and program.artificial_bounds is None
    return bool(is_hard and options.is_bounded and membership.has_sharing and has_true_bound)


@dataclass(frozen=True)
class Guide:
    """The group's program with its directions fixed, and each group of owners' cost at the group's prices."""

    membership: Membership
    floors: np.ndarray
    gap: float

    @classmethod
    def of(cls, membership: Membership, x: np.ndarray, floors: np.ndarray, options: Options) -> Self:
        """From a solution for the grand coalition."""
        program, complementarity = membership.program, membership.program.complementarity
        first_runs = complementarity.first_runs(x) | ~complementarity.running(x, Highs.noise)
        upper = program.upper.copy()
        upper[complementarity.closed_columns(first_runs, complementarity.violation_pays)] = 0
        return cls(replace(membership, program=replace(program, upper=upper)), floors, options.gap)

    def with_true_gap(self, value: Value, coalition: int) -> Outcome:
        """A cost found with fixed directions, and its gap to the bound that holds for all directions."""
        distance = value.cost - float(self.floors[self.membership.groups_in(coalition)].sum())
        gap = distance / (abs(value.cost) or 1.0) if distance > ABSOLUTE_GAP else 0.0
        return Outcome(Value(value.cost, gap, gap > self.gap))
