import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridpact as gp
from tests.builders import community, metered

NAMED = "Meter reading (kWh)"


@pytest.fixture
def table(write):
    """Columns by their headings, from the start of the builders' horizon."""

    def write_table(columns, step="1h", newest_first=False):
        frame = pd.DataFrame(columns)
        frame.insert(0, "time", pd.date_range("2025-01-15", periods=len(frame), freq=step))
        return str(write(frame[:: -1 if newest_first else 1].to_csv(index=False), "f.csv"))

    return write_table


def meter(file, steps=24, **keys):
    return gp.load_case(community({"home": metered(import_kw={"file": file} | keys)}, steps=steps))


def kwh(case):
    return case.microgrids["home"].metered.import_kw


def estimated_steps(case):
    mask = case.estimated(kwh(case))
    return [] if mask is None else mask.nonzero()[0].tolist()


def steady(hours=96, start=4000, **changes):
    """Half a kWh an hour. A change such as `at10=0` replaces a reading."""
    readings = [start + hour / 2 for hour in range(hours + 1)]
    for name, reading in changes.items():
        readings[int(name.removeprefix("at"))] = reading
    return readings


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    ("heading", "start", "per_kwh"),
    [
        ("1-0:2.8.0 (kWh)", 1234.5, 1),
        ("1-0:2.8.0 (kWh)", 0, 1),
        (NAMED, 1234.5, 1),
        ("Zählerstand (kWh)", 0.3, 1),
        ("export (kWh)", 1234.5, 1),
        ("export (Wh)", 1234.5, 1000),
        ("export (MWh)", 1234.5, 0.001),
    ],
)
def test_a_register_that_seldom_moves_is_a_register(table, heading, start, per_kwh, newest_first):
    readings = (start + 0.1 * np.clip(np.arange(97) - 48, 0, 8)) * per_kwh
    case = meter(table({heading: readings.round(6)}, "15min", newest_first))
    assert kwh(case) == approx([0] * 12 + [0.4] * 2 + [0] * 10)


@pytest.mark.parametrize(
    "columns",
    [{"2.8.0 (kWh)": [0.8] * 49}, {NAMED: [1234.5] * 49}, {"export (kWh)": [3.4] * 49, "import (kWh)": steady(48)}],
)
def test_a_register_that_stands_still_counts_nothing(table, columns):
    assert not kwh(meter(table(columns), column="column 2")).any()


@pytest.mark.parametrize("heading", ["import (kWh)", "export (kWh)", "Total (kWh)"])
@pytest.mark.parametrize(
    "values",
    [[0.5] * 24, [200] * 24, [1] * 12 + [3] * 12, [0] * 8 + [11.04] * 4 + [0] * 12, [0] * 6 + [1] * 16 + [0] * 2],
)
def test_a_steady_load_is_no_register(table, heading, values):
    case = meter(table({heading: values}))
    assert (kwh(case).tolist(), list(case.notes)) == (values, [])


@pytest.mark.parametrize(
    ("heading", "values", "as_readings"),
    [
        ("export (kWh)", [1234.5] * 25, 0),
        ("import (kWh)", steady(24, start=0), 12),
        ("export (kWh)", [0] * 12 + [0.1] + [0.3] * 12, 0.3),
        ("export (kWh)", [0] * 12 + [0.3] * 12 + [0], 0.3),
        ("1.8.0 (kWh)", [0.25] * 25, 0),
    ],
)
def test_what_stays_open_is_refused_in_a_case_and_noted_otherwise(table, heading, values, as_readings):
    file = table({heading: values})
    with pytest.raises(gp.InputError, match="cumulative: true"):
        meter(file)
    assert kwh(meter(file, cumulative=True, resets=True)).sum() == approx(as_readings)
    assert kwh(meter(file, cumulative=False)).tolist() == values[:24]
    if "1.8.0" not in heading:
        assert any("cumulative: true" in note for note in gp.read_series(file).to_dict()["notes"])


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("2.8.0 (kWh)", [0] * 10 + [0.1, 0.3, 0.2] + [0] * 11),
        ("1.8.0 (kWh)", [0.2] * 10 + [3] * 3 + [0.2] * 11),
        ("1.29.0 (kWh)", steady(23)),
    ],
)
def test_values_that_contradict_a_declaration_are_refused(table, heading, values):
    file = table({heading: values})
    with pytest.raises(gp.InputError, match=r"declares.*cumulative: false"):
        meter(file)
    assert kwh(meter(file, cumulative=False)).tolist() == values


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (",1-0:2.8.0\ntime,roof (kWh)\n2025-01-15 00:00,1\n2025-01-15 01:00,3", {}),
        (
            "time,code,kWh\n2025-01-15 00:00,1-0:2.8.0,1\n"
            "2025-01-15 00:00,1-0:2.29.0,7\n2025-01-15 01:00,1-0:2.8.0,3",
            {"where": {"code": "1-0:2.8.0"}, "column": "kWh"},
        ),
    ],
)
def test_a_code_in_another_header_row_or_in_the_rows_declares_a_register(write, text, keys):
    assert kwh(meter(str(write(text, "f.csv")), 1, **keys)).tolist() == [2]


def test_another_quantity_is_no_meters_power(table):
    with pytest.raises(gp.InputError, match=r"own cover.*another column"):
        meter(table({"1-1:2.9.0 G.03 (kWh)": [0.1] * 24}))


def test_readings_without_a_unit_are_not_taken_for_power(table):
    file = table({"1.8.0": steady(24)})
    with pytest.raises(gp.InputError, match="cumulative: true"):
        meter(file)
    assert kwh(meter(file, cumulative=True)).sum() == 12


@pytest.mark.parametrize("resets", [False, True])
@pytest.mark.parametrize("heading", [NAMED, "import (kWh)"])
@pytest.mark.parametrize(
    ("changes", "steps"),
    [
        ({"at10": 0}, [9, 10]),
        ({"at10": 3700}, [9, 10]),
        ({"at10": 4004.4}, [8, 9, 10]),
        ({"at10": 99999}, [9, 10]),
        ({"at10": 4010}, [9, 10]),
        ({"at10": 0, "at11": 0, "at12": 0}, [9, 10, 11, 12]),
        ({"at10": 0, "at12": 0}, [9, 10, 11, 12]),
        ({f"at{hour}": 0 for hour in range(4, 18)}, [*range(3, 18)]),
        ({"at3": 0, "at10": 3990}, [2, 3, 9, 10]),
        ({"at3": 0, "at4": 99999, "at5": 99999}, [2, 3, 4, 5]),
        ({"at0": 0, "at1": 0}, [0, 1]),
        ({"at0": 99999}, [0]),
        ({"at23": 0, "at24": 0}, [22, 23]),
        ({"at24": 0}, [23]),
        ({"at24": 99999}, [23]),
    ],
)
def test_a_faulty_reading_is_a_missing_reading(table, heading, changes, steps, resets):
    file = table({heading: steady(24, **changes)})
    with pytest.raises(gp.InputError, match=r"the reading .* gaps: interpolate"):
        meter(file, resets=resets)
    case = meter(file, resets=resets, gaps="interpolate")
    assert (kwh(case), estimated_steps(case)) == (approx([0.5] * 24), steps)


@pytest.mark.parametrize("later", [0, 3700, 99999, "defect"])
def test_a_fault_after_the_horizon_changes_nothing(table, later):
    case = meter(table({NAMED: steady(at40=later)}))
    assert (kwh(case).tolist(), estimated_steps(case)) == ([0.5] * 24, [])


def test_a_word_within_the_horizon_is_refused_whatever_gaps_says(table):
    with pytest.raises(gp.InputError, match='"defect" is not a number'):
        meter(table({NAMED: steady(at10="defect")}), gaps="interpolate")


def test_two_meters_in_one_column_are_not_taken_for_dips(write):
    rows = [
        f"2025-01-15 0{hour}:00,{name},{start + hour}" for hour in range(4) for name, start in (("a", 9), ("b", 1))
    ]
    with pytest.raises(gp.InputError, match=r"repeated.*where: \{meter: a\}"):
        meter(str(write("\n".join(["time,meter,kWh", *rows]), "f.csv")), 3, cumulative=True, gaps="zero")


@pytest.mark.parametrize("heading", [NAMED, "import (kWh)"])
def test_a_counter_that_restarts_each_night_needs_resets(table, heading):
    file = table({heading: [0] + [hour % 24 / 2 + 0.5 for hour in range(168)]})
    with pytest.raises(gp.InputError, match=r"resets: true|cumulative: true"):
        meter(file, 168, gaps="interpolate")
    case = meter(file, 168, cumulative=True, resets=True)
    assert (kwh(case).tolist(), estimated_steps(case)) == ([0.5] * 168, [])


def test_the_hour_that_a_restart_cuts_off_is_marked(table):
    case = meter(table({NAMED: [hour % 24 / 2 for hour in range(73)]}), 48, resets=True)
    assert (kwh(case).sum(), estimated_steps(case)) == (23, [23, 47])


def test_a_zero_within_a_days_count_is_no_restart(table):
    readings = [0] + [hour % 24 / 2 + 0.5 for hour in range(96)]
    readings[26] = 0
    assert kwh(meter(table({NAMED: readings}), 96, resets=True, gaps="interpolate")).tolist() == [0.5] * 96


def test_daily_readings_may_restart_with_the_month(table):
    """The table starts on 15 January, so its 18th reading is that of 1 February."""
    file = table({NAMED: [*range(140, 320, 10), *range(10, 140, 10)]}, "24h")
    with pytest.raises(gp.InputError, match="resets: true"):
        gp.read_series(file)
    assert gp.read_series(file, resets=True).values.to_numpy() * 24 == approx([10] * 30)


@pytest.mark.parametrize("resets", [False, True])
def test_a_dial_that_rolls_over_loses_nothing(table, resets):
    readings = [round(reading % 100_000, 1) for reading in steady(24, start=99_995.3)]
    assert kwh(meter(table({NAMED: readings}), resets=resets)) == approx([0.5] * 24)


@pytest.mark.parametrize("resets", [False, True])
@pytest.mark.parametrize("new_start", [17, 3990, 52_000])
def test_the_interval_in_which_a_meter_is_exchanged_is_a_gap(table, new_start, resets):
    file = table({NAMED: steady(40) + steady(55, new_start)})
    assert kwh(meter(file, resets=resets)).sum() == 12
    with pytest.raises(gp.InputError, match=r"exchange.*1 h missing"):
        meter(file, 96, resets=resets)
    assert kwh(meter(file, 96, resets=resets, gaps="previous")).tolist() == [0.5] * 96


def test_a_register_that_counts_downwards_keeps_its_sign(table):
    assert kwh(meter(table({NAMED: np.negative(steady(24))}), scale=-1)).tolist() == [0.5] * 24


@pytest.mark.reference
@pytest.mark.parametrize("decimals", [1, 2, 3])
def test_a_solar_homes_registers_are_right_in_every_month(shared, write, decimals):
    home = pd.read_csv(shared / "data/community/ausgrid_customer12_30min.csv", index_col=0, parse_dates=True)
    net_kwh = (home["load_kw"] - home["pv_kw"]) / 2
    flows = pd.DataFrame({"import (kWh)": net_kwh.clip(lower=0), "export (kWh)": (-net_kwh).clip(lower=0)})
    for _, month in (flows.cumsum() + np.array([8000, 1234.5])).round(decimals).groupby(home.index.month):
        file = write(month.to_csv(), "f.csv")
        for heading, readings in month.items():
            assert gp.read_series(file, heading).values.to_numpy() / 2 == approx(np.diff(readings), abs=1e-9)


def test_a_load_under_a_registers_code_is_read_per_interval(table):
    case = meter(table({"1-1:1.8.0 (kWh)": [0.3, 0.1, 0.4, 0.2] * 6}))
    assert kwh(case).sum() == approx(6)
    assert "read per interval" in case.notes[0]


@pytest.mark.parametrize("after", [[0] * 14, [0, 0.2, 0.5] + [0.7] * 11])
def test_an_idle_register_that_is_exchanged_is_no_load(table, after):
    file = table({"export (kWh)": [4000] * 11 + after})
    with pytest.raises(gp.InputError, match="cumulative: true"):
        meter(file)
    assert kwh(meter(file, cumulative=True, resets=True, gaps="zero")).sum() == approx(after[-1])
    assert kwh(meter(table({"export (kWh)": [200] * 12 + [0] * 12}))).sum() == approx(2400)
