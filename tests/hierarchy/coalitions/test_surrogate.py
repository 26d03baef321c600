import math
from itertools import combinations

import numpy as np
from hypothesis import given, settings
from pytest import approx

import gridpact as gp
from benchmarks.towns import town
from hierarchy.coalitions import blocking, rules
from hierarchy.coalitions.aggregate import Aggregate
from hierarchy.coalitions.surrogate import AggregatedCosts, PriceBounds
from tests.builders import battery, group, site, small_cases


def surrogates(cost):
    aggregate = Aggregate.of(cost.membership)
    return AggregatedCosts(aggregate, cost.members, cost.options, None), PriceBounds(
        aggregate, cost.members, cost.options
    )


@settings(max_examples=15)
@given(small_cases())
def test_no_stand_in_exceeds_the_true_cost(case):
    cost = gp.coalition_costs(case, gap=0, workers=1)
    groups = [group for size in (1, 2, 3) for group in combinations(cost.members, size)]
    aggregated, bounds = (np.array(cheap.batch(groups)) for cheap in surrogates(cost))
    assert np.all(bounds <= aggregated + 1e-5)
    assert np.all(aggregated <= np.array(cost.batch(groups)) + 1e-5)


def test_like_batteries_act_as_one():
    # Together they carry 3 of the 8 kWh from the hour at 1 to the hour at 5.
    homes = {"a": site([0, 2], store=battery(1)), "b": site([0, 6], store=battery(2))}
    cost = gp.coalition_costs(group(homes, [1, 5]))
    aggregated = surrogates(cost)[0]
    assert aggregated(["a", "b"]) == approx(3 * 1 + 5 * 5)
    assert aggregated.aggregate.program.width <= cost.membership.program.width / 2


def test_slightly_different_efficiencies_are_aggregated_only_roughly():
    homes = {f"m{n}": site([1, 2], store=battery(efficiency=0.9 + n / 1000)) for n in range(4)}
    membership = gp.coalition_costs(group(homes, [1, 5])).membership
    assert Aggregate.of(membership, roughly=True).program.width < Aggregate.of(membership).program.width / 2


def test_a_hundred_solves_give_a_towns_shares_within_half_a_percent():
    cost = gp.coalition_costs(town(10, steps_per_hour=1), gap=0)
    sampled = gp.sampled_shapley(cost.members, cost, budget=100)
    assert cost.solves <= 100
    exact = gp.shapley(cost.members, cost)
    assert np.linalg.norm(sampled.shares - exact.shares) <= 0.005 * np.linalg.norm(exact.alone - exact.shares)


def test_an_aggregated_search_gives_a_true_ceiling(monkeypatch):
    cost = gp.coalition_costs(town(7, steps_per_hour=1), gap=0)
    exact = gp.shapley(cost.members, cost)
    monkeypatch.setattr(blocking, "LONG_LP_COLUMNS", cost.membership.program.width - 1)
    members, ceiling = cost.best_deviation(exact.shares.to_dict(), 0)
    assert 0 < exact.shares[members].sum() - cost(members) <= exact.stability.gain + 1e-9 <= ceiling


def test_the_default_rule_follows_the_size_and_says_so(monkeypatch):
    monkeypatch.setattr(rules, "MOST_MEMBERS_SAMPLED", 13)
    case = group({f"m{n}": site(1 + n) for n in range(14)})
    found = gp.decide(case)
    assert (found.allocation.method, found.bills.tolist()) == ("aumann-shapley", approx(range(1, 15)))
    assert "With 14 members" in found.notes[0]
    assert gp.allocate(case, budget=60).method == "sampled"


def test_a_search_too_large_for_the_work_limit_needs_a_time_limit(monkeypatch):
    monkeypatch.setattr(blocking, "_MOST_BOUNDS", 0)
    case, shares = group({"a": site(1), "b": site(2)}), {"a": 2, "b": 1}
    assert gp.coalition_costs(case).best_deviation(shares, 0) == ([], math.inf)
    assert gp.coalition_costs(case, time_limit=60).best_deviation(shares, 0) == (["a"], approx(1))
