import pytest
from pytest import approx

import gridpact as gp
from tests.builders import generator, group, renewable, site


def feeder(far, limit_kw=1000, **network):
    """A 400 V line of 0.2 Ω from the grid at a to a member at b."""
    line = {"between": ["a", "b"], "r_ohm": 0.2, "x_ohm": 0.01, "limit_kw": limit_kw}
    far = far | {"bus": "b", "grid": far["grid"] | {"bus": "a"}}
    return group(
        {"far": far},
        sell=0.5,
        network={"buses": {"a": {"kv": 0.4}, "b": {"kv": 0.4}}, "lines": {"ab": line}} | network,
    )


def triangle():
    lines = {a + b: {"between": [a, b], "x_ohm": 1} for a, b in ("ab", "bc", "ac")}
    lines["ac"]["limit_kw"] = 40
    members = {
        "cheap": {"bus": "a", "load_kw": 0, "assets": {"unit": generator(200, 0.1)}},
        "town": {"bus": "c", "load_kw": 90, "assets": {"unit": generator(200, 0.4)}},
    }
    return group(members, network={"buses": {bus: {"kv": 10} for bus in "abc"}, "lines": lines})


def test_two_thirds_take_the_direct_line_and_prices_follow():
    decision = gp.decide(triangle(), epsilon=1)
    assert decision.final["cost"] == approx(60 * 0.1 + 30 * 0.4)
    assert decision.nodal_prices.iloc[0].tolist() == approx([0.1, 0.25, 0.4])


def test_a_coalition_has_all_lines_but_nobody_elses_power():
    cost = gp.coalition_costs(triangle())
    assert (cost(["town"]), cost(["cheap", "town"])) == approx((36, 18))
    assert gp.allocate(triangle(), "aumann-shapley").shares.tolist() == approx([-9, 27])


def test_the_audit_holds_flows_to_the_voltage_law():
    case = gp.load_case(triangle())
    schedule = gp.decide(case, epsilon=1).schedule
    for name, change in (("ab", 5), ("bc", 5), ("ac", -5)):
        schedule.columns["network", name, "flow_kw"] += change
    with pytest.raises(gp.AuditError, match="voltage law"):
        gp.audit(case, schedule)


def test_the_pjm_system_has_its_published_cost_and_prices():
    decision = gp.decide("pjm5")
    assert decision.layers[0].optimum == approx(17_479.90, abs=0.005)
    assert (1000 * decision.nodal_prices.iloc[0]).tolist() == approx([16.98, 26.38, 30, 39.94, 10], abs=0.005)


def test_the_33_bus_feeder_has_its_published_losses(cli_json):
    found = cli_json("powerflow", "ieee33")
    assert (found["loss_kwh"], found["min_voltage_pu"]) == (approx(202.68, abs=0.005), approx(0.9131, abs=5e-5))
    assert (found["min_voltage_bus"], found["violations"]) == ("18", [])


@pytest.mark.parametrize(
    ("far", "kind", "flow_kw"),
    [
        (site(60, unit=generator(50, 2)), "undervoltage", 0.95 * 0.05 * 800),
        (site(pv=renewable(80)), "overvoltage", -1.05 * 0.05 * 800),
    ],
)
def test_a_broken_voltage_limit_is_mended_at_the_least_cost(far, kind, flow_kw):
    case = feeder(far, min_pu=0.95) | {"layers": {"epsilon": 1}}
    assert [violation["kind"] for violation in gp.powerflow(case).violations] == [kind]
    decision = gp.decide(case, ac=True)
    assert decision.power_flow.violations == []
    assert decision.schedule.columns["network", "ab", "flow_kw"][0] == approx(flow_kw, rel=0.01)
    assert decision.schedule.columns["network", "a", "loss_kw"][0] == approx(decision.power_flow.loss_kwh, abs=0.03)
    assert decision.bills.sum() == approx(decision.final["cost"])


def test_what_cannot_be_mended_is_said():
    assert "still fails" in gp.decide(feeder(site(60)), ac=True).notes[0]


def test_a_capacitor_cancels_reactive_load():
    case = feeder(site(0) | {"load_kvar": 10})
    assert gp.powerflow(case).loss_kwh == approx(10**2 * 0.2 / 160, rel=0.01)
    case["network"]["buses"]["b"]["capacitor_kvar"] = 10
    assert gp.powerflow(case).loss_kwh == approx(0, abs=1e-6)


def test_an_outage_leaves_an_island_to_itself(cli_json, write):
    variants = cli_json("compare", write(feeder(site(60, unit=generator(50, 2)))), "--outages")["variants"]
    assert [(row["cost"], row["members"]["far"]["ens_kwh"]) for row in variants.values()] == [
        approx((60, 0)),
        approx((100, 10)),
    ]


def test_variants_override_and_remove(cli_json, write):
    variants = {"dear": {"tariff": {"buy": 2}}, "dark": {"microgrids": {"a": {"assets": {"pv": None}}}}}
    case = write(group({"a": site(10, pv=renewable(4))}, variants=variants))
    assert {name: row["cost"] for name, row in cli_json("compare", case)["variants"].items()} == approx(
        {"base": 6, "dear": 12, "dark": 10}
    )
    assert cli_json("decide", f"{case}@dear")["final"]["cost"] == approx(12)


def feeders(r_ohm=0.01, limit_kw=1000):
    """a makes power at a3, has three quarters of its load at a2, and can sell 5 kW to b over a link."""
    lines = {
        n: {"between": n.split("-"), "r_ohm": r_ohm, "x_ohm": 0.001, "limit_kw": limit_kw}
        for n in ("a1-a2", "a2-a3")
    }
    members = {
        "a": {
            "bus": "a1",
            "load_kw": 40,
            "load_by_bus": {"a1": 1, "a2": 3},
            "assets": {"unit": generator(bus="a3")},
        },
        "b": {"bus": "b1", "load_kw": 8, "assets": {"unit": generator(100, 0.5)}},
    }
    network = {"buses": {bus: {"kv": 0.4} for bus in ("a1", "a2", "a3", "b1")}, "lines": lines}
    return group(members, network=network, links=[{"between": ["a", "b"], "limit_kw": 5}])


def test_loads_and_assets_stand_anywhere_on_feeders_that_a_link_joins():
    decision = gp.decide(feeders(), epsilon=1)
    flows = [decision.schedule.columns["network", name, "flow_kw"][0] for name in ("a1-a2", "a2-a3")]
    assert (flows, decision.final["cost"]) == (approx([-15, -45]), approx(4.5 + 1.5))
    assert decision.members["alone"].tolist() == approx([4, 4])
    # I²R at 400 V, to within the rise in voltage.
    assert gp.powerflow(feeders()).loss_kwh == approx(0.01 * (15**2 + 45**2) / 0.4**2 / 1000, rel=0.02)
