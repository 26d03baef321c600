"""The Shapley value, moved as little as it takes to make it stable."""

import time
from collections.abc import Hashable, Iterable

import numpy as np

from allocation.blocking import SEARCH_SECONDS, Proposal, search_for_blocking_coalitions
from allocation.game import MOST_ENUMERATED_PLAYERS, Game, Oracle
from allocation.projection import nearest_stable
from allocation.result import Allocation, conclude
from allocation.sampled import sampled_shapley
from allocation.shapley import shapley_of_table
from allocation.stability import assess, tolerance

_METHOD = "stable-shapley"
_EMPTY_CORE = "No shares are stable, so these are the nearest at which the most that a group gains is least."


def stable_shapley(
    players: Iterable[Hashable],
    cost: Oracle,
    *,
    profit: bool = False,
    budget: int | None = None,
    precision: float | str | None = None,
    seed: int = 0,
    seconds: float = SEARCH_SECONDS,
) -> Allocation:
    """The point of the core, or if that is empty of the least core, nearest to the Shapley value (Euclidean).

    A large game whose oracle has `best_deviation` starts from a sampled value, with `budget`, `precision` and
    `seed`, and generates rows for at most `seconds`.
    """
    game = Game(players, cost, profit)
    if game.size > MOST_ENUMERATED_PLAYERS and game.can_search:
        sample = sampled_shapley(game.players, cost, budget=budget, precision=precision, seed=seed)
        return _by_search(game, sample, time.monotonic() + seconds)
    value = shapley_of_table(game.table("The stable Shapley value"))
    if assess(game, value).stable:
        return conclude(game, _METHOD, value)
    costs, epsilon = nearest_stable(game, value)
    return conclude(game, _METHOD, costs, notes=_note_if_core_is_empty(game, epsilon))


def _by_search(game: Game, sample: Allocation, deadline: float) -> Allocation:
    """A split that is nearest for some coalitions is nearest for all, if no other has a larger excess."""
    value = sample.shares.to_numpy()
    last = search_for_blocking_coalitions(game, lambda _: Proposal(*nearest_stable(game, value)), deadline)[-1]
    costs, epsilon = last.proposal
    notes = [f"The Shapley value was sampled on {sample.oracle_calls:,} coalitions, and the intervals are its own."]
    notes += _note_if_core_is_empty(game, epsilon)
    if not last.is_proven:
        notes.append("The search for groups that would leave ended before it ruled them all out.")
    return conclude(game, _METHOD, costs, np.asarray(sample.errors), excess_bound=last.excess_bound, notes=notes)


def _note_if_core_is_empty(game: Game, epsilon: float) -> list[str]:
    return [_EMPTY_CORE] if epsilon > tolerance(game) else []
