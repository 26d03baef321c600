"""Which rows of a table hold a series' values."""

import numpy as np

from cases.errors import InputError, quoted
from cases.reading.tables.outline import LEADING_CELLS
from cases.reading.times.ends import rows_within
from cases.reading.times.stamps import DAY_S
from cases.reading.values.column import Column
from cases.reading.values.totals import sums_of_days, sums_of_neighbours, sums_up
from cases.reading.words import says


def dated(column: Column, entries: np.ndarray) -> np.ndarray:
    """The entries with a stamp. Rows of words, such as a repeated header, and totals are passed over."""
    if column.timeline.is_unused is not None:
        entries = entries[~column.timeline.is_unused[entries]]
    has_stamp = ~np.isnan(column.timeline.stamps.wall[entries])
    if has_stamp.all():
        return entries
    table, time_column, is_total = column.table, column.timeline.columns[0], column.timeline.is_total
    values = column.numbers(entries)
    is_a_sum = sums_of_neighbours(values, ~has_stamp)
    for position in np.flatnonzero(~has_stamp).tolist():
        row = column.cell_of(entries[position])[0]
        if (is_total is not None and is_total[row]) or (has_stamp.any() and is_a_sum[position]):
            continue
        stamp = " ".join(table.cell(row, own) for own in column.timeline.columns[:2]).strip()
        is_idle = not stamp[:1].isdigit() and np.isnan(values[position])
        if not has_stamp.any() or not (is_idle or says(" ".join(table.row(row)[:LEADING_CELLS]), "total")):
            raise InputError(
                f"{table.at(row, time_column)} the row has no valid date and time ({quoted(stamp)}). "
                "Write it as the others are, or as 2024-05-12 00:00."
            )
    return entries[has_stamp]


def without_idle_rows(column: Column, entries: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Without days' totals that look like midnights, and without a blank row that only opens the first day."""
    stamps, kept = column.timeline.stamps, np.ones(len(entries), dtype=bool)
    if stamps.is_bare is not None and not column.timeline.across and (is_bare := stamps.is_bare[entries]).any():
        kept &= ~(is_bare & sums_of_days(values, stamps.wall[entries], is_bare))
    if len(entries) > 2 and np.isnan(values[[0, -1]]).any() and (column.source.stamps or stamps.side) != "start":
        wall = stamps.wall[entries]
        first = int(wall.argmin())
        if wall[first] % DAY_S == wall.max() % DAY_S == 0 and np.any(wall % DAY_S):
            kept[first] = not np.isnan(values[first]) or column.why_missing(entries[first]) is not None
    return (entries, values) if kept.all() else (entries[kept], values[kept])


def without_spanning_rows(column: Column, entries: np.ndarray, spans: np.ndarray, notes: list[str]) -> np.ndarray:
    """A row that spans shorter ones sums them up. A note says so if its value does not fit."""
    if not spans.any():
        return entries
    values, within = column.numbers(entries), rows_within(column.timeline.stamps, entries, spans)
    for position, inner in zip(np.flatnonzero(spans), within, strict=True):
        if not sums_up(values[position], values[inner]):
            notes.append(
                f"{column.at(entries[position])} the row spans shorter ones and is left out, "
                "though it is not their total. If rows are missing, add them; "
                "if the rows are of several series, pick one with where:."
            )
            break
    return entries[~spans]


def without_open_period(
    column: Column, entries: np.ndarray, values: np.ndarray, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """An amount for a billing period that has not ended cannot be spread over it."""
    stamps = column.timeline.stamps
    if stamps.length is None or len(entries) < 2:
        return entries, values
    last = int(stamps.wall[entries].argmax())
    if not np.isnan(stamps.length[entries[last]]) or np.nanmedian(stamps.length) <= DAY_S:
        return entries, values
    notes.append(f"{column.at(entries[last])} the last period has no end, and is left out. Add its last day.")
    return np.delete(entries, last), np.delete(values, last)
