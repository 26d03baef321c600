"""Values a run of similar coalitions on one LP, switching members by bounds."""

import math
from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from hierarchy.coalitions.membership import Membership
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.highs import Solution
from hierarchy.solving.options import Options
from hierarchy.solving.solver import Solver, gap_of


class Value(NamedTuple):
    """A coalition's least cost, which is infinite if it has no schedule."""

    cost: float
    gap: float = 0.0
    cut_short: bool = False


def solve_one(
    membership: Membership, solver: Solver, coalition: int | None = None
) -> tuple[Value, Solution | None]:
    """The least cost of a coalition, or of all that the program holds, on a solver that has the program."""
    program = membership.program
    if coalition is not None:
        rows, columns = membership.present(coalition)
        solver.set_rows(np.where(rows, program.row_lower, 0), np.where(rows, program.row_upper, 0))
        solver.set_columns(np.where(columns, program.lower, 0), np.where(columns, program.upper, 0))
    try:
        solution = solver.minimise(program.forms["cost"])
    except InfeasibleError:
        return Value(math.inf), None
    return Value(solution.value, gap_of(solution, program.forms["cost"]), solution.cut_short), solution


def at_true_cost(value: Value, membership: Membership, x: np.ndarray, coalition: int) -> Value:
    """The value with what the coalition's solution truly costs, where the program only estimates that."""
    if (compiled := membership.estimated) is None:
        return value
    whole = np.zeros(compiled.program.width)
    whole[membership.origin] = x
    members = [member for bit, member in enumerate(compiled.case.members) if coalition >> bit & 1]
    return value._replace(cost=compiled.true_cost(whole, members))


def value_run(shared: tuple[Membership, Options], coalitions: Sequence[int]) -> list[Value]:
    """A run starts cold, so that its values depend on nothing but the run."""
    options = shared[1]
    whole = shared[0].only(reduce(or_, coalitions))
    every_column = np.ones(whole.program.width, dtype=bool)
    left_out = whole.select(whole.seldom_binding, every_column)
    membership = whole.select(~whole.seldom_binding, every_column)
    solver = Solver(membership.program, options)
    values = []
    for coalition in coalitions:
        value, solution = solve_one(membership, solver, coalition)
        if solution and membership is not whole and not _keeps(left_out, coalition, solution.x):
            membership, solver = whole, Solver(whole.program, options)
            value, solution = solve_one(membership, solver, coalition)
        values.append(at_true_cost(value, membership, solution.x, coalition) if solution else value)
    return values


def _keeps(rows: Membership, coalition: int, x: np.ndarray) -> bool:
    activity = rows.program.matrix @ x
    broken = (activity > rows.program.row_upper + 1e-7) | (activity < rows.program.row_lower - 1e-7)
    return not (broken.any() and broken[rows.present(coalition)[0]].any())
