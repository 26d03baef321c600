"""Compares series that have been read, whatever their steps."""

import numpy as np

from cases.reading.values.sums import SumOfTraces
from cases.reading.values.trace import Trace


def span(trace: Trace) -> tuple[float, float]:
    """The start of the first value and the end of the last, in seconds."""
    if isinstance(trace, SumOfTraces):  # Where one part is missing, that is a gap, and not the member's absence.
        starts, ends = zip(*map(span, trace.parts), strict=True)
        return min(starts), max(ends)
    known = np.flatnonzero(~np.isnan(trace.values))
    return trace.starts[known[0]], trace.ends[known[-1]]


def edges_of(trace: Trace) -> np.ndarray:
    """The edges of its intervals, in order."""
    return np.union1d(trace.starts, trace.ends)


def energy_kwh(trace: Trace, edges: np.ndarray) -> np.ndarray:
    """The energy between each pair of edges. A missing value counts as nothing."""
    if isinstance(trace, SumOfTraces):
        return np.sum([energy_kwh(part, edges) for part in trace.parts], axis=0)
    amounts = np.nan_to_num(trace.values) * (trace.ends - trace.starts) / 3600
    after = np.cumsum(amounts)
    moments = np.maximum.accumulate(np.column_stack([trace.starts, trace.ends]).ravel())
    return np.diff(np.interp(edges, moments, np.column_stack([after - amounts, after]).ravel()))


def side_by_side(first: Trace, second: Trace) -> tuple[np.ndarray, np.ndarray]:
    """The energies of both without their signs, in the first one's intervals, over the time that both cover."""
    starts, ends = zip(span(first), span(second), strict=True)
    edges = edges_of(first)
    edges = edges[(max(starts) <= edges) & (edges <= min(ends))]
    return np.abs(energy_kwh(first, edges)), np.abs(energy_kwh(second, edges))


def follow_each_other(first: Trace, second: Trace) -> bool:
    """Whether the two have less than half of the shorter one's time in common."""
    starts, ends = np.transpose([span(first), span(second)])
    return bool(ends.min() - starts.max() < (ends - starts).min() / 2)
