"""The linear program of the least core, solved by row generation.

    minimise ε, such that x(S) − c(S) ≤ ε for every coalition S

x(S) − c(S) is the excess of S: what it pays under the split x, less what it would cost on its own. Few of the rows
bind, so a coalition gets its row only once a solution violates it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from allocation.game import Game, GameError, sums_over_subsets

EXACT = 1e-10
"""A smaller violation counts as none. It is the tightest feasibility tolerance that HiGHS accepts."""
_LOOSE = 1e-7
"""HiGHS's own tolerance, for a program that it cannot solve to `EXACT`."""
_ROWS_PER_ROUND = 64
"""More rows make each solve slower; fewer need more rounds, each of which scans all coalitions."""


@dataclass(frozen=True)
class Coalitions:
    """The coalitions that may get a row, with their costs. One whose cost is infinite never does."""

    game: Game
    masks: np.ndarray
    costs: np.ndarray
    sums: Callable[[np.ndarray], np.ndarray]
    """What each coalition pays under a split."""

    @classmethod
    def of_table(cls, game: Game, table: np.ndarray) -> Self:
        """All but the empty and the grand coalition, with their costs from a table such as `Game.table`."""
        return cls(game, np.arange(1, game.grand_coalition), table[1:-1], lambda x: sums_over_subsets(x)[1:-1])

    @classmethod
    def valued(cls, game: Game) -> Self:
        """Those that the oracle has valued so far, but for the grand coalition."""
        masks = game.valued_coalitions()
        inside = game.indicators(masks).astype(float)
        return cls(game, np.array(masks, dtype=object), game.costs(masks), lambda x: inside @ x)

    def excesses(self, split: np.ndarray) -> np.ndarray:
        """What each coalition would save by leaving."""
        return self.sums(split) - self.costs

    def indicators(self, positions: np.ndarray) -> np.ndarray:
        """A row of zeros and ones for the coalition at each of these positions."""
        return self.game.indicators(self.masks[positions].tolist()).astype(float)


class Equations(NamedTuple):
    """Coalitions whose payments are fixed: inside · x = sums."""

    inside: np.ndarray
    sums: np.ndarray

    @classmethod
    def of_total(cls, players: int, total: float) -> Self:
        """The one equation that every split keeps: the shares add up to the total."""
        return cls(np.ones((1, players)), np.array([total]))


class Optimum(NamedTuple):
    """A split with the least ε; the positions of the coalitions that got a row, and the dual of each."""

    split: np.ndarray
    epsilon: float
    rows: np.ndarray
    duals: np.ndarray


def minimise_largest_excess(
    coalitions: Coalitions,
    fixed: Equations,
    first_rows: np.ndarray,
    *,
    most_share: float = np.inf,
    least_epsilon: float = -np.inf,
    presolve: bool = False,
) -> Optimum:
    """Start with the coalitions at the positions `first_rows`, which must bound ε unless `least_epsilon` does.

    `presolve` applies to the first solve only, as the others start from its basis.
    """
    program = _Program(coalitions, most_share, least_epsilon, presolve)
    program.add_coalitions(first_rows)
    program.add_equations(fixed)
    rows = first_rows
    while True:
        split, epsilon, duals = program.solve()
        violations = coalitions.excesses(split) - epsilon
        violations[rows] = 0
        new_rows = _most_violated(violations)
        if not len(new_rows):
            return Optimum(split, epsilon, rows, duals)
        program.add_coalitions(new_rows)
        rows = np.append(rows, new_rows)


def _most_violated(violations: np.ndarray) -> np.ndarray:
    worst = np.argpartition(-violations, min(_ROWS_PER_ROUND, len(violations) - 1))[:_ROWS_PER_ROUND]
    return worst[violations[worst] > EXACT]


class _Program:
    """The program in HiGHS, which starts each solve from the last basis. Its columns are the shares, and then ε."""

    def __init__(self, coalitions: Coalitions, most_share: float, least_epsilon: float, presolve: bool) -> None:
        import highspy  # Every unstable Shapley value comes here, and SciPy's solver takes a second to import.

        players = coalitions.game.size
        self._coalitions = coalitions
        self._is_coalition_row: list[bool] = []
        self._optimal = highspy.HighsModelStatus.kOptimal
        self._highs: Any = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "on" if presolve else "off")
        self._highs.addVars(players, np.full(players, -np.inf), np.full(players, most_share))
        self._highs.addVar(least_epsilon, np.inf)
        self._highs.changeColCost(players, 1.0)

    def add_coalitions(self, positions: np.ndarray) -> None:
        """Add x(S) − ε ≤ c(S) for the coalitions at these positions."""
        count = len(positions)
        with_epsilon = np.column_stack([self._coalitions.indicators(positions), -np.ones(count)])
        self._add_rows(with_epsilon, np.full(count, -np.inf), self._coalitions.costs[positions])
        self._is_coalition_row += [True] * count

    def add_equations(self, fixed: Equations) -> None:
        self._add_rows(fixed.inside, fixed.sums, fixed.sums)
        self._is_coalition_row += [False] * len(fixed.sums)

    def solve(self) -> tuple[np.ndarray, float, np.ndarray]:
        """The split, ε, and the dual of each coalition's row."""
        for accuracy in (EXACT, _LOOSE):
            self._highs.setOptionValue("primal_feasibility_tolerance", accuracy)
            self._highs.setOptionValue("dual_feasibility_tolerance", accuracy)
            self._highs.run()
            if self._highs.getModelStatus() == self._optimal:
                solution = self._highs.getSolution()
                *split, epsilon = solution.col_value
                return np.array(split), epsilon, -np.array(solution.row_dual)[self._is_coalition_row]
            self._highs.clearSolver()
            self._highs.setOptionValue("presolve", "off")  # It has called this program infeasible when it was not.
        raise GameError("The linear program over the coalitions failed. Check for extreme values.")

    def _add_rows(self, matrix: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        rows, columns = np.nonzero(matrix)
        starts = np.searchsorted(rows, np.arange(len(matrix)))
        self._highs.addRows(len(matrix), lower, upper, len(rows), starts, columns, matrix[rows, columns])
