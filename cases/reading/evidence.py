"""Hands a column to `cases.checks` as plain numbers. Nothing is judged here."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC
from functools import partial

import numpy as np
import pandas as pd

from cases.checks.evidence import Evidence, Neighbour, StatedTotal
from cases.errors import InputError
from cases.reading.declared import Declared
from cases.reading.keys import Needs
from cases.reading.measures import Unit
from cases.reading.tables.numbers import parse_numbers
from cases.reading.tables.outline import LEADING_CELLS
from cases.reading.times.stamps import DAY_S
from cases.reading.units import find_unit, units_in
from cases.reading.values.clock import offset_of_stamps
from cases.reading.values.column import Column, value_columns
from cases.reading.values.trace import Trace
from cases.reading.words import fold, says

_NARROW_TABLE = 24
"""In a wider table, only the columns on either side are offered, or the work would grow with the width squared."""
_MOST_TOTAL_ROWS = 2000
_LAST_NUMBER = re.compile(r"(?:^|[\s:=])(-?\d(?:[\d.,']*\d)?) ?(?:[kKM]?Wh)?\W*$")


@dataclass(frozen=True)
class ColumnAsRead:
    """A column, the entries that were used, and what the reader made of them."""

    column: Column
    entries: np.ndarray
    trace: Trace
    unit: Unit | None
    declared: Declared
    is_differenced: bool

    def evidence(self, needs: Needs, key: str | None) -> Evidence:
        """`key` is the one that the series has in a case."""
        column, trace, unit = self.column, self.trace, self.unit
        source = column.source
        is_scaled = (source.scale, source.offset, source.floor) != (1, 0, None)
        order = trace.entries
        if self.is_differenced:
            order = self.entries[np.argsort(column.timeline.stamps.wall[self.entries], kind="stable")]
        return Evidence(
            place=column.at(None),
            place_of=lambda row: trace.at(trace.entries[row]),
            starts=trace.starts,
            ends=trace.ends,
            values=trace.values,
            used=source.scaled(trace.values) if is_scaled else trace.values,
            numbers=column.numbers(order),
            quantity=needs.kind or self._quantity(needs),
            key=key,
            unit=unit.name if unit else None,
            is_energy=bool(unit and unit.kind == "energy") or self.is_differenced,
            is_differenced=self.is_differenced,
            stamps_are_starts=self._stamps_are_starts(),
            is_called_solar=says(column.heading, "pv"),
            clock=needs.zone or trace.zone,
            settled=self._settled(),
            totals=self._totals,
            neighbours=partial(self._neighbours, order),
        )

    def _quantity(self, needs: Needs) -> str | None:
        """Outside a case, a column without a unit is shown as the power that a case would take it for."""
        if self.unit:
            return self.unit.gives
        return None if needs.is_for_a_case or says(self.column.heading, "price", "not_energy") else "power"

    def _settled(self) -> frozenset[str]:
        column, source, stamps = self.column, self.column.source, self.column.timeline.stamps
        has_offsets = not np.isnan(stamps.offset[self.entries[0]])
        matters = {
            "register": source.cumulative is not None or self.declared.is_register is not None,
            "unit": source.unit is not None,
            "stamps": bool(source.stamps or stamps.side) or column.timeline.states_intervals,
            "zone": bool(source.zone or column.timeline.zone) or has_offsets,
        }
        return frozenset(matter for matter, is_settled in matters.items() if is_settled) | set(source.confirmed)

    def _stamps_are_starts(self) -> bool:
        """Whether the first interval starts at the time of day that its stamp shows."""
        if not len(self.trace.entries):
            return False
        stamps, entry = self.column.timeline.stamps, self.trace.entries[0]
        zone = offset_of_stamps(self.column, self.trace.entries) or self.trace.zone or UTC
        start = pd.Timestamp(round(self.trace.starts[0]), unit="s", tz=UTC).tz_convert(zone)
        return bool((start.tz_localize(None).timestamp() - stamps.wall[entry]) % DAY_S == 0)

    def _neighbours(self, order: np.ndarray) -> Iterator[Neighbour]:
        table, timeline = self.column.table, self.column.timeline
        if timeline.across:
            return
        own = self.column.columns[0]
        others = range(len(table.header)) if len(table.header) <= _NARROW_TABLE else (own - 1, own + 1)

        def numbers(other: int, rows: np.ndarray | slice) -> np.ndarray:
            try:
                return table.numbers(other, order[rows])
            except InputError:  # A fault in a column that the case does not use.
                return np.full(len(order[rows]), np.nan)

        for other in others:
            if other != own and other in table.numeric and other not in timeline.columns:
                heading = table.header[other]
                yield Neighbour(heading, _kwh_per(find_unit(heading)), partial(numbers, other))

    def _totals(self) -> Iterator[StatedTotal]:
        """None if the series is not simply all the rows, since a total is then about something else."""
        source = self.column.source
        if source.where or abs(len(self.trace.entries) - len(self.entries)) > 1:
            return
        inner = list(self._totals_among_the_rows())
        rows = [row for row in self.column.table.margins.titles if says(" ".join(row[:LEADING_CELLS]), "total")]
        outer = [total for row in rows for total in self._totals_in(row)]
        yield from inner
        yield from outer
        # The first or last day's total may stand outside the rows, and then completes those among them.
        among_the_rows = inner[-1].value if inner else 0.0
        for total in outer if inner else ():
            yield StatedTotal(among_the_rows + total.value, None, is_own=False)
        if len(outer) > 1:
            yield StatedTotal(among_the_rows + sum(total.value for total in outer), None, is_own=False)

    def _totals_among_the_rows(self) -> Iterator[StatedTotal]:
        """Each row that was left out may be the total, or all of them together, or all but a grand total."""
        column, rows = self.column, len(self.column.table.lines)
        if column.timeline.across or not 0 < rows - len(self.entries) <= _MOST_TOTAL_ROWS:
            return
        numbers = column.numbers(np.setdiff1d(np.arange(rows), self.entries, assume_unique=True))
        numbers = numbers[~np.isnan(numbers)]
        for value in (*numbers[:1], *numbers[-1:], numbers.sum()):
            yield StatedTotal(float(value), None, is_own=False)

    def _totals_in(self, row: list[str]) -> Iterator[StatedTotal]:
        """A row as wide as the table has the total in the series' own column. Else it ends a phrase or a cell."""
        column, table = self.column, self.column.table
        own = column.columns[0]
        is_alone = self._is_alone()
        if len(row) == len(table.header) > 2 and not is_alone:
            label = " ".join(cell for cell in row[:LEADING_CELLS] if not _LAST_NUMBER.search(cell))
            texts, is_own = [f"{label} {row[own]}" if row[own] else ""], True
        else:
            whole = " ".join(filter(None, row))
            texts = [
                text for text in dict.fromkeys([whole, *row, *re.split("[,;|] ", whole)]) if says(text, "total")
            ]
            is_own = is_alone or f" {fold(column.heading)} " in f" {fold(whole)} "
        for text in texts:
            units = list(units_in(text))
            found = _LAST_NUMBER.search(text)
            if not found or any(unit.kind != "energy" for unit in units) or says(text, "price", "not_energy"):
                continue
            is_under_it = len(row) == len(table.header) and row[own].startswith(found[1])
            values = {parse_numbers(np.array([found[1]], dtype=object), mark)[0] for mark in table.decimal or ".,"}
            for value in sorted(value for value in values if not np.isnan(value)):
                kwh_per_unit = _kwh_per(units[-1]) if units else None
                if len(values) == 1 or kwh_per_unit or is_under_it:
                    yield StatedTotal(float(value), kwh_per_unit, is_own and (is_under_it or bool(units)))

    def _is_alone(self) -> bool:
        """Whether its table holds no other series."""
        table, timeline = self.column.table, self.column.timeline
        if timeline.across:
            return True
        return len(table.header) <= _NARROW_TABLE and len(value_columns(table, timeline)) == 1


def _kwh_per(unit: Unit | None) -> float | None:
    return unit.factor if unit and unit.kind == "energy" else None
