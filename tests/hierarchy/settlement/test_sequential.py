"""Days that start where the day before ended."""

import json
import subprocess
import sys
import time
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp
from hierarchy.settlement import sequential
from objectives.states import after_schedule
from tests.builders import ROOM, battery, community, generator, group, metered, renewable, site, supplied
from tests.cases.reading.test_reading import hourly

FIRST, LAST = "2025-01-15", "2025-01-17"


def looking_ahead(case, look_ahead="1d", order="cost"):
    return case | {"time": case["time"] | {"look_ahead": look_ahead}, "layers": {"order": order}}


def home_and_mill():
    members = {"home": site([1, 0], store=battery(6, 0, 5)), "mill": metered(export_kw=[0, 0.5])}
    return looking_ahead(community(members, [0.4, 0.1], 0.02, step="12h", fee_per_kwh=0.01))


@pytest.mark.parametrize("rule", ["shapley", "sampled", "nucleolus", "equal-satisfaction"])
def test_alone_and_together_a_battery_carries_a_cheap_evening_into_a_dear_morning(rule):
    totals = gp.settle(home_and_mill(), FIRST, LAST, allocate=rule).totals
    alone = [36 * 0.4 - 2 * 6 * 0.3, -18 * 0.02]
    assert totals["alone"].tolist() == approx(alone)
    assert (
        totals["share"].tolist() == totals["bill"].tolist() == approx([own - 6 * 0.07 for own in alone], abs=0.011)
    )


def test_at_dual_prices_the_days_shares_are_the_ranges():
    members = {"home": site([1, 0], store=battery(6, 0, 5)), "mill": site(pv=renewable([0, 0.25]))}
    case = looking_ahead(group(members, [0.4, 0.1], 0, step="12h"))
    shares = gp.settle(case, FIRST, "2025-01-16", allocate="aumann-shapley").statements["share"]
    assert shares.tolist() == approx([12 * 0.4 + 6 * 0.1, 6 * 0.4, -3 * 0.1, 0])


def test_a_months_peak_is_paid_for_once_and_again_in_the_next(write):
    write(hourly([6] * 24 + [9] * 24 + [7] * 24 + [4] * 24, "2025-01-29"), "f.csv")
    shop = supplied(site({"file": "f.csv", "column": "x"}), demand_charges=[{"per_kw": 8, "so_far_kw": 5}])
    settled = gp.settle(
        write(group({"shop": shop, "home": site(0, 0)}, 0, 0, 2, "12h")), "2025-01-29", "2025-02-01"
    )
    assert settled.statements.loc["shop", "alone"].tolist() == approx([8, 24, 0, 32])
    assert settled.totals["bill"].sum() == approx(64)


def test_a_unit_that_runs_through_midnight_starts_once():
    unit = generator(10, 0.1, min_kw=1, start_cost=5)
    case = looking_ahead(group({"a": site(2, unit=unit), "b": site(1)}, 1, 0, 2, "12h"))
    settled = gp.settle(case, FIRST, LAST).statements
    assert settled.loc["a", "alone"].tolist() == approx([5 + 4.8, 4.8, 4.8])
    assert settled["bill"].sum() == approx(5 + 3 * 7.2)


def test_heat_that_a_day_used_up_is_paid_for():
    room = ROOM | {"initial_c": 30, "plan_max_c": 30, "capacity_kwh_per_c": 6}
    case = looking_ahead(group({"a": site(room=room), "b": site()}, 1, 0, 1, "1d"))
    kept = np.exp(-24 / 12)
    first_kw = (20 - kept * 30) / (1 - kept) / 2
    assert gp.settle(case, FIRST, LAST).statements.loc["a", "alone"].tolist() == approx(
        [24 * first_kw, 240, 240], abs=0.01
    )


def test_part_of_a_day_is_looked_ahead_to_across_a_clock_change():
    case = looking_ahead(
        group({"a": site([0.5, 0.5, 0, 0], store=battery(20))}, [0.4, 0.4, 0.2, 0.1], step="6h"), "6h"
    )
    case["time"]["zone"] = "Europe/Berlin"
    # The second day's first six hours end at 07:00, as the clocks skip one.
    assert gp.settle(case, "2025-03-29", "2025-03-30").totals.loc["a", "bill"] == approx(2.4 + 3 * 0.1 + 2.5 * 0.4)


@st.composite
def streets(draw):
    def series(*choices):
        return [draw(st.sampled_from(choices)) for _ in range(3)]

    members = {
        name: site(series(0, 1, 2), shiftable_share=0.2, pv=renewable(series(0, 3)), store=battery(20, 5, 2, 0.9))
        for name in "ab"
    }
    members["a"] = supplied(members["a"], demand_charges=[{"per_kw": 2}])
    return looking_ahead(community(members, series(0.1, 0.3, 0.5), 0.05, step="8h", fee_per_kwh=0.02), "2d")


@pytest.mark.slow
@settings(max_examples=5)
@given(streets())
def test_with_the_whole_range_in_view_every_coalition_pays_what_one_plan_would_cost(case):
    totals = gp.settle(case, FIRST, LAST, gap=0).totals
    calendar = sequential.Calendar(case)
    whole = gp.decide(calendar.case_on(gp.load_case(case).time.first.date(), 3), gap=0).members
    for column in ("alone", "share"):
        assert totals[column].tolist() == approx(whole[column].tolist(), abs=0.03)


@pytest.mark.slow
@settings(max_examples=5)
@given(streets())
def test_each_batterys_energy_balances_across_every_midnight(case):
    days = []

    def watched(day, states, schedule):
        days.append(schedule)
        return after_schedule(day, states, schedule)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sequential, "after_schedule", watched)
        gp.settle(looking_ahead(case, order="cost,egfi,dsfi"), FIRST, LAST)
    for member in "ab":
        charge, discharge, energy = (
            np.concatenate([day.columns[member, "store", name] for day in days])
            for name in ("charge_kw", "discharge_kw", "energy_kwh")
        )
        assert energy == approx(5 + 8 * np.cumsum(0.9 * charge - discharge / 0.9), abs=1e-5)
        assert (len(energy), energy[-1]) == (9, approx(5))


@pytest.mark.slow
def test_a_sample_keeps_its_coalitions_and_its_intervals_add_up(tmp_path):
    members = {f"m{n}": site([n % 3, 1], pv=renewable([2 * (n % 2), 0]), store=battery(n)) for n in range(7)}
    case = looking_ahead(group(members, [0.4, 0.1], 0.02, step="12h"))
    settled = gp.settle(case, FIRST, LAST, tmp_path, budget=40, precision="1%")
    kept = [json.loads(path.read_text())["carried"]["coalitions"] for path in sorted(tmp_path.glob("days/*"))]
    assert set(kept[0]) >= set(kept[1]) == set(kept[2])
    assert len(kept[1]) < 127
    assert settled.totals["error"].tolist() == approx(settled.statements["error"].groupby("member").sum().tolist())


@pytest.fixture
def five_days(write):
    def write_case(third):
        write(hourly([1] * 48 + [third] * 24 + [1] * 48, FIRST), "f.csv")
        home = site({"file": "f.csv", "column": "x"}, import_kw=5, store=battery())
        return write(looking_ahead(group({"home": home}, [0.4, 0.1], step="12h")))

    return write_case


@pytest.mark.slow
def test_a_changed_day_is_solved_again_with_the_days_that_depend_on_it(five_days, tmp_path):
    def written(third):
        gp.settle(five_days(third), FIRST, "2025-01-19", tmp_path / "out")
        return np.array([path.stat().st_mtime_ns for path in sorted(tmp_path.glob("out/days/*"))])

    before = written(2)
    assert (written(2) != before).tolist() == [False] * 5
    assert (written(3) != before).tolist() == [False, True, True, True, True]


@pytest.mark.parametrize(("third", "code"), [("", 2), (9000, 3)])
def test_a_failed_day_keeps_all_before_it_and_names_those_after(cli, five_days, third, code):
    result = cli("settle", five_days(third), "--from", FIRST, "--to", "2025-01-19", "--json")
    document = json.loads(result.stdout)
    assert (result.exit_code, document["days"], list(document["failed"])) == (
        code,
        2,
        [LAST, "2025-01-18", "2025-01-19"],
    )
    assert LAST in document["failed"]["2025-01-19"]
    assert document["partial"]["cost"] == approx(2 * 6 - 10 * 0.3)


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_statements(cli, write, tmp_path):
    arguments = ["settle", write(home_and_mill()), "--from", FIRST, "--to", "2025-02-05", "--out"]
    with subprocess.Popen([sys.executable, "-m", "gridpact", *arguments, tmp_path / "broken"]) as process:
        while len(list(tmp_path.glob("broken/days/*.json"))) < 2 and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    assert not (tmp_path / "broken/result.json").exists()
    for name in ("broken", "whole"):
        cli(*arguments, tmp_path / name)
    assert (tmp_path / "broken/result.json").read_text() == (tmp_path / "whole/result.json").read_text()


def test_what_has_no_state_to_carry_is_refused_by_name():
    with pytest.raises(gp.InputError, match="two-stage"):
        gp.settle(home_and_mill() | {"uncertainty": {"method": "two-stage", "scenarios": 2}}, FIRST, LAST)


@pytest.mark.slow
def test_a_street_with_evs_is_settled_over_midnight():
    first = gp.load_case("street@cars-ahead").time.first.date()
    settled = gp.settle("street@cars-ahead", first, first + timedelta(1))
    assert settled.complete
    assert settled.totals["share"].sum() < settled.totals["alone"].sum()
