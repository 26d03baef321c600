"""One MILP that finds the coalition that gains most by leaving.

Every bound of the case's program is multiplied by a binary that says whether its owners are in the coalition.
"""

import math
from dataclasses import replace

import numpy as np

from hierarchy.coalitions.membership import Membership
from hierarchy.solving.errors import InfeasibleError, SolverError
from hierarchy.solving.options import Options
from hierarchy.solving.program import Linear, Program, Sparse
from hierarchy.solving.solver import Solver

SEARCH_SECONDS = 10.0


def best_deviation(
    membership: Membership, shares: np.ndarray, enough: float, options: Options
) -> tuple[int, float]:
    """A coalition, 0 if none was found, and a ceiling on any coalition's gain. A share of NaN bars that member."""
    if not options.seconds:
        return 0, math.inf
    program = _with_membership(membership, np.isfinite(shares))
    inside = slice(membership.program.width, membership.program.width + len(shares))
    loss = program.forms["cost"].coefficients.copy()
    loss[inside] -= np.nan_to_num(shares)
    solver = Solver(program, options)
    ceiling = math.inf
    try:
        if (ceiling := -solver.relax(Linear(loss)).value) <= enough:
            return 0, ceiling
        solution = solver.minimise(Linear(loss))
    except (SolverError, InfeasibleError):
        return 0, ceiling
    return sum(1 << member for member in np.flatnonzero(solution.x[inside] > 0.5).tolist()), -solution.bound


def _with_membership(membership: Membership, allowed: np.ndarray) -> Program:
    """Columns after the program's own: one per member, then one per group of owners."""
    own, needs = membership.program, membership.needs
    groups, size = needs.shape
    member_column, group_column = own.width + np.arange(size), own.width + size + np.arange(groups)

    each = np.arange(own.width)
    matrix = own.matrix.above(Sparse.of_triplets(own.width, (each, each, 1.0)))
    lower = np.append(own.row_lower, np.where(own.lower == 0, -np.inf, own.lower))
    upper = np.append(own.row_upper, np.where(own.upper == 0, np.inf, own.upper))
    switch = group_column[np.append(membership.group_of_row, membership.group_of_column)]

    program = (
        replace(
            own,
            matrix=Sparse.of_rows([], [], []),
            row_lower=np.zeros(0),
            row_upper=np.zeros(0),
            lower=np.minimum(own.lower, 0),
            upper=np.maximum(own.upper, 0),
        )
        .with_columns(size, integer=True)
        .with_columns(groups)
    )
    program.upper[member_column] = allowed
    sides = ((lower == upper, lower, 0, 0), (lower < upper, lower, 0, np.inf), (lower < upper, upper, -np.inf, 0))
    for kind, bound, least, most in sides:
        picked = kind & np.isfinite(bound)
        rows = matrix.select(picked, np.ones(own.width, dtype=bool))
        scaled = (np.arange(rows.height), switch[picked], -bound[picked])
        program = program.with_rows(
            Sparse.of_triplets(rows.height, (rows.row, rows.column, rows.value), scaled), least, most
        )

    # A group is in exactly when all its members are, and the coalition is neither empty nor everyone.
    group, member = np.nonzero(needs)
    pairs, every = np.arange(len(group)), np.arange(groups)
    only_if = Sparse.of_triplets(
        len(pairs), (pairs, group_column[group], 1.0), (pairs, member_column[member], -1.0)
    )
    if_all = Sparse.of_triplets(groups, (every, group_column, 1.0), (group, member_column[member], -1.0))
    count = Sparse.of_rows([size], member_column, np.ones(size))
    program = program.with_rows(only_if, -np.inf, 0).with_rows(if_all, 1.0 - needs.sum(axis=1), np.inf)
    return program.with_rows(count, 1, allowed.sum() - 1)
