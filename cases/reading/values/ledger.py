"""Follows a table's rows through the stages of reading, so that none is lost without being counted."""

import numpy as np

from cases.reading.accounting import Account, LeftOut, merged
from cases.reading.values.column import Column
from cases.reading.values.trace import Trace


class Ledger:
    """It only keeps what each stage left. The counting waits until the account is asked for."""

    def __init__(self, column: Column, unread: tuple[LeftOut, ...]) -> None:
        """`unread` is what the file holds beside the table's rows."""
        self._column, self._unread = column, unread
        self._stages: list[tuple[str, np.ndarray]] = []
        self._trace: Trace | None = None

    def keep(self, entries: np.ndarray, others_are: str) -> None:
        """Record the entries that a stage left, and what those are that it dropped."""
        self._stages.append((others_are, entries))

    def close(self, trace: Trace) -> None:
        """Record the rows as they are used."""
        self._trace = trace

    def account(self) -> Account:
        """In a table with a row per day, a row is used if any of its cells is."""
        assert self._trace is not None
        table, cells_per_row = self._column.table, len(self._column.columns)
        with_a_value = self._trace.entries[~np.isnan(self._trace.values)]
        rows, left_out = np.arange(len(table.lines)), list(self._unread)
        for what, entries in [*self._stages, ("rows without a value", with_a_value)]:
            is_kept = np.isin(rows, entries // cells_per_row)
            if len(dropped := rows[~is_kept]):
                left_out.append(LeftOut(len(dropped), what, table.line_of(dropped[0])))
            rows = rows[is_kept]
        return Account(len(rows), merged(left_out))
