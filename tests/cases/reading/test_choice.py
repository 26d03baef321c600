"""Which table is read: hidden sheets, summaries, a sheet per month, and tables side by side."""

from io import BytesIO
from itertools import zip_longest

import pandas as pd
import pytest
import xlsxwriter

import gridpact as gp
from tests.cases.reading.files import FORMATS


def workbook(hidden=(), **sheets):
    with xlsxwriter.Workbook(packed := BytesIO(), {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if name in hidden:
                sheet.hide()
            else:
                sheet.activate()
    return packed.getvalue()


def rows(values, start="2025-01-31", step="1h", header=("time", "load (kW)")):
    times = pd.date_range(start, periods=len(values), freq=step).strftime("%Y-%m-%d %H:%M")
    return [list(header), *map(list, zip(times, values, strict=True))]


@pytest.fixture
def read(write):
    return lambda content, column=None, **keys: gp.read_series(write(content, "f.dat"), column, zone="UTC", **keys)


@pytest.mark.parametrize("column", [None, "load"])
def test_a_hidden_sheet_is_not_read_in_place_of_the_one_in_sight(read, column):
    book = workbook(hidden=["old"], old=rows([9] * 3), new=rows([1] * 3))
    assert read(book, column).values.tolist() == [1] * 3
    assert read(book, column, sheet="old").values.tolist() == [9] * 3


BY_METER = [["meter", "from", "to", "kWh"], *([name, "31.01.2025", "01.02.2025", 48] for name in ("home", "shop"))]


@pytest.mark.parametrize("summary", [BY_METER, rows([24, 24], step="1D")])
def test_a_summary_does_not_hide_the_readings(read, summary):
    assert read(workbook(Summary=summary, Readings=rows([1] * 48))).values.tolist() == [1] * 48


def test_a_list_of_prices_is_no_summary(read):
    book = workbook(Prices=rows([2, 3], step="1D", header=["day", "EUR/kWh"]), Readings=rows([1] * 48))
    assert read(book).values.tolist() == [2, 3]


@pytest.mark.parametrize("column", [None, "load"])
def test_a_sheet_per_month_is_one_table(read, column):
    book = workbook(Feb=rows([2] * 24, "2025-02-01"), Jan=rows([1] * 24))
    assert read(book, column).values.tolist() == [1] * 24 + [2] * 24
    assert read(book, column, sheet="Feb").values.tolist() == [2] * 24


def test_a_fault_in_a_later_month_names_its_sheet_and_line(read):
    book = workbook(Jan=rows([1.5] * 24), Feb=rows([2, "broken", 2], "2025-02-01"))
    with pytest.raises(gp.InputError, match=r"\[Feb\]:3 .* Line 3 reads: 2025-02-01 01:00 \| broken"):
        read(book)


def beside(left, right, gap):
    return [[*one, *gap, *other] for one, other in zip_longest(left, right, fillvalue=["", ""])]


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("gap", [[], [""]])
@pytest.mark.parametrize(("days", "hours"), [(2, 48), (450, 470)])
def test_tables_side_by_side_keep_their_own_stamps(read, form, gap, days, hours):
    daily = rows(range(days), step="1D", header=["day", "a"])
    hourly = rows(range(hours), "2025-03-01", header=["time", "b"])
    for table in (beside(daily, hourly, gap), beside(hourly, daily, gap)):
        a, b = (read(FORMATS[form](table), column) for column in "ab")
        assert (a.values.tolist(), a.step_minutes) == (list(range(days)), 1440)
        assert (b.values.tolist(), f"{b.values.index[0]:%F}") == (list(range(hours)), "2025-03-01")


def test_a_column_that_says_when_a_row_was_sent_begins_no_table(read):
    table = beside(rows([1, 2, 3]), rows([4, 5, 6], "2025-06-01", header=["sent", "pv"]), [])
    assert f"{read(FORMATS['csv'](table), 'pv').values.index[0]:%F}" == "2025-01-31"
