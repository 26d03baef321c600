"""Where a moment lies among a case's steps and days."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np
import pandas as pd

from cases.errors import InputError
from cases.files.loading import with_members
from cases.horizon import DAY, Horizon, parse_moment, parse_zone
from cases.reading.reader import FileReader
from cases.schema.case import Case
from cases.series.clocks import CaseClock

_HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class Clock:
    """The steps of a horizon, continued before and after it.

    Steps that do not divide an hour keep their time of day there when the clocks change.
    """

    time: Horizon

    @classmethod
    def of(cls, case: Case) -> Self:
        """A case without a zone changes its clocks when its series do."""
        zone = None
        if case.time.zone is None:
            with suppress(InputError):  # A case that was cut from another has no series to ask.
                content, files = with_members(case.document).content, FileReader(case.document.folder)
                zone = CaseClock(case.time, content, files).zone(case.time)
        if zone is None or parse_zone(zone).utcoffset(None) is not None:
            return cls(case.time)
        return cls(Horizon(start=case.time.start, step=case.time.step, steps=case.time.count, zone=zone))

    def moment(self, at: str | date, expected: pd.Timestamp) -> pd.Timestamp:
        """A user's moment on the case's clock. Of a time that occurs twice, the one nearer to `expected`."""
        try:
            moment = pd.Timestamp(parse_moment(at))
        except ValueError as error:
            raise InputError(f"at: {error}") from None
        zone = self.time.first.tzinfo
        if moment.tzinfo and zone is None:
            raise InputError(f"at: {at} has a zone, but the case has none. Set time.zone, or give the local time.")
        if moment.tzinfo or zone is None:
            return moment.tz_convert(zone) if zone else moment
        skipped = "shift_forward" if moment == moment.normalize() else "NaT"
        readings = [moment.tz_localize(zone, ambiguous=is_first, nonexistent=skipped) for is_first in (True, False)]
        if readings[0] is pd.NaT:
            raise InputError(f"at: the clocks skip {moment:%Y-%m-%d %H:%M} in {zone}. Give a time that exists.")
        if abs(readings[0] - expected) > DAY:
            return readings[0]
        return min(readings, key=lambda reading: abs(reading - expected))

    def step_start(self, moment: pd.Timestamp) -> pd.Timestamp:
        """The start of the step that a moment lies in."""
        if self._follows_the_wall(moment):
            return self._placed(self._wall_start(moment))
        return moment - (moment - self.time.first) % self.time.step

    def following(self, start: pd.Timestamp) -> pd.Timestamp:
        """The start of the next step."""
        later = start + self.time.step
        if not self._follows_the_wall(later):
            return self.step_start(later)
        return self._placed(self._wall_start(start) + self.time.step)

    def row(self, start: pd.Timestamp) -> int | None:
        """The number of a step in the horizon, if it is one of them."""
        row = (start - self.time.first) // self.time.step
        return row if 0 <= row < self.time.count else None

    def steps_left(self, start: pd.Timestamp) -> int:
        """How far a window may go: to the horizon's end. A horizon of whole days repeats on the calendar."""
        time = self.time
        if (row := self.row(start)) is not None:
            return time.count - row
        first = _wall(time.first)
        span = _wall(time.first + time.count * time.step) - first
        if span % DAY:
            return time.count
        end = self._placed(_wall(start) + span - (_wall(start) - first) % span)
        return max(1, round((end - start) / time.step))

    def days(self, times: list[pd.Timestamp]) -> np.ndarray:
        """The day that each time belongs to. A case of a day or less starts its days at its own time of day."""
        first = _wall(self.time.first)
        origin = first if len(self.time.days) == 1 else first.normalize()
        return np.array([(_wall(moment) - origin) // DAY for moment in times])

    def _follows_the_wall(self, moment: pd.Timestamp) -> bool:
        return self.row(moment) is None and bool(_HOUR % self.time.step)

    def _wall_start(self, moment: pd.Timestamp) -> pd.Timestamp:
        return _wall(moment) - (_wall(moment) - _wall(self.time.first)) % self.time.step

    def _placed(self, wall: pd.Timestamp) -> pd.Timestamp:
        return wall.tz_localize(self.time.first.tzinfo, ambiguous=True, nonexistent="shift_forward")


def _wall(moment: pd.Timestamp) -> pd.Timestamp:
    return moment.tz_localize(None)
