"""Members with their own meters share energy on paper."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp
from objectives.audit import AuditError, audit
from objectives.schedule import Schedule
from tests.builders import battery, community, least_cost, metered, renewable, site, small_cases, supplied


def test_nobody_buys_through_a_cheaper_neighbours_meter():
    decision = gp.decide(community({"bakery": site([4, 6]), "school": supplied(site([10, 5]), buy=0.4)}, 0.2, 0.05))
    assert decision.bills.to_dict() == approx({"bakery": 10 * 0.2, "school": 15 * 0.4})
    assert decision.final["shared_kwh"] == 0


def test_the_dearest_supplier_is_replaced_first_and_only_if_that_beats_the_fee():
    members = {"farm": site(pv=renewable(10)), "school": site(6), "bakery": supplied(site(7), buy=0.4)}
    decision = gp.decide(community(members, 0.3, 0.08, steps=2, fee_per_kwh=[0.05, 0.35]))
    assert decision.final["cost"] == approx(2 * (6 * 0.3 + 7 * 0.4 - 10 * 0.08) - 7 * 0.27 - 3 * 0.17)
    energies = decision.members[["bought_kwh", "received_kwh", "given_kwh", "sold_kwh"]]
    assert energies.to_numpy() == approx(np.array([[0, 0, 10, 10], [9, 3, 0, 0], [7, 7, 0, 0]]))
    assert (decision.final["self_sufficiency"], decision.final["self_consumption"]) == approx((10 / 26, 10 / 20))


def test_members_with_equal_prices_receive_in_proportion_to_their_imports():
    decision = gp.decide(community({"farm": site(pv=renewable(4)), "a": site(2), "b": site(6)}, 0.3, 0.08))
    assert decision.members["received_kwh"].tolist() == approx([0, 1, 3])


def test_a_reward_is_paid_on_what_matches_within_the_hours_of_the_clock():
    members = {"farm": site(pv=renewable([8, 0, 12, 0, 0, 0])), "school": site([0, 4, 0, 4, 8, 8])}
    case = community(members, 0.3, 0.08, step="15min", reward_per_kwh=0.11, period="1h")
    case["time"]["start"] = "2025-05-12 10:30"
    assert least_cost(case) == approx(6 * 0.3 - 5 * 0.08 - (min(2, 1) + min(3, 5)) * 0.11)


def test_the_hour_that_comes_twice_is_two_periods():
    members = {"farm": metered(export_kw=[4, 0, 0, 0]), "school": metered(import_kw=[0, 0, 4, 0])}
    case = community(members, 0.3, 0, steps=4, step="30min", period="1h")
    case["time"] |= {"start": "2025-10-26T02:00+02:00", "zone": "Europe/Berlin"}
    assert gp.decide(case).final["shared_kwh"] == 0


def test_a_member_receives_its_own_export_only_in_company():
    members = {"home": site([0, 2], pv=renewable([2, 0])), "idle": site()}
    costs = gp.coalition_costs(community(members, 0.3, 0.1, step="30min", period="1h"))
    assert (costs(["home"]), costs(["home", "idle"])) == approx((0.3 - 0.1, 0))
    assert least_cost(community({"home": members["home"]}, 0.3, 0.1, step="30min", period="1h")) == approx(0.2)


def test_a_battery_pays_the_fee_on_the_way_in_and_on_the_way_out():
    members = {
        "bakery": metered(import_kw=[1, 0, 6], export_kw=[5, 0, 0]),
        "home": site([0, 2, 0], store=battery()),
    }
    decision = gp.decide(community(members, 0.3, 0.05, fee_per_kwh=0.02))
    assert decision.members["alone"].tolist() == approx([7 * 0.3 - 5 * 0.05, 2 * 0.3])
    assert decision.layers[0].optimum == approx(2.45 - 3 * 0.23 - 2 * 0.21)


def test_a_rating_limits_what_is_bought_and_received_together():
    members = {"farm": site(pv=renewable(10)), "home": site(8, import_kw=5)}
    assert least_cost(community(members, 0.3, 0) | {"shed_cost_per_kwh": 2}) == approx(3 * 2)


@pytest.mark.parametrize(
    ("key", "value", "rule"),
    [
        (("home", "grid", "received_kw"), 7, "no more than it imports"),
        (("farm", "grid", "given_kw"), 11, "no more than it exports"),
        (("farm", "grid", "given_kw"), 5, "receiving what is given"),
        (("farm", "grid", "export_kw"), 9, "the measured export_kw"),
    ],
)
def test_the_audit_restates_the_rules(key, value, rule):
    decision = gp.decide(community({"farm": metered(export_kw=10), "home": site(6)}, 0.3, 0.08))
    forged = Schedule(decision.schedule.times, decision.schedule.columns | {key: np.array([float(value)])})
    with pytest.raises(AuditError, match=rule):
        audit(decision.case, forged)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"links": []}, 'can have no "links"'),
        ({"sharing": {"fee_per_kwh": 0, "reward_per_kwh": 0.1}}, "not both"),
        ({"sharing": {"period": "90min"}}, "whole number of steps"),
        ({"sharing": {"period": "7h"}}, "start on the clock"),
    ],
)
def test_what_cannot_stand_beside_sharing_is_refused(keys, cause):
    with pytest.raises(gp.InputError, match=cause):
        gp.load_case(community({"a": site(1), "b": site(1)}) | keys)


def on_own_meters(case, **sharing):
    return {key: value for key, value in case.items() if key != "links"} | {"sharing": sharing}


@settings(max_examples=15)
@given(small_cases(committed=False))
def test_with_equal_tariffs_no_fee_and_ample_ratings_own_meters_cost_what_the_shared_bus_costs(case):
    ample = {name: member | {"grid": site()["grid"]} for name, member in case["microgrids"].items()}
    case = on_own_meters(case | {"microgrids": ample})
    on_one_bus = {key: value for key, value in case.items() if key != "sharing"}
    assert least_cost(case) == approx(least_cost(on_one_bus), abs=1e-5)


@settings(max_examples=15)
@given(small_cases(), st.lists(st.sampled_from([0.05, 0.2, 0.6]), min_size=3, max_size=3))
def test_members_who_can_never_export_save_nothing(case, prices):
    members = zip(case["microgrids"].items(), prices, strict=False)
    closed = {name: supplied(member, export_kw=0, buy=price) for (name, member), price in members}
    decision = gp.decide(on_own_meters(case | {"microgrids": closed}), gap=0, order="cost")
    assert decision.members["share"].tolist() == approx(decision.members["alone"].tolist(), abs=1e-5)


@settings(max_examples=15)
@given(small_cases(), st.sampled_from([0, 0.05]), st.sampled_from([0.01, 0.2]))
def test_a_higher_fee_never_lowers_the_cost(case, fee, rise):
    lower, higher = (least_cost(on_own_meters(case, fee_per_kwh=own)) for own in (fee, fee + rise))
    assert higher >= lower - 1e-5
