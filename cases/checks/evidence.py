"""What the checks are shown of a series, and what they answer."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

import numpy as np

HOUR_S = 3600
DAY_S = 86_400

Matter = Literal["register", "unit", "stamps", "zone", "size", "total", "daylight", "members"]
"""What a doubt is about."""
Weight = Literal["refusal", "note", "hint"]
"""A refusal stops a case from loading, and a note goes with its results. Only `check` shows a hint."""


@dataclass(frozen=True)
class Doubt:
    """A reason to think that a series is not what it is taken for."""

    matter: Matter
    weight: Weight
    text: str
    """The place, the evidence and the keys that settle it."""
    during: tuple[float, float] = (-np.inf, np.inf)
    """The time that it concerns, in seconds of UTC."""


@dataclass(frozen=True)
class StatedTotal:
    """A number that a title, a footer or a row without a time gives beside a word such as "total"."""

    value: float
    kwh_per_unit: float | None
    """None if it has no unit of its own."""
    is_own: bool
    """Whether it can only be about this column."""


@dataclass(frozen=True)
class Neighbour:
    """Another column of numbers in the same rows."""

    heading: str
    kwh_per_unit: float | None
    numbers: Callable[[np.ndarray | slice], np.ndarray]
    """Its numbers beside some of the series' own `numbers`."""


@dataclass(frozen=True)
class Evidence:
    """One column of a file, before and after reading."""

    place: str
    place_of: Callable[[int], str]
    """The place of one of the `values`."""
    starts: np.ndarray
    ends: np.ndarray
    values: np.ndarray
    """As read: in kW, in money per kWh or in the weather's unit, from `starts` to `ends` in seconds of UTC."""
    used: np.ndarray
    """The values after the user's scale, offset and floor."""
    numbers: np.ndarray
    """As they stand in the file, oldest first. Unless they were differenced, there is one for each value."""
    quantity: str | None
    """Such as "power", "price", "W/m2", "m/s" or "degC". Energies count as power."""
    key: str | None
    """The key that the series has in a case, such as "load_kw"."""
    unit: str | None
    is_energy: bool
    """Whether the numbers were taken as energies."""
    is_differenced: bool
    """Whether the numbers were taken as the readings of a register."""
    stamps_are_starts: bool
    is_called_solar: bool
    clock: tzinfo | None
    """The case's clock, or else the file's."""
    settled: frozenset[str]
    """The matters that the user's keys or the file's declarations have settled."""
    totals: Callable[[], Iterable[StatedTotal]]
    neighbours: Callable[[], Iterable[Neighbour]]

    @property
    def span_s(self) -> float:
        """The time that the series covers."""
        return float(self.ends[-1] - self.starts[0])

    @property
    def step_h(self) -> float:
        """The usual length of an interval, judged by a hundred of them."""
        stride = len(self.starts) // 100 + 1
        return float(np.median(self.ends[::stride] - self.starts[::stride])) / HOUR_S


def runs_of(mask: np.ndarray) -> list[list[int]]:
    """The first position and the end of each stretch that a mask picks."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()
