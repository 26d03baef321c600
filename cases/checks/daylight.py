"""Is there sun at night?

Nothing says where a site is, so the only guide is the clock: on a local clock, the sun is highest around midday.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta, tzinfo

import numpy as np

from cases.checks.evidence import DAY_S, HOUR_S, Doubt, Evidence

_USUAL_NOON_H = 12.5
"""Halfway between standard time and summer time."""
_MOST_HOURS_OFF = 4
"""A wide time zone moves the peak by up to 2.5 h, and a roof that faces east or west by 1.5 h."""
_HOURS_OF_CLOUD = 1
"""Over a day or two, a dull morning moves it further."""
_DARK_SHARE = 0.02
_FEWEST_DARK_HOURS = 5
"""With fewer, it is no sunshine, or else a polar summer, in which the sun does shine at night."""
_FEWEST_LIT_HOURS = 6
_TWILIGHT_SHARE = 0.4
"""Sunshine fades in and out. An engine or a battery starts with more than this share of its peak."""
_FEWEST_DAYS = 3
"""Wind may have the sun's shape for a day or two."""
_MOST_VALUES = 5000
_STRIDE = 7
"""It divides no usual number of steps per day, so a sample at this stride meets every time of day."""


def sun_at_night(series: Evidence) -> Iterator[Doubt]:
    """A doubt if a series has the shape of sunshine, but peaks far from midday."""
    is_light = series.quantity == "W/m2"
    is_generation = series.key in ("available_kw", "export_kw", "net_kw", "renewable_kw")
    is_solar = is_light or (series.is_called_solar and (is_generation or series.key is None))
    least_days = 1 if is_solar else _FEWEST_DAYS
    if not (is_solar or is_generation) or series.span_s < least_days * DAY_S:
        return
    ahead_s = _ahead_s(series.clock, series.starts[len(series.starts) // 2])
    profile = _daily_profile(series, ahead_s or 0)
    if profile is None:
        return
    noon_h = _centre_h(profile)
    hours_off = abs((noon_h - _USUAL_NOON_H + 12) % 24 - 12)
    if series.span_s < _FEWEST_DAYS * DAY_S:
        hours_off -= _HOURS_OF_CLOUD
    if hours_off <= _MOST_HOURS_OFF or not _is_sunshine(profile, noon_h, is_light):
        return
    if series.clock is not None and ahead_s is None:
        return  # UTC is used all over the world.
    is_sure = (
        series.clock is not None and "zone" not in series.settled and (is_solar or series.key == "available_kw")
    )
    peak = datetime.min + timedelta(hours=noon_h)
    clock = f"the clock of {series.clock}" if series.clock else "its own clock"
    yield Doubt(
        "daylight",
        "refusal" if is_sure else "note",
        f"{series.place} it has the shape of sunshine, but peaks at {peak:%H:%M} on {clock}. If its stamps keep "
        "another clock, name that with zone on the series, as in zone: UTC. If the times are right, "
        "set confirmed: daylight.",
    )


def _ahead_s(clock: tzinfo | None, moment: float) -> float | None:
    """How far a local clock is ahead of UTC. None for UTC itself, which says nothing of the place."""
    if clock is None:
        return None
    local = datetime.fromtimestamp(0, clock).astimezone(clock) + timedelta(seconds=float(moment))
    ahead_s = (local.utcoffset() or timedelta()).total_seconds()
    is_a_place = str(clock).startswith(("Europe/", "Africa/", "Atlantic/"))
    return ahead_s if ahead_s or is_a_place else None


def _daily_profile(series: Evidence, ahead_s: float) -> np.ndarray | None:
    """The mean output in each hour of the day, as a share of the highest. None if an hour has no value."""
    rows = slice(None, None, _STRIDE if len(series.used) > _MOST_VALUES else 1)
    values = -series.used[rows] if series.key == "net_kw" else series.used[rows]
    middles = (series.starts[rows] + series.ends[rows]) / 2
    hours = (middles + ahead_s).astype(np.int64) // HOUR_S % 24
    counts = np.bincount(hours, ~np.isnan(values), 24)
    sums = np.bincount(hours, np.fmax(values, 0), 24)
    if not counts.all() or not sums.any():
        return None
    means = sums / counts
    return means / means.max()


def _centre_h(profile: np.ndarray) -> float:
    """The mean time of day, taken around the clock's face."""
    angles = 2 * np.pi * (np.arange(24) + 0.5) / 24
    return float(np.angle(profile @ np.exp(1j * angles)) * 24 / (2 * np.pi) % 24)


def _is_sunshine(profile: np.ndarray, noon_h: float, is_light: bool) -> bool:
    """One stretch of light and one of darkness. Power must also rise and fall as a bell does."""
    centred = np.roll(profile, 12 - int(noon_h))
    lit = np.flatnonzero(centred > _DARK_SHARE)
    day = centred[lit[0] : lit[-1] + 1]
    if len(day) > 24 - _FEWEST_DARK_HOURS or len(day) != len(lit):
        return False
    if is_light:
        return True
    fades = max(day[0], day[-1]) < _TWILIGHT_SHARE
    is_one_hump = np.abs(np.diff(day)).sum() < 2.5  # Up to 1 and down again is 2, and clouds add a little.
    return bool(len(day) >= _FEWEST_LIT_HOURS and fades and is_one_hump)
