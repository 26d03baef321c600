"""Finds the time in a table: in one column, in several, or in the headings of a row per day."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from cases.errors import InputError
from cases.reading.grammar import NUMBER_CELL, is_stamp, match_clock, match_stamp, plain_time
from cases.reading.tables.table import Table
from cases.reading.times.across import Across, find_across
from cases.reading.times.ends import exact_lengths, tell_more_than_the_starts
from cases.reading.times.numbered import counted, dates_from_parts, named_parts, with_counter
from cases.reading.times.stamps import DAY_S, Stamps, parse_stamps, round_the_clock
from cases.reading.times.stated_zone import stated_zone, zone_of_columns
from cases.reading.words import says

NO_DATES = "found no dates"
_LEADING_COLUMNS = 24
_TIME_OF_A_DATE = re.compile(r"[ T]\d\d?:.*")
_MOST_AHEAD_S, _QUARTER_S = 14 * 3600, 900


@dataclass(frozen=True)
class Timeline:
    """The stamp of every value in a table."""

    stamps: Stamps
    columns: tuple[int, ...]
    """The columns that give the time."""
    zone: tzinfo | None
    """The zone that the headings or the title rows name."""
    across: tuple[int, ...] = ()
    """For a row per day, the column of each interval. Stamps then run along the rows."""
    ordinal: np.ndarray | None = None
    """Seconds since the day began, where intervals are numbered and so take no notice of clock changes."""
    unsettled_clock: str = ""
    """What the file says of a clock, if that does not settle the zone."""
    is_total: np.ndarray | None = None
    """The rows that have a date alone where even midnight is written with its time. They have no stamp."""
    is_unused: np.ndarray | None = None
    """For a row per day, the empty cells of an hour that their day does not have."""

    @property
    def states_intervals(self) -> bool:
        """Whether its rows are ranges or numbered intervals, which need not be told which side they stamp."""
        return self.stamps.length is not None or self.ordinal is not None


def find_timeline(table: Table, names: tuple[str, ...], order: str | None) -> Timeline:
    """Use the named columns, or find them."""
    columns = [table.column(name) for name in names] or list(table.columns[:_LEADING_COLUMNS])
    typical = {column: _typical(table, column) for column in columns}
    whole_numbers = [column for column in columns if typical[column].isdigit()]
    dated = [column for column in columns if is_stamp(typical[column])]
    # A reading such as 20001120 looks like a date, so digits alone count only where nothing else is one.
    dated = [column for column in dated if not typical[column].isdigit()] or dated
    parts = named_parts(table, whole_numbers)
    if dated:
        timeline, used = _from_stamps(table, dated, _clock_columns(table, typical, is_named=bool(names)), order)
    elif {"month", "day"} <= parts.keys() or parts.keys() == {"year", "month"}:
        used = [parts[part] for part in ("year", "month", "day") if part in parts]
        timeline = Timeline(dates_from_parts(table, parts), tuple(used), None)
    elif found := counted(table, columns):
        used = [found[1]]
        twins = [c for c in columns if says(table.header[c], "time") and counted(table, [c])]
        timeline = Timeline(_with_counted_ends(table, *found, twins), (*used, *twins), None)
    else:
        raise InputError(
            f"{table.at(0)} {NO_DATES}. Write them as 2024-05-12 00:00, or name their columns with time:."
        )

    if not np.any(np.nan_to_num(timeline.stamps.wall) % DAY_S):
        others = [column for column in whole_numbers if column not in timeline.columns]
        if across := find_across(table):
            timeline = _along_the_rows(table, timeline, across)
        elif numbered := with_counter(table, timeline.stamps, parts, others):
            stamps, more, ordinal = numbered
            timeline = replace(timeline, stamps=stamps, columns=(*timeline.columns, *more), ordinal=ordinal)
            used += more[:1]
    if timeline.stamps.side is None:
        is_end = any(_says_end(table, column) for column in used)
        side = (
            "end" if is_end else "start" if any(_says_end(table, column) for column in timeline.columns) else None
        )
        timeline = replace(timeline, stamps=replace(timeline.stamps, side=side))
    return _on_its_clock(table, timeline, used, [column for column in dated if column not in used], order)


def _from_stamps(
    table: Table, dated: list[int], clocks: list[int], order: str | None
) -> tuple[Timeline, list[int]]:
    """The best column of dates, with the nearest column of times if it has none itself."""
    used = [
        min(dated, key=lambda c: (_is_constant(table, c), not _has_offset(_typical(table, c)), _says_end(table, c)))
    ]
    if _has_time(table, used[0]):
        clocks = [column for column in clocks if not NUMBER_CELL.fullmatch(_typical(table, column))]
    else:
        used += sorted(clocks, key=lambda column: (_says_end(table, column), abs(column - used[0] - 1)))[:1]
    cells = table.text(used[0]) if len(used) == 1 else with_clocks(*map(table.text, used))
    stamps, is_total = parse_stamps(cells, order, lambda row: table.at(row, used[0])), None
    if stamps.is_bare is not None and np.any(stamps.wall[~stamps.is_bare] % DAY_S == 0):
        is_total = _days_totals(stamps.wall, stamps.is_bare)
        stamps = replace(stamps, wall=np.where(is_total, np.nan, stamps.wall), is_bare=None)
    if stamps.length is not None:
        stamps = replace(stamps, length=exact_lengths(stamps, stamps.length, has_times=_has_time(table, used[0])))
    elif not any(_says_end(table, column) for column in used):
        stamps = _with_ends(table, stamps, used, (dated, clocks), order)
    return Timeline(stamps, tuple(dict.fromkeys([*used, *dated, *clocks])), None, is_total=is_total), used


def _days_totals(wall: np.ndarray, is_bare: np.ndarray) -> np.ndarray:
    """The dates without a time that stand for a whole day, in a file that also writes midnight as 00:00.

    A workbook may have date cells for some weeks and text for others. Its bare dates are then midnights: there are
    several, each opens a day of readings, and none has a row at 00:00 beside it.
    """
    timed = wall[~is_bare]
    if np.count_nonzero(is_bare) < 2 or np.isin(wall[is_bare], timed).any():
        return is_bare
    return is_bare & ~np.isin(wall, timed // DAY_S * DAY_S)


def _with_ends(
    table: Table, stamps: Stamps, used: list[int], columns: tuple[list[int], list[int]], order: str | None
) -> Stamps:
    """With the lengths that columns of ends give, if the starts alone do not tell them.

    `columns` are those with dates and those with times of day. Of rows of several days, a second date is the end.
    """
    dated, clocks = ([column for column in own if column not in used] for own in columns)
    end_date, end_clock = (_nearest_end(table, own, used[0]) for own in (dated, clocks))
    is_headed = end_date is not None or end_clock is not None
    if not is_headed and (len(dated) != 1 or np.any(np.nan_to_num(stamps.wall) % DAY_S)):
        return stamps
    end_date = end_date if is_headed else dated[0]
    cells = table.text(used[0] if end_date is None else end_date)
    if end_clock is not None:
        cells = with_clocks(np.array([_TIME_OF_A_DATE.sub("", cell) for cell in cells]), table.text(end_clock))
    try:  # The starts may be needed to tell whether the day or the month comes first.
        both = parse_stamps(np.append(cells, table.text(used[0])), order, str)
    except InputError:
        return stamps
    end_wall, end_offset = both.wall[: len(cells)], both.offset[: len(cells)]
    written = end_wall - stamps.wall - np.nan_to_num(end_offset - stamps.offset)
    if end_date is None:
        written = round_the_clock(written)
    lengths = exact_lengths(stamps, written, has_times=any(":" in cell for cell in cells[:2]))
    if not tell_more_than_the_starts(stamps, lengths) or not (is_headed or np.nanmedian(lengths) > 2 * DAY_S):
        return stamps
    return replace(stamps, length=lengths, side="start")


def _with_counted_ends(table: Table, stamps: Stamps, start: int, others: list[int]) -> Stamps:
    """The same for Unix time and a spreadsheet's day numbers."""
    end = None if _says_end(table, start) else _nearest_end(table, others, start)
    if end is None or not (ends := counted(table, [end])):
        return stamps
    lengths = exact_lengths(stamps, ends[0].wall - stamps.wall, has_times=True)
    return replace(stamps, length=lengths, side="start") if tell_more_than_the_starts(stamps, lengths) else stamps


def _nearest_end(table: Table, columns: list[int], start: int) -> int | None:
    ends = [column for column in columns if _says_end(table, column)]
    return min(ends, key=lambda column: abs(column - start - 1), default=None)


def _on_its_clock(
    table: Table, timeline: Timeline, used: list[int], others: list[int], order: str | None
) -> Timeline:
    """With the zone that the file states. Stamps in UTC beside local ones leave no doubt about either."""
    stamps, stated = timeline.stamps, stated_zone(table, used, timeline.stamps.wall)
    if not timeline.across and np.isnan(stamps.offset).all():
        offsets = stated.offsets
        for other in (column for column in others if _has_time(table, column) and offsets is None):
            offsets = _offsets_between(table, stamps, (used[0], other), stated.zone, order)
        if offsets is not None:
            return replace(timeline, stamps=replace(stamps, offset=offsets), zone=stated.zone)
    return replace(timeline, zone=stated.zone, unsettled_clock=stated.unsettled)


def _offsets_between(
    table: Table, stamps: Stamps, columns: tuple[int, int], zone: tzinfo | None, order: str | None
) -> np.ndarray | None:
    """The offsets of the first column's stamps, if the second shows the same moments, and one of them is in UTC."""
    own_is_utc, other_is_utc = (str(z) in ("UTC", "GMT") for z in (zone, zone_of_columns(table, [columns[1]])))
    if own_is_utc == other_is_utc or _says_end(table, columns[0]) != _says_end(table, columns[1]):
        return None
    ahead_s = stamps.wall - parse_stamps(table.text(columns[1]), order, lambda row: table.at(row, columns[1])).wall
    known = ahead_s[~np.isnan(ahead_s)]
    if not len(known) or np.any(known % _QUARTER_S) or np.abs(known).max() > _MOST_AHEAD_S or np.ptp(known) > 3600:
        return None
    return 0 * stamps.wall if own_is_utc else ahead_s


def _typical(table: Table, column: int) -> str:
    cells = sorted((row[column] for row in table.sample[:15] if column < len(row) and row[column]), key=is_stamp)
    return cells[len(cells) // 2] if cells else ""


def _clock_columns(table: Table, typical: dict[int, str], *, is_named: bool) -> list[int]:
    """12.30 is a time only if its heading says so, its whole column fits, and no column is more plainly one."""
    clocks = [column for column, cell in typical.items() if match_clock(cell) and not is_stamp(cell)]

    def is_dotted_clock(column: int) -> bool:
        cells = [cell for cell in table.sampled(column) if NUMBER_CELL.fullmatch(cell)]
        is_headed = is_named or says(table.header[column], "time", "start", "end")
        return is_headed and all(re.fullmatch(r"([01]?\d|2[0-4])\.[0-5]\d", cell) for cell in cells)

    plain = [column for column in clocks if not NUMBER_CELL.fullmatch(typical[column])]
    return plain or list(filter(is_dotted_clock, clocks))


def _is_constant(table: Table, column: int) -> bool:
    return len(set(table.sampled(column))) == 1


def _has_offset(cell: str) -> bool:
    found = match_stamp(plain_time(cell))
    return bool(found and (found[0]["sign"] or found[0]["zone"]))


def _has_time(table: Table, column: int) -> bool:
    cells = (row[column] for row in table.sample[:50] if column < len(row))
    return any(
        (found := match_stamp(plain_time(cell))) and int(found[0]["hour"] or 0) + int(found[0]["minute"] or 0)
        for cell in cells
    )


def _says_end(table: Table, column: int) -> bool:
    return says(table.header[column], "end") and not says(table.header[column], "start")


def with_clocks(dates: np.ndarray, clocks: np.ndarray) -> np.ndarray:
    """A column of dates and one of times of day, as one column of stamps."""
    pairs = zip(dates, clocks, strict=True)
    return np.array(
        [f"{date.removesuffix(' 00:00:00')} {clock}".strip() if date else "" for date, clock in pairs], dtype=object
    )


def _along_the_rows(table: Table, timeline: Timeline, across: Across) -> Timeline:
    wall = (timeline.stamps.wall[:, None] + across.seconds).ravel()
    stamps = replace(timeline.stamps, wall=wall, offset=wall * np.nan, length=None, side=across.side, is_bare=None)
    return replace(
        timeline,
        stamps=stamps,
        across=across.columns,
        ordinal=np.tile(across.seconds, len(table.lines)) if across.is_numbered else None,
        is_unused=across.unused_cells(table).ravel(),
    )
