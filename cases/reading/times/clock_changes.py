"""Rows that follow each other across a clock change, whichever clock the stamps near it are written on."""

from datetime import tzinfo

import numpy as np

from cases.reading.times.stamps import DAY_S, HOUR_S
from cases.reading.times.zones import offsets_at, to_utc

_NIGHT_S = (-3 * HOUR_S, 7 * HOUR_S)
"""From midnight: every zone changes its clock well within these hours."""


def offsets_of_consecutive_rows(wall: np.ndarray, step_s: float, zone: tzinfo, *, counts_on: bool) -> np.ndarray:
    """The offset of each start, in the nights and days whose count of rows fits their true length; else NaN.

    `counts_on` says that the file writes times past 24:00, so a last row at midnight may belong to the long day.
    """
    offsets = np.full(len(wall), np.nan)
    days = np.unique(wall // DAY_S) * DAY_S
    before, after = (days + noon_s - to_utc(days + noon_s, zone) for noon_s in (-DAY_S / 2, DAY_S / 2))
    changes = np.abs(before - after) > 0
    for midnight, old, new in zip(days[changes], before[changes], after[changes], strict=True):
        night = np.flatnonzero((wall >= midnight + _NIGHT_S[0]) & (wall < midnight + _NIGHT_S[1]))
        shown = _offsets_if_consecutive(wall[night], step_s, old, new)
        if shown is not None and _ends_on_the_true_clock(wall[night], shown, zone):
            offsets[night] = shown
            continue
        day = _rows_of_the_day(wall, midnight, round((DAY_S + old - new) / step_s), counts_on=counts_on)
        shown = _offsets_if_consecutive(wall[day], step_s, old, new)
        if shown is not None:
            offsets[day] = shown
    return offsets


def _offsets_if_consecutive(wall: np.ndarray, step_s: float, old: float, new: float) -> np.ndarray | None:
    """The first stamp is on the old clock. None if some stamp would then be on neither clock."""
    if not len(wall):
        return None
    shown = wall - (wall[0] - old + step_s * np.arange(len(wall)))
    return shown if np.isin(shown, (old, new)).all() else None


def _ends_on_the_true_clock(wall: np.ndarray, shown: np.ndarray, zone: tzinfo) -> bool:
    """Whether the first stamp is before the change and the last after it, each as a true clock shows it."""
    ends = [0, -1]
    return bool(shown[0] != shown[-1] and np.array_equal(offsets_at((wall - shown)[ends], zone), shown[ends]))


def _rows_of_the_day(wall: np.ndarray, midnight: float, count: int, *, counts_on: bool) -> np.ndarray:
    """The rows from midnight on, if the next day or the end of the file comes after exactly this many."""
    for first in np.flatnonzero(wall == midnight)[:1].tolist():
        stop = first + count
        if stop < len(wall) and wall[stop] == midnight + DAY_S:
            return np.arange(first, stop)
        if stop == len(wall) and (counts_on or wall[-1] < midnight + DAY_S):
            return np.arange(first, stop)
    return np.zeros(0, dtype=int)
