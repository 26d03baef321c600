import pandas as pd
import pytest
from hypothesis import given, settings
from pytest import approx

import gridpact as gp
from benchmarks.generated import linear_case
from tests.builders import generator, group, producer_and_consumers, renewable, site, small_cases


def test_dual_prices_give_the_scarce_side_the_whole_saving():
    result = gp.allocate(producer_and_consumers(), "aumann-shapley")
    assert (result.shares.tolist(), result.stable) == (approx([-10, 10, 10]), True)


def test_congestion_rent_is_split_between_a_links_ends():
    case = group({"a": site(10), "b": site(pv=renewable(10))}, links=[{"between": ["a", "b"], "limit_kw": 4}])
    assert gp.allocate(case, "aumann-shapley").shares.tolist() == approx([10 - 2, -2])


def test_fixed_costs_stay_with_the_units_owner():
    case = group({"owner": site(unit=generator(start_cost=3)), "buyer": site(50)})
    assert gp.allocate(case, "aumann-shapley").shares.tolist() == approx([3, 5])


@given(small_cases(committed=False))
def test_dual_prices_of_a_linear_case_lie_in_the_core(case):
    shares = gp.allocate(case, "aumann-shapley").shares
    for members, cost in gp.coalitions(case).costs.items():
        assert shares[list(members)].sum() <= cost + 1e-6
    assert shares.sum() == approx(cost, abs=1e-6)


@settings(max_examples=40)
@given(small_cases(most_members=4))
def test_the_search_finds_the_group_that_enumeration_finds(case):
    cost = gp.coalition_costs(case, gap=0)
    exact = gp.shapley(cost.members, cost)
    if len(cost.members) > 1:
        members, ceiling = cost.best_deviation(exact.shares.to_dict(), enough=-1e9)
        assert exact.shares[members].sum() - cost(members) == approx(exact.stability.gain, abs=1e-4)
        assert ceiling == approx(exact.stability.gain, abs=1e-4)


def test_the_least_core_by_generated_rows_equals_that_of_the_table(monkeypatch):
    case = gp.load_case(
        linear_case(7) | {"links": [{"between": ["m1", f"m{n}"], "limit_kw": 9} for n in range(2, 8)]}
    )
    expected = gp.allocate(case, "least-core")
    monkeypatch.setattr("allocation.core.MOST_ENUMERATED_PLAYERS", 3)
    found = gp.allocate(case, "least-core")
    assert found.epsilon == approx(expected.epsilon, abs=1e-3)
    assert (found.oracle_calls < 127, found.notes) == (True, ())


def test_a_search_cut_short_is_not_proven():
    cost = gp.coalition_costs(linear_case(13))
    cost.search_seconds = 0
    result = gp.least_core(cost.members, cost, seconds=0)
    assert (result.stability.proven, "not proven" in result.notes[0]) == (False, True)


def test_twins_and_unlinked_members_are_solved_once():
    twins = gp.coalitions(group({name: site(2) for name in "abcdef"}))
    apart = gp.coalitions(group({name: site(load) for load, name in enumerate("abcdef")}, links=[]))
    assert (twins.solves, apart.solves) == (6, 6)
    assert (twins.costs[frozenset("bdf")], apart.costs[frozenset("bdf")]) == approx((6, 9))


def test_decide_samples_a_large_group_and_says_so(cli, write):
    # Seven members each give away 2 kWh that seven others would buy at 1, so by symmetry all save the same.
    members = {f"sun{n}": site(pv=renewable(2)) for n in range(7)} | {f"home{n}": site(2) for n in range(7)}
    decision = gp.decide(group(members))
    assert (decision.allocation.method, decision.bills.sum()) == ("sampled", approx(0, abs=1e-9))
    assert decision.members["saving"].tolist() == approx([1] * 14, abs=0.02)
    assert "sampled Shapley value" in cli("decide", write(group(members))).stdout


@pytest.mark.slow
def test_sampled_shares_do_not_depend_on_the_workers():
    case = gp.load_case(linear_case(13))
    one, three = (gp.allocate(case, "sampled", budget=150, seed=4, workers=workers) for workers in (1, 3))
    assert one.shares.equals(three.shares)


def test_price_bounds_never_exceed_the_cost():
    cost = gp.coalition_costs(linear_case(13))
    groups = [cost.members[start::stride] for start in range(3) for stride in (1, 2, 5)]
    assert all(
        bound <= true + 1e-6 for bound, true in zip(cost.surrogate.batch(groups), cost.batch(groups), strict=True)
    )
    assert cost.surrogate(cost.members) == approx(cost(cost.members))


@pytest.mark.reference
def test_aumann_shapley_lies_in_the_core_of_the_reference_table(shared):
    folder = shared / "reference/cases/linear-12"
    shares, table = gp.allocate(folder, "aumann-shapley").shares, pd.read_csv(folder / "coalitions.csv")
    assert shares.sum() == approx(5106.36281, abs=1e-4)
    assert max(shares[names.split("+")].sum() - cost for names, cost in table.to_numpy()) <= 1e-4
