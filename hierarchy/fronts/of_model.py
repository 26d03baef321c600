"""The Pareto front of any linear Pyomo model."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hierarchy.fronts.epsilon_constraint import Point
from hierarchy.fronts.front import Goals, exact_points, value_step
from hierarchy.layers.lexicographic import Sense
from hierarchy.layers.of_model import Goal, compile_goals
from hierarchy.solving.errors import ModelError
from hierarchy.solving.options import Options
from hierarchy.solving.own_models.attempts import Attempt, solve_in_good_units
from hierarchy.solving.own_models.strict import StrictSolver


@dataclass(frozen=True, eq=False)
class ModelFront:
    """Points that no solution beats in every goal, ordered from the best value of the first goal."""

    points: pd.DataFrame
    payoff: pd.DataFrame
    """A row per goal: all goals' values when that one comes first."""
    knee: int
    notes: tuple[str, ...]
    _goals: Goals = field(repr=False)
    _solutions: list[Point] = field(repr=False)
    _attempt: Attempt = field(repr=False)

    @property
    def hypervolume(self) -> float:
        """The volume that the points dominate, with each goal scaled to its range in the payoff table."""
        return self._goals.hypervolume(np.array([point.values for point in self._solutions]))

    def load(self, row: int) -> None:
        """Set the model's variables to the solution of a point."""
        if not -len(self._solutions) <= row < len(self._solutions):
            raise IndexError(f"The front has no row {row}. Give one from 0 to {len(self._solutions) - 1}.")
        self._attempt.load(self._solutions[row].x)


def model_front(model: Any, given: Sequence[Goal], points: int | None, options: Options) -> ModelFront:
    """The front on a grid of bounds, or every point of an integer front."""
    own, senses = compile_goals(model, given)
    return solve_in_good_units(own, partial(_front, senses, points, options))


def _front(senses: dict[str, Sense], points: int | None, options: Options, attempt: Attempt) -> ModelFront:
    program = attempt.program
    continuous = [name for name in senses if value_step(program, name) is None] if points is None else []
    # One continuous goal can be the optimised one; the bounded ones must move in steps.
    goals = Goals.of(program, {name: senses[name] for name in continuous[:1]} | senses, options, StrictSolver)
    if len(continuous) > 1:
        raise ModelError(
            f'The goal "{continuous[1]}" is continuous, so the front has no end of points. Give points=20.'
        )
    found, notes = exact_points(goals, points, options)
    values = np.array([point.values for point in found])
    rows = goals.efficient(values, same=1e-12) if points is None else goals.efficient(values)

    def table(solutions: list[Point], index: list[str] | None = None) -> pd.DataFrame:
        return pd.DataFrame([attempt.confirm(point.x) for point in solutions], index)

    rows.sort(key=lambda row: values[row, goals.names.index(next(iter(senses)))])
    return ModelFront(
        points=table([found[row] for row in rows]),
        payoff=table(goals.payoff, goals.names).loc[list(senses)],
        knee=goals.knee(values[rows]),
        notes=tuple(notes),
        _goals=goals,
        _solutions=[found[row] for row in rows],
        _attempt=attempt,
    )
