"""Dual prices of a solved schedule, and the Aumann–Shapley shares that follow from them.

With each member scaled as a whole, the linear program's cost is homogeneous: its gradient is the same
all along the ray, and the integral is one set of dual prices.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from allocation.game import Game
from allocation.result import Allocation, conclude
from hierarchy.coalitions.oracle import CoalitionCosts
from hierarchy.solving.case_program import CompiledCase
from hierarchy.solving.options import Options
from hierarchy.solving.program import Program
from hierarchy.solving.solver import Solver

_SAME_COST = 1e-7


def priced(program: Program, x: np.ndarray, options: Options) -> tuple[np.ndarray, np.ndarray, np.ndarray, bool]:
    """An optimum with its row prices and reduced costs, and whether the plain relaxation gave them.

    If the relaxation is cheaper than `x`, the commitments of `x` are fixed, and if need be its directions of flow.
    """
    while np.any(program.is_artificial() & (np.abs(x) > program.upper)):
        program = program.widened()
    cost, solver = program.expressions["cost"], Solver.for_few_solves(program, options)
    fixed_lower, fixed_upper = (
        np.where(program.integer, x.round(), bound) for bound in (program.lower, program.upper)
    )
    directed_upper = fixed_upper.copy()
    directed_upper[
        program.complementarity.lesser_columns(x, np.ones(len(program.complementarity.limits), dtype=bool))
    ] = 0
    bounds = [(program.lower, program.upper), (fixed_lower, fixed_upper), (fixed_lower, directed_upper)]
    for lower, upper in bounds:
        solver.set_columns(lower, upper)
        solution = solver.relax(cost)
        if solution.value >= cost(x) - _SAME_COST * (1 + abs(cost(x))):
            break
    return solution.x, *solver.lp.duals(), lower is program.lower


def nodal_prices(compiled: CompiledCase, x: np.ndarray, options: Options) -> pd.DataFrame:
    """What one more kWh at each bus would cost in the cheapest schedule, with its commitments fixed."""
    case, row_prices = compiled.case, priced(compiled.program, x, replace(options, time_limit=None))[1]
    prices = row_prices[compiled.balance_rows].sum(axis=0).T / case.time.step_h + 0.0
    return pd.DataFrame(prices, case.time.times, list(case.buses))


def aumann_shapley_of_case(costs: CoalitionCosts) -> Allocation:
    """Each member pays for its own bounds at their dual prices. What several own, they split equally."""
    membership = costs.membership
    value, x = costs.grand()
    x, row_prices, reduced_costs, is_linear = priced(membership.program, x, costs.options)
    groups = len(membership.needs)
    by_group = np.bincount(membership.group_of_row, row_prices * (membership.program.matrix @ x), groups)
    by_group += np.bincount(membership.group_of_column, reduced_costs * x, groups)
    takes_part = membership.takes_part.any(axis=1) | ~membership.takes_part.any()
    owners = membership.needs | (takes_part & ~membership.needs.any(axis=1, keepdims=True))
    shares = by_group @ (owners / owners.sum(axis=1, keepdims=True))
    shares += takes_part * (value.cost - shares.sum()) / takes_part.sum()  # Rounding, and the solver's gap.

    game = Game(costs.members, costs)
    # By duality no coalition can beat these prices, unless it profits from a part that nobody owns.
    in_core = is_linear and bool(
        np.all(by_group[~membership.needs.any(axis=1)] > -_SAME_COST * (1 + np.abs(by_group).sum()))
    )
    return conclude(game, "aumann-shapley", shares, excess_bound=0.0 if in_core else None)
