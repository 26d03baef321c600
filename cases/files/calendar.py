"""One case on many days."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any

from pydantic import ValidationError

from cases.errors import InputError
from cases.files.loading import CaseLike, build_case, open_case, with_members
from cases.horizon import DAY, Span, on_clock, parse_zone
from cases.reading.reader import FileReader
from cases.reading.times.offsets import COMMON_ZONES
from cases.schema.case import Case
from cases.series.clocks import CaseClock, ClockError

_REAL_TIME_SERIES = ("actual", "intervals")


class Calendar:
    """Reads a case's series afresh for any day. Its files are parsed once."""

    def __init__(self, source: CaseLike) -> None:
        self.document = source.document if isinstance(source, Case) else open_case(source)
        self._changes = {"layers": source.layers} if isinstance(source, Case) else {}
        self._files = FileReader(self.document.folder)
        try:
            content = with_members(self.document).content
            self._clock = CaseClock(Span.model_validate(content["time"]), content, self._files)
            self._written = self._clock.own.horizon
        except (ValidationError, ClockError, TypeError, KeyError):
            build_case(self.document, self._files)
            raise InputError(f"{self.document.source}: the case has no usable time section.") from None

    def case_on(self, day: date, days: int = 1) -> Case:
        """The case for one day, from the time of day at which its own horizon starts until that time comes again.

        With more `days`, it goes on for that many. It is for planning, so the series that only a rolling horizon
        reads are left out.
        """
        content = self.document.content | {"time": self._time_on(day, days * DAY)}
        if unread := self._real_time_series:
            content["operation"] = {key: value for key, value in content["operation"].items() if key not in unread}
        return self._read(content)

    @property
    def look_ahead(self) -> timedelta | None:
        """How much of what follows each day is planned with."""
        return self._clock.written.look_ahead

    def start_of(self, day: date) -> datetime:
        """What the case's clock shows as a day starts."""
        return datetime.combine(day, self._clock.written.wall_start.time())

    def case_for(self, time: Mapping[str, Any]) -> Case:
        """The case with another `time` section, on the case's clock, and with its bands and files read for that."""
        return self._read(self.document.content | {"time": dict(time)})

    def case_between(self, first: date | None, last: date | None) -> Case:
        """The case for whole calendar days. An end that is not given is that of its own horizon."""
        first, last = first or self._written.times[0].date(), last or self._written.times[-1].date()
        if last < first:
            raise InputError(f"The range ends on {last}, before it starts on {first}. Give both --from and --to.")
        start, length = datetime.combine(first, datetime.min.time()), last - first + DAY
        return self.case_for(
            {"start": start, "step": self._step, "length": length, "zone": self._clock.written.zone}
        )

    def notes(self, first: date, last: date) -> list[str]:
        """How the days from `first` to `last` differ from the case as it is written, and what they assume."""
        written, own, notes = self._clock.written, self._written, []
        if not own.is_one_day:
            notes.append(
                f"The case's horizon is {own.hours:g} h, not one day. Each day is planned and billed in "
                f"full, from {written.wall_start:%H:%M} to {written.wall_start:%H:%M} on the next."
            )
        if self._step != written.step:
            notes.append(
                f"A day is not a whole number of steps of {written.step.total_seconds() / 60:g} min. "
                f"Steps of {self._step.total_seconds() / 60:g} min are used."
            )
        if not self._clock.is_known:
            notes += _unknown_clock(written, first, last)
        if unread := self._real_time_series:
            notes.append(f"Bills are for the plan, so operation.{' and operation.'.join(unread)} went unread.")
        return notes

    def _read(self, content: dict[str, Any]) -> Case:
        case = build_case(replace(self.document, content=content), self._files, self._clock)
        return case.model_copy(update=self._changes)

    @property
    def _step(self) -> timedelta:
        """The longest step that divides both the case's own and 24 hours."""
        return timedelta(seconds=math.gcd(*(int(t.total_seconds()) for t in (self._clock.written.step, DAY))))

    @property
    def _real_time_series(self) -> list[str]:
        operation = self.document.content.get("operation")
        return [key for key in _REAL_TIME_SERIES if isinstance(operation, Mapping) and operation.get(key)]

    def _time_on(self, day: date, length: timedelta) -> dict[str, Any]:
        written, wall = self._clock.written, self.start_of(day)
        time = {"start": wall, "step": self._step, "length": length, "zone": written.zone}
        try:
            zone = self._clock.zone(Span.model_validate(time))
        except (ValidationError, ClockError):
            return time  # Reading it reports the cause.
        first, end = (on_clock(moment, parse_zone(zone) if zone else None) for moment in (wall, wall + length))
        if first.tz_localize(None) == wall or wall.time() == datetime.min.time():
            return time
        # The clocks jump over the start, so the day begins as they do.
        step = timedelta(seconds=math.gcd(*(int(t.total_seconds()) for t in (self._step, end - first))))
        return {"start": first, "step": step, "steps": (end - first) // step, "zone": zone}


def _unknown_clock(written: Span, first: date, last: date) -> list[str]:
    way_out = "If your clocks change, set time.zone, as in Europe/Berlin."
    if (offset := written.start.utcoffset()) is not None:
        ahead_h = offset.total_seconds() / 3600
        return [f"The case has no time.zone, so every day has 24 hours at its start's UTC{ahead_h:+g}. {way_out}"]
    midnights = [datetime.combine(first, datetime.min.time()) + n * DAY for n in range((last - first).days + 3)]
    for zone in map(parse_zone, COMMON_ZONES):
        if len({zone.utcoffset(midnight) for midnight in midnights}) > 1:
            return [f"Neither the case nor its series name a zone, so every day has 24 hours. {way_out}"]
    return []
