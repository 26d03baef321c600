"""What every rule returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from allocation.game import Game
from allocation.stability import Stability, assess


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

    @property
    def stable(self) -> bool | None:
        """Whether no coalition gains by leaving; None if that is not proven."""
        return self.stability.stable


def conclude(
    game: Game, method: str, costs: np.ndarray, errors: np.ndarray | None = None, **more: Any
) -> Allocation:
    """The result for a split of the game's cost, back in the game's own sign."""

    def by_player(values: np.ndarray, name: str) -> pd.Series:
        return pd.Series(values + 0.0, pd.Index(game.players, name="member", tupleize_cols=False), name=name)

    alone, total, calls = game.alone(), game.total(), game.calls
    stability = assess(game, costs)
    return Allocation(
        method=method,
        shares=by_player(game.sign * costs, "share"),
        errors=by_player(np.zeros(game.size) if errors is None else errors, "error"),
        alone=by_player(game.sign * alone, "alone"),
        total=game.sign * total,
        oracle_calls=calls,
        stability=stability,
        profit=game.sign < 0,
        notes=(*more.pop("notes", ()), *getattr(game.oracle, "notes", ())),
        **more,
    )
