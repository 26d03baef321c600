"""The projection of a split onto the core, or onto the least core if the core is empty."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from allocation.game import Game, GameError
from allocation.least_core_program import EXACT, Coalitions, Equations, minimise_largest_excess

_MOST_STEPS = 100_000
"""Only ends a run that rounding has sent in circles."""


class Nearest(NamedTuple):
    """A split, and the largest excess that it allows a coalition. That is 0 unless the core is empty."""

    costs: np.ndarray
    epsilon: float


def nearest_stable(game: Game, centre: np.ndarray) -> Nearest:
    """The Euclidean projection onto the core, or else the least core, of the coalitions valued so far."""
    if game.is_complete:
        coalitions = Coalitions.of_table(game, game.table("The nearest stable split"))
    else:
        coalitions = Coalitions.valued(game)
    excesses = coalitions.excesses(centre)
    scale = excesses.max(initial=0.0)
    if scale <= 0:
        return Nearest(centre, 0.0)
    # Work on the moves from the centre, in units of the largest excess there, so that tolerances are relative.
    relative = replace(coalitions, costs=-excesses / scale)
    epsilon = _reachable_epsilon(relative)
    moves = _shortest_move(replace(relative, costs=relative.costs + epsilon))
    return Nearest(centre + scale * moves, scale * epsilon if epsilon > EXACT else 0.0)


def _reachable_epsilon(coalitions: Coalitions) -> float:
    """The least core's ε or 0, whichever is more; raised by the solver's error, so that some moves do reach it."""
    no_net_move = Equations.of_total(coalitions.game.size, 0.0)
    optimum = minimise_largest_excess(coalitions, no_net_move, np.zeros(0, dtype=int), least_epsilon=0.0)
    moves = optimum.split - optimum.split.mean()
    return max(optimum.epsilon, float(coalitions.excesses(moves).max()), 0.0)


def _shortest_move(coalitions: Coalitions) -> np.ndarray:
    """The dual method of Goldfarb and Idnani (1983), which needs no interior: the least core never has one.

    The most violated row enters the active set. On the way, any row whose multiplier falls to zero leaves it.
    """
    size = coalitions.game.size
    moves = np.zeros(size)
    active, multipliers = np.zeros((0, size)), np.zeros(0)
    normal: np.ndarray | None = None  # Of the row that is entering.
    violation = entering_multiplier = 0.0
    for _ in range(_MOST_STEPS):
        if normal is None:
            excesses = coalitions.excesses(moves)
            worst = excesses.argmax()
            violation = excesses[worst]
            if violation <= 10 * EXACT:
                return moves
            (row,) = coalitions.indicators(np.array([worst]))
            normal = row - row.mean()  # Moves add up to zero.
        along = np.linalg.lstsq(active.T, normal)[0] if len(active) else np.zeros(0)
        across = normal - along @ active
        length = float(across @ across)
        full_step = violation / length if length > EXACT else np.inf
        partial_steps = np.where(along > EXACT, multipliers / np.maximum(along, EXACT), np.inf)
        step = min(full_step, float(partial_steps.min(initial=np.inf)))
        if step == np.inf:
            break
        moves = moves - step * across
        multipliers = multipliers - step * along
        violation -= step * length
        entering_multiplier += step
        if step == full_step:
            active, multipliers = np.vstack([active, normal]), np.append(multipliers, entering_multiplier)
            normal, entering_multiplier = None, 0.0
        else:
            leaving = partial_steps.argmin()
            active, multipliers = np.delete(active, leaving, 0), np.delete(multipliers, leaving)
    raise GameError("The nearest stable split was not found. Check for extreme values.")
