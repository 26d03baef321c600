"""From shares of the least cost to bills for the schedule that is actually run."""

import math
from collections.abc import Collection

import pandas as pd

from allocation.rounding import HALF_A_CENT

_NO_SAVING = 1e-9
"""Savings below this share of the costs alone are rounding."""


def bills(
    alone: pd.Series,
    shares: pd.Series,
    final_cost: float,
    present: Collection[str] | None = None,
    saved_before: pd.Series | float = 0.0,
) -> pd.DataFrame:
    """Share, premium, bill and saving per member. The bills add up to the final cost.

    Those who are present, by default all, split the premium by what they save against running alone, or equally if
    nobody saves.
    """
    is_present = pd.Series(present is None or shares.index.isin(list(present)), shares.index, dtype=float)
    weights = is_present * (alone - shares + saved_before).clip(lower=0)
    if weights.sum() <= _NO_SAVING * max(1.0, alone.abs().sum()):
        weights = is_present
    premium = weights / (weights.sum() or 1.0) * (final_cost - shares.sum())
    return pd.DataFrame(
        {"share": shares, "premium": premium, "bill": shares + premium, "saving": alone - shares - premium}
    )


def largest_epsilon(alone: pd.Series, shares: pd.Series) -> float | None:
    """The largest ε at which no bill can exceed the cost alone; None if a share does so by itself."""
    savings = alone - shares
    if (savings < -HALF_A_CENT).any():
        return None
    least_cost = abs(shares.sum())
    return 1 + savings.clip(lower=0).sum() / least_cost if least_cost else math.inf
