"""From shares of the least cost to bills for the schedule that is actually run."""

import math
from collections.abc import Collection

import pandas as pd

from allocation.rounding import HALF_A_CENT


def premium_weights(alone: pd.Series, shares: pd.Series, absent: Collection[str] = ()) -> pd.Series:
    """Each member's part of the premium: by what it saves against running alone, or equal if nobody saves."""
    weights = (alone - shares).clip(lower=0)
    if weights.sum() <= 1e-9 * max(1.0, alone.abs().sum()):
        weights = pd.Series(~shares.index.isin(absent), shares.index, dtype=float)
    return weights / (weights.sum() or 1.0)


def bills(alone: pd.Series, shares: pd.Series, final_cost: float, absent: Collection[str] = ()) -> pd.DataFrame:
    """Share, premium, bill and saving per member. The bills add up to the final cost. The absent pay nothing."""
    premium = premium_weights(alone, shares, absent) * (final_cost - shares.sum())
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
