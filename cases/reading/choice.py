"""Which of a file's tables hold its readings, where no sheet is named."""

from contextlib import suppress

import numpy as np

from cases.errors import InputError
from cases.reading.tables.joined import JoinedTable
from cases.reading.tables.table import Table
from cases.reading.times.stamps import DAY_S
from cases.reading.times.timeline import find_timeline
from cases.reading.units import find_unit
from cases.reading.words import says

_READINGS_PER_SUMMARY_ROW = 4
"""The coarsest readings that a row per day may sum up are six hours apart."""
_MOST_STAMPS_PER_DAY = 2
"""A summary's rows are days, months or meters. Some meters may begin within a day."""

Tables = dict[str, Table]


def ranked(tables: Tables, dates: str | None) -> list[Tables]:
    """The sheets with readings, then those that sum them up, then the hidden ones. No rank is empty.

    Sheets that go on from each other, as one for each month does, come as one table.
    """
    hidden = {name: table for name, table in tables.items() if table.is_hidden}
    shown = {name: table for name, table in tables.items() if not table.is_hidden}
    sheets = {name: table for name, table in shown.items() if table.is_worksheet}
    moments = {name: _moments(table, dates) for name, table in sheets.items() if len(shown) > 1}
    most = max(map(len, moments.values()), default=0)
    readings = _with_sequels_joined(shown, moments)
    summaries = {
        name: table
        for name, table in readings.items()
        if name in moments and table is shown[name] and _is_a_summary(table, moments[name], most)
    }
    readings = {name: table for name, table in readings.items() if name not in summaries}
    return [rank for rank in (readings, summaries, hidden) if rank]


def _moments(table: Table, dates: str | None) -> np.ndarray:
    """A table's distinct stamps in order. Whether the day or the month comes first is asked when it is read."""
    for order in (dates, "day-first"):
        with suppress(InputError):
            wall = find_timeline(table, (), order).stamps.wall
            return np.unique(wall[~np.isnan(wall)])
    return np.zeros(0)


def _is_a_summary(table: Table, moments: np.ndarray, most: int) -> bool:
    """A list of prices has few stamps too, but sums up nothing."""
    has_few = len(moments) * _READINGS_PER_SUMMARY_ROW <= most and most > 0
    is_coarse = len(moments) <= _MOST_STAMPS_PER_DAY * len(np.unique(moments // DAY_S))
    return has_few and is_coarse and not all(_holds_prices(table.header[column]) for column in table.numeric)


def _holds_prices(heading: str) -> bool:
    unit = find_unit(heading)
    return unit.kind == "price" if unit else says(heading, "price")


def _with_sequels_joined(tables: Tables, moments: dict[str, np.ndarray]) -> Tables:
    """Sheets with the same headings and units are one table, if no two of them cover the same time."""
    alike: dict[tuple[object, ...], list[str]] = {}
    for name in (name for name, own in moments.items() if len(own) > 1):
        alike.setdefault((*tables[name].header, tables[name].margins.units), []).append(name)
    joined = dict(tables)
    for names in alike.values():
        in_order = sorted(names, key=lambda name: moments[name][0])
        firsts, lasts = (np.array([moments[name][end] for name in in_order]) for end in (0, -1))
        if len(names) > 1 and np.all(firsts[1:] >= lasts[:-1]):
            joined[names[0]] = JoinedTable([tables[name] for name in in_order])
            for name in names[1:]:
                del joined[name]
    return joined
