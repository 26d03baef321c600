"""One series within a table: which cells it has, and what to say when they are wrong."""

import numpy as np

from cases.errors import InputError, listed, quoted
from cases.reading.declared import OBIS, Declared, declared_in
from cases.reading.keys import SeriesFile
from cases.reading.tables.numbers import NO_VALUE
from cases.reading.tables.table import Table
from cases.reading.times.timeline import Timeline
from cases.reading.words import says


class Column:
    """Its cells are called entries. In a table with a row per day, they are counted along the rows."""

    def __init__(self, table: Table, timeline: Timeline, source: SeriesFile) -> None:
        self.table, self.timeline, self.source = table, timeline, source
        self.columns = timeline.across or (self._named() if source.column else self._only_numbers(),)
        self.heading = " … ".join(dict.fromkeys(table.header[self.columns[end]] for end in (0, -1)))
        self.without_data: set[int] = set()
        """The entries that a flag marks as no data, whatever their cells hold."""

    def _named(self) -> int:
        column = self.table.column(str(self.source.first_column))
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

    def cell_of(self, entry: int) -> tuple[int, int]:
        """The row and the column of an entry."""
        row, position = divmod(int(entry), len(self.columns))
        return row, self.columns[position]

    def at(self, entry: int | None) -> str:
        """The place of an entry, or of the whole column."""
        return (
            f"{self.table.source} column {quoted(self.heading)}:"
            if entry is None
            else self.table.at(*self.cell_of(entry))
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

    def declared(self, entries: np.ndarray, code_columns: list[int]) -> Declared:
        """What the file declares about the column, or else about all these rows by an OBIS code."""
        declared = self.table.declared(self.columns[0])
        if says(self.heading, "use") and len(value_columns(self.table, self.timeline)) > 1:
            return declared  # A row's code is that of the reading, not of the consumption beside it.
        for other in code_columns:
            labels = self.table.coded(other)
            texts = labels.texts[np.unique(labels.codes[entries // len(self.columns)])]
            if len(facts := {declared_in(text) for text in texts}) == 1:
                declared = declared.completed_by(facts.pop())
        return declared

    def why_missing(self, entry: int) -> str | None:
        """The complaint about a cell that holds something other than a number or a mark for none."""
        if entry in self.without_data:
            return None
        row, column = self.cell_of(entry)
        cell = self.table.cell(row, column)
        return (
            None if cell.lower() in NO_VALUE else f"{quoted(cell)} is not a number. Correct it, or leave it empty."
        )

    def why_repeated(self, first: int, second: int) -> str:
        """Where a repeated stamp came first, and what tells the two rows apart."""
        rows = self.cell_of(first)[0], self.cell_of(second)[0]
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


def columns_of_codes(table: Table, timeline: Timeline) -> list[int]:
    """The columns that give rows an OBIS code."""
    texts = [column for column in range(len(table.header)) if table.is_text(column)]
    return [
        column
        for column in texts
        if column not in timeline.columns and any(map(OBIS.search, set(table.sampled(column))))
    ]
