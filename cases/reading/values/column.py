"""One series within a table: which cells it has, what unit they are in, and what to say when they are wrong."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta, timezone, tzinfo

import numpy as np

from cases.errors import InputError, listed, quoted
from cases.horizon import parse_zone
from cases.reading.keys import CUMULATIVE, Needs, SeriesFile
from cases.reading.tables.numbers import NO_VALUE
from cases.reading.tables.table import Table
from cases.reading.times.intervals import Intervals, find_intervals
from cases.reading.times.stamps import DAY_S
from cases.reading.times.stated_zone import names_a_moment
from cases.reading.times.timeline import Timeline
from cases.reading.times.zones import keep_the_same_time
from cases.reading.units import Unit
from cases.reading.values.meters import looks_cumulative
from cases.reading.values.totals import sums_of_days, sums_of_neighbours
from cases.reading.words import says

_LEADING_CELLS = 16


class Column:
    """Its cells are called entries. In a table with a row per day, they are counted along the rows."""

    def __init__(self, table: Table, timeline: Timeline, source: SeriesFile) -> None:
        self.table, self.timeline, self.source = table, timeline, source
        self.columns = timeline.across or (self._named() if source.column else self._only_numbers(),)
        self.heading = " … ".join(dict.fromkeys(table.header[self.columns[end]] for end in (0, -1)))

    def _named(self) -> int:
        column = self.table.column(str(self.source.column))
        if column in self.timeline.columns:
            raise InputError(
                f"{self.table.at(None, column)} this column is taken for the time. "
                "Name a column of values, or the time's columns with time:."
            )
        return column

    def _only_numbers(self) -> int:
        if len(columns := value_columns(self.table, self.timeline)) != 1:
            names = listed(quoted(self.table.headings.unique_name(column)) for column in columns)
            raise InputError(
                f"{self.table.source}: name the column to read. Those with numbers are: {names or 'none'}."
            )
        return columns[0]

    def _cell(self, entry: int) -> tuple[int, int]:
        row, position = divmod(int(entry), len(self.columns))
        return row, self.columns[position]

    def at(self, entry: int | None) -> str:
        """The place of an entry, or of the whole column."""
        return (
            f"{self.table.source} column {quoted(self.heading)}:"
            if entry is None
            else self.table.at(*self._cell(entry))
        )

    def chosen(self) -> np.ndarray:
        """The entries of the rows that `where` keeps."""
        rows = self.table.rows_where(self.source.where)
        return (rows[:, None] * len(self.columns) + np.arange(len(self.columns))).ravel()

    def numbers(self, entries: np.ndarray) -> np.ndarray:
        """The values of these entries."""
        if len(self.columns) == 1:
            return self.table.numbers(self.columns[0], entries)
        rows, row_of = np.unique(entries // len(self.columns), return_inverse=True)
        values = np.column_stack([self.table.numbers(column, rows) for column in self.columns])
        return values[row_of, entries % len(self.columns)]

    def dated(self, entries: np.ndarray) -> np.ndarray:
        """The entries with a stamp. Rows of words, such as a repeated header, and totals are passed over."""
        has_stamp = ~np.isnan(self.timeline.stamps.wall[entries])
        if has_stamp.all():
            return entries
        table, column, is_total = self.table, self.timeline.columns[0], self.timeline.is_total
        values = self.numbers(entries)
        sums_up = sums_of_neighbours(values, ~has_stamp)
        for position in np.flatnonzero(~has_stamp).tolist():
            row = self._cell(entries[position])[0]
            if (is_total is not None and is_total[row]) or (has_stamp.any() and sums_up[position]):
                continue
            stamp = " ".join(table.cell(row, own) for own in self.timeline.columns[:2]).strip()
            is_idle = not stamp[:1].isdigit() and np.isnan(values[position])
            if not has_stamp.any() or not (is_idle or says(" ".join(table.row(row)[:_LEADING_CELLS]), "total")):
                raise InputError(
                    f"{table.at(row, column)} the row has no valid date and time ({quoted(stamp)}). "
                    "Write it as the others are, or as 2024-05-12 00:00."
                )
        return entries[has_stamp]

    def without_idle_rows(self, entries: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Without days' totals that look like midnights, and without a blank row that only opens the first day."""
        stamps, kept = self.timeline.stamps, np.ones(len(entries), dtype=bool)
        if stamps.is_bare is not None and not self.timeline.across and (is_bare := stamps.is_bare[entries]).any():
            kept &= ~(is_bare & sums_of_days(values, stamps.wall[entries], is_bare))
        if len(entries) > 2 and np.isnan(values[[0, -1]]).any() and (self.source.stamps or stamps.side) != "start":
            wall = stamps.wall[entries]
            first = int(wall.argmin())
            if wall[first] % DAY_S == wall.max() % DAY_S == 0 and np.any(wall % DAY_S):
                kept[first] = not np.isnan(values[first]) or self.why_missing(entries[first]) is not None
        return (entries, values) if kept.all() else (entries[kept], values[kept])

    def zone(self, needs: Needs) -> tuple[tzinfo | None, list[str]]:
        """The zone that is given, or else that which the file states. One that it only mentions is asked for."""
        stated, source = self.timeline.zone, self.table.source
        if self.source.zone:
            given = parse_zone(self.source.zone)
            if stated and not keep_the_same_time(stated, given):
                return given, [f"{source}: the file says {stated}, but zone: {self.source.zone} is used."]
            return given, []
        mention = self.timeline.unsettled_clock
        if stated or not mention or not np.isnan(self.timeline.stamps.offset).all():
            return stated, []
        doubt = (
            f"{source}: it mentions a clock ({quoted(mention)}), but that does not settle its stamps' zone. "
            "Set zone: on the series, as in UTC, UTC+1 or Europe/Berlin."
        )
        if needs.is_for_a_case or not names_a_moment(mention):
            raise InputError(doubt)
        return None, [doubt]

    def is_cumulative(self, values: np.ndarray, entries: np.ndarray, unit: Unit | None, notes: list[str]) -> bool:
        """Whether the values of these entries are readings of a meter."""
        said = True if CUMULATIVE.search(self.source.unit or "") else self.source.cumulative
        if said and unit and unit.kind != "energy":
            raise InputError(f"{self.at(None)} a meter counts energy, not {unit.name}. Set unit: kWh.")
        if said is not None or (unit and unit.kind != "energy"):
            return bool(said)
        seems = looks_cumulative(
            values[np.argsort(self.timeline.stamps.wall[entries], kind="stable")], self.heading
        )
        if unit and seems:
            notes.append(
                f"{self.at(None)} the values only rise, and are read as a meter. If not, set cumulative: false."
            )
        elif seems or (unit and seems is None):
            notes.append(f"{self.at(None)} the values only rise. If they are meter readings, set cumulative: true.")
        return bool(unit and seems)

    def years(self, needs: Needs) -> tuple[int, ...]:
        """The years to move the series into; none if it stays where it is."""
        year = self.source.year or (None if self.timeline.stamps.has_year else "case")
        if year == "case" and not needs.years:
            raise InputError(f"{self.table.at(0)} the year is not known. Set year:, as in year: 2024.")
        return needs.years if year == "case" else (int(year),) if year else ()

    def intervals(
        self, entries: np.ndarray, zone: tzinfo | None, years: Sequence[int], instants: bool, step_s: float | None
    ) -> Intervals:
        """The entries placed in time. Ranges and numbered intervals need not be told which side they stamp."""
        timeline = self.timeline
        is_settled = timeline.stamps.length is not None or timeline.ordinal is not None
        stamps = (
            timeline.stamps
            if is_settled
            else replace(timeline.stamps, side=self.source.stamps or timeline.stamps.side)
        )
        return find_intervals(
            stamps,
            entries,
            ordinal=timeline.ordinal,
            zone=zone,
            years=years,
            instants=instants,
            fallback_step_s=step_s,
            at=self.at,
        )

    def clock_notes(self, intervals: Intervals, skipped_values: np.ndarray) -> list[str]:
        """What was done about the file's clock."""
        notes = [*self.timeline.stamps.notes, *(f"{self.table.source}: {note}" for note in intervals.notes)]
        if not self.timeline.stamps.has_year and not (self.source.zone or self.timeline.zone):
            notes.append(
                f"{self.table.source}: a typical year mostly keeps standard time. If so, set zone:, as in UTC+1."
            )
        skipped = intervals.skipped[np.nan_to_num(skipped_values) != 0]
        for entries, done in (
            (skipped, "does not exist is left out"),
            (intervals.doubled, "comes twice is used twice"),
        ):
            if len(entries):
                place = self.table.at(self._cell(entries[0])[0])
                notes.append(f"{place} the file ignores a clock change; the hour that {done}.")
        return notes

    def stated_zone(self, entries: np.ndarray) -> tzinfo | None:
        """The offset of the first stamp, if it has one."""
        offset = self.timeline.stamps.offset[entries[0]]
        return None if not abs(offset) < 86_400 else timezone(timedelta(seconds=offset))

    def why_missing(self, entry: int) -> str | None:
        """The complaint about a cell that holds something other than a number or a mark for none."""
        row, column = self._cell(entry)
        cell = self.table.cell(row, column)
        return (
            None if cell.lower() in NO_VALUE else f"{quoted(cell)} is not a number. Correct it, or leave it empty."
        )

    def why_repeated(self, first: int, second: int) -> str:
        """Where a repeated stamp came first, and what tells the two rows apart."""
        rows = self._cell(first)[0], self._cell(second)[0]
        others = set(range(len(self.table.header))) - {*self.columns, *self.timeline.columns}
        for column in sorted(others, key=lambda column: not self.table.is_text(column)):
            cells = [self.table.cell(row, column) for row in rows]
            if cells[0] != cells[1] and self.table.is_text(column):
                return (
                    f" (first on line {self.table.lines[rows[0]]}; to pick rows, "
                    f"set where: {{{self.table.header[column]}: {cells[0]}}})"
                )
        return f" (first on line {self.table.lines[rows[0]]})"


def value_columns(table: Table, timeline: Timeline) -> list[int]:
    """The columns that hold numbers and not the time."""
    return sorted(table.numeric - set(timeline.columns))
