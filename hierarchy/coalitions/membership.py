"""The program of any coalition, cut from the program of the grand coalition.

Every row and column belongs to a part, and the rows that join parts have a right-hand side of zero.
So a member leaves when the bounds of its rows and columns are set to zero. In the same way, a coalition shares
no energy in a step in which only one of its members takes part.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hierarchy.solving.case_program import OBJECTIVE, CompiledCase
from hierarchy.solving.program import Program


@dataclass(frozen=True)
class Membership:
    """A program, and which members each of its rows and columns needs."""

    program: Program
    needs: np.ndarray
    """A row per group of owners and a column per member."""
    group_of_row: np.ndarray
    group_of_column: np.ndarray
    seldom_binding: np.ndarray
    origin: np.ndarray
    """The column of the compiled case that each column stands for."""
    sharing_step: np.ndarray
    """For a column of shared energy its step, and for any other −1."""
    takes_part: np.ndarray
    """A row per member and a column per step."""
    estimated: CompiledCase | None = None
    """That case, if the program only estimates its cost."""

    @classmethod
    def of(cls, compiled: CompiledCase) -> Self:
        """The least-cost program of a compiled case, without what only other objectives need."""
        owners = [*(part.owners for part in compiled.parts), ()]
        groups = {group: index for index, group in enumerate(dict.fromkeys(owners))}
        group_of_part = np.array([groups[group] for group in owners])
        members = compiled.case.members
        whole = cls(
            replace(compiled.program, expressions={"cost": compiled.program.expressions["cost"]}),
            np.array([[member in group for member in members] for group in groups]),
            group_of_part[compiled.part_of_row],
            group_of_part[compiled.part_of_column],
            compiled.seldom_binding,
            np.arange(compiled.program.width),
            compiled.sharing_step,
            compiled.case.membership,
            compiled if compiled.has_estimated_cost else None,
        )
        return whole.select(compiled.part_of_row != OBJECTIVE, compiled.part_of_column != OBJECTIVE)

    def select(self, rows: np.ndarray, columns: np.ndarray) -> Self:
        """Only these rows and columns."""
        return type(self)(
            self.program.select(rows, columns),
            self.needs,
            self.group_of_row[rows],
            self.group_of_column[columns],
            self.seldom_binding[rows],
            self.origin[columns],
            self.sharing_step[columns],
            self.takes_part,
            self.estimated,
        )

    @property
    def has_sharing(self) -> bool:
        """Whether members share energy on paper."""
        return bool((self.sharing_step >= 0).any())

    def groups_in(self, coalition: int) -> np.ndarray:
        """A mask of the groups of owners that a coalition has. Bit i of a coalition stands for member i."""
        return np.asarray(self.needs @ ~self._inside(coalition) == 0)

    def present(self, coalition: int) -> tuple[np.ndarray, np.ndarray]:
        """Masks of the rows and the columns that a coalition has."""
        groups = self.groups_in(coalition)
        columns = groups[self.group_of_column]
        if (is_alone := self.takes_part[self._inside(coalition)].sum(axis=0) < 2).any():
            columns &= ~np.append(is_alone, False)[self.sharing_step]
        return groups[self.group_of_row], columns

    def only(self, coalition: int) -> Self:
        """The smaller program that still serves every part of this coalition."""
        return self.select(*self.present(coalition))

    def by_group(self, amounts: np.ndarray) -> np.ndarray:
        """An amount for each column, summed by group of owners."""
        return np.bincount(self.group_of_column, amounts, len(self.needs))

    def widened(self, x: np.ndarray, compiled: CompiledCase) -> np.ndarray:
        """A solution of this program as one of the compiled case that it was cut from."""
        whole = np.zeros(compiled.program.width)
        whole[self.origin] = x
        return whole

    def _inside(self, coalition: int) -> np.ndarray:
        size = self.needs.shape[1]
        octets = np.frombuffer(coalition.to_bytes(size // 8 + 1, "little"), np.uint8)
        return np.unpackbits(octets, count=size, bitorder="little").astype(bool)
