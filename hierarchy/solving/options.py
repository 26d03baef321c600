"""How hard to solve, on how many cores, and whom to tell."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from typing import Self, TypedDict

from cases.errors import InputError

GAP = 1e-4
"""The relative gap at which a solve stops, unless another is asked for."""
Progress = Callable[[str, int, int], None]
"""Called with what is being done, how many pieces are finished, and how many there are."""


def all_cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Settings(TypedDict, total=False):
    """The keyword arguments that every solving function of the API takes. See `Options`."""

    gap: float
    time_limit: float | None
    workers: int | None
    cluster: str | None
    store: str | PathLike[str] | None
    progress: Progress | None


@dataclass(frozen=True)
class Options:
    """Settings shared by everything that solves."""

    gap: float = GAP
    time_limit: float | None = None
    """Seconds for each solve."""
    workers: int | None = None
    cluster: str | None = None
    """The address of a Dask scheduler, whose workers then do the work."""
    store: str | PathLike[str] | None = None
    """An SQLite file that keeps coalition costs between runs."""
    progress: Progress | None = None
    is_gap_asked: bool = False
    """Whether the user gave the gap, even if as 1e-4. Then it must be reached, whatever work that takes."""

    @classmethod
    def of(cls, settings: Settings) -> Self:
        """The options for what a user gave."""
        return cls(**settings, is_gap_asked="gap" in settings)

    def __post_init__(self) -> None:
        problems = []
        if not 0 <= self.gap < 1:
            problems.append(f"gap: {self.gap} is not a share from 0 to below 1. For 0.1%, give 0.001.")
        if self.time_limit is not None and not self.time_limit >= 0:
            problems.append(f"time limit: {self.time_limit} is not a number of seconds. Give 0 or more.")
        if self.workers is not None and self.workers < 1:
            problems.append(f"workers: {self.workers} is too few. Give 1 or more.")
        if problems:
            raise InputError(*problems)

    @property
    def seconds(self) -> float:
        """The time limit as a number."""
        return math.inf if self.time_limit is None else self.time_limit

    @property
    def is_bounded(self) -> bool:
        """Whether searches stop at their work limit. Asking for a gap or a time limit lifts that."""
        return not self.is_gap_asked and self.time_limit is None

    @property
    def must_reach_gap(self) -> bool:
        """Whether nothing may cut a search short: neither a work limit nor a time limit."""
        return self.is_gap_asked and self.time_limit is None

    def bounded(self) -> Self:
        """The same gap, but with the work limit in place of any time limit."""
        return replace(self, is_gap_asked=False, time_limit=None)

    def cut_short(self, what: str, gap: float, aside: str = "", effect: str = "") -> str:
        """The note for a search that stopped early: its gap, what follows from that, and how to search on."""
        size = f"{gap:.3%}" if math.isfinite(gap) else "∞"
        if aside:
            size += f" ({aside})"
        limit = "work limit" if self.is_bounded else "time limit"
        way_on = "To search on, pass --time-limit or --gap." if self.is_bounded else ""
        return " ".join(filter(None, [f"The {limit} cut {what} short, at a gap of {size}.", effect, way_on]))

    def for_worker(self) -> Self:
        """The options for a task that runs on one worker."""
        return replace(self, workers=1, cluster=None, store=None, progress=None)

    def tell(self, what: str, done: int, total: int) -> None:
        """Report progress, if anyone listens."""
        if self.progress:
            self.progress(what, done, total)


def amount(value: float, unit: str) -> str:
    """An amount in a note: to the cent, or to two digits if it is smaller."""
    digits = 1 - math.floor(math.log10(value)) if 0 < value < 0.1 else 2
    return f"{value:,.{digits}f} {unit}".strip()
