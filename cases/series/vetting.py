"""Puts each series from a file to the checks, once however many days it is read for."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from cases.checks.evidence import Doubt
from cases.checks.series import doubts_about
from cases.reading.keys import Needs, SeriesFile
from cases.reading.reader import FileReader, Found

_SAMPLED_VALUES = 500
"""Enough to tell an order of magnitude."""


@dataclass(frozen=True)
class Vetted:
    """What the checks of a whole case need to know of a series from a file."""

    values: np.ndarray
    """The series itself. While it is kept here, no other array can take its identity."""
    source: SeriesFile
    place: str
    cells: Hashable
    """Equal for series that are read from the same cells onto the same days."""
    has_unit: bool
    peak: float
    """The largest size in the whole file, after scaling."""
    typical: float
    """The median size in the whole file, after scaling and without zeros."""
    doubts: tuple[Doubt, ...]
    """Those that touch the horizon."""


def doubts_of(found: Found, needs: Needs, key: str | None = None) -> list[Doubt]:
    """The doubts about all of a file's series. `key` is the one that it has in a case."""
    return [doubt for column in found.columns for doubt in doubts_about(column.evidence(needs, key))]


def first_of_each_matter(doubts: list[Doubt]) -> tuple[Doubt, ...]:
    """One doubt per matter: the first that refuses, or else the first."""
    kept: dict[str, Doubt] = {}
    for doubt in sorted(doubts, key=lambda doubt: doubt.weight != "refusal"):
        kept.setdefault(doubt.matter, doubt)
    return tuple(kept.values())


def vetted(
    values: np.ndarray,
    source: SeriesFile,
    found: Found,
    *,
    files: FileReader,
    needs: Needs,
    key: str | None,
    edges: np.ndarray,
) -> Vetted:
    """`edges` are those of the steps for which the series is used."""

    doubts, (peak, typical) = files.once(
        ("doubts", str(vars(source)), needs, key),
        lambda: (doubts_of(found, needs, key), _sizes(found.trace.values, source)),
    )
    touching = [doubt for doubt in doubts if doubt.during[0] < edges[-1] and doubt.during[1] > edges[0]]
    columns = tuple((id(read.column.table), read.column.columns) for read in found.columns)
    cells = columns, str(source.where), source.year
    place = found.trace.at(None)
    return Vetted(
        values, source, place, cells, found.unit is not None, peak, typical, first_of_each_matter(touching)
    )


def _sizes(values: np.ndarray, source: SeriesFile) -> tuple[float, float]:
    """The largest and the typical size."""
    extremes = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
    sizes = np.abs(source.scaled(values[:: (len(values) // _SAMPLED_VALUES) | 1]))
    sizes = sizes[sizes > 0]
    return float(np.abs(source.scaled(extremes)).max()), float(np.median(sizes)) if len(sizes) else 0.0
