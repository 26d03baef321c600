"""What every rule returns."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from allocation.game import Game, GameError
from allocation.stability import Stability, assess, with_transfers

_SHAPLEY_VALUES = ("shapley", "sampled")
_MOST_PLAYERS_FOR_TRANSFERS = 120
"""The transfers are only advice, and in a larger game the projection that finds them is slow."""


@dataclass(frozen=True, eq=False)
class Allocation:
    """A split of the total among the players."""

    method: str
    shares: pd.Series
    errors: pd.Series
    """Half the width of each share's 95% interval; zero where it is exact."""
    alone: pd.Series
    total: float
    oracle_calls: int
    stability: Stability
    profit: bool = False
    notes: tuple[str, ...] = ()
    unallocated: float = 0.0
    """The part of the total that the rule gives to nobody."""
    gap_error: float = 0.0
    """The most by which a value of the oracle may be too high. No Shapley share can be off by more for that."""

    @property
    def stable(self) -> bool | None:
        """Whether the split is in the core, so that no coalition blocks it; None if that is not proven."""
        return self.stability.stable

    @property
    def epsilon(self) -> float:
        """The largest excess: what a coalition would save by leaving. The least core has the smallest."""
        return self.stability.gain


def by_player(game: Game, values: np.ndarray, name: str) -> pd.Series:
    """Values in the order of a game's players, as a Series."""
    return pd.Series(values + 0.0, pd.Index(game.players, name="member", tupleize_cols=False), name=name)


def conclude(
    game: Game,
    method: str,
    costs: np.ndarray,
    errors: np.ndarray | None = None,
    *,
    excess_bound: float | None = None,
    notes: Sequence[str] = (),
) -> Allocation:
    """The result for a split of the game's cost, back in the game's own sign. For `excess_bound`, see `assess`."""
    alone, total, calls = game.alone(), game.total(), game.calls
    # Twins differ only by sampling error or by a tie. Their mean has no wider interval than the mean of theirs, and
    # no larger excess either, since it is a mean of splits that differ only in the twins' names.
    costs = game.evened(costs)
    errors = np.zeros(game.size) if errors is None else game.evened(errors)
    stability = assess(game, costs, excess_bound)
    if stability.stable is False and method in _SHAPLEY_VALUES and game.size <= _MOST_PLAYERS_FOR_TRANSFERS:
        with suppress(GameError):  # The shares stand without this advice.
            stability = with_transfers(stability, game, costs)
    return Allocation(
        method=method,
        shares=by_player(game, game.sign * costs, "share"),
        errors=by_player(game, errors, "error"),
        alone=by_player(game, game.sign * alone, "alone"),
        total=game.sign * total,
        oracle_calls=calls,
        stability=stability,
        profit=game.sign < 0,
        notes=(*notes, *getattr(game.oracle, "notes", ())),
        gap_error=getattr(game.oracle, "excess", 0.0),  # The oracle's solver error, not a coalition's excess.
    )
