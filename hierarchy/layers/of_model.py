"""Priorities on any linear Pyomo model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hierarchy.layers.lexicographic import SIGN, Layer, LayerResult, Sense, solve_layers
from hierarchy.solving.compiler import Compiler, modelling
from hierarchy.solving.errors import ModelError
from hierarchy.solving.options import Options
from hierarchy.solving.program import Program
from hierarchy.solving.solver import Solver


@dataclass(frozen=True, eq=False)
class Goal:
    """A linear expression to minimise or maximise. Later goals may worsen it by the share `relax`."""

    name: str
    expression: Any
    sense: Sense = "min"
    relax: float = 0.0

    def __post_init__(self) -> None:
        if self.sense not in SIGN:
            raise ModelError(f'The goal "{self.name}" has the sense {self.sense!r}. Use "min" or "max".')
        if not self.relax >= 0:
            raise ModelError(f'The goal "{self.name}" has relax={self.relax}. Give a share of 0 or more.')


@dataclass(frozen=True, eq=False)
class Priorities:
    """The goals' values in the final solution, and the best that each could reach in its turn."""

    values: dict[str, float]
    layers: list[LayerResult]
    cut_short: bool

    @property
    def optima(self) -> dict[str, float]:
        """Each goal's optimum within the bounds of the goals before it."""
        return {layer.name: layer.optimum for layer in self.layers}


def compile_goals(model: Any, goals: Sequence[Goal]) -> tuple[Program, list[Any]]:
    """The program of a model with a form per goal, and the variable of each column."""
    names = [goal.name for goal in goals]
    if not names or len(set(names)) < len(names):
        raise ModelError("Give at least one goal, and each goal a name of its own.")
    compiler = Compiler()
    with modelling():
        return compiler.program(model, {goal.name: goal.expression for goal in goals}), compiler.variables


def load_solution(variables: Sequence[Any], x: np.ndarray) -> None:
    """Set a model's variables to a solution."""
    for variable, value in zip(variables, x.tolist(), strict=True):
        variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)


def solve_goals(model: Any, goals: Sequence[Goal], options: Options) -> Priorities:
    """Optimise the goals in order, and leave the solution in the model's variables."""
    program, variables = compile_goals(model, goals)
    layering = solve_layers(Solver(program, options), [Layer(goal.name, goal.sense, goal.relax) for goal in goals])
    load_solution(variables, layering.x)
    values = {name: form(layering.x) + 0.0 for name, form in program.forms.items()}
    cut_short = any(result.cut_short for result in [*layering.layers, layering.clean_up] if result)
    return Priorities(values, layering.layers, cut_short)
