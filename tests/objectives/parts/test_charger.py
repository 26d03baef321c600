"""Cars get their energy while they are there: in plans, in real time and from day to day."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp
from cases.digest import digest
from objectives.audit import AuditError, audit
from objectives.schedule import Schedule
from tests.builders import battery, charger, least_cost, one_site

POWER = "site", "car", "demand_kw"


def power_kw(case):
    return gp.decide(case | {"layers": {"order": ["cost"]}}, allocate=None).schedule.columns[POWER]


@pytest.mark.parametrize(
    ("visits", "expected_kw"),
    [
        ([(1, 4, 14)], [0, 4, 10, 0]),
        ([(0.75, 2.5, 9)], [2.5, 1.5, 5, 0]),
        ([(-3, 1, 8), (3, 7, 12)], [2, 0, 0, 3]),
        ([(0, 1.5, 99)], [10, 5, 0, 0]),
        ([(1, 2.2, 6), (2.5, 4, 7)], [0, 4, 2 + 5, 2]),
        ([(2.1, 2.3, 1), (2.4, 2.6, 9)], [0, 0, 1 + 2, 0]),
        ([(9, 12, 5)], [0, 0, 0, 0]),
        ([], [0, 0, 0, 0]),
    ],
    ids=["cheap hours", "parts of steps", "cut", "out of reach", "one after another", "in a step", "later", "none"],
)
def test_a_car_charges_in_the_cheapest_steps_of_its_visit(visits, expected_kw):
    assert power_kw(one_site(buy=[0.1, 0.3, 0.2, 0.4], car=charger(*visits))) == approx(expected_kw, abs=1e-4)


def test_a_car_takes_no_more_than_it_needs_at_a_negative_price():
    assert least_cost(one_site(buy=[-1, -2], car=charger((0, 2, 3)))) == approx(-6)


def test_a_visit_that_is_out_of_reach_gets_a_note():
    (note,) = gp.load_case(one_site(steps=2, car=charger((0, 1.5, 99)))).notes
    assert "2025-01-15 00:00 needs 99 kWh" in note
    assert "only 15 kWh" in note


def test_a_car_counts_as_load_in_dsfi():
    decision = gp.decide(one_site(load_kw=[5, 1], car=charger((0, 2, 3))))
    assert decision.final["dsfi_kw"] == approx(1, abs=1e-4)


def test_a_connection_that_is_too_weak_for_a_car_is_explained():
    with pytest.raises(gp.InfeasibleError, match=r"site\.car: the car that leaves at 2025-01-15 02:00 lacks 4 kWh"):
        gp.decide(one_site(load_kw=[1, 1], import_kw=4, car=charger((0, 2, 10))))


@pytest.mark.parametrize("wrong_kw", [[0, 3, 0], [0, 5, 0], [1, 3, 0], [0, 1, 3]])
def test_the_audit_finds_too_little_too_much_and_the_wrong_time(wrong_kw):
    case = gp.load_case(one_site(steps=3, car=charger((1, 2.25, 4))))
    columns = gp.decide(case).schedule.columns | dict.fromkeys(
        [POWER, ("site", "grid", "import_kw")], np.array(wrong_kw)
    )
    with pytest.raises(AuditError, match=r"site\.car"):
        audit(case, Schedule(case.time.times, columns))


def test_visits_outside_the_horizon_change_no_digest():
    cases = [one_site(steps=3, car=charger((1, 2, 4), *more)) for more in ([], [(5, 6, 1)], [(2, 6, 1)])]
    first, later, within = (digest(gp.load_case(case)) for case in cases)
    assert first == later != within


@pytest.mark.parametrize("job", [gp.market, gp.swarm_schedule])
def test_jobs_that_take_no_charger_name_it(job):
    with pytest.raises(gp.InputError, match=r"site\.car"):
        job(one_site(car=charger((0, 1, 4))))


@st.composite
def visits(draw, hours):
    """Visits that follow each other, on twentieths of an hour, each within the reach of 10 kW."""
    ends = sorted(draw(st.lists(st.integers(0, 20 * hours), min_size=2, max_size=6, unique=True)))
    pairs = zip(ends[::2], ends[1::2], strict=False)
    return [
        (start / 20, end / 20, draw(st.sampled_from([0.2, 0.9, 1])) * (end - start) / 2) for start, end in pairs
    ]


@settings(max_examples=4)
@given(visits(3))
def test_in_operation_each_car_gets_its_energy_while_it_is_there(listed):
    case = one_site(
        buy=[3, 1, 2], load_kw=5, car=charger(*listed), case={"operation": {"substeps": 20, "noise_kw": 2}}
    )
    for run in gp.operate(case, "all", workers=1).runs.values():
        done_kw = run.done.columns[POWER]
        got_kwh = [done_kw[round(20 * start) : round(20 * end)].sum() / 20 for start, end, _ in listed]
        assert got_kwh == approx([kwh for *_, kwh in listed], abs=1e-5)
        assert done_kw.sum() / 20 == approx(sum(got_kwh))


def test_in_operation_a_cut_visit_gets_its_share():
    case = one_site(buy=[3, 1], load_kw=5, car=charger((-2, 6, 16)), case={"operation": {"noise_kw": 2}})
    assert gp.operate(case, "priority").runs["priority"].done.columns[POWER].sum() / 5 == approx(4)


def test_in_operation_load_goes_before_a_car_and_the_lack_is_told():
    case = one_site(load_kw=[3, 3], import_kw=4, car=charger((0, 2, 10)), case={"operation": {"noise_kw": 0}})
    result = gp.operate(case, "basic")
    assert result.runs["basic"].done.total("shed_kw") == approx(0)
    assert "basic: site.car: the car that leaves at 2025-01-15 02:00 lacks 8 kWh." in result.notes


def planned_kw(controller, steps):
    return [controller.plan().values["site.car.demand_kw"] for _ in range(steps)]


def test_the_controller_is_told_of_a_car_that_comes_unannounced(tmp_path):
    case = one_site(buy=[0.1, 0.3, 0.2, 0.25, 0.1], car=charger())
    controller = gp.Controller(case)
    assert planned_kw(controller, 1) == [0]
    told = controller.plan({"site.car.needs_kwh": 12, "site.car.leaves_in_h": 2.5})
    assert told.values["site.car.demand_kw"] == approx(0)
    controller.save(tmp_path / "memory.json")
    assert planned_kw(gp.Controller.load(case, tmp_path / "memory.json"), 3) == approx([10, 2, 0])


def test_a_car_that_comes_early_stands_for_its_listed_visit():
    controller = gp.Controller(one_site(buy=[0.3, 0.2, 0.1], car=charger((1, 3, 8))))
    controller.plan({"site.car.needs_kwh": 4, "site.car.leaves_in_h": 2})
    assert planned_kw(controller, 2) == approx([4, 0])


def test_a_car_that_goes_early_gets_no_more():
    controller = gp.Controller(one_site(buy=[0.3, 0.2, 0.1], car=charger((0, 3, 8))))
    controller.plan()
    controller.plan({"site.car.leaves_in_h": 0})
    assert planned_kw(controller, 1) == [0]


@pytest.mark.parametrize(("told", "missing"), [("needs_kwh", "leaves_in_h"), ("leaves_in_h", "needs_kwh")])
def test_half_the_news_of_a_car_is_refused(told, missing):
    with pytest.raises(gp.InputError, match=rf"Give site\.car\.{missing} too"):
        gp.Controller(one_site(car=charger())).plan({f"site.car.{told}": 3})


def test_the_controller_finds_the_visits_of_another_day():
    controller = gp.Controller(one_site(buy=[0.3, 0.1] * 12, car=charger((0, 30, 3), (47, 50, 9))))
    assert controller.plan(at="2025-01-17 00:00").values["site.car.demand_kw"] == approx(0)
    assert planned_kw(controller, 2) == approx([6, 0])


def settled(case, days=3):
    case["time"]["look_ahead"] = "1d"
    return gp.settle(case, "2025-01-15", f"2025-01-{14 + days}", workers=1).to_dict()


@pytest.mark.slow
@settings(max_examples=5)
@given(visits(72), st.sampled_from([1, 0.5]))
def test_over_a_settled_range_cars_get_their_needs_and_no_battery_gains_energy(listed, share):
    """At one price, with no losses, the range costs exactly the energy that was used."""
    listed = [(start, end, share * kwh) for start, end, kwh in listed]
    case = one_site(
        load_kw=1, steps=4, step="6h", car=charger(*listed), store=battery(50, 20), case={"layers": {"epsilon": 1}}
    )
    assert settled(case)["cost"] == approx(72 + sum(kwh for *_, kwh in listed), abs=0.03)


def test_a_cars_need_is_carried_over_midnight():
    case = one_site(buy=[0.1, 0.5, 0.5, 0.3], step="6h", car=charger((18, 30, 24), max_kw=3))
    assert settled(case | {"layers": {"order": ["cost"]}}, 2)["cost"] == approx(18 * 0.1 + 6 * 0.3)
