"""A list that was written for one horizon, on the steps of another."""

import numpy as np
import pandas as pd

from cases.horizon import Horizon
from cases.reading.times.stamps import DAY_S
from cases.reading.times.zones import seconds
from cases.series.clocks import Timing


def lay_list(values: np.ndarray, written: Timing, wanted: Timing) -> tuple[np.ndarray, list[str]]:
    """The mean of each step, and notes. Values hold at their own times; those of one day repeat by the clock."""
    own, clock_step = written.horizon, written.clock_step
    clock_count = own.length // clock_step if own.length and clock_step else None
    if len(values) not in (own.count, clock_count):
        raise ValueError(
            f"the list has {len(values)} values for {clock_count or own.count} steps. Give one per step."
        )
    origin = pd.Timestamp(own.wall_start).timestamp()
    if clock_step and len(values) != own.count:
        step_s, hours = int(clock_step.total_seconds()), len(values) * clock_step.total_seconds() / 3600
        past_s = _on_the_wall(wanted.horizon, origin, step_s)
        past_s = past_s % DAY_S if own.is_one_day else past_s
        if past_s.min() < 0 or past_s.max() >= 3600 * hours:
            raise ValueError(_too_short(own, wanted.horizon))
        return _means(values, past_s // step_s), []

    step_s, edges, own_edges = int(own.step.total_seconds()), wanted.edges, written.edges
    if np.array_equal(edges, own_edges):
        return values, []
    if own_edges[0] <= edges[0] and edges[-1] <= own_edges[-1]:
        past_s = (edges - own_edges[0]).round().astype(np.int64)
        grain_s = np.gcd.reduce(np.append(past_s, step_s))
        return _means(values, (past_s[:-1, None] + np.arange(0, past_s[1] - past_s[0], grain_s)) // step_s), []
    if not own.is_one_day:
        raise ValueError(_too_short(own, wanted.horizon))
    return _by_the_clock(values, own, wanted.horizon, origin)


def _by_the_clock(values: np.ndarray, own: Horizon, wanted: Horizon, origin: float) -> tuple[np.ndarray, list[str]]:
    """On a list's own day the clocks may have changed: a time that came twice has its second value."""
    step_s = int(own.step.total_seconds())
    starts = (seconds(own.times.tz_localize(None)) - origin).round().astype(np.int64)
    order = np.argsort(starts, kind="stable")
    past_s = _on_the_wall(wanted, origin, int(np.gcd.reduce(np.append(starts, step_s)))) % DAY_S
    rows = order[np.maximum(0, np.searchsorted(starts[order], past_s, "right") - 1)]
    notes = []
    if (lacking := (past_s < starts[rows]) | (past_s >= starts[rows] + step_s)).any():
        when = pd.Timestamp(origin + past_s[lacking][0], unit="s")
        notes = [
            f"The lists are written for a day without {when:%H:%M}, so the value of the step beside it holds then."
        ]
    return _means(values, rows), notes


def _on_the_wall(horizon: Horizon, origin: float, step_s: int) -> np.ndarray:
    """A row per step: what the clock shows, in seconds after the origin, at each piece that a list's steps cut."""
    own_s = int(horizon.step.total_seconds())

    def shown(times: pd.DatetimeIndex) -> np.ndarray:
        return (seconds(times.tz_localize(None)) - origin).round().astype(np.int64)

    ends = shown(horizon.times + horizon.step)
    grain_s = int(np.gcd.reduce(np.concatenate([shown(horizon.times), ends, [step_s, own_s]])))
    return np.column_stack([shown(horizon.times + pd.Timedelta(seconds=s)) for s in range(0, own_s, grain_s)])


def _means(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return values[rows].mean(axis=1)


def _too_short(own: Horizon, wanted: Horizon) -> str:
    return (
        f"the list covers the case's {own.hours:g} h from {own.label(0)}, but {wanted.hours:g} h from "
        f"{wanted.label(0)} are needed. Only a list for one whole day repeats: write one with length: 1d, "
        "or use bands or a file."
    )
