"""Rounding that keeps the sum."""

from collections.abc import Sequence

import numpy as np

HALF_A_CENT = 0.005
_NOISE = 1e-5


def to_cents(amounts: Sequence[float] | np.ndarray, total: float | None = None) -> np.ndarray:
    """Whole cents that add up to the rounded total. The largest remainders get the odd cents."""
    exact = np.round(100 * np.asarray(amounts, dtype=float), 6)
    cents = np.floor(exact).astype(np.int64)
    each, odd = divmod(
        round(100 * round(float(np.sum(amounts)) if total is None else total, 2)) - int(cents.sum()), len(cents)
    )
    cents[np.argsort(cents - exact, kind="stable")[:odd]] += 1
    return cents + each


def cents_beside(amounts: np.ndarray, others: np.ndarray, *, keep_sum: bool = True) -> np.ndarray:
    """Whole cents for amounts that are shown beside `to_cents(others)`, with the differences.

    Rounded apart, equal amounts can differ by a cent, and a small gain can become a loss. Here no difference has
    the wrong sign. With `keep_sum` the cents add up to the rounded total, or to the others' if that is within half
    a cent. Without it, each is the nearest cent that keeps the sign.
    """
    beside, exact = to_cents(others), amounts - others
    total = 0 if abs(exact.sum()) < HALF_A_CENT else round(100 * round(float(amounts.sum()), 2)) - beside.sum()
    # Less than half a cent is shown only where such crumbs make up the total.
    most = np.where(exact >= (_NOISE if total > 0 else HALF_A_CENT), np.inf, 0)
    least = np.where(exact <= -(_NOISE if total < 0 else HALF_A_CENT), -np.inf, 0)
    wanted = 100 * amounts - beside
    differences = np.clip(np.rint(wanted), least, most)
    while keep_sum and (step := np.sign(total - differences.sum())):
        has_room = (least <= differences + step) & (differences + step <= most)
        if not has_room.any():
            break
        differences[np.argmax(np.where(has_room, step * (wanted - differences), -np.inf))] += step
    return beside + differences.astype(np.int64)
