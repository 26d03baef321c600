"""`plan(at=...)` reads the case for its moment."""

from datetime import UTC, datetime

import pandas as pd
import pytest
from pytest import approx

import gridpact as gp
from tests.builders import battery, one_site

WEEK = {"default": 8, "bands": [{"value": 3, "days": "sat-sun"}]}


def friday(step="6h", steps=4, zone=None, **keys):
    time = {"start": "2025-05-16 00:00", "step": step, "steps": steps, "zone": zone}
    return one_site(**keys) | {"time": time}


def bought_kw(controller, **arguments):
    return controller.plan(**arguments).values["site.grid.import_kw"]


def write_load(path, days):
    """Each row's load is its day of the month plus a hundredth of its hour."""
    rows = [f"2025-05-{day} {hour:02}:00,{day + hour / 100}\n" for day in days for hour in (0, 6, 12, 18)]
    path.write_text("time,load_kw\n" + "".join(rows))
    return {"file": str(path)}


@pytest.mark.parametrize("prepare", [dict, gp.load_case])
@pytest.mark.parametrize("strategy", ["priority", "day-ahead"])
def test_a_plan_reads_the_bands_of_its_moment_and_the_next_goes_on_from_there(prepare, strategy):
    controller = gp.Controller(prepare(friday(load_kw=WEEK)), strategy)
    moments = ["2025-05-18 12:00", None, None, "2025-05-17 00:00", "2025-05-16 06:00"]
    assert [bought_kw(controller, at=at) for at in moments] == approx([3, 3, 8, 3, 8])


@pytest.mark.parametrize(
    "at",
    [
        "2025-05-17 12:00",
        "2025-05-17T10:00Z",
        datetime(2025, 5, 17, 10, tzinfo=UTC),
        pd.Timestamp("2025-05-17 12:00:03"),
        pd.Timestamp("2025-05-17 06:00", tz="America/New_York"),
    ],
)
def test_a_plan_reads_the_file_at_its_moment(at, tmp_path):
    load_kw = write_load(tmp_path / "load.csv", (16, 17))
    points = gp.Controller(friday(zone="Europe/Berlin", load_kw=load_kw)).plan(at=at)
    assert (points.values["site.grid.import_kw"], points.note) == (approx(17.12), "")


def test_a_moment_within_a_step_is_planned_as_that_step():
    points = gp.Controller(friday(load_kw=[1, 2, 3, 4])).plan(at="2025-06-01 17:59")
    assert (points.values["site.grid.import_kw"], "from 2025-06-01 12:00" in points.note) == (3, True)


@pytest.mark.parametrize(
    ("zone", "at", "cause"),
    [
        (None, "soon", "not a date"),
        (None, "2025-05-17 00:00+02:00", "Set time.zone"),
        ("Europe/Berlin", "2025-03-30 02:30", "the clocks skip"),
    ],
)
def test_a_moment_that_cannot_be_placed_is_refused(zone, at, cause):
    with pytest.raises(gp.InputError, match=cause):
        gp.Controller(friday(zone=zone)).plan(at=at)


@pytest.mark.parametrize(
    ("step", "steps", "at", "hours"),
    [
        ("1h", 24, "2025-03-30 01:00", [1, 3, 4]),
        ("1h", 24, "2025-10-26 01:00", [1, 2, 2, 3]),
        ("6h", 4, "2025-10-26 00:00", [0, 6, 12, 18, 0]),
    ],
)
def test_steps_follow_the_clock_when_it_changes(step, steps, at, hours):
    controller = gp.Controller(friday(step, steps, "Europe/Berlin", load_kw=list(range(0, 24, 24 // steps))))
    assert [bought_kw(controller, at=None if number else at) for number in range(len(hours))] == approx(hours)


def test_the_hour_that_comes_twice_is_taken_in_its_order():
    controller = gp.Controller(friday("1h", 1, "Europe/Berlin"))
    for at in ("2025-10-26 02:00", "2025-10-26 02:00"):
        controller.plan(at=at)
    assert controller.memory.at == "2025-10-26T02:00:00+01:00"


def test_a_window_ends_with_its_file_and_goes_on_when_the_file_does(tmp_path):
    controller = gp.Controller(friday(steps=3, load_kw=write_load(tmp_path / "load.csv", (16, 17))))
    assert "2 of 3 steps" in controller.plan(at="2025-05-17 12:00").note
    with pytest.raises(gp.InputError, match=r"(?s)cannot be read for 2025-05-18 00:00.*load\.csv"):
        controller.plan(at="2025-05-18 00:00")
    assert bought_kw(controller) == approx(17.18)
    assert bought_kw(controller, forecast={"site.load_kw": [7]}) == approx(7)
    write_load(tmp_path / "load.csv", (16, 17, 18))
    assert bought_kw(controller) == approx(18.06)


def test_actual_series_of_the_case_need_not_cover_the_moment():
    case = friday(steps=1, load_kw=2) | {"operation": {"substeps": 2, "actual": {"site": {"load_kw": [1, 3]}}}}
    assert bought_kw(gp.Controller(case), at="2025-07-01") == 2


def test_a_step_that_is_planned_again_is_not_taken_as_done():
    controller = gp.Controller(friday(buy=[1, 2, 2, 9], load_kw=[0, 0, 0, 1], store=battery(6)))
    assert [bought_kw(controller, at="2025-05-20 00:00") for _ in range(2)] == approx([1, 1])


def test_moved_load_is_made_up_within_its_day_and_forgotten_on_another():
    controller = gp.Controller(friday(buy=[1, 1, 1, 2], load_kw=10, shiftable_share=0.5))
    assert [bought_kw(controller, at=at) for at in ("2025-05-20 12:00", None)] == approx([15, 5])
    assert [bought_kw(controller, at=at) for at in ("2025-05-21 12:00", "2025-05-22 18:00")] == approx([15, 10])


def test_a_saved_controller_keeps_its_moment(tmp_path):
    case = friday(zone="Europe/Berlin", load_kw=WEEK)
    controller = gp.Controller(case)
    controller.plan(at="2025-05-18 12:00")
    controller.save(tmp_path / "state.json")
    loaded = gp.Controller.load(case, tmp_path / "state.json")
    assert [bought_kw(loaded) for _ in range(2)] == approx([3, 8])


def test_without_a_moment_the_case_repeats_and_says_so_where_the_calendar_differs():
    controller = gp.Controller(friday("1d", 1, load_kw=WEEK))
    controller.plan()
    points = controller.plan()
    assert (points.values["site.grid.import_kw"], "Give at" in points.note) == (8, True)


@pytest.mark.parametrize(
    ("at", "first"), [("2025-10-26 01:00", 1), ("2025-10-25T23:00Z", 1), ("2025-10-26 03:00", 4)]
)
def test_a_case_without_a_zone_changes_its_clocks_with_its_series(at, first):
    hours = pd.date_range("2025-10-25", periods=72, freq="h", tz="Europe/Berlin")
    case = one_site(load_kw=pd.Series(range(72), hours), steps=2)
    case["time"]["start"] = "2025-10-25 00:00"
    controller = gp.Controller(case)
    loads_kw = [bought_kw(controller, at=None if number else at) for number in range(4)]
    assert loads_kw == approx([24 + first + number for number in range(4)])
