import pandas as pd
import pytest

import gridpact as gp
from cases.files.starter.headings import Meaning, classify
from cases.files.starter.quantities import may_be_energy

HOURS = pd.date_range("2025-05-12", periods=24, freq="1h", name="time")


@pytest.mark.parametrize(
    ("meaning", "member", "headings"),
    [
        (Meaning.OUTPUT, "farm", ["farmPV", "farmPv", "PVfarm", "farmSolar", "farm-pv", "farm (PV)", "farmPVkW"]),
        (Meaning.OUTPUT, "farm", ["farm_pv_generation", "farm solar PV [kW]", "farmWindProduction"]),
        (Meaning.OUTPUT, "Farm", ["PVFarm", "FarmWind", "FarmPV (kWh)"]),
        (Meaning.OUTPUT, "house1", ["house1PV", "house1pv", "PV_house1_kw"]),
        (Meaning.OUTPUT, "Hof", ["Erzeugung Hof", "PV-Erzeugung Hof", "Hof produzione", "Hof výroba", "HofOpwek"]),
        (Meaning.OUTPUT, "Solar park", ["Solar park PV", "PV Solar park", "Solar park generation"]),
        (Meaning.LOAD, "farm", ["farmLoad", "farm_LOAD", "farmLoadKW", "farmLoad_kW", "Load (farm)", "farm Last"]),
        (Meaning.LOAD, "farm", ["farm load in W", "farm demand, kilowatts", "farm load（kW）", "farm load/kW"]),
        (Meaning.LOAD, "BMW", ["BMWLoad", "load BMW"]),
        (Meaning.LOAD, "Solar park", ["Solar park load", "Load Solar park"]),
        (Meaning.USE, "Hof", ["Stromverbrauch Hof", "Hof conso en kW", "HofConsumo", "Hof zużycie"]),
        (
            Meaning.EXPORT,
            "farm",
            ["farmExport", "farm Export k Wh", "farmFeedIn", "farm to_grid", "farm 2.8.0", "farm import 2.8.0"],
        ),
        (Meaning.IMPORT, "", ["Active energy import (kWh)", "A+", "1-1:1.29.0", "Verbrauch 1.8.0"]),
        (Meaning.EXPORT, "Block I", ["Block I feed-in kWh", "Block I feed_in_kwh", "Export Block I kWh"]),
        (Meaning.OUTPUT, "BHKW", ["Erzeugung BHKW", "BHKW generation in kWh"]),
        (Meaning.BOTH, "import", ["import/export"]),
        (Meaning.NET, "farm", ["farmNet", "Saldo farm"]),
    ],
)
def test_a_heading_gives_its_meaning_and_its_member(meaning, member, headings):
    found = {heading: (classify(heading).meaning, classify(heading).member) for heading in headings}
    assert found == dict.fromkeys(headings, (meaning, member))


@pytest.mark.parametrize(
    "name", ["Windmill Lane", "WINDMILL", "Pvt Ltd", "PVC works", "Solaris", "Download", "Janet"]
)
def test_a_name_that_only_contains_a_word_means_nothing(name):
    assert (classify(name).meaning, classify(name).member) == (None, name)


@pytest.mark.parametrize("heading", ["schoolBuyPrice", "PVPrice", "windSpeed", "solar (W/m2)", "load EUR/kWh"])
def test_prices_and_weather_are_no_energy(heading):
    assert not may_be_energy(heading)


def planned(folder, columns):
    """Each member's kW of load and of each plant, and the notes."""
    pd.DataFrame(columns, HOURS).to_csv(folder / "table.csv")
    notes = gp.new_case(folder / "planned.yaml", folder / "table.csv")
    members = {}
    for name, member in gp.load_case(folder / "planned.yaml").microgrids.items():
        plants = {kind: plant.available_kw[0] for kind, plant in member.assets.items()}
        members[name] = {"load": member.load_kw[0]} | plants
    return members, " ".join(notes)


def test_a_pv_column_in_camel_case_is_no_load(tmp_path):
    members, notes = planned(tmp_path, {"farmLoad": 1, "farmPV": 2, "millLoad": 3})
    assert members == {"farm": {"load": 1, "pv": 2}, "mill": {"load": 3}}
    assert notes == ""


@pytest.mark.parametrize(
    ("name", "headings"),
    [
        ("farm", ["farmLoad", "FarmSolar", "FARM_WIND"]),
        ("farm", ["farm load (measured)", "farm PV (modelled)", "farm wind generation"]),
        ("Surplus Store", ["Surplus Store load", "Surplus Store PV", "Surplus Store wind"]),
        ("Last Farm", ["Last Farm load", "Last Farm PV", "Last Farm wind"]),
        ("Farm_1", ["Farm load 1", "PV Farm 1", "farm_1_wind"]),
        ("Quality Inn", ["Quality Inn load", "Quality Inn PV", "Quality Inn wind"]),
        ("site", ["Energy consumption", "Solar generation", "Wind"]),
    ],
)
def test_a_members_columns_come_together(tmp_path, name, headings):
    columns = dict(zip(headings, (1, 2, 3), strict=True)) | {"mill load": 4}
    assert planned(tmp_path, columns)[0] == {name: {"load": 1, "pv": 2, "wind": 3}, "mill": {"load": 4}}


def test_joined_words_count_only_where_one_name_has_two(tmp_path):
    members, _ = planned(tmp_path, {"FARMLOAD": 1, "FARMPV": 2, "MILLLOAD": 3})
    assert members == {"FARM": {"load": 1, "pv": 2}, "MILL": {"load": 3}}


def test_names_that_end_alike_stay_whole(tmp_path):
    assert list(planned(tmp_path, {"Janet": 1, "Bennet": 2, "Tailwind": 3})[0]) == ["Janet", "Bennet", "Tailwind"]


def test_a_note_names_the_columns_that_are_guessed_to_be_loads(tmp_path):
    members, notes = planned(tmp_path, {"Solaris": 1, "Pvt Ltd": 2, "SolarisPV": 3, "schoolBuyPrice": 0.3})
    assert members == {"Solaris": {"load": 1, "pv": 3}, "Pvt Ltd": {"load": 2}}
    assert 'leave that open: "Solaris", "Pvt Ltd".' in notes
    assert 'not used: "schoolBuyPrice"' in notes


@pytest.mark.parametrize("heading", ["schoolBuyPrice", "loadPrice", "Preis Verbrauch", "reactive power load"])
def test_a_table_without_energy_is_refused(tmp_path, heading):
    with pytest.raises(gp.InputError, match="no columns of power or energy"):
        planned(tmp_path, {heading: 0.3})


@pytest.mark.parametrize(
    ("consumed", "generated"),
    [
        ("farmLoad", "farmPV"),
        ("farmload", "farmpv"),
        ("LOADfarm", "PVfarm"),
        ("farm-demand [kW]", "farm-solar-generation [kW]"),
        ("Last farm", "Erzeugung farm"),
        ("farm consumo", "farm produzione"),
        ("farmKulutus", "farmTuotanto"),
    ],
)
def test_both_starters_take_a_heading_for_the_same_thing(tmp_path, consumed, generated):
    columns = {consumed: 1, generated: 2}
    assert planned(tmp_path, columns)[0] == {"farm": {"load": 1, "pv": 2}}

    (tmp_path / "meters").mkdir()
    pd.DataFrame(columns, HOURS).to_csv(tmp_path / "meters/farm.csv")
    gp.new_case(tmp_path / "metered.yaml", tmp_path / "meters")
    meter = gp.load_case(tmp_path / "metered.yaml").microgrids["farm"].metered
    assert (meter.import_kw[0], meter.export_kw[0]) == (1, 2)


def test_a_demand_column_beside_a_meters_consumption_is_not_used(tmp_path):
    (tmp_path / "meters").mkdir()
    pd.DataFrame({"Usage kWh": 1, "Demand kW": 5}, HOURS).to_csv(tmp_path / "meters/farm.csv")
    assert 'not used: "Demand kW"' in gp.new_case(tmp_path / "c.yaml", tmp_path / "meters")[0]
    assert gp.load_case(tmp_path / "c.yaml").microgrids["farm"].metered.import_kw[0] == 1
