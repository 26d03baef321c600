"""Long rows without a stated end: a price holds until it changes, and an energy needs its period."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cases.errors import InputError
from cases.reading.keys import Needs
from cases.reading.measures import Unit
from cases.reading.times.ends import calendar_months, common_step, rows_within
from cases.reading.times.intervals import usual_step
from cases.reading.times.stamps import DAY_S, HOUR_S, WEEK_S
from cases.reading.values.column import Column
from cases.reading.values.trace import Trace
from cases.reading.words import says

_REGULAR_SHARE = 0.6
"""Rows are a regular series, perhaps with gaps, if more than this share of them are the usual step apart."""
_IF_THE_LIST_ENDS = "Add the missing prices. To let the last one hold on, set gaps: previous."


def is_price(column: Column, unit: Unit | None, needs: Needs) -> bool:
    """By what the case needs, else by the unit, else by the heading."""
    kind = needs.kind or (unit.kind if unit else None)
    return kind == "price" if kind else says(column.heading, "price")


def held_prices(trace: Trace, column: Column, step_s: float, needs: Needs) -> tuple[Trace, float, list[str]]:
    """Each price of a list of changes, and each with an open end, lasts until the next."""
    trace, stamps = replace(trace, usual_fill="previous"), column.timeline.stamps
    wall = stamps.wall[trace.entries]
    if stamps.length is not None and np.nanmedian(stamps.length) > HOUR_S:
        is_open = np.isnan(stamps.length[trace.entries])
        holds_on = bool(is_open[-1])
    elif stamps.length is None and _is_a_list_of_changes(wall, column.source.stamps or stamps.side):
        is_open = np.ones(len(wall), dtype=bool)
        holds_on = not np.any(wall % DAY_S) and not _is_periodic(wall)
        trace = replace(trace, if_too_short=_IF_THE_LIST_ENDS)
    else:
        return trace, step_s, []

    following = np.append(trace.starts, trace.ends[-1])[np.searchsorted(trace.starts, trace.starts, "right")]
    ends, notes = np.where(is_open, following, trace.ends), []
    if column.source.gaps == "interpolate" and (np.any(ends < following) or np.isnan(trace.values).any()):
        raise InputError(
            f"{column.at(None)} these prices change in steps, so none lies between two of them. "
            "Add the missing price, or set gaps: previous."
        )
    step_s = common_step(trace.starts, ends - trace.starts, float(np.max(ends - trace.starts)))
    if needs.years and (holds_on or (is_open[-1] and column.source.gaps == "previous")):
        beyond_the_case = pd.Timestamp(max(needs.years) + 1, 1, 2).timestamp()
        ends = np.where(trace.starts == trace.starts[-1], max(ends[-1], beyond_the_case), ends)
        if stamps.length is None and trace.starts[-1] < pd.Timestamp(min(needs.years) - 1, 1, 1).timestamp():
            notes.append(
                f"{trace.at(trace.entries[-1])} the last price, of {trace.label(trace.starts[-1])}, holds on."
            )
    return replace(trace, ends=ends), step_s, notes


def _is_a_list_of_changes(wall: np.ndarray, side: str | None) -> bool:
    """Prices by the hour or the day are a series, in which a missing row is a gap."""
    if side == "end":
        return False
    if (step_s := usual_step(wall)) is None:
        return wall[0] % DAY_S == 0
    distances = np.diff(np.unique(wall))
    is_mostly_long = len(distances) > 1 and np.median(distances) > WEEK_S
    if not is_mostly_long and (step_s <= HOUR_S or abs(step_s - DAY_S) <= HOUR_S):
        return False
    return is_mostly_long or step_s > DAY_S or np.mean(distances == step_s) <= _REGULAR_SHARE


def _is_periodic(wall: np.ndarray) -> bool:
    """Whether there is a price for each week, month or year, so that the last is for one such period only."""
    distinct = np.unique(wall)
    if len(distinct) < 3:
        return False
    if months := calendar_months(distinct, None):
        starts, lengths = months
        return np.array_equal(np.diff(starts), lengths[:-1])
    return not np.ptp(np.diff(distinct))


def refuse_exceptions(column: Column, entries: np.ndarray, spans: np.ndarray) -> None:
    """A price whose period holds some shorter ones, but is not filled by them, is no total of theirs."""
    stamps = column.timeline.stamps
    assert stamps.length is not None
    lengths = stamps.length[entries]
    for position, inner in zip(np.flatnonzero(spans), rows_within(stamps, entries, spans), strict=True):
        if np.nansum(lengths[inner]) < lengths[position] - HOUR_S:
            raise InputError(
                f"{column.at(entries[position])} other prices apply in part of this one's period. "
                "Split the row so that no periods overlap, or pick rows with where:."
            )


def refuse_unknown_periods(trace: Trace, column: Column) -> None:
    """An amount on one of several uneven dates may be that of the time before it, or after it."""
    if np.median(trace.ends[:3] - trace.starts[:3]) <= DAY_S + HOUR_S or column.timeline.stamps.length is not None:
        return
    lengths, distances = (trace.ends - trace.starts)[:-1], np.diff(trace.starts)
    off_the_step = np.abs(distances - np.round(distances / lengths) * lengths) > HOUR_S
    if off_the_step.any() and calendar_months(column.timeline.stamps.wall[trace.entries], None) is None:
        raise InputError(
            f"{trace.at(trace.entries[off_the_step.argmax() + 1])} the dates are uneven, "
            "so the period of each amount is not known. "
            'Give each row its first and last day, in columns headed "from" and "to". '
            "If the values are meter readings, set cumulative: true."
        )
