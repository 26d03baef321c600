"""The meters of a case as arrays, with a row per member in the order of their names."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from cases.errors import InputError, listed
from cases.parts.sharing import Sharing
from cases.schema.case import Case


@dataclass(frozen=True, eq=False)
class Readings:
    """Energy in each step. Sorted names keep the order of a case's members out of every result."""

    case: Case
    sharing: Sharing
    members: list[str]
    import_kwh: np.ndarray
    export_kwh: np.ndarray

    @classmethod
    def of(cls, case: Case) -> Self:
        """Refuses a case that is not all meters."""
        problems = []
        if planned := [name for name, member in case.microgrids.items() if not member.metered]:
            problems.append(
                f"{case.name}: bill needs every member's meter, but there is none for {listed(planned, 4)}. "
                "Give metered: {import_kw: …, export_kw: …} in place of load_kw and assets, or use settle."
            )
        if case.sharing is None:
            problems.append(f"{case.name}: bill needs the terms of sharing. Add sharing: {{fee_per_kwh: …}}.")
        if not case.present:
            problems.append(
                f"{case.name}: no member takes part from {case.time.label(0)} to {case.time.label(-1)}. "
                "Check the range, and the dates of joins and leaves."
            )
        if problems or case.sharing is None:
            raise InputError(*problems)
        members = sorted(case.members)
        energies = np.empty((2, len(members), case.time.count))
        for row, name in enumerate(members):
            metered = case.microgrids[name].metered
            assert metered is not None
            energies[:, row] = metered.flows_kw
        energies *= case.time.step_h
        return cls(case, case.sharing, members, energies[0], energies[1])

    def prices(self, member: str) -> tuple[np.ndarray, np.ndarray]:
        """What a member's supplier charges and pays."""
        grid = self.case.microgrids[member].grid
        assert grid is not None
        return self.case.prices(grid)

    @cached_property
    def takes_part(self) -> np.ndarray:
        """Whether each step lies within each membership."""
        return np.array([self.case.microgrids[name].takes_part(self.case.time) for name in self.members])

    @cached_property
    def periods(self) -> np.ndarray:
        """The period of each step."""
        return self.case.periods

    def by_period(self, by_step: np.ndarray) -> np.ndarray:
        """Sums over each period, along the last axis."""
        if self.periods[-1] + 1 == len(self.periods):
            return by_step
        return np.add.reduceat(by_step, np.flatnonzero(np.diff(self.periods, prepend=-1)), axis=-1)

    def period_means(self, by_step: np.ndarray) -> np.ndarray:
        """Means over each period, along the last axis."""
        return self.by_period(by_step) / np.bincount(self.periods)

    @cached_property
    def to_share_kwh(self) -> tuple[np.ndarray, np.ndarray]:
        """The imports and exports of each period. A member with no company in it shares nothing."""
        has_company = self.by_period(self.takes_part.sum(axis=0) > 1) > 0
        imports, exports = self.by_period(self.import_kwh), self.by_period(self.export_kwh)
        return (imports, exports) if has_company.all() else (imports * has_company, exports * has_company)

    @cached_property
    def worth(self) -> tuple[np.ndarray, np.ndarray]:
        """By period, what a member would save by receiving all its imports, and forgo by giving all its exports."""
        saved, forgone = np.empty((2, len(self.members), self.periods[-1] + 1))
        for row, member in enumerate(self.members):
            buy, sell = self.prices(member)
            paid, earned = self.sharing.prices(buy, sell)
            saved[row] = self.by_period((buy - paid) * self.import_kwh[row])
            forgone[row] = self.by_period((sell - earned) * self.export_kwh[row])
        return saved, forgone


def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """part / whole, and 0 where the whole is nothing."""
    return np.divide(part, whole, out=np.zeros(np.broadcast_shapes(part.shape, whole.shape)), where=whole > 0)
