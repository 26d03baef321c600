"""The game behind fair bills: what any coalition of meters saves by sharing pro rata.

With C and G a coalition's imports and exports in a period, A what receiving all of C would save and B what giving
all of G would forgo, it saves min(C, G)·(A/C − B/G) = (A·G − B·C) / max(C, G). All four are sums over its members.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from hashlib import blake2b
from typing import Self

import numpy as np

from allocation.permutations import FEWEST_PASSES
from hierarchy.billing.meters.readings import Readings

_PERIODS_PER_PART = 48
"""About a day's sunlit quarter-hours, and small enough for the processor's cache."""
_USUAL_VALUES, _MOST_ORDERS = 3_600_000, 16_000
"""The sample, counted over all parts. More parts need fewer orders each, as their errors cancel."""
_CELLS_AT_ONCE = 200_000
_TINY = 1e-300


class SavingsGame:
    """An oracle for `allocation`. A single member may match its own export."""

    def __init__(self, terms: np.ndarray, rows: dict[str, int]) -> None:
        self.terms = terms
        """By member, then C, G, A and B, then period."""
        self.rows = rows

    @classmethod
    def of(cls, readings: Readings) -> Self:
        """Without the periods in which nothing can be shared."""
        imports, exports = readings.by_period(readings.import_kwh), readings.by_period(readings.export_kwh)
        periods = np.flatnonzero(imports.any(axis=0) & exports.any(axis=0))
        terms = np.empty((len(imports), 4, len(periods)))
        for place, term in enumerate((imports, exports, *readings.worth)):
            terms[:, place] = term[:, periods]
        return cls(terms, {member: row for row, member in enumerate(readings.members)})

    def __call__(self, members: Iterable[str]) -> float:
        return float(_savings(self.terms[sorted(self._rows(members))].sum(axis=0, keepdims=True))[0])

    def batch(self, coalitions: Sequence[Iterable[str]]) -> list[float]:
        """The savings of many coalitions."""
        size, _, periods = self.terms.shape
        if size * size > len(coalitions):  # Too few for a matrix product to pay.
            return [self(members) for members in coalitions]
        values, at_once = [], max(1, _CELLS_AT_ONCE // max(1, periods))
        for start in range(0, len(coalitions), at_once):
            inside = np.zeros((len(block := coalitions[start : start + at_once]), size))
            for row, members in zip(inside, block, strict=True):
                row[self._rows(members)] = 1
            values += _savings(np.tensordot(inside, self.terms, 1)).tolist()
        return values

    def prefixes(self, order: Sequence[str]) -> np.ndarray:
        """The savings of the first one, two, … of these members."""
        sums = self.terms[self._rows(order)]
        return _savings(np.cumsum(sums, axis=0, out=sums))

    @cached_property
    def parts(self) -> list["SavingsGame"]:
        """The games of stretches of time."""
        count = max(1, math.ceil(self.terms.shape[2] / _PERIODS_PER_PART))
        return [SavingsGame(terms.copy(), self.rows) for terms in np.array_split(self.terms, count, axis=2)]

    @cached_property
    def twins(self) -> list[list[str]]:
        """The groups of members with the same energies and the same prices."""
        alike = defaultdict(list)
        for member, row in self.rows.items():
            alike[blake2b(self.terms[row].tobytes()).digest()].append(member)
        return [members for members in alike.values() if len(members) > 1]

    @property
    def budget(self) -> int:
        """A number of coalitions that takes some seconds, unless the range is long."""
        orders = min(_MOST_ORDERS, _USUAL_VALUES // len(self.rows))
        return len(self.rows) * max(FEWEST_PASSES, orders // len(self.parts))

    def _rows(self, members: Iterable[str]) -> list[int]:
        return list(map(self.rows.__getitem__, members))


def _savings(sums: np.ndarray) -> np.ndarray:
    imports, exports, saved, forgone = sums.swapaxes(0, 1)
    larger = np.maximum(imports, exports)
    larger += _TINY
    gain = saved * exports
    gain -= forgone * imports
    gain /= larger
    return np.asarray(gain.sum(axis=1))
