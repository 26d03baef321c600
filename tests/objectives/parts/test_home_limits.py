"""Self-discharge, heat pumps, inverters, and batteries that keep to their own member."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp
from cases.digest import digest
from objectives.audit import AuditError, audit
from tests.builders import CAP, ROOM, battery, charger, generator, least_cost, one_site, renewable

HYBRID = {"assets": ["roof", "store"], "limit_kw": 5}


def behind(case, *inverters):
    case["microgrids"]["site"]["inverters"] = list(inverters)
    return case


def test_self_discharge_takes_its_share_of_what_a_step_starts_with():
    store = battery(30, 10, 5, final_kwh=0, self_discharge_per_day=0.19)
    case = one_site(buy=[0.1, 0.5], step="12h", load_kw=[0, 1], store=store)
    assert least_cost(case) == approx(0.1 * (12 / 0.9 - 0.9 * 10))


def test_a_battery_with_no_band_is_still_topped_up():
    store = battery(10, 10, min_kwh=10, self_discharge_per_day=0.19)
    assert least_cost(one_site(steps=2, step="12h", store=store)) == approx(2)


def test_a_battery_that_cannot_be_topped_up_is_named():
    store = battery(10, 5, min_kwh=5, self_discharge_per_day=0.19, charges_from="own")
    with pytest.raises(gp.InfeasibleError, match=r"site\.store sinks 0\.5 kWh below min_kwh"):
        gp.decide(one_site(steps=2, step="12h", store=store, roof=renewable([0, 9])))


def test_the_controller_counts_self_discharge_over_a_pause():
    controller = gp.Controller(one_site(steps=24, store=battery(10, 10, 0, self_discharge_per_day=0.19)))
    controller.plan(at="2025-01-15 00:00")
    controller.plan(at="2025-01-15 12:00")
    assert controller.memory.state["site.store.energy_kwh"] == approx(9)


def test_batteries_share_the_own_output_and_a_free_one_does_not():
    own = battery(charges_from="own")
    case = one_site(buy=[0.1, 0.4], load_kw=[0, 9], roof=renewable([3, 0]), a=own, b=own, free=battery(2))
    assert least_cost(case) == approx(2 * 0.1 + 4 * 0.4)


def test_a_battery_may_serve_the_own_load_car_and_heating_but_not_sell():
    store = battery(50, 0, 50, discharges_to="own")
    case = one_site([0.1, 0.4], [0, 0.35], load_kw=[0, 2], store=store, car=charger((1, 2, 3)), room=ROOM)
    assert least_cost(case) == approx(0.1 * (2 + 3 + 2 * 10))


def test_an_inverter_limits_both_ways_and_lets_the_battery_take_what_it_would_clip():
    store = battery(20, final_kwh=3, charge_kw=7)
    case = one_site([0.3, 0.5, 0.1, 0.4], 0.05, load_kw=[0, 8, 0, 8], roof=renewable([16, 0, 0, 0]), store=store)
    assert least_cost(behind(case, HYBRID)) == approx(-5 * 0.05 + 3 * 0.5 + 5 * 0.1 + 4 * 0.4)


def test_an_inverter_that_is_too_small_for_a_unit_is_named():
    case = one_site(load_kw=9, unit=generator(min_kw=8, must_run=True))
    with pytest.raises(gp.InfeasibleError, match="An inverter of site is 3 kW too small"):
        gp.decide(behind(case, {"assets": ["unit"], "limit_kw": 5}))


def test_a_heat_pump_needs_its_heat_divided_by_its_cop():
    assert least_cost(one_site(steps=2, room=ROOM | {"cop": [2, 4]})) == approx(10 / 2 + 10 / 4)
    run = gp.operate(one_site(steps=2, room=ROOM | {"cop": [2, 4]}), "basic").runs["basic"]
    assert run.doc == approx(10 / 2 + 10 / 4)


def test_new_keys_at_their_defaults_change_no_digest():
    spelt = battery(self_discharge_per_day=0, charges_from="any", discharges_to="any")
    case = behind(one_site(store=spelt, room=ROOM | {"cop": 1}))
    assert digest(gp.load_case(case)) == digest(gp.load_case(one_site(store=battery(), room=ROOM)))


LIMITS = {
    "self_discharge_per_day": lambda **keys: one_site(store=battery(self_discharge_per_day=0.5), **keys),
    "charges_from": lambda **keys: one_site(store=battery(charges_from="own"), **keys),
    "discharges_to": lambda **keys: one_site(store=battery(discharges_to="own"), **keys),
    "inverters": lambda **keys: behind(one_site(store=battery(), **keys), HYBRID),
}


@pytest.mark.parametrize("key", LIMITS)
def test_the_audit_finds_a_schedule_that_ignores_a_limit_and_other_jobs_refuse_it(key):
    keys = {"buy": [0.1, 0.5], "sell": [0, 0.4], "roof": renewable(1)}
    case, unlimited = gp.load_case(LIMITS[key](**keys)), gp.decide(one_site(store=battery(), **keys))
    with pytest.raises(AuditError):
        audit(case, unlimited.schedule)
    for job in (gp.market, gp.swarm_schedule):
        with pytest.raises(gp.InputError, match=key):
            job(case)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (behind(one_site(rooof=renewable(1), store=battery()), HYBRID), r'no asset "roof"\. Did you mean "rooof"'),
        (behind(one_site(store=battery()), HYBRID | {"assets": ["store", "store"]}), "twice"),
        (one_site(store=battery(self_discharge_per_day=2)), "self_discharge_per_day: .* must be below 1"),
        (one_site(room=ROOM | {"cop": 0}), "cop: 0 is not above 0"),
    ],
)
def test_a_faulty_limit_is_refused(case, message):
    with pytest.raises(gp.InputError, match=message):
        gp.load_case(case)


def test_operation_refuses_a_generator_behind_an_inverter():
    with pytest.raises(gp.InputError, match="takes no inverters with a generator"):
        gp.operate(behind(one_site(unit=generator()), {"assets": ["unit"], "limit_kw": 5}))


def test_in_real_time_the_battery_takes_the_sun_that_the_inverter_would_clip():
    controller = gp.Controller(
        behind(one_site(sell=1, buy=2, roof=renewable(5), store=battery(power_kw=2)), HYBRID), "day-ahead"
    )
    controller.plan()
    done = controller.smooth(renewable_kw={"site": 9})
    flows_kw = [done[f"site.{name}_kw"] for name in ("roof.output", "store.charge", "grid.export")]
    assert flows_kw == approx([7, 2, 5])


def test_in_real_time_a_battery_stops_with_the_sun_or_the_load():
    store = battery(charges_from="own", discharges_to="own")
    controller = gp.Controller(
        one_site(buy=[1, 2], load_kw=[0, 4], roof=renewable([4, 0]), store=store), "day-ahead"
    )
    controller.plan()
    assert controller.smooth(renewable_kw={"site": 1})["site.store.charge_kw"] == approx(1)
    controller.plan()
    assert controller.smooth(load_kw={"site": 0.5})["site.store.discharge_kw"] == approx(0.5)


@settings(max_examples=10)
@given(st.data())
def test_operation_keeps_every_limit_whatever_comes_true(data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    def store():
        limits = {"charges_from": pick("own", "any"), "discharges_to": pick("own", "any")}
        return battery(10, pick(1, 9), 6, 0.9, min_kwh=1, self_discharge_per_day=pick(0.9, 0), **limits)

    actual = {name: [pick(0, 3, 12) for _ in range(6)] for name in ("load_kw", "renewable_kw")}
    case = one_site(
        [pick(0.1, -0.1), 0.4, 0.2],
        0.05,
        load_kw=[2, 5, 1],
        import_kw=pick(30, 4),
        export_kw=pick(2, 30),
        case={"operation": {"substeps": 2, "actual": {"site": actual}}, "shed_cost_per_kwh": 5},
        roof=renewable([8, 2, 0]),
        shed=renewable(1),
        store=store(),
        second=store(),
        cap=CAP,
        car=charger((0.25, 2.5, 6), max_kw=4),
    )
    runs = gp.operate(behind(case, HYBRID, {"assets": ["shed", "cap"], "limit_kw": 1}), "all", workers=1).runs
    for run in runs.values():
        flows = {key[1:]: values for key, values in run.done.columns.items()}
        fed_kw = flows["roof", "output_kw"] + flows["store", "discharge_kw"] - flows["store", "charge_kw"]
        assert abs(fed_kw).max() <= 5 + 1e-6


def test_a_row_of_a_member_table_sizes_its_inverter_and_takes_off_what_it_lacks():
    template = {"load_kw": 1, "assets": {"roof": renewable("$sun"), "store": battery("$store")}}
    rows = [{"name": "a", "sun": 3, "store": 9, "kw": 4}, {"name": "b", "sun": 3, "kw": 2}, {"name": "c", "kw": 1}]
    table = {"template": template | {"inverters": [HYBRID | {"limit_kw": "$kw"}]}, "rows": rows}
    members = gp.load_case(one_site(case={"microgrid_table": table})).microgrids
    found = [[(inverter.assets, inverter.limit_kw) for inverter in members[name].inverters] for name in "abc"]
    assert found == [[(("roof", "store"), 4)], [(("roof",), 2)], []]
