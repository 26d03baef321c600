"""A charger's export reads as the list that says the same."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridpact as gp
from tests.builders import charger, one_site

LISTED = charger((18, 31.5, 20.5), (42, 44, 7))


def visits_of(car, zone="Europe/Berlin"):
    case = one_site(steps=48, car=car)
    case["time"]["zone"] = zone
    return gp.load_case(case).microgrids["site"].assets["car"].visits.listed


def from_file(write, text, zone="Europe/Berlin", **keys):
    return visits_of(LISTED | {"visits": {"file": write(text, "visits.csv")} | keys}, zone)


EXPORTS = {
    "plain": "arrives,leaves,needs_kwh\n2025-01-15 18:00,2025-01-16 07:30,20.5\n"
    "2025-01-16 18:00,2025-01-16 20:00,7",
    "German, newest first, with readings and a total": (
        "Ladevorgänge\n\nNr;Beginn;Ende;Zählerstand Anfang [kWh];Energie [kWh];Kosten\n"
        "2;16.01.2025 18:00;16.01.2025 20:00;120,5;7,0;2,10\n1;15.01.2025 18:00;16.01.2025 07:30;100,0;20,5;6,15\n"
        "Summe;;;;27,5;8,25\n"
    ),
    "Wh and UTC": (
        "id,startTime,stopTime,energy (Wh)\n"
        "a,2025-01-15T17:00:00Z,2025-01-16T06:30:00Z,20500\nb,2025-01-16T17:00:00Z,2025-01-16T19:00:00Z,7000\n"
    ),
    "dates apart from times": (
        "Start Date,Start Time,End Date,End Time,kWh\n"
        "01/15/2025,6:00 PM,01/16/2025,7:30 AM,20.5\n01/16/2025,6:00 PM,01/16/2025,8:00 PM,7\n"
    ),
    "one date": "Date;From;To;Charged (kWh)\n2025-01-15;18:00;07:30;20.5\n2025-01-16;18:00;20:00;7\n",
    "a duration": "Start,Duration,Energy\n2025-01-15 18:00,13:30:00,20.5 kWh\n2025-01-16 18:00,02:00:00,7 kWh\n",
    "day numbers": "arrives,leaves,kWh\n45672.75,45673.3125,20.5\n45673.75,45673.83333333,7\n",
    "minutes": "Start (UTC),Duration (min),Energy\n2025-01-15 17:00,810,20.5\n2025-01-16 17:00,120,7\n",
    "the plug beside the charging": (
        "Plugged in,Charging end,Unplugged,Energy delivered\n"
        "2025-01-15 18:00,2025-01-15 20:00,2025-01-16 07:30,20.5\n"
        "2025-01-16 18:00,2025-01-16 19:00,2025-01-16 20:00,7\n"
    ),
    "a row twice, a false start and an open visit": (
        "start,end,kWh\n2025-01-15 18:00,2025-01-16 07:30,20.5\n2025-01-15 18:00,2025-01-16 07:30,20.5\n"
        "2025-01-16 17:59,2025-01-16 17:59,0\n2025-01-16 18:00,2025-01-16 20:00,7\n2025-01-16 22:00,,1\n"
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_reads_as_its_list(write, name):
    assert from_file(write, EXPORTS[name]) == visits_of(LISTED)


def test_columns_and_rows_can_be_named(write):
    text = "plug,a,b,c\n1,2025-01-15 18:00,2025-01-16 07:30,20500\n2,2025-01-15 19:00,2025-01-15 20:00,1\n"
    keys = {"arrives": "a", "leaves": "b", "needs_kwh": "c", "unit": "Wh", "where": {"plug": 1}}
    assert from_file(write, text, **keys) == visits_of(LISTED)[:1]


def test_a_header_alone_lists_no_visits(write):
    assert from_file(write, "arrives,leaves,needs_kwh\n") == ()


def test_a_visit_over_a_clock_change_lasts_its_real_time(write):
    (visit,) = from_file(write, "start,end,kWh\n2025-03-29 22:00,2025-03-30 06:00,14\n")
    assert (visit.leaves_s - visit.arrives_s, visit.pace_kw) == (7 * 3600, 2)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2025-01-15 18:00,2025-01-15 17:00,1", r"visits.csv:2: the car leaves before it arrives"),
        ("2025-01-15,2025-01-15,9", r"visits.csv:2: the car leaves as it arrives"),
        ("2025-01-15 18:00,2025-01-15 20:00,1\n2025-01-15 19:00,2025-01-15 21:00,1", r":3: .* of .*:2 leaves"),
        ("2025-01-15 18:00,2025-01-15 20:00,-1", r':2 column "energy": "-1" is no energy'),
        (
            "2025-01-15 18:00,2025-01-15 20:00,1\n2025-01-16 18:00,2025-01-32 20:00,1",
            r':3 column "end": .* no date',
        ),
        (
            "2025-01-15 18:00,2025-01-15 20:00,1\n,2025-01-16 20:00,1\n2025-01-17 18:00,2025-01-17 20:00,1",
            r":3 column",
        ),
        ("2025-01-15 18:00,2025-01-15 20:00,20500", r"Set unit: Wh"),
        ("01/02/2025 18:00,01/02/2025 20:00,1", r"Set dates: day-first"),
    ],
)
def test_a_faulty_row_is_named(write, rows, message):
    with pytest.raises(gp.InputError, match=message):
        from_file(write, "start,end,energy\n" + rows)


def test_zoned_times_need_a_zoned_case():
    visit = {"arrives": "2025-01-15T18:00Z", "leaves": "2025-01-15T19:00Z", "needs_kwh": 1}
    with pytest.raises(gp.InputError, match=r"visit 1: its times have a zone.*Set time\.zone"):
        visits_of(LISTED | {"visits": [visit]}, None)


def test_a_misspelt_key_of_a_visit_is_named():
    visit = {"arrives": "2025-01-15 18:00", "leaves": "2025-01-15 19:00", "need_kwh": 1}
    with pytest.raises(gp.InputError, match=r'unknown key "need_kwh"\. Did you mean "needs_kwh"'):
        visits_of(LISTED | {"visits": [visit]})


@given(
    st.sampled_from(list(EXPORTS.values())),
    st.integers(0, 200),
    st.integers(0, 12),
    st.text(',;\n":-0 9x', max_size=3),
)
def test_a_damaged_export_gives_visits_or_a_message(tmp_path_factory, text, start, length, junk):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(text[:start] + junk + text[start + length :], encoding="utf-8")
    try:
        visits = visits_of(LISTED | {"visits": {"file": path}})
    except gp.InputError as error:
        assert "damaged.csv" in str(error)
    else:
        assert all(visit.leaves_s > visit.arrives_s and visit.needs_kwh >= 0 for visit in visits)
