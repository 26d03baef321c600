"""Solves a user's model in good units, and lets out only answers that the model itself confirms."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pyomo.core as pyo

from hierarchy.solving.errors import ModelError, OutOfTimeError, SolverError, UnboundedError
from hierarchy.solving.own_models.check import SOLVED_SHARE, excess
from hierarchy.solving.own_models.model import OwnModel
from hierarchy.solving.own_models.scaling import DROPPED, INFINITE, Lean, Scaled, scaled
from hierarchy.solving.own_models.strict import NOISE, ImpreciseError, spreads
from hierarchy.solving.program import LinearExpression, Program

Answer = TypeVar("Answer")
_SWAMPING = 1e6
_WAY_OUT = "Bring its numbers closer in size: give its variables tight bounds, and any big-M its least value."


@dataclass(frozen=True, eq=False)
class Attempt:
    """A user's model in one choice of units."""

    model: OwnModel
    units: Scaled
    program: Program
    """The scaled program, without the constants that would swamp their goals."""

    def load(self, x: np.ndarray) -> None:
        """Set the model's variables to a solution of the program."""
        self.model.load(x * self.units.column_units)

    def confirm(self, x: np.ndarray) -> dict[str, float]:
        """The goals' values at a solution, once every constraint is seen to hold. Pyomo evaluates both."""
        noise = (2 * NOISE * self.units.row_units).tolist()
        with self.model.trying(x * self.units.column_units):
            for row, constraint in enumerate(self.model.constraints):
                if excess(constraint, SOLVED_SHARE, noise[row]):
                    raise ImpreciseError(row)
            return {name: float(pyo.value(goal)) + 0.0 for name, goal in self.model.goals.items()}


def solve_in_good_units(
    model: OwnModel, solve: Callable[[Attempt], Answer], relaxed: Collection[str] = ()
) -> Answer:
    """The answer in the first units that give one. A relaxed goal keeps its constant, which its share counts."""
    causes = []
    for lean in Lean:
        attempt = _attempt(model, lean, relaxed)
        if (row := _row_with_lost_term(attempt.units)) is not None:
            causes.append(model.name_of_row(row))
            continue
        try:
            return solve(attempt)
        except OutOfTimeError:
            raise
        except ImpreciseError as error:
            causes.append(model.name_of_row(error.row))
        except SolverError:
            widest = int(np.argmax(np.append(spreads(attempt.program), 0)))
            causes.append(_beyond_reach(attempt) or model.name_of_row(widest))
        except ModelError as error:
            # A goal may look unbounded only because a bound is too large for the solver.
            if not (isinstance(error.__context__, UnboundedError) and (cause := _beyond_reach(attempt))):
                raise
            causes.append(cause)
    raise ModelError(f"The {causes[0]} cannot be kept to the solver's precision. {_WAY_OUT}")


def _attempt(model: OwnModel, lean: Lean, relaxed: Collection[str]) -> Attempt:
    units = scaled(model.program, lean)
    expressions = dict(units.program.expressions)
    for name, expression in units.program.expressions.items():
        size_of_terms = LinearExpression(np.abs(expression.coefficients))(units.sizes)
        if name not in relaxed and abs(expression.constant) > _SWAMPING * size_of_terms:
            expressions[name] = LinearExpression(expression.coefficients)
    return Attempt(model, units, replace(units.program, expressions=expressions))


def _row_with_lost_term(units: Scaled) -> int | None:
    """A row with a coefficient that the solver would drop, though its column can grow enough to matter."""
    matrix = units.program.matrix
    weights = np.abs(matrix.value)
    lost = matrix.row[(weights <= DROPPED) & (weights * units.extents[matrix.column] > SOLVED_SHARE)]
    return int(lost[0]) if len(lost) else None


def _beyond_reach(attempt: Attempt) -> str | None:
    """The first variable or row with a bound that the solver takes as infinite."""
    program, model = attempt.program, attempt.model

    def too_large(*sides: np.ndarray) -> list[int]:
        return np.flatnonzero(np.any(np.isfinite(sides) & (np.abs(sides) >= INFINITE), axis=0)).tolist()

    if columns := too_large(program.lower[: len(model.variables)], program.upper[: len(model.variables)]):
        return f'bound of the variable "{model.variables[columns[0]].name}"'
    rows = too_large(program.row_lower, program.row_upper)
    return model.name_of_row(rows[0]) if rows else None
