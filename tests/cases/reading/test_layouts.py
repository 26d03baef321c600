"""Headers of several rows, totals, stacked tables and numbered periods."""

import pytest

import gridpact as gp
from tests.cases.reading.files import as_xlsx
from tests.cases.reading.test_reading import hourly


@pytest.fixture
def read(write):
    return lambda text, column="x", **keys: gp.read_series(write(text, "f.csv"), column, **keys).values.tolist()


def test_a_heading_that_comes_twice_is_named_by_its_group_or_its_position(read):
    text = hourly(["1,2,3,4"] * 2, header=",Adams,,Brandt,\ntime,in,out,in,out")
    assert (read(text, "Brandt in"), read(text, "column 3")) == ([3, 3], [2, 2])
    with pytest.raises(gp.InputError, match='as in "column 3"'):
        read(hourly(["1,2"] * 2, header="time,x,x"))


def test_any_row_of_a_tall_header_names_a_column_and_its_totals_are_none(read):
    header = "Meter,AT1,AT2\nName,Farm,Mill\nKind,Use [Wh],Use [Wh]\nState,OK,OK\nSum,2000.0,6000.0"
    text = hourly(["1000,3000"] * 2, header=header)
    assert read(text, "AT2") == read(text, "mill") == [3, 3]


def test_stacked_tables_with_one_heading_are_asked_for(read):
    text = "Meter: A\n" + hourly([1, 2]) + "\n\nMeter: B\n" + hourly([3, 4])
    with pytest.raises(gp.InputError, match=r'"table 2" \(Meter: B\).* Set sheet:'):
        read(text)
    assert read(text, sheet="table 2") == [3, 4]


def test_a_header_on_every_page_goes_on_with_the_same_table(read):
    assert read("Page,1\n" + hourly([1, 2]) + "\nPage,2\n" + hourly([3, 4], "2024-03-20 02:00")) == [1, 2, 3, 4]


QUARTERS = [[f"2024-03-{day} {hour:02}:00", hour + 1] for day in (20, 21) for hour in (0, 6, 12, 18)]


@pytest.mark.parametrize("is_before", [True, False])
@pytest.mark.parametrize("is_workbook", [True, False])
def test_a_days_total_under_its_date_is_no_value(read, is_before, is_workbook):
    rows = [["time", "x"]]
    for day in (QUARTERS[:4], QUARTERS[4:]):
        total = [[day[0][0][:10], 40]]
        rows += total + day if is_before else day + total
    bare = [[stamp.removesuffix(" 00:00"), value] for stamp, value in rows]
    assert read(as_xlsx(bare) if is_workbook else "\n".join(f"{a},{b}" for a, b in rows)) == [1, 7, 13, 19] * 2


def test_a_midnight_without_its_time_is_a_value(read):
    assert (
        read("time,x\n" + "\n".join(f"{a.removesuffix(' 00:00')},{b}" for a, b in QUARTERS)) == [1, 7, 13, 19] * 2
    )


def test_an_undated_value_that_is_no_total_is_refused_with_its_line(read):
    with pytest.raises(gp.InputError, match=r"no valid date.* Line 3 reads: noon,2$"):
        read(hourly([1, 2, 3]).replace("2024-03-20 01:00", "noon"))


@pytest.mark.parametrize("row", ["2024;5;14;{n};{n}.5", "14;05;2024;{n};{n}.5", "2024-05-14;{n};{n}.5"])
@pytest.mark.parametrize("count", [24, 96])
def test_numbered_periods_need_no_header(write, row, count):
    found = gp.read_series(write("\n".join(row.format(n=n) for n in range(1, count + 1)), "f.csv")).values
    assert (found.iloc[-1], len(found), f"{found.index[0]:%F %R}") == (count + 0.5, count, "2024-05-14 00:00")


@pytest.mark.parametrize(
    "hours", ["Kl. {a}-{b}", "{a}\xa0-\xa0{b}", "de {a}h à {b}h", "{a}.00-{b}.00", "{a}:00〜{b}:00"]
)
@pytest.mark.parametrize("mark", [" ", ";"])
def test_a_range_of_hours(write, hours, mark):
    rows = (f"2024-01-16{mark}{hours.format(a=f'{n:02}', b=f'{(n + 1) % 24:02}')};{n}" for n in (22, 23))
    found = gp.read_series(write("\n".join([f"Day{mark}Hours;x", *rows]), "f.csv"), "x").values
    assert (found.tolist(), f"{found.index[0]:%F %R}") == ([22, 23], "2024-01-16 22:00")


@pytest.mark.parametrize(
    ("heading", "cells"), [("Time of use", ["6.12", "7.40"]), ("Hours", [6, 7]), ("n", [20001120] * 2)]
)
def test_a_column_of_numbers_is_no_time_for_its_name_or_its_look(read, heading, cells):
    step = "24h" if heading == "Hours" else "1h"
    assert read(hourly(cells, header=f"Date,{heading}", step=step), heading) == list(map(float, cells))


def test_a_row_that_is_missing_from_readings_is_bridged(read):
    text = hourly([10, 11, 12, 15, 16, 17]).replace("2024-03-20 02:00,12\n", "")
    assert read(text, cumulative=True) == [1, 2, 2, 1, 1]


def test_a_blank_first_row_opens_a_day_of_end_stamps(read):
    text = hourly(["", 1, 2, 3], step="8h")
    with pytest.raises(gp.InputError, match="stamps: end"):
        read(text)
    assert read(text, stamps="end") == [1, 2, 3]
