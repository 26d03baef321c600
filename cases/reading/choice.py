"""Which of a file's tables hold its readings, where no sheet is named."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cases.errors import InputError
from cases.reading.accounting import LeftOut, merged
from cases.reading.keys import SeriesFile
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


class Ranks(NamedTuple):
    """A file's tables, in the order in which a column is looked for."""

    readings: Tables
    summaries: Tables
    hidden: Tables


def ranked(tables: Tables, dates: str | None) -> Ranks:
    """Sheets that go on from each other, as one for each month does, come as one table."""
    hidden = {name: table for name, table in tables.items() if table.is_hidden}
    shown = {name: table for name, table in tables.items() if not table.is_hidden}
    sheets = {name: table for name, table in shown.items() if table.is_worksheet}
    moments = {name: _moments(table, dates) for name, table in sheets.items() if len(shown) > 1}
    fullest = max(moments, key=lambda name: len(moments[name]), default="")
    summaries = {
        name: shown[name]
        for name in moments
        if _is_a_summary(shown[name], moments[name], shown[fullest], moments[fullest])
    }
    readings = {name: table for name, table in shown.items() if name not in summaries}
    return Ranks(_with_sequels_joined(readings, moments), summaries, hidden)


def unread(table: Table, ranks: Ranks, source: SeriesFile) -> tuple[LeftOut, ...]:
    """All that a file holds beside the rows of this table. Unless a sheet is named, one like it draws a note."""
    left_out = list(table.left_out)
    rivals = {name: other for name, other in (ranks.readings | ranks.hidden).items() if other is not table}
    alike = {
        name: other
        for name, other in rivals.items()
        if source.sheet is None and _may_be_meant(other, table, source)
    }
    alike_lines = sum(len(other.lines) for other in alike.values())
    if alike:
        what = "rows of other sheets with like columns (set sheet: to choose one)"
        left_out.append(LeftOut(alike_lines, what, next(iter(alike)), is_harmless=False))
    left_out.append(
        LeftOut(table.lines_in_file - table.line_count - alike_lines, "lines of other tables and sheets")
    )
    return merged(left_out)


def _may_be_meant(other: Table, table: Table, source: SeriesFile) -> bool:
    """With no column named, the headings may differ, as they do if each names its month."""
    if source.column is None and other.is_worksheet and not other.is_hidden:
        return len(other.header) == len(table.header)
    return other.header == table.header


def by_meter(tables: Tables) -> dict[str, Tables]:
    """The channels of each meter that a format states. A channel that comes in several files is one table."""
    pieces: dict[tuple[str, str], list[str]] = {}
    for name, table in tables.items():
        stated = [(own, heading) for n, heading in enumerate(table.header) if (own := table.declared(n).meter)]
        if len(stated) == 1 and not table.is_worksheet:
            pieces.setdefault(stated[0], []).append(name)
    meters: dict[str, Tables] = {}
    for (meter, _), names in pieces.items():
        parts = sorted((tables[name] for name in names), key=lambda part: -len(part.header))  # Some have flags.
        meters.setdefault(meter, {})[names[0]] = JoinedTable(parts) if len(parts) > 1 else parts[0]
    return meters


def _moments(table: Table, dates: str | None) -> np.ndarray:
    """A table's distinct stamps in order. Whether the day or the month comes first is asked when it is read."""
    for order in (dates, "day-first"):
        with suppress(InputError):
            wall = find_timeline(table, (), order).stamps.wall
            return np.unique(wall[~np.isnan(wall)])
    return np.zeros(0)


def _is_a_summary(table: Table, moments: np.ndarray, fullest: Table, its_moments: np.ndarray) -> bool:
    """A list of prices has few stamps too, and so has the sheet of a month that has just begun."""
    if not len(its_moments) or len(moments) * _READINGS_PER_SUMMARY_ROW > len(its_moments):
        return False
    is_apart = len(moments) and (moments[0] > its_moments[-1] or moments[-1] < its_moments[0])
    is_a_sequel = is_apart and table.header == fullest.header
    is_coarse = len(moments) <= _MOST_STAMPS_PER_DAY * len(np.unique(moments // DAY_S))
    has_prices = all(_holds_prices(table.header[column]) for column in table.numeric)
    return is_coarse and not is_a_sequel and not has_prices


def _holds_prices(heading: str) -> bool:
    unit = find_unit(heading)
    return unit.kind == "price" if unit else says(heading, "price")


def _with_sequels_joined(tables: Tables, moments: dict[str, np.ndarray]) -> Tables:
    """Sheets with the same headings and units are one table, if no two of them cover the same time."""
    alike: dict[tuple[object, ...], list[str]] = {}
    for name in (name for name, own in moments.items() if len(own) and name in tables):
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
