"""Several series as one, such as the day and night registers of a meter."""

from dataclasses import dataclass, replace

import numpy as np

from cases.reading.values.trace import Means, Trace


@dataclass(frozen=True)
class SumOfTraces(Trace):
    """Its own intervals show what the parts cover. Each part is averaged, and has its gaps filled, by itself."""

    parts: tuple[Trace, ...] = ()

    def means(self, edges: np.ndarray, gaps: str | None) -> Means:
        """The sum of the parts' means. A step is estimated if it is in any part."""
        parts = [replace(part, is_meter=self.is_meter, if_too_short=self.if_too_short) for part in self.parts]
        means = [part.means(edges, gaps) for part in parts]
        return Means(
            np.sum([own.values for own in means], axis=0),
            np.any([own.estimated for own in means], axis=0),
            [note for own in means for note in own.notes],
        )


def sum_of(parts: list[Trace]) -> SumOfTraces:
    """The sum has a value where all parts have one. Messages about it name the place of the first part."""
    cuts = np.unique(np.concatenate([edges for part in parts for edges in (part.starts, part.ends)]))
    starts, ends = cuts[:-1], cuts[1:]
    values = np.zeros(len(starts))
    for part in parts:
        rows = _rows_at(part, starts)
        is_covered = (part.starts[rows] <= starts) & (starts < part.ends[rows])
        values += np.where(is_covered, part.values[rows], np.nan)
    first = parts[0]
    return SumOfTraces(
        starts,
        ends,
        values,
        first.entries[_rows_at(first, starts)],
        first.at,
        first.zone,
        showing_lines=first.showing_lines,
        parts=tuple(parts),
    )


def _rows_at(trace: Trace, moments: np.ndarray) -> np.ndarray:
    """For each moment, the last interval that has begun, or else the first."""
    return np.maximum(0, np.searchsorted(trace.starts, moments, "right") - 1)
