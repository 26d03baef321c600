import numpy as np
import pytest
from pytest import approx

import gridpact as gp
from cases.checks import series as checks
from cases.files.calendar import Calendar
from tests.builders import renewable, site
from tests.cases.checks.meters import case_of, home, imported_kwh, loaded, refusal, sunshine, table, use


def with_a_fault(numbers, row, value):
    return np.where(np.arange(len(numbers)) == row, value, numbers)


REGISTERS = {
    "steady": 4000 + np.cumsum(use(49)),
    "from zero": np.cumsum(use(49)),
    "rises once": np.repeat([1234.5, 1234.6], [9, 40]),
    "a zero": with_a_fault(4000 + np.cumsum(use(49)), 40, 0),
    "a spike": with_a_fault(4000 + np.cumsum(use(49)), 40, 99999),
    "each night": np.cumsum(use(72).reshape(3, 24), axis=1).ravel(),
    "daily yield": np.cumsum(sunshine(3).reshape(3, 24), axis=1).ravel(),
}


@pytest.mark.parametrize("name", REGISTERS)
def test_a_register_without_a_unit_is_not_billed_as_power(write, name):
    path = write(table({"x": REGISTERS[name]}), "m.csv")
    assert "cumulative" in refusal(home(path))
    assert any("cumulative: true" in note for note in gp.read_series(path).notes)


def test_the_advice_on_a_register_is_right_both_ways(write):
    numbers = REGISTERS["steady"]
    path = write(table({"x": numbers}), "m.csv")
    assert imported_kwh(home(path, cumulative=True, unit="kWh")) == approx(numbers[24] - numbers[0])
    assert imported_kwh(home(path, cumulative=False)) == approx(numbers[:24].sum())


@pytest.mark.parametrize(
    "numbers",
    [
        use(48),
        sunshine(2),
        np.full(48, 250),
        np.tile([500, 500.5, 500.5, 500.5, 500.5, 500.5], 8),
        np.repeat([1, 2], 24),
        np.r_[np.zeros(8), 0.2, 0.7, 1.3, 1.8, 0.1, 0.9, 1.4, 2.2, 2.3, np.zeros(7)],
    ],
)
def test_an_ordinary_series_passes_in_silence(write, numbers):
    assert loaded(home(write(table({"x": numbers}), "m.csv"))).notes == ()


def test_an_ordinary_series_is_not_differenced(write):
    path = write(table({"kWh": 1 + use(48)}), "m.csv")
    assert "cumulative" in refusal(home(path, cumulative=True, resets=True))


@pytest.mark.parametrize(
    ("heading", "total", "unit"),
    [("use (kW)", "48 kWh", "kWh"), ("use (kWh)", "12 kWh", "kW"), ("use (kWh)", "48 Wh", "Wh")],
)
def test_a_stated_total_shows_another_unit(write, heading, total, unit):
    """96 quarter-hours of 0.25 and 0.75 add up to 48."""
    path = write(table({heading: [0.25, 0.75] * 48}, "15min", above=f"Total: {total}\n\n"), "m.csv")
    assert f"set unit: {unit}." in refusal(home(path))
    assert imported_kwh(home(path, unit=unit)) == approx({"kWh": 48, "kW": 12, "Wh": 0.048}[unit])
    own = heading[5:-1]
    assert loaded(home(path, unit=own, confirmed="total")).notes == ()


@pytest.mark.parametrize(("footer", "is_noted"), [("Total,48", False), ("Average,0.5", False), ("Summe,60", True)])
def test_a_total_that_does_not_fit_is_noted(write, footer, is_noted):
    path = write(table({"kWh": [0.25, 0.75] * 48}, "15min", below=f"{footer}\n"), "m.csv")
    assert any("confirmed: total" in note for note in loaded(home(path)).notes) == is_noted


def test_a_bare_sum_does_not_hide_a_total_in_kwh(write):
    text = table({"use (kW)": [0.25, 0.75] * 48}, "15min", above="Gesamt: 48 kWh\n\n", below="Summe,48\n")
    assert "set unit: kWh." in refusal(home(write(text, "m.csv")))


def test_a_sum_of_quarter_hours_without_a_unit_is_noted(write):
    path = write(table({"use": [0.25, 0.75] * 48}, "15min", below="Total,48\n"), "m.csv")
    assert "unit: kWh" in loaded(home(path)).notes[0]
    assert loaded(home(path, unit="kW")).notes == ()


def test_a_register_beside_the_series_shows_that_its_stamps_are_ends(write):
    numbers = use(30)
    path = write(table({"reading": 500 + np.cumsum(numbers), "use (kWh)": numbers}), "m.csv")
    assert "stamps: end" in refusal(home(path, column="use"))
    with pytest.raises(gp.InputError, match="stamps: end"):
        gp.read_series(path, "use")
    assert imported_kwh(home(path, column="use", stamps="end")) == approx(numbers[1:25].sum())
    assert imported_kwh(home(path, column="use", stamps="start")) == approx(numbers[:24].sum())


@pytest.mark.parametrize(("heading", "factor", "unit"), [("use (kW)", 1, "kWh"), ("use (kWh)", 1000, "Wh")])
def test_a_register_beside_the_series_shows_its_unit(write, heading, factor, unit):
    kwh = use(96)
    path = write(table({heading: factor * kwh, "reading (kWh)": 500 + np.cumsum(kwh) - kwh}, "15min"), "m.csv")
    assert f"set unit: {unit}." in refusal(home(path, column="use"))
    assert imported_kwh(home(path, column="use", unit=unit)) == approx(kwh.sum())


@pytest.mark.parametrize(
    ("heading", "factor", "fault"), [("kWh", 1, 9999), ("kWh", 1, 4012.5), ("kW", 8, 999.9), ("W", 4000, 65535)]
)
def test_a_stray_value_refuses_only_its_own_day(write, heading, factor, fault):
    path = write(table({f"use ({heading})": with_a_fault(factor * use(48), 30, fault)}), "m.csv")
    assert loaded(home(path)).notes == ()
    assert "m.csv:32" in refusal(home(path), start="2025-05-13")
    assert loaded(home(path, confirmed="size"), start="2025-05-13").notes == ()


def test_one_charge_of_an_ev_in_an_empty_home_is_no_stray_value(write):
    assert loaded(home(write(table({"kW": with_a_fault(use(48) / 20, 3, 22)}), "m.csv"))).notes == ()


def test_a_file_is_checked_once_for_all_its_days(write, monkeypatch):
    asked = []
    monkeypatch.setattr(checks, "outliers", lambda series: asked.append(series.place) or [])
    calendar = Calendar(case_of({"home": home(write(table({"kW": use(72)}), "m.csv"))}))
    for day in (12, 13, 14):
        calendar.case_on(np.datetime64(f"2025-05-{day}").item())
    assert len(asked) == 1


def roof(**weather):
    return site(pv={"type": "pv", "rated_kw": 5, "irradiance_w_per_m2": 0, "temperature_c": 20} | weather)


@pytest.mark.parametrize(
    ("key", "numbers", "unit"),
    [("temperature_c", 285 + use(24), "K"), ("irradiance_w_per_m2", 3000 * sunshine(1), "kJ/m2")],
)
def test_impossible_weather_is_refused(write, key, numbers, unit):
    series = {"file": str(write(table({"x": numbers}), "w.csv"))}
    assert f"unit: {unit}." in refusal(roof(**{key: series}))
    assert loaded(roof(**{key: series | {"unit": unit}})).notes == ()


def test_sun_at_night_is_refused_until_the_zone_is_given(write):
    """Noon in Brisbane is 02:00 UTC."""
    series = {"file": str(write(table({"x": 900 * sunshine(3, noon_h=2)}), "w.csv"))}
    time = {"zone": "Australia/Brisbane", "start": "2025-05-13"}
    assert "peaks at 02:00" in refusal(roof(irradiance_w_per_m2=series), **time)
    assert "zone" in refusal(site(pv=renewable(series | {"unit": "W"})), **time)
    placed = loaded(roof(irradiance_w_per_m2=series | {"zone": "UTC"}), **time)
    assert (placed.microgrids["home"].assets["pv"].irradiance_w_per_m2.argmax(), placed.notes) == (11, ())
    assert loaded(roof(irradiance_w_per_m2=series | {"confirmed": "daylight"}), **time).notes == ()
    assert loaded(roof(irradiance_w_per_m2=series), zone="UTC").notes == ()


@pytest.mark.parametrize(
    "numbers",
    [np.tile([5] * 6 + [0] * 16 + [5] * 2, 3), use(72), 0.2 + sunshine(3, noon_h=1)],
    ids=["CHP", "wind", "tide"],
)
def test_other_plants_may_run_at_night(write, numbers):
    assert loaded(site(plant=renewable({"file": str(write(table({"kW": numbers}), "p.csv"))}))).notes == ()
