"""A row per day, with a column for each interval."""

import re
from dataclasses import dataclass

import numpy as np

from cases.reading.grammar import match_clock
from cases.reading.tables.table import Table
from cases.reading.times.stamps import DAY_S, HOUR_S
from cases.reading.words import any_of, fold

_FEWEST_CLOCKS = 4
_PER_DAY = {24: 24, 25: 24, 48: 48, 50: 48, 96: 96, 100: 96}
"""The intervals of a usual day, by the number of columns. There may be columns for a 25th hour."""
_AGAIN = r"(?: ?(?:dst|[abx]|bis))?"
"""What marks the heading of an hour that comes twice, once its punctuation is gone."""
_NUMBERED = re.compile(rf"(?:h|he|q|{any_of('hour', 'period')})? ?(?P<number>[0-9]{{1,3}}){_AGAIN}")
_AFTER_A_CLOCK = re.compile(rf"(?i) ?[(\[].*|(?<=\d)(?:\*|{_AGAIN})$")


@dataclass(frozen=True)
class Across:
    """The columns of a day's intervals."""

    columns: tuple[int, ...]
    seconds: np.ndarray
    """The time of day of each."""
    side: str
    is_numbered: bool

    def unused_cells(self, table: Table) -> np.ndarray:
        """For each row and column, whether it is an empty cell for an hour that this day does not have."""
        is_empty = np.column_stack([~table.is_filled([column]) for column in self.columns])
        is_again = np.ones(len(self.seconds), dtype=bool)
        is_again[np.unique(self.seconds, return_index=True)[1]] = False
        is_extra = is_again | (self.is_numbered & (self.seconds >= DAY_S))
        is_last_hour = self.is_numbered & (self.seconds >= DAY_S - HOUR_S)
        is_short_day = np.all(is_empty == (is_extra | is_last_hour), axis=1)
        return is_empty & (is_extra | is_short_day[:, None])


def find_across(table: Table) -> Across | None:
    """By headings such as 00:15, 00:00-00:15 or H1."""
    return _by_clocks(table.header) or _by_numbers(table.header)


def _by_clocks(header: list[str]) -> Across | None:
    clocks = {n: clock for n, name in enumerate(header) if (clock := match_clock(_AFTER_A_CLOCK.sub("", name)))}
    if len(clocks) < _FEWEST_CLOCKS:
        return None
    hours = [int(m[1]) % 12 + 12 * (m[3].lower() == "pm") if m[3] else int(m[1]) for m in clocks.values()]
    seconds = 3600.0 * np.array(hours) + [60 * int(m[2]) for m in clocks.values()]
    are_ranges = bool(next(iter(clocks.values()))[4])
    side = "start"
    if not are_ranges and seconds[0] and seconds[-1] % DAY_S == 0:
        seconds[-1], side = DAY_S, "end"
    return Across(tuple(clocks), seconds, side, is_numbered=False)


def _by_numbers(header: list[str]) -> Across | None:
    numbered = {
        n: int(found["number"]) for n, name in enumerate(header) if (found := _NUMBERED.fullmatch(fold(name)))
    }
    numbers = np.array(list(numbered.values()))
    distinct = np.array(list(dict.fromkeys(numbered.values())))
    if len(distinct) not in _PER_DAY or len(numbers) not in _PER_DAY or np.any(np.diff(distinct) != 1):
        return None
    seconds = (numbers - numbers[0]) * DAY_S / _PER_DAY[len(distinct)]
    return Across(tuple(numbered), seconds, "start", is_numbered=True)
