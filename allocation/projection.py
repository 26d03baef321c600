"""The split nearest to a given one at which no coalition gains by leaving, or none more than some must."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from allocation.game import Game, GameError, sums_over_subsets

_EXACT = 1e-10
_ROWS_PER_ROUND = 64
_MOST_STEPS = 100_000


class Nearest(NamedTuple):
    """A split, and the most that a coalition is allowed to gain at it. That is 0 unless the core is empty."""

    costs: np.ndarray
    epsilon: float


def nearest_stable(game: Game, centre: np.ndarray) -> Nearest:
    """The Euclidean projection onto the core, or else the least core, of the coalitions valued so far."""
    if game.is_complete:
        masks, sums = np.arange(1, game.grand_coalition), lambda moves: sums_over_subsets(moves)[1:-1]
        costs = game.table("The nearest stable split")[1:-1]
    else:
        masks = np.array([mask for mask in game.known if 0 < mask < game.grand_coalition], dtype=object)
        costs, sums = game.costs(masks.tolist()), game.indicators(masks.tolist()).astype(float).__matmul__
    room = costs - sums(centre)
    if (scale := -room.min(initial=0.0)) <= 0:
        return Nearest(centre, 0.0)

    def rows(numbers: np.ndarray) -> np.ndarray:
        return game.indicators(masks[numbers].tolist()).astype(float)

    # Both work on the moves from the centre, in units of the largest gain there, so that tolerances are relative.
    epsilon, least = _least_gain(game.size, room / scale, sums, rows)
    epsilon = max(epsilon, float((sums(least) - room / scale).max()), 0.0)
    moves = _shortest_move(game.size, room / scale + epsilon, sums, rows)
    return Nearest(centre + scale * moves, scale * epsilon if epsilon > _EXACT else 0.0)


def _least_gain(
    size: int, room: np.ndarray, sums: Callable[[np.ndarray], np.ndarray], rows: Callable[[np.ndarray], np.ndarray]
) -> tuple[float, np.ndarray]:
    """The least gain, down to 0, that some coalition keeps whatever is moved; and moves that reach it."""
    import highspy  # Every unstable Shapley value comes here, and SciPy's solver takes a second to import.

    program: Any = highspy.Highs()
    # Presolve has called this program infeasible, which it never is.
    for option, value in (("output_flag", False), ("presolve", "off"), ("primal_feasibility_tolerance", _EXACT)):
        program.setOptionValue(option, value)
    columns = np.arange(size + 1, dtype=np.int32)
    program.addVars(size + 1, np.append(np.full(size, -np.inf), 0), np.full(size + 1, np.inf))
    program.changeColCost(size, 1.0)
    program.addRow(0, 0, size, columns[:size], np.ones(size))
    moves, gain, is_added = np.zeros(size), 0.0, np.zeros(len(room), dtype=bool)
    while (excess := np.where(is_added, 0, sums(moves) - room - gain)).max() > _EXACT:
        worst = np.argpartition(-excess, min(_ROWS_PER_ROUND, len(excess) - 1))[:_ROWS_PER_ROUND]
        is_added[worst := worst[excess[worst] > _EXACT]] = True
        for row, limit in zip(rows(worst), room[worst], strict=True):
            program.addRow(-np.inf, limit, size + 1, columns, np.append(row, -1))
        program.run()
        if program.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise GameError("The linear program over the coalitions failed. Check for extreme values.")
        *values, gain = program.getSolution().col_value
        moves = np.array(values) - np.mean(values)
    return gain, moves


def _shortest_move(
    size: int, room: np.ndarray, sums: Callable[[np.ndarray], np.ndarray], rows: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """The dual method of Goldfarb and Idnani (1983), which needs no interior: the least core never has one.

    The most broken row is brought in. On the way, any row whose multiplier falls to zero is dropped.
    """
    moves, active, multipliers = np.zeros(size), np.zeros((0, size)), np.zeros(0)
    normal: np.ndarray | None = None
    excess = pressure = 0.0
    for _ in range(_MOST_STEPS):
        if normal is None:
            gains = sums(moves) - room
            if (excess := gains[worst := gains.argmax()]) <= 10 * _EXACT:
                return moves
            (row,) = rows(np.array([worst]))
            normal = row - row.mean()  # Moves add up to zero.
        along = np.linalg.lstsq(active.T, normal)[0] if len(active) else np.zeros(0)
        across = normal - along @ active
        length = float(across @ across)
        full = excess / length if length > _EXACT else np.inf
        limits = np.where(along > _EXACT, multipliers / np.maximum(along, _EXACT), np.inf)
        if (step := min(full, float(limits.min(initial=np.inf)))) == np.inf:
            break
        moves, multipliers = moves - step * across, multipliers - step * along
        excess, pressure = excess - step * length, pressure + step
        if step == full:
            active, multipliers = np.vstack([active, normal]), np.append(multipliers, pressure)
            normal, pressure = None, 0.0
        else:
            active, multipliers = np.delete(active, limits.argmin(), 0), np.delete(multipliers, limits.argmin())
    raise GameError("The nearest stable split was not found. Check for extreme values.")
