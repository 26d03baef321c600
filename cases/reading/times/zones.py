"""From the clock on the wall to UTC, across clock changes."""

from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Placed:
    """Entries in UTC. An entry may be left out or used twice where the file ignores a clock change."""

    entries: np.ndarray
    utc: np.ndarray
    skipped: np.ndarray
    doubled: np.ndarray


def seconds(times: pd.DatetimeIndex) -> np.ndarray:
    """Seconds since 1970: in UTC if the times have a zone, else on the clock that they show."""
    return times.as_unit("ms").asi8 / 1e3


def to_utc(wall: np.ndarray, zone: tzinfo, summer: bool | None = True) -> np.ndarray:
    """Seconds in UTC; NaN for a time that the clocks skip, and with `summer` None for one that comes twice."""
    whole = np.floor(wall)
    local = pd.DatetimeIndex(whole.astype(np.int64).astype("datetime64[s]"))
    ambiguous = "NaT" if summer is None else np.full(len(wall), summer)
    zoned = local.tz_localize(zone, ambiguous=ambiguous, nonexistent="NaT")
    return np.where(zoned.isna(), np.nan, zoned.as_unit("s").asi8 + (wall - whole))


def offsets_at(utc: np.ndarray, zone: tzinfo) -> np.ndarray:
    """How many seconds the zone is ahead of UTC at each of a few moments."""
    local = (datetime.fromtimestamp(moment, zone).replace(tzinfo=UTC) for moment in utc.tolist())
    return np.array([time.timestamp() for time in local]) - utc


def place(wall: np.ndarray, offset: np.ndarray, zone: tzinfo | None) -> Placed:
    """Of two equal stamps in the hour that comes twice, the earlier in the file is summer time."""
    entries, stated = np.arange(len(wall)), ~np.isnan(offset)
    if zone is None or stated.all():
        return Placed(entries, wall - np.nan_to_num(offset), entries[:0], entries[:0])
    certain = np.where(stated, wall - offset, to_utc(wall, zone, summer=None))
    is_open = np.isnan(certain)  # Placing is slow, so only the stamps at a clock change are placed both ways.
    readings = certain.copy(), certain.copy()
    for reading, summer in zip(readings, (True, False), strict=True):
        reading[is_open] = to_utc(wall[is_open], zone, summer)
    early, late = np.minimum(*readings), np.maximum(*readings)
    twice = np.flatnonzero(late > early)
    equal = pd.Series(wall[twice]).groupby(wall[twice])
    rank, count = equal.cumcount().to_numpy(), equal.transform("size").to_numpy()
    utc = early.copy()
    utc[twice] = np.where(2 * rank >= count, late[twice], early[twice])
    doubled, exists = twice[count == 1], ~np.isnan(utc)
    doubled = doubled[late[doubled] < np.max(utc[exists], initial=-np.inf)]
    return Placed(
        np.append(entries[exists], doubled), np.append(utc[exists], late[doubled]), entries[~exists], doubled
    )


def keep_the_same_time(zone: tzinfo, other: tzinfo) -> bool:
    """Whether two zones have the same offsets, in winter and in summer."""
    return all(
        zone.utcoffset(day) == other.utcoffset(day) for day in (datetime(2025, 1, 15), datetime(2025, 7, 15))
    )
