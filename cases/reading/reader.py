"""Reads the series that a case or a command points at."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from cases.errors import InputError, listed
from cases.reading.accounting import LeftOut
from cases.reading.choice import Ranks, by_meter, ranked, unread
from cases.reading.evidence import ColumnAsRead
from cases.reading.keys import Needs, SeriesFile
from cases.reading.measures import Unit
from cases.reading.paths import locate
from cases.reading.tables.finding import choose_table, have_column, read_tables
from cases.reading.tables.table import Table
from cases.reading.times.ends import spans_others
from cases.reading.times.offsets import Offsets
from cases.reading.times.stamps import DAY_S
from cases.reading.times.timeline import Timeline, find_timeline
from cases.reading.units import find_unit
from cases.reading.values.clock import clock_notes, intervals_of, offset_of_stamps, years_of, zone_of
from cases.reading.values.column import Column, columns_of_codes
from cases.reading.values.conversion import conversion_of
from cases.reading.values.cumulative import is_cumulative
from cases.reading.values.flags import Flags, with_flagged_estimates
from cases.reading.values.ledger import Ledger
from cases.reading.values.periods import held_prices, is_price, refuse_exceptions, refuse_unknown_periods
from cases.reading.values.registers import power_of_readings
from cases.reading.values.rows import dated, without_idle_rows, without_open_period, without_spanning_rows
from cases.reading.values.stated_unit import unit_of
from cases.reading.values.sums import sum_of
from cases.reading.values.trace import Trace

Cached = TypeVar("Cached")


@dataclass(frozen=True)
class Found:
    """A series in kW, in money per kWh or in its own unit, and how it was read."""

    trace: Trace
    column: str
    unit: Unit | None
    step_s: float
    notes: list[str]
    offsets: bool
    """Whether only the offsets in the stamps tell the zone."""
    columns: tuple[ColumnAsRead, ...]
    """The column, or each of those that were added up, for the checks."""
    ledger: Ledger
    """What became of the file's rows; for a list of columns, of the first."""


class FileReader:
    """Reads any number of series, and parses each file and its stamps once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._cache: dict[Hashable, Any] = {}

    def once(self, key: Hashable, make: Callable[[], Cached]) -> Cached:
        """What `make` gives or raises, kept under this key."""
        if key not in self._cache:
            try:
                self._cache[key] = make()
            except InputError as error:
                self._cache[key] = error
        if isinstance(found := self._cache[key], InputError):
            raise InputError(*found.problems)
        return found

    def path(self, source: SeriesFile) -> Path:
        """Where the file is, also if its name was written on another system."""
        return self.once(("path", source.file), lambda: locate(self.folder, source.file))

    def tables(self, source: SeriesFile) -> dict[str, Table]:
        """The tables of the file, by the name of their sheet."""
        path = self.path(source)
        key = (path, source.encoding, source.decimal)
        return self.once(key, lambda: read_tables(path, encoding=source.encoding, decimal=source.decimal))

    def meters(self, source: SeriesFile) -> dict[str, dict[str, Table]]:
        """The tables of each meter that the file states. `sheet` may name such a meter."""
        tables = self.tables(source)
        return self.once((id(tables), "meters"), lambda: by_meter(tables))

    def table(self, source: SeriesFile) -> Table:
        """The table of the file that the source means."""
        tables, column = self.tables(source), source.first_column
        if source.sheet and source.sheet in (meters := self.meters(source)):
            return choose_table(meters[source.sheet], self.path(source), None, column)
        if source.sheet is None and len(tables) > 1:
            ranks = filter(None, self.ranks(source))
            tables = next((rank for rank in ranks if not column or have_column(rank, column)), tables)
        return choose_table(tables, self.path(source), source.sheet, column)

    def ranks(self, source: SeriesFile) -> Ranks:
        """The file's tables with readings, its summaries and its hidden sheets."""
        tables = self.tables(source)
        return self.once((id(tables), "ranks", source.dates), lambda: ranked(tables, source.dates))

    def unread(self, table: Table, source: SeriesFile) -> tuple[LeftOut, ...]:
        """All that the file holds beside the rows of this table."""
        key = id(table), "unread", source.sheet is None, source.column is None
        return self.once(key, lambda: unread(table, self.ranks(source), source))

    def timeline(self, table: Table, source: SeriesFile) -> Timeline:
        """Where the table keeps its time."""
        with table.showing_lines():
            key = id(table), source.time, source.dates
            return self.once(key, lambda: find_timeline(table, source.time, source.dates))

    def clock(self, source: SeriesFile) -> str | Offsets | None:
        """The zone that is given for a series or that its file names; else the offsets in its stamps, if any."""
        timeline = self.timeline(self.table(source), source)
        if zone := source.zone or timeline.zone:
            return str(zone)
        return self.once(
            (id(timeline), "offsets"), lambda: Offsets.of(timeline.stamps.wall, timeline.stamps.offset)
        )

    def columns(self, source: SeriesFile) -> list[Column]:
        """The column that the source means, or those that it adds up. Each may be in another table of the file."""
        columns: list[Column] = []
        for part in source.parts:
            table = self.table(part)
            with table.showing_lines():
                column = Column(table, self.timeline(table, part), part)
            if any(other.table is table and other.columns == column.columns for other in columns):
                raise InputError(f"{column.at(None)} the list names these values twice. Name each column once.")
            columns.append(column)
        return columns

    def read(self, source: SeriesFile, needs: Needs) -> Found:
        """Find the column, its times and its unit. The columns of a list are each read so, and then added."""
        parts = []
        for column in self.columns(source):
            with column.table.showing_lines():
                parts.append(self._read(column, needs))
        return parts[0] if len(parts) == 1 else _added(parts)

    def _rows(
        self, column: Column, needs: Needs, ledger: Ledger, notes: list[str]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The entries that hold the series, and their values."""
        key = id(column.timeline), str(column.source.where)
        entries = self.once(key, column.chosen)
        ledger.keep(entries, "rows that where: does not pick")
        entries = dated(column, entries)
        ledger.keep(entries, "rows without a time, such as totals and headers")
        if column.timeline.stamps.length is not None:
            spans = self.once((*key, len(entries), "spans"), lambda: spans_others(column.timeline.stamps, entries))
            if spans.any() and is_price(column, find_unit(column.source.unit or column.heading), needs):
                refuse_exceptions(column, entries, spans)
            entries = without_spanning_rows(column, entries, spans, notes)
            ledger.keep(entries, "totals that span other rows")
        entries, values = without_idle_rows(column, entries, column.numbers(entries))
        ledger.keep(entries, "rows for a whole day that are its total or empty")
        return entries, values

    def _read(self, column: Column, needs: Needs) -> Found:
        source = column.source
        zone, notes = zone_of(column, needs)
        left_out = self.unread(column.table, source)
        notes += [own.note(column.table.source) for own in left_out if not own.is_harmless]
        ledger = Ledger(column, left_out)
        entries, values = self._rows(column, needs, ledger, notes)
        stated = unit_of(column, entries, needs.kind)
        unit, values = stated.unit, values * stated.relative
        is_estimate = None
        if needs.kind in (None, "power"):
            flags = self.once((id(column.timeline), "flags"), lambda: Flags(column.table, column.timeline))
            values, is_estimate = flags.apply(column, entries, values)
        codes = self.once((id(column.timeline), "codes"), lambda: columns_of_codes(column.table, column.timeline))
        declared = column.declared(entries, codes)
        cumulative, more = is_cumulative(column, declared, values, entries, unit, needs)
        notes += more
        has_prices = is_price(column, unit, needs)
        if unit and unit.is_per_interval and not cumulative:
            entries, values = without_open_period(column, entries, values, notes)
            ledger.keep(entries, "periods without an end")

        years = years_of(column, needs)
        key = (
            id(column.timeline),
            str(source.where),
            len(entries),
            zone or needs.zone,
            source.stamps,
            years,
            cumulative,
            needs.step_s,
            has_prices,
        )
        single_step_s = needs.step_s or (DAY_S if has_prices and len(entries) == 1 else None)
        intervals = self.once(
            key, lambda: intervals_of(column, entries, zone or needs.zone, years, cumulative, single_step_s)
        )
        conversion, more = conversion_of(stated, column, intervals.step_s, is_cumulative=cumulative)
        values = conversion.converted(values)
        notes += more
        notes += clock_notes(column, intervals, values[np.searchsorted(entries, intervals.skipped)])
        is_whole = len(entries) == len(column.timeline.stamps.wall)
        order = intervals.entries if is_whole else np.searchsorted(entries, intervals.entries)
        trace = Trace(
            intervals.starts,
            intervals.starts + intervals.lengths,
            values[order],
            intervals.entries,
            column.at,
            zone or needs.zone or offset_of_stamps(column, entries),
            column.why_missing,
            column.why_repeated,
            showing_lines=column.table.showing_lines,
        )
        if len(intervals.skipped):
            ledger.keep(np.setdiff1d(entries, intervals.skipped), "rows in the hour that the clocks skip")
        ledger.keep(intervals.entries, "rows whose date does not exist in the year")
        if is_estimate is not None:
            trace = with_flagged_estimates(trace, is_estimate[order], source.repeats)
        if source.repeats:
            trace = trace.without_repeats(source.repeats)
            ledger.keep(trace.entries, f"repeated stamps, merged by repeats: {source.repeats}")
        ledger.close(trace)
        step_s = intervals.step_s
        if cumulative:
            trace, step_s, more = power_of_readings(trace, step_s, source.resets)
            notes += more
        elif has_prices:
            trace, step_s, more = held_prices(trace, column, step_s, needs)
            notes += more
        elif conversion.is_per_interval:
            refuse_unknown_periods(trace, column)
            trace = replace(trace, values=trace.values * 3600 / (trace.ends - trace.starts))
        offsets = bool(trace.zone) and not (zone or needs.zone)
        as_read = ColumnAsRead(column, entries, trace, unit, declared, is_differenced=cumulative)
        return Found(trace, column.heading, unit, step_s, notes, offsets, (as_read,), ledger)


def _added(parts: list[Found]) -> Found:
    """Energies are powers by now, so the two may be mixed."""
    units = [part.unit for part in parts if part.unit]
    if len({unit.kind.replace("energy", "power") for unit in units}) > 1:
        raise InputError(
            f"{parts[0].trace.at(None)} values in {listed(unit.name for unit in units)} cannot be added up. "
            "List columns of one quantity."
        )
    return replace(
        parts[0],
        trace=sum_of([part.trace for part in parts]),
        column=" + ".join(part.column for part in parts),
        unit=units[0] if len(units) == len(parts) else None,
        columns=tuple(column for part in parts for column in part.columns),
        step_s=min(part.step_s for part in parts),
        notes=list(dict.fromkeys(note for part in parts for note in part.notes)),
    )
