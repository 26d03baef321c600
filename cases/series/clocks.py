"""The clock that a case runs on: its `time.zone`, or else the one that its series keep."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from os import PathLike
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import ValidationError

from cases.errors import InputError
from cases.horizon import DAY, Horizon, Span, on_clock, parse_zone
from cases.reading.keys import SeriesFile
from cases.reading.reader import FileReader
from cases.reading.times.offsets import Offsets, fixed_zone
from cases.reading.times.zones import seconds
from cases.series.indexes import times_of

SeriesClock = str | Offsets | None
"""A zone's name, the offsets of stamps, or nothing."""
Kind = TypeVar("Kind", bound=Span)
_CLOCK_KEYS = ("file", "column", "zone", "time", "dates", "sheet", "encoding", "decimal")
_MOST_PROBES = 20_000


class ClockError(InputError):
    """A span of time that cannot be put on the case's clock."""


@dataclass(frozen=True)
class Timing:
    """A horizon in real time."""

    horizon: Horizon
    ahead_s: float = 0.0
    """How far its times are ahead of UTC, if they do not say so themselves. NaN if that is not known."""
    clock_step: timedelta | None = None
    """The step as it was written, if a list may go by the clock as though the clock did not change."""
    notes: tuple[str, ...] = ()
    followed_zone: str | None = None
    """The zone whose clock its times show, if they do not say so themselves."""

    @property
    def edges(self) -> np.ndarray:
        """The N+1 edges of the N steps, in seconds of UTC."""
        horizon = self.horizon
        first = horizon.first.timestamp() - self.ahead_s
        return first + horizon.step.total_seconds() * np.arange(horizon.count + 1)


class CaseClock:
    """Puts any span of time on the clock of one case."""

    def __init__(self, written: Span, content: Mapping[str, Any], files: FileReader) -> None:
        self.written = written
        self._clocks: dict[SeriesClock, str] = {}
        """The clocks to follow, and a series that has each."""
        if written.zone is None:
            for name, clock in _series_clocks({k: v for k, v in content.items() if k != "variants"}, files):
                if written.start.tzinfo is None or _goes_on_from(written.first, clock):
                    self._clocks.setdefault(clock, name)

    @property
    def is_known(self) -> bool:
        """Whether the case or a series tells when the clocks change."""
        return self.written.zone is not None or any(self._clocks)

    @cached_property
    def own(self) -> Timing:
        """The case's own horizon, which its lists are written for. If it cannot be placed, they go by the clock."""
        with suppress(ClockError):
            return self.place(self.written)
        return Timing(_changed(Horizon, self.written), ahead_s=math.nan)

    def zone(self, span: Span) -> str | None:
        """The zone of a span, if anything tells it."""
        if zone := span.zone or self.written.zone:
            return zone
        if not any(self._clocks):
            offset = self.written.start.utcoffset()
            return None if offset is None else fixed_zone(offset.total_seconds())
        zones = {_zone_of(clock, name, span): name for clock, name in self._clocks.items()}
        (zone, name), *others = zones.items()
        for other, other_name in others:
            if not (zone and other and _agree(zone, other, span)):
                raise ClockError(f"{name} and {other_name} may be on different clocks. Set time.zone.")
        return zone

    def place(self, span: Span) -> Timing:
        """The horizon for a span. It gets a zone that it was not given only if the clocks change within it."""
        if (zone := self.zone(span)) is None:
            return _in_whole_steps(span)
        zoned = _changed(Span, span, zone=zone)
        if span.zone or self.written.zone:
            return _in_whole_steps(zoned)
        ahead_s = _ahead_s(zone, zoned)
        follows = "The case has no time.zone, so it follows its series' clock"
        if np.ptp(ahead_s) or zoned.first.tz_localize(None) != zoned.wall_start:
            timing = _in_whole_steps(zoned)
            notes = (f"{follows}, which changes as in {zone}.", *timing.notes)
            return Timing(timing.horizon, clock_step=span.step if span.follows_calendar else None, notes=notes)
        notes = (f"{follows}, UTC{ahead_s[0] / 3600:+g}.",) if any(self._clocks) else ()
        if self.written.start.tzinfo:
            start = zoned.wall_start.replace(tzinfo=parse_zone(fixed_zone(ahead_s[0])))
            return Timing(_changed(Horizon, span, start=start), notes=notes)
        return Timing(_changed(Horizon, span, start=zoned.wall_start), float(ahead_s[0]), None, notes, zone)


def _changed(kind: type[Kind], span: Span, **changes: Any) -> Kind:
    """A span or a horizon with some keys replaced, whose start must exist."""
    try:
        changed = kind.model_validate(dict(span) | changes)
        _ = changed.first
    except ValidationError as error:
        raise ClockError(str(error.errors()[0]["ctx"]["error"])) from None
    except ValueError as error:
        raise ClockError(str(error)) from None
    return changed


def _in_whole_steps(span: Span) -> Timing:
    """Steps that would fill the days but for a clock change are cut into shorter ones that do."""
    real_s, step_s = round(3600 * span.hours), int(span.step.total_seconds())
    if not span.follows_calendar or (span.length or DAY) % span.step or not real_s % step_s:
        return Timing(_changed(Horizon, span))
    step = timedelta(seconds=math.gcd(real_s, step_s))
    note = (
        f"The clocks change, and {span.hours:g} h is not a whole number of steps of {step_s / 60:g} min. "
        f"Steps of {step.total_seconds() / 60:g} min are used."
    )
    return Timing(_changed(Horizon, span, step=step), clock_step=span.step, notes=(note,))


def _series_clocks(value: Any, files: FileReader) -> Iterator[tuple[str, SeriesClock]]:
    """Every series below a section that has times of its own, with its clock."""
    if isinstance(value, pd.Series):
        with suppress(ValueError):  # Reported where the series is read.
            if (index := times_of(value.index)) is not None:
                yield "a Series" if value.name is None else f"the Series {value.name}", _index_clock(index.dropna())
    elif isinstance(value, Mapping) and isinstance(value.get("file"), str | PathLike):
        with suppress(ValidationError, InputError):  # Reported where the series is read.
            source = SeriesFile.model_validate({key: value[key] for key in _CLOCK_KEYS if key in value})
            yield source.file, files.clock(source)
    elif isinstance(value, Mapping | list | tuple):
        for inner in value.values() if isinstance(value, Mapping) else value:
            if not isinstance(inner, str | float | int):
                yield from _series_clocks(inner, files)


def _index_clock(index: pd.DatetimeIndex) -> SeriesClock:
    if index.tz is None:
        return None
    if name := getattr(index.tz, "key", None) or getattr(index.tz, "zone", None):
        return str(name)
    wall = seconds(index.tz_localize(None))
    offsets = Offsets.of(wall, wall - seconds(index))
    return offsets and (offsets.zone or offsets)


def _goes_on_from(start: pd.Timestamp, clock: SeriesClock) -> bool:
    """Whether a clock shows the offset of a start, and tells more than that: when it changes."""
    if isinstance(clock, Offsets) and clock.zone is None:
        return (
            timedelta(seconds=clock.ahead_s[np.abs(clock.moments - start.timestamp()).argmin()])
            == start.utcoffset()
        )
    name = clock.zone if isinstance(clock, Offsets) else clock
    if name is None or (zone := parse_zone(name)).utcoffset(None) is not None:
        return False
    return bool(start.tz_convert(zone).utcoffset() == start.utcoffset())


def _zone_of(clock: SeriesClock, name: str, span: Span) -> str | None:
    if not isinstance(clock, Offsets):
        return clock
    if zone := clock.zone_between(*(moment.tz_localize(None).timestamp() for moment in (span.first, span.end))):
        return zone
    raise ClockError(
        f"the offsets in {name} change after {span.first:%Y-%m-%d %H:%M}, unlike any known zone's. Set time.zone."
    )


def _ahead_s(zone: str, span: Span) -> np.ndarray:
    """How far a zone is ahead of UTC over a span: at both ends and, unless it lasts years, every half hour."""
    count = min(_MOST_PROBES, math.ceil(2 * span.hours)) + 1
    moments = np.linspace(span.first.timestamp(), span.end.timestamp(), count).round()
    local = pd.to_datetime(moments.astype(np.int64), unit="s", utc=True).tz_convert(parse_zone(zone))
    return seconds(local.tz_localize(None)) - moments


def _agree(zone: str, other: str, span: Span) -> bool:
    start = on_clock(span.wall_start, parse_zone(zone)) if span.start.tzinfo is None else span.start
    zoned = _changed(Span, span, start=start, zone=zone)
    return np.array_equal(_ahead_s(zone, zoned), _ahead_s(other, zoned))
