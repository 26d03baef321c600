"""Cumulative meter readings as power."""

import re
from dataclasses import replace

import numpy as np

from cases.errors import InputError
from cases.reading.keys import CUMULATIVE
from cases.reading.measures import Unit
from cases.reading.values.column import Column
from cases.reading.values.trace import Trace
from cases.reading.words import any_of, fold

_METER_WORDS = re.compile(any_of("reading"))
_LARGEST_SLIP = 0.1


def is_cumulative(
    column: Column, values: np.ndarray, entries: np.ndarray, unit: Unit | None, notes: list[str]
) -> bool:
    """Whether the values of these entries are readings of a meter."""
    said = True if CUMULATIVE.search(column.source.unit or "") else column.source.cumulative
    if said and unit and unit.kind != "energy":
        raise InputError(f"{column.at(None)} a meter counts energy, not {unit.name}. Set unit: kWh.")
    if said is not None or (unit and unit.kind != "energy"):
        return bool(said)
    seems = looks_cumulative(
        values[np.argsort(column.timeline.stamps.wall[entries], kind="stable")], column.heading
    )
    if unit and seems:
        notes.append(
            f"{column.at(None)} the values only rise, and are read as a meter. If not, set cumulative: false."
        )
    elif seems or (unit and seems is None):
        notes.append(f"{column.at(None)} the values only rise. If they are meter readings, set cumulative: true.")
    return bool(unit and seems)


def looks_cumulative(values: np.ndarray, heading: str) -> bool | None:
    """Whether energies in order of time are readings of a meter; None if they may be."""
    values = values[~np.isnan(values)]
    rises = np.diff(values)
    if len(values) < 3 or np.mean(rises < 0) > 0.02 or np.mean(rises > 0) < 0.1:
        return False
    if _METER_WORDS.search(fold(heading)) or (
        len(values) >= 6 and values[0] >= max(100, 200 * rises[rises > 0].mean())
    ):
        return True
    return None if len(values) > 48 else False


def power_of_readings(readings: Trace, step_s: float, resets: bool) -> tuple[Trace, float, list[str]]:
    """The mean power between readings in kWh, the step to show it at, and what had to be smoothed over."""
    readings.refuse_words()
    known = readings.pick(~np.isnan(readings.values))
    known = known.pick(
        np.append(True, (np.diff(known.starts) > 0) | (np.diff(known.values) != 0))[: len(known.starts)]
    )
    if len(known.values) < 2:
        raise InputError(f"{readings.at(None)} a meter needs at least two readings. Add more.")
    moments, values, notes = known.starts, known.values, []
    rises = np.diff(values)
    if len(drops := np.flatnonzero(-rises > _LARGEST_SLIP * np.abs(values[:-1]))):
        if not resets:
            raise InputError(
                f"{known.at(known.entries[drops[0] + 1])} the reading falls from {values[drops[0]]:g} to "
                f"{values[drops[0] + 1]:g}. Correct it, or if the meter restarts from zero set resets: true."
            )
        rises[drops] = values[drops + 1]
        values = np.append(0, np.cumsum(rises))
    if len(slips := np.flatnonzero(rises < 0)):
        values = np.maximum(values[0], np.minimum.accumulate(values[::-1])[::-1])
        where = known.at(known.entries[slips[0] + 1])
        notes.append(
            f"{where} the reading slips back by {-rises[slips[0]]:.4g}; the readings before it were lowered."
        )

    lengths = np.diff(moments)
    power = 3600 * np.diff(values) / np.where(lengths > 0, lengths, np.nan)
    is_regular = np.mean(np.abs(lengths - step_s) <= step_s / 20) >= 0.6 and step_s >= 60
    if not is_regular:
        step_s = 3600.0
    if (long := lengths > 1.5 * step_s).any():
        notes.append(
            f"{known.at(None)} readings are up to {lengths.max() / 3600:.3g} h apart; energy is spread evenly."
        )
    trace = replace(known.pick(slice(1, None)), starts=moments[:-1], ends=moments[1:], values=power, estimates=())
    for estimates in readings.estimates:
        is_estimate = np.isin(moments, estimates.starts)
        trace = trace.with_estimates(is_estimate[:-1] | is_estimate[1:], estimates.cause)
    if is_regular:
        trace = replace(trace, bridged=tuple(zip(trace.starts[long], trace.ends[long], strict=True)))
    grain = step_s if not is_regular else min(step_s, 900)
    first, last = np.floor(moments[0] / grain) * grain, np.ceil(moments[-1] / grain) * grain
    return _padded(trace, first, last), step_s, notes


def _padded(trace: Trace, first: float, last: float) -> Trace:
    """Nothing is counted between the outermost readings and the edges of their steps."""
    starts, ends = np.r_[first, trace.starts, trace.ends[-1]], np.r_[trace.starts[0], trace.ends, last]
    entries = np.r_[trace.entries[0], trace.entries, trace.entries[-1]]
    padded = replace(trace, starts=starts, ends=ends, values=np.r_[0, trace.values, 0], entries=entries)
    return padded.pick(np.r_[ends[0] > starts[0], np.ones(len(trace.starts), dtype=bool), ends[-1] > starts[-1]])
