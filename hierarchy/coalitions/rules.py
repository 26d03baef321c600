"""Chooses a rule of `allocation` and applies it to a case or to any other oracle."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from datetime import date

from allocation.game import MOST_ENUMERATED_PLAYERS, MOST_EXACT_PLAYERS, GameError, Oracle
from allocation.result import Allocation
from allocation.rules import RULES, Sampling, apply_rule
from cases.errors import InputError, quoted, suggestion
from hierarchy.coalitions.day_shares import day_shares
from hierarchy.coalitions.dual_shares import aumann_shapley_of_case
from hierarchy.coalitions.oracle import CoalitionCosts

METHODS = ("auto", *RULES, "aumann-shapley")
SEARCHING_RULES = ("least-core", "stable-shapley")
"""In a large group, the shares of these rules rest on the search for blocking coalitions."""
MOST_MEMBERS_SAMPLED = 120
"""Sampling solves at least one nearly whole group per member, so its time grows faster than the size squared."""
_TOO_MANY_TO_SAMPLE = (
    "With {:,} members, the shares are Aumann–Shapley values, which take one solve. "
    'For Shapley values, ask for the rule "sampled", which takes far longer.'
)


def check_method(method: str | None, *others: str) -> str:
    """The name of a rule, or one of the other words allowed in its place."""
    name, known = str(method).strip().lower().replace("_", "-"), (*METHODS, *others)
    if name not in known:
        raise InputError(f"unknown method {quoted(method)}. {suggestion(name, known, 'methods')}")
    return name


def chosen_rule(method: str, size: int, sampling: Sampling, *, has_prices: bool = True) -> tuple[str, list[str]]:
    """The rule that a method stands for, and a note if `auto` had to give up the Shapley value."""
    if method != "auto":
        return method, []
    if sampling.budget is not None or sampling.precision is not None:
        return "sampled", []
    if has_prices and size > MOST_MEMBERS_SAMPLED:
        return "aumann-shapley", [_TOO_MANY_TO_SAMPLE.format(size)]
    return "sampled" if size > MOST_ENUMERATED_PLAYERS else "shapley", []


def seeded_for(sampling: Sampling, day: date) -> Sampling:
    """Each day draws its own coalitions, so that the errors of days that are settled apart are independent."""
    return sampling if sampling.seed < 0 else replace(sampling, seed=1_000_000 * sampling.seed + day.toordinal())


def share(
    players: Sequence[Hashable], cost: Oracle, method: str, sampling: Sampling, profit: bool = False
) -> Allocation:
    """Split the total by a named rule. `auto` takes the Shapley value as far as that can be had."""
    if isinstance(cost, CoalitionCosts):
        return _share_case(cost, method, sampling)
    rule, _ = chosen_rule(method, len(players), sampling, has_prices=False)
    if rule == "aumann-shapley":
        raise GameError(
            "Aumann–Shapley shares need costs between the coalitions. Give a case, or use gp.aumann_shapley."
        )
    return apply_rule(rule, players, cost, sampling, profit)


def _share_case(costs: CoalitionCosts, method: str, sampling: Sampling) -> Allocation:
    # Members outside their membership are no players: a sample, or the least core, could give them something.
    present = costs.starts.players if costs.starts else costs.case.present
    players = present or costs.members
    rule, why = chosen_rule(method, len(players), sampling)
    if rule == "aumann-shapley":
        found = aumann_shapley_of_case(costs)
    elif costs.starts:
        found = day_shares(players, costs, costs.starts, rule, sampling)
    else:
        found = apply_rule(rule, players, costs, seeded_for(sampling, costs.case.time.first))
    shares, errors, alone = (
        own.reindex(costs.members, fill_value=0.0) for own in (found.shares, found.errors, found.alone)
    )
    return replace(found, shares=shares, errors=errors, alone=alone, notes=(*why, *found.notes))


def share_by_all(
    players: Sequence[Hashable], cost: Oracle, sampling: Sampling, profit: bool = False
) -> tuple[dict[str, Allocation], list[str]]:
    """Every rule that suits the oracle and the group's size, and for those that fail, why."""
    is_case = isinstance(cost, CoalitionCosts)
    enumerable = len(players) <= MOST_ENUMERATED_PLAYERS or not callable(cost)
    if enumerable:
        methods = ["shapley", "stable-shapley", "nucleolus", "prenucleolus", "least-core"]
        if sampling.budget or sampling.precision:
            methods.append("sampled")
    else:
        methods = ["sampled", "least-core"] if is_case else ["sampled"]
    methods.append("equal-satisfaction")
    if is_case:
        methods.append("aumann-shapley")
    found = {methods[0]: share(players, cost, methods[0], sampling, profit)}
    way_out = "ask for them by name"
    if len(players) > MOST_EXACT_PLAYERS:
        way_out = f"their limit is {MOST_EXACT_PLAYERS} players"
    notes = [] if enumerable else [f"Rules that need all 2^{len(players)} coalitions are left out; {way_out}."]
    for method in methods[1:]:
        try:
            found[method] = share(players, cost, method, sampling, profit)
        except GameError as error:
            notes.append(str(error))
    return found, notes
