"""The steps that a case covers."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from cases.errors import nearest, quoted
from cases.section import Section

MOST_STEPS = 600_000
DAY = timedelta(days=1)
LONGEST = 100 * 366 * DAY
_TOO_LONG = f"the limit is {MOST_STEPS:,} steps and a hundred years. Shorten the horizon."
_SECONDS = {"s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60, "h": 3600, "hour": 3600}
_SECONDS |= {"d": 86_400, "day": 86_400, "w": 604_800, "week": 604_800}


def parse_duration(value: Any) -> timedelta:
    """A length of time from text such as `15min`, `1.5 h` or `2 days`."""
    if not isinstance(value, timedelta):
        match = re.fullmatch(r"(\d{1,7}(?:\.\d+)?) *(s|[a-z]+?)s?", str(value).strip().lower())
        if not match or match[2] not in _SECONDS:
            raise ValueError(f"{quoted(value)} is not a length of time. Write it with a unit: 15min, 1h or 1d.")
        value = timedelta(seconds=round(float(match[1]) * _SECONDS[match[2]]))
    if not timedelta(seconds=1) <= value <= LONGEST:
        raise ValueError("a length of time must lie between a second and a hundred years.")
    return value


def parse_zone(name: str) -> tzinfo:
    """A zone from its IANA name, or from a fixed offset such as `UTC+10` or `-07:00`."""
    if offset := re.fullmatch(r"(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name.strip(), re.IGNORECASE):
        return timezone(int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        close = nearest(name, available_timezones())
    if close and close.casefold() == name.casefold():
        return ZoneInfo(close)
    way_out = f"Did you mean {quoted(close)}?" if close else "Use a name such as Europe/Berlin, or UTC+1."
    raise ValueError(f"unknown time zone {quoted(name)}. {way_out}")


def _known_zone(name: str) -> str:
    parse_zone(name)
    return name


def parse_moment(value: Any) -> datetime:
    """A date and time written year first, with or without an offset."""
    text = value.isoformat() if isinstance(value, date) else str(value).strip()
    text = re.sub(r"^(\d{4})[/.](\d\d?)[/.]", r"\1-\2-", text)
    try:
        moment = datetime.fromisoformat(re.sub(r"(?<=[- T])(\d)(?=[-: T]|$)", r"0\1", text))
    except ValueError:
        raise ValueError(f'{quoted(value)} is not a date and time. Write it as "2024-05-12 00:00".') from None
    if not 1900 <= moment.year <= 2150:
        raise ValueError(f"the year {moment.year} is outside 1900 to 2150. Check the date.")
    return moment


def parse_day(value: Any) -> date:
    """A date written year first."""
    try:
        moment = parse_moment(value)
    except ValueError:
        raise ValueError(f"{quoted(value)} is not a date. Write it year first, as 2025-03-10.") from None
    if moment.time() != time.min:
        raise ValueError(f"{quoted(value)} has a time of day, but whole days count. Write only the date.")
    return moment.date()


def parse_clock(value: Any) -> int:
    """Minutes after midnight, from `17:30` or from a whole hour."""
    match = re.fullmatch(r"(\d\d?)(?::([0-5]\d)(?::00)?)?", str(value).strip())
    if not match or (minutes := 60 * int(match[1]) + int(match[2] or 0)) > 24 * 60:
        raise ValueError(f'{quoted(value)} is not a time of day. Write it as "17:30".')
    return minutes


_TEXT = WithJsonSchema({"type": "string"})
Duration = Annotated[timedelta, BeforeValidator(parse_duration), _TEXT]
Day = Annotated[date, BeforeValidator(parse_day), _TEXT]
Zone = Annotated[str, AfterValidator(_known_zone)]
Clock = Annotated[int, BeforeValidator(parse_clock), WithJsonSchema({"type": ["string", "integer"]})]


def on_clock(wall: datetime, zone: tzinfo | None) -> pd.Timestamp:
    """The first moment at which the clocks of a zone show this time, or have jumped over it."""
    if zone is None:
        return pd.Timestamp(wall)
    shown = datetime.combine(wall.date(), wall.time())
    moment = min(shown.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    while moment.astimezone(zone).replace(tzinfo=None) < shown:
        moment += timedelta(minutes=1)
    return pd.Timestamp(moment).tz_convert(zone)


class Span(Section):
    """A `time` section as it is written. Its steps need not fill a day on which the clocks change."""

    start: Annotated[datetime, BeforeValidator(parse_moment), _TEXT]
    step: Duration
    steps: Annotated[int, Field(ge=1, le=MOST_STEPS)] | None = None
    length: Duration | None = None
    zone: Zone | None = None
    look_ahead: Duration | None = None
    """How much of what follows `settle` plans each day with."""

    @model_validator(mode="after")
    def _has_one_end(self) -> Self:
        if (self.steps is None) == (self.length is None):
            raise ValueError('give either "steps" or "length", such as steps: 24 or length: 1d.')
        if self.step > LONGEST / (self.steps or 1):
            raise ValueError(_TOO_LONG)
        return self

    @cached_property
    def first(self) -> pd.Timestamp:
        """The start of the first step, in the case's zone if it has one."""
        if self.zone is None:
            return pd.Timestamp(self.start)
        if self.start.tzinfo:
            return pd.Timestamp(self.start).tz_convert(parse_zone(self.zone))
        first = on_clock(self.start, parse_zone(self.zone))
        # Where clocks change at midnight, the day starts with the first moment that exists.
        if first.tz_localize(None) != self.start and self.start.time() != time.min:
            raise ValueError(f"the clocks skip {self.start:%Y-%m-%d %H:%M} in {self.zone}. Choose another start.")
        return first

    @property
    def wall_start(self) -> datetime:
        """The start as the case's clock shows it, or would if it did not skip it."""
        return self.first.tz_localize(None).to_pydatetime() if self.start.tzinfo else self.start

    @property
    def follows_calendar(self) -> bool:
        """Whether its length is in whole days, of which one may have 23 or 25 hours."""
        return self.length is not None and not self.length % DAY

    @cached_property
    def end(self) -> pd.Timestamp:
        """The end of the last step."""
        length = self.length or self.step * (self.steps or 0)
        if self.follows_calendar:
            return on_clock(self.wall_start + length, self.first.tzinfo)
        return self.first + length

    @property
    def hours(self) -> float:
        """The time that really passes."""
        return (self.end - self.first).total_seconds() / 3600

    @property
    def is_one_day(self) -> bool:
        """Whether it lasts 24 hours, or until the same time on the next day."""
        return self.end in (self.first + DAY, on_clock(self.wall_start + DAY, self.first.tzinfo))


class Horizon(Span):
    """The `time` section: equal steps from a start, given by their number or by their total length."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.count > MOST_STEPS or self.count * self.step > LONGEST:
            raise ValueError(_TOO_LONG)
        return self

    @cached_property
    def count(self) -> int:
        """The number of steps."""
        count, rest = divmod(self.end - self.first, self.step)
        if rest or not count:
            raise ValueError(f"{self.hours:g} h is not a whole number of steps. Change the step or the length.")
        return count

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        """The start of every step."""
        offsets = pd.to_timedelta(np.arange(self.count) * int(self.step.total_seconds()), unit="s")
        return pd.DatetimeIndex(self.first + offsets, name="time")

    @property
    def step_h(self) -> float:
        """Δt, the length of a step in hours."""
        return self.step.total_seconds() / 3600

    @cached_property
    def days(self) -> list[range]:
        """The steps of each calendar day; all steps together if the horizon is no longer than a day."""
        wall = self.times.tz_localize(None)
        if wall[-1] - wall[0] < DAY or self.count * self.step <= DAY:
            return [range(self.count)]
        edges = [0, *(np.flatnonzero(np.diff(wall.normalize().asi8) > 0) + 1), self.count]
        return [range(edges[n], edges[n + 1]) for n in range(len(edges) - 1)]

    @cached_property
    def months(self) -> np.ndarray:
        """The calendar month in which each step starts, as a number that rises by one a month."""
        return np.asarray(12 * self.times.year + self.times.month - 1)

    def steps_on(self, first: date | None, last: date | None) -> slice:
        """The steps that start on these days and those between. None leaves an end open."""
        days = np.maximum.accumulate(self.times.tz_localize(None).to_numpy().astype("datetime64[D]"))
        start = int(np.searchsorted(days, np.datetime64(first))) if first else 0
        stop = int(np.searchsorted(days, np.datetime64(last), "right")) if last else self.count
        return slice(start, stop) if stop > start else slice(0, 0)

    def periods(self, length: timedelta | None) -> np.ndarray:
        """The number of the period in which each step starts. Periods start on the clock."""
        if length is None or length <= self.step:
            return np.arange(self.count)
        wall = self.times.tz_localize(None)
        starts = wall.floor(length)
        # When the clocks go back, an hour comes twice with the same start on the wall.
        is_repeated = (wall[1:] <= wall[:-1]) & (length <= timedelta(hours=1))
        return np.append(0, np.cumsum((starts[1:] != starts[:-1]) | is_repeated))

    def steps_in(self, hours: float) -> int:
        """A duration in whole steps, rounded up."""
        return int(np.ceil(hours / self.step_h - 1e-9))

    def label(self, step: int) -> str:
        """The start of a step, for a message."""
        return f"{self.times[step]:%Y-%m-%d %H:%M}"


class Window(Horizon):
    """Steps cut from a longer horizon, whose days they keep."""

    day_starts: tuple[int, ...]

    @cached_property
    def days(self) -> list[range]:
        """The steps of each day. The first may have begun before the window."""
        return [range(start, end) for start, end in pairwise(sorted({0, *self.day_starts, self.count}))]


class DailyPeriod(Section):
    """The same hours of every day. It may run over midnight."""

    start: Clock
    end: Clock

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, period: Any) -> Any:
        if not isinstance(period, str):
            return period
        if len(ends := re.split("[-–]", period)) != 2:
            raise ValueError(f'{quoted(period)} is not a range of hours. Write it as "17:00-21:00".')
        return {"start": ends[0], "end": ends[1]}

    def covers(self, times: pd.DatetimeIndex) -> np.ndarray:
        """Which of these times lie in the period."""
        minutes = np.asarray(60 * times.hour + times.minute)
        return (minutes - self.start) % 1440 < ((self.end - self.start) % 1440 or 1440)

    def __str__(self) -> str:
        return "–".join(f"{minutes // 60:02}:{minutes % 60:02}" for minutes in (self.start, self.end))
