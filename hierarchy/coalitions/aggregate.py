"""A group's program with like members summed, whose bounds are linear in who takes part.

On one bus, all loads act as one load and all like batteries as one battery. That is a small program whatever the
group's size, and a close lower bound on any coalition's cost.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hierarchy.coalitions.membership import Membership
from hierarchy.solving.aggregation import Aggregation, graded, senses
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.options import Options
from hierarchy.solving.program import Program, Sparse
from hierarchy.solving.solver import Solver

_ROUNDING_RATIO = 1.04
"""To aggregate more, coefficients this close to each other may count as equal."""
_MOST_ROWS_TO_GRADE = 2000


@dataclass(frozen=True)
class Aggregate:
    """A program for the grand coalition, and what each group of owners adds to each of its bounds."""

    program: Program
    needs: np.ndarray
    """A row per group of owners and a column per member."""
    sides: tuple[Sparse, ...]
    """For the rows' lower and upper bounds, then the columns': a row per bound and a column per group."""

    @classmethod
    def exact(cls, membership: Membership) -> Self:
        """The exact program, with its integers and complementarity pairs."""
        program = membership.program
        return cls._of(membership, program, np.arange(program.matrix.height), np.arange(program.width))

    @classmethod
    def of(cls, membership: Membership, *, roughly: bool = False) -> Self:
        """The aggregated relaxation. Done `roughly`, it also sums nearly equal efficiencies, and is no bound."""
        membership = _without_own_slopes(membership) if membership.has_sharing else membership
        program, matrix = membership.program, membership.program.matrix
        joins = membership.needs.sum(axis=1)[membership.group_of_row] == 0
        if roughly:
            rounded = _ROUNDING_RATIO ** np.round(np.log(np.abs(matrix.value)) / np.log(_ROUNDING_RATIO))
            _, kind = np.unique(np.copysign(rounded, matrix.value), return_inverse=True)
            means = np.bincount(kind, matrix.value) / np.bincount(kind)
            matrix = replace(matrix, value=np.where(joins[matrix.row], matrix.value, means[kind]))
        own_labels = -1 - np.arange(matrix.height)

        def aggregated(labels: np.ndarray) -> Aggregation:
            return Aggregation.of(
                matrix, program.expressions["cost"], np.where(joins, own_labels, labels), np.zeros(program.width)
            )

        aggregation = aggregated(senses(program))
        # With own meters, each grade would take a whole bus of its own.
        if aggregation.matrix.height <= _MOST_ROWS_TO_GRADE and not membership.has_sharing:
            solver = Solver(aggregation.program(program), Options())
            with suppress(InfeasibleError):
                solver.relax(aggregation.cost)
                aggregation = aggregated(graded(program, solver.lp.duals()[0][aggregation.of_row], ~joins))
        return cls._of(membership, aggregation.program(program), aggregation.of_row, aggregation.of_column)

    @classmethod
    def _of(cls, membership: Membership, program: Program, of_row: np.ndarray, of_column: np.ndarray) -> Self:
        places = [(of_row, membership.group_of_row)] * 2 + [(of_column, membership.group_of_column)] * 2
        sides = (
            Sparse.of_triplets(len(summed), (classes, groups, np.where(np.isfinite(summed[classes]), own, 0)))
            for (classes, groups), own, summed in zip(
                places, _bounds(membership.program), _bounds(program), strict=True
            )
        )
        return cls(program, membership.needs, tuple(side.summed() for side in sides))

    def costs_at_own_prices(self, options: Options) -> np.ndarray:
        """What each group of owners costs at the dual prices of the grand coalition's relaxation."""
        solver = Solver(self.program, options)
        solver.relax(self.program.expressions["cost"])
        return self.priced(*solver.lp.duals())

    def present(self, inside: np.ndarray) -> np.ndarray:
        """For rows of zeros and ones by member, the same by group of owners."""
        return ((1 - inside).astype(np.float32) @ self.needs.T.astype(np.float32) == 0).astype(np.float32)

    def bounds(self, weights: np.ndarray) -> list[np.ndarray]:
        """The four bounds when each group of owners counts by a weight."""
        pairs = zip(self.sides, _bounds(self.program), strict=True)
        return [np.where(np.isfinite(whole), side @ weights, whole) for side, whole in pairs]

    def priced(self, row_prices: np.ndarray, reduced_costs: np.ndarray) -> np.ndarray:
        """What each group of owners costs at dual prices. Over any coalition, the sum is at most its cost."""
        prices = [clip(duals, 0) for duals in (row_prices, reduced_costs) for clip in (np.maximum, np.minimum)]
        return np.sum(
            [side.priced(own, len(self.needs)) for side, own in zip(self.sides, prices, strict=True)], axis=0
        )


def _without_own_slopes(membership: Membership) -> Membership:
    """The rows against arbitrage have a slope of each meter's own, which would keep all meters apart.

    Such a term is positive in a row with only an upper bound, so leaving it out relaxes the row.
    """
    program, matrix = membership.program, membership.program.matrix
    is_of_meter = np.isinf(program.row_lower) & (matrix @ (membership.sharing_step >= 0) > 0)
    is_slope = is_of_meter[matrix.row] & (matrix.value > 0) & (matrix.value != 1)
    is_import = np.isin(matrix.column, program.complementarity.first.column)
    # Only a battery's row on imports stands in every step. The others come and go with each member's sunshine.
    is_kept = (matrix.row_sums(is_slope & is_import) == 0) & (matrix.row_sums(matrix.value < 0) > 0)
    is_kept |= matrix.row_sums(is_slope) == 0
    relaxed = Sparse.of_triplets(matrix.height, (matrix.row, matrix.column, np.where(is_slope, 0, matrix.value)))
    membership = replace(membership, program=replace(program, matrix=relaxed))
    return membership.select(is_kept, np.ones(program.width, dtype=bool))


def _bounds(program: Program) -> tuple[np.ndarray, ...]:
    return program.row_lower, program.row_upper, program.lower, program.upper
