"""The searches that HiGHS does: of the whole program, and of its pooled form."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hierarchy.solving.aggregation import Pooling, graded
from hierarchy.solving.branching import Search, gap_scale
from hierarchy.solving.errors import InfeasibleError, OutOfTimeError
from hierarchy.solving.highs import LEAK_PROOF, LEAN_SEARCH, Highs
from hierarchy.solving.lp import ABSOLUTE_GAP, Solution
from hierarchy.solving.program import Linear, Program
from hierarchy.solving.work_limits import FULL

_ROOT_WORK_PER_SQUARED_COLUMN = 40
_WORTH_POOLING = 0.5
"""The pooled program must have at most this share of the columns."""


def is_affordable(program: Program, work: float) -> bool:
    """Whether this much work covers the root node, in which HiGHS can hardly be stopped."""
    return work > _ROOT_WORK_PER_SQUARED_COLUMN * program.width**2


def hand_over(search: Search, root: Solution) -> None:
    """Exclusions get a binary if breaking them may pay, or once a solution does, so the result stays exact."""
    program = search.program
    enforced = search.clashes(root.x) | program.exclusions.contested
    settings: dict[str, Any] = {}
    while not (search.is_done or search.is_spent):
        try:
            found = _searched(
                search, program, search.cost, enforced, root, search.best, search.work_left, **settings
            )
        except InfeasibleError:
            if search.best is None:
                raise
            return
        x = found.x[: program.width]
        search.bound = max(search.bound, found.bound)
        broken = search.clashes(x) & ~enforced
        deadline, search.deadline = search.deadline, np.inf
        search.settle(x, enforced | broken)
        search.deadline = deadline
        if not broken.any() and search.value > search.cost(x) + ABSOLUTE_GAP:
            # It gained by power that leaks through a nearly whole binary.
            if not (settings or found.cut_short or search.is_done):
                settings = LEAK_PROOF
                continue
            if search.best is None:
                search.offer(x)
        if found.cut_short and not search.is_done and search.work_left > 0:
            raise OutOfTimeError
        if not broken.any():
            return
        enforced |= broken


def steer_by_pool(search: Search, root: Solution, row_prices: np.ndarray) -> None:
    """Choose the direction of each contested bus on the pooled program, whose bound is also a true one.

    Whether a bus imports or exports is one choice for all its members, and hardly depends on how they differ.
    """
    program, exclusions = search.program, search.program.exclusions
    if not (exclusions.contested & (np.diff(exclusions.first.starts) > 1)).any():
        return
    labels = np.zeros(program.width, dtype=int)
    for number, side in enumerate(exclusions.sides, 1):
        labels[side.column] = 2 * exclusions.steps[side.row] + number
    at_a_bus = program.matrix.row_sums(labels[program.matrix.column] > 0) > 0
    is_own = (program.row_lower == program.row_upper) & ~at_a_bus
    pooling = Pooling.of(program.matrix, search.cost, graded(program, row_prices, is_own), labels)
    pooled, kept = pooling.with_exclusions(program)
    contested = pooled.exclusions.contested
    if (
        pooled.width > _WORTH_POOLING * program.width
        or not contested.any()
        or not is_affordable(pooled, search.work_left)
    ):
        return
    start = None if search.best is None else np.bincount(pooling.of_column, search.best)
    with suppress(InfeasibleError):
        found = _searched(
            search, pooled, pooling.cost, contested, root, start, min(search.work_left / 2, FULL.usual)
        )
        search.bound = max(search.bound, found.bound)
        first_runs, chosen = np.zeros((2, len(kept)), dtype=bool)
        first_runs[kept], chosen[kept] = pooled.exclusions.first_runs(found.x), contested
        upper = program.upper.copy()
        upper[exclusions.closed_columns(first_runs, chosen)] = 0
        x = search.relax(program.lower, upper).x
        search.settle(x, upper=upper, in_time_order=True)


def _searched(
    search: Search,
    program: Program,
    cost: Linear,
    enforced: np.ndarray,
    root: Solution,
    start: np.ndarray | None,
    most_work: float,
    **settings: Any,
) -> Solution:
    # HiGHS takes its gap relative to the objective with its constant, so the constant is set to suit.
    shift = np.copysign(gap_scale(search.cost, root.x), root.value) - root.value
    mip = Highs(
        program.enforcing(enforced),
        relaxed=False,
        most_work=most_work,
        mip_rel_gap=search.gap,
        **LEAN_SEARCH | settings,
    )
    mip.set_cost(Linear(np.append(cost.coefficients, np.zeros(enforced.sum())), cost.constant + shift))
    if start is not None:
        mip.start_from(np.append(start, program.exclusions.first_runs(start)[enforced]))
    try:
        found = mip.run(search.deadline)
    finally:
        search.work_left -= mip.work
    return replace(found, value=found.value - shift, bound=found.bound - shift)
