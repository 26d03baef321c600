"""The nucleolus, the prenucleolus and the least core."""

import time
from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np

from allocation.blocking import SEARCH_SECONDS, Proposal, Round, search_for_blocking_coalitions
from allocation.game import MOST_ENUMERATED_PLAYERS, Game, GameError, Oracle, sums_over_subsets
from allocation.least_core_program import Coalitions, Equations, minimise_largest_excess
from allocation.result import Allocation, conclude
from allocation.stability import excess_limit, tolerance

_ZERO_DUAL = 1e-9
"""The duals add up to 1, so a smaller one is rounding."""
_IN_THE_SPAN = 1e-8
"""A coalition this near to the span of the fixed ones lies in it, but for rounding."""


def nucleolus(players: Iterable[Hashable], cost: Oracle, *, profit: bool = False) -> Allocation:
    """Of the splits that leave nobody worse off than alone, the one with the lexicographically least excesses."""
    return _by_table(Game(players, cost, profit), "nucleolus", rational=True)


def prenucleolus(players: Iterable[Hashable], cost: Oracle, *, profit: bool = False) -> Allocation:
    """The nucleolus among all splits, including those that leave a player worse off than alone."""
    return _by_table(Game(players, cost, profit), "prenucleolus", rational=False)


def least_core(
    players: Iterable[Hashable], cost: Oracle, *, profit: bool = False, seconds: float = SEARCH_SECONDS
) -> Allocation:
    """A split whose largest excess, `epsilon`, is least. An excess is what a coalition would save by leaving.

    With all coalitions at hand this is the prenucleolus. A large game whose oracle has `best_deviation` is
    solved by generating rows, for at most `seconds`.
    """
    game = Game(players, cost, profit)
    if game.size > MOST_ENUMERATED_PLAYERS and game.can_search:
        return _by_search(game, time.monotonic() + seconds)
    return _by_table(game, "least-core", rational=False)


def _by_table(game: Game, method: str, *, rational: bool) -> Allocation:
    """Work on the game less what each player costs alone, scaled to 1, so that tolerances are relative."""
    table = game.table(f"The {method}")
    extra = table - sums_over_subsets(game.alone())
    if rational and extra[-1] > tolerance(game):
        raise GameError(
            f"Together the players do {extra[-1]:.6g} worse than alone, so no split leaves them all as well off, "
            "and there is no nucleolus. Use the prenucleolus."
        )
    scale = np.abs(extra).max() or 1.0
    most_share = max(0.0, extra[-1]) / scale / game.size if rational else np.inf
    costs = game.alone() + scale * _lexicographic_centre(game, extra / scale, most_share)
    return conclude(game, method, costs)


def _lexicographic_centre(game: Game, table: np.ndarray, most_share: float) -> np.ndarray:
    """Minimise the largest excess; fix the coalitions with a positive dual; repeat until one split is left.

    A coalition that is merely tight in one optimum need not be tight in all, so tightness decides nothing
    (Guajardo and Jörnsten, 2015).
    """
    coalitions = Coalitions.of_table(game, table)
    fixed = Equations.of_total(game.size, table[-1])
    rows = (1 << np.arange(game.size)) - 1  # The single players' positions: the empty coalition has none.
    while len(fixed.inside) < game.size:
        is_free = _can_still_vary(coalitions, fixed)
        free = replace(coalitions, costs=np.where(is_free, coalitions.costs, np.inf))
        optimum = minimise_largest_excess(free, fixed, rows[is_free[rows]], most_share=most_share)
        rows = optimum.rows
        for row in coalitions.indicators(rows[optimum.duals > _ZERO_DUAL]):
            inside = np.vstack([fixed.inside, row])
            if np.linalg.matrix_rank(inside) > len(fixed.inside):
                fixed = Equations(inside, np.append(fixed.sums, row @ optimum.split))
    return np.linalg.solve(fixed.inside, fixed.sums)


def _can_still_vary(coalitions: Coalitions, fixed: Equations) -> np.ndarray:
    """A mask of the coalitions whose payment the equations leave open."""
    null_space = np.linalg.svd(fixed.inside)[2][len(fixed.inside) :]
    is_free = np.zeros(len(coalitions.masks), dtype=bool)
    for direction in null_space:
        is_free |= np.abs(coalitions.sums(direction)) > _IN_THE_SPAN
    return is_free


def _by_search(game: Game, deadline: float) -> Allocation:
    """Move no further from the best split so far than the coalitions that were found demand."""

    def propose(rounds: list[Round]) -> Proposal | None:
        best, excess_bound = _best_split(game, rounds)
        valued = Coalitions.valued(game)
        epsilon = _least_epsilon(valued)
        if excess_bound <= excess_limit(game, epsilon) or time.monotonic() > deadline:
            return None
        limits = valued.costs + epsilon + tolerance(game) / 4  # The margin keeps the limits feasible.
        return Proposal(_nearest(best, valued.indicators(np.arange(len(limits))), limits), epsilon)

    best, excess_bound = _best_split(game, search_for_blocking_coalitions(game, propose, deadline))
    epsilon = _least_epsilon(Coalitions.valued(game))
    notes = []
    if excess_bound > excess_limit(game, epsilon):
        notes.append(f"The least core is not proven: its ε lies between {epsilon:z.6g} and {excess_bound:z.6g}.")
    return conclude(game, "least-core", best, excess_bound=excess_bound, notes=notes)


def _best_split(game: Game, rounds: list[Round]) -> tuple[np.ndarray, float]:
    """The split with the lowest bound on its excesses, and that bound. At first, all players save the same."""
    equal_savings = game.alone() + (game.total() - game.alone().sum()) / game.size
    candidates = [(equal_savings, np.inf), *((past.proposal.split, past.excess_bound) for past in rounds)]
    return min(candidates, key=lambda candidate: candidate[1])


def _least_epsilon(valued: Coalitions) -> float:
    """The least core's ε for these coalitions, which is a lower bound on the whole game's."""
    total = Equations.of_total(valued.game.size, valued.game.total())
    return minimise_largest_excess(valued, total, np.arange(len(valued.masks)), presolve=True).epsilon


def _nearest(centre: np.ndarray, inside: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """The split with the centre's sum that keeps the limits and is nearest to the centre in the 1-norm."""
    from scipy.optimize import linprog

    size = len(centre)
    for accuracy in (1e-9, 1e-7):
        solved = linprog(
            np.ones(2 * size),  # Each share's rise, and then each share's fall.
            A_ub=np.hstack([inside, -inside]),
            b_ub=limits - inside @ centre,
            A_eq=[[1] * size + [-1] * size],
            b_eq=[0],
            method="highs-ds",
            options={"primal_feasibility_tolerance": accuracy, "dual_feasibility_tolerance": accuracy},
        )
        if solved.success:
            return centre + solved.x[:size] - solved.x[size:]
    raise GameError(f"The linear program over the coalitions failed ({solved.message}). Check for extreme values.")
