"""Time-of-use bands: a value by hour, weekday and month."""

import math
import re
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, WithJsonSchema

from cases.errors import quoted
from cases.horizon import DailyPeriod, Horizon
from cases.section import Number, Section

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SHORTHANDS = {"weekdays": "mon-fri", "weekday": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun"}
_TEXT_OR_LIST = WithJsonSchema({"type": ["string", "array"]})


def _entries(value: Any) -> list[str]:
    return [
        str(entry).strip().lower()
        for entry in (value if isinstance(value, list | tuple) else str(value).split(","))
    ]


def _cycle(names: tuple[str, ...]) -> BeforeValidator:
    def positions(value: Any) -> list[int]:
        found = []
        for entry in _entries(value):
            ends = [end.strip()[:3] for end in re.split("[-–]", _SHORTHANDS.get(entry, entry))]
            if len(ends) > 2 or not set(ends) <= set(names):
                raise ValueError(f"{quoted(entry)} is not known. Write it as {names[0]}-{names[4]} or {names[5]}.")
            first, last = names.index(ends[0]), names.index(ends[-1])
            found += [(first + step) % len(names) for step in range((last - first) % len(names) + 1)]
        return found

    return BeforeValidator(positions)


class Times(Section):
    """Hours, weekdays and months. A key left out means always."""

    hours: Annotated[tuple[DailyPeriod, ...], BeforeValidator(_entries), _TEXT_OR_LIST] = ()
    days: Annotated[tuple[int, ...], _cycle(_DAYS), _TEXT_OR_LIST] = tuple(range(7))
    months: Annotated[tuple[int, ...], _cycle(_MONTHS), _TEXT_OR_LIST] = tuple(range(12))

    def covers(self, times: pd.DatetimeIndex) -> np.ndarray:
        """Which of these times lie within them."""
        hours = np.any([period.covers(times) for period in self.hours], axis=0) if self.hours else True
        return np.isin(times.day_of_week, self.days) & np.isin(times.month - 1, self.months) & hours


class Band(Times):
    """A value, and when it holds."""

    value: Number


class Bands(Section):
    """The first band that covers a moment gives its value."""

    bands: tuple[Band, ...] = Field(min_length=1)
    default: Number | None = None
    scale: Number = 1.0
    offset: Number = 0.0

    def values(self, horizon: Horizon) -> np.ndarray:
        """The mean of each step, in which a band may begin or end."""
        step_s = int(horizon.step.total_seconds())
        edges = [
            60 * minutes for band in self.bands for period in band.hours for minutes in (period.start, period.end)
        ]
        edges += [60 * minute for minute in {*horizon.times.minute.unique(), horizon.end.minute}]
        grain_s = max(min(60, step_s), math.gcd(step_s, 3600, *edges))
        total = np.zeros(horizon.count)
        for past_s in (moments := range(0, step_s, grain_s)):
            times = horizon.times + pd.Timedelta(seconds=past_s)
            covered = [band.covers(times) for band in self.bands]
            total += np.select(
                covered, [band.value for band in self.bands], np.nan if self.default is None else self.default
            )
            if np.isnan(total).any():
                raise ValueError(
                    f"no band covers {times[np.isnan(total).argmax()]:%a %Y-%m-%d %H:%M}. Add one, or a default."
                )
        return self.scale * total / len(moments) + self.offset
