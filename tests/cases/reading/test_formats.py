"""Each format's adapter gives the table that a CSV file would, or a message."""

import gzip
import json
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp
from cases.reading.formats import sheets
from tests.cases.reading.files import FORMATS, NEM12, as_csv, as_json, as_xls, as_xlsx, as_zip, green_button

ROWS = [["time", "x (kWh)"], ["2025-05-12 00:00", 1.5], ["2025-05-12 00:30", 2], ["2025-05-12 01:00", 0.25]]
KW = [3, 4, 0.5]
STAMPS, KWH = ([row[column] for row in ROWS[1:]] for column in (0, 1))


@pytest.fixture
def read(write):
    return lambda content, column=None, **keys: gp.read_series(write(content, "export"), column, **keys)


def test_an_old_workbook_has_real_dates(read):
    found = read(as_xls([ROWS[0], *([datetime.fromisoformat(stamp), kwh] for stamp, kwh in ROWS[1:])])).values
    assert (found.tolist(), f"{found.index[1]:%F %R}") == (KW, "2025-05-12 00:30")


def test_a_sheet_of_703_columns_and_a_thousand_rows_is_not_too_large(read):
    rows = [["time", "x"], *([str(np.datetime64("2025-01-01T00:00") + 60 * n), 1] for n in range(1000))]
    rows[0] += [""] * 700 + ["remark"]
    assert read(as_xlsx(rows), "x").values.sum() == 1000


@pytest.mark.parametrize(
    "content",
    [
        {"unit": "kWh", "a": {"b": [{"at": stamp, "v": {"x": kwh}} for stamp, kwh in ROWS[1:]]}},
        {"hourly_units": {"x": "kWh"}, "hourly": {"time": STAMPS, "x": KWH}},
        {"days": [{"unit": "kWh", "values": [{"at": stamp, "x": kwh}]} for stamp, kwh in ROWS[1:]]},
        {"unit": "kWh", "readings": {stamp: {"x": kwh} for stamp, kwh in ROWS[1:]}},
        "\n".join(json.dumps({"id": "a", "ts": 1747008000 + 1800 * n, "xKWh": kwh}) for n, kwh in enumerate(KWH)),
    ],
    ids=["nested", "columns", "lists within records", "dates as keys", "a record per line"],
)
def test_json_of_any_shape(read, content):
    assert read(content if isinstance(content, str) else json.dumps(content), "x").values.tolist() == KW


def test_nem12_has_a_table_for_each_channel(read):
    imports = read(NEM12, "E1", gaps="previous").values
    assert imports.tolist() == approx([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.6, 0.8])
    assert f"{imports.index[0]:%F %R}" == "2025-01-13 14:00"
    assert read(NEM12, "B1").values.tolist() == [0, 2]
    with pytest.raises(gp.InputError, match=r":4 column \"E1\": no value for 2025-01-15 12:00"):
        read(NEM12, "E1")


def test_green_button_gives_each_series_its_own_type(read):
    feed = green_button((1, 72, -1, [15_000, 20_000]), (19, 38, 3, [1, 2]), (1, 169, 0, [7, 7]))
    assert (read(feed, "import").values.tolist(), read(feed, "export").values.tolist()) == ([3, 4], [1, 2])


def test_an_hour_after_a_date_without_a_year_is_not_the_year(read):
    found = read(as_csv([["time", "x"], ["31.01. 10:00", 1], ["31.01. 11:00", 2]]), year=2025).values
    assert (found.tolist(), f"{found.index[0]:%F %R}") == ([1, 2], "2025-01-31 10:00")


def test_an_archive_of_several_tables_asks_which(read):
    packed = as_zip({"a.csv": as_csv(ROWS), "b.csv": as_csv(ROWS[:-1]), "read me.txt": b"Hello"})
    with pytest.raises(gp.InputError, match=r"Set sheet: a\.csv"):
        read(packed)
    assert read(packed, sheet="b.csv").values.tolist() == KW[:-1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b"0" * 2**21), "unpacks to more than the limit of 1 MB"),
        (as_zip(dict.fromkeys("abc", b"0" * 2**19)), "unpacks to more than the limit of 1 MB"),
        (gzip.compress(gzip.compress(gzip.compress(as_csv(ROWS)))), "2 archives within each other"),
        ("[" * 100_000, "nested more than 40 deep"),
        ("[" * 50 + "]" * 50, "nested more than 40 deep"),
        ("<feed>" + "<IntervalReading>" * 50, "nested more than 40 deep"),
        ('<!DOCTYPE feed [<!ENTITY a "7">]>' + green_button((1, 72, 0, ["&a;"])), "entities are never resolved"),
        (green_button((1, 169, 0, [7])), "none of its readings are of electricity"),
        ("<?xml version='1.0'?><invoice/>", "neither Green Button readings nor a table"),
        (NEM12.replace("1200,", ""), r":3 this is not a whole NEM12 record"),
        ('[{"time": "2025-05-12", "x": 1},\n{"time"]', r":2 this is not valid JSON"),
        (as_zip({"content.xml": b""}), "Save it as xlsx or CSV"),
    ],
    ids=range(12),
)
def test_what_is_too_large_too_deep_or_broken_is_refused(read, monkeypatch, content, message):
    monkeypatch.setattr(sheets, "MOST_MEGABYTES", 1)
    with pytest.raises(gp.InputError, match=message):
        read(content, "x")


SAMPLES = {name: writer(ROWS) for name, writer in FORMATS.items()} | {
    "json": as_json(ROWS),
    "nem12": NEM12.split("200,6001,E1B1,2")[0].replace(",N,,", ",A,,").encode(),
    "green button": green_button((1, 72, 0, [1, 2, 3])).encode(),
    "stacked": as_csv(
        [
            ["Meter", 1],
            ["", "A", ""],
            ["time", "x", "y"],
            ["", "kWh", "W"],
            *([*r, 1] for r in ROWS[1:]),
            ["Sum", 3.75, 3],
            *ROWS,
        ]
    ),
}


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=40)
@given(
    edits=st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 6),
            st.binary(max_size=3) | st.text('09-:;,"\n<>{}[]e', max_size=4).map(str.encode),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_a_damaged_file_gives_a_series_or_a_message(read, name, edits):
    content = SAMPLES[name]
    for share, length, junk in edits:
        start = int(share * len(content))
        content = content[:start] + junk + content[start + (len(junk) if name in ("xls", "xlsx") else length) :]
    try:
        assert np.isfinite(read(content, "x" if name == "stacked" else None).values).all()
    except gp.InputError as error:
        assert "export" in str(error)
