"""The nucleolus, the prenucleolus and the least core."""

import time
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from allocation.game import MOST_ENUMERATED_PLAYERS, Game, GameError, Oracle, sums_over_subsets
from allocation.result import Allocation, conclude
from allocation.stability import SEARCH_GAP, tolerance

SEARCH_SECONDS = 120.0
_EXACT = 1e-9
_ROWS_PER_ROUND = 64


def nucleolus(players: Iterable[Hashable], cost: Oracle, *, profit: bool = False) -> Allocation:
    """Of the splits that leave nobody worse off than alone, the one whose worst complaints are least, in turn."""
    return _by_table(Game(players, cost, profit), "nucleolus", rational=True)


def prenucleolus(players: Iterable[Hashable], cost: Oracle, *, profit: bool = False) -> Allocation:
    """The nucleolus among all splits, including those that leave a player worse off than alone."""
    return _by_table(Game(players, cost, profit), "prenucleolus", rational=False)


def least_core(
    players: Iterable[Hashable], cost: Oracle, *, profit: bool = False, seconds: float = SEARCH_SECONDS
) -> Allocation:
    """A split at which the most that any coalition gains by leaving, `epsilon`, is as small as it can be.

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
    ceiling = max(0.0, extra[-1]) / scale / game.size if rational else None
    costs = game.alone() + scale * _lexicographic_centre(game, extra / scale, ceiling)
    return conclude(game, method, costs)


def _lexicographic_centre(game: Game, table: np.ndarray, ceiling: float | None) -> np.ndarray:
    """Minimise the largest gain; fix the coalitions with a positive dual; repeat until one split is left.

    A coalition that is merely tight in one optimum need not be tight in all, so tightness decides nothing
    (Guajardo and Jörnsten, 2015).
    """
    fixed, fixed_sums = np.ones((1, game.size)), [table[-1]]
    rows = {1 << player for player in range(game.size)}
    while len(fixed) < game.size:
        directions = np.linalg.svd(fixed)[2][len(fixed) :]
        free = np.zeros(len(table), dtype=bool)
        for direction in directions:
            free |= np.abs(sums_over_subsets(direction)) > 1e-8
        while True:
            active = [mask for mask in sorted(rows) if free[mask]]
            inside = game.indicators(active)
            split, gain, duals = _least_gain(inside, table[active], fixed, fixed_sums, ceiling)
            gains = np.where(free, sums_over_subsets(split) - table, -np.inf)
            worst = np.argpartition(-gains, min(_ROWS_PER_ROUND, len(gains) - 1))[:_ROWS_PER_ROUND]
            if not (broken := set(worst[gains[worst] > gain + _EXACT].tolist()) - rows):
                break
            rows |= broken
        for row in inside[duals > _EXACT]:
            if np.linalg.matrix_rank(wider := np.vstack([fixed, row])) > len(fixed):
                fixed, fixed_sums = wider, [*fixed_sums, row @ split]
    return np.linalg.solve(fixed, fixed_sums)


def _least_gain(
    inside: np.ndarray, costs: np.ndarray, fixed: np.ndarray, fixed_sums: Any, ceiling: float | None = None
) -> tuple[np.ndarray, float, np.ndarray]:
    """The split that minimises the largest gain of these coalitions, that gain, and each coalition's dual."""
    size = inside.shape[1]
    solved = _linear_program(
        np.append(np.zeros(size), 1),
        A_ub=np.column_stack([inside, -np.ones(len(inside))]),
        b_ub=costs,
        A_eq=np.column_stack([fixed, np.zeros(len(fixed))]),
        b_eq=fixed_sums,
        bounds=[(None, ceiling)] * size + [(None, None)],
    )
    return solved.x[:size], solved.x[size], -solved.ineqlin.marginals


def _by_search(game: Game, deadline: float) -> Allocation:
    """Add the coalition that gains most as a row, and move no further from the best split than the rows demand."""
    singles = [1 << player for player in range(game.size)]
    game.costs([game.grand_coalition, *singles, *(game.grand_coalition ^ single for single in singles)])
    best = game.alone() + (game.total() - game.alone().sum()) / game.size
    best_ceiling = np.inf
    while True:
        rows = [mask for mask in game.known if 0 < mask < game.grand_coalition]
        inside, costs = game.indicators(rows), game.costs(rows)
        _, floor, _ = _least_gain(inside, costs, np.ones((1, game.size)), [game.total()])
        enough = floor + tolerance(game) + SEARCH_GAP * abs(floor)
        if best_ceiling <= enough:
            break
        split = _nearest(best, inside, costs + floor + tolerance(game) / 4)
        if time.monotonic() > deadline:
            break
        calls = game.calls
        coalition, ceiling = game.search(split, enough)
        if ceiling < best_ceiling:
            best, best_ceiling = split, ceiling
        if ceiling > enough:
            game.costs([near for single in singles if 0 < (near := coalition ^ single) < game.grand_coalition])
            if game.calls == calls:
                break

    notes = []
    if best_ceiling > enough:
        notes.append(f"The least core is not proven: its ε lies between {floor:z.6g} and {best_ceiling:z.6g}.")
    return conclude(game, "least-core", best, ceiling=best_ceiling, notes=notes)


def _nearest(centre: np.ndarray, inside: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """The split with the centre's sum that keeps the limits and differs least from the centre."""
    size, rows = len(centre), inside.astype(float)
    moves = _linear_program(
        np.ones(2 * size),
        A_ub=np.hstack([rows, -rows]),
        b_ub=limits - rows @ centre,
        A_eq=[[1] * size + [-1] * size],
        b_eq=[0],
    ).x
    return centre + moves[:size] - moves[size:]


def _linear_program(objective: np.ndarray, **rows: Any) -> Any:
    from scipy.optimize import linprog

    for accuracy in (_EXACT, 1e-7):
        options = {"primal_feasibility_tolerance": accuracy, "dual_feasibility_tolerance": accuracy}
        if (solved := linprog(objective, method="highs-ds", options=options, **rows)).success:
            return solved
    raise GameError(f"The linear program over the coalitions failed ({solved.message}). Check for extreme values.")
