import json
import math

import pandas as pd
import pytest
from hypothesis import given
from pytest import approx

import gridpact as gp
from hierarchy.billing.premium import bills, largest_epsilon
from tests.builders import battery, generator, group, one_site, producer_and_consumers, renewable, site, small_cases


def test_epsilon_buys_headroom_and_delta_gives_some_back():
    # Each kWh moved from the unit to the grid costs 0.1 more, so 10% of 10 buys 10 kWh.
    decision = gp.decide(one_site(buy=0.2, load_kw=100, unit=generator()), epsilon=1.1, delta=0.5)
    assert [layer.optimum for layer in decision.layers] == approx([10, 10, 0], abs=1e-6)
    assert (decision.final["cost"], decision.final["egfi"]) == approx((10.5, 5))


def test_a_negative_least_cost_may_rise_too():
    decision = gp.decide(one_site(buy=1, sell=0.2, unit=generator()), epsilon=1.1, delta=1)
    assert (decision.layers[0].optimum, decision.final["cost"]) == approx((-10, -9))


def test_the_third_layer_flattens_the_load():
    assert gp.decide(one_site(load_kw=[10, 20], shiftable_share=0.2)).final["dsfi_kw"] == approx(18 - 12)


@pytest.mark.parametrize(("sigma", "unserved"), [(1, 10), (1.5, 15)])
def test_sigma_bounds_the_load_shed_for_flexibility(sigma, unserved):
    case = one_site(load_kw=110, import_kw=0, unit=generator(), case={"shed_cost_per_kwh": 1})
    assert gp.decide(case, epsilon=3, sigma=sigma, delta=1).final["ens_kwh"] == approx(unserved)


def test_slack_that_buys_nothing_is_not_spent():
    assert gp.decide(one_site(load_kw=10, pv=renewable(5)), epsilon=2).final["cost"] == approx(5)


def test_free_flexibility_is_not_given_away():
    decision = gp.decide(one_site(load_kw=[1, 1, 1], export_kw=0, store=battery()), delta=0.5)
    assert decision.final["egfi"] == approx(decision.layers[1].optimum)


def test_the_producer_gets_two_thirds_of_the_saving():
    members = gp.decide(producer_and_consumers()).members
    assert members["bill"].tolist() == approx([-20 / 3, 25 / 3, 25 / 3])


def test_the_premium_goes_by_saving_or_equally():
    alone = pd.Series([10.0, 10.0])
    assert bills(alone, pd.Series([9.0, 7.0]), 18)["bill"].tolist() == approx([9.5, 8.5])
    assert bills(alone, alone, 22)["bill"].tolist() == approx([11, 11])
    assert largest_epsilon(alone, pd.Series([9.0, 7.0])) == approx(1.25)
    assert largest_epsilon(alone, pd.Series([11.0, 7.0])) is None


def test_bills_above_the_cost_alone_come_with_the_epsilon_that_ends_them():
    case = group({"a": site(50, unit=generator()), "b": site(50)}, buy=0.2)
    assert "largest ε at which no bill would is 1.5000" in gp.decide(case, epsilon=2).notes[0]
    assert not gp.decide(case, epsilon=1.5, delta=1).notes


def test_a_member_that_cannot_run_alone_leaves_a_schedule_without_bills():
    decision = gp.decide(group({"a": site(5), "island": {"load_kw": 7}}))
    assert decision.final["cost"] == approx(12)
    assert math.isnan(decision.bills["a"])
    assert "island is 7 kW short" in decision.notes[0]


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (one_site(load_kw=[50, 80, 120], import_kw=100), "site is 20 kW short at 2025-01-15 02:00"),
        (one_site(store=battery(power_kw=3, final_kwh=10)), r"site\.store ends 7 kWh below .* 00:00"),
        (one_site(export_kw=0, store=battery(initial_kwh=9, final_kwh=0)), r"site\.store ends 9 kWh above"),
        (one_site(load_kw=4, import_kw=0, export_kw=0, unit=generator(min_kw=10)), "site is 4 kW short"),
        (group({"a": site(), "b": site(9, 0)}, links=[{"between": ["a", "b"], "limit_kw": 4}]), "b is 5 kW short"),
    ],
)
def test_infeasibility_names_the_place_the_time_and_the_amount(case, cause):
    with pytest.raises(gp.InfeasibleError, match=cause):
        gp.decide(case)


@given(small_cases())
def test_a_decision_keeps_its_bounds_and_its_bills_add_up(case):
    decision = gp.decide(case, gap=0)
    cost, egfi, dsfi = (layer.optimum for layer in decision.layers)
    assert cost - 1e-5 <= decision.final["cost"] <= cost + 0.05 * abs(cost) + 1e-5
    assert decision.final["egfi"] >= 0.95 * egfi - 1e-5
    assert decision.final["dsfi_kw"] == approx(dsfi, abs=1e-5)
    assert decision.final["ens_kwh"] <= decision.stages.loc["cost", "ens_kwh"] + 1e-5
    assert decision.bills.sum() == approx(decision.final["cost"], abs=1e-8)


@pytest.mark.reference
@pytest.mark.parametrize("name", ["three-sites", "tie-lines", "shortage", "net-exporter", "negative-prices"])
def test_reference_cases(shared, cli_json, name):
    folder = shared / "reference/cases" / name
    expected = json.loads((folder / "expected.json").read_text())
    found = cli_json("decide", folder / "case.yaml", "--gap", 1e-7)
    cost, egfi, dsfi = (layer["optimum"] for layer in found["layers"])
    assert cost == approx(expected["layers"]["cost"], rel=1e-7)
    assert (egfi, dsfi) == approx((expected["layers"]["egfi"], expected["layers"]["dsfi"]), rel=1e-5)
    assert {name: row["share"] for name, row in found["members"].items()} == approx(expected["shapley"], abs=1e-4)
    coalitions = cli_json("coalition", folder / "case.yaml", "--all", "--gap", 1e-7)["coalitions"]
    assert {",".join(row["members"]): row["cost"] for row in coalitions} == approx(expected["coalitions"], abs=1e-4)


@pytest.mark.reference
def test_reference_edges(shared, cli, cli_json):
    folder = shared / "reference/edges"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        if "cost" in expected:
            assert cli_json("decide", folder / f"{name}.yaml")["layers"][0]["optimum"] == approx(
                expected["cost"]
            ), name
        else:
            result = cli("decide", folder / f"{name}.yaml")
            assert result.exit_code == expected["exit"]
            assert all(word in result.stderr for word in expected["names"])


@pytest.mark.reference
@pytest.mark.slow
def test_fifty_members(shared):
    decision = gp.decide(shared / "reference/cases/large-50", gap=1e-3, allocate=None)
    assert 15_593.30 <= decision.layers[0].optimum <= 15_593.45 * 1.001
