"""Would anyone do better by leaving?"""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from allocation.game import Game, sums_over_subsets
from allocation.projection import nearest_stable

_ROUNDING = 1e-8
SEARCH_GAP = 1e-3


@dataclass(frozen=True)
class Transfer:
    """An amount that one player would pay another."""

    payer: Hashable
    payee: Hashable
    amount: float


@dataclass(frozen=True)
class Stability:
    """The coalition that gains most by leaving. A negative gain is the least that any coalition would lose."""

    stable: bool | None
    """None means not proven: no coalition was found that gains, but not all were ruled out."""
    coalition: tuple[Hashable, ...] = ()
    gain: float = 0.0
    worse_off: tuple[Hashable, ...] = ()
    """The players who would do better alone."""
    proven: bool = True
    """Whether no other coalition gains more."""
    transfers: tuple[Transfer, ...] = ()
    """For an unstable Shapley value, the way to the nearest split that is stable against the coalitions valued."""
    gain_left: float = 0.0
    """What a coalition still gains after those transfers. It is 0 unless no split is stable."""


def tolerance(game: Game) -> float:
    """Gains below this are rounding, or lie within the oracle's own error."""
    return (_ROUNDING + getattr(game.oracle, "tolerance", 0.0)) * max(map(abs, game.known.values()))


def assess(game: Game, costs: np.ndarray, ceiling: float | None = None) -> Stability:
    """Check a split against every coalition valued so far, and against the oracle's own search if it has one.

    `ceiling` is a bound on any coalition's gain that is known already.
    """
    if game.size == 1:
        return Stability(True)
    if ceiling is None:
        ceiling = game.search(costs, tolerance(game))[1] if game.can_search and not game.is_complete else np.inf
    if game.is_complete:
        gains = (sums_over_subsets(costs) - game.table("Stability"))[1:-1]
        coalition, gain = int(np.argmax(gains)) + 1, float(gains.max())
    else:
        coalitions = [mask for mask in game.known if 0 < mask < game.grand_coalition]
        gains = np.einsum("ij,j", game.indicators(coalitions), costs) - game.costs(coalitions)
        coalition, gain = coalitions[int(np.argmax(gains))], float(gains.max())
    margin = tolerance(game)
    proven = bool(game.is_complete or ceiling <= gain + margin + SEARCH_GAP * abs(gain))
    worse_off = tuple(
        player for player, loss in zip(game.players, costs - game.alone(), strict=True) if loss > margin
    )
    stable = False if gain > margin else True if game.is_complete or ceiling <= margin else None
    return Stability(stable, game.members(coalition), gain, worse_off, proven)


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
