"""Stamps across clock changes, the side that they mark, and years that are put together."""

import json

import pandas as pd
import pytest

import gridpact as gp

CHANGES = [
    ("Europe/Madrid", "2025-03-30"),
    ("Europe/Madrid", "2025-10-26"),
    ("America/Chicago", "2025-03-09"),
    ("America/Chicago", "2024-11-03"),
    ("Australia/Sydney", "2025-04-06"),
]


@pytest.fixture
def read(write):
    return lambda lines, column=None, **keys: (
        gp.read_series(write("\n".join(lines), "f.csv"), column, **keys).values
    )


def edges_around(zone, day, step, days_after=1):
    first, stop = pd.Timestamp(day) - pd.Timedelta(days=1), pd.Timestamp(day) + pd.Timedelta(days=1 + days_after)
    return pd.date_range(first, stop, freq=step, tz=zone)


def assert_consecutive(values, edges):
    assert values.tolist() == list(range(len(edges) - 1))
    assert values.index[0] == edges[0]


@pytest.mark.parametrize(("zone", "day"), CHANGES)
@pytest.mark.parametrize("step", ["1h", "15min"])
@pytest.mark.parametrize("side", ["start", "end"])
def test_the_moment_of_the_change_may_be_written_on_the_old_clock(read, zone, day, step, side):
    edges = edges_around(zone, day, step)
    old_clock = (edges - pd.Timedelta(seconds=1)).tz_localize(None) + pd.Timedelta(seconds=1)
    stamps = old_clock[:-1] if side == "start" else old_clock[1:]
    assert_consecutive(read([f"{side},kW", *(f"{stamp},{n}" for n, stamp in enumerate(stamps))], zone=zone), edges)


@pytest.mark.parametrize(("zone", "day"), CHANGES[:4])
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("days_after", [0, 1])
def test_a_days_ranges_may_count_on_from_its_midnight(read, zone, day, minutes, days_after):
    edges, lines = edges_around(zone, day, f"{minutes}min", days_after), ["day,time,kW"]
    for n, start in enumerate(edges[:-1]):
        passed = int((start - start.normalize()).total_seconds() // 60)
        begins, ends = ("{:02}:{:02}".format(*divmod(own, 60)) for own in (passed, passed + minutes))
        lines.append(f"{start:%F},{begins} - {ends},{n}")
    assert_consecutive(read(lines, zone=zone), edges)


def test_a_missing_hour_in_the_night_of_the_change_stays_a_gap(read):
    with pytest.raises(gp.InputError, match="no value for 2025-03-30 04:00"):
        read(["time,kW", *(f"2025-03-30 {hour:02}:00,1" for hour in (0, 1, 3, 5, 6, 7))], zone="Europe/Madrid")


HOURS = [f"H{n}" for n in range(1, 25)]
CLOCKS = [f"{hour:02}:00" for hour in range(24)]


@pytest.mark.parametrize(
    ("zone", "day", "header", "extra"),
    [
        (*CHANGES[3], [*HOURS[:2], "H2DST", *HOURS[2:]], 2),
        (*CHANGES[1], [*HOURS[:2], "H3A", "H3B", *HOURS[3:]], 3),
        (*CHANGES[1], [*CLOCKS[:3], "02:00*", *CLOCKS[3:]], 3),
        (*CHANGES[1], [*HOURS, "H25"], 24),
        (*CHANGES[0], [*HOURS, "H25"], 24),
    ],
)
def test_a_row_per_day_may_have_a_column_for_the_extra_hour(read, zone, day, header, extra):
    edges, lines = edges_around(zone, day, "1h"), [",".join(["day", *header])]
    for date, numbers in pd.Series(range(len(edges) - 1)).groupby(edges[:-1].date):
        cells = list(map(str, numbers))
        if len(cells) < 25:
            cells.insert(extra, "")
        lines.append(",".join([str(date), *cells]))
    assert_consecutive(read(lines, zone=zone), edges)


def quarters(start, cells):
    return [
        f"{time},{cell}"
        for time, cell in zip(pd.date_range(start, periods=len(cells), freq="15min"), cells, strict=True)
    ]


@pytest.mark.parametrize(("start", "count"), [("2025-02-10 00:15", 102), ("2025-02-01 00:15", 30)])
def test_a_download_that_begins_one_step_after_midnight_is_asked_for_its_side(read, start, count):
    with pytest.raises(gp.InputError, match="Set stamps: end"):
        read(["time,kW", *quarters(start, [1] * count)])


USES = pd.Series([3, 1, 4, 1, 5, 9, 2, 6] * 3)


@pytest.mark.parametrize("kwh_per_use", [1, 0.001])
def test_a_use_that_is_the_rise_of_a_reading_since_the_row_before_is_asked_for_its_side(read, kwh_per_use):
    cells = [f"{500 + kwh_per_use * total},{use}" for total, use in zip(USES.cumsum(), USES, strict=True)]
    lines = ["time,reading,use", *quarters("2025-04-15 06:00", cells)]
    with pytest.raises(gp.InputError, match="stamps: end"):
        read(lines, "use")
    assert f"{read(lines, 'use', stamps='end').index[0]:%R}" == "05:45"


@pytest.mark.parametrize(("seconds", "first"), [(-14400, "04:00"), (-18000, "05:00"), (19800, "18:30")])
def test_an_offset_in_seconds_beats_the_zone_beside_it(read, seconds, first):
    about = {"latitude": 41.0, "utc_offset_seconds": seconds, "timezone": "America/New_York"}
    times = ["2025-01-09T00:00", "2025-01-09T01:00"]
    table = [",".join(about), ",".join(map(str, about.values())), "", "time,x", *(f"{time},1" for time in times)]
    for lines in (table, [json.dumps(about | {"hourly": {"time": times, "x": [1, 1]}})]):
        assert f"{read(lines, 'x').index[0]:%R}" == first


@pytest.mark.parametrize("years", [(2017, 2009), (2009, 2017)])
def test_a_typical_year_takes_each_month_from_another_year(read, years):
    days = f"{years[0]}-01-31", f"{years[1]}-02-01"
    lines = ["time,x", *(f"{day} {hour:02}:00,{hour}" for day in days for hour in range(24))]
    with pytest.raises(gp.InputError, match="Set year:"):
        read(lines, gaps="interpolate")
    assert read(lines, year=2025).tolist() == list(range(24)) * 2
