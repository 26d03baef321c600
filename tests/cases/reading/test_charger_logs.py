"""A charger's log gives its column of energy, accounts for every row, and is faulty only on the days concerned."""

from datetime import date

import pytest

import gridpact as gp
from cases.files.calendar import Calendar
from tests.builders import one_site

SOUND = "2025-01-15 09:00,2025-01-15 15:00,8"


@pytest.fixture
def case_with(write):
    def case(*lines, **keys):
        visits = {"file": write("\n".join(lines) + "\n", "log.csv")} | keys
        return one_site(steps=24, car={"type": "charger", "max_kw": 11, "visits": visits})

    return case


def needs_kwh(case):
    return [visit.needs_kwh for visit in gp.load_case(case).microgrids["site"].assets["car"].visits.within]


@pytest.mark.parametrize(
    "other",
    [
        "CO₂/kWh",
        "Price/kWh",
        "Cost per kWh",
        "Rate (円/kWh)",
        "Energy cost (EUR)",
        "Range (km/kWh)",
        "Consumption (kWh/100km)",
        "Charged (%)",
        "SoC (kWh)",
        "Battery capacity (kWh)",
        "Solar (kWh)",
        "Meter start (kWh)",
        "Final kWh",
    ],
)
def test_another_quantity_is_not_the_energy(case_with, other):
    assert needs_kwh(case_with(f"start,end,Energy (kWh),{other}", f"{SOUND},31")) == [8]
    with pytest.raises(gp.InputError, match='no column for "needs_kwh"'):
        needs_kwh(case_with(f"start,end,{other}", SOUND))


def test_a_part_of_the_energy_is_not_taken_for_all(case_with):
    with pytest.raises(gp.InputError, match="part of a visit's energy"):
        needs_kwh(case_with("start,end,Grid (kWh),Solar (kWh)", f"{SOUND},3"))


def test_a_named_column_in_another_unit_is_refused(case_with):
    with pytest.raises(gp.InputError, match="it is in %, but an energy"):
        needs_kwh(case_with("start,end,Charged (%)", SOUND, needs_kwh="Charged"))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2025-01-03 08:00,2025-01-03 12:00,2\n2025-01-03 11:00,2025-01-03 14:00,5", "arrives before that of"),
        ("2025-01-03 08:00,2025-01-03 07:00,2", "leaves before it arrives"),
        ("2025-01-03 08:00,2025-01-03 08:00,9", "leaves as it arrives"),
        ("2025-01-03 08:00,2025-01-03 12:00,-2", "is no energy"),
        ("2025-01-03 08:00,2025-01-03 12:00,", "is no energy"),
        ("2025-01-03 08:00,2025-01-33 12:00,2", "is no date"),
    ],
)
def test_a_fault_counts_only_on_its_own_days(case_with, rows, message):
    case = case_with("start,end,kWh", "2025-01-01 08:00,2025-01-01 09:00,1", rows, SOUND)
    assert needs_kwh(case) == [8]
    assert any(message in note for note in gp.load_case(case).notes)
    with pytest.raises(gp.InputError, match=message):
        Calendar(case).case_on(date(2025, 1, 3))


def test_a_visit_that_never_left_overlaps_all_later_ones(case_with):
    stuck, next_one = "2025-01-03 08:00,2025-02-01 12:00,2", "2025-01-04 08:00,2025-01-04 12:00,2"
    with pytest.raises(gp.InputError, match="arrives before that of"):
        needs_kwh(case_with("start,end,kWh", stuck, next_one, SOUND))


@pytest.mark.parametrize(
    ("row", "note"),
    [
        (SOUND, "repeat a visit"),
        ("2025-01-15 17:00,2025-01-15 17:00,0", "end as they start"),
        (",,4", "without a time"),
    ],
)
def test_a_row_that_is_left_out_is_counted(case_with, row, note):
    case = gp.load_case(case_with("start,end,kWh", SOUND, row, "2025-01-15 18:00,2025-01-15 19:00,1"))
    assert [own for own in case.notes if note in own and "left out: 1" in own]


def test_a_clean_log_draws_no_note(case_with):
    assert not gp.load_case(case_with("start,end,kWh", SOUND, "Total,,8")).notes
