"""A user's model as a program, and the way back from a solution to the model's variables."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyomo.core as pyo

from hierarchy.solving.compiler import Compiler, modelling, named_expressions
from hierarchy.solving.own_models.check import bounds_of, check_settled, check_variable, sides_of
from hierarchy.solving.own_models.components import variables_in, vet_model
from hierarchy.solving.own_models.domains import Domain, Domains, with_domains
from hierarchy.solving.program import Program


@dataclass(frozen=True, eq=False)
class OwnModel:
    """The program in the user's units. Its first rows and columns are these constraints and variables."""

    program: Program
    goals: dict[str, Any]
    constraints: list[Any]
    variables: list[Any]
    domains: list[Domain]
    tied_columns: list[int]
    """For each further row, the column that it keeps in its domain."""
    booleans: list[Any]
    """The Boolean variables that a transformation has replaced by one of these variables."""

    @classmethod
    def of(cls, model: Any, goals: Mapping[str, Any]) -> Self:
        """Vet and compile a model with a linear expression per goal. The model is not changed."""
        with modelling():
            vet_model(model)
            constraints = list(model.component_data_objects(pyo.Constraint, active=True))
            sides = [sides_of(constraint) for constraint in constraints]
            bodies = [(constraint, side[1]) for constraint, side in zip(constraints, sides, strict=True)]
            used = variables_in(model, bodies, "constraint") + variables_in(model, goals.items(), "goal")
            known, compiler = Domains(), Compiler()
            declared = model.component_data_objects(pyo.Var, active=True)
            distinct = {id(variable): variable for variable in (*used, *declared)}
            for variable in distinct.values():
                check_variable(variable, known.find(variable))
            matrix, constants = compiler.rows(bodies, "constraint")
            expressions, offsets = compiler.rows(goals.items(), "goal")
            # A variable whose terms cancel needs a value too, or its expression could not be evaluated.
            for variable in used:
                if not variable.fixed:
                    compiler.column(variable)
            variables = compiler.variables
            domains = [known.of(variable) for variable in variables]
            bounds = [domain.within(*bounds_of(v)) for domain, v in zip(domains, variables, strict=True)]

        lower, upper = np.array(bounds, dtype=float).reshape(-1, 2).T
        row_lower, row_upper = np.array([(side[0], side[2]) for side in sides], dtype=float).reshape(-1, 2).T
        settled = np.bincount(matrix.row, matrix.value != 0, matrix.height) == 0
        program = Program(
            matrix,
            np.where(settled, -np.inf, row_lower - constants),
            np.where(settled, np.inf, row_upper - constants),
            np.minimum(lower, upper),
            upper,
            np.zeros(len(variables), dtype=bool),
            named_expressions(goals, expressions, offsets, len(variables)),
        )
        program, tied = with_domains(program, domains)
        own = cls(program, dict(goals), constraints, variables, domains, tied, _booleans_of(model, variables))
        with own.trying(np.clip(0, program.lower, program.upper)):
            for row in np.flatnonzero(settled):
                check_settled(constraints[row])
        # HiGHS looks at no row of a program without columns.
        return own if program.width else replace(own, program=program.with_columns(1, upper=0))

    def load(self, x: np.ndarray) -> None:
        """Set the model's variables to a solution."""
        for variable, domain, value in zip(self.variables, self.domains, x.tolist(), strict=False):
            variable.set_value(domain.nearest(value + 0.0), skip_validation=True)
        for boolean in self.booleans:
            boolean.set_value(bool(boolean.get_associated_binary().value))

    @contextmanager
    def trying(self, x: np.ndarray) -> Iterator[None]:
        """Have a solution in the model's variables for a while, and then put back what they held."""
        with modelling():
            before = [(variable, variable.value, variable.stale) for variable in (*self.booleans, *self.variables)]
            try:
                self.load(x)
                yield
            finally:
                for variable, value, _ in before:
                    variable.set_value(value, skip_validation=True)
                for variable, _, stale in before:
                    variable.stale = stale

    def name_of_row(self, row: int) -> str:
        """What a row stands for. Those past the program's own hold the goals."""
        names = [f'constraint "{constraint.name}"' for constraint in self.constraints[row : row + 1]]
        if not names and row < self.program.matrix.height:
            return f'domain of "{self.variables[self.tied_columns[row - len(self.constraints)]].name}"'
        return names[0] if names else "goal " + " or ".join(f'"{name}"' for name in self.goals)


def _booleans_of(model: Any, variables: list[Any]) -> list[Any]:
    solved = set(map(id, variables))
    booleans = model.component_data_objects(pyo.BooleanVar)
    return [boolean for boolean in booleans if id(boolean.get_associated_binary()) in solved]
