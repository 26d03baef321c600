"""Rounding that keeps the sum."""

from collections.abc import Sequence

import numpy as np


def to_cents(amounts: Sequence[float] | np.ndarray, total: float | None = None) -> np.ndarray:
    """Whole cents that add up to the rounded total. The largest remainders get the odd cents."""
    exact = np.round(100 * np.asarray(amounts, dtype=float), 6)
    cents = np.floor(exact).astype(np.int64)
    each, odd = divmod(
        round(100 * round(float(np.sum(amounts)) if total is None else total, 2)) - int(cents.sum()), len(cents)
    )
    cents[np.argsort(cents - exact, kind="stable")[:odd]] += 1
    return cents + each
