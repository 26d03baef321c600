"""Lexicographic optimisation with relaxations. Karimi and Jadid (2023), eq. 46–49."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from hierarchy.solving.errors import ModelError, UnboundedError
from hierarchy.solving.solver import Solver, gap_of
from hierarchy.solving.work_limits import WorkLimit

Sense = Literal["min", "max"]
SIGN = {"min": 1.0, "max": -1.0}
# Room on every bound, so that rounding cannot make the solution of one layer infeasible in the next.
_RELATIVE_ROOM, _ABSOLUTE_ROOM = 1e-10, 1e-9


@dataclass(frozen=True)
class Layer:
    """One expression of a program to optimise, and the share of its optimum that later layers may give up."""

    name: str
    sense: Sense
    relax: float = 0.0
    guards: Mapping[str, float] = field(default_factory=dict)
    """Other expressions that may rise by no more than these shares above their value in this layer."""


@dataclass(frozen=True)
class LayerResult:
    """What a layer reached."""

    name: str
    optimum: float
    gap: float
    cut_short: bool = False
    limit: float | None = None
    """The worst value that later layers could give it."""
    bound: float | None = None
    """A value that no solution of this layer can beat."""


@dataclass(frozen=True)
class Layering:
    """Each layer's result and solution, and the solution after the clean-up."""

    layers: list[LayerResult]
    points: list[np.ndarray]
    x: np.ndarray
    clean_up: LayerResult | None


def solve_layers(
    solver: Solver,
    layers: Sequence[Layer],
    *,
    start: np.ndarray | None = None,
    search_all: bool = True,
    later_work_limit: WorkLimit | None = None,
) -> Layering:
    """Optimise each layer within the bounds of those before it, then take back slack that bought nothing.

    The clean-up improves the relaxed layers in order. Without `search_all`, only the first of them may change
    integers, which spares a hard search for what is at most a tie.
    """
    results, points = [], []
    floors = {}
    x = start
    for done, layer in enumerate(layers):
        solver.options.tell("Solving the layers", done, len(layers) + 1)
        relax = layer.relax if done < len(layers) - 1 else 0.0
        result, x, floors[layer.name] = _optimise(solver, layer, relax, x)
        for name, share in layer.guards.items():
            hold(solver, name, "min", solver.program.expressions[name](x), share)
        results.append(result)
        points.append(x)
        solver.work_limit = later_work_limit or solver.work_limit
    assert x is not None

    solver.options.tell("Solving the layers", len(layers), len(layers) + 1)
    clean_up = None
    for layer in (layer for layer in layers[:-1] if layer.relax):
        if clean_up is None or search_all:
            result, x, _ = _optimise(solver, layer, 0.0, x, floors[layer.name])
            if clean_up is None or result.cut_short:
                clean_up = result
        else:
            expression = solver.program.expressions[layer.name]
            if not solver.is_binding(layer.name):
                x = solver.polish(expression * SIGN[layer.sense], x)
            hold(solver, layer.name, layer.sense, expression(x), 0.0)
    solver.options.tell("Solving the layers", len(layers) + 1, len(layers) + 1)
    return Layering(results, points, x, clean_up)


def hold(solver: Solver, name: str, sense: Sense, value: float, relax: float) -> float:
    """Keep an expression within a share of a value from now on, and return that limit."""
    given_up = relax * abs(value) if 0 < relax < math.inf else relax
    limit = value + SIGN[sense] * given_up
    room = _ABSOLUTE_ROOM + _RELATIVE_ROOM * abs(value - solver.program.expressions[name].constant)
    if sense == "min":
        solver.limit(name, upper=limit + room)
    else:
        solver.limit(name, lower=limit - room)
    return limit


def _optimise(
    solver: Solver, layer: Layer, relax: float, start: np.ndarray | None, floor: float = -math.inf
) -> tuple[LayerResult, np.ndarray, float]:
    expression = solver.program.expressions[layer.name]
    cost = expression * SIGN[layer.sense]
    try:
        solution = solver.minimise(cost, start, floor)
    except UnboundedError:
        raise ModelError(f'The goal "{layer.name}" is unbounded. Give its variables bounds.') from None
    optimum = expression(solution.x) + 0.0
    limit = hold(solver, layer.name, layer.sense, optimum, relax)
    bound = SIGN[layer.sense] * float(solution.bound) + 0.0
    result = LayerResult(layer.name, optimum, gap_of(solution, cost), solution.cut_short, limit, bound)
    return result, solution.x, solution.bound
