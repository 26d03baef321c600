"""Priorities on any linear Pyomo model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, cast

import pyomo.core as pyo
from pyomo.core.base.objective import ObjectiveData

from hierarchy.layers.lexicographic import SIGN, Layer, LayerResult, Sense, solve_layers
from hierarchy.solving.errors import ModelError
from hierarchy.solving.options import Options
from hierarchy.solving.own_models.attempts import Attempt, solve_in_good_units
from hierarchy.solving.own_models.model import OwnModel
from hierarchy.solving.own_models.strict import StrictSolver


class _Unstated(str):
    """Reads as "min", and can be told from a "min" that the user wrote."""


_UNSTATED = cast(Sense, _Unstated("min"))


@dataclass(frozen=True, eq=False)
class Goal:
    """A linear expression to minimise or maximise. Later goals may worsen it by the share `relax`.

    Without a sense, a Pyomo Objective keeps its own, and any other expression is minimised.
    """

    name: str
    expression: Any
    sense: Sense = _UNSTATED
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


def compile_goals(model: Any, goals: Sequence[Goal]) -> tuple[OwnModel, dict[str, Sense]]:
    """The compiled model with a linear expression per goal, and each goal's sense."""
    if isinstance(goals, Goal) or not all(isinstance(goal, Goal) for goal in goals):
        raise ModelError('Give the goals as a list of Goal, such as [Goal("cost", model.cost)].')
    names = [goal.name for goal in goals]
    if not names or len(set(names)) < len(names):
        raise ModelError("Give at least one goal, and each goal a name of its own.")
    expressions = {goal.name: _expression_of(goal) for goal in goals}
    return OwnModel.of(model, expressions), {goal.name: _sense_of(goal) for goal in goals}


def solve_goals(model: Any, goals: Sequence[Goal], options: Options) -> Priorities:
    """Optimise the goals in order, and leave the solution in the model's variables."""
    own, senses = compile_goals(model, goals)
    layers = [Layer(goal.name, senses[goal.name], goal.relax) for goal in goals]

    def solve(attempt: Attempt) -> Priorities:
        layering = solve_layers(StrictSolver(attempt.program, options), layers)
        results = []
        for result, point in zip(layering.layers, layering.points, strict=True):
            optimum = attempt.confirm(point)[result.name]
            assert result.limit is not None
            given_up = (result.limit - result.optimum) * attempt.units.expression_units[result.name]
            results.append(replace(result, optimum=optimum, limit=optimum + given_up))
        values = attempt.confirm(layering.x)
        attempt.load(layering.x)
        cut_short = any(result.cut_short for result in [*results, layering.clean_up] if result)
        return Priorities(values, results, cut_short)

    return solve_in_good_units(own, solve, relaxed=[layer.name for layer in layers[:-1] if layer.relax])


def _expression_of(goal: Goal) -> Any:
    expression = goal.expression
    if hasattr(expression, "is_indexed") and expression.is_indexed():
        raise ModelError(
            f'The goal "{goal.name}" is the indexed "{expression.name}". Pick one of its members, or sum them.'
        )
    if not (isinstance(expression, Real) or getattr(expression, "is_numeric_type", bool)()):
        raise ModelError(
            f'The goal "{goal.name}" is "{expression}", of type {type(expression).__name__}, which is no number. '
            "Give a linear expression, a Var or an Objective; for a Boolean variable, give its binary."
        )
    return expression


def _sense_of(goal: Goal) -> Sense:
    is_stated = not isinstance(goal.sense, _Unstated)
    if not isinstance(goal.expression, ObjectiveData):
        return goal.sense if is_stated else "min"
    own: Sense = "min" if goal.expression.sense == pyo.minimize else "max"
    if is_stated and goal.sense != own:
        raise ModelError(
            f'The goal "{goal.name}" has the sense "{goal.sense}", but its Objective "{goal.expression.name}" has '
            f'"{own}". Leave the sense out, or give {goal.expression.name}.expr to go against it.'
        )
    return own
