"""Dual prices of a solved schedule, and the Aumann–Shapley shares that follow from them.

With each member scaled as a whole, the linear program's cost is homogeneous: its gradient is the same
all along the ray, and the integral is one set of dual prices.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from allocation.game import Game
from allocation.result import Allocation, conclude
from hierarchy.coalitions.oracle import CoalitionCosts
from hierarchy.coalitions.runs import Solved
from hierarchy.coalitions.start_states import Start
from hierarchy.solving.case_program import BALANCE, OBJECTIVE, CompiledCase
from hierarchy.solving.options import Options
from hierarchy.solving.program import Program
from hierarchy.solving.solver import Solver
from objectives.audit import inspect

_SAME_COST = 1e-7


class Priced(NamedTuple):
    """An optimum of a linear program, and the dual price of each row."""

    x: np.ndarray
    row_prices: np.ndarray
    is_plain: bool
    """Whether the plain relaxation gave them, with nothing fixed."""


def priced(program: Program, x: np.ndarray, options: Options) -> Priced:
    """Dual prices for a solution.

    If the relaxation is cheaper than `x`, the commitments of `x` are fixed, and if need be its directions of flow.
    """
    while np.any(program.is_artificial() & (np.abs(x) > program.upper)):
        program = program.widened()
    cost, solver = program.expressions["cost"], Solver.for_few_solves(program, options)
    fixed_lower = np.where(program.integer, x.round(), program.lower)
    fixed_upper = np.where(program.integer, x.round(), program.upper)
    every_pair = np.ones(len(program.complementarity.limits), dtype=bool)
    directed_upper = fixed_upper.copy()
    directed_upper[program.complementarity.lesser_columns(x, every_pair)] = 0
    bounds = [(program.lower, program.upper), (fixed_lower, fixed_upper), (fixed_lower, directed_upper)]
    for lower, upper in bounds:
        solver.set_columns(lower, upper)
        solution = solver.relax(cost)
        if solution.value >= cost(x) - _SAME_COST * (1 + abs(cost(x))):
            break
    return Priced(solution.x, solver.lp.duals()[0], lower is program.lower)


def nodal_prices(compiled: CompiledCase, x: np.ndarray, options: Options) -> pd.DataFrame:
    """What one more kWh at each bus would cost in the cheapest schedule, with its commitments fixed."""
    row_prices = priced(compiled.program, x, replace(options, time_limit=None)).row_prices
    case = compiled.case
    prices = row_prices[compiled.balance_rows].sum(axis=0).T / case.time.step_h + 0.0
    return pd.DataFrame(prices, case.time.times, list(case.buses))


def aumann_shapley_of_case(costs: CoalitionCosts) -> Allocation:
    """Each member pays its own costs, and trades with the others at the dual prices of the rows that join them.

    What several own, they split equally. With start states, only the steps that are run count.
    """
    grand = costs.solved_grand()
    membership, program = grand.membership, grand.membership.program
    assert grand.x is not None
    x, row_prices, is_plain = priced(program, grand.x, costs.options)
    if grand.start:
        x = grand.x  # An equally cheap plan may split its cost over the days in another way.
        own_costs = _costs_of_the_day(grand, grand.start)
        is_traded = _joining_rows(grand.start.compiled, grand.start.day.time.count)
    else:
        own_costs = membership.by_group(program.expressions["cost"].coefficients * x)
        is_traded = _joining_rows(costs.compiled, costs.case.time.count)
    earned = x * program.matrix.priced(np.where(is_traded, row_prices, 0), program.width)
    by_group = own_costs - membership.by_group(earned)

    takes_part = membership.takes_part.any(axis=1) | ~membership.takes_part.any()
    is_unowned = membership.needs.sum(axis=1) == 0
    owners = membership.needs | (takes_part & is_unowned[:, None])
    shares = by_group @ (owners / owners.sum(axis=1, keepdims=True))
    shares += (
        takes_part * (costs(costs.members) - shares.sum()) / takes_part.sum()
    )  # Rounding, and the solver's gap.

    # By duality no coalition can beat these prices, unless it profits from a part that nobody owns.
    is_in_core = is_plain and np.all(by_group[is_unowned] > -_SAME_COST * (1 + np.abs(by_group).sum()))
    excess_bound = 0.0 if is_in_core else None
    if grand.start:  # That says nothing of one day of a plan, and a search could not know the states.
        excess_bound = np.inf
    return conclude(Game(costs.members, costs), "aumann-shapley", shares, excess_bound=excess_bound)


def _costs_of_the_day(grand: Solved, start: Start) -> np.ndarray:
    """By group of owners. They come from the audit, since a column such as a month's peak has no step."""
    assert grand.x is not None
    needs, members = grand.membership.needs, start.day.members
    schedule = start.compiled.first_steps(grand.membership.widened(grand.x, start.compiled), start.day)
    ((_, found),) = inspect(start.day, schedule)
    by_member = pd.Series(0.0, members)
    for member, kind in found.costs:
        by_member[member] += found.cost_of(member, kind)
    is_own_group = needs & (needs.sum(axis=1, keepdims=True) == 1)
    return np.asarray(is_own_group @ by_member.to_numpy())


def _joining_rows(compiled: CompiledCase, steps: int) -> np.ndarray:
    """A mask of the rows of the least-cost program that join the parts in the first steps."""
    matrix = compiled.program.matrix
    is_later = matrix.row_sums(compiled.sharing_step[matrix.column] >= steps) > 0
    is_later[compiled.balance_rows[..., steps:]] = True
    is_later[compiled.reserve_rows[..., steps:]] = True
    is_joining = (compiled.part_of_row == BALANCE) & ~is_later
    return np.asarray(is_joining[compiled.part_of_row != OBJECTIVE])
