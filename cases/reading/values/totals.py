"""Rows that sum up others, told by their values, in whatever language they are labelled."""

from itertools import product

import numpy as np
import pandas as pd

from cases.reading.times.stamps import DAY_S

_FEWEST_SUMMED = 3
_ROUNDING = 0.005
"""A total may be off by this share, as it is rounded and so are its parts."""
_MOST_TOTALS = 5_000


def sums_of_neighbours(values: np.ndarray, is_undated: np.ndarray) -> np.ndarray:
    """The undated values that equal the sum of the dated ones from there up, or down, to another undated row."""
    found, places = np.zeros(len(values), dtype=bool), np.flatnonzero(is_undated)[:_MOST_TOTALS]
    sums, counts = np.cumsum(np.where(is_undated, 0, np.nan_to_num(values))), np.cumsum(~is_undated)
    sums, counts = (np.r_[0, running[places], running[-1]] for running in (sums, counts))
    for number, place in enumerate(places.tolist(), 1):
        between = (sums - sums[number]) * np.sign(counts - counts[number])
        is_long = np.abs(counts - counts[number]) >= _FEWEST_SUMMED
        found[place] = np.any(is_long & (np.abs(between - values[place]) < _ROUNDING * abs(values[place])))
    return found


def sums_up(total: float, parts: np.ndarray) -> bool:
    """Whether a value is the sum, the mean or the peak of others. An empty cell may stand for any."""
    if np.isnan(total) or np.isnan(parts).any() or not len(parts):
        return True
    return bool(np.isclose([parts.sum(), parts.mean(), parts.max()], total, rtol=2 * _ROUNDING).any())


def sums_of_days(values: np.ndarray, wall: np.ndarray, is_bare: np.ndarray) -> np.ndarray:
    """The values under a date alone that are the sum of that day's others, if every day with any values has one."""
    midnights = pd.Series(np.where(is_bare, wall, np.nan))
    # Stamps that end their intervals have the next midnight as the day's last. In a workbook, a total has the same
    # stamp as a midnight, and may stand before it or after.
    for nudge_s, kept in product((0, 1), ("first", "last")):
        is_first = is_bare & ~midnights.duplicated(kept).to_numpy()
        days, day_of = np.unique((wall - nudge_s * ~is_first) // DAY_S, return_inverse=True)
        sums = np.bincount(day_of, np.where(is_first, 0, np.nan_to_num(values)), len(days))[day_of]
        counts = np.bincount(day_of, ~is_first, len(days))[day_of]
        is_sum = is_first & (counts >= _FEWEST_SUMMED) & (np.abs(sums - values) <= _ROUNDING * np.abs(values))
        if np.any(is_sum & (values != 0)) and np.all(is_sum | ~is_first | (counts < _FEWEST_SUMMED)):
            return np.asarray(is_sum)
    return np.zeros(len(values), dtype=bool)
