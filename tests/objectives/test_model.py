import pytest
from hypothesis import given, settings
from pytest import approx

import gridpact as gp
from benchmarks import baseline
from tests.builders import battery, generator, group, least_cost, one_site, renewable, site, small_cases


def test_energy_is_weighted_by_the_step_length():
    assert least_cost(one_site(buy=0.5, load_kw=[8, 4], step="15min")) == approx(0.5 * 12 / 4)


def test_load_moves_to_the_cheap_step_by_its_share():
    assert least_cost(one_site(buy=[1, 3], load_kw=10, shiftable_share=0.2)) == approx(12 + 3 * 8)


def test_load_does_not_move_from_one_day_to_the_next():
    assert least_cost(one_site(buy=[1, 1, 3, 3], load_kw=1, shiftable_share=0.5, step="12h")) == approx(24 + 72)


def test_no_more_than_the_moved_load_is_shed():
    case = one_site(buy=5, sell=4, load_kw=[10, 10], shiftable_share=0.5, case={"shed_cost_per_kwh": 1})
    assert least_cost(case) == approx(20)


def test_surplus_is_curtailed_when_exporting_costs_money():
    assert least_cost(one_site(sell=-0.05, load_kw=1, pv=renewable(5))) == approx(0)


def test_a_battery_loses_energy_both_ways():
    assert least_cost(one_site(buy=[1, 9], load_kw=[0, 8.1], store=battery(efficiency=0.9))) == approx(10)


def test_a_battery_ends_where_it_began_unless_told_otherwise():
    assert least_cost(one_site(load_kw=5, store=battery(initial_kwh=10))) == approx(5)
    assert least_cost(one_site(load_kw=5, store=battery(initial_kwh=10, final_kwh=7))) == approx(2)


def test_a_full_battery_does_not_burn_energy_at_a_negative_price():
    assert least_cost(one_site(buy=-0.1, sell=-0.1, store=battery(initial_kwh=10, efficiency=0.9))) == approx(0)


def test_a_bus_does_not_import_to_export():
    assert least_cost(one_site(buy=0.1, sell=0.15, load_kw=1)) == approx(0.1)


def test_nor_does_it_through_two_members_connections():
    dear = site(export_kw=10) | {"grid": {"import_kw": 0, "export_kw": 10, "sell": 5}}
    assert least_cost(group({"a": site(1), "b": dear})) == approx(1)


def test_a_ramp_is_per_hour():
    case = one_site(load_kw=[0, 60, 60, 60], export_kw=0, step="15min", cell=generator(ramp_kw_per_h=60))
    assert least_cost(case) == approx((90 * 0.1 + 90) / 4)


def test_a_unit_starts_at_its_minimum_even_above_its_ramp():
    case = one_site(buy=0.5, load_kw=[0, 50, 50], export_kw=0, unit=generator(min_kw=40, ramp_kw_per_h=20))
    assert least_cost(case) == approx(90 * 0.1 + 10 * 0.5)


def test_minimum_down_time_holds_up_to_the_last_step():
    case = one_site(buy=0.5, load_kw=[100, 100, 0, 100], export_kw=0, unit=generator(min_kw=10, min_down_h=2))
    assert least_cost(case) == approx(20 + 50)


def test_minimum_up_time_rounds_up_and_fixed_costs_are_paid():
    unit = generator(min_kw=10, min_up_h=2.1, no_load_cost_per_h=1, start_cost=5)
    assert least_cost(one_site(load_kw=[100, 0, 0, 0], unit=unit)) == approx(12 + 3 + 5)


def test_a_link_carries_no_more_than_its_limit():
    links = [{"between": ["a", "b"], "limit_kw": 4}]
    assert least_cost(group({"a": site(10), "b": site(pv=renewable(10))}, links=links)) == approx(6)


def test_an_empty_list_of_links_connects_nobody():
    assert least_cost(group({"a": site(10), "b": site(pv=renewable(10))}, links=[])) == approx(10)


@pytest.mark.parametrize("huge", [1e8, 1e15, 1e30, ".inf", "unlimited"])
def test_unlimited_ratings_do_no_harm(huge):
    assets = {"unit": generator(huge, 0.2, min_kw=5, start_cost=3), "store": battery(power_kw=huge)}
    case = one_site(buy=[0.1, 1], sell=0.15, load_kw=[1, 30], import_kw=huge, export_kw=huge, **assets)
    assert least_cost(case) == approx(11 * 0.1 + 3 + 20 * 0.2)


def test_unlimited_links_between_unlimited_connections_do_no_harm():
    members = {"a": site(10, 1e15, 1e15), "b": site(0, 1e15, 1e15, pv=renewable(4))}
    assert least_cost(group(members, sell=1, links=[{"between": ["a", "b"], "limit_kw": 1e15}])) == approx(6)


def test_profit_without_limit_is_refused():
    with pytest.raises(gp.InputError, match=r"site\.unit: it could sell without limit"):
        least_cost(one_site(sell=0.5, export_kw=1e15, unit=generator(1e15)))


@settings(max_examples=150)
@given(small_cases())
@pytest.mark.slow
def test_every_coalition_costs_what_an_independent_model_says(document):
    case = gp.load_case(document)
    for members, cost in gp.coalitions(case, gap=0).costs.items():
        assert cost == approx(baseline.least_cost(case, list(members), gap=0), abs=1e-4)


@pytest.mark.filterwarnings("error")
def test_a_schedules_frame_is_indexed_by_member_and_part():
    case = group({"z": site(1, store=battery(), pv=renewable(0)), "a": site(2, pv=renewable(0), store=battery())})
    frame = gp.decide(case, epsilon=1).schedule.frame
    assert (frame["a", "load"]["demand_kw"].tolist(), frame.columns[0]) == ([2], ("z", "load", "demand_kw"))
