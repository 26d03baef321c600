"""How long each row lasts: until its stated end, or for its calendar months."""

from datetime import tzinfo

import numpy as np

from cases.reading.times.stamps import DAY_S, HOUR_S, WEEK_S, Stamps, month_of, shifted_by_months
from cases.reading.times.zones import to_utc

_FIVE_MINUTES_S = 300
_FIRST_SUNDAY_S = 3 * DAY_S
_NIGHT_S = 4 * HOUR_S
"""Clocks are changed in the first hours of a Sunday."""
_LAST_DAY_OF_EVERY_MONTH = 28


def exact_lengths(starts: Stamps, written: np.ndarray, *, has_times: bool) -> np.ndarray:
    """From end minus start as written. An end may name the last second, minute or day that belongs to its row."""
    if not np.any(written >= 0):
        return written * np.nan
    lengths = np.where(written >= 59, np.round(written / 60) * 60, written)
    ends = starts.wall + lengths
    are_days = not np.any(np.nan_to_num(starts.wall) % DAY_S) and not np.any(np.nan_to_num(ends) % DAY_S)
    if are_days and _names_last_days(starts.wall, ends, has_times):
        lengths = lengths + DAY_S
    if _miss_a_minute(starts.wall, lengths):
        lengths = np.where((lengths + 60) % _FIVE_MINUTES_S == 0, lengths + 60, lengths)
    usual = float(np.nanmedian(lengths))
    if usual <= HOUR_S:
        lengths = np.where(_is_on_two_clocks(starts.wall, lengths, usual), usual, lengths)
    return np.where(lengths > 0, lengths, np.nan)


def _miss_a_minute(wall: np.ndarray, lengths: np.ndarray) -> bool:
    """Whether ends such as 00:14 stop a minute short of the next start, and not at it."""
    ends = wall + lengths
    return bool(np.isin(ends + 60, wall).sum() >= np.isin(ends, wall).sum())


def _names_last_days(wall: np.ndarray, ends: np.ndarray, has_times: bool) -> bool:
    """Whether "to" is a row's own last day, and not the first day of the next."""
    if np.any(ends == wall):
        return True
    as_last, as_next = (int(np.isin(ends + shift_s, wall).sum()) for shift_s in (DAY_S, 0))
    if as_last != as_next:
        return as_last > as_next
    known = ~np.isnan(ends)
    first_day, last_day = (own[known] - shifted_by_months(own[known], 0) for own in (wall, ends))
    return not has_times and not np.all((last_day == 0) | (last_day == first_day))


def _is_on_two_clocks(wall: np.ndarray, lengths: np.ndarray, usual: float) -> np.ndarray:
    """The rows that seem an hour too long or too short, since their end is written on the other clock."""
    is_an_hour_off = np.isin((lengths - usual) % DAY_S, (HOUR_S, DAY_S - HOUR_S))
    is_a_whole_day = (wall % DAY_S == 0) & (lengths >= DAY_S)
    is_the_night = (wall - _FIRST_SUNDAY_S) % WEEK_S < _NIGHT_S
    return is_an_hour_off & ~is_a_whole_day & (is_the_night | (lengths <= 0) | (lengths > DAY_S - HOUR_S))


def tell_more_than_the_starts(starts: Stamps, lengths: np.ndarray) -> bool:
    """Whether a column of ends is needed, and fits. One that overlaps most later rows is of something else."""
    moments = starts.moments
    known = ~np.isnan(lengths) & ~np.isnan(moments)
    distinct = np.unique(moments[~np.isnan(moments)])
    if 2 * known.sum() < np.sum(~np.isnan(moments)) or not known.any():
        return False
    following = np.append(distinct, np.inf)[np.searchsorted(distinct, moments[known], "right")]
    room, lengths = following - moments[known], lengths[known]
    slack_s = np.where(lengths >= DAY_S, HOUR_S, 0)
    if np.mean(lengths > room + slack_s) > 0.5:
        return False
    usual, step_s = np.median(lengths), np.median(room)
    are_alike = np.all(np.abs(lengths - usual) <= (HOUR_S if usual >= DAY_S else 0))
    return not (are_alike and usual <= DAY_S and step_s < 2 * usual)


def spans_others(stamps: Stamps, entries: np.ndarray) -> np.ndarray:
    """For each entry, whether shorter rows lie within it."""
    spans = np.zeros(len(entries), dtype=bool)
    if stamps.length is None:
        return spans
    starts, lengths = stamps.moments[entries], stamps.length[entries]
    order = np.lexsort((-lengths, starts))
    starts, lengths = starts[order], lengths[order]
    spans[order[:-1]] = (lengths[1:] < lengths[:-1]) & (starts[1:] + lengths[1:] <= starts[:-1] + lengths[:-1])
    return spans


def rows_within(stamps: Stamps, entries: np.ndarray, spans: np.ndarray) -> list[np.ndarray]:
    """For each entry that the mask `spans` picks, the positions of the others that start within it."""
    assert stamps.length is not None
    starts = stamps.moments[entries]
    inner = np.flatnonzero(~spans)[np.argsort(starts[~spans], kind="stable")]
    edges = np.searchsorted(starts[inner], [starts[spans], starts[spans] + stamps.length[entries[spans]]])
    return [inner[first:stop] for first, stop in edges.T]


def calendar_months(wall: np.ndarray, side: str | None) -> tuple[np.ndarray, np.ndarray] | None:
    """The starts and lengths of rows that are whole months apart. A month's last day stands for that month."""
    distinct = np.unique(wall)
    if len(distinct) < 2 or np.diff(distinct).min() < _LAST_DAY_OF_EVERY_MONTH * DAY_S:
        return None
    is_end = side == "end"
    if side != "start" and np.array_equal(shifted_by_months(wall, 1), wall + DAY_S):
        wall, is_end = wall + DAY_S, True
    into_month = wall - shifted_by_months(wall, 0)
    if np.ptp(into_month) or into_month[0] >= _LAST_DAY_OF_EVERY_MONTH * DAY_S:
        return None
    months = int(np.diff(np.unique(month_of(wall))).min())
    other = shifted_by_months(wall, -months if is_end else months) + into_month
    return np.minimum(wall, other), np.abs(other - wall)


def until_stated_ends(
    moments: np.ndarray, wall: np.ndarray, stated: np.ndarray, usual: np.ndarray, zone: tzinfo | None
) -> np.ndarray:
    """The true lengths of rows in order of time, where the stated ones may be those that the clock shows.

    A row without an end keeps its `usual` length among hours, and among longer rows lasts until the next.
    """
    following = np.minimum(np.searchsorted(moments, moments, "right"), len(moments) - 1)
    distances = moments[following] - moments
    lengths = stated
    if zone is not None and np.any(stated > HOUR_S):
        on_the_clock = to_utc(wall + np.nan_to_num(stated), zone) - to_utc(wall, zone)
        lengths = np.where((stated > HOUR_S) & (on_the_clock > 0), on_the_clock, stated)
    meets_the_next = (wall + stated == wall[following]) | (stated == distances)
    is_open = np.isnan(stated)
    lasts_until_the_next = (meets_the_next | (is_open & (usual > HOUR_S))) & (distances > 0)
    return np.where(lasts_until_the_next, distances, np.where(is_open, usual, lengths))


def common_step(starts: np.ndarray, lengths: np.ndarray, step_s: float) -> float:
    """For long rows of unlike length, the longest step up to a day on which all of them begin and end."""
    slack_s = HOUR_S if step_s <= WEEK_S else 0
    if step_s <= HOUR_S or np.all(np.abs(lengths - step_s) <= slack_s):
        return step_s
    edges = np.round(np.r_[starts, starts + lengths] - starts[0]).astype(np.int64)
    common = float(np.gcd.reduce(np.append(edges, DAY_S)))
    return common if common >= 60 else step_s
