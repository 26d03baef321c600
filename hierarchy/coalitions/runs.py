"""Solves coalitions: one from cold, or a run of similar ones on one LP, switching members by bounds."""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from hierarchy.coalitions.membership import Membership
from hierarchy.coalitions.start_states import Start, StartStates, Track
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.lp import LONG_LP_COLUMNS
from hierarchy.solving.options import Options
from hierarchy.solving.program import Program
from hierarchy.solving.solver import Solver, gap_of
from hierarchy.solving.work_limits import WorkLimit

_FEWEST_RUN_LENGTH, _MOST_RUN_LENGTH, _RUN_COLUMNS = 8, 64, 600_000
"""A longer run saves cold starts. A shorter one is easier to share out, and loses less when it is interrupted."""
_LONG_RUN_LENGTH, _FAR_MEMBERS = 34, 8
_ROW_TOLERANCE = 1e-7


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


class Outcome(NamedTuple):
    """A coalition's value, and if it has a start state, what its day costs and where that leaves it."""

    value: Value
    day: Track | None = None


class Solved(NamedTuple):
    """An outcome with the program that was solved, and its solution if there is one."""

    outcome: Outcome
    membership: Membership
    x: np.ndarray | None
    start: Start | None


class Job(NamedTuple):
    """What all runs of one oracle share."""

    membership: Membership
    options: Options
    work_limit: WorkLimit
    starts: StartStates | None


def solve_cold(
    membership: Membership, coalition: int, start: Start | None, new_solver: Callable[[Program], Solver]
) -> Solved:
    """Solve a coalition on a solver of its own. `membership` holds this coalition and no other member."""
    if start:
        membership = start.program(membership)
    value, x = _minimise(membership.program, new_solver(membership.program))
    return Solved(outcome_of(value, membership, x, coalition, start), membership, x, start)


def outcome_of(
    value: Value, membership: Membership, x: np.ndarray | None, coalition: int, start: Start | None
) -> Outcome:
    """What a solution means for its coalition. Where the program only estimates the cost, the audit's is taken."""
    if x is None:
        return Outcome(value)
    if start:
        return Outcome(value, start.day_after(value.cost, membership.widened(x, start.compiled)))
    if (compiled := membership.estimated) is None:
        return Outcome(value)
    members = [member for bit, member in enumerate(compiled.case.members) if coalition >> bit & 1]
    return Outcome(value._replace(cost=compiled.true_cost(membership.widened(x, compiled), members)))


def cut_into_runs(ordered: Sequence[int], size: int, width: int, most_length: float = math.inf) -> list[list[int]]:
    """Runs short enough to share out. In a large program, a far jump is slower than a cold start."""
    jumps_are_slow = width > LONG_LP_COLUMNS and size > 2 * _FAR_MEMBERS
    usual_length = max(_FEWEST_RUN_LENGTH, min(_MOST_RUN_LENGTH, _RUN_COLUMNS // width))
    length = min(most_length, _LONG_RUN_LENGTH if jumps_are_slow else usual_length)
    runs: list[list[int]] = []
    for coalition in ordered:
        is_far = jumps_are_slow and runs and (coalition ^ runs[-1][-1]).bit_count() > _FAR_MEMBERS
        if not runs or len(runs[-1]) >= length or is_far:
            runs.append([])
        runs[-1].append(coalition)
    return runs


def value_run(job: Job, coalitions: Sequence[int]) -> list[Outcome]:
    """A run starts cold, so that its values depend on nothing but the run.

    Rows that seldom bind are left out until a solution breaks one.
    """
    new_solver = partial(Solver, options=job.options, work_limit=job.work_limit)
    whole = job.membership.only(reduce(or_, coalitions))
    every_column = np.ones(whole.program.width, dtype=bool)
    left_out = whole.select(whole.seldom_binding, every_column)
    membership = whole.select(~whole.seldom_binding, every_column)
    solver = new_solver(membership.program)
    outcomes = []
    for coalition in coalitions:
        start = job.starts.of(coalition) if job.starts else None
        if start and start.pins is None:
            outcomes.append(solve_cold(whole, coalition, start, new_solver).outcome)
            continue
        value, x = _solve_warm(membership, solver, coalition, start)
        if x is not None and membership is not whole and not _keeps(left_out, coalition, x):
            membership, solver = whole, new_solver(whole.program)
            value, x = _solve_warm(membership, solver, coalition, start)
        outcomes.append(outcome_of(value, membership, x, coalition, start))
    return outcomes


def _solve_warm(
    membership: Membership, solver: Solver, coalition: int, start: Start | None
) -> tuple[Value, np.ndarray | None]:
    program = (start.program(membership) if start else membership).program
    rows, columns = membership.present(coalition)
    solver.set_rows(np.where(rows, program.row_lower, 0), np.where(rows, program.row_upper, 0))
    solver.set_columns(np.where(columns, program.lower, 0), np.where(columns, program.upper, 0))
    return _minimise(program, solver)


def _minimise(program: Program, solver: Solver) -> tuple[Value, np.ndarray | None]:
    cost = program.expressions["cost"]
    try:
        solution = solver.minimise(cost)
    except InfeasibleError:
        return Value(math.inf), None
    return Value(solution.value, gap_of(solution, cost), solution.cut_short), solution.x


def _keeps(rows: Membership, coalition: int, x: np.ndarray) -> bool:
    program = rows.program
    activity = program.matrix @ x
    broken = (activity > program.row_upper + _ROW_TOLERANCE) | (activity < program.row_lower - _ROW_TOLERANCE)
    return not (broken.any() and broken[rows.present(coalition)[0]].any())
