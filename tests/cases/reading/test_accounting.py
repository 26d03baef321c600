"""Every line of a file is a row that is used, or is counted under a reason."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridpact as gp
from tests.builders import one_site
from tests.cases.reading.test_choice import rows, workbook

FEW = st.integers(0, 3)


def counts(series):
    return {left.what: left.count for left in series.account.left_out}


@settings(max_examples=30, deadline=None)
@given(titles=FEW, comments=FEW, footers=FEW, totals=FEW, foreign=FEW, repeats=FEW, empty=FEW, data=st.data())
def test_the_lines_of_a_file_balance(
    tmp_path_factory, titles, comments, footers, totals, foreign, repeats, empty, data
):
    """The 24 rows are those of a day on which 02:00 does not exist."""
    body = [f"2025-03-30 {hour:02}:00;a;{'' if 10 <= hour < 10 + empty else hour + 1}" for hour in range(24)]
    others = ["# checked"] * comments + ["Total;a;999"] * totals + ["2025-03-30 05:00;b;7"] * foreign
    for line in [*others, *["2025-03-30 20:00;a;21"] * repeats, "", ";;"]:
        body.insert(data.draw(st.integers(12, len(body) - 1)), line)
    lines = ["Our meter"] * titles + ["time;meter;kW", *body] + ["No warranty"] * footers
    (path := tmp_path_factory.mktemp("balance") / "f.csv").write_text("\n".join(lines))

    series = gp.read_series(path, "kW", zone="Europe/Berlin", where={"meter": "a"}, repeats="mean", gaps="zero")
    expected = {
        "lines of titles and headers": titles + 1,
        "comments": comments,
        "lines below the table, such as totals": footers,
        "rows that where: does not pick": foreign,
        "rows without a time, such as totals and headers": totals,
        "rows in the hour that the clocks skip": 1,
        "repeated stamps, merged by repeats: mean": repeats,
        "rows without a value": empty,
    }
    assert counts(series) == {what: count for what, count in expected.items() if count}
    assert series.account.rows_used + sum(counts(series).values()) == sum(bool(line.strip(";")) for line in lines)


def test_the_lines_of_all_sheets_balance(write):
    book = workbook(
        About=[["Read me"]], Days=rows([24], step="1D"), Jan=rows([1] * 24), Feb=rows([2] * 24, "2025-02-01")
    )
    series = gp.read_series(write(book, "f.xlsx"), zone="UTC")
    assert (series.account.rows_used, series.notes) == (48, ())
    assert counts(series) == {"lines of titles and headers": 2, "lines of other tables and sheets": 3}


def notes_of_a_case(path, **keys):
    case = one_site(load_kw={"file": str(path), **keys})
    return gp.load_case(case | {"time": {"start": "2025-01-31", "step": "1h", "length": "3h", "zone": "UTC"}}).notes


TABLE = "time,kW\n" + "".join(f"{time},1.5\n" for time in pd.date_range("2025-01-31", periods=6, freq="h"))


@pytest.mark.parametrize(
    "text",
    [
        TABLE + "#2025-01-31 06:00:00,2\n",
        TABLE.replace("2025-01-31 04", "# 2025-01-31 04"),
        TABLE + "2025-01-31 06:00:00;2\n",
        TABLE + ",2025-01-31 06:00:00,2\n",
        "2025-01-30 23:00:00,2\n" + TABLE,
    ],
)
def test_a_dated_row_with_a_number_is_not_lost_in_silence(write, text):
    try:
        told = " ".join(notes_of_a_case(write(text, "f.csv")))
    except gp.InputError as error:
        told = str(error)
    assert "left out 1 dated rows" in told or "no valid date" in told


def test_what_is_harmless_draws_no_note(write):
    text = f"Exported,2025-02-01 10:00:00,version,2\nFrom,2025-01-31\n# 6 rows\n{TABLE}Total,9\n"
    assert not notes_of_a_case(write(text, "f.csv"))


def test_another_sheet_with_the_same_columns_draws_a_note_unless_one_is_named(write):
    path = write(workbook(Anna=rows([1] * 4), Ben=rows([2] * 4)), "f.xlsx")
    assert "left out 4 rows of other sheets" in notes_of_a_case(path)[0]
    assert not notes_of_a_case(path, sheet="Anna")


def test_the_command_shows_the_account(write, cli, cli_json):
    path = write(TABLE + "Total,9\n", "f.csv")
    assert cli_json("series", path)["account"] == {
        "rows_used": 6,
        "left_out": [
            {"count": 1, "what": "lines of titles and headers", "first": "line 1"},
            {"count": 1, "what": "lines below the table, such as totals", "first": "line 8"},
        ],
    }
    assert "lines below the table" in cli("series", path).stdout
