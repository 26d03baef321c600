"""Values a run of similar coalitions on one LP, switching members by bounds."""

import math
from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from hierarchy.coalitions.membership import Membership
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.lp import LONG_LP_COLUMNS, Solution
from hierarchy.solving.options import Options
from hierarchy.solving.solver import Solver, gap_of
from hierarchy.solving.work_limits import WorkLimit

_MOST_RUN_LENGTH, _RUN_COLUMNS = 64, 600_000
_LONG_RUN_LENGTH, _FAR_MEMBERS = 34, 8


class Value(NamedTuple):
    """A coalition's least cost, which is infinite if it has no schedule."""

    cost: float
    gap: float = 0.0
    cut_short: bool = False

    @property
    def excess(self) -> float:
        """The most by which the cost may lie above the true least cost."""
        return self.gap * (abs(self.cost) or 1.0) if self.gap else 0.0

    def plus(self, other: "Value") -> "Value":
        """The value of two coalitions that have nothing to do with each other."""
        cost, excess = self.cost + other.cost, self.excess + other.excess
        return Value(cost, excess / (abs(cost) or 1.0), self.cut_short or other.cut_short)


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
        solution = solver.minimise(program.expressions["cost"])
    except InfeasibleError:
        return Value(math.inf), None
    return Value(solution.value, gap_of(solution, program.expressions["cost"]), solution.cut_short), solution


def at_true_cost(value: Value, membership: Membership, x: np.ndarray, coalition: int) -> Value:
    """The value with what the coalition's solution truly costs, where the program only estimates that."""
    if (compiled := membership.estimated) is None:
        return value
    whole = np.zeros(compiled.program.width)
    whole[membership.origin] = x
    members = [member for bit, member in enumerate(compiled.case.members) if coalition >> bit & 1]
    return value._replace(cost=compiled.true_cost(whole, members))


def cut_into_runs(ordered: Sequence[int], size: int, width: int, most_length: float = math.inf) -> list[list[int]]:
    """Runs short enough to share out. In a large program, a far jump is slower than a cold start."""
    jumps_are_slow = width > LONG_LP_COLUMNS and size > 2 * _FAR_MEMBERS
    length = _LONG_RUN_LENGTH if jumps_are_slow else max(8, min(_MOST_RUN_LENGTH, _RUN_COLUMNS // width))
    runs: list[list[int]] = []
    for coalition in ordered:
        is_far = jumps_are_slow and runs and (coalition ^ runs[-1][-1]).bit_count() > _FAR_MEMBERS
        if not runs or len(runs[-1]) >= min(length, most_length) or is_far:
            runs.append([])
        runs[-1].append(coalition)
    return runs


def value_run(shared: tuple[Membership, Options, WorkLimit], coalitions: Sequence[int]) -> list[Value]:
    """A run starts cold, so that its values depend on nothing but the run."""
    _, options, work_limit = shared
    whole = shared[0].only(reduce(or_, coalitions))
    every_column = np.ones(whole.program.width, dtype=bool)
    left_out = whole.select(whole.seldom_binding, every_column)
    membership = whole.select(~whole.seldom_binding, every_column)
    solver = Solver(membership.program, options, work_limit=work_limit)
    values = []
    for coalition in coalitions:
        value, solution = solve_one(membership, solver, coalition)
        if solution and membership is not whole and not _keeps(left_out, coalition, solution.x):
            membership, solver = whole, Solver(whole.program, options, work_limit=work_limit)
            value, solution = solve_one(membership, solver, coalition)
        values.append(at_true_cost(value, membership, solution.x, coalition) if solution else value)
    return values


def _keeps(rows: Membership, coalition: int, x: np.ndarray) -> bool:
    activity = rows.program.matrix @ x
    broken = (activity > rows.program.row_upper + 1e-7) | (activity < rows.program.row_lower - 1e-7)
    return not (broken.any() and broken[rows.present(coalition)[0]].any())
