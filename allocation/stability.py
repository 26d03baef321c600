"""Whether a split is in the core.

A coalition's excess is what it pays, less what it would cost on its own. A coalition with a positive excess blocks
the split: it would do better by leaving.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from allocation.game import Game, sums_over_subsets
from allocation.projection import nearest_stable

_ROUNDING = 1e-8
_SEARCH_GAP = 1e-3
"""The relative gap within which a search proves the largest excess. Closing it fully would take far longer."""


@dataclass(frozen=True)
class Transfer:
    """An amount that one player would pay another."""

    payer: Hashable
    payee: Hashable
    amount: float


@dataclass(frozen=True)
class Stability:
    """The coalition with the largest excess, `gain`. If that is negative, every coalition would lose by leaving."""

    stable: bool | None
    """None means not proven: no blocking coalition was found, but not all were ruled out."""
    coalition: tuple[Hashable, ...] = ()
    gain: float = 0.0
    worse_off: tuple[Hashable, ...] = ()
    """The players who would do better alone."""
    proven: bool = True
    """Whether it is proven that no other coalition has a larger excess."""
    transfers: tuple[Transfer, ...] = ()
    """For an unstable Shapley value, the way to the nearest split that is stable against the coalitions valued."""
    gain_left: float = 0.0
    """The largest excess after those transfers. It is 0 unless the core is empty."""


def tolerance(game: Game) -> float:
    """An excess below this is rounding, or lies within the oracle's own error."""
    return (_ROUNDING + getattr(game.oracle, "tolerance", 0.0)) * max(map(abs, game.known.values()))


def excess_limit(game: Game, epsilon: float) -> float:
    """A bound on all excesses that is at most this proves that the largest is `epsilon`."""
    return epsilon + tolerance(game) + _SEARCH_GAP * abs(epsilon)


def assess(game: Game, costs: np.ndarray, excess_bound: float | None = None) -> Stability:
    """Check a split against every coalition valued so far, and against the oracle's own search if it has one.

    `excess_bound` is an upper bound on every coalition's excess that is known already.
    """
    if game.size == 1:
        return Stability(True)
    if excess_bound is None:
        excess_bound = np.inf
        if game.can_search and not game.is_complete:
            _, excess_bound = game.search(costs, tolerance(game))
    coalition, excess = _largest_excess(game, costs)
    margin = tolerance(game)
    proven = bool(game.is_complete or excess_bound <= excess_limit(game, excess))
    losses = costs - game.alone()
    worse_off = tuple(player for player, loss in zip(game.players, losses, strict=True) if loss > margin)
    stable = None
    if excess > margin:
        stable = False
    elif game.is_complete or excess_bound <= margin:
        stable = True
    return Stability(stable, game.members(coalition), excess, worse_off, proven)


def _largest_excess(game: Game, costs: np.ndarray) -> tuple[int, float]:
    """Of the coalitions valued so far, the one with the largest excess, and that excess."""
    if game.is_complete:
        excesses = (sums_over_subsets(costs) - game.table("Stability"))[1:-1]
        return int(np.argmax(excesses)) + 1, float(excesses.max())
    coalitions = game.valued_coalitions()
    excesses = np.einsum("ij,j", game.indicators(coalitions), costs) - game.costs(coalitions)
    return coalitions[int(np.argmax(excesses))], float(excesses.max())


def with_transfers(stability: Stability, game: Game, costs: np.ndarray) -> Stability:
    """The largest payers pay the largest payees first, which needs fewer transfers than there are players."""
    nearest, epsilon = nearest_stable(game, costs)
    left, transfers = nearest - costs, []
    least = _ROUNDING * np.abs(left).max()
    while (amount := min(left.max(), -left.min())) > least:
        payer, payee = int(left.argmax()), int(left.argmin())
        transfers.append(Transfer(game.players[payer], game.players[payee], float(amount)))
        left[payer], left[payee] = left[payer] - amount, left[payee] + amount
    return replace(stability, transfers=tuple(transfers), gain_left=epsilon if epsilon > tolerance(game) else 0.0)
