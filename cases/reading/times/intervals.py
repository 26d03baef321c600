"""From stamps to intervals in UTC: the year, the zone, the side that is stamped, and the length."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from cases.errors import InputError
from cases.reading.times.clock_changes import offsets_of_consecutive_rows
from cases.reading.times.ends import calendar_months, common_step, until_stated_ends
from cases.reading.times.stamps import DAY_S, HOUR_S, Stamps, seconds_of
from cases.reading.times.zones import Placed, place, to_utc

_RUN_FOR_A_NEW_STEP = 24
_QUARTER_S = 900


@dataclass(frozen=True)
class Intervals:
    """The entries of a table in order of time. Equal starts mean a repeated stamp."""

    entries: np.ndarray
    starts: np.ndarray
    lengths: np.ndarray
    step_s: float
    skipped: np.ndarray
    doubled: np.ndarray
    notes: tuple[str, ...]


def usual_step(moments: np.ndarray) -> float | None:
    """The commonest distance between neighbouring moments, forgiving a logger's odd seconds."""
    distances = np.diff(np.unique(moments))
    if not len(distances):
        return None
    grain = 60 if np.median(distances) >= 240 else 1
    lengths, counts = np.unique(np.maximum(1, np.round(distances / grain)) * grain, return_counts=True)
    return float(lengths[counts.argmax()])


def across_clock_changes(lengths: np.ndarray, moments: np.ndarray, wall: np.ndarray, step_s: float) -> np.ndarray:
    """Stamps some hours apart may keep to the clock. The interval in which it changes then lasts until the next."""
    distances = np.diff(moments)
    keeps_to_clock = (np.diff(wall) == step_s) & (np.abs(distances - step_s) <= HOUR_S) & (step_s > HOUR_S)
    return np.append(np.where(keeps_to_clock, distances, lengths[:-1]), lengths[-1])


def in_years(stamps: Stamps, entries: np.ndarray, years: Sequence[int]) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """The entries and their stamps, moved into each of these years. A missing 29 February repeats the 28th."""
    nudge = 1 if stamps.side == "end" else 0
    days = ((stamps.wall[entries] - nudge) // DAY_S).astype(np.int64).astype("datetime64[D]")
    time = stamps.wall[entries] - days.astype(np.int64) * DAY_S
    month = days.astype("datetime64[M]").astype(np.int64) % 12 + 1
    day = (days - days.astype("datetime64[M]")).astype(np.int64) + 1
    notes, picks = [], np.arange(len(entries))
    if not np.any((month == 2) & (day == 29)) and np.any(month == 3) and any(year % 4 == 0 for year in years):
        again = np.flatnonzero((month == 2) & (day == 28))
        picks, day = np.append(picks, again), np.append(day, day[again] + 1)
        notes = ["29 February repeats the 28th."] if len(again) else []
    wall = np.concatenate(
        [seconds_of(np.full(len(picks), year), month[picks], day) + time[picks] for year in years]
    )
    exists = ~np.isnan(wall)
    return np.tile(entries[picks], len(years))[exists], wall[exists], notes


def find_intervals(
    stamps: Stamps,
    entries: np.ndarray,
    *,
    ordinal: np.ndarray | None,
    zone: tzinfo | None,
    years: Sequence[int],
    instants: bool,
    fallback_step_s: float | None,
    at: Callable[[int], str],
) -> Intervals:
    """Place these entries in time. `instants` are meter readings, whose stamps are taken as they are."""
    if np.sum(np.sign(np.diff(stamps.wall[entries]))) < 0:
        entries = entries[::-1]
    wall = stamps.wall[entries]
    notes: list[str] = []
    if years:
        entries, wall, notes = in_years(stamps, entries, years)
    if not len(entries):
        raise InputError(f"{at(0)} none of the dates exists in {years[0]}. Choose another year.")
    offset = stamps.offset[entries]
    if zone is None and 0 < np.isnan(offset).sum() < len(offset):
        raise InputError(
            f"{at(entries[np.isnan(offset).argmax()])} this stamp has no offset, but others do. Set zone:."
        )
    if ordinal is not None and zone is not None:
        offset = _offsets_of_numbered(wall, ordinal[entries], zone)

    stated, side = None, stamps.side
    if stamps.length is not None and not np.isnan(stamps.length[entries]).all():
        stated = stamps.length[entries]
    elif not instants and (months := calendar_months(wall, side)):
        wall, stated = months
        side = "start"
    step_s = usual_step(wall - np.nan_to_num(offset)) if stated is None else float(np.nanmedian(stated))
    if (
        stated is None
        and fallback_step_s
        and (step_s is None or (len(wall) == 2 and step_s == 2 * fallback_step_s))
    ):
        step_s = fallback_step_s
    if not step_s or not step_s > 0:
        raise InputError(f"{at(entries[0])} one stamp does not tell how long a step is. Add more rows.")
    if not instants:
        wall = _snapped(wall, step_s, notes)
        if side is None and (sign := _sign_of_ends(wall, offset, step_s)):
            raise InputError(
                f"{at(entries[0])} {sign}, as if each stamp marked the end of its interval. "
                "Set stamps: end or stamps: start."
            )

    is_end = side == "end" and not instants
    if zone is not None and step_s <= HOUR_S and ordinal is None and np.isnan(offset).all():
        starts = wall - step_s if is_end else wall
        offset = offsets_of_consecutive_rows(starts, step_s, zone, counts_on=stamps.counts_on)
    placed = place(wall, offset, zone)
    if is_end:
        # At a clock change, an end is written on the new clock by some and as start plus step by others.
        other = place(wall - step_s, offset, zone)
        placed = min(placed, replace(other, utc=other.utc + step_s), key=_oddities)
    if not len(placed.utc):
        raise InputError(f"{at(entries[0])} the clocks skip this time. Check the zone.")
    order = np.argsort(placed.utc, kind="stable")
    moments, picks = placed.utc[order], placed.entries[order]
    way = -1 if is_end else 1  # An end closes the interval before it, so ends are walked backwards.
    onward, shown = way * moments[::way], way * wall[picks][::way]
    lengths = across_clock_changes(_lengths(onward, step_s), onward, shown, step_s)[::way]
    if stated is not None:
        clock = zone if np.isnan(stamps.offset[entries]).all() else None
        lengths = until_stated_ends(moments, wall[picks], stated[picks], lengths, clock)
        step_s = common_step(moments, lengths, step_s)
    starts = moments - lengths if is_end else moments
    return Intervals(
        entries[picks], starts, lengths, step_s, entries[placed.skipped], entries[placed.doubled], tuple(notes)
    )


def _sign_of_ends(wall: np.ndarray, offset: np.ndarray, step_s: float) -> str:
    """Why the first and last of these stamps suggest ends; empty if they do not."""
    first, last = wall.min(), wall.max()
    if len(wall) <= 2:
        return ""
    if first % DAY_S != step_s:
        closes_a_month = last % DAY_S == 0 and _is_first_of_month(last)
        is_from_within_a_day = first % DAY_S != 0 and last - first > DAY_S
        return "the last stamp is the midnight that ends a month" if closes_a_month and is_from_within_a_day else ""
    if last % DAY_S == 0:
        return "the stamps run from one step after midnight to midnight"
    begins_a_utc_day = offset[wall.argmin()] == step_s
    stops_as_starts_do = (last + step_s) % DAY_S == 0
    is_a_download = last // DAY_S > first // DAY_S or _is_first_of_month(first)
    if is_a_download and not begins_a_utc_day and not stops_as_starts_do:
        return "the stamps begin one step after midnight"
    return ""


def _is_first_of_month(wall: float) -> bool:
    return bool(np.datetime64(int(wall), "s").item().day == 1)


def _oddities(placed: Placed) -> int:
    return len(placed.skipped) + len(placed.doubled) + len(placed.utc) - len(np.unique(placed.utc))


def _offsets_of_numbered(wall: np.ndarray, ordinal: np.ndarray, zone: tzinfo) -> np.ndarray:
    """Where a day's intervals are numbered to its true length, they all keep the offset of its midnight."""
    midnight = wall - ordinal
    days, day_of = np.unique(midnight, return_inverse=True)
    last = np.zeros(len(days))
    np.maximum.at(last, day_of, ordinal)
    start, end = to_utc(days, zone), to_utc(days + DAY_S, zone)
    return np.where(last + (usual_step(ordinal) or 0) == end - start, days - start, np.nan)[day_of]


def _snapped(wall: np.ndarray, step_s: float, notes: list[str]) -> np.ndarray:
    """Stamps a few seconds off the grid, or all the same odd minutes past it, are put on it."""
    grain = min(step_s, _QUARTER_S)
    off = (wall + grain / 2) % grain - grain / 2
    if not off.any() or step_s < 60:
        return wall
    if np.abs(off).max() <= min(60, step_s / 20):
        return wall - off
    if np.ptp(past := wall % step_s) == 0:
        notes.append(f"the stamps lie {past[0] / 60:g} minutes into each step, and are read as that step.")
        return wall - past
    return wall


def _lengths(moments: np.ndarray, step_s: float) -> np.ndarray:
    """The usual step, except in a long run at another one, as where a market changed its resolution."""
    distances = np.diff(moments)
    edges = np.flatnonzero(np.diff(distances, prepend=-1, append=-1))
    runs = np.diff(edges)
    steady = np.repeat(runs >= _RUN_FOR_A_NEW_STEP - 1, runs) & (distances > 0) & (distances <= max(step_s, 3600))
    lengths = np.where(steady, distances, step_s)
    if step_s == DAY_S:
        lengths = np.where(np.abs(distances - DAY_S) <= 3600, distances, lengths)
    return np.append(lengths, lengths[-1] if len(lengths) and step_s < DAY_S else step_s)
