"""Adds columns and rows to a program, whole arrays of them at a time."""

from dataclasses import replace
from typing import Any

import numpy as np

from hierarchy.solving.program import NO_ROWS, LinearExpression, Program, Sparse

Summand = tuple[np.ndarray, Any]
"""Columns and their coefficients: one for each row, or several along a last axis."""
EMPTY = Program(NO_ROWS, np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0, dtype=bool), {})


def maximising(terms: list[Summand], width: int) -> LinearExpression:
    """The cost that is least where the sum of these terms is greatest."""
    cost = np.zeros(width)
    for columns, values in terms:
        cost[columns] -= values
    return LinearExpression(cost)


class Extension:
    """A program under construction."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self._height = 0
        self._triplets: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._sides: list[tuple[np.ndarray, np.ndarray]] = []

    def columns(self, *shape: int, lower: float = -np.inf) -> np.ndarray:
        """The numbers of new columns, in this shape."""
        numbers = len(self.lower) + np.arange(np.prod(shape, dtype=int), dtype=np.int32)
        self.lower = np.append(self.lower, np.full(len(numbers), lower))
        self.upper = np.append(self.upper, np.full(len(numbers), np.inf))
        return numbers.reshape(shape)

    def rows(self, lower: Any, upper: Any, *terms: Summand, where: Any = True) -> None:
        """lower ≤ Σ terms ≤ upper, in the shape of the first term's columns. No column may occur twice in a row."""
        shape = terms[0][0].shape
        where = np.broadcast_to(where, shape)
        numbers = self._height + np.arange(np.count_nonzero(where))
        for columns, values in terms:
            columns, values = np.broadcast_arrays(columns, values)
            if columns.ndim == len(shape):
                columns, values = columns[..., None], values[..., None]
            columns, values = (np.broadcast_to(a, (*shape, a.shape[-1]))[where] for a in (columns, values))
            self._triplets.append((np.repeat(numbers, columns.shape[-1]), columns.ravel(), values.ravel()))
        self._sides.append((np.broadcast_to(lower, shape)[where], np.broadcast_to(upper, shape)[where]))
        self._height += len(numbers)

    def define(self, columns: np.ndarray, sums: Sparse) -> None:
        """Make each column equal to a row of the matrix."""
        self._triplets.append((self._height + sums.row, sums.column, sums.value))
        self.rows(0, 0, (columns, -1.0))

    def done(self) -> Program:
        """The program with all that was added, and with `lower` and `upper` as its bounds."""
        wider = self._program.with_columns(len(self.lower) - self._program.width)
        lower, upper = map(np.concatenate, zip(*self._sides, strict=True))
        rows = Sparse.of_triplets(self._height, *self._triplets)
        return replace(wider, lower=self.lower, upper=self.upper).with_rows(rows, lower, upper)
