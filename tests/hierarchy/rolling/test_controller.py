"""Forecasts of any length, and plans that go on when no new one is found."""

import json

import pytest
from pytest import approx

import gridpact as gp
from tests.builders import ROOM, battery, generator, group, island, one_site, renewable

HOPELESS = {"site.load_kw": [1e5]}


def test_a_short_forecast_does_not_shorten_the_window():
    """The battery takes 5 kW in both cheap hours and serves both dear ones."""
    controller = gp.Controller(one_site(buy=[0.1, 0.2, 0.5, 0.5], load_kw=5, store=battery(100, 0, 5)))
    plans = [controller.plan(forecast={"site.load_kw": [5]}) for _ in range(4)]
    assert [points.values["site.grid.import_kw"] for points in plans] == approx([10, 10, 0, 0])


def test_forecasts_of_unequal_length_each_replace_their_own_steps():
    """The price of 9 in a third step, past the case's end, is met from the first, which costs 1."""
    controller = gp.Controller(one_site(buy=2, load_kw=4, steps=2, store=battery(4)))
    points = controller.plan(forecast={"site.load_kw": [3], "tariff.buy": [1, 1.5, 9]})
    assert points.values["site.grid.import_kw"] == approx(3 + 4)
    assert controller.memory.plan["site.grid.import_kw"] == approx([7, 4, 0])


@pytest.mark.parametrize("values", [[], [-1], ["many"], [float("nan")], None])
def test_an_unusable_forecast_is_refused_by_name(values):
    with pytest.raises(gp.InputError, match=r"forecast site\.load_kw"):
        gp.Controller(one_site()).plan(forecast={"site.load_kw": values})


@pytest.mark.parametrize("strategy", ["priority", "day-ahead"])
def test_a_stale_plan_does_not_discharge_an_empty_battery(strategy):
    case = one_site(buy=[0.4, 0.5], load_kw=5, import_kw=10, store=battery(100, 5, 5, final_kwh=0))
    controller = gp.Controller(case, strategy)
    controller.plan()
    for bought_kw in (5, 10, 10):  # Once the plan is over, the grid gives all it can for the present forecast.
        values = controller.plan({"site.store.energy_kwh": 0}, HOPELESS).values
        assert (values["site.store.discharge_kw"], values["site.grid.import_kw"]) == approx((0, bought_kw))


def test_a_plan_that_is_over_goes_on_with_the_present_series():
    case = one_site(load_kw=[4, 20], import_kw=10, roof=renewable([4, 1])) | {"operation": {"window": "1h"}}
    controller = gp.Controller(case)
    controller.plan()
    values = controller.plan().values
    assert [values[f"site.{key}"] for key in ("roof.output_kw", "grid.import_kw", "load.shed_kw")] == [1, 10, 9]


def fallback(case, measured):
    controller = gp.Controller(case)
    controller.plan()
    points = controller.plan(measured, HOPELESS)
    assert points.is_fallback
    return points.values


def test_a_stale_plan_charges_only_what_fits():
    case = one_site(buy=[2, 1, 9], load_kw=[0, 0, 10], store=battery())
    values = fallback(case, {"site.store.energy_kwh": 8})
    assert (values["site.store.charge_kw"], values["site.grid.import_kw"]) == approx((2, 2))


def test_a_stale_plan_does_not_heat_a_hot_room():
    values = fallback(one_site(steps=2, room=ROOM | {"outdoor_c": 15, "max_c": 21}), {"site.room.indoor_c": 35})
    assert (values["site.room.power_kw"], values["site.grid.import_kw"]) == approx((0, 0))


@pytest.mark.parametrize(
    ("keys", "measured", "output_kw"),
    [
        ({"min_kw": 2, "min_down_h": 2}, {"site.unit.on": 0}, 0),
        ({"ramp_kw_per_h": 3}, {"site.unit.output_kw": 1}, 4),
    ],
)
def test_a_stale_plan_asks_of_a_unit_only_what_its_state_allows(keys, measured, output_kw):
    values = fallback(one_site(load_kw=10, steps=2, unit=generator(10, **keys)), measured)
    assert (values["site.unit.output_kw"], values["site.grid.import_kw"]) == approx((output_kw, 10 - output_kw))


def test_a_stale_plan_sends_nothing_over_a_link_from_an_empty_battery():
    members = one_site(load_kw=[0, 5])["microgrids"] | {"shed": island(0, store=battery(5, 5, final_kwh=0))}
    case = group(members, links=[{"between": ["shed", "site"], "limit_kw": 9}])
    values = fallback(case, {"shed.store.energy_kwh": 0})
    assert [values[key] for key in ("links.shed-site.flow_kw", "site.grid.import_kw", "shed.load.shed_kw")] == [
        0,
        5,
        0,
    ]


def test_the_day_ahead_strategy_says_that_it_does_not_use_a_later_forecast():
    controller = gp.Controller(one_site(steps=2), "day-ahead")
    controller.plan()
    assert "forecast is not used" in controller.plan(forecast={"site.load_kw": [1]}).note


@pytest.mark.parametrize(
    "damage", [{"at": "noon"}, {"step": "3"}, {"plan": {"site.load.shed_kw": []}}, {"state": 1}]
)
def test_a_damaged_file_is_refused(damage, tmp_path):
    path = tmp_path / "state.json"
    gp.Controller(one_site()).save(path)
    saved = json.loads(path.read_text())
    path.write_text(json.dumps(saved | {"memory": saved["memory"] | damage}))
    with pytest.raises(gp.InputError, match="not a saved controller"):
        gp.Controller.load(one_site(), path)
