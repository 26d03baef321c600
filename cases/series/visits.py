"""The visits of electric vehicles (EVs) to a charger, from a list or a file, in real time."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from itertools import pairwise
from typing import Annotated, Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, PlainValidator, TypeAdapter, ValidationInfo, WithJsonSchema

from cases.errors import InputError
from cases.horizon import Horizon, parse_moment, parse_zone
from cases.reading.keys import VisitsFile
from cases.reading.times.zones import to_utc
from cases.reading.visits import VisitRows, read_visits
from cases.section import Amount, Section
from cases.series.values import Reading

MOST_VISITS = 100_000
HOUR_S = 3600.0
_NEGLIGIBLE_KWH = 0.5
"""What a visit that ends within the minute of its start may have drawn."""
_Moment = Annotated[datetime, BeforeValidator(parse_moment), WithJsonSchema({"type": "string"})]


class ListedVisit(Section):
    """A visit as a case lists it."""

    arrives: _Moment
    leaves: _Moment
    needs_kwh: Amount


class Visit(NamedTuple):
    """An EV at the plug, between two moments in seconds of UTC."""

    arrives_s: float
    leaves_s: float
    needs_kwh: float
    pace_kw: float
    """What it needs per hour of its whole stay. That much is left for each hour after a horizon's end."""


@dataclass(frozen=True)
class Visits:
    """Visits in the order of time. Only those `within` the horizon that they were read for go into a digest."""

    within: tuple[Visit, ...]
    ahead_s: float
    """How far the times of a horizon that has no zone are ahead of UTC."""
    listed: tuple[Visit, ...] = field(repr=False)

    def start_s(self, horizon: Horizon) -> float:
        """The start of a horizon in seconds of UTC."""
        return float(horizon.first.timestamp()) - (0.0 if horizon.first.tzinfo else self.ahead_s)

    def edges_s(self, horizon: Horizon) -> np.ndarray:
        """The N+1 edges of its N steps."""
        return self.start_s(horizon) + horizon.step.total_seconds() * np.arange(horizon.count + 1)

    def between(self, start_s: float, end_s: float) -> tuple[Visit, ...]:
        """Those that last into this time."""
        first = bisect_right(self.listed, start_s, key=lambda visit: visit.leaves_s)
        return self.listed[first : bisect_left(self.listed, end_s, key=lambda visit: visit.arrives_s)]

    def label(self, moment_s: float, horizon: Horizon) -> str:
        """A moment on the horizon's clock, for a message."""
        return f"{horizon.first + pd.Timedelta(seconds=round(moment_s - self.start_s(horizon))):%Y-%m-%d %H:%M}"


def _rows_of(visits: Sequence[ListedVisit]) -> VisitRows:
    ends = [[visit.arrives for visit in visits], [visit.leaves for visit in visits]]
    wall = [
        [(moment.replace(tzinfo=None) - datetime(1970, 1, 1)).total_seconds() for moment in end] for end in ends
    ]
    offset = [[np.nan if (ahead := m.utcoffset()) is None else ahead.total_seconds() for m in end] for end in ends]
    places = [f"visit {number}" for number in range(1, len(visits) + 1)]
    return VisitRows(np.array(wall), np.array(offset), np.array([v.needs_kwh for v in visits]), places, None, [])


def _in_utc(rows: VisitRows, zone: tzinfo | None) -> np.ndarray:
    """A time that the clocks skip is taken an hour on. In an hour that comes twice, an EV leaves after it came."""
    if zone is None:
        return rows.wall
    early, late = (to_utc(rows.wall.ravel(), zone, summer).reshape(2, -1) for summer in (True, False))
    early[1] = np.where(early[1] < early[0], late[1], early[1])
    early = np.where(np.isnan(early), to_utc(rows.wall.ravel() + HOUR_S, zone).reshape(2, -1), early)
    return np.where(np.isnan(rows.offset), early, rows.wall - rows.offset)


def _placed(rows: VisitRows, given_zone: str | None, case_zone: tzinfo | None) -> tuple[Visit, ...]:
    if len(rows.places) > MOST_VISITS:
        raise InputError(f"the limit is {MOST_VISITS:,} visits for a charger. Leave out those of other years.")
    own_zone = parse_zone(given_zone) if given_zone else rows.zone
    if case_zone is None and rows.places and (own_zone or not np.isnan(rows.offset).all()):
        raise InputError(f"{rows.places[0]}: its times have a zone, but the case has none. Set time.zone.")
    arrives, leaves = _in_utc(rows, own_zone or case_zone).round().tolist()
    placed: dict[Visit, str] = {}  # Exports that overlap in time list the same visits again.
    for start, end, kwh, place in zip(arrives, leaves, rows.needs_kwh.tolist(), rows.places, strict=True):
        if end < start:
            raise InputError(f"{place}: the car leaves before it arrives. Correct one of the times.")
        if end > start:
            placed.setdefault(Visit(start, end, kwh, kwh * HOUR_S / (end - start)), place)
        elif kwh > _NEGLIGIBLE_KWH:
            raise InputError(f"{place}: the car leaves as it arrives, yet needs {kwh:g} kWh. Give times of day.")
    for earlier, later in pairwise(visits := sorted(placed)):
        if later.arrives_s < earlier.leaves_s:
            raise InputError(
                f"{placed[later]}: the car arrives before that of {placed[earlier]} leaves. "
                "Correct the times, or give each plug a charger of its own and pick its rows with where:."
            )
    return tuple(visits)


def _resolve(value: Any, info: ValidationInfo) -> Visits:
    reading: Reading = info.context  # type: ignore[assignment]
    timing = reading.timing
    followed = timing and timing.followed_zone
    zone = parse_zone(followed) if followed else timing.horizon.first.tzinfo if timing else parse_zone("UTC")
    if isinstance(value, Mapping):
        source = VisitsFile.model_validate(value)
        rows = reading.files.once(repr(source), lambda: read_visits(source, reading.files))
        with rows.showing_lines():
            listed = reading.files.once((repr(source), zone), lambda: _placed(rows, source.zone, zone))
        reading.note(rows.notes)
    else:
        listed = _placed(_rows_of(_LIST.validate_python(value or [])), None, zone)
    if timing is None:
        return Visits((), 0.0, listed)
    visits = Visits((), float(np.nan_to_num(timing.ahead_s)), listed)
    edges_s = visits.edges_s(timing.horizon)
    return Visits(visits.between(edges_s[0], edges_s[-1]), visits.ahead_s, listed)


_LIST = TypeAdapter(list[ListedVisit])
CarVisits = Annotated[Visits, PlainValidator(_resolve, json_schema_input_type=list[ListedVisit] | VisitsFile)]
