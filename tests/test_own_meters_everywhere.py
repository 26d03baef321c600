"""Shared energy, demand charges and metered members in scenarios, studies, fronts and settlement."""

import pytest
from pytest import approx

import gridpact as gp
from tests.builders import battery, community, generator, group, metered, renewable, site, supplied

CHARGE = [{"per_kw": 2}]


def pair(**terms):
    """The sun's 10 kWh are worth 1 and the bakery's 4 cost 1.2, before sharing."""
    return community({"sun": site(pv=renewable(10)), "bakery": metered(import_kw=4)}, 0.3, 0.1, **terms)


def with_scenarios(case, folder, column, values, method="two-stage"):
    rows = [f"2025-01-15 00:00,s{number},{value}" for number, value in enumerate(values)]
    (folder / "s.csv").write_text("\n".join([f"time,scenario,{column}", *rows]))
    return case | {"uncertainty": {"file": str(folder / "s.csv"), "method": method}}


@pytest.mark.parametrize(("method", "cost"), [("expected", -0.6 + 4 * 0.03), ("two-stage", (-1.4 + 0.9) / 2)])
def test_a_scenario_file_may_vary_a_signed_meter(tmp_path, method, cost):
    case = pair(fee_per_kwh=0.03)
    case["microgrids"]["bakery"] = metered(net_kw=4)
    decision = gp.decide(with_scenarios(case, tmp_path, "bakery.metered.net_kw", [-4, 12], method), epsilon=1)
    assert decision.bills.sum() == approx(cost)


def test_members_that_tie_at_the_mean_price_do_not_tie_in_each_scenario(tmp_path):
    members = {"sun": metered(export_kw=1), "a": supplied(metered(import_kw=1), buy=0.3), "b": metered(import_kw=1)}
    decision = gp.decide(with_scenarios(community(members, 0.3), tmp_path, "a.grid.buy", [0.2, 0.4]))
    assert decision.final["cost"] == approx((0.2 + 0.3) / 2)
    assert decision.members["received_kwh"].tolist() == approx([0, 0.5, 0.5])


def test_a_scenario_gives_no_flow_to_a_member_that_has_left(tmp_path):
    case = pair()
    case["microgrids"]["bakery"]["leaves"] = "2025-01-01"
    case = with_scenarios(case, tmp_path, "bakery.metered.import_kw", [2, 6])
    assert gp.decide(case).final["cost"] == approx(-1)


def test_a_metered_member_has_no_load_to_list_or_vary(tmp_path):
    assert [name for name in gp.check(pair()).series.index if "bakery" in name] == ["bakery.metered.import_kw"]
    with pytest.raises(gp.InputError, match=r"no series .bakery\.load_kw"):
        gp.load_case(with_scenarios(pair(), tmp_path, "bakery.load_kw", [2, 6]))


@pytest.mark.parametrize("recourse", ["follow", "free"])
def test_a_replay_matches_each_scenario_anew(tmp_path, recourse):
    case = with_scenarios(pair(fee_per_kwh=0.03), tmp_path, "bakery.metered.import_kw", [2, 12], "expected")
    costs = gp.replay(case, scenarios=None, recourse=recourse, workers=1).outcomes.query("schedule == 'cheapest'")
    assert costs["cost"].tolist() == approx([2 * 0.03 - 0.8, 10 * 0.03 + 2 * 0.3])


@pytest.mark.parametrize(("recourse", "cost"), [("follow", 5 * 0.5 + 9 * 0.1 + 4 * 2), ("free", 9 * 0.5 + 5 * 0.1)])
def test_a_plan_that_is_followed_lets_the_error_set_a_peak(tmp_path, recourse, cost):
    shop = supplied(site(10, unit=generator(10, 0.5)), demand_charges=[{"per_kw": 2, "so_far_kw": 5}])
    case = group({"shop": shop}, 0.1, shed_cost_per_kwh=3)
    case = with_scenarios(case, tmp_path, "shop.load_kw", [14, 6], "expected")
    found = gp.replay(case, scenarios=None, recourse=recourse, workers=1)
    assert found.outcomes["cost"].iloc[0] == approx(cost, abs=1e-4)


def test_variants_may_remove_sharing_or_add_it():
    rewarded = {"sharing": {"fee_per_kwh": None, "reward_per_kwh": 0.11}}
    case = pair(fee_per_kwh=0.03) | {"variants": {"apart": {"sharing": None}, "rewarded": rewarded}}
    assert gp.compare(case, workers=1).variants["cost"].tolist() == approx([0.2 - 4 * 0.17, 0.2, 0.2 - 0.44])
    case = group(pair()["microgrids"], 0.3, 0.1, variants={"shared": {"sharing": {}}})
    assert gp.compare(case, workers=1).variants["cost"].tolist() == approx([0.2, 0.2 - 4 * 0.2])


def test_sharing_has_no_line_to_trip():
    with pytest.raises(gp.InputError, match="Replace sharing"):
        gp.compare(pair(), outages=True)


def on_a_network(**bakery):
    members = {"mill": site(1) | {"bus": "a"}, "barn": {"load_kw": 2, "bus": "b"}}
    line = {"between": ["a", "b"], "r_ohm": 0.01, "x_ohm": 0.01}
    network = {"buses": {"a": {"kv": 0.4}, "b": {"kv": 0.4}}, "lines": {"ab": line}}
    return group(members | {"bakery": metered(import_kw=50) | bakery}, 0.3, network=network, shed_cost_per_kwh=1)


@pytest.mark.parametrize("ac", [False, True])
def test_a_metered_member_does_not_load_the_lines(ac):
    found = gp.powerflow(on_a_network(bus="b"), ac=ac)
    assert found.flows_kva["ab"].iloc[0] == approx(2, abs=0.01)
    assert any("flows of bakery do not pass the lines" in note for note in found.notes)


def test_an_outage_leaves_a_metered_member_as_it_is():
    found = gp.compare(on_a_network(), outages=True, workers=1)
    assert found.variants["cost"].tolist() == approx([53 * 0.3, 51 * 0.3 + 2])


@pytest.mark.parametrize("method", ["exact", "nsga2"])
def test_a_front_runs_from_sharing_a_unit_to_sparing_it(method):
    members = {
        "mill": site(unit=generator(4, 0.2)),
        "bakery": supplied(metered(import_kw=4), demand_charges=CHARGE),
    }
    front = gp.pareto(community(members, 0.3, fee_per_kwh=0.03), method=method, points=3, generations=1, workers=1)
    assert front.points["cost"].to_numpy() == approx(8 + 4 * 0.23 + 0.07 * front.points["egfi"].to_numpy())
    assert (front.points["egfi"].min(), front.points["egfi"].max()) == approx((0, 4), abs=1e-4)
    assert front.point(0).bills.tolist() == approx([-0.14, 9.2 - 0.14], abs=1e-4)


def test_shared_energy_does_not_pass_a_rating():
    case = community({"sun": site(pv=renewable(10)), "shop": site(7, 5), "bakery": metered(export_kw=9)})
    with pytest.raises(gp.InfeasibleError, match="shop is 2 kW short"):
        gp.decide(case)


@pytest.mark.parametrize(
    ("terms", "given", "received"), [({"fee_per_kwh": 0.03}, 0, 0.12), ({"reward_per_kwh": 0.11}, 0.4, 0.76)]
)
def test_the_ledger_has_shared_energy_as_trades_with_the_community(terms, given, received):
    decision = gp.decide(pair(**terms), epsilon=1)
    trades = decision.ledger.set_index(["seller", "buyer"])
    assert list(trades.index) == [("sun", "(grid)"), ("sun", "(community)"), ("(community)", "bakery")]
    assert trades[["kwh", "payment"]].to_numpy().ravel() == approx([6, 0.6, 4, given, 4, received])
    assert decision.cost_split["total"].tolist() == approx([-0.6 - given, received])


def test_members_are_settled_for_the_days_of_their_membership():
    members = {
        "sun": metered(export_kw=1) | {"leaves": "2025-01-16"},
        "home": metered(import_kw=1) | {"joins": "2025-01-16", "leaves": "2025-01-17"},
    }
    found = gp.settle(community(members, 0.3, 0.1, 2, "12h"), "2025-01-15", "2025-01-18", workers=1)
    assert found.statements["bill"].tolist() == approx([-2.4, -4.8, 0, 0, 0, 4.8, 7.2, 0])


@pytest.mark.parametrize(
    ("case", "key"),
    [
        (community({"a": site(1, store=battery())}), "sharing"),
        (group({"a": supplied(site(1, store=battery()), demand_charges=CHARGE)}), r"a\.grid\.demand_charges"),
        (group({"a": metered(net_kw=1)}), r"a\.metered"),
    ],
)
def test_the_swarms_refuse_them_by_name(case, key):
    with pytest.raises(gp.InputError, match=key):
        gp.swarm_schedule(case)


@pytest.mark.parametrize("key", ["sharing runs through the public grid", "metered member"])
def test_the_market_refuses_them_by_name(key):
    with pytest.raises(gp.InputError, match=key):
        gp.market(pair())
