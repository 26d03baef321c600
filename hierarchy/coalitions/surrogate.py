"""A surrogate for the coalition costs of a large group, at the cost of a matrix product.

At given prices for power, each member has a least cost of its own, and their sum is a lower bound on a
coalition's cost. The bound is exact at the coalition's own dual prices, and close at those of a similar
one. The surrogate is the best bound over the prices of a few hundred coalitions.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from hierarchy.coalitions.membership import Membership
from hierarchy.coalitions.runs import solve_one
from hierarchy.solving.options import Options
from hierarchy.solving.program import Linear
from hierarchy.solving.solver import Solver
from hierarchy.solving.workers import run_tasks

_RUN_LENGTH = 25
_BLOCK = 4096


class PriceBounds:
    """An oracle whose values lie at or below the true costs."""

    calls_per_true_call = 100

    def __init__(self, membership: Membership, members: Sequence[str], count: int, options: Options) -> None:
        self.membership, self.count, self.options = membership.relaxed(), count, options
        self._index = {member: index for index, member in enumerate(members)}

    def __call__(self, members: Iterable[str]) -> float:
        return self.batch([members])[0]

    def batch(self, coalitions: Sequence[Iterable[str]]) -> list[float]:
        """The best bound for each coalition."""
        bounds: list[float] = []
        for start in range(0, len(coalitions), _BLOCK):
            block = coalitions[start : start + _BLOCK]
            outside = np.ones((len(block), len(self._index)), dtype=np.float32)
            for row, members in zip(outside, block, strict=True):
                row[list(map(self._index.__getitem__, members))] = 0
            present = outside @ self.membership.needs.T == 0
            bounds += (present @ self._costs_by_group.T).max(axis=1).tolist()
        return bounds

    @cached_property
    def _costs_by_group(self) -> np.ndarray:
        """A row per set of prices. The coalitions that give the prices are the same in every run."""
        size, generator = len(self._index), np.random.default_rng(0)
        sizes = 1 + (np.linspace(0, 1, self.count) ** 2 * (size - 1)).astype(int)  # Small groups' prices vary most.
        coalitions = [sum(1 << member for member in generator.permutation(size)[:k].tolist()) for k in sizes]
        runs = [tuple(coalitions[start : start + _RUN_LENGTH]) for start in range(0, self.count, _RUN_LENGTH)]
        rows = {}
        for run, costs in run_tasks(_price_run, (self.membership, self.options.for_worker()), runs, self.options):
            rows[run] = costs
            self.options.tell("Pricing power for sample groups", len(rows), len(runs))
        return np.array([row for run in runs for row in rows[run]])


def _price_run(shared: tuple[Membership, Options], coalitions: Sequence[int]) -> list[np.ndarray]:
    membership, options = shared
    program = membership.program
    joining = membership.needs.sum(axis=1)[membership.group_of_row] == 0
    together = Solver(program, replace(options, time_limit=None))
    apart = Solver(program.select(~joining, np.ones(program.width, dtype=bool)), together.options)
    costs = []
    for coalition in coalitions:
        feasible = solve_one(membership, together, coalition)[1]
        prices = together.lp.duals()[0] * joining if feasible else np.zeros(len(joining))
        earnings = np.bincount(
            program.matrix.column, program.matrix.value * prices[program.matrix.row], program.width
        )
        net_cost = program.forms["cost"].coefficients - earnings
        x = apart.relax(Linear(net_cost)).x
        costs.append(np.bincount(membership.group_of_column, net_cost * x, len(membership.needs)))
    return costs
