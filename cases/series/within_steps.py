"""What a mean over a step hides: the peak within it, and flows in opposite directions."""

from dataclasses import dataclass

import numpy as np

from cases.reading.values.trace import Trace


@dataclass(frozen=True)
class Peaks:
    """The highest reading within each step."""

    means_kw: np.ndarray
    """The series itself. While it is kept here, no other array can take its identity."""
    highest_kw: np.ndarray
    step_s: float
    """The step of the readings."""


def rows_between(trace: Trace, edges: np.ndarray) -> slice:
    """The intervals that lie between the first edge and the last, in whole or in part."""
    return slice(int(np.searchsorted(trace.ends, edges[0], "right")), int(np.searchsorted(trace.starts, edges[-1])))


def has_these_steps(trace: Trace, edges: np.ndarray) -> bool:
    """Whether its intervals are the steps, so that a mean hides nothing."""
    return np.array_equal(trace.starts, edges[:-1])


def _pieces(trace: Trace, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The steps cut at each reading: every piece's value (0 in a gap) and length, and each step's first piece."""
    cuts = np.unique(np.clip(np.concatenate([edges, trace.starts, trace.ends]), edges[0], edges[-1]))
    rows = np.searchsorted(trace.starts, cuts[:-1], "right") - 1
    is_measured = (rows >= 0) & (cuts[:-1] < trace.ends[rows])
    values = np.where(is_measured, np.nan_to_num(trace.values[rows]), 0)
    return values, np.diff(cuts), np.searchsorted(cuts, edges[:-1])


def counterflow(trace: Trace, edges: np.ndarray) -> np.ndarray:
    """For each step, the lesser of the means of the positive and of the negative readings."""
    if not (np.any(trace.values > 0) and np.any(trace.values < 0)):
        return np.zeros(len(edges) - 1)
    values, lengths, firsts = _pieces(trace, edges)
    inward = np.add.reduceat(np.maximum(values, 0) * lengths, firsts)
    outward = np.add.reduceat(np.maximum(-values, 0) * lengths, firsts)
    return np.minimum(inward, outward) / np.diff(edges)


def peaks_within(trace: Trace, edges: np.ndarray, means_kw: np.ndarray, needed: slice | None) -> Peaks | None:
    """None if the readings are no finer than the steps. Outside the `needed` steps, the peak is 0."""
    if not len(trace.starts):
        return None
    step_s = float(np.median(trace.ends - trace.starts))
    if step_s >= edges[1] - edges[0]:
        return None
    firsts = np.searchsorted(trace.starts, edges[:-1])
    is_measured = np.diff(firsts, append=np.searchsorted(trace.starts, edges[-1])) > 0
    if needed is not None:
        is_measured[: needed.start] = is_measured[needed.stop :] = False
    values = np.append(trace.values[: np.searchsorted(trace.starts, edges[-1])], 0)
    highest_kw = np.where(is_measured, np.nan_to_num(np.fmax.reduceat(values, firsts)), 0)
    return Peaks(means_kw, highest_kw, step_s)
