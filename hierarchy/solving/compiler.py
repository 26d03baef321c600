"""From linear Pyomo constraints to a `Program`. A user's model is vetted first, in `own_models`."""

import gc
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.repn.standard_repn import generate_standard_repn

from hierarchy.solving.errors import ModelError
from hierarchy.solving.program import LinearExpression, Program, Sparse

LARGEST_COEFFICIENT = 1e14
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def modelling() -> Iterator[None]:
    """Lets one thread use Pyomo, and pauses the collector: a model is many objects and no garbage."""
    with _ONE_AT_A_TIME:
        was_on = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            if was_on:
                gc.enable()


class Compiler:
    """Gives each variable a column as expressions are read, and remembers which is which."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.constraints: list[Any] = []
        self._columns: dict[int, int] = {}

    def column(self, variable: Any) -> int:
        """The column of a variable."""
        column = self._columns.setdefault(id(variable), len(self.variables))
        if column == len(self.variables):
            self.variables.append(variable)
        return column

    def rows(self, named: Iterable[tuple[Any, Any]], kind: str) -> tuple[Sparse, np.ndarray]:
        """The coefficients and constants of expressions, each given with something that names it in errors."""
        names, lengths, constants = [], [], []
        columns: list[int] = []
        values: list[float] = []
        for name, expression in named:
            try:
                terms = generate_standard_repn(expression, quadratic=False)
            except (ValueError, TypeError, AttributeError, ArithmeticError) as error:
                raise ModelError(f'The {kind} "{name}" cannot be read as one expression: {error}') from None
            if terms.nonlinear_expr is not None:
                raise ModelError(f'The {kind} "{name}" is not linear. Rewrite it with linear terms or segments.')
            names.append(name)
            lengths.append(len(terms.linear_vars))
            constants.append(terms.constant)
            columns += map(self.column, terms.linear_vars)
            values += terms.linear_coefs
        matrix, offsets = Sparse.of_rows(lengths, columns, values), np.array(constants, dtype=float)
        unusable = [
            *matrix.row[~(np.abs(matrix.value) <= LARGEST_COEFFICIENT)],
            *np.flatnonzero(~np.isfinite(offsets)),
        ]
        if unusable:
            raise ModelError(
                f'The {kind} "{names[unusable[0]]}" has a number that is NaN or above {LARGEST_COEFFICIENT:g}. '
                "Give it a realistic value."
            )
        return matrix, offsets

    def program(self, model: pyo.Block, expressions: Mapping[str, Any], shown: Iterable[Any] = ()) -> Program:
        """The model's active constraints, and these expressions by name. The model is not changed.

        Variables that are `shown` get a column even if nothing uses them.
        """
        self.constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        sides = [constraint.to_bounded_expression(evaluate_bounds=True) for constraint in self.constraints]
        matrix, constants = self.rows(zip(self.constraints, (side[1] for side in sides), strict=True), "constraint")
        goals, offsets = self.rows(expressions.items(), "goal")
        for variable in shown:
            self.column(variable)
        row_lower, row_upper = _bounds([(side[0], side[2]) for side in sides])
        lower, upper = _bounds([variable.bounds for variable in self.variables])
        return Program(
            matrix,
            row_lower - constants,
            row_upper - constants,
            lower,
            upper,
            np.array([variable.is_integer() for variable in self.variables], dtype=bool),
            named_expressions(expressions, goals, offsets, len(self.variables)),
        )


def named_expressions(
    names: Iterable[str], rows: Sparse, constants: np.ndarray, width: int
) -> dict[str, LinearExpression]:
    """What `Compiler.rows` gave, as an expression for each name, in a program of this many columns."""
    dense = np.zeros((rows.height, width))
    dense[rows.row, rows.column] = rows.value
    return {
        name: LinearExpression(coefficients, float(constant))
        for name, coefficients, constant in zip(names, dense, constants, strict=True)
    }


def _bounds(pairs: list[tuple[float | None, float | None]]) -> tuple[np.ndarray, np.ndarray]:
    lower = np.array([-np.inf if low is None else low for low, _ in pairs], dtype=float)
    upper = np.array([np.inf if high is None else high for _, high in pairs], dtype=float)
    return lower, upper
