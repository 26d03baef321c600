"""Units and zones wherever a file states them, in any layout; and what it only mentions is asked for."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp
from cases.reading.units import find_unit
from tests.builders import one_site
from tests.cases.reading.files import FORMATS
from tests.cases.reading.test_reading import hourly

UNITS = {"kWh": 2, "Wh": 0.002, "Kilowattstunden": 2, "kilowatt-hours": 2, "W": 0.001}
"""And the kW that one of each is, in half an hour."""
RANGES = [
    "{:%d.%m.%Y %H:%M}",
    "{:%Y-%m-%d} von {:%H:%M} bis {:%H:%M} Uhr",
    "{:%Y-%m-%d} {:%H:%M}\xa0–\u2009{:%H:%M}",
]


@settings(max_examples=100)
@given(
    unit=st.sampled_from(list(UNITS)),
    unit_in=st.sampled_from(["heading", "joined", "row below", "row above", "title", "column", "type", "cells"]),
    zone_in=st.sampled_from(["heading", "joined", "title", "label", "column"]),
    spelling=st.sampled_from(RANGES),
    total=st.sampled_from([None, "Summe", "合計"]),
    neighbour=st.sampled_from([None, "before", "after"]),
    format=st.sampled_from(list(FORMATS)),
)
def test_a_known_series_reads_back_from_any_combination_of_forms(
    write, unit, unit_in, zone_in, spelling, total, neighbour, format
):
    unit = "kWh" if unit_in in ("joined", "cells") and len(unit) > 3 else unit
    times = pd.date_range("2025-05-13 22:00", periods=8, freq="30min", tz="UTC")
    written = (np.random.default_rng(0).integers(1, 900, 8) / 4).tolist()
    heading = {"heading": f"Netto ({unit})", "joined": f"netto{unit[0].upper()}{unit[1:]}"}.get(unit_in, "Netto")
    header = [{"heading": "Zeit (UTC)", "joined": "TimeUTC"}.get(zone_in, "Zeit"), heading]
    rows = [
        [
            spelling.format(time, time, time + pd.Timedelta("30min")),
            f"{value} {unit}" if unit_in == "cells" else value,
        ]
        for time, value in zip(times, written, strict=True)
    ]
    extras = {"column": ("Enhet", unit), "type": ("Typ", f"Aktiv energi ({unit})")}
    for name, cell in filter(None, [extras.get(unit_in), zone_in == "column" and ("Zone", "UTC")]):
        header, rows = [*header, name], [[*row, cell] for row in rows]
    if total:
        rows.insert(4, [total, sum(written[:4])])
    units = ["", unit, *[""] * (len(header) - 2)]
    table = [
        *[["All times are in UTC"]] * (zone_in == "title"),
        *[["Tidszon", "UTC"]] * (zone_in == "label"),
        *[[f"Werte in {unit}"]] * (unit_in == "title"),
        *[units] * (unit_in == "row above"),
        header,
        *[units] * (unit_in == "row below"),
        *rows,
    ]
    other = [["Datum", "Spannung (V)"], *([f"{time:%d.%m.%Y %H:%M}", 230] for time in times)]
    table = {None: table, "before": [*other, [], *table], "after": [*table, [], *other]}[neighbour]
    found = gp.read_series(write(FORMATS[format](table), "export"), "netto")
    assert found.values.index.tolist() == times.tolist()
    assert found.values.tolist() == approx([UNITS[unit] * value for value in written])
    assert found.to_dict()["zone"] == "UTC"


@pytest.mark.parametrize(
    ("heading", "name"),
    [
        ("consumptionKWh", "kWh"),
        ("energyWh", "Wh"),
        ("Import (k Wh)", "kWh"),
        ("使用量（ｋＷｈ）", "kWh"),
        ("KWH/hh (per half hour)", "kWh"),
        ("Verbrauch/kWh", "kWh"),
        ("Bezug kW·h", "kWh"),
        ("kwhconsumed", "kWh"),
        ("Effekt (MWh/h)", "MW"),
        ("Consumo en vatios hora", "Wh"),
        ("Förbrukning i kilowattimmar", "kWh"),
        ("Расход, кВт·ч", "kWh"),
        ("Import tariff 1 (kWh)", "kWh"),
        ("power_watts", "W"),
        ("pricePerMWh", "/MWh"),
        ("Pris (øre/kWh)", "øre/kWh"),
        ("Roof 10 kWp", None),
        ("Charger 11kW", None),
        ("Wing W", None),
        ("Watson", None),
        ("Irradiation (kWh/m2)", None),
    ],
)
def test_the_unit_of_a_heading(heading, name):
    assert getattr(find_unit(heading), "name", None) == name


@pytest.fixture
def load_kw(write):
    def read(text, **keys):
        case = one_site(steps=2, load_kw={"file": write(text, "f.csv"), "column": "x"} | keys)
        case["time"] |= {"start": "2024-03-20 01:00", "zone": "Europe/Berlin"}
        return gp.load_case(case).microgrids["site"].load_kw.tolist()

    return read


HALF_HOURS = hourly([1, 1, 2, 2, 3, 3], step="30min")


@pytest.mark.parametrize(
    ("text", "key", "value", "expected"),
    [
        ("Total: 12 kWh\n" + HALF_HOURS, "unit", "kWh", [4, 6]),
        ("Power in kW and energy in kWh\n" + HALF_HOURS, "unit", "kW", [2, 3]),
        (hourly(["1,0", "2,0", "3,0"], header="time,x,y (Wh)"), "unit", "kW", [2, 3]),
        ("Exported 2024-04-01 10:00 UTC\n" + HALF_HOURS, "zone", "UTC", [1, 2]),
        ("(UTC+01:00) Amsterdam; Berlin\n" + HALF_HOURS, "zone", "Europe/Berlin", [2, 3]),
        (HALF_HOURS.replace("time", "time (MEZ)"), "zone", "UTC+1", [2, 3]),
        ("Time zone: W. Europe\n" + HALF_HOURS, "zone", "Europe/Berlin", [2, 3]),
    ],
)
def test_a_mention_that_was_not_applied_is_refused_and_its_key_settles_it(load_kw, text, key, value, expected):
    with pytest.raises(gp.InputError, match=f"mentions .* Set {key}:"):
        load_kw(text)
    assert load_kw(text, **{key: value}) == expected


@pytest.mark.parametrize(
    "text",
    [
        "Plant of 9.8 kWp, inverter 8000 W\n" + HALF_HOURS,
        "Price: 0.30 EUR/kWh\n" + HALF_HOURS,
        hourly(["1,EST", "2,EST", "3,EST"], header="time,x,flag"),
        hourly(["1,0", "2,0", "3,0"], header="time,x,y (W)"),
    ],
)
def test_what_cannot_be_meant_is_not_asked_about(load_kw, text):
    assert load_kw(text) == [2, 3]


def test_a_scale_that_stood_in_for_a_stated_unit_is_applied_once(load_kw):
    assert load_kw("Values in kWh\n" + HALF_HOURS, scale=2) == [4, 6]
    assert load_kw(HALF_HOURS.replace("x", "x (kWh)"), scale=2) == [8, 12]


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize("columns", [(0, 1), (1, 0)])
def test_local_time_beside_utc_holds_whatever_zone_is_given(load_kw, columns, zone):
    rows = [
        ("local", "time_utc", "x"),
        *((f"2024-03-20 0{n + 1}:00", f"2024-03-20 0{n}:00", n + 5) for n in range(3)),
    ]
    text = "\n".join(f"{row[columns[0]]},{row[columns[1]]},{row[2]}" for row in rows)
    assert load_kw(text, zone=zone) == [5, 6]


def test_cells_may_each_have_their_own_unit(load_kw):
    assert load_kw(hourly(["1 kW", "950 W", "1.5 kW"])) == approx([0.95, 1.5])
