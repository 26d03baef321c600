"""One series within a table: which cells it has, what unit they are in, and what to say when they are wrong."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta, timezone, tzinfo

import numpy as np

from cases.errors import InputError, listed, quoted
from cases.reading.grammar import NUMBER_CELL, UNIT_SUFFIX, fold
from cases.reading.keys import CUMULATIVE, Needs, SeriesFile
from cases.reading.tables.numbers import NO_VALUE
from cases.reading.tables.table import Table
from cases.reading.times.intervals import Intervals, find_intervals
from cases.reading.times.timeline import Timeline
from cases.reading.units.spellings import UNIT_WORDS, Unit, as_price, find_unit
from cases.reading.values.meters import looks_cumulative

_KIND_NAMES = {"power": "a power or an energy", "price": "a price per energy", "emissions": "a mass per energy"}


class Column:
    """Its cells are called entries. In a table with a row per day, they are counted along the rows."""

    def __init__(self, table: Table, timeline: Timeline, source: SeriesFile) -> None:
        self.table, self.timeline, self.source = table, timeline, source
        self.columns = timeline.across or (self._named() if source.column else self._only_numbers(),)
        self.heading = " … ".join(dict.fromkeys(table.header[self.columns[end]] for end in (0, -1)))

    def _named(self) -> int:
        column = self.table.column(str(self.source.column))
        if column in self.timeline.columns:
            raise InputError(f"{self.table.at(None, column)} this column holds the time. Name a column of values.")
        return column

    def _only_numbers(self) -> int:
        if len(columns := value_columns(self.table, self.timeline)) != 1:
            names = listed(quoted(self.table.header[column]) for column in columns)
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
        """The entries with a stamp. Rows of words, such as a repeated header or a subtotal, are passed over."""
        has_stamp = ~np.isnan(self.timeline.stamps.wall[entries])
        if not has_stamp.all():
            column = self.timeline.columns[0]
            stamps, values = self.table.text(column), self.table.text(self.columns[0])
            for row in np.unique(entries[~has_stamp] // len(self.columns)).tolist():
                is_sum = re.search("total|sum|average|mean|gesamt|totaal", stamps[row].lower())
                if (
                    stamps[row][:1].isdigit()
                    or not has_stamp.any()
                    or (NUMBER_CELL.fullmatch(values[row]) and not is_sum)
                ):
                    raise InputError(
                        f"{self.table.at(row, column)} the row has no valid date and time ({quoted(stamps[row])}). "
                        "Write it as the others are, or as 2024-05-12 00:00."
                    )
        return entries[has_stamp]

    def unit(self, entries: np.ndarray, kind: str | None) -> tuple[Unit | None, list[str]]:
        """The unit given, or else the one that the file states."""
        unit = (
            find_unit(CUMULATIVE.sub("", self.source.unit), whole=True)
            if self.source.unit
            else self._stated_unit(entries)
        )
        unit = as_price(unit) if unit and kind == "price" else unit
        if unit and kind and kind != unit.kind.replace("energy", "power"):
            raise InputError(
                f"{self.at(None)} it is in {unit.name}, but {_KIND_NAMES.get(kind, kind)} is needed. "
                "Name another column, or set unit:."
            )
        if unit and not self.source.unit and unit.kind != "energy" and self.source.scale == unit.factor != 1:
            note = (
                f"{self.at(None)} its unit {unit.name} is converted by itself, "
                f"so scale: {unit.factor:g} is not applied again."
            )
            return replace(unit, factor=1.0), [note]
        return unit, []

    def _stated_unit(self, entries: np.ndarray) -> Unit | None:
        table, rows = self.table, entries // len(self.columns)
        if unit := find_unit(self.heading):
            return unit
        if (column := table.unit_column) is not None:
            if len(stated := set(table.text(column, rows)) - {""}) > 1:
                raise InputError(
                    f"{table.at(None, column)} the rows are in {listed(sorted(stated))}. Pick one with where:."
                )
            return find_unit("".join(stated), whole=True)
        if table.is_text(self.columns[0]) and (suffix := UNIT_SUFFIX.search(table.cell(rows[0], self.columns[0]))):
            return find_unit(suffix[0], whole=True)
        own = fold(self.heading)
        labelled = table.labels.get(f"{own} units") or table.labels.get(f"{own} unit", "")
        if len(self.columns) > 1 or len(value_columns(table, self.timeline)) == 1:
            labelled = labelled or table.label(UNIT_WORDS)
        return find_unit(labelled, whole=True) or find_unit(table.labels.get(own, ""))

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
