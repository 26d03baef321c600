import math

import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx

import gridpact as gp
from tests.builders import battery, generator, least_cost, one_site, small_cases

WIND = {"type": "wind", "rated_kw": 100, "speed_m_per_s": 6}
PV = {"type": "pv", "rated_kw": 10, "irradiance_w_per_m2": 500, "temperature_c": 25}


def drawn(case, quantity):
    return np.array([values for s in case.scenarios for keys, values in s.series.items() if keys[-1] == quantity])


@pytest.fixture
def two_loads(write):
    """The load is 0 or 100, as likely as not. A unit costs 30 to switch on and 0.1 to run; the grid costs 1."""

    def case(**uncertainty):
        write("time,scenario,site.load_kw\n2025-01-15 00:00,low,0\n2025-01-15 00:00,high,100\n", "s.csv")
        more = {"uncertainty": {"file": "s.csv"} | uncertainty}
        return write(one_site(load_kw=7, export_kw=0, unit=generator(min_kw=20, start_cost=30), case=more))

    return case


def test_scenarios_have_the_stated_distributions():
    case = gp.load_case(one_site(load_kw=10, steps=2, wind=WIND, pv=PV, case={"uncertainty": {"scenarios": 2000}}))
    wind, sun, load = (drawn(case, name) for name in ("speed_m_per_s", "irradiance_w_per_m2", "load_kw"))
    assert (wind.mean(), sun.mean(), load.mean()) == approx((6, 500, 10), rel=0.005)
    weibull_sd = 6 * math.sqrt(math.gamma(1.5) / math.gamma(1.25) ** 2 - 1)
    assert (wind.std(), sun.std(), load.std()) == approx((weibull_sd, 100, 0.5), rel=0.06)
    assert np.corrcoef(load.T)[0, 1] == approx(0.8, abs=0.03)


def test_the_expected_value_schedule_takes_the_mean_of_the_power_not_of_the_wind():
    case = gp.load_case(one_site(load_kw=100, wind=WIND, case={"uncertainty": {"scenarios": 4, "price_sd": 0}}))
    power = 100 * np.clip((drawn(case, "speed_m_per_s") ** 2 - 9) / 135, 0, 1)
    assert least_cost(case) == approx(100 - power.mean())


def test_reduction_keeps_the_middle_of_each_cluster(write):
    rows = "".join(f"2025-01-15 00:00,{n},{load}\n" for n, load in enumerate([9, 10, 11, 50]))
    write("time,scenario,site.load_kw\n" + rows, "s.csv")
    case = gp.load_case(write(one_site(case={"uncertainty": {"file": "s.csv", "keep": 2}})))
    assert sorted(scenario.chance for scenario in case.scenarios) == [0.25, 0.75]


def test_two_stage_commits_for_every_scenario(two_loads):
    # For the mean load the unit pays, but at no load it has nowhere to send its minimum.
    assert (least_cost(two_loads()), least_cost(two_loads(method="two-stage"))) == approx((35, 50))
    assert gp.replay(two_loads(), scenarios=None, recourse="free").summary.loc["cheapest", "failed"] == 1


def test_a_weight_on_risk_mixes_in_the_worst_scenario(two_loads):
    decision = gp.decide(two_loads(method="two-stage", cvar_weight=0.2, cvar_level=0.5))
    assert (decision.layers[0].optimum, decision.bills.sum()) == approx((0.8 * 50 + 0.2 * 100, 60))


@settings(max_examples=25)
@given(small_cases(most_members=2))
@pytest.mark.slow
def test_one_scenario_is_deterministic_and_two_stage_never_loses(case):
    def uncertain(count, method):
        return gp.load_case(case | {"uncertainty": {"scenarios": count, "method": method, "load_sd": 0.3}})

    one = [gp.coalitions(uncertain(1, method), gap=0).costs for method in ("expected", "two-stage")]
    assert one[0] == approx(one[1], abs=1e-5)
    replayed = gp.replay(uncertain(3, "expected"), scenarios=None, recourse="free", gap=0).summary.loc["cheapest"]
    assert replayed["failed"] or least_cost(uncertain(3, "two-stage")) <= replayed["cost"] + 1e-5


def test_stored_energy_spares_load_in_a_replay(cli, cli_json, write, tmp_path):
    store = battery(initial_kwh=5, efficiency=0.95)
    more = {"shed_cost_per_kwh": 50, "uncertainty": {"load_sd": 0.2}, "layers": {"epsilon": 1.5, "delta": 1}}
    case = write(one_site(buy=[3, 1, 1, 1], load_kw=[5, 19, 0, 0], import_kw=20, store=store, case=more))
    found = cli_json("replay", case, "--scenarios", 20)["schedules"]
    assert found["decision"]["ens_kwh"] < 0.1 * found["cheapest"]["ens_kwh"]
    cli("decide", case, "--out", tmp_path / "out")
    assert cli_json("replay", case, "--scenarios", 20, "--schedule", tmp_path / "out")["schedules"][
        "stored"
    ] == approx(found["decision"])
