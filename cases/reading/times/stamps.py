"""A column of time stamps as numbers.

Stamps that differ only in their digits share a shape. Each shape is matched once, and the digits of all
its stamps are then read as arrays, so any spelling is as quick as ISO.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cases.errors import InputError, quoted
from cases.reading.grammar import (
    LONGEST_STAMP,
    OFFSET_MINUTES,
    match_stamp,
    month_number,
    needs_plain_time,
    plain_time,
)

DAY_S = 86_400
WEEK_S = 7 * DAY_S
HOUR_S = 3600
NO_YEAR = 1904
"""Stands in for a missing year. It has a 29 February."""
SPREADSHEET_EPOCH_S = -25_569 * DAY_S
_RECENT_DAYS = (29_000, 80_000)
_FIELDS = ("year", "month", "day", "first", "second", "hour", "minute", "sec", "fraction", "zone_h", "zone_min")
_SHAPE = str.maketrans("123456789", "0" * 9)
_MOST_SHAPES = 5000
_NEARLY_A_YEAR_S = 360 * DAY_S


@dataclass(frozen=True)
class Stamps:
    """For each cell, seconds since 1970 on the clock that it shows; NaN where it is no stamp."""

    wall: np.ndarray
    offset: np.ndarray
    """Seconds ahead of UTC, where the cell says so; else NaN."""
    length: np.ndarray | None = None
    """Seconds to the end, if the file states it; NaN where the end is left open."""
    side: str | None = None
    """`start` or `end`, if the file shows which it stamps."""
    has_year: bool = True
    notes: tuple[str, ...] = ()
    is_bare: np.ndarray | None = None
    """The cells with a date alone, if others have a time of day."""
    counts_on: bool = False
    """Whether some times are past 24:00, as on the day of 25 hours."""

    @property
    def moments(self) -> np.ndarray:
        """In UTC where the cell has an offset, and else as the clock shows."""
        return self.wall - np.nan_to_num(self.offset)


def seconds_of(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """The start of each date; NaN where there is no such date."""
    valid = (year >= 1900) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    months = np.where(valid, 12 * (year - 1970) + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + np.where(valid, day - 1, 0).astype(np.int64)
    return np.where(valid & (days.astype("datetime64[M]") == months), days.astype(np.int64) * float(DAY_S), np.nan)


def month_of(wall: np.ndarray) -> np.ndarray:
    """Months since 1970."""
    return wall.astype(np.int64).astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)


def shifted_by_months(wall: np.ndarray, months: int) -> np.ndarray:
    """The start of the month that is this many after each stamp's own."""
    return (month_of(wall) + months).astype("datetime64[M]").astype("datetime64[s]").astype(np.int64).astype(float)


def from_day_numbers(days: np.ndarray) -> np.ndarray:
    """A spreadsheet's day numbers as stamps; empty where a number is no recent date."""
    is_date = (days > _RECENT_DAYS[0]) & (days < _RECENT_DAYS[1])
    moments = (np.where(is_date, days, 0) * DAY_S + SPREADSHEET_EPOCH_S).round().astype("datetime64[s]")
    return np.where(is_date, np.datetime_as_string(moments), "").astype(object)


def parse_stamps(cells: np.ndarray, order: str | None, at: Callable[[int], str]) -> Stamps:
    """Read stamps in any spelling. `order` is day-first or month-first; `at` names a cell's place."""
    codes, shapes = _shapes(cells)
    if odd := [code for code, shape in enumerate(shapes[:_MOST_SHAPES]) if needs_plain_time(shape)]:
        is_odd, cells = np.isin(codes, odd), cells.copy()
        places, texts = pd.factorize(cells[is_odd])
        cells[is_odd] = np.array(list(map(plain_time, texts)), dtype=object)[places]
        codes, shapes = _shapes(cells)
    start, end = ({name: np.full(len(cells), np.nan) for name in (*_FIELDS, "offset", "dotted")} for _ in range(2))
    by_shape = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for shape, rows in zip(shapes[:_MOST_SHAPES], by_shape, strict=False):
        if matches := match_stamp(shape):
            digits = np.array(cells[rows].tolist(), dtype=f"U{min(len(shape), LONGEST_STAMP)}").view(np.uint32)
            for match, fields in zip(matches, (start, end), strict=True):
                if match:
                    _read_fields(match, digits.reshape(len(rows), -1), rows, fields)

    has_year = not np.isnan(start["year"]).all()
    order, notes = _date_order(start, order, cells, at)
    time = _time_of_day(start)
    date, is_timed = _date(start, order), ~np.isnan(start["hour"])
    wall = date + _within_its_day(date, time)
    counts_on = bool(np.any(wall - date > DAY_S) or np.any(_time_of_day(end) > DAY_S))
    is_bare = ~is_timed & ~np.isnan(wall)
    stamps = Stamps(
        wall,
        start["offset"],
        has_year=has_year,
        notes=notes,
        is_bare=is_bare if is_timed.any() else None,
        counts_on=counts_on,
    )
    if has_year and _is_a_typical_year(wall):
        stamps = replace(stamps, has_year=False)
    if not all(np.isnan(end[name]).all() for name in ("hour", "year")):
        dated = _date(end, order) + _time_of_day(end) - stamps.wall - np.nan_to_num(end["offset"] - start["offset"])
        undated = np.where(np.isnan(end["hour"]), np.nan, round_the_clock(_time_of_day(end) - time))
        return replace(
            stamps,
            length=np.where(np.isnan(dated), undated, dated),
            side="start",
        )
    if len(set(stamps.offset[:9].tolist())) > 2 and np.all(stamps.offset[:9] <= 0):  # 00:00-00:15 is no offset.
        return replace(
            stamps, offset=stamps.offset * np.nan, length=round_the_clock(-stamps.offset - time), side="start"
        )
    return replace(stamps, side="end") if np.any(time == DAY_S) else stamps


def _within_its_day(date: np.ndarray, time: np.ndarray) -> np.ndarray:
    """A time past 24:00 is one only on a day that has 24:00 too, and so counts on."""
    is_late = time > DAY_S
    if not is_late.any():
        return time
    return np.where(is_late & ~np.isin(date, date[time == DAY_S]), np.nan, time)


def _is_a_typical_year(wall: np.ndarray) -> bool:
    """Whether the rows go once through the months, several a day, and some month is taken from another year."""
    wall = wall[~np.isnan(wall)]
    if not np.any(np.abs(np.diff(wall)) > _NEARLY_A_YEAR_S) or np.median(np.abs(np.diff(wall))) > DAY_S:
        return False
    days = (wall // DAY_S).astype(np.int64).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    leaps = np.flatnonzero(np.abs(np.diff(wall)) > _NEARLY_A_YEAR_S) + 1
    onward = np.diff(months.astype(np.int64)) % 12
    return bool(np.all(days[leaps] == months[leaps]) and onward.max() <= 1 and 0 < onward.sum() <= 12)


def _shapes(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    codes, shapes = pd.factorize(np.array("\n".join(cells).translate(_SHAPE).split("\n"), dtype=object))
    return codes, shapes


def round_the_clock(seconds: np.ndarray) -> np.ndarray:
    """The time from one time of day until the clock next shows another."""
    return (seconds - 1) % DAY_S + 1


def _read_fields(match: re.Match[str], digits: np.ndarray, rows: np.ndarray, fields: dict[str, np.ndarray]) -> None:
    found = match.groupdict()
    zone = (found["zone"] or "").lower()
    if zone and zone not in OFFSET_MINUTES:
        return
    for name in _FIELDS:
        if found.get(name):
            left, right = match.span(name)
            values = (digits[:, left:right] - ord("0")) @ 10.0 ** np.arange(right - left - 1, -1, -1)
            fields[name][rows] = values / 10 ** (right - left) if name == "fraction" else values
    if found.get("name"):
        fields["month"][rows] = month_number(found["name"])
    if len(found.get("year") or "") == 2:
        fields["year"][rows] += np.where(fields["year"][rows] < 70, 2000, 1900)
    if found["half"]:
        fields["hour"][rows] = fields["hour"][rows] % 12 + 12 * (found["half"].lower() == "p")
    if found["sign"]:
        minutes = 60 * fields["zone_h"][rows] + np.nan_to_num(fields["zone_min"][rows])
        fields["offset"][rows] = 60 * int(f"{found['sign']}1") * minutes
    elif zone:
        fields["offset"][rows] = 60 * OFFSET_MINUTES[zone]
    fields["dotted"][rows] = found.get("mark") == "."


def _time_of_day(fields: dict[str, np.ndarray]) -> np.ndarray:
    hour, minute, second, fraction = (np.nan_to_num(fields[name]) for name in ("hour", "minute", "sec", "fraction"))
    seconds = 3600 * hour + 60 * minute + second + fraction
    return np.where((seconds <= DAY_S + HOUR_S) & (minute < 60) & (second <= 60), seconds, np.nan)


def _date(fields: dict[str, np.ndarray], order: str) -> np.ndarray:
    day, month = (fields[name] for name in (("first", "second") if order == "day-first" else ("second", "first")))
    year = np.full(len(day), NO_YEAR) if np.isnan(fields["year"]).all() else fields["year"]
    return seconds_of(
        year, np.where(np.isnan(month), fields["month"], month), np.where(np.isnan(day), fields["day"], day)
    )


def _date_order(
    fields: dict[str, np.ndarray], given: str | None, cells: np.ndarray, at: Callable[[int], str]
) -> tuple[str, tuple[str, ...]]:
    """Settled by a number above 12, by dots, or by days that follow each other under one reading only."""
    doubtful = np.flatnonzero(~np.isnan(fields["first"]) & (fields["first"] != fields["second"]))
    if given or not len(doubtful):
        return given or "day-first", ()
    dates = {order: _date(fields, order) for order in ("day-first", "month-first")}
    failures = {order: int(np.isnan(values).sum()) for order, values in dates.items()}
    if len(set(failures.values())) > 1 or fields["dotted"][doubtful].all():
        return min(failures, key=failures.__getitem__), ()
    for order, values in dates.items():
        days = np.unique(values[~np.isnan(values)])
        if 1 < len(days) < len(cells) / 2 and np.all(np.diff(days) == DAY_S):
            return order, (f"{at(0)} dates are read {order}, as only then do the days follow each other.",)
    raise InputError(
        f"{at(doubtful[0])} {quoted(cells[doubtful[0]])} may have the day or the month first. "
        "Set dates: day-first or dates: month-first."
    )
