"""Rolling operation with shared energy, demand charges and metered members."""

import numpy as np
import pytest
from pytest import approx

import gridpact as gp
from hierarchy.rolling import simulation
from objectives.audit import AuditError
from objectives.parts import modelled_parts
from tests.builders import battery, community, generator, group, metered, renewable, site, supplied


def actually(case, substeps=2, **actual):
    return case | {"operation": {"substeps": substeps, "noise_kw": 0, "actual": actual}}


def charged(member, per_kw=8, **more):
    return supplied(member, demand_charges=[{"per_kw": per_kw} | more])


def starting(case, start):
    return case | {"time": case["time"] | {"start": start}}


@pytest.mark.parametrize(
    ("terms", "grid", "sharing"),
    [({"fee_per_kwh": 0.03}, -6 * 0.1, 4 * 0.03), ({"reward_per_kwh": 0.11}, 4 * 0.3 - 10 * 0.1, -4 * 0.11)],
)
def test_the_actual_flows_are_matched_over_a_whole_step(terms, grid, sharing):
    members = {"sun": site(pv=renewable(7)), "home": site(1)}
    case = actually(community(members, 0.3, 0.1, **terms), sun={"renewable_kw": [20, 0]}, home={"load_kw": [0, 8]})
    found = gp.operate(case, "all", workers=1)
    for run in found.runs.values():
        assert (run.costs["grid"], run.costs["sharing"], run.shared_kwh) == approx((grid, sharing, 4))
    assert found.to_dict()["shared_kwh"] == approx(4)
    assert not found.notes


def street():
    members = {
        "dear": supplied(metered(import_kw=2), buy=0.5),
        "a": metered(import_kw=2),
        "b": metered(import_kw=6),
        "sun": metered(export_kw=6),
        "subsidised": supplied(metered(export_kw=5), sell=0.4),
    }
    return actually(community(members, 0.3, 0.1, fee_per_kwh=0.03), 1)


def test_the_dearest_imports_meet_the_cheapest_exports_and_ties_go_pro_rata():
    run = gp.operate(street()).runs["priority"]
    assert [run.done.columns[name, "grid", "received_kw"][0] for name in ("dear", "a", "b")] == approx([2, 1, 3])
    assert run.doc == approx(4 * 0.3 + 6 * 0.03 - 5 * 0.4)


def test_the_audit_refuses_a_matching_that_is_not_the_cheapest(monkeypatch):
    def match_nothing(case, columns):
        columns |= {(m, "grid", name): np.zeros(1) for m in case.members for name in ("received_kw", "given_kw")}

    monkeypatch.setattr(simulation, "match_at_least_cost", match_nothing)
    with pytest.raises(AuditError, match="matching at least cost"):
        gp.operate(street())


def sun_then_load(period):
    members = {"sun": metered(export_kw=[6, 0]), "shop": site([0, 10], unit=generator(10, 0.2))}
    return actually(community(members, 0.3, 0.05, fee_per_kwh=0.03, period=period))


@pytest.mark.parametrize(("period", "cost"), [("2h", 6 * 0.03 + 4 * 0.2), ("1h", 10 * 0.2 - 6 * 0.05)])
def test_a_window_counts_on_what_was_exported_earlier_in_its_period(period, cost):
    assert gp.operate(sun_then_load(period)).runs["priority"].doc == approx(cost)


def test_a_saved_controller_remembers_its_period_until_that_ends(tmp_path):
    controller = gp.Controller(sun_then_load("2h"))
    controller.plan()
    controller.smooth(renewable_kw={"sun": 2})
    controller.save(tmp_path / "state.json")
    controller = gp.Controller.load(sun_then_load("2h"), tmp_path / "state.json")
    values = controller.plan().values
    assert values["shop.grid.import_kw"] == approx((2 + 6) / 2)
    assert {name.partition(".")[0] for name in values} == {"sun", "shop"}
    later = {"sun.metered.export_kw": [0], "shop.load_kw": [10]}
    assert controller.plan(forecast=later, at="2025-01-15 03:00").values["shop.grid.import_kw"] == approx(0)


def test_a_peak_is_the_mean_of_a_step_and_is_paid_once_a_month():
    case = starting(group({"shop": charged(site(5), so_far_kw=4)}, 0, steps=4), "2025-01-31 22:00")
    found = gp.operate(actually(case, shop={"load_kw": [12, 0, 5, 5, 3, 3, 0, 4]}), "all", workers=1)
    assert found.table["demand_charges"].tolist() == approx([8 * (6 - 4) + 8 * 3] * 4)


def test_foresight_does_not_shave_a_spike_within_a_step():
    shop = charged(site(5, unit=generator(10, 0.5)), so_far_kw=5)
    found = gp.operate(actually(group({"shop": shop}, 0.1), shop={"load_kw": [10, 0]}), "all", workers=1)
    assert found.runs["foresight"].doc == approx(5 * 0.1)


def shop_with_a_unit(**charge):
    return actually(
        group({"shop": charged(site(10, unit=generator(10, 0.5)), so_far_kw=4, **charge)}, 0.1, steps=2)
    )


def test_a_plan_uses_the_peak_that_is_paid_for_already():
    controller = gp.Controller(shop_with_a_unit())
    assert controller.plan().values["shop.grid.import_kw"] == approx(4)
    controller.smooth({"shop": 16})  # The step imports 10 kW, then 4.
    assert controller.plan().values["shop.grid.import_kw"] == approx(7)
    assert controller.plan(at="2025-02-01 00:00").values["shop.grid.import_kw"] == approx(0)
    measured = {"shop.grid.peak_kw[0]": 9}
    assert controller.plan(measured, at="2025-03-10 00:00").values["shop.grid.import_kw"] == approx(9)


def test_an_import_outside_the_hours_of_a_charge_sets_no_peak():
    controller = gp.Controller(shop_with_a_unit(hours="01:00-02:00"))
    assert [controller.plan().values["shop.grid.import_kw"] for _ in range(2)] == approx([10, 4])


@pytest.mark.parametrize(("next_start", "so_far_kw"), [("2025-02-01 02:00", 5), ("2025-03-01 00:00", 0)])
def test_whole_steps_carry_the_peak_into_a_later_horizon(next_start, so_far_kw):
    def meter(start):
        case = group({"shop": charged(metered(import_kw=[9, 5, 3]), so_far_kw=7)})
        return modelled_parts(gp.load_case(starting(case, start)))[0]

    part = meter("2025-01-31 23:00")
    state = part.initial_state()
    for t, import_kw in enumerate([9, 5, 3]):
        inputs = {name: values[t] for name, values in part.inputs().items()}
        state = part.state_after(state, inputs | {"import_kw": import_kw, "export_kw": 0}, 1)
    assert meter(next_start).starting_from(state, {}).demand_charges[0].so_far_kw == approx(so_far_kw)


@pytest.mark.parametrize("layout", [{}, {"links": []}])
def test_without_sharing_a_metered_member_pays_for_what_it_really_draws(layout):
    members = {"farm": site(2, store=battery()), "bakery": metered(net_kw=-3)}
    case = actually(group(members, 0.3, 0.1, **layout), bakery={"load_kw": [0, 8]})
    assert gp.operate(case).runs["priority"].doc == approx(2 * 0.3 + 4 * 0.3 - 3 * 0.1)


def with_a_guest():
    members = {"home": metered(import_kw=1, export_kw=1), "guest": metered(net_kw=2) | {"joins": "2025-01-16"}}
    return community(members, 0.3, 0.1, 2, "1d")


def test_nothing_counts_before_a_member_joins():
    run = gp.operate(actually(with_a_guest(), 1, guest={"load_kw": 4})).runs["priority"]
    assert (run.doc, run.shared_kwh) == approx((24 * (0.3 - 0.1) + 24 * 4 * 0.3, 24))


def test_a_meter_takes_a_signed_forecast_within_its_membership():
    controller, forecast = gp.Controller(with_a_guest()), {"guest.metered.net_kw": [-5]}
    assert controller.plan(forecast=forecast).values["guest.grid.export_kw"] == 0
    assert controller.smooth({"guest": 3})["guest.grid.import_kw"] == 0
    assert controller.plan(forecast=forecast, at="2025-06-01").values["guest.grid.export_kw"] == approx(5)
    assert controller.plan().values["guest.grid.import_kw"] == approx(2)
    with pytest.raises(gp.InputError, match=r"unknown series .guest\.load_kw"):
        controller.plan(forecast={"guest.load_kw": [1]})
