"""How hard to solve, on how many cores, and whom to tell."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from typing import TypedDict

from cases.errors import InputError

GAP = 1e-4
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

    def for_worker(self) -> "Options":
        """The options for a task that runs on one worker."""
        return Options(self.gap, self.time_limit, workers=1)

    def tell(self, what: str, done: int, total: int) -> None:
        """Report progress, if anyone listens."""
        if self.progress:
            self.progress(what, done, total)
