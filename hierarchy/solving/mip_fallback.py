"""The searches that HiGHS's MIP solver does: of the whole program, and of its aggregate."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hierarchy.solving.aggregation import Aggregation, graded
from hierarchy.solving.branching import Search, gap_scale
from hierarchy.solving.errors import InfeasibleError, OutOfTimeError
from hierarchy.solving.highs import LEAK_PROOF, LEAN_SEARCH, Highs
from hierarchy.solving.lp import ABSOLUTE_GAP, Solution
from hierarchy.solving.program import LinearExpression, Program
from hierarchy.solving.work_limits import FULL

_ROOT_WORK_PER_SQUARED_COLUMN = 40
"""A rough estimate of the work of HiGHS's root node, which grows with the square of the width."""
_WORTH_AGGREGATING = 0.5
"""An aggregate with more than this share of the columns is hardly easier to search than the whole."""


def is_affordable(program: Program, work: float) -> bool:
    """Whether this much work covers the root node, in which HiGHS can hardly be stopped."""
    return work > _ROOT_WORK_PER_SQUARED_COLUMN * program.width**2


def mip_fallback(search: Search, root: Solution) -> None:
    """Have HiGHS close the gap that the short search has left.

    A complementarity pair gets a binary if a violation may pay or has occurred, so the result stays exact.
    """
    program = search.program
    enforced = search.violations(root.x) | program.complementarity.violation_pays
    settings: dict[str, Any] = {}
    while not (search.is_done or search.is_spent):
        try:
            found = _solve_mip(
                search, program, search.cost, enforced, root, search.incumbent, search.work_left, **settings
            )
        except InfeasibleError:
            if search.incumbent is None:
                raise
            return
        x = found.x[: program.width]
        search.bound = max(search.bound, found.bound)
        violated = search.violations(x) & ~enforced
        deadline, search.deadline = search.deadline, np.inf
        search.fix_and_resolve(x, enforced | violated)
        search.deadline = deadline
        if not violated.any() and search.incumbent_value > search.cost(x) + ABSOLUTE_GAP:
            # It gained by power that leaks through a nearly whole binary.
            if not (settings or found.cut_short or search.is_done):
                settings = LEAK_PROOF
                continue
            if search.incumbent is None:
                search.offer(x)
        if found.cut_short and not search.is_done and search.work_left > 0:
            raise OutOfTimeError
        if not violated.any():
            return
        enforced |= violated


def steer_by_aggregate(search: Search, root: Solution, row_prices: np.ndarray) -> None:
    """Choose each bus's direction where arbitrage pays, on the aggregate, whose bound holds for the whole too.

    Whether a bus imports or exports is one choice for all its members, and hardly depends on how they differ.
    """
    program, complementarity = search.program, search.program.complementarity
    if not (complementarity.violation_pays & (np.diff(complementarity.first.starts) > 1)).any():
        return
    labels = np.zeros(program.width, dtype=int)
    for number, side in enumerate(complementarity.sides, 1):
        labels[side.column] = 2 * complementarity.steps[side.row] + number
    at_a_bus = program.matrix.row_sums(labels[program.matrix.column] > 0) > 0
    is_own = (program.row_lower == program.row_upper) & ~at_a_bus
    aggregation = Aggregation.of(program.matrix, search.cost, graded(program, row_prices, is_own), labels)
    aggregated, kept = aggregation.with_complementarity(program)
    violation_pays = aggregated.complementarity.violation_pays
    if aggregated.width > _WORTH_AGGREGATING * program.width:
        return
    if not (violation_pays.any() and is_affordable(aggregated, search.work_left)):
        return
    start = None if search.incumbent is None else np.bincount(aggregation.of_column, search.incumbent)
    most_work = min(search.work_left / 2, FULL.usual)
    with suppress(InfeasibleError):
        found = _solve_mip(search, aggregated, aggregation.cost, violation_pays, root, start, most_work)
        search.bound = max(search.bound, found.bound)
        first_runs, chosen = np.zeros((2, len(kept)), dtype=bool)
        first_runs[kept] = aggregated.complementarity.first_runs(found.x)
        chosen[kept] = violation_pays
        upper = program.upper.copy()
        upper[complementarity.closed_columns(first_runs, chosen)] = 0
        x = search.relax(program.lower, upper).x
        search.fix_and_resolve(x, upper=upper, in_time_order=True)


def _solve_mip(
    search: Search,
    program: Program,
    cost: LinearExpression,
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
    mip.set_cost(LinearExpression(np.append(cost.coefficients, np.zeros(enforced.sum())), cost.constant + shift))
    if start is not None:
        mip.start_from(np.append(start, program.complementarity.first_runs(start)[enforced]))
    try:
        found = mip.run(search.deadline)
    finally:
        search.work_left -= mip.work
    return replace(found, value=found.value - shift, bound=found.bound - shift)
