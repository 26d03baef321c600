"""A rule on one of several days with start states, such that the days' shares add up to those of the range."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from allocation.game import MOST_ENUMERATED_PLAYERS, Game, GameError
from allocation.result import Allocation, conclude
from allocation.rules import Sampling, apply_rule
from cases.errors import InputError
from hierarchy.coalitions.oracle import CoalitionCosts
from hierarchy.coalitions.start_states import DaysBefore, StartStates
from hierarchy.solving.case_program import compile_case
from hierarchy.solving.errors import InfeasibleError


class _AfterDays:
    """An oracle's costs plus those of some days before. It offers no search, which could not know the states."""

    def __init__(self, costs: CoalitionCosts, before: DaysBefore, surrogate: Any = None) -> None:
        self.costs, self.before, self.surrogate = costs, before, surrogate
        self.twins = costs.twins

    def __call__(self, members: Iterable[str]) -> float:
        return self.batch([members])[0]

    def batch(self, coalitions: Sequence[Iterable[str]]) -> list[float]:
        earlier = (self.before.track(self.costs.mask(members)).cost for members in coalitions)
        return [paid + today for paid, today in zip(earlier, self.costs.batch(coalitions), strict=True)]


def shares_so_far(costs: CoalitionCosts) -> pd.Series:
    """Each member's shares, summed over the days before this one."""
    shares = costs.starts.before.shares if costs.starts else None
    return pd.Series(shares or 0.0, costs.members, dtype=float)


def takes_a_sample(rule: str, size: int) -> bool:
    """Whether a rule values only a sample of the coalitions."""
    return rule == "sampled" or (rule == "stable-shapley" and size > MOST_ENUMERATED_PLAYERS)


def day_shares(
    players: list[str], costs: CoalitionCosts, starts: StartStates, rule: str, sampling: Sampling
) -> Allocation:
    """The day's shares by a rule of `allocation`. A sample must have the same seed on all days."""
    if starts.before.budget is not None:
        sampling = Sampling(starts.before.budget, None, sampling.seed)
    if rule == "sampled":
        return _sampled(players, costs, starts, sampling)
    # Only the Shapley value of a sum of games is the sum of their values. So a rule is applied to all days so far.
    so_far = _AfterDays(costs, starts.before)
    if takes_a_sample(rule, len(players)):
        sampling = _with_fixed_size(players, so_far, sampling)
    try:
        found = apply_rule(rule, players, so_far, sampling)
    except GameError:
        game = Game(players, so_far)
        loss = game.total() - game.alone().sum()
        if starts.is_last_day or loss <= 0:
            raise
        note = f"So far the group has paid more than its members alone, so {rule} has no shares yet."
        found = conclude(game, rule, game.alone() + loss / game.size, notes=[note])
    return replace(found, shares=found.shares - shares_so_far(costs)[players], errors=0 * found.errors)


def _sampled(players: list[str], costs: CoalitionCosts, starts: StartStates, sampling: Sampling) -> Allocation:
    """The day planned by itself lends its surrogate: any game will do as a control variate, and that is close."""
    by_itself = CoalitionCosts(compile_case(starts.day), costs.options)
    today = _AfterDays(costs, DaysBefore())
    with suppress(InfeasibleError, InputError):
        today.surrogate = by_itself.surrogate
    sampling = _with_fixed_size(players, today, sampling)
    if sampling.budget is None:
        sampling = replace(sampling, budget=by_itself.budget)
    found = apply_rule("sampled", players, today, sampling)
    counts = np.array([not _is_null(player, players, costs, starts) for player in players])
    shares = found.shares.where(counts, 0.0)  # What a sample gives to a null player is noise.
    shares += counts * (found.total - shares.sum()) / max(1, counts.sum())
    return replace(found, shares=shares, errors=found.errors.where(counts, 0.0))


def _is_null(player: str, players: list[str], costs: CoalitionCosts, starts: StartStates) -> bool:
    """Whether a player is not in the plan, and the others also start as they would without it."""
    if starts.plan.microgrids[player].takes_part(starts.plan.time).any():
        return False
    others = [other for other in players if other != player]
    with_it, without = (starts.before.track(costs.mask(members)).states for members in (players, others))
    return all(with_it[name] == value for name, value in without.items() if not name.startswith(f"{player}."))


def _with_fixed_size(players: list[str], oracle: _AfterDays, sampling: Sampling) -> Sampling:
    """A precision becomes the budget that reaches it on the first day."""
    if sampling.precision is None:
        return sampling
    calls = apply_rule("sampled", players, oracle, sampling).oracle_calls
    return Sampling(calls, None, sampling.seed)
