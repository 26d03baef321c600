import pandas as pd
import pytest
from pytest import approx

import gridpact as gp

HOURS = pd.date_range("2025-05-12", periods=48, freq="1h", name="time")


def table(times=HOURS, **columns):
    return pd.DataFrame(columns, times)


@pytest.mark.parametrize(
    ("taken", "given"),
    [
        ("{}_import", "{}_export"),
        ("{} import kWh", "{} export kWh"),
        ("Bezug {} [kWh]", "Einspeisung {} [kWh]"),
        ("{} Bezug", "{} Lieferung"),
        ("{} Lieferung", "{} Rücklieferung"),
        ("{} consumption (kWh)", "{} feed-in (kWh)"),
        ("Soutirage - {}", "Injection - {}"),
        ("{} afname", "{} injectie"),
        ("prelievo_{}", "immissione_{}"),
        ("{} consumo", "{} excedente"),
        ("{} 1.8.0", "{} 2.8.0"),
        ("1-1:1.29.0 {}", "1-1:2.29.0 {}"),
    ],
)
def test_headings_give_members_and_directions(start, taken, given):
    columns = {taken.format("A"): 1, given.format("A"): 2, taken.format("Bo"): 3, given.format("Solar park"): 4}
    assert start(table(**columns))[0] == {"A": (48, 96), "Bo": (144, 0), "Solar park": (0, 192)}


def long(*parts):
    return pd.concat([table(**part) for part in parts]).sort_index(kind="stable")


@pytest.mark.parametrize(
    "given",
    [
        long({"meter": "007", "import": 1, "export": None}, {"meter": "008", "import": 0, "export": 2}),
        long({"EAN": "007", "Register": "Afname", "kWh": 1}, {"EAN": "008", "Register": "Injectie", "kWh": -2}),
        long({"Zählpunkt": "007", "OBIS": "1.29", "kWh": 1}, {"Zählpunkt": "008", "OBIS": "2.29", "kWh": 2}),
        long({"id": "007", "type": "Import (Wh)", "x": 1000}, {"id": "008", "type": "Export (Wh)", "x": 2000}),
        long({"meter_id": "007", "value": 1}, {"meter_id": "008", "value": -2}),
    ],
)
def test_a_long_table_gives_a_member_per_meter(start, given):
    assert start(given)[0] == {"007": (48, 0), "008": (0, 96)}


def test_values_without_a_direction_or_a_unit_are_imports_with_notes(start):
    energy, notes, _ = start(long({"flat": "a", "value": 1}, {"flat": "b", "value": 2}))
    assert energy == {"a": (48, 0), "b": (96, 0)}
    assert [words in notes for words in ("name the members", "No direction", "No unit")] == [True] * 3


def test_many_members_go_into_a_table_with_their_dates(start, tmp_path):
    columns = {f"m{n} import kWh": 1 for n in range(13)} | {"m0 export kWh": [2] * 48, "m13 export kWh": 3}
    columns |= {"m1 import kWh": [None] * 20 + [1] * 28, "m2 import kWh": [1] * 24 + [None] * 24, "price": 1}
    energy, notes, _ = start(table(**columns))
    assert "microgrids:" not in (tmp_path / "case.yaml").read_text()
    assert [energy[name] for name in ("m0", "m1", "m2", "m13")] == [(48, 96), (24, 0), (24, 0), (0, 144)]
    assert [words in notes for words in ("m1 (2025-05-13)", "m2 (2025-05-12)", "whole days", '"price"')] == [
        True
    ] * 4


def test_a_folder_may_mix_layouts_and_clocks(start):
    local = HOURS.tz_localize("Europe/Berlin")
    files = {
        "adams.csv": "Time zone: Europe/Berlin\n" + table(**{"Bezug [kWh]": 0.5}).to_csv(sep=";", decimal=","),
        "barn export.csv": table(local.tz_convert("UTC"), kWh=2),
        "barn import.csv": table(HOURS + pd.Timedelta("1h"), Wh=250),
        "prices.csv": table(**{"price EUR/MWh": 80}),
        "members.csv": "name,joins,share\nadams,2025-01-01,0.5\nbarn,2025-02-01,0.5\n",
        "readme.txt": "Exports for May.",
    }
    energy, notes, case = start(files)
    assert energy == {"adams": (24, 0), "barn": (12, 96)}
    assert (case.time.zone, case.time.count) == ("Europe/Berlin", 48)
    assert "ignored: members.csv, prices.csv, readme.txt" in notes


@pytest.mark.parametrize(
    ("given", "way_out"),
    [
        (table(**{"A Lieferung": 1, "B Lieferung": 2}), "either direction"),
        (table(**{"Import T1": 1, "Import T2": 1, "Export T1": 1}), "registers"),
        (table(**{"A import": 1, "A Bezug": 1, "A export": 1}), "one series for each direction"),
        (long(*({"meter": m, "way": way, "kWh": 1} for m in "ab" for way in "xy")), "column of directions"),
        (long({"meter": "a", "x": 1, "y": 2}, {"meter": "b", "x": 3, "y": 4}), "which of"),
    ],
)
def test_an_ambiguous_table_is_refused(start, tmp_path, given, way_out):
    with pytest.raises(gp.InputError, match=way_out):
        start(given)
    assert not (tmp_path / "case.yaml").exists()


def test_missing_readings_are_told_and_not_filled_unasked(tmp_path):
    table(a_import=[1, None] + [1] * 46, b_export=1).to_csv(tmp_path / "m.csv")
    assert "from 2025-05-12 01:00 to 2025-05-12 02:00" in gp.new_case(tmp_path / "c.yaml", tmp_path / "m.csv")[-1]
    gp.new_case(tmp_path / "filled.yaml", tmp_path / "m.csv", gaps="zero")
    assert gp.bill(tmp_path / "filled.yaml").members.loc["a", "received_kwh"] == approx(47)


def test_loads_and_plants_beside_a_meter_stay_a_case_for_decide(tmp_path):
    table(farm_consumption=2, farm_pv=1, farm_export=0).to_csv(tmp_path / "m.csv")
    assert "For a case for bill" in gp.new_case(tmp_path / "c.yaml", tmp_path / "m.csv")[-1]
    assert list(gp.load_case(tmp_path / "c.yaml").microgrids["farm"].assets) == ["pv"]


def test_a_bundled_case_is_copied_and_its_folder_gives_the_same_meters(cli, tmp_path):
    assert "gridpact bill" in cli("new", tmp_path / "copy", "--from", "hamlet").stdout
    assert "gridpact bill" in cli("new", tmp_path / "c.yaml", "--from", tmp_path / "copy/meters").stdout
    copied, found = (gp.load_case(tmp_path / name).microgrids for name in ("copy", "c.yaml"))
    assert [(m.metered, m.joins) for m in found.values()] == [(m.metered, m.joins) for m in copied.values()]
