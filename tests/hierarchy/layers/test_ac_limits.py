import math

import pytest
from pytest import approx

import gridpact as gp
from tests.builders import generator, group, island, site

KW_PER_A = math.sqrt(3) * 20


def supplied(load_kw, load_kvar=0, *, line=None, transformer=None, far_kv=20, **network):
    """A load behind one branch of next to no impedance, from the grid at 20 kV."""
    ends = {"between": ["a", "b"]}
    if transformer is None:
        network["lines"] = {"ab": ends | {"x_ohm": 1e-3} | line}
    else:
        network["transformers"] = {"ab": ends | {"rating_kva": 400, "uk_percent": 1e-3} | transformer}
    network |= {"buses": {"a": {"kv": 20}, "b": {"kv": far_kv}}, "min_pu": 0.8, "max_pu": 1.2}
    far = site(load_kw) | {"bus": "b", "load_kvar": load_kvar, "grid": {"bus": "a", "import_kw": 1e4}}
    return group({"far": far}, network=network, shed_cost_per_kwh=3, layers={"epsilon": 1})


def broken(found):
    return [(v["value"], v["limit"], v["unit"]) for v in found.violations]


def test_a_low_voltage_overloads_a_line_within_its_nominal_kva():
    found = gp.powerflow(supplied(95 * KW_PER_A, line={"limit_a": 100}, slack_pu=0.9))
    assert broken(found) == [(approx(95 / 0.9), 100, "A")]
    assert (found.currents_a["ab"].iloc[0], found.loadings["ab"].iloc[0]) == approx((95 / 0.9, 0.95 / 0.9))


def test_a_high_voltage_lets_a_line_carry_more_than_its_nominal_kva():
    found = gp.powerflow(supplied(105 * KW_PER_A, line={"limit_a": 100}, slack_pu=1.1))
    assert (found.violations, found.loadings["ab"].iloc[0]) == ([], approx(1.05 / 1.1))


def test_a_tap_that_raises_the_voltage_raises_what_may_be_scheduled():
    case = supplied(0, transformer={"rated_kv": [20, 0.42], "limit_a": ["unlimited", 100]}, far_kv=0.4)
    assert gp.load_case(case).network.limits_kw() == {"ab": approx(math.sqrt(3) * 0.42 * 100)}


def test_the_correction_sheds_down_to_the_rated_current():
    decision = gp.decide(supplied(95 * KW_PER_A, line={"limit_a": 100}, slack_pu=0.9), ac=True)
    assert decision.power_flow.violations == []
    assert decision.final["ens_kwh"] == approx(5 * KW_PER_A, abs=0.25 * KW_PER_A)


@pytest.mark.parametrize(
    ("keys", "flow_kw"),
    [
        ({"line": {"limit_a": 10}}, 10 * KW_PER_A),
        ({"line": {"limit_a": 10, "limit_kw": 300}}, 300),
        ({"line": {"limit_kw": 300, "max_loading_percent": 50}}, 150),
        ({"line": {"limit_kw": 300}, "power_factor": 0.8}, 240),
    ],
)
def test_the_schedule_and_its_audit_keep_each_kind_of_limit(keys, flow_kw):
    assert gp.decide(supplied(500, **keys)).schedule.columns["network", "ab", "flow_kw"] == approx([flow_kw])
    with pytest.raises(gp.AuditError, match="flow limit"):
        gp.audit(gp.load_case(supplied(500, **keys)), gp.decide(supplied(500, line={})).schedule)


@pytest.mark.parametrize(
    ("keys", "violations"),
    [
        ({}, [(approx(500, rel=1e-4), 400, "kVA")]),
        ({"limit_kw": "unlimited"}, []),
        ({"limit_a": [14, 600]}, [(approx(500 / math.sqrt(3) / 0.4, rel=1e-4), 600, "A")]),
        ({"limit_a": [10, 700]}, [(approx(500 / KW_PER_A, rel=1e-4), 10, "A")]),
        ({"limit_kw": 600, "max_loading_percent": 75}, [(approx(500, rel=1e-4), 450, "kVA")]),
    ],
)
def test_a_transformer_is_listed_once_with_the_limit_that_it_breaks_most(keys, violations):
    assert broken(gp.powerflow(supplied(300, 400, transformer=keys, far_kv=0.4))) == violations


@pytest.mark.slow
def test_the_market_keeps_a_rating_in_amperes():
    """At 0.96 pu of 400 V, 100 A are 66.5 kW. The dear unit at the load makes the rest."""
    line = {"between": ["a1", "a2"], "x_ohm": 1e-4, "limit_a": 100}
    members = {
        "a": island(100, cheap=generator(200, 0.1), dear=generator(100, 0.5, bus="a2"))
        | {"bus": "a1", "load_by_bus": {"a2": 1}},
        "b": island(10, unit=generator(50, 0.3)) | {"bus": "b1"},
    }
    network = {"buses": {bus: {"kv": 0.4} for bus in ("a1", "a2", "b1")}, "lines": {"l": line}, "slack_pu": 0.96}
    found = gp.market(group(members, network=network, links=[{"between": ["a", "b"], "limit_kw": 5}]))
    assert found.power_flow.violations == []
    assert found.least_cost.schedule.columns["network", "l", "flow_kw"] == approx([math.sqrt(3) * 38.4], rel=1e-3)


def test_an_island_of_loads_has_no_voltage():
    found = gp.powerflow(supplied(50, line={"in_service": False}))
    assert found.voltages_pu.iloc[0].tolist() == approx([1, math.nan], nan_ok=True)


@pytest.mark.slow
def test_the_first_bundled_case_keeps_the_limits_of_its_own_lines(cli_json):
    assert cli_json("powerflow", "tri-layer")["violations"] == []
