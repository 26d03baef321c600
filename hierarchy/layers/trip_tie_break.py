"""The tie-break on trips. Driving costs nothing in the model, so of the routes that tie, take the fewest trips."""

import numpy as np

from hierarchy.layers.lexicographic import hold
from hierarchy.solving.case_program import TRIPS, CompiledCase
from hierarchy.solving.errors import SolverError
from hierarchy.solving.options import Options
from hierarchy.solving.solver import Solver
from hierarchy.solving.work_limits import SECONDARY
from objectives.registry import OBJECTIVES

_HALF_A_TRIP = 0.5
_COST_NOISE = 1e-6


def with_fewest_trips(compiled: CompiledCase, x: np.ndarray, options: Options) -> np.ndarray:
    """The solution with the fewest trips among those that are no worse than `x` in any compiled objective."""
    expressions = compiled.program.expressions
    if TRIPS not in expressions or expressions[TRIPS](x) < _HALF_A_TRIP:
        return x
    solver = Solver(compiled.program, options, work_limit=SECONDARY)
    for name in (name for name in expressions if name in OBJECTIVES):
        hold(solver, name, OBJECTIVES[name].sense, expressions[name](x), 0.0)
    try:
        found = solver.minimise(expressions[TRIPS], x).x
    except SolverError:  # Only a tie is at stake, and `x` is feasible.
        return x
    if expressions[TRIPS](found) > expressions[TRIPS](x) - _HALF_A_TRIP:
        return x
    is_dearer = compiled.has_estimated_cost and compiled.true_cost(found) > compiled.true_cost(x) + _COST_NOISE
    return x if is_dearer else found
