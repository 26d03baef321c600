"""Cumulative meter readings as power."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cases.errors import InputError
from cases.reading.times.zones import seconds
from cases.reading.values.register_faults import Break, diagnose, dial_size
from cases.reading.values.trace import Trace

_MOST_SLIPS_SHARE, _MOST_SLIPS = 0.2, 4
"""A column is no register with faults if more readings than both of these fall back by less than three quarters."""
_RESTARTS = (Break.RESTART, Break.SUDDEN_RESTART)


def power_of_readings(readings: Trace, step_s: float, resets: bool) -> tuple[Trace, float, list[str]]:
    """The mean power between readings in kWh, the step to show it at, and what had to be smoothed over.

    A dip or spike is a missing reading, and an interval of unknown energy is a gap. What cannot be used at all is a
    missing value with a cause, so that it is refused only where it is needed.
    """
    known = readings.pick(~np.isnan(readings.values))
    known = known.pick(np.diff(known.starts, prepend=-np.inf) > 0)
    if len(known.values) < 2:
        readings.refuse_words()
        raise InputError(f"{readings.at(None)} a meter needs at least two readings. Add more.")
    is_regular = np.mean(np.abs(np.diff(known.starts) - step_s) <= step_s / 20) >= 0.6 and step_s >= 60
    if not is_regular:
        step_s = 3600.0

    sign = -1 if known.values.max() <= 0 else 1  # Some meters count their exports downwards from zero.
    _refuse_if_no_register(known, sign * known.values)
    diagnosis = diagnose(_wall_s(known), np.diff(known.starts), sign * known.values)
    good = known.pick(diagnosis.kept)
    notes = _dropped_readings(known, diagnosis.kept)
    trace, more = _between(good, sign, diagnosis.breaks, resets)
    notes += more

    lengths = trace.ends - trace.starts
    is_long = lengths > 1.5 * step_s
    if is_long.any():
        notes.append(
            f"{known.at(None)} readings are up to {lengths.max() / 3600:.3g} h apart; energy is spread evenly."
        )
    is_bridged = is_long & (is_regular | (np.diff(diagnosis.kept) > 1))
    trace = replace(trace, bridged=tuple(zip(trace.starts[is_bridged], trace.ends[is_bridged], strict=True)))
    trace = _with_causes_of_gaps(trace, known, diagnosis.kept)
    trace = _with_unusable_cells(trace, readings)
    return _padded(trace, min(step_s, 900) if is_regular else step_s), step_s, notes


def _refuse_if_no_register(known: Trace, kwh: np.ndarray) -> None:
    slips = np.flatnonzero((kwh[1:] < kwh[:-1]) & (kwh[1:] > kwh[:-1] / 4))
    if len(slips) > max(_MOST_SLIPS, _MOST_SLIPS_SHARE * len(kwh)):
        raise InputError(
            f"{known.at(known.entries[slips[0] + 1])} the values fall back {len(slips):,} times, which a meter's "
            "readings do not. If each is the energy of its interval, set cumulative: false."
        )


def _wall_s(readings: Trace) -> np.ndarray:
    """What the meter's clock shows at each reading. It matters only for restarts, which are falls."""
    if readings.zone is None or np.all(np.diff(np.abs(readings.values)) >= 0):
        return readings.starts
    moments = pd.to_datetime(readings.starts.astype(np.int64), unit="s", utc=True)
    return seconds(moments.tz_convert(readings.zone).tz_localize(None))


def _dropped_readings(known: Trace, kept: np.ndarray) -> list[str]:
    dropped = np.setdiff1d(np.arange(len(known.values)), kept, assume_unique=True)
    if not len(dropped):
        return []
    place = known.at(known.entries[dropped[0]])
    return [
        f"{place} the reading {known.values[dropped[0]]:.10g} is out of line with those around it. "
        f"Such readings ({len(dropped)} in all) are taken as missing."
    ]


def _between(good: Trace, sign: int, breaks: dict[int, Break], resets: bool) -> tuple[Trace, list[str]]:
    """The intervals between the readings. Each has the entry of the reading that closes it."""
    kwh = sign * good.values
    rises = np.diff(kwh)
    is_cut_short = np.zeros(len(rises), dtype=bool)
    refusals, causes, notes = {}, {}, []
    for interval, kind in sorted(breaks.items()):
        before, after, entry = kwh[interval], kwh[interval + 1], int(good.entries[interval + 1])
        change = _change(sign * before, sign * after)
        if kind is Break.ROLL_OVER:
            rises[interval] += dial_size(before)
            notes.append(f"{good.at(entry)} {change}, which is read as a roll-over of the dial.")
        elif kind in _RESTARTS and resets:
            was_counting = interval > 0 and kwh[interval - 1] < before
            is_cut_short[interval] = was_counting and (after == 0 or kind is Break.SUDDEN_RESTART)
            rises[interval] = after
        elif kind in _RESTARTS:
            rises[interval] = np.nan
            refusals[entry] = f"{change}. Correct it, or if the meter restarts from zero set resets: true."
        else:
            rises[interval] = np.nan
            causes[entry] = f"{change}, as by a fault or an exchange of the meter"
    if causes:
        entry, cause = next(iter(causes.items()))
        notes.append(f"{good.at(entry)} {cause}, so the energy until then is taken as missing.")

    trace = replace(
        good.pick(slice(1, None)),
        starts=good.starts[:-1],
        ends=good.starts[1:],
        values=sign * 3600 * rises / np.diff(good.starts),
        why_missing=refusals.get,
        why_gap=causes.get,
        estimates=(),
    )
    for estimates in good.estimates:
        is_estimate = np.isin(good.starts, estimates.starts)
        trace = trace.with_estimates(is_estimate[:-1] | is_estimate[1:], estimates.cause)
    cause = "the counter restarted, and what it counted since its last reading is left out"
    return trace.with_estimates(is_cut_short, cause), notes


def _change(before: float, after: float) -> str:
    if after == before:
        return f"the reading stays at {after:.10g} beside a break in the count"
    return f"the reading {'falls' if after < before else 'leaps'} from {before:.10g} to {after:.10g}"


def _with_causes_of_gaps(trace: Trace, known: Trace, kept: np.ndarray) -> Trace:
    """So that the error for a gap can say which reading was dropped."""
    first_dropped = {
        int(trace.entries[interval]): kept[interval] + 1 for interval in np.flatnonzero(np.diff(kept) > 1)
    }

    def why_gap(entry: int) -> str | None:
        if (row := first_dropped.get(entry)) is None:
            return trace.why_gap(entry)
        return f"the reading {known.values[row]:.10g} at {known.label(known.starts[row])} is out of line"

    return replace(trace, why_gap=why_gap)


def _with_unusable_cells(trace: Trace, readings: Trace) -> Trace:
    """A word in place of a reading, or two readings for one moment, spoil the intervals on both sides."""
    causes = dict(readings.words())
    known = readings.pick(~np.isnan(readings.values))
    repeated = np.flatnonzero((np.diff(known.starts) == 0) & (np.diff(known.values) != 0))
    row_of = {int(known.entries[row + 1]): row for row in repeated.tolist()}
    is_unusable = np.isin(readings.entries, [*causes, *row_of])
    if not is_unusable.any():
        return trace
    values, entries = trace.values.copy(), trace.entries.copy()
    unusable = readings.pick(is_unusable)
    for side in ("left", "right"):
        intervals = np.minimum(np.searchsorted(trace.ends, unusable.starts, side), len(values) - 1)
        values[intervals] = np.nan
        entries[intervals] = unusable.entries

    def why_missing(entry: int) -> str | None:
        if entry in row_of:
            return known.repeated_stamp(row_of[entry])
        return causes.get(entry) or trace.why_missing(entry)

    return replace(trace, values=values, entries=entries, why_missing=why_missing)


def _padded(trace: Trace, grain_s: float) -> Trace:
    """Nothing is counted between the outermost readings and the edges of their steps."""
    first, last = np.floor(trace.starts[0] / grain_s) * grain_s, np.ceil(trace.ends[-1] / grain_s) * grain_s
    starts, ends = np.r_[first, trace.starts, trace.ends[-1]], np.r_[trace.starts[0], trace.ends, last]
    entries = np.r_[trace.entries[0], trace.entries, trace.entries[-1]]
    padded = replace(trace, starts=starts, ends=ends, values=np.r_[0, trace.values, 0], entries=entries)
    return padded.pick(np.r_[ends[0] > starts[0], np.ones(len(trace.starts), dtype=bool), ends[-1] > starts[-1]])
