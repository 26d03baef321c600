"""A tidy CSV file: time stamps in the first column, a series in each other one."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd

from cases.errors import InputError, quoted, suggestion
from cases.horizon import Horizon
from cases.text import decode, find_encoding, read_bytes

MOST_MEGABYTES = 500


class TidyFile:
    """A file parsed once, whatever number of columns is read from it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        data = read_bytes(path, MOST_MEGABYTES)
        rows = csv.reader(decode(data, path, find_encoding(data)).split("\n"))
        numbered = {line: row for line, row in enumerate(rows, 1) if any(row)}
        self.header = numbered.pop(min(numbered, default=0), [])
        self.cells = pd.DataFrame(numbered.values(), index=list(numbered)).reindex(columns=range(len(self.header)))

    def column(self, name: str, horizon: Horizon | None) -> np.ndarray:
        """The column's value in each step."""
        if name not in self.header:
            raise InputError(f"{self.path}: no column {quoted(name)}. {suggestion(name, self.header, 'columns')}")
        if horizon is None:
            return np.zeros(1)
        values = pd.to_numeric(self.cells[self.header.index(name)], errors="coerce")
        values.index = pd.to_datetime(self.cells[0], format="ISO8601", errors="coerce")
        matched = values.reindex(horizon.times.tz_localize(None)).to_numpy(float)
        if np.isnan(matched).any():
            when = horizon.label(int(np.argmax(np.isnan(matched))))
            raise InputError(f"{self.path} column {quoted(name)}: no value for {when}. Fill it.")
        return matched
