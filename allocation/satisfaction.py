"""Equal satisfaction: all get the same fraction of the best gain open to them. Jafari et al. (2020), eq. 29."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from allocation.game import Game, Oracle
from allocation.result import Allocation, conclude

_NOISE = 1e-9


def satisfaction(value: ArrayLike, alone: ArrayLike, best: ArrayLike) -> Any:
    """The gain over being alone as a fraction of the best gain. With nothing to gain, it is 1."""
    gain, best_gain = np.subtract(value, alone), np.subtract(best, alone)
    nothing = best_gain == 0
    return gain * ~nothing / (best_gain + nothing) + nothing


def equal_satisfaction(players: Iterable[Hashable], cost: Oracle, *, profit: bool = False) -> Allocation:
    """A player's best is all that it adds to the others: with more, they would do better without it.

    It takes 2n + 1 coalitions. Where every player adds something, it is the Gately (1974) point.
    """
    game = Game(players, cost, profit)
    alone, total = game.alone(), game.total()
    best = total - game.costs([game.grand_coalition ^ (1 << index) for index in range(game.size)])
    noise = max(_NOISE, getattr(game.oracle, "tolerance", 0.0)) * (abs(total) + np.abs(alone).max())
    best_gains = np.where(alone - best > noise, alone - best, 0.0)
    saving = alone.sum() - total
    if not best_gains.any():
        notes = []
        if abs(saving) > noise:
            notes.append("Nobody can gain, so the difference from running alone is split equally.")
        return conclude(game, "equal-satisfaction", alone - saving / game.size, notes=notes)
    ratio = saving / best_gains.sum()
    note = f"Equal satisfaction gives each member {ratio:z.1%} of the best gain open to it."
    return conclude(game, "equal-satisfaction", alone - ratio * best_gains, notes=[note])
