"""A short search on the relaxation: dives, and a branch and bound.

The relaxation of a schedule is nearly integral, so a handful of solves usually finishes it in less time than HiGHS
needs to set up its own search. Complementarity pairs are branched on directly, with no binary.
"""

import heapq
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.lp import ABSOLUTE_GAP, Lp, Solution
from hierarchy.solving.program import LinearExpression, Program

WHOLE = 1e-9
"""The integrality tolerance. It is tight, because a large rating turns a binary's error into power."""
_DIVE_FRACTION = 0.2
"""The share of the fractional columns that a dive rounds at once. More needs fewer solves, but rounds worse."""
_FAR = 0.01
"""An incumbent with a larger gap than this is worth a second attempt."""
_SOLVES_PER_ROUND = 3
"""A dive keeps work in hand for this many solves per round, as the choices that it makes bring up new ones."""
_REMEMBERED_SOLVES = 2
"""The work of the next solve is estimated by a moving average over about this many."""


def gap_scale(cost: LinearExpression, x: np.ndarray) -> float:
    """What a relative gap is relative to: the objective's value, unless a large constant inflates that."""
    return min(abs(cost(x)), float(np.abs(cost.coefficients * x).sum()))


@dataclass(order=True)
class _Node:
    bound: float
    lower: np.ndarray = field(compare=False)
    upper: np.ndarray = field(compare=False)


class Search:
    """One minimisation. It tightens the LP's bounds as it goes; `restore` puts them back."""

    def __init__(self, lp: Lp, program: Program, cost: LinearExpression, gap: float, deadline: float) -> None:
        self.lp, self.program, self.cost, self.gap, self.deadline = lp, program, cost, gap, deadline
        self.integers = np.flatnonzero(program.integer)
        self.lower, self.upper = program.lower, program.upper
        self.incumbent: np.ndarray | None = None
        self.incumbent_value = np.inf
        self.cutoff = np.inf
        self.bound = -np.inf
        self.solves = 0
        self.work_left = np.inf
        self._work_per_solve = 0.0

    @property
    def is_done(self) -> bool:
        """Whether the incumbent is within the gap of the bound."""
        return self.bound >= self.cutoff

    @property
    def is_spent(self) -> bool:
        """Whether it has an incumbent, and has reached its work limit."""
        return self.work_left <= 0 and self.incumbent is not None

    @property
    def is_far(self) -> bool:
        """Whether the incumbent's gap is large beside the sum of the objective's terms, each taken as positive."""
        if self.incumbent is None:
            return False
        size_of_terms = np.abs(self.cost.coefficients * self.incumbent).sum()
        return self.incumbent_value - self.bound > _FAR * size_of_terms

    def offer(self, x: np.ndarray) -> None:
        """Make a feasible point the incumbent if it is better."""
        if (value := self.cost(x)) < self.incumbent_value:
            self.incumbent, self.incumbent_value = x, value
            self.cutoff = value - max(ABSOLUTE_GAP, self.gap * gap_scale(self.cost, x))

    def relax(self, lower: np.ndarray, upper: np.ndarray) -> Solution:
        """Solve the LP within these bounds."""
        self._apply(lower, upper)
        self.solves += 1
        before = self.lp.work
        try:
            return self.lp.run(self.deadline)
        finally:
            work = self.lp.work - before
            self.work_left -= work
            self._work_per_solve += (work - self._work_per_solve) / min(self.solves, _REMEMBERED_SOLVES)

    def restore(self) -> None:
        """Give the LP its own bounds again."""
        self._apply(self.program.lower, self.program.upper)

    def fractional(self, x: np.ndarray) -> np.ndarray:
        """The integer columns that are not whole."""
        values = x[self.integers]
        return self.integers[np.abs(values - values.round()) > WHOLE]

    def violations(self, x: np.ndarray) -> np.ndarray:
        """A mask of the complementarity pairs that are violated."""
        return self.program.complementarity.overlap(x) > self.lp.noise

    def fix_and_resolve(
        self,
        x: np.ndarray,
        pairs: np.ndarray | None = None,
        *,
        upper: np.ndarray | None = None,
        in_time_order: bool = False,
        dive_fraction: float = 0.0,
    ) -> None:
        """Fix the integers near `x` and the smaller side of each of `pairs` at zero, solve again, and offer that.

        `pairs` defaults to those that `x` violates, and each solve's new violations are fixed in the same way.
        With `in_time_order`, only the earliest are fixed between solves, so that later steps can adapt. That takes
        at least the share `dive_fraction` of the steps with a violation.
        """
        complementarity, lower = self.program.complementarity, self.program.lower.copy()
        upper = (self.program.upper if upper is None else upper).copy()
        lower[self.integers] = upper[self.integers] = x[self.integers].round()
        pairs = self.violations(x) if pairs is None else pairs
        with suppress(InfeasibleError):
            while True:
                if in_time_order and pairs.any():
                    steps = np.unique(complementarity.steps[pairs])
                    last_step = steps[self._portion(len(steps), dive_fraction) - 1]
                    pairs = pairs & (complementarity.steps <= last_step)
                if self.work_left < self._work_per_solve:  # With every direction fixed, one solve ends it.
                    pairs = pairs | complementarity.running(x, self.lp.noise)
                upper = upper.copy()
                upper[complementarity.lesser_columns(x, pairs)] = 0
                relaxed = self.relax(lower, upper)
                if len(self.fractional(relaxed.x)):
                    # A fixed column in the basis may stray by the tolerance, which a big rating turns into power.
                    self.lp.forget()
                    relaxed = self.relax(lower, upper)
                if relaxed.value >= self.incumbent_value:
                    return None
                x = relaxed.x
                pairs = self.violations(x)
                if not pairs.any():
                    return self.offer(x)

    def dive(self, x: np.ndarray, readiness: np.ndarray | None = None) -> None:
        """Find an incumbent by rounding many columns between solves, those nearest their ceiling first.

        They go up if that takes less than their `readiness`, and else down. Without it, both ways are tried.
        """
        lower, upper = self.program.lower, self.program.upper
        share = _DIVE_FRACTION if readiness is None else 2 * _DIVE_FRACTION
        most = len(x)
        while len(columns := self.fractional(x)):
            count = min(most, self._portion(len(columns), share))
            columns = columns[np.argsort(np.ceil(x[columns]) - x[columns])[:count]]
            up = np.ceil(x[columns]) - x[columns] < (0.5 if readiness is None else readiness[columns])
            sides = []
            for rising in (up, np.full(len(up), not up.all())):
                bounds = lower.copy(), upper.copy()
                bounds[0][columns[rising]] = np.ceil(x[columns[rising]])
                bounds[1][columns[~rising]] = np.floor(x[columns[~rising]])
                with suppress(InfeasibleError):
                    sides.append((self.relax(*bounds), bounds))
                if sides and (up.all() or readiness is not None):
                    break
            if sides:
                most *= 2
                relaxed, (lower, upper) = min(sides, key=lambda side: side[0].value)
                x = relaxed.x
            elif len(columns) > 1 and not self.is_spent:
                share, most = share / 4, 1 + len(columns) // 4
            else:
                return
        self.fix_and_resolve(x)

    def branch(self, root: Solution, most_solves: int) -> None:
        """Plunge from the node with the best bound, until the gap is closed or the solves are spent."""
        waiting: list[_Node] = []
        closed_bound = np.inf
        node = _Node(root.value, self.program.lower, self.program.upper)
        relaxed: Solution | None = root
        most_solves += self.solves
        while self.solves <= most_solves and self.work_left > 0:
            children = self._children(node, relaxed) if relaxed and relaxed.value < self.cutoff else []
            if children:
                node = children[0]
                heapq.heappush(waiting, children[1])
            else:
                closed_bound = min(closed_bound, relaxed.value if relaxed else np.inf)
                self.bound = max(self.bound, min(closed_bound, waiting[0].bound if waiting else np.inf))
                if not waiting or self.is_done:
                    return
                node = heapq.heappop(waiting)
            try:
                relaxed = self.relax(node.lower, node.upper)
            except InfeasibleError:
                relaxed = None

    def _children(self, node: _Node, relaxed: Solution) -> list[_Node]:
        """The two halves of a node, the more promising first; none if the node is fathomed."""
        x = relaxed.x
        if len(columns := self.fractional(x)):
            column = columns[np.argmax(np.abs(x[columns] - x[columns].round()))]
            lower, upper = node.lower.copy(), node.upper.copy()
            lower[column], upper[column] = np.ceil(x[column]), np.floor(x[column])
            halves = [_Node(relaxed.value, lower, node.upper), _Node(relaxed.value, node.lower, upper)]
            return halves if x[column] % 1 > 0.5 else halves[::-1]
        if not self.violations(x).any():
            self.offer(x)
            return []
        self.fix_and_resolve(x)
        if relaxed.value >= self.cutoff:
            return []
        complementarity = self.program.complementarity
        pair = np.argmax(complementarity.overlap(x))
        sides = [side.column[side.row == pair] for side in complementarity.sides]
        halves = []
        for closed in sorted(sides, key=lambda columns: x[columns].sum()):
            upper = node.upper.copy()
            upper[closed] = 0
            halves.append(_Node(relaxed.value, node.lower, upper))
        return halves

    def _portion(self, count: int, share: float) -> int:
        """How many of these choices to make at once: a share of them, or more if the work left would not last."""
        least_share = _SOLVES_PER_ROUND * self._work_per_solve / self.work_left if self.work_left > 0 else 1.0
        return min(count, int(max(share, least_share) * count) + 1)

    def _apply(self, lower: np.ndarray, upper: np.ndarray) -> None:
        if lower is not self.lower or upper is not self.upper:
            changed = np.flatnonzero((lower != self.lower) | (upper != self.upper)).astype(np.int32)
            self.lp.set_columns(changed, lower[changed], upper[changed])
            self.lower, self.upper = lower, upper
