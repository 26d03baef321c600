"""Places a column's entries in time: its zone, its year and its intervals."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta, timezone, tzinfo

import numpy as np

from cases.errors import InputError, quoted
from cases.horizon import parse_zone
from cases.reading.keys import Needs
from cases.reading.times.intervals import Intervals, find_intervals
from cases.reading.times.stamps import DAY_S
from cases.reading.times.stated_zone import names_a_moment
from cases.reading.times.zones import keep_the_same_time
from cases.reading.values.column import Column


def zone_of(column: Column, needs: Needs) -> tuple[tzinfo | None, list[str]]:
    """The zone that is given, or else that which the file states. One that it only mentions is asked for."""
    stated, source = column.timeline.zone, column.table.source
    if column.source.zone:
        given = parse_zone(column.source.zone)
        if stated and not keep_the_same_time(stated, given):
            return given, [f"{source}: the file says {stated}, but zone: {column.source.zone} is used."]
        return given, []
    mention = column.timeline.unsettled_clock
    if stated or not mention or not np.isnan(column.timeline.stamps.offset).all():
        return stated, []
    doubt = (
        f"{source}: it mentions a clock ({quoted(mention)}), but that does not settle its stamps' zone. "
        "Set zone: on the series, as in UTC, UTC+1 or Europe/Berlin."
    )
    if needs.is_for_a_case or not names_a_moment(mention):
        raise InputError(doubt)
    return None, [doubt]


def years_of(column: Column, needs: Needs) -> tuple[int, ...]:
    """The years to move the series into; none if it stays where it is."""
    year = column.source.year or (None if column.timeline.stamps.has_year else "case")
    if year == "case" and not needs.years:
        raise InputError(f"{column.table.at(0)} the year is not known. Set year:, as in year: 2024.")
    return needs.years if year == "case" else (int(year),) if year else ()


def intervals_of(
    column: Column,
    entries: np.ndarray,
    zone: tzinfo | None,
    years: Sequence[int],
    instants: bool,
    step_s: float | None,
) -> Intervals:
    """The entries placed in time."""
    timeline = column.timeline
    stamps = timeline.stamps
    if not timeline.states_intervals:
        stamps = replace(stamps, side=column.source.stamps or stamps.side)
    return find_intervals(
        stamps,
        entries,
        ordinal=timeline.ordinal,
        zone=zone,
        years=years,
        instants=instants,
        fallback_step_s=step_s,
        at=column.at,
    )


def clock_notes(column: Column, intervals: Intervals, skipped_values: np.ndarray) -> list[str]:
    """What was done about the file's clock."""
    notes = [*column.timeline.stamps.notes, *(f"{column.table.source}: {note}" for note in intervals.notes)]
    if not column.timeline.stamps.has_year and not (column.source.zone or column.timeline.zone):
        notes.append(
            f"{column.table.source}: a typical year mostly keeps standard time. If so, set zone:, as in UTC+1."
        )
    skipped = intervals.skipped[np.nan_to_num(skipped_values) != 0]
    for entries, done in (
        (skipped, "does not exist is left out"),
        (intervals.doubled, "comes twice is used twice"),
    ):
        if len(entries):
            place = column.table.at(column.cell_of(entries[0])[0])
            notes.append(f"{place} the file ignores a clock change; the hour that {done}.")
    return notes


def offset_of_stamps(column: Column, entries: np.ndarray) -> tzinfo | None:
    """The offset of the first stamp, if it has one."""
    offset = column.timeline.stamps.offset[entries[0]]
    return None if not abs(offset) < DAY_S else timezone(timedelta(seconds=offset))
