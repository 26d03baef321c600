"""One MILP that finds the blocking coalition with the largest excess: the most that it would save by leaving.

Every bound of the case's program is multiplied by a binary that says whether its owners are in the coalition.
A large program is aggregated first. That understates costs, so the bound on the excess still holds.
"""

import math
from dataclasses import replace

import numpy as np

from hierarchy.coalitions.aggregate import Aggregate
from hierarchy.coalitions.membership import Membership
from hierarchy.solving.errors import InfeasibleError, SolverError
from hierarchy.solving.lp import LONG_LP_COLUMNS
from hierarchy.solving.options import Options
from hierarchy.solving.program import LinearExpression, Program, Sparse
from hierarchy.solving.solver import Solver
from hierarchy.solving.work_limits import SECOND, WorkLimit

_MOST_COLUMNS = 30_000
_MOST_BOUNDS = 150_000
"""Beyond these sizes, the relaxation alone takes more than the work limit."""
_WORK_LIMIT = WorkLimit(8 * SECOND, 4 * SECOND)


def best_deviation(
    membership: Membership, shares: np.ndarray, enough: float, options: Options
) -> tuple[int, float]:
    """A coalition, 0 if none was found, and a bound on any coalition's excess. A share of NaN bars that member."""
    if not options.seconds:
        return 0, math.inf
    is_aggregated = False
    if membership.program.width > LONG_LP_COLUMNS:
        aggregate = Aggregate.of(membership)
        is_aggregated = aggregate.program.width <= LONG_LP_COLUMNS
    if not is_aggregated:
        aggregate = Aggregate.exact(membership)
    bounds = sum(len(side.value) for side in aggregate.sides)
    if options.is_bounded and (aggregate.program.width > _MOST_COLUMNS or bounds > _MOST_BOUNDS):
        return 0, math.inf
    program = _with_membership(aggregate, np.isfinite(shares))
    inside = slice(aggregate.program.width, aggregate.program.width + len(shares))
    loss = program.expressions["cost"].coefficients.copy()
    loss[inside] -= np.nan_to_num(shares)
    solver = Solver(program, options, work_limit=_WORK_LIMIT, interior_above=np.inf)
    excess_bound = math.inf
    try:
        if (excess_bound := -solver.relax(LinearExpression(loss)).value) <= enough:
            return 0, excess_bound
        if is_aggregated and options.is_bounded:  # It could rarely prove its answer, so it does not try.
            x = solver.sketch(LinearExpression(loss))
        else:
            solution = solver.minimise(LinearExpression(loss))
            x, excess_bound = solution.x, -solution.bound
    except (SolverError, InfeasibleError):
        return 0, excess_bound
    return sum(1 << member for member in np.flatnonzero(x[inside] > 0.5).tolist()), excess_bound


def _with_membership(aggregate: Aggregate, allowed: np.ndarray) -> Program:
    """Columns after the program's own: one per member, then one per group of owners."""
    own, needs = aggregate.program, aggregate.needs
    groups, size = needs.shape
    member_column, group_column = own.width + np.arange(size), own.width + size + np.arange(groups)

    program = (
        replace(
            own,
            matrix=Sparse.of_rows([], [], []),
            row_lower=np.zeros(0),
            row_upper=np.zeros(0),
            artificial_bounds=None,
            lower=np.where(np.isinf(own.lower), own.lower, _summed(aggregate.sides[2], np.minimum)),
            upper=np.where(np.isinf(own.upper), own.upper, _summed(aggregate.sides[3], np.maximum)),
        )
        .with_columns(size, integer=True)
        .with_columns(groups)
    )
    program.upper[member_column] = allowed
    each = np.arange(own.width)
    columns = Sparse.of_triplets(own.width, (each, each, 1.0))
    is_equal = own.row_lower == own.row_upper
    blocks = (
        (own.matrix, aggregate.sides[0], is_equal, 0, 0),
        (own.matrix, aggregate.sides[0], ~is_equal & np.isfinite(own.row_lower), 0, np.inf),
        (own.matrix, aggregate.sides[1], ~is_equal & np.isfinite(own.row_upper), -np.inf, 0),
        (columns, aggregate.sides[2], np.diff(aggregate.sides[2].starts) > 0, 0, np.inf),
        (columns, aggregate.sides[3], np.diff(aggregate.sides[3].starts) > 0, -np.inf, 0),
    )
    for matrix, bounds, picked, least, most in blocks:
        rows, scaled = (side.rows(np.flatnonzero(picked)) for side in (matrix, bounds))
        terms = (rows.row, rows.column, rows.value), (scaled.row, group_column[scaled.column], -scaled.value)
        program = program.with_rows(Sparse.of_triplets(rows.height, *terms), least, most)

    # A group is in exactly when all its members are, and the coalition is neither empty nor the grand coalition.
    group, member = np.nonzero(needs)
    pairs, every = np.arange(len(group)), np.arange(groups)
    only_if = Sparse.of_triplets(
        len(pairs), (pairs, group_column[group], 1.0), (pairs, member_column[member], -1.0)
    )
    if_all = Sparse.of_triplets(groups, (every, group_column, 1.0), (group, member_column[member], -1.0))
    count = Sparse.of_rows([size], member_column, np.ones(size))
    program = program.with_rows(only_if, -np.inf, 0).with_rows(if_all, 1.0 - needs.sum(axis=1), np.inf)
    return program.with_rows(count, 1, allowed.sum() - 1)


def _summed(bounds: Sparse, clip: np.ufunc) -> np.ndarray:
    """The furthest that a bound can lie, whoever takes part."""
    return bounds.row_sums(clip(bounds.value, 0))
