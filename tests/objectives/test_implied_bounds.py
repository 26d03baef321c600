"""Cases whose optimum needs flows that look pointless. Each would be cut off by a bound from profit alone."""

import pytest
from pytest import approx

import gridpact as gp
from tests.builders import generator, group, least_cost, site

UNLIMITED = "unlimited"


def triangle(rating, x_ab=1, **members):
    """60 kW are needed at c, and the line from a carries at most 10 kW."""
    lines = {
        "ab": {"between": ["a", "b"], "x_ohm": x_ab, "limit_kw": rating},
        "bc": {"between": ["b", "c"], "x_ohm": 1, "limit_kw": rating},
        "ac": {"between": ["a", "c"], "x_ohm": 1, "limit_kw": 10},
    }
    grid = {"import_kw": rating, "export_kw": rating}
    members = {
        "west": {"bus": "a", "load_kw": 0, "grid": grid},
        "east": {"bus": "b", "load_kw": 0, "grid": grid},
        "town": {"bus": "c", "load_kw": 60},
    } | members
    return group(members, 0.2, 0.05, network={"buses": {bus: {"kv": 10} for bus in "abc"}, "lines": lines})


@pytest.mark.parametrize("rating", [200, 1e8, UNLIMITED])
def test_a_counterflow_relieves_a_congested_line(rating):
    # With p sold at a, the line carries 20 − p/3. So 30 kW are sold there, and 90 bought at b.
    assert least_cost(triangle(rating) | {"shed_cost_per_kwh": 3}) == approx(90 * 0.2 - 30 * 0.05)


def test_a_counterflow_relieves_a_line_rated_in_amperes():
    case = triangle(UNLIMITED) | {"shed_cost_per_kwh": 3}
    case["network"]["lines"]["ac"] |= {"limit_kw": UNLIMITED, "limit_a": 10 / (3**0.5 * 10)}
    assert least_cost(case) == approx(90 * 0.2 - 30 * 0.05)


@pytest.mark.parametrize("shed_cost", [None, 1e4])
def test_a_trial_bound_is_widened_as_far_as_the_optimum_needs(shed_cost):
    # The line carries (60 − x·p) / (2 + x), which is 10 at p = 40 / x − 10.
    sold_kw = 40 / 0.001 - 10
    case = triangle(UNLIMITED, x_ab=0.001) | {"shed_cost_per_kwh": shed_cost}
    assert least_cost(case) == approx(60 * 0.2 + sold_kw * (0.2 - 0.05))
    assert gp.coalition_costs(case)(["west", "east", "town"]) == approx(60 * 0.2 + sold_kw * (0.2 - 0.05))


def test_an_unlimited_generator_can_drive_a_counterflow():
    east = {"bus": "b", "load_kw": 0, "assets": {"unit": generator(UNLIMITED, 0.2)}}
    assert least_cost(triangle(UNLIMITED, x_ab=0.01, east=east)) == approx(60 * 0.2 + 3990 * (0.2 - 0.05))


def test_power_may_circle_over_a_link_to_relieve_a_line():
    case = triangle(UNLIMITED, x_ab=0.01, west={"bus": "a", "load_kw": 0})
    assert least_cost(case | {"links": [{"between": ["west", "east"], "limit_kw": UNLIMITED}]}) == approx(12)


def test_a_connection_is_kept_steady_by_selling_elsewhere():
    # Holding 100 kW loses 0.01 on each of 99. Giving up d of them saves 0.01·d and costs d², so under 1e-4.
    steady = site(1)
    steady["grid"] |= {"initial_kw": 100, "change_cost_per_kw2": 1}
    case = group(
        {"steady": steady, "other": site()}, 0.2, 0.19, links=[{"between": ["steady", "other"], "limit_kw": 500}]
    )
    assert least_cost(case) == approx(100 * 0.2 - 99 * 0.19, abs=1e-3)


def chain(middle_kw):
    members = {"a": site(0, UNLIMITED, 0), "b": {"load_kw": 0}, "c": {"load_kw": 0}, "d": site(0, 0, UNLIMITED)}
    links = [
        {"between": list(ends), "limit_kw": kw}
        for ends, kw in (("ab", UNLIMITED), ("bc", middle_kw), ("cd", UNLIMITED))
    ]
    return group(members, 0.1, 0.3, links=links)


def test_arbitrage_is_refused_only_if_nothing_on_the_way_limits_it():
    assert least_cost(chain(5000)) == approx(-0.2 * 5000)
    with pytest.raises(gp.InputError, match=r"a\.grid.*d\.grid.*without limit"):
        least_cost(chain(UNLIMITED))


def test_an_outage_sheds_nothing_that_a_dear_start_could_serve():
    members = {"a": site(), "b": {"load_kw": 1, "assets": {"unit": generator(start_cost=5000)}}}
    found = gp.compare(group(members, links=[{"between": ["a", "b"], "limit_kw": 5}]), outages=True)
    assert found.variants.loc["a-b", ["ens_kwh", "cost"]].tolist() == approx([0, 5000.1], abs=1e-6)
