"""Surrogates of a case's coalition costs: control variates, so that sampling pays only for the difference.

`AggregatedCosts` solves one small LP per coalition. `PriceBounds` solves nothing: at any dual prices each member
has a cost of its own, their sum is a lower bound, and the best such bound over many prices is close.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from allocation.game import MOST_ENUMERATED_PLAYERS
from hierarchy.coalitions.aggregate import Aggregate
from hierarchy.coalitions.membership import Membership
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.options import Options
from hierarchy.solving.solver import Solver
from hierarchy.solving.workers import run_tasks

_CHEAP_COLUMNS = 2500
"""An aggregate up to this width is solved in a few milliseconds, so one solve per sampled coalition pays."""
_MOST_OWN_METER_COLUMNS = 16_000
"""The same with own meters, whose true costs take a search each."""
_CHEAP_SHARE = 0.5
"""An aggregate that keeps more than this share of the columns is hardly quicker than the true program."""
_BOUNDS_PER_OWN_METER_CALL = 240
_RUN_COLUMNS = 100_000
_PRICING_COLUMNS, _FEWEST_PRICES, _MOST_PRICES = 3_000_000, 100, 600
_ABSENT = 1e-3
"""At this weight an absent member moves no price, but its own best answer to the prices is still found."""
_BLOCK = 4096


def surrogate_for(
    membership: Membership, members: Sequence[str], options: Options, true_costs: Callable[[], np.ndarray]
) -> "AggregatedCosts | PriceBounds | None":
    """The best surrogate that is much cheaper than the true costs, if there is one.

    `true_costs` gives the owners' costs at the grand coalition's dual prices. Only own meters need them.
    """
    options = replace(options, time_limit=None)
    aggregate = Aggregate.of(membership)
    if aggregate.program.width > _CHEAP_COLUMNS:
        aggregate = Aggregate.of(membership, roughly=True)
    width = aggregate.program.width
    is_smaller = width <= _CHEAP_SHARE * membership.program.width
    if len(members) <= MOST_ENUMERATED_PLAYERS:
        is_quicker = is_smaller or membership.program.integer.any()
        return AggregatedCosts(aggregate, members, options, None) if is_quicker else None

    spared, most_width = None, _CHEAP_COLUMNS
    if membership.has_sharing:
        # Aggregated meters pay no fee among themselves. What that spares each in the grand coalition is added back.
        spared = true_costs() - aggregate.costs_at_own_prices(options)
        most_width = _MOST_OWN_METER_COLUMNS
    bounds = PriceBounds(aggregate, members, options, spared)
    if not is_smaller or width > most_width:
        return bounds
    aggregated = AggregatedCosts(aggregate, members, options, bounds, spared)
    if membership.has_sharing:
        bounds.calls_per_true_call = _BOUNDS_PER_OWN_METER_CALL // aggregated.calls_per_true_call
    return aggregated


class _Surrogate(ABC):
    def __init__(
        self, aggregate: Aggregate, members: Sequence[str], options: Options, spared: np.ndarray | None = None
    ) -> None:
        self.aggregate, self.options, self.spared = aggregate, options, spared
        self._is_member = aggregate.needs.sum(axis=1) == 1
        self._index = {member: index for index, member in enumerate(members)}

    def __call__(self, members: Iterable[str]) -> float:
        return self.batch([members])[0]

    def batch(self, coalitions: Sequence[Iterable[str]]) -> list[float]:
        """The value of each coalition."""
        values = []
        for start in range(0, len(coalitions), _BLOCK):
            weights = self._weights(coalitions[start : start + _BLOCK])
            found = self._values(weights)
            if self.spared is not None:  # Aggregation spares one member nothing, and more the larger its coalition.
                found = found + weights @ self.spared * (1 - np.maximum(weights @ self._is_member, 1) ** -0.5)
            values += found.tolist()
        return values

    @abstractmethod
    def _values(self, weights: np.ndarray) -> np.ndarray:
        """A value for each row of weights."""

    def _weights(self, coalitions: Sequence[Iterable[str]]) -> np.ndarray:
        inside = np.zeros((len(coalitions), len(self._index)), dtype=np.float32)
        for row, members in zip(inside, coalitions, strict=True):
            row[list(map(self._index.__getitem__, members))] = 1
        return self.aggregate.present(inside)

    def _solved(self, weights: np.ndarray, what: str) -> np.ndarray:
        """For each row of weights, what each group of owners costs at the duals of that LP."""
        order = np.argsort(weights.sum(axis=1), kind="stable")
        length = max(8, _RUN_COLUMNS // self.aggregate.program.width)
        runs = [(start, weights[order[start : start + length]]) for start in range(0, len(order), length)]
        costs, done = np.zeros(weights.shape), 0
        shared = self.aggregate, self.options.for_worker()
        for (start, run), found in run_tasks(_price_run, shared, runs, self.options):
            costs[order[start : start + length]] = found
            done += len(run)
            self.options.tell(what, done, len(order))
        return costs


class AggregatedCosts(_Surrogate):
    """The least cost of a coalition's aggregated relaxation."""

    def __init__(
        self,
        aggregate: Aggregate,
        members: Sequence[str],
        options: Options,
        surrogate: "PriceBounds | None",
        spared: np.ndarray | None = None,
    ) -> None:
        super().__init__(aggregate, members, options, spared)
        self.surrogate = surrogate
        per_call = 4 if aggregate.program.width <= 2 * _CHEAP_COLUMNS else 2
        self.calls_per_true_call = per_call if surrogate else 2 ** len(members)

    def _values(self, weights: np.ndarray) -> np.ndarray:
        """By duality, a coalition's cost is the sum of its owners' costs at its own prices."""
        return np.asarray((weights * self._solved(weights, "Valuing aggregated coalitions")).sum(axis=1))


class PriceBounds(_Surrogate):
    """The best lower bound over the prices of some hundred coalitions, which are the same in every run."""

    calls_per_true_call = 35

    def _values(self, weights: np.ndarray) -> np.ndarray:
        return np.asarray((weights @ self._costs_by_group.T).max(axis=1))

    @cached_property
    def _costs_by_group(self) -> np.ndarray:
        size, generator = len(self._index), np.random.default_rng(0)
        count = int(
            np.clip(min(10 * size, _PRICING_COLUMNS // self.aggregate.program.width), _FEWEST_PRICES, _MOST_PRICES)
        )
        sizes = 1 + (np.linspace(0, 1, count) ** 2 * (size - 1)).astype(int)  # Small groups' prices vary most.
        inside = np.array([generator.permutation(size) < k for k in sizes], dtype=np.float32)
        costs = self._solved(np.maximum(self.aggregate.present(inside), _ABSENT), "Pricing power for sample groups")
        return costs[costs.any(axis=1)] if costs.any() else costs


def _price_run(shared: tuple[Aggregate, Options], run: tuple[int, np.ndarray]) -> np.ndarray:
    aggregate, options = shared
    solver, costs = Solver(aggregate.program, options), np.zeros(run[1].shape)
    for row, weights in zip(costs, run[1], strict=True):
        row_lower, row_upper, lower, upper = aggregate.bounds(weights)
        solver.set_rows(row_lower, row_upper)
        solver.set_columns(lower, upper)
        # Any fixed value serves where there is no schedule: the true oracle reports that, if it is ever asked.
        with suppress(InfeasibleError):
            solver.relax(aggregate.program.expressions["cost"])
            row[:] = aggregate.priced(*solver.lp.duals())
    return costs
