"""Sheets that go on from each other, as one table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cases.reading.accounting import merged
from cases.reading.tables.table import Table


class JoinedTable(Table):
    """The rows of several tables with the same columns. A message names the sheet that its row is on."""

    def __init__(self, parts: Sequence[Table]) -> None:
        self._share(parts[0])
        self._parts = parts
        self._firsts = np.cumsum([0, *(len(part.lines) for part in parts)])
        self.lines = np.concatenate([part.lines for part in parts])
        self.other_lines = merged(
            replace(other, first=f"{other.first} of {part.source}") for part in parts for other in part.other_lines
        )
        self.sample = [row for part in parts for row in part.sample]
        self._cells = pd.concat([part._cells for part in parts], ignore_index=True)

    @property
    def parts(self) -> Sequence[Table]:
        """The tables that its rows come from."""
        return self._parts

    def line_of(self, row: int) -> str:
        """Where a row is, for an account."""
        return self.at(row)

    def at(self, row: int | None, column: int | None = None) -> str:
        """`year.xlsx[May]:212 column "Load":`, for a message."""
        if row is None:
            return super().at(row, column)
        part = int(np.searchsorted(self._firsts, row, "right")) - 1
        return self._parts[part].at(row - self._firsts[part], column)

    def with_its_line(self, message: str) -> str:
        """A message about one of the sheets, followed by the line that it names."""
        named = next((part for part in self._parts if part.source in message), self._parts[0])
        return named.with_its_line(message)

    def is_named_in(self, message: str) -> bool:
        """Whether a message is about one of the sheets."""
        return any(part.source in message for part in self._parts)
