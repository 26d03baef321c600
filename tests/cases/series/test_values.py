import json
from pathlib import Path

import jsonschema
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from ruamel.yaml import YAML

import gridpact as gp
from cases.reading import reader
from tests.builders import battery, group, one_site, site
from tests.cases.reading.test_reading import hourly

FILE = {"file": "f.csv", "column": "x"}


@pytest.fixture
def load(write):
    def load_kw(text, steps=2, step="60min", time=(), **keys):
        write(text, "f.csv")
        case = one_site(load_kw=FILE | keys, steps=steps, step=step)
        return gp.load_case(write(case | {"time": case["time"] | dict(time)})).microgrids["site"].load_kw.tolist()

    return load_kw


@given(st.sampled_from([5, 15, 20, 60]), st.sampled_from([10, 15, 45, 90]), st.integers(0, 99))
def test_resampling_conserves_energy(load, file_minutes, case_minutes, seed):
    energy = [(seed * n * n) % 7 for n in range(180 // file_minutes)]
    text = hourly(energy, "2025-01-15", step=f"{file_minutes}min")
    power = load(text, 180 // case_minutes, f"{case_minutes}min", unit="kWh", cumulative=False)
    assert sum(power) * case_minutes / 60 == approx(sum(energy))


def test_scale_offset_and_floor_follow_the_unit(load):
    assert load(hourly([2000, -3000], "2025-01-15", "time,x [W]"), scale=2, offset=1, floor=0) == [5, 0]


def test_a_scale_that_repeats_the_units_conversion_is_applied_once(load):
    assert load(hourly([2000, 3000], "2025-01-15", "time,x [W]"), scale=0.001) == [2, 3]


def test_a_utc_file_is_matched_to_the_cases_zone(load):
    assert load(hourly([1, 2, 3], "2025-01-14 23:00", "time (UTC),x"), time={"zone": "Europe/Paris"}) == [1, 2]


def test_files_on_different_clocks_need_the_cases_zone(write):
    write(hourly([1, 2], "2025-01-15", "time (UTC),x"), "utc.csv")
    write(hourly([1, 2], "2025-01-15"), "f.csv")
    with pytest.raises(gp.InputError, match=r"Set time\.zone"):
        gp.load_case(write(one_site(buy=FILE | {"file": "utc.csv"}, load_kw=FILE, steps=2)))


def test_a_file_that_does_not_cover_the_horizon_can_be_moved_onto_it(load):
    with pytest.raises(
        gp.InputError, match=r"f\.csv:3 .* covers 2019-01-15 00:00 to 2019-01-15 02:00.* year: case"
    ):
        load(hourly([1, 2], "2019-01-15"))
    assert load(hourly([1, 2], "2019-01-15"), year="case") == [1, 2]


def test_a_typical_year_runs_over_new_year_and_a_leap_day(load):
    days = pd.date_range("2023-01-01", "2023-12-31")
    text = "Month,Day,x\n" + "\n".join(f"{day.month},{day.day},{day.day_of_year}" for day in days)
    assert load(text, 2, "1d", {"start": "2027-12-31"}) == [365, 1]
    assert load(text, 3, "1d", {"start": "2028-02-28"}) == [59, 59, 60]


def test_faults_outside_the_horizon_do_not_matter(load):
    assert load(hourly([1, 2, "", "oops"], "2025-01-15")) == [1, 2]


def test_a_price_is_not_taken_for_a_power(load):
    with pytest.raises(gp.InputError, match="EUR/MWh, but a power"):
        load(hourly([1, 2], "2025-01-15", "time,x [EUR/MWh]"))


def test_each_file_is_parsed_once(write, monkeypatch):
    calls, parse = [], reader.read_tables
    monkeypatch.setattr(reader, "read_tables", lambda *args, **keys: calls.append(args) or parse(*args, **keys))
    write(hourly([1, 2], "2025-01-15"), "f.csv")
    gp.load_case(write(group({name: site(dict(FILE)) for name in "abc"}, steps=2)))
    assert len(calls) == 1


def test_bands_go_by_hour_and_weekday_and_share_a_step():
    bands = [{"value": 5, "hours": "22:30-01:00", "days": "mon-wed"}, {"value": 9, "months": "jun-aug"}]
    case = one_site(buy={"bands": bands, "default": 1}, steps=26)  # From a Wednesday.
    assert gp.load_case(case).tariff.buy.tolist() == [5] + [1] * 21 + [3, 5, 1, 1]
    with pytest.raises(gp.InputError, match="no band covers Wed 2025-01-15 01:00"):
        gp.load_case(one_site(buy={"bands": bands}, steps=2))


def test_a_pandas_series_is_matched_by_time_or_by_position():
    by_time = pd.Series([9, 9, 1, 3, 5, 7], pd.date_range("2025-01-14 23:00", periods=6, freq="30min"))
    case = gp.load_case(one_site(buy=pd.Series([1, 2]), load_kw=by_time, steps=2))
    assert (case.microgrids["site"].load_kw.tolist(), case.tariff.buy.tolist()) == ([2, 6], [1, 2])


def test_members_from_a_table_leave_out_what_is_empty(write):
    write("Our members\nName;Load;Store kWh\nMüller;1,5;10\n007;2;\n", "members.csv")
    template = site("$load", store=battery("${Store kWh}"))
    case = gp.load_case(write(group({}) | {"microgrid_table": {"file": "members.csv", "template": template}}))
    assert {name: (m.load_kw[0], list(m.assets)) for name, m in case.microgrids.items()} == {
        "Müller": (1.5, ["store"]),
        "007": (2, []),
    }


def test_a_template_names_a_column_that_is_missing():
    table = {"rows": [{"name": "a", "load": 1}], "template": site("$lod")}
    with pytest.raises(gp.InputError, match=r'no column for \$lod\. Did you mean "load"'):
        gp.load_case(group({}) | {"microgrid_table": table})


def test_a_coalition_table_is_read_with_the_same_tolerance(write):
    table = write(
        "Costs\r\n\r\nCoalition;Cost (EUR)\r\nZoë;4,5\r\nb ;6,5\r\nb + Zoë;9\r\n".encode("utf-16"), "t.csv"
    )
    assert gp.allocate(table).shares.to_dict() == approx({"Zoë": 3.5, "b": 5.5})


def test_check_sums_up_series_and_doubts_units(cli_json, write):
    found = cli_json("check", write(one_site(buy=120, load_kw=[4000, 2000], import_kw=10, step="30min")))
    assert (found["series"]["site.load_kw"]["energy_kwh"], found["series"]["site.load_kw"]["peak"]) == (3000, 4000)
    assert ["per MWh" in found["notes"][0], "unit: W" in found["notes"][1]] == [True, True]


def test_new_writes_a_case_that_runs_and_overwrites_nothing(cli, tmp_path):
    assert [cli(command, tmp_path / "c.yaml").exit_code for command in ("new", "decide", "new")] == [0, 0, 2]


def test_new_finds_members_in_a_table(write, tmp_path):
    table = write(
        hourly(["1,2,3,4,5"] * 24, header="time,Farm load (kW),Farm PV (kW),load_b,mill wind,price"), "t.csv"
    )
    assert '"price"' in gp.new_case(tmp_path / "sub/c.yaml", table)[0]
    members = gp.load_case(tmp_path / "sub/c.yaml").microgrids
    assert {name: (m.load_kw[0], list(m.assets)) for name, m in members.items()} == {
        "Farm": (1, ["pv"]),
        "b": (3, []),
        "mill": (0, ["wind"]),
    }


def test_the_published_schema_is_current_and_tells_good_cases_from_bad(tmp_path):
    schema = json.loads((Path(__file__).parents[3] / "docs/case.schema.json").read_text())
    assert schema["properties"].keys() == gp.case_schema()["properties"].keys()
    assert {k: v.get("properties", {}).keys() for k, v in schema["$defs"].items()} == {
        k: v.get("properties", {}).keys() for k, v in gp.case_schema()["$defs"].items()
    }
    gp.new_case(tmp_path / "c.yaml")
    for path in [*gp.bundled_cases().values(), tmp_path / "c.yaml"]:
        jsonschema.validate(YAML(typ="safe").load(path), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(one_site(store=battery(capacty_kwh=1)), schema)
