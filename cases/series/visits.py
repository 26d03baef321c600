"""The visits of electric vehicles (EVs) to a charger, from a list or a file, in real time."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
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
from cases.series.clocks import Timing
from cases.series.values import Reading

MOST_VISITS = 100_000
HOUR_S = 3600.0
_NEGLIGIBLE_KWH = 0.5
"""What a visit that ends within the minute of its start may have drawn."""
_LEAST_DOUBT_S = 24 * HOUR_S
"""How long a visit with a faulty time is taken to last, unless the log has a longer one."""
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


class Fault(NamedTuple):
    """What is wrong with a visit, and the time that it may have lasted, in seconds of UTC."""

    start_s: float
    end_s: float
    message: str


class Log(NamedTuple):
    """The sound visits in the order of time, the faults of the others, and notes on the rest of the rows."""

    visits: tuple[Visit, ...]
    faults: list[Fault]
    notes: list[str]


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
    wall = np.nan_to_num(rows.wall).ravel()
    early, late = (to_utc(wall, zone, summer).reshape(2, -1) for summer in (True, False))
    early[1] = np.where(early[1] < early[0], late[1], early[1])
    early = np.where(np.isnan(early), to_utc(wall + HOUR_S, zone).reshape(2, -1), early)
    early[np.isnan(rows.wall)] = np.nan
    return np.where(np.isnan(rows.offset), early, rows.wall - rows.offset)


def _placed(rows: VisitRows, given_zone: str | None, case_zone: tzinfo | None) -> Log:
    if len(rows.places) > MOST_VISITS:
        raise InputError(f"the limit is {MOST_VISITS:,} visits for a charger. Leave out those of other years.")
    own_zone = parse_zone(given_zone) if given_zone else rows.zone
    if case_zone is None and rows.places and (own_zone or not np.isnan(rows.offset).all()):
        raise InputError(f"{rows.places[0]}: its times have a zone, but the case has none. Set time.zone.")
    times = _in_utc(rows, own_zone or case_zone).round()
    longest_s = float(np.nanmax(times[1] - times[0], initial=_LEAST_DOUBT_S))
    placed: dict[Visit, str] = {}
    faults, repeated, empty = [], [], []
    for number, (start, end) in enumerate(times.T.tolist()):
        kwh, place = float(rows.needs_kwh[number]), rows.places[number]
        if message := rows.faults.get(number) or _fault_of_times(start, end, kwh, place):
            faults += [Fault(*span, message) for span in _possible_spans(start, end, longest_s)]
        elif end == start:
            empty.append(place)
        elif (visit := Visit(start, end, kwh, kwh * HOUR_S / (end - start))) in placed:
            repeated.append(place)  # Exports that overlap in time list the same visits again.
        else:
            placed[visit] = place
    overlaps = _overlaps(placed)
    faults += [Fault(visit.arrives_s, visit.leaves_s, message) for visit, message in overlaps.items()]
    left_out = {"rows that repeat a visit": repeated, "visits that end as they start": empty}
    notes = [
        f"{own[0]}: {what} are left out: {len(own):,}, from this one on." for what, own in left_out.items() if own
    ]
    return Log(tuple(sorted(placed.keys() - overlaps.keys())), faults, notes)


def _fault_of_times(start: float, end: float, kwh: float, place: str) -> str | None:
    if end < start:
        return f"{place}: the car leaves before it arrives. Correct one of the times."
    if end == start and kwh > _NEGLIGIBLE_KWH:
        return f"{place}: the car leaves as it arrives, yet needs {kwh:g} kWh. Give times of day."
    return None


def _possible_spans(start: float, end: float, longest_s: float) -> list[tuple[float, float]]:
    """When a faulty visit may have been. Of two times that do not fit, either may be the right one."""
    if end > start:
        return [(start, end)]
    spans = [(start, start + longest_s)]
    if end != start:
        spans.append((end - longest_s, end))
    return [span for span in spans if not np.isnan(span[0])] or [(-np.inf, np.inf)]


def _overlaps(placed: dict[Visit, str]) -> dict[Visit, str]:
    """Each visit that shares the plug with another, and what to say of it."""
    messages: dict[Visit, str] = {}
    last_to_leave = None
    for visit in sorted(placed):
        if last_to_leave and visit.arrives_s < last_to_leave.leaves_s:
            messages[visit] = (
                f"{placed[visit]}: the car arrives before that of {placed[last_to_leave]} leaves. "
                "Correct the times, or give each plug a charger of its own and pick its rows with where:."
            )
            messages.setdefault(last_to_leave, messages[visit])
        if last_to_leave is None or visit.leaves_s > last_to_leave.leaves_s:
            last_to_leave = visit
    return messages


def _within(log: Log, timing: Timing | None) -> Visits:
    """The log's visits for a horizon. Only the faults that reach into it count."""
    if timing is None:
        return Visits((), 0.0, log.visits)
    visits = Visits((), float(np.nan_to_num(timing.ahead_s)), log.visits)
    edges_s = visits.edges_s(timing.horizon)
    for fault in log.faults:
        if fault.start_s < edges_s[-1] and fault.end_s > edges_s[0]:
            raise InputError(fault.message)
    return Visits(visits.between(edges_s[0], edges_s[-1]), visits.ahead_s, log.visits)


def _notes_on_faults(log: Log) -> list[str]:
    messages = list(dict.fromkeys(fault.message for fault in log.faults))
    if not messages:
        return []
    return [f"Visits with faults outside the horizon are left out. The first of {len(messages):,}: {messages[0]}"]


def _resolve(value: Any, info: ValidationInfo) -> Visits:
    reading: Reading = info.context  # type: ignore[assignment]
    timing = reading.timing
    followed = timing and timing.followed_zone
    zone = parse_zone(followed) if followed else timing.horizon.first.tzinfo if timing else parse_zone("UTC")
    if not isinstance(value, Mapping):
        log = _placed(_rows_of(_LIST.validate_python(value or [])), None, zone)
        if log.faults:  # The case's own list is for its author to correct.
            raise InputError(log.faults[0].message)
        return _within(log, timing)
    source = VisitsFile.model_validate(value)
    rows = reading.files.once(repr(source), lambda: read_visits(source, reading.files))
    with rows.showing_lines():
        log = reading.files.once((repr(source), zone), lambda: _placed(rows, source.zone, zone))
        visits = _within(log, timing)
    reading.note([*rows.notes, *log.notes, *_notes_on_faults(log)])
    return visits


_LIST = TypeAdapter(list[ListedVisit])
CarVisits = Annotated[Visits, PlainValidator(_resolve, json_schema_input_type=list[ListedVisit] | VisitsFile)]
