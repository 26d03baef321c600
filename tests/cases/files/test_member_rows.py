"""A file of members is read as tolerantly as a series."""

import pytest

import gridpact as gp
from tests.builders import group
from tests.cases.reading.files import FORMATS
from tests.cases.reading.test_reading import hourly

TEMPLATE = {"metered": {"import_kw": "$load"}, "key_share": "$share", "joins": "$joins"}
ROWS = [
    ["Members, by name"],
    ["Name", "Load (W)", "Share", "Joins"],
    ["Max", "1500,5", "30 %", "14.01.2025"],
    [],
    ["Name", "Load (W)", "Share", "Joins"],
    ["007", "2 kW", "-", ""],
    ["Summe", "3500,5"],
    ["Printed on 1 May"],
]


def members(path, template=TEMPLATE, **keys):
    return gp.load_case(group({}, microgrid_table={"file": str(path), "template": template} | keys)).microgrids


@pytest.mark.parametrize("format", FORMATS)
def test_units_percents_dates_titles_and_totals(write, format):
    found = members(write(FORMATS[format](ROWS), "members"))
    assert list(found) == ["Max", "007"]
    assert [member.metered.import_kw[0] for member in found.values()] == [1.5005, 2]
    assert (found["Max"].key_share[0], str(found["Max"].joins), found["007"].key_share) == (0.3, "2025-01-14", None)


@pytest.mark.parametrize(
    ("row", "key", "value"), [("a;1,234;;", "decimal", ","), ("a;1;;01/02/2024", "dates", "day-first")]
)
def test_what_is_left_open_has_a_key(write, row, key, value):
    path = write(f"name;load;share;joins\n{row}", "members.csv")
    with pytest.raises(gp.InputError, match=f"Set {key}:.* Line 2 reads: {row}"):
        members(path)
    assert list(members(path, **{key: value})) == ["a"]


def test_a_list_of_names_is_a_table(write):
    assert list(members(write("name\nAnn Lee\nBo", "members.csv"), {"load_kw": 1})) == ["Ann Lee", "Bo"]


def test_new_names_a_load_column_that_is_empty_and_keeps_one_that_starts_late(write, tmp_path):
    cells = [f"1,,{2 if hour > 60 else ''}" for hour in range(72)]
    notes = gp.new_case(tmp_path / "new.yaml", write(hourly(cells, header="time,a_load,b_load,c_load"), "f.csv"))
    assert 'no values, so they are left out: "b_load"' in notes[0]
    assert "name: c" in (tmp_path / "new.yaml").read_text()


def test_a_row_of_units_and_a_spreadsheets_day_numbers(write):
    (member,) = members(write("name,load,share,joins\n,W,,\na,500,,45671", "members.csv")).values()
    assert (member.metered.import_kw[0], str(member.joins)) == (0.5, "2025-01-14")


def test_new_takes_no_word_in_the_first_row_for_a_late_start(write, tmp_path):
    table = write(hourly(["#REF!,1", *["1,1"] * 47], header="time,a import,b export"), "f.csv")
    with pytest.raises(gp.InputError, match="is not a number"):
        gp.new_case(tmp_path / "new.yaml", table)
