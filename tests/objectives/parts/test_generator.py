from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp
from tests.builders import generator, group, least_cost, one_site, site


def c65_cost(kw):
    share = kw / 65
    return 0.04 * kw / (0.0753 * share**3 - 0.3095 * share**2 + 0.4147 * share + 0.1068)


def test_segments_fill_in_order_even_when_a_later_one_is_cheaper():
    segments = [{"kw": 10, "cost_per_kwh": 0.5}, {"kw": 10, "cost_per_kwh": 0.1}]
    assert least_cost(one_site(load_kw=15, export_kw=0, unit=generator(20, 0, segments=segments))) == approx(5.5)


def test_a_quadratic_unit_runs_until_its_marginal_cost_is_the_price():
    decision = gp.decide(one_site(load_kw=100, unit=generator(100, 0.2, quadratic_cost_per_kw2h=0.01)), epsilon=1)
    assert decision.final["cost"] == approx(8 + 16 + 60, abs=decision.to_dict()["approximation_error"])


@given(st.floats(1, 65))
def test_the_microturbines_cost_is_true_and_its_error_is_bounded(load):
    unit = generator(65, 0, fuel={"price_per_kwh": 0.04, "efficiency": "c65"})
    found = gp.decide(one_site(load_kw=load, import_kw=0, export_kw=0, unit=unit)).to_dict()
    assert found["final"]["cost"] == approx(c65_cost(load))
    assert (
        abs(found["layers"][0]["optimum"] - c65_cost(load)) <= found["approximation_error"] <= 0.0021 * c65_cost(65)
    )


def test_a_fuel_curve_burns_for_the_rating_and_the_output():
    unit = {"type": "generator", "max_kw": 20, "fuel_curve": {"price_per_l": 0.9}}
    assert least_cost(one_site(load_kw=10, unit=unit)) == approx(0.9 * (0.08415 * 20 + 0.246 * 10))


@given(
    st.booleans(),
    st.integers(1, 4),
    st.integers(0, 3),
    st.integers(0, 3),
    st.sampled_from([3, 99]),
    st.lists(st.sampled_from([0, 1, 3]), min_size=6, max_size=6),
)
def test_commitment_with_history_equals_brute_force(was_on, for_h, min_up, min_down, max_up, prices):
    def cost(plan):
        state, hours, total = was_on, for_h, 0
        for on, price in zip(plan, prices, strict=True):
            if on != state:
                if hours < (min_up if state else min_down):
                    return np.inf
                total += on * (4 if hours > 2 else 1)
                state, hours = on, 0
            hours += 1
            total += np.inf if on and hours > max_up else 12 if on else 10 * price
        return total

    times = {
        "min_up_h": min_up,
        "min_down_h": min_down,
        "max_up_h": max_up,
        "initial": {"on": was_on, "for_h": for_h},
    }
    unit = generator(10, 1.2, min_kw=10, start_cost=1, cold_start_cost=4, cold_after_h=2, **times)
    assert least_cost(one_site(buy=prices, load_kw=10, unit=unit)) == approx(
        min(map(cost, product((False, True), repeat=6)))
    )


def test_the_first_ramp_starts_from_the_initial_output():
    unit = generator(ramp_kw_per_h=10, ramp_down_kw_per_h=5, initial={"on": True, "kw": 30})
    assert least_cost(one_site(load_kw=[100, 0], unit=unit)) == approx(0.1 * (40 + 35) + 60)


def test_reserve_keeps_a_unit_spinning_and_is_pooled():
    members = {
        "a": site(0, unit=generator(50, no_load_cost_per_h=2)) | {"reserve_kw": 20},
        "b": site(50) | {"reserve_kw": 10},
    }
    cost = gp.coalition_costs(group(members))
    assert (cost(["a"]), cost(["a", "b"])) == approx((2, 2 + 2 + 30))
    with pytest.raises(gp.InfeasibleError, match="b lacks 10 kW of spinning reserve at 2025-01-15 00:00"):
        cost(["b"])


def test_power_that_must_be_made_and_has_nowhere_to_go_is_named():
    with pytest.raises(gp.InfeasibleError, match="site has 6 kW too much"):
        least_cost(one_site(load_kw=4, export_kw=0, unit=generator(min_kw=10, must_run=True)))


@pytest.mark.parametrize(
    ("asset", "power_kw"),
    [
        ({"type": "pv", "area_m2": 100, "efficiency": 0.2, "irradiance_w_per_m2": 500, "temperature_c": 35}, 9.5),
        ({"type": "pv", "rated_kw": 10, "noct_c": 45, "irradiance_w_per_m2": 800, "temperature_c": 20}, 7.2),
        ({"type": "wind", "rated_kw": 135, "speed_m_per_s": 6}, 27),
        ({"type": "wind", "rated_kw": 1701, "speed_m_per_s": 6, "curve": "cubic"}, 189),
        ({"type": "wind", "rated_kw": 135, "speed_m_per_s": 25}, 0),
    ],
)
def test_power_from_the_weather(asset, power_kw):
    assert least_cost(one_site(load_kw=200, plant=asset)) == approx(200 - power_kw)


@pytest.mark.slow
def test_the_ten_unit_problem_has_its_known_optimum():
    assert gp.coalition_costs("ten-unit")(["system"]) == approx(563_937.69, rel=1e-4)
