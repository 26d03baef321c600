"""`new` gives one member per meter, with one flow in each direction, or refuses."""

import numpy as np
import pandas as pd
import pytest

import gridpact as gp
from tests.cases.files.test_starter_headings import planned
from tests.cases.files.test_starter_meters import HOURS, long, table

DAY = ((HOURS.hour >= 6) & (HOURS.hour < 22)).astype(int)
NIGHT = 1 - DAY
"""32 and 16 of the 48 hours."""
RISING, FALLING = np.arange(48) % 4, 5 - np.arange(48) % 6
"""72 and 120 in all."""


def register(kwh):
    """A counter's reading at the end of each hour."""
    return 5000 + np.cumsum(kwh)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("IMPORT COST", "$0.30"),
        ("EXPORT CREDIT", 0.16),
        ("Export", "€0.16"),
        ("Einspeisung Vergütung", 0.16),
        ("Import (EUR)", 0.3),
        ("Cost of import", 0.3),
        ("Import tariff", 0.3),
        ("Export (%)", 40),
        ("Import (V)", 230),
        ("Import current (A)", 4),
        ("Reactive import (kWh)", 3),
        ("Import (varh)", 3),
        ("Import ID", 7),
        ("Export flag", 1),
        ("Import gebyr", 0.3),
        ("Import cost kWh", 0.3),
        ("Export kVAh", 3),
        ("Self-consumption (kWh)", 3),
        ("Import reading flag", "A"),
    ],
)
@pytest.mark.parametrize("in_folder", [True, False])
def test_a_column_of_something_else_is_no_meter(start, heading, cell, in_folder):
    given = table(**{"Import (kWh)": 1, "Export (kWh)": 2, heading: cell})
    energy, notes, _ = start({"meters.csv": given} if in_folder else given)
    assert energy == {"meters": (48, 96)}
    assert heading in notes or cell == "A"


def test_a_name_may_open_with_a_word_for_money(start):
    assert start(table(**{"Credit Union import": 1, "roof export": 2}))[0] == {
        "Credit Union": (48, 0),
        "roof": (0, 96),
    }


@pytest.mark.parametrize("heading", ["Net (kWh)", "Net consumption (kWh)", "Saldo [kWh]", "Total (kWh)"])
def test_a_balance_beside_both_directions_is_passed_over(start, heading):
    columns = {"Consumption (kWh)": NIGHT, "Generation (kWh)": 3 * DAY, heading: NIGHT - 3 * DAY}
    energy, notes, _ = start({"farm.csv": table(**columns)})
    assert energy == {"farm": (16, 96)}
    assert heading in notes


@pytest.mark.parametrize(
    "columns",
    [
        {"Bezug Tag [kWh]": DAY, "Bezug Nacht [kWh]": 2 * NIGHT},
        {"Verbrauch HT": DAY, "Verbrauch NT": 2 * NIGHT, "Gesamtverbrauch": DAY + 2 * NIGHT},
        {"Import T1": DAY, "Import T2": 2 * NIGHT},
        {"Import L1": DAY, "Import L2": NIGHT, "Import L3": NIGHT},
        {"Peak usage": DAY, "Off-peak usage": 2 * NIGHT, "Shoulder usage": 0},
        {"HP (kWh)": DAY, "HC (kWh)": 2 * NIGHT},
        {"Afname dag": np.where(DAY, 1, np.nan), "Afname nacht": np.where(NIGHT, 2, np.nan)},
        {"Import (kWh)": DAY + 2 * NIGHT, "Import reading (kWh)": register([0, *(DAY + 2 * NIGHT)])[:-1]},
        {"Verbrauch (kWh)": DAY + 2 * NIGHT, "1.8.0 (kWh)": register([0, *(DAY + 2 * NIGHT)])[:-1]},
        {"Wert (kWh)": DAY + 2 * NIGHT, "Zählerstand (kWh)": register([0, *(DAY + 2 * NIGHT)])[:-1]},
        {"Import (kW)": 9, "Import (kWh)": DAY + 2 * NIGHT},
    ],
    ids=lambda columns: "+".join(columns),
)
def test_a_meters_columns_of_one_direction_are_one_flow(start, columns):
    """32 × 1 kWh by day and 16 × 2 by night."""
    assert start({"home.csv": table(**columns)})[0] == {"home": (64, 0)}


@pytest.mark.parametrize("with_whole", [False, True])
def test_tariff_registers_are_counted_once(start, with_whole):
    edges = pd.date_range(HOURS[0], periods=49, freq="1h", name="time")
    day, night = register([0, *DAY]), register([0, *(2 * NIGHT)])
    columns = {"1.8.1 (kWh)": day, "1.8.2 (kWh)": night, "2.8.1 (kWh)": day}
    if with_whole:
        columns["1.8.0 (kWh)"] = day + night
    assert start(table(edges, **columns))[0] == {"meters": (64, 32)}


def test_a_tariff_register_that_stands_still_adds_nothing(start):
    edges = pd.date_range(HOURS[0], periods=49, freq="1h", name="time")
    given = table(edges, **{"Export T1 kWh": register([0, *DAY]), "Export T2 kWh": 5000})
    assert start({"roof.csv": given})[0] == {"roof": (0, 32)}


def test_registers_in_a_wide_table_stay_with_their_member(start):
    columns = {"home import T1": 1, "home import T2": 2, "Night Club import": 7, "roof HT export": DAY}
    energy, _, _ = start(table(**columns, **{"roof NT export": NIGHT}))
    assert energy == {"home": (144, 0), "Night Club": (336, 0), "roof": (0, 48)}


def test_flats_may_be_numbered_as_tariffs_are(start):
    assert len(start(table(**{f"T{n} import": 1 for n in range(1, 9)}))[0]) == 8


def test_registers_in_rows_are_added_up(start):
    rows = [("home", "Afname dag", DAY), ("home", "Afname nacht", 2 * NIGHT), ("roof", "Injectie", 1)]
    given = long(*({"EAN": meter, "Register": code, "kWh": kwh} for meter, code, kwh in rows))
    assert start(given)[0] == {"home": (64, 0), "roof": (0, 48)}


@pytest.mark.parametrize(
    ("columns", "way_out"),
    [
        ({"Import (kWh)": RISING, "Import reading (kWh)": register(FALLING)}, "one series for each direction"),
        ({"Import HT": DAY, "Import NT": NIGHT, "Import": 5}, "one series for each direction"),
        ({"Entnahme (kWh)": 1, "Einspeisung (kWh)": 2}, "gives no direction"),
    ],
)
def test_columns_that_do_not_fit_together_are_refused(start, columns, way_out):
    with pytest.raises(gp.InputError, match=way_out):
        start({"home.csv": table(**columns)})


@pytest.mark.parametrize("heading", ["Total import", "Summe Bezug", "Gesamtbezug", "Community import", "import"])
def test_a_column_of_totals_is_no_member(start, heading):
    energy, notes, _ = start(table(**{heading: 4, "home import": 3, "shop import": 1, "roof export": 2}))
    assert energy == {"home": (144, 0), "shop": (48, 0), "roof": (0, 96)}
    assert heading in notes


def test_a_sum_is_known_by_its_values(start):
    columns = {"home import": RISING, "Osszesen import": RISING + FALLING, "shop import": FALLING}
    assert start(table(**columns))[0] == {"home": (72, 0), "shop": (120, 0)}


def test_a_file_of_totals_and_a_subtotal_are_no_members(start):
    kwh = {"a1": RISING, "a2": FALLING, "a3 sum": RISING + FALLING, "b": 1, "total": RISING + FALLING + 1}
    assert list(start({f"{name}.csv": table(kWh=own) for name, own in kwh.items()})[0]) == ["a1", "a2", "b"]


def test_members_that_only_look_like_totals_stay(start):
    energy, notes, _ = start(table(**{"Max import": 1, "Gesamtschule import": 2, "Zoe import": 3}))
    assert list(energy) == ["Max", "Gesamtschule", "Zoe"]
    assert "Zoe equal the sum" in notes


def test_a_column_without_a_member_beside_members_is_refused(start):
    with pytest.raises(gp.InputError, match="names no member"):
        start(table(**{"home import": 3, "shop import": 1, "Grid import": 2}))


@pytest.mark.parametrize(
    ("title", "heading", "expected"),
    [
        ("", "AT00 (1) - Einspeiser [kWh]", (0, 48)),
        ("", "AT00 (1) - Verbraucher [kWh]", (48, 0)),
        ("", "Producer (kWh)", (0, 48)),
        ("Lastgang Erzeuger\n", "Wert [kWh]", (0, 48)),
        ("Lastprofil Einspeisung\n", "Wert [kWh]", (0, 48)),
        ("Data export\n", "Value [kWh]", (48, 0)),
        ("Type: producteur\n", "Valeur [kWh]", (0, 48)),
    ],
)
def test_a_word_for_the_meters_party_gives_the_direction(start, title, heading, expected):
    assert start({"farm.csv": title + table(**{heading: 1}).to_csv()})[0] == {"farm": expected}


def test_a_producer_and_a_consumer_with_one_number_are_two_members(start):
    energy, _, _ = start(table(**{"Consumer 1": 1, "Producer 1": 2}))
    assert energy == {"Consumer 1": (48, 0), "Producer 1": (0, 96)}


def test_a_long_tables_names_may_tell_the_direction(start):
    given = long({"name": "Consumer A", "kWh": 1}, {"name": "Producer B", "kWh": 2})
    assert start(given)[0] == {"Consumer A": (48, 0), "Producer B": (0, 96)}


def test_a_producers_file_of_consumption_is_refused(start):
    with pytest.raises(gp.InputError, match="of a producer"):
        start({"Einspeiser Huber.csv": table(**{"Verbrauch [kWh]": 1})})


@pytest.mark.parametrize("heading", ["Verbrauch 1.8.0", "Bezug", "Consumo registado"])
def test_a_meters_import_beside_a_plant_is_its_load(tmp_path, heading):
    kwh = 1 if "1.8.0" not in heading else register([1] * 24)
    pd.DataFrame({f"{heading} (kWh)": kwh, "PV (kWh)": 2}, HOURS[:24]).to_csv(tmp_path / "table.csv")
    gp.new_case(tmp_path / "case.yaml", tmp_path / "table.csv")
    site = gp.load_case(tmp_path / "case.yaml").microgrids["site"]
    assert (site.load_kw[0], site.assets["pv"].available_kw[0]) == (1, 2)


@pytest.mark.parametrize(
    "heading", ["humidity", "Luftfeuchtigkeit", "RH (%)", "Voltage L1", "farm_id", "cost", "total"]
)
def test_a_column_of_something_else_is_no_load(tmp_path, heading):
    members, notes = planned(tmp_path, {"farm": 1, "mill": 5, heading: 6})
    assert members == {"farm": {"load": 1}, "mill": {"load": 5}}
    assert heading in notes


def test_a_loads_registers_are_added_up(tmp_path):
    members, _ = planned(tmp_path, {"Hof Verbrauch HT": 1, "Hof Verbrauch NT": 2, "Hof PV": 4, "mill load": 5})
    assert members == {"Hof": {"load": 3, "pv": 4}, "mill": {"load": 5}}
