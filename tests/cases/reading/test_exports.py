import json
import re

import numpy as np
import pytest
from pytest import approx

pytestmark = pytest.mark.reference

# Only what the file does not say.
OPTIONS = {
    ("entsoe_dayahead_old_DE-LU_2024_spring.csv", 0): "",
    ("entsoe_dayahead_new_FI_2025_autumn.csv", 0): "",
    ("smard_prices_2024_autumn.csv", 0): "--zone Europe/Berlin",
    ("aemo_price_and_demand_VIC1_202410.csv", 0): "--zone UTC+10 --stamps end --unit AUD/MWh",
    ("aemo_price_and_demand_VIC1_202410.csv", 1): "--zone UTC+10 --stamps end --unit MW",
    ("pvgis_hourly_lyon_2020.csv", 0): "--zone UTC",
    ("pvgis_hourly_lyon_2020.csv", 1): "--zone UTC",
    ("pvwatts_hourly_lodwar.csv", 0): "--zone UTC+3 --year 2023",
    ("nsrdb_psm4_2023.csv", 0): "",
    ("nsrdb_psm4_2023.csv", 1): "",
    ("enedis_courbe_de_charge_2024_spring.csv", 0): "--stamps end",
    ("fluvius_quarter_hours_2023_autumn.csv", 0): "--zone Europe/Brussels --where Register=Offtake*",
    ("fluvius_quarter_hours_2023_autumn.csv", 1): "--zone Europe/Brussels --where Register=Injection*",
    ("enel_distribuzione_wide_96col_2024.csv", 0): "--zone Europe/Rome --unit kWh",
}


@pytest.mark.parametrize(("name", "index"), OPTIONS)
def test_a_providers_export_reads_right(shared, cli_json, name, index):
    expected = json.loads((shared / "data/exports/expected.json").read_text())["files"][name]["series"][index]
    found = cli_json(
        "series", shared / "data/exports" / name, "--column", expected["column"], *OPTIONS[name, index].split()
    )
    unit = re.sub(r".*/(?=MWh)", "/", expected["unit"])
    values = np.array(found["values"]) * {"/MWh": 1e3, "W": 1e3, "MW": 1e-3, "kWh": 0.25}.get(unit, 1)
    assert (found["times"][0], found["times"][-1]) == (
        expected["first_interval_start_utc"],
        expected["last_interval_start_utc"],
    )
    assert (len(values), found["step_minutes"]) == (expected["rows"], expected["step_minutes"])
    assert values.sum() == approx(expected["sum"])
    assert values @ np.arange(1, len(values) + 1) == approx(expected["sum_of_row_number_times_value"], rel=1e-9)
    assert found["unit"] == {
        "/MWh": expected["unit"].replace("MWh", "kWh"),
        "W": "kW",
        "MW": "kW",
        "kWh": "kW",
    }.get(unit, unit)


def test_an_irregular_meter_keeps_its_energy(shared, cli_json):
    found = cli_json(
        "series", shared / "data/exports/home_assistant_history_2024.csv", "--column", "state", "--unit", "kWh"
    )
    assert (found["times"][0], min(found["values"])) == ("2024-09-23T05:00:00Z", 0)
    assert sum(found["values"]) * found["step_minutes"] / 60 == approx(74.913)


@pytest.mark.slow
def test_seventeen_homes_go_from_their_table_to_bills(shared, cli, cli_json, tmp_path):
    case = tmp_path / "homes.yaml"
    cli("new", case, "--from", shared / "data/community/citylearn2022_17homes_hourly.csv")
    case.write_text(case.read_text().replace("# battery:", "battery:"))
    found = cli_json("decide", case)
    assert list(found["members"]) == [f"home{number:02}" for number in range(1, 18)]
    assert sum(member["bill"] for member in found["members"].values()) == approx(found["final"]["cost"])
