"""What portals' downloads do at their edges."""

import pandas as pd
import pytest
from pytest import approx

import gridpact as gp
from tests.builders import group, site


def quarter_hours(start, count):
    return pd.date_range(start, periods=count, freq="15min").strftime("%d.%m.%Y %H:%M")


@pytest.mark.parametrize(("column", "kw"), [("column 2", 4 * 0.5), ("column 4", 12 / 24)])
def test_each_of_two_tables_side_by_side_takes_the_unit_above_it(write, column, kw):
    days = [f"0{day}.05.2025 00:00;12" for day in (1, 2, 3)] + [";"] * 285
    rows = [f"{time};0,5;{day}" for time, day in zip(quarter_hours("2025-05-01", 288), days, strict=True)]
    path = write("\n".join(["meter 1;;meter 1;", "kWh;;kWh;", "DATE;VALUE;DATE;VALUE", *rows]), "f.csv")
    assert set(gp.read_series(path, column, zone="UTC").values) == {kw}


@pytest.mark.parametrize("blank", [500, 3000])
def test_a_download_may_begin_with_days_that_have_no_values(write, blank):
    rows = [f"{time};{'0,5' * (n >= blank)};" for n, time in enumerate(quarter_hours("2025-05-01", blank + 96))]
    found = gp.read_series(write("\n".join(["Zeit;Verbrauch [kWh];", *rows]), "f.csv"), zone="UTC")
    assert found.values.tolist() == [2] * 96
    assert f"{blank} of the rows at the start or the end have no value" in found.notes[0]


def test_stamps_that_run_from_within_a_day_to_the_end_of_a_month_are_asked_about(write):
    path = write(
        "\n".join(["Zeit;kWh", *(f"{time};1" for time in quarter_hours("2025-05-30 10:30", 151))]), "f.csv"
    )
    with pytest.raises(gp.InputError, match=r"midnight that ends a month.*stamps: end"):
        gp.read_series(path, zone="UTC")
    assert str(gp.read_series(path, zone="UTC", stamps="end").values.index[-1]) == "2025-05-31 23:45:00+00:00"


def test_flats_that_go_by_letters_are_not_in_amperes(write):
    def load_kw(header):
        path = write(f"time,{header}\n2025-01-15 00:00,1,2\n2025-01-15 01:00,1,2", "f.csv")
        case = gp.load_case(group({"a": site({"file": str(path), "column": "Flat (A)"})}, steps=2))
        return case.microgrids["a"].load_kw

    assert load_kw("Flat (A),Flat (B)") == approx(1)
    with pytest.raises(gp.InputError, match="it is in A"):
        load_kw("Flat (A),Flat (V)")


def test_midnights_without_a_time_are_readings_where_later_days_spell_them_out(write):
    times = list(quarter_hours("2025-05-01", 4 * 96))
    times[:288] = [time.removesuffix(" 00:00") for time in times[:288]]
    found = gp.read_series(write("\n".join(["Zeit;kWh", *(f"{time};0,5" for time in times)]), "f.csv"), zone="UTC")
    assert found.values.tolist() == [2] * len(times)
