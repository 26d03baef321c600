"""A stated unit is converted or refused by name, and is never taken for the default."""

import pandas as pd
import pytest
from pytest import approx

import gridpact as gp
from cases.reading.units import find_unit
from tests.builders import ROOM, one_site


def table(heading, cell, above="", below="", units="", step="15min"):
    times = pd.date_range("2025-01-15", periods=8, freq=step)
    rows = [f"{time:%Y-%m-%d %H:%M};{cell}" for time in times]
    return "\n".join(filter(None, [above, f"time;{heading}", units, *rows, below]))


@pytest.fixture
def first(write):
    """The first value of a file, where a case needs this kind of series."""

    def read(kind, text, **keys):
        source = {"file": write(text, "f.csv")} | keys
        asset, key = {
            "wind": ({"type": "wind", "rated_kw": 10}, "speed_m_per_s"),
            "air": (ROOM, "outdoor_c"),
            "sun": ({"type": "pv", "rated_kw": 10, "temperature_c": 25}, "irradiance_w_per_m2"),
            "power": ({"type": "renewable"}, "available_kw"),
            "price": (None, None),
        }[kind]
        if asset is None:
            return gp.load_case(one_site(steps=1, buy=source)).tariff.buy[0]
        case = gp.load_case(one_site(steps=1, own=asset | {key: source}))
        return getattr(case.microgrids["site"].assets["own"], key)[0]

    return read


WEATHER = [
    ("wind", "km/h", 36, 10),
    ("wind", "kph", 36, 10),
    ("wind", "km h-1", 36, 10),
    ("wind", "m s-1", 7, 7),
    ("wind", "0.1 m/s", 70, 7),
    ("wind", "mph", 100, 44.704),
    ("wind", "kn", 36, 18.52),
    ("wind", "kt", 36, 18.52),
    ("wind", "ft/s", 10, 3.048),
    ("air", "°F", 50, 10),
    ("air", "degF", -40, -40),
    ("air", "ºF", 32, 0),
    ("air", "K", 283.15, 10),
    ("air", "0.1 °C", 105, 10.5),
    ("air", "tenths of a degree", 105, 10.5),
    ("sun", "W m-2", 800, 800),
    ("sun", "kW/m²", 0.8, 800),
    ("sun", "Wh/m2", 200, 800),
    ("sun", "kWh/m^2", 0.2, 800),
    ("sun", "J/cm²", 72, 800),
    ("sun", "kJ/m2", 720, 800),
    ("sun", "MJ m⁻²", 0.72, 800),
    ("sun", "kWh/m2/day", 2.4, 100),
]


@pytest.mark.parametrize(("kind", "unit", "written", "expected"), WEATHER)
def test_weather_is_converted_wherever_its_unit_stands(first, kind, unit, written, expected):
    texts = [
        table(f"x ({unit})", written),
        table("x", written, units=f";{unit}"),
        table("x;unit", f"{written};{unit}"),
        table("x", written, above=f"Unit: {unit}"),
        table("x", written, above=f"# 2. x. As measured ({unit})"),
        table("x", written, below=f"\nx: as measured at 2 m (in {unit})"),
    ]
    assert [first(kind, text, column="x") for text in texts] == approx([expected] * len(texts))
    assert first(kind, table("x", written), unit=unit) == approx(expected)


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        ("wind", table("x", "36 km/h"), 10),
        ("air", table("x", "50 °F"), 10),
        ("air", table("x", "283.15 K"), 10),
        ("sun", table("x", "200 Wh/m2"), 800),
        ("wind", table("windSpeedKmh", 36), 10),
        ("wind", table("wind_kt", 36), 18.52),
        ("air", table("x (0.01 °C)", 1050), 10.5),
        ("air", table("x (deg)", 10), 10),
        ("air", table("temp_f", 50), 10),
        ("air", table("x", 50, above="Temperatures in °F, wind speed in mph"), 10),
        ("air", table("x", 10, above="Design temperature: 68 °F"), 10),
        ("sun", table("G(h)", 200, above="Plant size (kW): 5"), 200),
        ("sun", table("x (Wh/m2)", 200, step="60min"), 200),
    ],
)
def test_other_ways_to_state_weather(first, kind, text, expected):
    assert first(kind, text) == approx(expected)


@pytest.mark.parametrize(
    ("kind", "unit", "keys", "expected"),
    [
        ("wind", "km/h", {"scale": 0.2778}, 27.78),
        ("wind", "km/h", {"scale": 0.35}, 35),
        ("air", "°F", {"scale": 0.5556, "offset": -17.78}, 37.78),
        ("air", "K", {"offset": -273, "confirmed": "size"}, -173),
        ("sun", "Wh/m2", {"scale": 4}, 400),
        ("power", "%", {"scale": 0.05}, 5),
        ("price", "sen/kWh", {"scale": 0.01}, 1),
    ],
)
def test_a_conversion_by_hand_is_not_made_twice(first, kind, unit, keys, expected):
    assert first(kind, table(f"x ({unit})", 100), **keys) == approx(expected)


def test_any_other_scale_or_offset_follows_the_conversion(first):
    assert first("wind", table("x (km/h)", 36), scale=1.2) == approx(12)
    assert first("wind", table("x (km/h)", 36), scale=0.3, unit="km/h") == approx(3)
    assert first("air", table("x (°F)", 50), offset=-2) == approx(8)
    with pytest.raises(gp.InputError, match="half of its conversion"):
        first("air", table("x (°F)", 50), offset=-32)


@pytest.mark.parametrize(
    ("kind", "unit"),
    [
        *(("power", unit) for unit in ("%", "V", "A", "kVA", "m3", "EUR", "円/kWh", "Wh/m2", "BTU/h")),
        *(("wind", unit) for unit in ("Bft", "Beaufort", "°", "cm/s")),
        *(("air", unit) for unit in ("kWh", "hPa", "°Ré")),
        *(("sun", unit) for unit in ("lux", "mW/cm2", "kW")),
        *(("price", unit) for unit in ("%", "fils/kWh", "kEUR/MWh", "bits/kWh")),
    ],
)
def test_a_unit_of_another_kind_is_refused(first, kind, unit):
    for text in (table(f"x ({unit})", 5), table("x;y", "5;1", units=f"unit;{unit};kW")):
        with pytest.raises(gp.InputError, match=r"it is in .*, but .* is needed"):
            first(kind, text, column="x")


@pytest.mark.parametrize(
    "heading",
    ["house_a", "Knoten 1", "Load (HP)", "Block (F)", "PV (south)", "PV (east/west)", "bar", "P(t)", "Kelvin"],
)
def test_a_name_is_no_unit(first, heading):
    assert first("power", table(heading, 5)) == 5


@pytest.mark.parametrize("units", [";hPa;", ";V;A", ";furlongs;kW", ";m3;m3"])
def test_any_word_in_a_row_of_units_is_a_unit(first, units):
    with pytest.raises(gp.InputError, match="but a power or an energy is needed"):
        first("power", table("x;y", "5;6", units=units), column="x")


def test_a_row_of_letters_is_none_of_units(first):
    assert first("power", table("x;y", "5;6", units=";A;B"), column="x") == 5


def test_the_unit_of_a_neighbour_in_weather_is_asked_about(first):
    with pytest.raises(gp.InputError, match="Set unit: km/h or unit: m/s"):
        first("wind", table("x;gusts (km/h)", "5;9"), column="x")


@pytest.mark.parametrize(
    "legend",
    ["P: PV system power (W)", "P = output of the 5 kW plant [W]", "# 2. P. Output, AC (W)", "Column 2: in W"],
)
@pytest.mark.parametrize("title", ["Nominal power (kWp): 5", "Peak power in kW", "Unit: kW"])
def test_a_unit_beside_its_variable_beats_any_other(first, title, legend):
    assert first("power", table("P", 500, above=f"{title}\n{legend}")) == approx(0.5)


def test_the_legend_of_another_column_is_not_applied(first, write):
    text = table("P;Q", "500;2", below="\nP: PV system power (W)")
    assert gp.read_series(write(text, "g.csv"), "Q").values.iloc[0] == 2
    with pytest.raises(gp.InputError, match="mentions W"):
        first("power", text, column="Q")


@pytest.mark.parametrize(
    ("unit", "factor"),
    [
        *((f"{money}/kWh", 1) for money in ("円", "₩", "원", "₹", "Rs.", "zł", "Kč", "Franken")),
        *((f"{money}/kWh", 0.01) for money in ("sen", "paise", "öre", "gr", "коп.", "Rappen")),
        ("руб./МВт·ч", 1e-3),
        ("元/千瓦时", 1),
        ("EUR MWh-1", 1e-3),
        ("GBp/kWh", 0.01),
    ],
)
def test_money_per_energy_is_a_price(write, unit, factor):
    found = gp.read_series(write(table(f"x ({unit})", 20), "g.csv"))
    assert found.values.iloc[0] == approx(20 * factor)


@pytest.mark.parametrize(
    "heading", ["CO₂/kWh", "km/kWh", "価格円/kWh", "Cost per kWh", "g CO2e/kWh", "spot_eur_mwh"]
)
def test_nothing_per_energy_is_an_energy(heading):
    assert find_unit(heading).kind != "energy"
