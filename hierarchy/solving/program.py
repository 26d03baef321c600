"""A mixed-integer linear program as plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

_WIDENING = 30.0
"""The factor by which artificial bounds grow. A larger one needs fewer solves, but leaves looser big-Ms."""


@dataclass(frozen=True)
class Sparse:
    """A matrix as (row, column, value) triplets, ordered by row.

    Not scipy.sparse: beside Pyomo, importing that pulls in most of SciPy and adds a second to every command.
    """

    row: np.ndarray
    column: np.ndarray
    value: np.ndarray
    height: int

    @classmethod
    def of_rows(cls, lengths: Sequence[int] | np.ndarray, column: ArrayLike, value: ArrayLike) -> Self:
        """From the number of entries in each row, and the entries in order."""
        row = np.repeat(np.arange(len(lengths), dtype=np.int32), np.asarray(lengths, dtype=int))
        return cls(row, np.asarray(column, dtype=np.int32), np.asarray(value, dtype=float), len(lengths))

    @classmethod
    def of_vector(cls, coefficients: np.ndarray) -> Self:
        """One row, from all its coefficients."""
        columns = np.flatnonzero(coefficients)
        return cls.of_rows([len(columns)], columns, coefficients[columns])

    @classmethod
    def of_triplets(cls, height: int, *groups: tuple[np.ndarray, np.ndarray, np.ndarray | float]) -> Self:
        """From groups of (rows, columns, values) in any order. Zeros are dropped."""
        row, column, value = (
            np.concatenate(side) for side in zip(*(np.broadcast_arrays(*g) for g in groups), strict=True)
        )
        order = np.argsort(row, kind="stable")
        order = order[value[order] != 0]
        return cls(row[order].astype(np.int32), column[order].astype(np.int32), value[order].astype(float), height)

    @cached_property
    def starts(self) -> np.ndarray:
        """Where each row's entries begin, and where the last one's end."""
        return np.searchsorted(self.row, np.arange(self.height + 1)).astype(np.int32)

    def __matmul__(self, vector: np.ndarray) -> np.ndarray:
        return self.row_sums(self.value * vector[self.column])

    def row_sums(self, entries: np.ndarray) -> np.ndarray:
        """For each row, the sum of some numbers given for its entries."""
        return np.bincount(self.row, entries, self.height)

    def summed(self) -> Self:
        """The same matrix with one entry at most in each place."""
        width = int(self.column.max(initial=0)) + 1
        places, place = np.unique(self.row.astype(np.int64) * width + self.column, return_inverse=True)
        return self.of_triplets(self.height, (places // width, places % width, np.bincount(place, self.value)))

    def rows(self, numbers: np.ndarray) -> Self:
        """The matrix of these rows, at a cost that does not depend on the others."""
        lengths = self.starts[numbers + 1] - self.starts[numbers]
        entries = np.repeat(self.starts[numbers] - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
        return self.of_rows(lengths, self.column[entries], self.value[entries])

    def priced(self, prices: np.ndarray, width: int) -> np.ndarray:
        """What each column earns at these prices for the rows."""
        return np.bincount(self.column, self.value * prices[self.row], width)

    def select(self, rows: np.ndarray, columns: np.ndarray) -> Self:
        """The matrix of the rows and columns that two masks keep."""
        kept = rows[self.row] & columns[self.column]
        row, column = (np.cumsum(mask, dtype=np.int32) - 1 for mask in (rows, columns))
        return type(self)(row[self.row[kept]], column[self.column[kept]], self.value[kept], int(rows.sum()))

    def above(self, other: "Sparse") -> Self:
        """This matrix with another one's rows below it."""
        pairs = ((self.row, other.row + self.height), (self.column, other.column), (self.value, other.value))
        row, column, value = map(np.concatenate, pairs)
        return type(self)(row, column, value, self.height + other.height)


NO_ROWS = Sparse.of_rows([], [], [])


@dataclass(frozen=True)
class LinearExpression:
    """coefficients · x + constant."""

    coefficients: np.ndarray
    constant: float = 0.0

    def __call__(self, x: np.ndarray) -> float:
        # Not `@`: BLAS would wake its own threads for every long vector.
        return float(np.einsum("i,i", self.coefficients, x)) + self.constant

    def select(self, columns: np.ndarray) -> "LinearExpression":
        """The expression in the columns that a mask keeps."""
        return LinearExpression(self.coefficients[columns], self.constant)

    def with_columns(self, count: int) -> "LinearExpression":
        """The same expression, for a program with more columns."""
        return LinearExpression(np.append(self.coefficients, np.zeros(count)), self.constant)

    def __mul__(self, factor: float) -> "LinearExpression":
        return LinearExpression(factor * self.coefficients, factor * self.constant)

    def __add__(self, other: "LinearExpression") -> "LinearExpression":
        return LinearExpression(self.coefficients + other.coefficients, self.constant + other.constant)


@dataclass(frozen=True)
class ComplementarityPairs:
    """Pairs of sums of columns, of which at most one may be above zero, with the most each can be."""

    first: Sparse = NO_ROWS
    second: Sparse = NO_ROWS
    limits: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))
    steps: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=int))
    violation_pays: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=bool))
    """Whether the relaxation may gain by a violation: by simultaneous charging and discharging, or by arbitrage."""

    @property
    def sides(self) -> tuple[Sparse, Sparse]:
        """Both matrices."""
        return self.first, self.second

    def overlap(self, x: np.ndarray) -> np.ndarray:
        """For each pair, the smaller of its two sums."""
        return np.minimum(self.first @ x, self.second @ x)

    def running(self, x: np.ndarray, noise: float = 0.0) -> np.ndarray:
        """For each pair, whether either sum is above zero."""
        return self.first @ x + self.second @ x > noise

    def first_runs(self, x: np.ndarray) -> np.ndarray:
        """For each pair, whether its first sum is the larger."""
        return self.first @ x > self.second @ x

    def closed_columns(self, first_runs: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """The columns that must be zero if the pairs that a mask picks take these directions."""
        sides = ((self.first, pairs & ~first_runs), (self.second, pairs & first_runs))
        return np.concatenate([side.column[loses[side.row]] for side, loses in sides])

    def lesser_columns(self, x: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        """The columns on the smaller side of the pairs that a mask picks."""
        return self.closed_columns(self.first_runs(x), pairs)

    def select(self, columns: np.ndarray) -> Self:
        """The pairs that still have both sides when only these columns are kept."""
        pairs = (self.first @ columns > 0) & (self.second @ columns > 0)
        first, second = (side.select(pairs, columns) for side in self.sides)
        return type(self)(first, second, self.limits[pairs], self.steps[pairs], self.violation_pays[pairs])


@dataclass(frozen=True)
class ArtificialBounds:
    """Bounds that were set narrower than the case implies, and are widened if they hold the optimum back."""

    ceilings: np.ndarray
    """The size that each column may really reach, or 0 if its bound is not artificial."""
    owners: np.ndarray
    """The name of the part that each column belongs to."""

    def select(self, columns: np.ndarray) -> Self:
        """Those of the columns that a mask keeps."""
        return type(self)(self.ceilings[columns], self.owners[columns])

    def with_columns(self, count: int) -> Self:
        """With more columns, whose bounds are not artificial."""
        return type(self)(np.append(self.ceilings, np.zeros(count)), np.append(self.owners, [""] * count))


@dataclass(frozen=True)
class Program:
    """row_lower ≤ matrix · x ≤ row_upper and lower ≤ x ≤ upper, with named linear expressions to optimise."""

    matrix: Sparse
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    expressions: dict[str, LinearExpression]
    complementarity: ComplementarityPairs = ComplementarityPairs()
    artificial_bounds: ArtificialBounds | None = None

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.lower)

    def select(self, rows: np.ndarray, columns: np.ndarray) -> Self:
        """The program with the other rows dropped and the other columns at zero."""
        return type(self)(
            self.matrix.select(rows, columns),
            self.row_lower[rows],
            self.row_upper[rows],
            self.lower[columns],
            self.upper[columns],
            self.integer[columns],
            {name: expression.select(columns) for name, expression in self.expressions.items()},
            self.complementarity.select(columns),
            self.artificial_bounds and self.artificial_bounds.select(columns),
        )

    def with_rows(self, rows: Sparse, lower: np.ndarray | float, upper: np.ndarray | float) -> Self:
        """The program with more rows."""
        return replace(
            self,
            matrix=self.matrix.above(rows),
            row_lower=np.append(self.row_lower, np.broadcast_to(lower, rows.height)),
            row_upper=np.append(self.row_upper, np.broadcast_to(upper, rows.height)),
        )

    def with_columns(self, count: int, upper: float = 1.0, integer: bool = False) -> Self:
        """The program with more columns that start at zero and appear in no row or expression."""
        zeros = np.zeros(count)
        return replace(
            self,
            lower=np.append(self.lower, zeros),
            upper=np.append(self.upper, zeros + upper),
            artificial_bounds=self.artificial_bounds and self.artificial_bounds.with_columns(count),
            integer=np.append(self.integer, np.full(count, integer)),
            expressions={name: expression.with_columns(count) for name, expression in self.expressions.items()},
        )

    def is_artificial(self) -> np.ndarray:
        """A mask of the columns whose bounds may be widened."""
        ceilings = self.artificial_bounds.ceilings if self.artificial_bounds else 0
        return (self.upper > 0) & (self.upper < ceilings)

    def widened(self) -> Self:
        """The program with all its artificial bounds further out."""
        if self.artificial_bounds is None:
            return self
        is_artificial = self.is_artificial()
        wider = np.minimum(_WIDENING * self.upper, self.artificial_bounds.ceilings)
        upper = np.where(is_artificial, wider, self.upper)
        lower = np.where(is_artificial & (self.lower < 0), -upper, self.lower)
        return replace(self, lower=lower, upper=upper)

    def enforcing(self, pairs: np.ndarray) -> Self:
        """The program with a binary for each complementarity pair that a mask picks: 1 lets the first side run."""
        count, everything = int(pairs.sum()), np.ones(self.width, dtype=bool)
        first, second = (side.select(pairs, everything) for side in self.complementarity.sides)
        first_limit = np.minimum(self.complementarity.limits[pairs, 0], first @ self.upper)
        second_limit = np.minimum(self.complementarity.limits[pairs, 1], second @ self.upper)
        each = np.arange(count)
        rows = Sparse.of_triplets(
            2 * count,
            (first.row, first.column, first.value),
            (each, self.width + each, -first_limit),
            (count + second.row, second.column, second.value),
            (count + each, self.width + each, second_limit),
        )
        row_upper = np.append(np.zeros(count), second_limit)
        return self.with_columns(count, integer=True).with_rows(rows, -np.inf, row_upper)
