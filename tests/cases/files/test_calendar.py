"""Every real hour is in exactly one day. The load is 1 kW, so at 1 per kWh a cost counts hours."""

import json
from datetime import date, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from pytest import approx

import gridpact as gp
from cases.files.calendar import Calendar
from tests.builders import one_site

SPRING, AUTUMN, BERLIN = "2025-03-29", "2025-10-25", "Europe/Berlin"
CHANGES = [(SPRING, 23), (AUTUMN, 25)]
FILE = {"file": "f.csv", "column": "x"}
EVENING = {"default": 0, "bands": [{"value": 1, "hours": "17:00-18:00"}]}


def around(first, zone=BERLIN, step="h"):
    """Six days of stamps, from the day before."""
    start = pd.Timestamp(first) - pd.Timedelta(days=1)
    return pd.date_range(start, start + pd.Timedelta(days=6), freq=step, tz=zone)


def table(times, values=None, heading="x"):
    rows = zip(times, [1] * len(times) if values is None else values, strict=True)
    return f"time,{heading}\n" + "".join(f"{time.isoformat()},{value}\n" for time, value in rows)


def home(start, step="1h", load_kw=1, buy=1, more=None, **time):
    length = {} if "steps" in time else {"length": "1d"}
    return one_site(buy, load_kw=load_kw, case=more) | {"time": {"start": start, "step": step} | length | time}


def cost(case):
    return case.time.step_h * (case.microgrids["site"].load_kw * case.tariff.buy).sum()


def costs(case, first):
    calendar = Calendar(case)
    return [cost(calendar.case_on(date.fromisoformat(first) + timedelta(number))) for number in range(3)]


@pytest.mark.parametrize(("first", "hours"), CHANGES)
def test_a_starter_case_follows_the_offsets_of_its_series(write, tmp_path, first, hours):
    gp.new_case(case := tmp_path / "c.yaml", write(table(around(first), heading="home_load_kw"), "f.csv"))
    case.write_text(case.read_text().replace("default: 0.25", "default: 1").replace("value: 0.40", "value: 1"))
    found = gp.settle(case, first, date.fromisoformat(first) + timedelta(2))
    assert found.statements["alone"].tolist() == approx([24, hours, 24])


@pytest.mark.parametrize(("first", "hours"), CHANGES)
@pytest.mark.parametrize("told_by", ["offsets", "key", "heading", "pandas", "zoneinfo", "offsets and start"])
def test_days_and_bands_follow_the_series_clock(write, first, hours, told_by):
    """The load is the hour on the clock, so the band from 17:00 to 18:00 costs 17."""
    times = around(first)
    text = table(times if "offsets" in told_by else times.tz_localize(None), times.hour)
    write(text.replace("time", "time (CET/CEST)") if told_by == "heading" else text, "f.csv")
    series = pd.Series(times.hour, times)
    others = {"key": FILE | {"zone": BERLIN}, "pandas": series, "zoneinfo": series.tz_convert(ZoneInfo(BERLIN))}
    start = times[0].isoformat() if "start" in told_by else first

    def case(buy):
        content = home(start, load_kw=others.get(told_by, FILE), buy=buy)
        return content if told_by in ("pandas", "zoneinfo") else write(content)

    assert costs(case(EVENING), first) == approx([17, 17, 17])
    assert costs(case(1), first) == approx([276, 276 + 2 * (hours - 24), 276])


@pytest.mark.parametrize("zoned", [True, False])
@pytest.mark.parametrize(
    ("zone", "first", "start", "hours"),
    [
        (BERLIN, SPRING, "06:00", [23, 24, 24]),
        (BERLIN, SPRING, "02:00", [24, 23, 24]),
        (BERLIN, SPRING, "02:30", [23.5, 23.5, 24]),
        (BERLIN, AUTUMN, "02:30", [24, 25, 24]),
        ("Australia/Sydney", "2025-04-05", "00:00", [24, 25, 24]),
        ("Australia/Lord_Howe", "2025-10-04", "00:00", [24, 23.5, 24]),
        ("Australia/Lord_Howe", "2025-04-05", "00:00", [24, 24.5, 24]),
        ("America/Santiago", "2025-09-06", "00:00", [24, 23, 24]),
        ("America/Santiago", "2025-09-07", "00:00", [23, 24, 24]),
        ("America/Santiago", "2025-04-04", "00:00", [24, 25, 24]),
        ("America/Havana", "2025-11-01", "00:00", [24, 25, 24]),
    ],
)
def test_days_meet_wherever_they_start(write, zoned, zone, first, start, hours):
    write(table(around(first, zone, "30min")), "f.csv")
    case = home(f"{first} {start}", load_kw=FILE, **({"zone": zone} if zoned else {}))
    assert costs(write(case), first) == approx(hours)


@pytest.mark.parametrize(("first", "hours"), CHANGES)
@pytest.mark.parametrize("step", ["90min", "2h", "3h", "6h", "12h", "1d"])
def test_long_steps_keep_the_energy_and_the_prices_of_a_clock_change(first, hours, step):
    """One hour costs 1 more than the others."""
    assert costs(home(first, step, buy=EVENING | {"offset": 1}, zone=BERLIN), first) == approx([25, hours + 1, 25])


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", 23), ("2025-10-26", 25)])
def test_a_case_that_starts_on_the_change_is_decided_and_settled(day, hours):
    """The change falls in the first step, at 1 per kWh. The other three cost 6 * (2 + 3 + 4)."""
    case = home(day, "6h", buy=[1, 2, 3, 4], zone=BERLIN)
    decision = gp.decide(case)
    assert (decision.layers[0].optimum, "Steps of 60 min" in decision.notes[0]) == (approx(hours - 18 + 54), True)
    settled = gp.settle(case, day, date.fromisoformat(day) + timedelta(1))
    assert settled.statements["bill"].tolist() == approx([hours - 18 + 54, 60])


@pytest.mark.parametrize(("first", "hours"), CHANGES)
@pytest.mark.parametrize("written_on", [0, 1, 2])
def test_a_list_goes_by_the_series_clock(write, first, hours, written_on):
    write(table(around(first)), "f.csv")
    case = home(str(date.fromisoformat(first) + timedelta(written_on)), load_kw=FILE, buy=list(range(24)))
    assert costs(write(case), first) == approx([276, 276 + 2 * (hours - 24), 276])


def test_a_list_goes_by_the_clock_when_the_cases_own_start_is_skipped():
    """The first value is for 02:00, which Berlin skips."""
    load = pd.Series(1, around(SPRING))
    calendar = Calendar(home("2025-03-30 02:00", load_kw=load, buy=list(range(24))))
    assert calendar.case_on(date(2025, 3, 30)).tariff.buy.tolist() == list(range(1, 24))


def test_a_list_for_a_short_day_says_what_it_lacks_on_another():
    calendar = Calendar(home("2025-03-30", buy=[0, 1, *range(3, 24)], zone=BERLIN))
    case = calendar.case_on(date(2025, 3, 31))
    assert (case.tariff.buy.tolist(), "without 02:00" in case.notes[0]) == ([0, 1, 1, *range(3, 24)], True)


@pytest.mark.parametrize(("first", "hours"), CHANGES)
@pytest.mark.parametrize("step", ["6h", "1D"])
def test_long_intervals_may_keep_to_the_clock(write, first, hours, step):
    times = around(first, None, step).tz_localize(BERLIN)
    write(table(times), "f.csv")
    for case in (write(home(first, "6h", FILE)), home(first, "6h", pd.Series(1, times))):
        assert costs(case, first) == approx([24, hours, 24])


def test_bands_hold_after_a_change_of_half_an_hour():
    case = gp.load_case(home("2025-10-05", buy=EVENING, steps=24, zone="Australia/Lord_Howe"))
    assert case.tariff.buy[16:18].tolist() == [0.5, 0.5]


def test_a_day_fails_from_when_two_clocks_part(write):
    write(table(around(SPRING, "Europe/London")), "f.csv")
    write(table(around(SPRING, "UTC")), "utc.csv")
    found = gp.settle(write(home(SPRING, load_kw=FILE, buy=FILE | {"file": "utc.csv"})), SPRING, "2025-03-31")
    assert found.statements["bill"].tolist() == [24]
    assert ["different clocks. Set time.zone" in str(cause) for cause in found.failures.values()] == [True, True]


def test_offsets_of_no_zone_are_refused_only_where_they_change(write):
    times = around("2025-06-11", "UTC")
    write(table([*times[:60], *times[60:].tz_convert("Etc/GMT-1")]), "f.csv")
    calendar = Calendar(write(home("2025-06-11", load_kw=FILE)))
    assert [cost(calendar.case_on(date(2025, 6, day))) for day in (11, 13)] == [24, 24]
    with pytest.raises(gp.InputError, match=r"unlike any known zone's\. Set time\.zone"):
        calendar.case_on(date(2025, 6, 12))


@pytest.mark.parametrize(("start", "words"), [(SPRING, "name a zone"), (f"{SPRING} 00:00+01:00", "start's UTC+1")])
def test_a_clock_that_nothing_tells_is_noted(start, words):
    found = gp.settle(home(start, "1d"), "2025-03-30", "2025-03-30")
    assert (found.statements["bill"].tolist(), words in found.notes[0]) == ([24], True)


def test_any_moment_is_put_on_the_cases_clock():
    calendar = Calendar(home(SPRING, load_kw=pd.Series(1, around(SPRING)), buy=EVENING))
    case = calendar.case_for({"start": "2025-03-31 14:00+00:00", "step": "1h", "steps": 3})
    assert (case.time.label(0), case.tariff.buy.tolist()) == ("2025-03-31 16:00", [0, 1, 0])


@pytest.mark.parametrize(
    ("step", "time", "hours"), [("1h", {"length": "13h"}, 13), ("5h", {"steps": 2}, 10), ("2d", {"steps": 2}, 96)]
)
def test_a_horizon_that_is_not_a_day_is_billed_in_days_with_a_note(cli, write, step, time, hours):
    case = write(home("2025-05-12 06:00", step, **time))
    done = cli("settle", case, "--from", "2025-05-12", "--to", "2025-05-12", "--json")
    assert (json.loads(done.stdout)["cost"], f"horizon is {hours} h, not one day" in done.stderr) == (24, True)


@pytest.mark.parametrize("count", [13, 23])
def test_a_list_for_less_than_a_day_is_not_stretched(count):
    with pytest.raises(gp.InputError, match=f"covers the case's {count} h .* but 24 h"):
        gp.settle(home("2025-05-12", buy=[1] * count, steps=count), "2025-05-12", "2025-05-12")


def test_a_list_for_several_days_holds_at_its_own_times(write):
    write(table(around(SPRING)), "f.csv")
    case = write(home(SPRING, load_kw=FILE, buy=[1] * 24 + [2] * 23 + [3] * 24, length="3d"))
    assert costs(case, SPRING) == approx([24, 46, 72])
    with pytest.raises(gp.InputError, match="covers the case's 71 h"):
        Calendar(case).case_on(date(2025, 4, 1))


def test_a_scenario_file_tells_the_clock_and_must_cover_the_day(write):
    write(table(around(SPRING), ["wet,2"] * len(around(SPRING)), "scenario,site.load_kw"), "s.csv")
    case = write(home(SPRING, steps=13, more={"uncertainty": {"file": "s.csv"}}))
    assert costs(case, SPRING) == approx([48, 46, 48])
    with pytest.raises(gp.InputError, match="Give each scenario rows"):
        Calendar(case).case_on(date(2025, 4, 9))


def test_real_time_series_need_not_cover_the_days_that_are_settled():
    operation = {"substeps": 1, "actual": {"site": {"load_kw": [5, 5]}}}
    found = gp.settle(home("2025-05-12", "6h", steps=2, more={"operation": operation}), "2025-05-13", "2025-05-13")
    assert (found.statements["bill"].tolist(), "operation.actual went unread" in found.notes[1]) == ([24], True)


def test_a_real_time_list_goes_by_the_clock_where_steps_are_cut():
    operation = {"substeps": 2, "actual": {"site": {"load_kw": [1, 2, 3, 4]}}}
    case = gp.load_case(home("2025-03-30", "12h", zone=BERLIN, more={"operation": operation}))
    assert case.operation.actual["site"].load_kw.tolist() == [1] * 10 + [2] * 12 + [3] * 12 + [4] * 12
