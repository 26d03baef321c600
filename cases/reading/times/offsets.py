"""From the offsets in a series' stamps to a zone whose clocks show them."""

from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from cases.reading.times.stamps import DAY_S

COMMON_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki"),
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles", "America/Halifax"),
    *("Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland", "America/Santiago"),
    *("Africa/Cairo", "Asia/Jerusalem"),
)
"""Zones that change their clocks. Of many with the same offsets, a message names one of these."""
_PROBE_S = 7 * DAY_S
_MOST_AHEAD_S = 15 * 3600


@dataclass(frozen=True, eq=False)
class Offsets:
    """Moments in UTC, in order, and how many seconds the stamp of each is ahead."""

    moments: np.ndarray
    ahead_s: np.ndarray

    @classmethod
    def of(cls, wall: np.ndarray, offset: np.ndarray) -> "Offsets | None":
        """Those of the stamps that have one; None if none has."""
        stated = ~np.isnan(wall) & (np.abs(offset) < _MOST_AHEAD_S)
        moments, rows = np.unique((wall - offset)[stated], return_index=True)
        return cls(moments, offset[stated][rows]) if stated.any() else None

    @cached_property
    def zone(self) -> str | None:
        """A zone that has the offset of every stamp, if there is one."""
        if not len(changes := np.flatnonzero(np.diff(self.ahead_s))):
            return fixed_zone(self.ahead_s[0])
        weekly = np.searchsorted(self.moments, np.arange(self.moments[0], self.moments[-1], _PROBE_S))
        rows = np.unique(np.concatenate([changes, changes + 1, weekly, [len(self.moments) - 1]]))
        return _zone_with(tuple(zip(self.moments[rows].tolist(), self.ahead_s[rows].tolist(), strict=True)))

    def zone_between(self, first_wall: float, last_wall: float) -> str | None:
        """That zone; or else a fixed one, if the offset stays the same between these times on the clock."""
        if self.zone:
            return self.zone
        wall = self.moments + self.ahead_s
        first = np.flatnonzero(wall <= first_wall).max(initial=0)
        last = np.flatnonzero(wall >= last_wall).min(initial=len(wall) - 1)
        between = self.ahead_s[min(first, last) : max(first, last) + 1]
        return None if np.ptp(between) else fixed_zone(between[0])


def fixed_zone(ahead_s: float) -> str:
    """The name of a zone that is always this far ahead of UTC."""
    return str(timezone(timedelta(seconds=float(ahead_s))))


@lru_cache(maxsize=64)
def _zone_with(probes: tuple[tuple[float, float], ...]) -> str | None:
    def fits(name: str) -> bool:
        """The very moment of a change may be written with either offset."""
        zone = ZoneInfo(name)
        return all(
            timedelta(seconds=ahead_s) in (datetime.fromtimestamp(moment - s, zone).utcoffset() for s in (0, 1))
            for moment, ahead_s in probes
        )

    return next(filter(fits, COMMON_ZONES), None) or next(filter(fits, sorted(available_timezones())), None)
