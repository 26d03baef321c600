"""The Austrian EDA report declares one flow for each meter, and keeps its other quantities readable."""

import pytest
from pytest import approx

import gridpact as gp
from cases.reading.declared import declared_in
from cases.reading.formats.sheets import read_sheets
from tests.cases.reading.files import as_csv, as_xlsx

USED = "Gesamtverbrauch lt. Messung (bei Teilnahme gem. Erzeugung) [KWH]"
USED_BY_FACTOR = "Verbrauch lt. Messung entsprechend dem Teilnahmefaktor je ZP und EC-ID [KWH]"
COVERED = "Eigendeckung gemeinschaftliche Erzeugung [KWH]"
LEFT = "Gesamt/Überschusserzeugung, Gemeinschaftsüberschuss [KWH]"
MADE = "Gesamte gemeinschaftliche Erzeugung [KWH]"
STAMPS = ["12.05.2025 00:00:00", "12.05.2025 00:15:00", "12.05.2025 00:30:00"]
COLUMNS = [
    ["AT1", "CONSUMPTION", USED, 1, 2, 3],
    ["MM", "", "", "L1", "L2", "L3"],
    ["AT1", "CONSUMPTION", COVERED, 1, 1, 0],
    ["AT2", "GENERATION", LEFT, 3, 0, 0],
    ["AT2", "GENERATION", MADE, 4, 1, 0],
    ["TOTAL", "", USED, 1, 2, 3],
]


@pytest.fixture
def report(write):
    def written(*columns, writer=as_xlsx):
        rows = list(zip(["MeteringpointID", "Energy direction", "Metercode", *STAMPS], *columns, strict=True))
        sums = ["Spaltensumme / minimale Qualität", *[9] * len(columns)]
        return write(writer([["Ohne Gewähr"], *rows[:3], sums, *rows[3:]]), "report")

    return written


def only_sheet(path):
    (sheet,) = read_sheets(path, None).values()
    return sheet


def flows_kw(path):
    flows = {heading: own for heading, own in only_sheet(path).declared.items() if not own.other_quantity}
    return [(own.meter, own.direction, gp.read_series(path, name).values.tolist()) for name, own in flows.items()]


@pytest.mark.parametrize("writer", [as_xlsx, as_csv])
def test_each_meter_has_one_flow(report, writer):
    assert flows_kw(report(*COLUMNS, writer=writer)) == [
        ("AT1", "import", [4, 8, 12]),
        ("AT2", "export", [16, 4, 0]),
    ]


def test_other_quantities_are_read_by_name_or_position_on_the_clock_of_vienna(report):
    path = report(*COLUMNS)
    for name in (f"AT1 {COVERED}", COVERED, "column 4"):
        covered = gp.read_series(path, name).values
        assert (covered.tolist(), covered.index[0].timestamp()) == ([4, 4, 0], 1_747_000_800)


def test_a_meter_s_number_names_its_flow(report):
    assert gp.read_series(report(*COLUMNS), "AT2").values.tolist() == [16, 4, 0]


def test_l2_and_l3_are_estimates(report):
    flags = [line.split("\x1f")[2] for line in only_sheet(report(*COLUMNS)).lines[1:]]
    assert flags == [f"AT1 {USED} quality", "measured", "estimated", "estimated"]


def test_a_meter_takes_part_by_its_factor_from_the_day_that_it_has_one(report):
    path = report(COLUMNS[0], ["AT1", "CONSUMPTION", USED_BY_FACTOR, "", 1, 1.5])
    assert flows_kw(path) == [("AT1", "import", approx([4, 4, 6]))]
    assert [own.first for own in only_sheet(path).left_out if not own.is_harmless] == ["AT1"]


def test_a_factor_of_100_percent_changes_nothing(report):
    path = report(COLUMNS[0], ["AT1", "CONSUMPTION", USED_BY_FACTOR, "", 2, 3])
    assert flows_kw(path) == [("AT1", "import", [4, 8, 12])]
    assert all(own.is_harmless for own in only_sheet(path).left_out)


@pytest.mark.parametrize("again", [["", "", 3], [0, 0, 3], [1, 2, 3]])
def test_a_meter_that_is_listed_twice_is_counted_once(report, again):
    path = report(["AT1", "CONSUMPTION", USED, 1, 2, ""], ["AT1", "CONSUMPTION", USED, *again])
    assert flows_kw(path) == [("AT1", "import", [4, 8, 12])]


def test_two_values_for_one_meter_and_time_are_refused(report):
    with pytest.raises(gp.InputError, match=r':7 .*"2 or 5" is not a number'):
        flows_kw(report(COLUMNS[0], ["AT1", "CONSUMPTION", USED, 1, 5, 3]))


def test_a_meter_without_data_is_named(report):
    sheet = only_sheet(report(COLUMNS[0], ["AT3", "CONSUMPTION", "Keine Daten verfügbar", "", "", ""]))
    assert [own.first for own in sheet.left_out if not own.is_harmless] == ["AT3"]


@pytest.mark.parametrize("suffix", ["G.01T", "G.02", "G.03", "G.03R", "P.01"])
def test_an_obis_suffix_for_a_computed_quantity_is_no_flow(suffix):
    declared = declared_in(f"1-1:2.9.0 {suffix} (kWh)")
    assert declared.other_quantity and declared.direction is None
    assert declared_in("1-1:2.9.0 G.01 (kWh)").direction == "export"


def test_an_import_s_load_profile_is_no_surplus():
    assert declared_in("1-1:1.9.0 P.01 (kWh)").direction == "import"
