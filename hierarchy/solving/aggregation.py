"""Aggregation: the sums of like columns and like rows, as a smaller program.

Colour refinement (Grohe et al., 2014) finds classes such that every column of a class has the same cost, and the
same sum of coefficients over each class of rows. The sums over each class of a feasible point then keep the summed
rows and bounds, so the aggregate is a relaxation. If no rows are summed, it is exact.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hierarchy.solving.program import ComplementarityPairs, LinearExpression, Program, Sparse

_GRADES = 6
"""More grades make the aggregate's bound tighter, and the aggregate larger."""
_LONG_ROW = 12
"""A row with this many entries is taken to span the horizon, as a flexible load's energy does."""
_SENSES = 4
"""How many labels `senses` can give."""
_NO_ROOM = 1e-12
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Aggregation:
    """The class of each row and column, and the matrix and costs between the classes."""

    of_row: np.ndarray
    of_column: np.ndarray
    matrix: Sparse
    cost: LinearExpression

    @classmethod
    def of(cls, matrix: Sparse, cost: LinearExpression, row_labels: np.ndarray, column_labels: np.ndarray) -> Self:
        """The coarsest aggregation in which only rows, and columns, with equal integer labels share a class."""
        values = _scrambled((matrix.value + 0.0).view(np.uint64))
        of_row = _classes(row_labels.astype(np.uint64))
        cost_bits = (cost.coefficients + 0.0).view(np.uint64)
        of_column = _classes(_scrambled(column_labels.astype(np.uint64)) + cost_bits)
        while True:
            of_column = _refined(of_column, matrix.column, values, of_row[matrix.row])
            of_row, before = _refined(of_row, matrix.row, values, of_column[matrix.column]), of_row
            if np.array_equal(of_row, before):
                break
        first = np.unique(of_column, return_index=True)[1]
        is_first = first[of_column[matrix.column]] == matrix.column
        entries = of_row[matrix.row[is_first]], of_column[matrix.column[is_first]], matrix.value[is_first]
        aggregated = Sparse.of_triplets(int(of_row.max(initial=-1)) + 1, entries).summed()
        return cls(of_row, of_column, aggregated, LinearExpression(cost.coefficients[first], cost.constant))

    def program(self, whole: Program) -> Program:
        """The aggregate as an LP, within the sums of a program's bounds. Its one expression is `cost`."""
        row_lower, row_upper = (np.bincount(self.of_row, side) for side in (whole.row_lower, whole.row_upper))
        lower, upper = (np.bincount(self.of_column, side) for side in (whole.lower, whole.upper))
        integer = np.zeros(len(lower), bool)
        return Program(self.matrix, row_lower, row_upper, lower, upper, integer, {"cost": self.cost})

    def with_complementarity(self, whole: Program) -> tuple[Program, np.ndarray]:
        """The aggregate with the complementarity pairs that share no class with other columns; and their mask."""
        complementarity = whole.complementarity
        sizes = np.bincount(self.of_column)
        sides = []
        kept = np.ones(len(complementarity.steps), dtype=bool)
        for side in complementarity.sides:
            rows, columns = np.unique([side.row, self.of_column[side.column]], axis=1)
            sides.append(Sparse.of_triplets(side.height, (rows, columns, 1.0)))
            kept &= sides[-1] @ sizes == np.diff(side.starts)
        first, second = (side.select(kept, sizes > 0) for side in sides)
        pairs = ComplementarityPairs(
            first,
            second,
            complementarity.limits[kept],
            complementarity.steps[kept],
            complementarity.violation_pays[kept],
        )
        return replace(self.program(whole), complementarity=pairs), kept


def senses(program: Program) -> np.ndarray:
    """Labels that keep rows apart which are open on different sides, as their sum would say nothing."""
    return np.isinf(program.row_lower) + 2 * np.isinf(program.row_upper)


def graded(program: Program, row_prices: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Labels that also grade the long ones among some rows, by the mean price of their columns' room to move.

    In one class, a load of the cheap hours could take over energy from a load of the dear hours, which loosens the
    bound. With grades, only loads that face similar prices are summed.
    """
    matrix, labels = program.matrix, senses(program)
    is_long = rows & (np.diff(matrix.starts) >= _LONG_ROW)
    prices = matrix.priced(np.where(is_long, 0, row_prices), program.width)
    room = np.nan_to_num(program.upper - program.lower, posinf=0)
    mean_prices = (matrix @ (prices * room))[is_long] / np.maximum((matrix @ room)[is_long], _NO_ROOM)
    ranks = np.argsort(np.argsort(mean_prices))
    labels[is_long] += _SENSES * (1 + ranks * _GRADES // max(1, len(ranks)))
    return labels


def _refined(classes: np.ndarray, owner: np.ndarray, values: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Split classes by a 64-bit digest of each one's entries and the classes that those lie in."""
    digests = _scrambled(classes.astype(np.uint64))
    np.add.at(digests, owner, _scrambled(values + others.astype(np.uint64)))
    return _classes(digests)


def _classes(digests: np.ndarray) -> np.ndarray:
    """Numbered in the order of their first members."""
    _, first, inverse = np.unique(digests, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def _scrambled(numbers: np.ndarray) -> np.ndarray:
    for shift in (32, 29):
        numbers = (numbers ^ (numbers >> np.uint64(shift))) * _SCRAMBLE + _SCRAMBLE
    return numbers ^ (numbers >> np.uint64(32))
