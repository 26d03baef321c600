"""The program of any coalition, cut from the program of the whole group.

Every row and column belongs to a part, and the rows that join parts have a right-hand side of zero.
So a member leaves when the bounds of its rows and columns are set to zero.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hierarchy.compiled import OBJECTIVE, CompiledCase
from hierarchy.program import Program


@dataclass(frozen=True)
class Membership:
    """A program, and which members each of its rows and columns needs."""

    program: Program
    needs: np.ndarray
    """A row per group of owners and a column per member."""
    group_of_row: np.ndarray
    group_of_column: np.ndarray

    @classmethod
    def of(cls, compiled: CompiledCase) -> Self:
        """The least-cost program of a compiled case, without what only other objectives need."""
        members = compiled.case.members
        owners = [*(part.owners for part in compiled.parts), ()]
        groups = {group: index for index, group in enumerate(dict.fromkeys(owners))}
        group_of_part = np.array([groups[group] for group in owners])
        rows, columns = compiled.part_of_row != OBJECTIVE, compiled.part_of_column != OBJECTIVE
        program = replace(compiled.program, forms={"cost": compiled.program.forms["cost"]}).select(rows, columns)
        needs = np.array([[member in group for member in members] for group in groups])
        return cls(
            program,
            needs,
            group_of_part[compiled.part_of_row[rows]],
            group_of_part[compiled.part_of_column[columns]],
        )

    def present(self, coalition: int) -> tuple[np.ndarray, np.ndarray]:
        """Masks of the rows and the columns that a coalition has. Bit i of a coalition stands for member i."""
        size = self.needs.shape[1]
        inside = np.unpackbits(
            np.frombuffer(coalition.to_bytes(size // 8 + 1, "little"), np.uint8), bitorder="little"
        )
        groups = self.needs[:, inside[:size] == 0].sum(axis=1) == 0
        return groups[self.group_of_row], groups[self.group_of_column]

    def only(self, coalition: int) -> Self:
        """The smaller program that still serves every part of this coalition."""
        rows, columns = self.present(coalition)
        program = self.program.select(rows, columns)
        return type(self)(program, self.needs, self.group_of_row[rows], self.group_of_column[columns])
