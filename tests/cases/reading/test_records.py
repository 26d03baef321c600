"""JSON's units reach their variables, and no record is lost among nested lists."""

import json

import pytest

import gridpact as gp
from cases.reading.formats.sheets import read_sheets
from cases.reading.keys import VisitsFile
from cases.reading.reader import FileReader
from cases.reading.visits import read_visits

TIMES = ["2025-05-12T10:00", "2025-05-12T11:00"]
ENTERED = {"miles": 40, "modifiedAt": "2025-05-13T01:00:00Z"}


def test_a_unit_beside_its_variable_beats_that_of_the_plant_s_size(write):
    content = {
        "inputs": {"peak_power": 6},
        "hourly": [{"time": time, "P": 1500, "H": 20} for time in TIMES],
        "meta": {"peak_power": {"units": "kW"}, "hourly": {"variables": {"P": {"units": "W"}}}},
    }
    assert gp.read_series(write(json.dumps(content), "export"), "P").values.tolist() == [1.5, 1.5]


def test_each_list_takes_the_units_under_its_own_name(write):
    content = {
        "hourly_units": {"time": "iso8601", "x": "W"},
        "hourly": {"time": TIMES, "x": [500, 250]},
        "daily_units": {"time": "iso8601", "x": "kWh"},
        "daily": {"time": ["2025-05-12", "2025-05-13"], "x": [24, 48]},
    }
    path = write(json.dumps(content), "export")
    found = [gp.read_series(path, "x", sheet=sheet).values.tolist() for sheet in ("hourly", "daily")]
    assert found == [[0.5, 0.25], [1, 2]]


@pytest.mark.parametrize(
    "second", [{"inputs": None}, {"inputs": []}, {}, {"inputs": [ENTERED] * 2}, {"edits": [ENTERED]}], ids=str
)
def test_each_visit_counts_once_whatever_lists_it_holds(write, second):
    visits = [
        {"start": f"2025-05-13T{hour:02}:00:00Z", "end": f"2025-05-13T{hour + 3:02}:00:00Z", "kWh": kwh} | more
        for hour, kwh, more in [(2, 6, {"inputs": [ENTERED]}), (8, 9, second), (15, 12, {"inputs": [ENTERED]})]
    ]
    path = write(json.dumps(visits), "log.json")
    with pytest.raises(gp.InputError, match="Set sheet: records"):
        read_visits(VisitsFile(file=path), FileReader(path.parent))
    assert read_visits(VisitsFile(file=path, sheet="records"), FileReader(path.parent)).needs_kwh.tolist() == [
        6,
        9,
        12,
    ]


def test_a_meter_without_readings_is_counted(write):
    meters = [{"id": "a", "values": [{"time": time, "kW": 2} for time in TIMES]}, {"id": "b", "values": []}]
    path = write(json.dumps(meters), "export")
    assert gp.read_series(path).values.tolist() == [2, 2]
    assert [own.count for own in read_sheets(path, None)["values"].left_out] == [1]


@pytest.mark.parametrize("name", ["meter", "energy"])
def test_a_unit_under_another_name_than_a_column_of_numbers_is_that_of_all(write, name):
    rows = [{"meter": "A", "time": time, "value": 500} for time in TIMES]
    content = {name: {"unit": "Wh"}, "summary": {"energy": 1000}, "data": rows}
    assert gp.read_series(write(json.dumps(content), "export")).values.tolist() == [0.5, 0.5]
