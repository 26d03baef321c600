"""A member is billed on its own days only, and like members are billed alike."""

import pandas as pd
import pytest
from pytest import approx

import gridpact as gp
from tests.builders import battery, community, group, metered, renewable, site, supplied

FIRST, SECOND, THIRD = "2025-01-15", "2025-01-16", "2025-01-17"
RULES = ["shapley", "sampled", "stable-shapley", "nucleolus", "least-core", "equal-satisfaction", "aumann-shapley"]


def street(members, look_ahead=None):
    case = community(members, 0.4, 0.1, 2, "12h") | {"layers": {"order": "cost"}}
    case["time"]["look_ahead"] = look_ahead
    return case


def farm_and_newcomer():
    """The farm stores the first evening's 12 kWh for the shop's next morning. That saves 12 × (0.4 - 0.1) = 3.6."""
    farm = site(0, pv=renewable([0, 1]), store=battery(12, 0, 5))
    return street({"farm": farm, "shop": metered(import_kw=[1, 0]) | {"joins": SECOND}}, "1d")


@pytest.mark.parametrize("rule", RULES)
def test_what_is_stored_for_a_newcomer_is_booked_on_its_first_day(rule):
    settled = gp.settle(farm_and_newcomer(), FIRST, SECOND, allocate=rule, workers=1)
    assert settled.statements.loc["shop"].iloc[0].tolist() == [0] * len(settled.statements.columns)
    assert settled.totals["alone"].tolist() == approx([-2.4, 4.8])
    assert settled.totals["bill"].sum() == approx(2.4 - 3.6)
    if rule != "aumann-shapley":
        assert settled.totals["bill"].tolist() == approx([-2.4 - 1.8, 4.8 - 1.8])


@pytest.mark.parametrize("rule", ["shapley", "sampled"])
def test_what_a_member_left_in_store_is_booked_on_its_last_day(rule):
    """The roof's last evening fills the home's battery for the morning after it has left. They share 3.6."""
    home = site([1, 0], store=battery(12, 0, 5))
    case = street({"home": home, "roof": metered(export_kw=[0, 1]) | {"leaves": FIRST}}, "1d")
    bills = gp.settle(case, FIRST, THIRD, allocate=rule, workers=1).statements["bill"]
    assert bills["roof"].tolist() == approx([-1.2 - 1.8, 0, 0])


@pytest.mark.parametrize("rule", RULES)
def test_under_a_demand_charge_no_rule_bills_anyone_outside_its_membership(rule):
    members = {
        "farm": metered(export_kw=1),
        "flat": metered(import_kw=1) | {"leaves": FIRST},
        "shop": supplied(metered(import_kw=0.5), demand_charges=[{"per_kw": 1}]),
        "mill": metered(import_kw=2) | {"joins": SECOND},
        "gone": metered(import_kw=3) | {"leaves": "2024-12-31"},
    }
    bills = gp.settle(street(members), FIRST, THIRD, allocate=rule, workers=1).statements["bill"]
    assert (bills["flat"].tolist()[1:], bills["mill"].iloc[0], bills["gone"].tolist()) == ([0, 0], 0, [0] * 3)
    # Net of the farm's 1 kW, the group buys 0.5 kW for a day and 1.5 kW for two. The shop's peak is 0.5 kW.
    assert bills.sum() == approx(24 * 0.4 * (0.5 + 2 * 1.5) + 0.5)


def test_a_range_that_grows_past_a_joining_date_goes_on(tmp_path):
    case = farm_and_newcomer()
    case["microgrids"]["shop"]["joins"] = THIRD
    gp.settle(case, FIRST, SECOND, tmp_path, workers=1)
    assert gp.settle(case, FIRST, THIRD, tmp_path, workers=1).totals["bill"].tolist() == approx([-5.4, 3])


def test_a_first_day_without_readings_does_not_make_each_day_pay_the_months_peak():
    readings = pd.Series(2.0, pd.date_range(SECOND, periods=4, freq="12h"))
    case = street({"shop": supplied(metered(import_kw=readings), demand_charges=[{"per_kw": 10}])})
    case["time"]["start"] = SECOND
    with pytest.raises(gp.InputError, match=f"On {FIRST}: .*no value"):
        gp.settle(case, FIRST, THIRD, workers=1)
    assert gp.settle(case, SECOND, THIRD, workers=1).totals["bill"].sum() == approx(96 * 0.4 + 2 * 10)


@pytest.mark.parametrize("look_ahead", [None, "1d"])
def test_twins_take_turns_at_the_odd_cent(look_ahead, tmp_path):
    """Each pays 24 × 0.001 × 0.625 = 0.015 a day, so 0.06 in four."""
    case = group({"east": site(0.001), "west": site(0.001)}, 0.625, 0, 1, "24h")
    case["time"]["look_ahead"] = look_ahead
    for _ in ("solved", "resumed"):
        totals = gp.settle(case, FIRST, "2025-01-18", tmp_path, workers=1).totals
        assert totals["bill"].tolist() == totals["share"].tolist() == [0.06, 0.06]


def twins_among(count):
    members = {f"home{n}": metered(import_kw=[10 + 3 * n, n]) for n in range(count)}
    return members | {"east": metered(export_kw=[100, 9]), "west": metered(export_kw=[100, 9])}


def test_sampled_bills_from_meters_are_equal_for_equal_meters():
    members = gp.bill(street(twins_among(14)), budget=2000).members
    assert members.loc["east", "error"] > 0.01
    assert members.loc["east", ["fair", "error"]].tolist() == members.loc["west", ["fair", "error"]].tolist()
    assert members["fair"].sum() == approx(members["bill"].sum(), abs=0.005)


@pytest.mark.parametrize("look_ahead", [None, "1d"])
def test_sampled_shares_of_a_case_are_equal_for_equal_members(look_ahead):
    case = street(twins_among(5), look_ahead)
    settled = gp.settle(case, FIRST, SECOND, allocate="sampled", budget=30, workers=1)
    assert settled.totals.loc["east", "bill"] == approx(settled.totals.loc["west", "bill"], abs=0.011)
