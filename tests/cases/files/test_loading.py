import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

import gridpact as gp
from tests.builders import battery, one_site

CASE = """\
format: 1
time: {start: "2025-01-15 00:00", step: 60min, steps: 2}
tariff: {buy: 0.5, sell: 0}
microgrids:
  Müller:
    load_kw: [1, 2]
    grid: {import_kw: 1e3, export_kw: 0}
    assets:
      store: {type: battery, capacity_kwh: 10, initial_kwh: 5, charge_kw: 5, discharge_kw: 5}
"""


def problems(path):
    with pytest.raises(gp.InputError) as caught:
        gp.load_case(path)
    return caught.value.problems


@pytest.mark.parametrize("name", ["NO", "007", "1e3", "17:30", "true", "2024-01-01"])
def test_names_stay_text(write, name):
    assert gp.load_case(write(CASE.replace("Müller", name))).members == [name]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends_do_not_matter(write, encoding):
    clean = gp.load_case(write(CASE))
    assert gp.load_case(write(CASE.replace("\n", "\r\n").encode(encoding))) == clean


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("capacity_kwh", "capacty_kwh", 9, 'unknown key "capacty_kwh". Did you mean "capacity_kwh"?'),
        ("load_kw", "load", 6, 'Did you mean "load_kw"?'),
        ("[1, 2]", "[1, 2, 3]", 6, "3 values for 2 steps"),
        ("[1, 2]", "[1, -2]", 6, "2025-01-15 01:00 is negative"),
        ("[1, 2]", ".nan", 6, "not a number"),
        ("[1, 2]", "5 kW", 6, "without a unit"),
        ("[1, 2]", "1,5", 6, "decimal point"),
        ("[1, 2]", "{file: gone.csv, column: x}", 6, "gone.csv: no such file"),
        ("[1, 2]", "{file: a.csv, colum: x}", 6, 'Did you mean "column"?'),
        ("[1, 2]", "1\n    load_kw: 2", 7, '"load_kw" is repeated (first on line 6)'),
        ("initial_kwh: 5", "initial_kwh: 11", 9, "11 is above capacity_kwh (10)"),
        ("type: battery", "type: batery", 9, 'unknown type "batery"'),
        ("charge_kw: 5,", "charge_kw: -5,", 9, "must be at least 0"),
        ("60min", "60", 2, "with a unit"),
        ("steps: 2", "length: 90min", 2, "not a whole number of steps"),
        ("steps: 2", "steps: 2, zone: Europe/Berln", 2, 'Did you mean "Europe/Berlin"?'),
        ("steps: 2", "steps: 1000000000", 2, "at most 600000"),
        ("2025-01-15", "15/01/2025", 2, "not a date and time"),
        ("format: 1", "format: 2", 1, "reads format 1"),
        ("format: 1", "format: 1\nlinks: [{between: [Müller, x], limit_kw: 1}]", 2, 'unknown microgrid "x"'),
        ("tariff: {buy: 0.5, sell: 0}", "", 7, "no price is given"),
        ("    load_kw", "\tload_kw", 6, "tab"),
        ("[1, 2]", "[1, 2", 7, "broken YAML"),
    ],
)
def test_a_problem_is_named_with_its_line(write, old, new, line, message):
    (problem,) = problems(write(CASE.replace(old, new, 1)))
    assert f"case.yaml:{line} " in problem
    assert message in problem


def test_all_problems_come_at_once_in_the_files_order(write):
    text = CASE.replace("0.5", "cheap").replace("[1, 2]", "[1]").replace("initial_kwh: 5", "initial_kwh: -1")
    found = problems(write(text + "links: [{between: [a, Müller], limit_kw: 1}]"))
    assert [problem.split()[0].rsplit(":", 1)[1] for problem in found] == ["3", "6", "9", "10"]


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", 23), ("2025-10-26", 25), ("2025-06-01", 24)])
def test_a_day_follows_the_calendar(day, hours):
    time = {"start": day, "zone": "Europe/Paris", "step": "1h", "length": "1d"}
    case = gp.load_case(one_site() | {"time": time})
    assert (case.time.count, len(case.time.days)) == (hours, 1)


def test_a_case_is_frozen():
    case = gp.load_case(one_site(store=battery()))
    with pytest.raises(ValidationError):
        case.name = "other"
    with pytest.raises(ValueError, match="read-only"):
        case.microgrids["site"].load_kw[0] = 1


def test_deep_nesting_and_alias_bombs_are_refused(write):
    assert "levels deep" in problems(write("a: " + "[" * 100_000))[0]
    bomb = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
    assert "aliases repeat" in problems(write(bomb))[0]


def test_rows_are_matched_by_time_stamp(write):
    write("time,x\n2025-01-15 02:00,9\n2025-01-15 01:00,4\n2025-01-15 00:00,3\n", "a.csv")
    case = gp.load_case(write(CASE.replace("[1, 2]", "{file: a.csv, column: x, scale: 2}")))
    assert case.microgrids["Müller"].load_kw.tolist() == [6, 8]


def test_an_unknown_name_lists_the_bundled_cases():
    assert 'Did you mean "tri-layer"?' in problems("trilayer")[0]


@given(st.integers(0, len(CASE)), st.integers(0, 12), st.text("{}[]:,-&*!|>?'\"#%\n 0a.", max_size=4))
def test_a_damaged_case_loads_or_gets_an_input_error(write, start, length, insert):
    try:
        assert gp.load_case(write(CASE[:start] + insert + CASE[start + length :])).format == 1
    except gp.InputError as error:
        assert "case.yaml" in str(error)
