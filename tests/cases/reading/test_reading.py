from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp


@pytest.fixture
def read(write):
    return lambda text, column="x", **keys: gp.read_series(write(text, "f.csv"), column, **keys)


def hourly(values, start="2024-03-20", header="time,x", step="1h"):
    times = pd.date_range(start, periods=len(values), freq=step)
    return "\n".join(
        [header, *(f"{time:%Y-%m-%d %H:%M},{value}" for time, value in zip(times, values, strict=True))]
    )


SPELLINGS = [
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%S%z",
    "%d.%m.%Y %H:%M:%S",
    "%d/%m/%y|%H:%M",
    "%m/%d/%Y %I:%M %p",
    "%Y%m%d:%H%M",
    "%a %d %b %Y %H:%M",
    "%Y|%m|%d|%H|%M",
]


@settings(max_examples=250)
@given(
    start=st.sampled_from(["2024-03-30", "2024-10-26", "2023-12-31", "2024-02-28"]),
    minutes=st.sampled_from([15, 30, 60]),
    spelling=st.sampled_from(SPELLINGS),
    marks=st.sampled_from([",.", ";,", ";.", "\t,", "\t."]),
    unit=st.sampled_from(["W", "kW", "MW", "Wh", "kWh"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    side=st.sampled_from(["start", "end"]),
    newest_first=st.booleans(),
    dressed=st.booleans(),
    quoted=st.booleans(),
)
def test_any_supported_form_reads_back_equal(
    read, start, minutes, spelling, marks, unit, encoding, newline, side, newest_first, dressed, quoted
):
    times = pd.date_range(start, periods=48 * 60 // minutes, freq=f"{minutes}min", tz="Europe/Berlin")
    power_kw = np.random.default_rng(0).integers(0, 4000, len(times)) / 16
    written = power_kw * {"W": 1e3, "kW": 1, "MW": 1e-3, "Wh": 1e3 * minutes / 60, "kWh": minutes / 60}[unit]
    stamps = (times + pd.Timedelta(minutes=minutes * (side == "end"))).strftime(spelling)
    header = {0: ["Zeit"], 1: ["Date", "Time"], 4: ["Year", "Month", "Day", "Hour", "Minute"]}[spelling.count("|")]
    rows = [
        [*stamp.split("|"), f"{value:.9f}".replace(".", marks[1])]
        for stamp, value in zip(stamps, written, strict=True)
    ]
    rows = [[*header, f"Wärme Pumpe [{unit}]"], *(rows[::-1] if newest_first else rows)]
    lines = [marks[0].join(f'"{cell}"' if quoted else cell for cell in row) for row in rows]
    if dressed:
        lines = [
            "Export of 2024-11-30",
            f"Meter{marks[0]}4711",
            "",
            lines[0],
            "",
            *lines[1:],
            f"Total{marks[0]}12",
            "© us",
        ]
    found = read(newline.join(lines).encode(encoding), "wärme_pumpe", zone="Europe/Berlin", stamps=side).values
    assert found.index.tolist() == times.tolist()
    assert found.tolist() == approx(power_kw.tolist(), abs=1e-5)


@settings(max_examples=300)
@given(
    st.binary(max_size=30),
    st.text('0123456789-:/., ;"\n\tTZ+', max_size=12),
    st.integers(0, 120),
    st.integers(0, 120),
)
def test_arbitrary_bytes_give_a_series_or_a_clear_error(read, noise, text, start, length):
    clean = hourly([1, 2, 3, 4, 5]).encode()
    for content in (
        noise,
        b"PK\x03\x04" + noise,
        clean[:start] + text.encode() + clean[start + length % 9 :],
        clean[:start] + noise + clean[start + length :],
    ):
        try:
            assert np.isfinite(read(content).values).all()
        except gp.InputError as error:
            assert "f.csv" in str(error)


@pytest.mark.parametrize(
    ("text", "line", "key", "keys", "values"),
    [
        ("t,x\n01/02/2024 00:00,1\n01/02/2024 01:00,2", 2, "dates:", {"dates": "day-first"}, [1, 2]),
        ("t;x\n2024-01-02 00:00;1,234\n2024-01-02 01:00;2", 2, "decimal:", {"decimal": "."}, [1234, 2]),
        ("t;x\n2024-01-02 00:00;7\n2024-01-02 01:00;1.234", 3, "decimal:", {"decimal": ","}, [7, 1234]),
        (hourly([1, "", 3]), 3, "gaps:", {"gaps": "interpolate"}, [1, 2, 3]),
        (hourly([1, "n/a", 3]), 3, "gaps:", {"gaps": "zero"}, [1, 0, 3]),
        (hourly([1, 2, 3, 4]).replace("2024-03-20 02:00,3\n", ""), 4, "gaps:", {"gaps": "previous"}, [1, 2, 2, 4]),
        (hourly([1, 2]) + "\n2024-03-20 01:00,4", 4, "repeats:", {"repeats": "mean"}, [1, 3]),
        (hourly([1, 2, 3], "2024-03-20 08:00", step="8h"), 2, "stamps:", {"stamps": "end"}, [1, 2, 3]),
        ("month,day,hour,x\n1,1,0,5\n1,1,1,6", 2, "year:", {"year": 2023}, [5, 6]),
        (
            "t,id,x\n2024-01-02,a,1\n2024-01-02,b,2\n2024-01-03,a,3",
            3,
            "where: {id: a}",
            {"where": {"id": "a"}},
            [1, 3],
        ),
        (
            hourly([1, 2], "2024-10-27 01:00") + "\n2024-10-27 02:00,3\n2024-10-27 03:00,4",
            4,
            "zone:",
            {"zone": "CET"},
            [1, 2, 3, 4],
        ),
    ],
)
def test_what_a_file_leaves_open_is_asked_and_a_key_settles_it(read, text, line, key, keys, values):
    with pytest.raises(gp.InputError) as caught:
        read(text)
    assert f"f.csv:{line} " in str(caught.value)
    assert key in str(caught.value)
    assert read(text, **keys).values.tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (hourly([1, "abc", 3]), r':3 column "x": "abc" is not a number'),
        (hourly([1, "2,5", 3]), ":3 the row has more cells"),
        (hourly([1, 2, 3]).replace("03-20 01", "13-45 01"), ":3 .* no valid date"),
        (hourly([1, 2, 3]).replace("03-20 02", "13-45 02"), ":4 .* no valid date"),
        (hourly([1, 2], header="time,xs"), "The columns are: time, xs"),
        (hourly(["1,2", "3,4"], header="time,x (kW),x (kWh)"), "fits the columns"),
        ("", "found no table"),
    ],
)
def test_a_broken_file_is_named_with_its_line(read, text, message):
    with pytest.raises(gp.InputError, match=message):
        read(text, gaps="zero")


def test_filled_gaps_are_reported(read):
    assert "2 h in all were filled" in read(hourly([1, "", "", 4]), gaps="zero").notes[-1]


@pytest.mark.parametrize(
    ("day", "kept"), [("2024-03-31", [0, 1, *range(3, 24)]), ("2024-10-27", [0, 1, 2, *range(2, 24)])]
)
def test_a_file_with_24_rows_on_a_day_of_clock_change(read, day, kept):
    found = read(hourly(range(24), day), zone="Europe/Berlin")
    assert found.values.tolist() == kept
    assert "ignores a clock change" in found.notes[0]


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_hours_numbered_from_one(read, day, hours):
    rows = [f"{day};{hour};{hour}" for hour in range(1, hours + 1)] + [
        f"{pd.Timestamp(day) + pd.Timedelta(days=1):%F};{h};0" for h in range(1, 25)
    ]
    found = read("\n".join(["Date;Hour;x", *rows]), zone="Europe/Rome").values
    assert found.tolist() == [*range(1, hours + 1)] + [0] * 24
    assert found.index[0] == pd.Timestamp(day, tz="Europe/Rome")


@pytest.mark.parametrize(
    "headings",
    ["00:00,06:00,12:00,18:00", "6:00,12:00,18:00,0:00", "00:00-06:00,06:00-12:00,12:00-18:00,18:00-24:00"],
)
def test_a_row_per_day(read, headings):
    found = read(f"Day,{headings}\n2024-05-02,5,6,7,8\n2024-05-01,1,2,3,4", None).values
    assert (found.tolist(), f"{found.index[0]:%F %R}") == ([1, 2, 3, 4, 5, 6, 7, 8], "2024-05-01 00:00")


def test_a_change_of_resolution_is_no_gap(read):
    text = hourly([1] * 24, "2025-09-30") + hourly([2] * 96, "2025-10-01", header="", step="15min")
    assert read(text).values.tolist() == [1] * 96 + [2] * 96


@pytest.mark.parametrize(
    ("heading", "value", "unit"),
    [
        ("x [€/MWh]", 0.05, "EUR/kWh"),
        ("x_eur_per_mwh", 0.05, "EUR/kWh"),
        ("x (ct/kWh)", 0.5, "per kWh"),
        ("x (gCO2/kWh)", 0.05, "kg/kWh"),
        ("x", 50, None),
    ],
)
def test_units_come_from_the_heading(cli_json, write, heading, value, unit):
    found = cli_json("series", write(hourly([50, 50], header=f"time,{heading}"), "f.csv"), "--column", "x")
    assert (found["values"][0], found["unit"]) == (approx(value), unit)


def test_units_come_from_a_row_of_their_own(read):
    assert read(hourly([500, 500], header="time,x\n,W")).values.tolist() == [0.5, 0.5]


def test_meter_readings_become_power(read):
    assert read(hourly([10, 11, 13], step="30min"), cumulative=True).values.tolist() == [2, 4]
    with pytest.raises(gp.InputError, match=r":4 .* falls from 11 to 2.*resets:"):
        read(hourly([10, 11, 2]), cumulative=True)
    assert read(hourly([10, 11, 2]), cumulative=True, resets=True).values.tolist() == [1, 2]
    assert read(hourly(range(5000, 5010)), unit="kWh").values.tolist() == [1] * 9
    assert read(hourly(range(1, 25)), unit="kWh").values.tolist() == [*range(1, 25)]


def test_unix_time(read):
    assert (
        f"{read('timestamp,x' + chr(10) + '1700000100,1' + chr(10) + '1700001000,2').values.index[0]:%F %R}"
        == "2023-11-14 22:15"
    )


def test_a_workbook_with_a_title_and_several_sheets(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "f.xlsx", {"default_date_format": "dd.mm.yy hh:mm"}) as book:
        book.add_worksheet("About").write(0, 0, "Read me")
        sheet = book.add_worksheet("Data")
        sheet.write(0, 0, "Our meter")
        sheet.write_row(2, 1, ["Time", "Load (kWh)"])
        for row in range(3):
            sheet.write_row(3 + row, 1, [datetime(2024, 1, 2) + row * timedelta(minutes=15), 1.125])
    assert gp.read_series(tmp_path / "f.xlsx", "load").values.tolist() == [4.5] * 3


def test_a_workbook_with_one_far_cell_is_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "f.xlsx") as book:
        book.add_worksheet().write(1_000_000, 16_000, 1)
    with pytest.raises(gp.InputError, match="cells"):
        gp.read_series(tmp_path / "f.xlsx", "x")
