import json
import subprocess
import sys
import time

import pandas as pd
import pytest
from pytest import approx

import gridpact as gp
from benchmarks.generated import linear_case
from tests.builders import battery, generator, group, one_site, renewable, site
from tests.cases.reading.test_reading import hourly

RANGE = ("--from", "2025-01-15", "--to", "2025-01-17")


@pytest.fixture
def case(write):
    """Sun gives away 1 kW that a would buy at 1/3. On the three days, a takes 1, `second` and 3 kW."""

    def write_case(second=2):
        write(hourly([1] * 24 + [second] * 24 + [3] * 24, "2025-01-15"), "f.csv")
        members = {"sun": site(pv=renewable([1] * 24)), "a": site({"file": "f.csv", "column": "x"}, import_kw=5)}
        return write(group(members, buy=1 / 3, steps=24))

    return write_case


def test_the_days_add_up_for_each_member(cli_json, case, tmp_path):
    found = cli_json("settle", case(), *RANGE, "--out", tmp_path / "out")
    assert (found["days"], found["cost"]) == (3, approx(24))
    assert [(member["alone"], member["bill"]) for member in found["members"].values()] == [(0, -12), (48, 36)]
    assert pd.read_csv(tmp_path / "out/members/02-a.csv")["bill"].tolist() == [4, 12, 20, 36]


@pytest.mark.slow
def test_one_day_equals_decide_to_the_cent_even_when_sampled():
    case = linear_case(13)
    decision, settled = gp.decide(case, budget=120), gp.settle(case, "2016-06-15", "2016-06-15", budget=120).totals
    assert settled["bill"].tolist() == approx(decision.bills.tolist(), abs=0.01)
    assert settled["error"].tolist() == approx(decision.members["error"].tolist())
    assert settled["bill"].sum() == approx(round(decision.final["cost"], 2), abs=1e-9)
    assert (settled["share"] + settled["premium"]).tolist() == approx(settled["bill"].tolist(), abs=1e-9)


def test_the_intervals_of_days_add_in_squares():
    result = gp.settle(linear_case(7), "2016-06-15", "2016-06-16", budget=40)
    first, second = result.statements.loc["m1", "error"]
    assert (first != second, result.totals.loc["m1", "error"]) == (True, approx((first**2 + second**2) ** 0.5))


def test_a_list_repeats_by_the_clock_on_a_short_day():
    case = group({"a": site(1)}, buy=list(range(24)))
    case["time"]["zone"] = "Europe/Berlin"
    assert gp.settle(case, "2025-03-30", "2025-03-30").totals.loc["a", "bill"] == sum(range(24)) - 2


@pytest.mark.parametrize(("second", "code", "cause"), [("", 2, "no value for 2025-01-16"), (9000, 3, "short")])
def test_a_failed_day_is_named_and_no_total_pretends(cli, case, tmp_path, second, code, cause):
    result = cli("settle", case(second), *RANGE, "--out", tmp_path / "out", "--json")
    found = json.loads(result.stdout)
    assert (result.exit_code, found["complete"], found["cost"], found["members"]["a"]["bill"]) == (
        code,
        False,
        None,
        None,
    )
    assert (cause in found["failed"]["2025-01-16"], found["partial"]["cost"]) == (True, approx(16))
    assert set(pd.read_csv(tmp_path / "out/totals.csv")["covers"]) == {"incomplete: 2 of 3 days"}


def test_only_changed_days_are_solved_again(case, tmp_path):
    gp.settle(case(), "2025-01-15", "2025-01-17", tmp_path / "out")
    before = {path.name: path.stat().st_ino for path in (tmp_path / "out/days").iterdir()}
    assert gp.settle(case(4), "2025-01-15", "2025-01-17", tmp_path / "out").totals["bill"].sum() == approx(40)
    assert [path.name for path in (tmp_path / "out/days").iterdir() if before[path.name] != path.stat().st_ino] == [
        "2025-01-16.json"
    ]


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_files(cli, write, tmp_path):
    arguments = ["settle", write(linear_case(5)), "--from", "2016-06-01", "--to", "2016-06-16", "--out"]
    with subprocess.Popen([sys.executable, "-m", "gridpact", *arguments, tmp_path / "broken"]) as process:
        while len(list(tmp_path.glob("broken/days/*.json"))) < 2 and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    assert not (tmp_path / "broken/result.json").exists()
    for name in ("broken", "whole"):
        cli(*arguments, tmp_path / name)
    assert (tmp_path / "broken/result.json").read_text() == (tmp_path / "whole/result.json").read_text()


@pytest.mark.parametrize(
    "dates", [("2025-01-17", "2025-01-15"), ("15/01/2025", "2025-01-17"), ("2030-01-01", "2030-01-02")]
)
def test_an_unusable_range_writes_nothing(cli, case, tmp_path, dates):
    assert cli("settle", case(), "--from", dates[0], "--to", dates[1], "--out", tmp_path / "out").exit_code == 2
    assert not (tmp_path / "out").exists()


def daily(case, column="bill", last="2025-01-17", **keys):
    return gp.settle(case, "2025-01-15", last, **keys).statements[column].tolist()


@pytest.mark.parametrize(("initial", "final", "first_day"), [(10, 0, 14), (2, 10, 32), (5, None, 24)])
@pytest.mark.parametrize("more", [{}, {"uncertainty": {"method": "two-stage", "scenarios": 2, "price_sd": 0}}])
def test_a_day_starts_with_the_charge_that_the_last_one_left(initial, final, first_day, more):
    """A day takes 24 kWh, and the battery moves to its final charge once."""
    store = battery(initial_kwh=initial, final_kwh=final)
    case = one_site(load_kw=1, steps=2, step="12h", store=store, case=more | {"layers": {"order": "cost"}})
    assert daily(case) == approx([first_day, 24, 24])


def test_a_member_alone_carries_its_charge_too():
    case = group({"a": site(1, store=battery(initial_kwh=10, final_kwh=0)), "b": site(2)}, steps=2, step="12h")
    assert daily(case, "alone") == daily(case, "share") == approx([14, 24, 24, 48, 48, 48])


def test_a_truck_starts_where_it_ended_and_as_it_ended():
    """The drive takes 12 h. Only on the first day is it at a, to buy at 1 there and spare 2 at b."""
    route = {"owner": "b", "start": "a", "end": "b", "distances_km": {"a": {"b": 12}}, "speed_km_per_h": 1}
    truck = battery(initial_kwh=4, final_kwh=0) | route | {"type": "truck"}
    case = group({"a": site(), "b": site(2)}, 3, steps=4, step="6h", links=[], trucks={"t": truck})
    case["microgrids"]["a"]["grid"]["buy"], case["layers"] = 1, {"order": "cost"}
    bills = gp.settle(case, "2025-01-15", "2025-01-16").statements["bill"].groupby("date").sum()
    assert bills.tolist() == approx([3 * (48 - 10) + 6, 3 * 48])


def test_a_range_that_grows_at_either_end_equals_a_fresh_one(tmp_path):
    case = one_site(load_kw=1, steps=2, step="12h", store=battery(initial_kwh=10, final_kwh=0))
    assert gp.settle(case, "2025-01-16", "2025-01-16", tmp_path).statements["bill"].tolist() == approx([14])
    assert daily(case, out=tmp_path) == approx([14, 24, 24])


def test_a_note_names_what_starts_each_day_afresh():
    case = one_site(load_kw=9, steps=2, step="12h", free=generator(), slow=generator(min_kw=1), store=battery())
    notes = gp.settle(case, "2025-01-15", "2025-01-16").notes
    assert notes[0].endswith("not as the day before left them: site.slow (generator).")


def test_a_day_is_solved_again_when_its_scenarios_change_around_the_same_mean(write, tmp_path):
    """Above 2 kW the load is shed at 5 per kWh: 1 kW in one scenario of two, in the second file."""
    more = {"shed_cost_per_kwh": 5, "uncertainty": {"method": "two-stage", "file": "s.csv"}}
    case = write(one_site(load_kw=2, import_kw=2, steps=2, step="12h", case=more | {"layers": {"order": "cost"}}))
    for loads, bill in (((2, 2), 48), ((1, 3), 24 * (1 + 2 + 5) / 2)):
        rows = [f"2025-01-15 {hour}:00,{n},{kw}\n" for n, kw in enumerate(loads) for hour in ("00", "12")]
        write("time,scenario,site.load_kw\n" + "".join(rows), "s.csv")
        assert daily(case, last="2025-01-15", out=tmp_path / "out") == approx([bill])
