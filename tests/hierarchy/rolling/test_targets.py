"""Load comes before every target of a rolling plan, and targets come before cost."""

import pytest
from pytest import approx

import gridpact as gp
from tests.builders import CAP, ROOM, battery, generator, one_site

SHEDDING = pytest.mark.parametrize("rules", [{}, {"shed_cost_per_kwh": 3}], ids=["no shedding", "shedding"])


def plan(measured=None, **keys):
    return gp.Controller(one_site(**{"buy": 0.3, "export_kw": 0} | keys)).plan(measured)


def charge(energy_kwh):
    return {"site.store.energy_kwh": energy_kwh}


@SHEDDING
def test_no_load_is_shed_to_lift_a_battery_to_its_minimum(rules):
    points = plan(charge(10), load_kw=[10, 0, 0, 0], import_kw=10, store=battery(100, 20, min_kwh=20), case=rules)
    assert points.values["site.load.shed_kw"] == approx(0)
    assert "outside its band for 1 of" in points.note


@SHEDDING
def test_no_load_is_shed_to_reach_the_final_charge(rules):
    points = plan(charge(10), load_kw=10, steps=4, import_kw=10, store=battery(100, 30, 5), case=rules)
    assert (points.values["site.load.shed_kw"], points.is_fallback) == (0, False)


@SHEDDING
def test_a_battery_gives_up_its_final_charge_to_serve_load(rules):
    points = plan(load_kw=12, steps=4, import_kw=10, store=battery(100, 30, 5), case=rules)
    assert points.values["site.store.discharge_kw"] == approx(2)
    assert "ends the plan at 22 kWh" in points.note


def test_load_is_not_shed_for_a_battery_even_where_that_is_cheaper_than_a_generator():
    assets = {"store": battery(100, 30), "unit": generator(10, 0.9)}
    points = plan(charge(25), load_kw=10, import_kw=10, case={"shed_cost_per_kwh": 0.5}, **assets)
    assert (points.values["site.load.shed_kw"], points.values["site.unit.output_kw"]) == approx((0, 5))


def test_load_is_still_shed_where_supply_costs_more_with_or_without_a_target():
    points = plan(charge(25), load_kw=10, store=battery(100, 30), case={"shed_cost_per_kwh": 0.2})
    assert (points.values["site.load.shed_kw"], points.values["site.grid.import_kw"]) == approx((10, 5))


def test_a_final_charge_out_of_reach_is_approached():
    points = plan(charge(10), load_kw=10, steps=4, import_kw=12, store=battery(100, 50, 20))
    assert (points.values["site.store.charge_kw"], points.is_fallback) == (approx(2), False)
    assert "ends the plan at 18 kWh" in points.note


def test_a_surplus_that_nothing_can_take_stays_in_the_battery():
    controller = gp.Controller(one_site(load_kw=2, steps=4, export_kw=0, store=battery(100, 50, 20)))
    assert "ends the plan at 82 kWh" in controller.plan(charge(90)).note
    now = controller.smooth()
    assert (now["site.store.discharge_kw"], now["site.load.spilled_kw"]) == approx((2, 0))


def test_two_batteries_do_not_burn_a_surplus_between_them():
    lossy = battery(100, 10, efficiency=0.9)
    points = plan(charge(90) | {"site.other.energy_kwh": 90}, steps=4, store=lossy, other=lossy)
    assert (points.values["site.store.energy_kwh"], points.values["site.other.energy_kwh"]) == approx((90, 90))


def test_a_battery_below_its_band_is_not_counted_on():
    """It reaches 15 of its minimum of 20 kWh in the first hour, so it may give nothing in the second."""
    store = battery(100, 20, 5, min_kwh=20)
    points = plan(charge(10), load_kw=[0, 12], import_kw=10, store=store, case={"shed_cost_per_kwh": 3})
    assert "sheds 2 kWh" in points.note


@SHEDDING
@pytest.mark.parametrize("indoor_c", [20, 5])
def test_a_building_gets_only_the_power_that_load_leaves(rules, indoor_c):
    controller = gp.Controller(one_site(buy=0.3, load_kw=8, steps=2, import_kw=10, room=ROOM, case=rules))
    assert "site.room is up to" in controller.plan({"site.room.indoor_c": indoor_c}).note
    now = controller.smooth({"site": 9})
    assert (now["site.load.shed_kw"], now["site.room.power_kw"]) == approx((0, 1))


@SHEDDING
def test_no_load_is_shed_to_make_up_load_that_was_put_off(rules):
    points = plan({"site.load.moved_kwh": -4}, load_kw=10, steps=2, import_kw=11, shiftable_share=0.5, case=rules)
    assert (points.values["site.load.demand_kw"], points.values["site.load.shed_kw"]) == approx((11, 0))
    assert "2 kWh that were put off" in points.note


@SHEDDING
def test_a_supercapacitor_recovers_only_with_power_to_spare(rules):
    controller = gp.Controller(one_site(load_kw=10, steps=2, import_kw=10, cap=CAP, case=rules))
    points = controller.plan({"site.cap.energy_kwh": 10}, intervals={"site": (5, 15)})
    assert (points.values["site.load.demand_kw"], points.values["site.load.shed_kw"]) == approx((10, 0))
    assert "waits to recover" in points.note


def test_a_full_supercapacitor_is_not_counted_on_beyond_its_power():
    """The revised load of 12 kW would leave 8 to a supercapacitor of 2 kW, with the generator set too low."""
    controller = gp.Controller(one_site(load_kw=20, import_kw=0, cap=CAP, unit=generator()))
    controller.plan({"site.cap.energy_kwh": 95}, intervals={"site": (10, 20)})
    assert controller.smooth()["site.load.shed_kw"] == 0


@pytest.mark.parametrize(("measured_kwh", "taken_kwh"), [(-3, 0), (104, 100)])
def test_a_charge_that_cannot_be_is_taken_as_the_nearest_that_can(measured_kwh, taken_kwh):
    points = plan(charge(measured_kwh), import_kw=0, store=battery(100, 50))
    assert points.values["site.store.energy_kwh"] == taken_kwh
    assert f"cannot be {measured_kwh}" in points.note


@pytest.mark.parametrize(
    "measured",
    [{"site.room.indoor_c": 293}, {"site.room.indoor_c": None}, {"site.unit.on": 0.5}, {"site.unit.for_h": -1}],
)
def test_a_senseless_measurement_is_refused_and_changes_nothing(measured):
    controller = gp.Controller(one_site(room=ROOM, unit=generator(min_kw=1)))
    with pytest.raises(gp.InputError, match=next(iter(measured)).rpartition(".")[0]):
        controller.plan(measured)
    assert controller.memory.step == -1


@pytest.mark.parametrize("measured", [{"site.unit.on": 1}, {"site.unit.output_kw": 6}])
def test_a_unit_that_is_found_running_serves_its_minimum_up_time(measured):
    points = plan(measured, load_kw=10, steps=2, unit=generator(10, 9, min_kw=5, min_up_h=2))
    assert points.values["site.unit.output_kw"] == approx(5)
