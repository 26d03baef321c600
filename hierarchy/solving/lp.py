"""What the search asks of a solver for linear programs."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hierarchy.solving.program import LinearExpression, Sparse

ABSOLUTE_GAP = 1e-6
LONG_LP_COLUMNS = 12_000
"""Above this width, one cold LP solve takes long enough to be worth interrupting, or sparing by a shortcut."""


@dataclass(frozen=True)
class Solution:
    """A point, its objective value, and a bound that no point can beat."""

    x: np.ndarray
    value: float
    bound: float
    cut_short: bool = False


class Lp(Protocol):
    """One program, to be minimised again and again."""

    work: float
    """The work of all its solves so far, in the units of `work_limits`."""
    noise: float
    """A flow below this counts as zero."""

    def set_cost(self, cost: LinearExpression) -> None: ...
    def set_columns(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None: ...
    def set_rows(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None: ...
    def add_rows(self, rows: Sparse, lower: np.ndarray, upper: np.ndarray) -> None: ...
    def run(self, deadline: float) -> Solution: ...
    def forget(self) -> None: ...
    def duals(self) -> tuple[np.ndarray, np.ndarray]: ...
