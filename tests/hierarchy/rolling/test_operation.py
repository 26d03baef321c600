import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp
from tests.builders import (
    CAP,
    ROOM,
    battery,
    chp,
    generator,
    group,
    island,
    least_cost,
    one_site,
    renewable,
    site,
    small_cases,
)


def operated(actual_kw, **keys):
    case = one_site(**keys)
    substeps = len(actual_kw) // case["time"]["steps"]
    return case | {"operation": {"substeps": substeps, "actual": {"site": {"load_kw": actual_kw}}}}


def test_a_building_is_a_load_that_can_be_heated_ahead():
    assert least_cost(one_site(steps=2, room=ROOM)) == approx(20)
    ahead = ROOM | {"plan_max_c": 30}
    assert least_cost(one_site(buy=[1, 9], room=ahead)) == approx(11 + 9 * (10 - math.exp(-1)))
    with pytest.raises(gp.InfeasibleError, match=r"site\.room is 1\.26 °C outside its band"):
        least_cost(one_site(room=ROOM | {"max_kw": 9}))


def test_changes_of_grid_power_are_priced_by_their_square():
    case = one_site(load_kw=[10, 14])
    case["microgrids"]["site"]["grid"] |= {"initial_kw": -1, "change_cost_per_kw2": 0.1, "first_change_weight": 2}
    assert gp.decide(case).final["cost"] == approx(24 + 0.1 * (2 * (100 + 1) + 16))


def test_wear_is_reported_at_the_true_state_of_charge():
    store = battery(wear={"cost_per_kwh": 0.1, "by_charge": True})
    assert gp.decide(one_site(buy=[1, 9], load_kw=[0, 10], store=store), epsilon=1).final["cost"] == approx(
        10 + 0.55 + 1.3
    )


@pytest.mark.parametrize(("strategy", "imported"), [("day-ahead", 40), ("basic", 38), ("priority", 20)])
def test_errors_go_to_heat_then_supercapacitor_then_battery_then_grid(strategy, imported):
    # 20 kW are planned and 20 more come. Heating can drop 10, the supercapacitor gives 2 and the battery 8.
    case = operated([30, *[10] * 9], load_kw=10, room=ROOM, cap=CAP, store=battery(50, 25, 8))
    assert gp.operate(case, strategy).runs[strategy].done.columns["site", "grid", "import_kw"][0] == approx(
        imported
    )


def test_the_trigger_revises_the_forecast_to_refill_the_supercapacitor():
    controller = gp.Controller(one_site(load_kw=10, steps=2, cap=CAP))
    points = controller.plan({"site.cap.energy_kwh": 10}, intervals={"site": (5, 15)})
    assert points.values["site.grid.import_kw"] == approx(15 - 0.2 * 10)
    assert controller.smooth({"site": 10})["site.cap.charge_kw"] == approx(2)


def test_a_unit_started_late_serves_its_minimum_up_time_in_the_next_window():
    case = operated([0, 50, 0, 0, 0], load_kw=[0, 50, 0, 0, 0], unit=generator(min_kw=10, min_up_h=3))
    case["operation"]["window"] = "1h"
    assert gp.operate(case).runs["priority"].done.columns["site", "unit", "on"].tolist() == [0, 1, 1, 1, 0]


@settings(max_examples=25)
@given(small_cases(most_members=2), st.sampled_from(["day-ahead", "basic", "priority"]))
def test_any_case_runs_under_audit_and_without_errors_costs_its_plan(case, strategy):
    calm = gp.operate(case | {"operation": {"noise_kw": 0}}, strategy, gap=0).runs[strategy]
    decided = gp.decide(case, gap=0, allocate=None)
    has_battery = any("store" in member["assets"] for member in case["microgrids"].values())
    if has_battery and decided.cheapest.total("shed_kw").any():
        # For decide a final charge is a rule, even at the price of load. Here load comes first.
        is_given_up = any("out of reach" in note for note in calm.notes)
        assert is_given_up or calm.doc >= decided.layers[0].optimum - 1e-4
    else:
        assert calm.doc == approx(decided.layers[0].optimum, abs=1e-4)
    assert math.isfinite(gp.operate(case | {"operation": {"noise_kw": 6}}, strategy).runs[strategy].doc)


def test_future_actuals_change_no_earlier_decision_over_two_days():
    def run(late_kw):
        actual = [12, 8, 11, 9] * 2 + [late_kw] * 8
        case = operated(
            actual, buy=[1, 2, 3, 1] * 2, load_kw=10, step="6h", shiftable_share=0.2, store=battery(), cap=CAP
        )
        return gp.operate(case).runs["priority"].done

    first, second = run(10), run(25)
    assert first.frame.iloc[:8].equals(second.frame.iloc[:8])
    assert first.columns["site", "load", "demand_kw"].reshape(2, 8).sum(axis=1) == approx([80, 80])


def test_a_measured_state_outside_its_band_is_kept_and_steered_back():
    controller = gp.Controller(one_site(buy=[9, 1, 1], room=ROOM, store=battery(20, 10, 4, min_kwh=8)))
    values = controller.plan({"site.store.energy_kwh": 1, "site.room.indoor_c": 5}).values
    assert (values["site.store.energy_kwh"], values["site.room.power_kw"]) == approx((5, 11))


def test_a_failed_window_falls_back_on_the_last_plan():
    controller = gp.Controller(one_site(load_kw=[1, 2, 3], import_kw=5))
    controller.plan()
    points = controller.plan(forecast={"site.load_kw": [99, 99]})
    assert (points.is_fallback, points.values["site.grid.import_kw"], "94 kW short" in points.note) == (
        True,
        2,
        True,
    )


def test_a_saved_controller_goes_on_as_the_original(tmp_path):
    case = one_site(
        buy=[1, 3, 2], load_kw=10, shiftable_share=0.2, store=battery(), unit=generator(5, 2, min_kw=1), cap=CAP
    )
    original = gp.Controller(case)
    original.plan()
    original.smooth({"site": 14})
    original.save(tmp_path / "state.json")
    assert gp.Controller.load(case, tmp_path / "state.json").plan() == original.plan()
    with pytest.raises(gp.InputError, match="other parts"):
        gp.Controller.load(case | {"microgrids": {"other": site()}}, tmp_path / "state.json")


def test_the_papers_own_figures(cli_json):
    found = cli_json("operate", "rolling-small", "--strategy", "day-ahead")
    assert (found["costs"]["pv"], found["costs"]["wind"]) == approx((34.2466, 15.7534), abs=5e-5)
    assert found["apf_kw"] == approx(4.0902 * np.sqrt(found["costs"]["fluctuation"] / 20.0761), rel=2e-5)
    assert found["doc"] == approx(sum(found["costs"].values()))
    cap = gp.load_case("rolling-small").microgrids["site"].assets["supercapacitor"].model_dump()
    all_day = gp.operate(operated([11, 9] * 24, load_kw=10, steps=24, cap=cap), "basic")
    assert all_day.runs["basic"].costs["supercapacitor"] == approx(4.7342, abs=5e-5)


def calm(case):
    return case | {"operation": {"noise_kw": 0}}


def test_the_price_of_a_link_changes_no_cost():
    links = [{"between": ["site", "barn"], "limit_kw": 10, "price": 0.2}]
    operations = gp.operate(calm(group({"site": site(), "barn": island(5)}, 0.3, steps=2, links=links)), "all")
    assert operations.table["doc"].tolist() == approx([3] * 4)


def test_the_bundled_case_with_priced_links_is_operated(cli_json):
    assert cli_json("operate", "mobile-storage@stationary", "--strategy", "day-ahead")["audit"] == "passed"


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (one_site(case={"uncertainty": {"method": "two-stage", "scenarios": 4}}), "two-stage planning is not used"),
        (one_site(case={"layers": {"order": "emissions"}}), "layers:"),
        (one_site(case={"peak_period": "08:00-09:00"}), "peak_period:"),
        (one_site(pv=renewable(5, risk={"sd_share": 0.1, "shortfall_price": 1})), "risk:"),
        (one_site(unit=generator(emissions_kg_per_kwh=1)), "emissions_kg_per_kwh:"),
    ],
)
def test_a_key_that_operation_does_not_use_is_named_once(case, words):
    assert sum(words in note for note in gp.operate(case).notes) == 1
    assert words in gp.Controller(case).plan().note


def test_reserve_and_heat_are_held():
    """The unit keeps 4 of its 10 kW back, and the CHP unit runs at its minimum for its heat."""
    case = one_site(load_kw=10, unit=generator(10), heat=chp(5, min_kw=1, max_kw=1))
    case["microgrids"]["site"]["reserve_kw"] = 4
    for run in gp.operate(calm(case), "all").runs.values():
        assert run.done.columns["site", "unit", "output_kw"] == approx(6)
        assert run.done.columns["site", "heat", "output_kw"] == approx(1)


@pytest.mark.parametrize(
    ("keys", "cost"),
    [({"ramp_kw_per_h": 10}, 1), ({"ramp_kw_per_h": 6}, 4.6), ({"ramp_kw_per_h": 6, "min_kw": 8}, 2.8)],
)
def test_foresight_ramps_as_far_in_a_step_as_a_plan_does(keys, cost):
    """The unit makes what its ramp allows of the second hour's 10 kWh at 0.10, and the grid the rest at 1."""
    case = one_site(load_kw=[0, 10], export_kw=0, unit=generator(10, **keys))
    assert gp.operate(calm(case), "all").table["doc"].tolist() == approx([cost] * 4)


def test_foresight_sheds_what_nothing_can_serve():
    operations = gp.operate(operated([9, 14], load_kw=9, import_kw=10), "all")
    assert [run.done.total("shed_kw").tolist() for run in operations.runs.values()] == [approx([0, 4])] * 4


def test_apf_is_divided_by_the_number_of_real_time_steps():
    assert gp.operate(operated([10, 13, 9, 9], load_kw=10)).runs["priority"].apf_kw == approx(math.sqrt(25 / 4))


def test_short_windows_leave_a_unit_time_to_ramp_down_before_it_must_stop():
    unit = generator(25, ramp_kw_per_h=4, max_up_h=3, initial={"on": False})
    case = one_site(load_kw=20, steps=4, unit=unit) | {"operation": {"substeps": 1, "noise_kw": 0, "window": "1h"}}
    assert gp.operate(case).runs["priority"].done.columns["site", "unit", "output_kw"] == approx([4, 8, 4, 0])
