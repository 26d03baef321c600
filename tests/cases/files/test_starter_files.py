"""`new` on files with several meters, channels or sheets, and on meters with several files."""

import zipfile

import pandas as pd
import pytest

import gridpact as gp
from tests.cases.files.test_starter_meters import HOURS, long, table
from tests.cases.reading.test_sdat import block, document

USED = "Gesamtverbrauch lt. Messung (bei Teilnahme gem. Erzeugung) [KWH]"
BY_FACTOR = "Verbrauch lt. Messung entsprechend dem Teilnahmefaktor je ZP und EC-ID [KWH]"
COVERED = "Eigendeckung gemeinschaftliche Erzeugung [KWH]"
LEFT = "Gesamt/Überschusserzeugung, Gemeinschaftsüberschuss [KWH]"
MADE = "Gesamte gemeinschaftliche Erzeugung [KWH]"


def nem12(*channels):
    """One day of half-hours for each (NMI, suffix, unit, value)."""
    lines = ["100,NEM12,202501150400,SENDER,TAKER"]
    for nmi, suffix, unit, value in channels:
        lines += [f"200,{nmi},E1,1,{suffix},N1,M1,{unit},30,", "300,20250113," + f"{value}," * 48 + "A,,,,"]
    return "\n".join([*lines, "900", ""])


def from_workbook(folder, sheets):
    """Each member's first kW in and out, the case's steps, and the notes."""
    with pd.ExcelWriter(folder / "book.xlsx") as book:
        for name, sheet in sheets.items():
            sheet.to_excel(book, sheet_name=name)
    notes = gp.new_case(folder / "case.yaml", folder / "book.xlsx")
    case = gp.load_case(folder / "case.yaml")
    flows = {name: tuple(flow[0] for flow in own.metered.flows_kw) for name, own in case.microgrids.items()}
    return flows, case.time.count, " ".join(notes)


def test_nem12_channels_of_one_direction_add_up_and_others_are_passed_over(start):
    home = nem12(
        ("6000000001", "E1", "kWh", 0.5), ("6000000001", "E2", "Wh", 250), ("6000000001", "Q1", "kVArh", 9)
    )
    energy, notes, _ = start(
        {"home.csv": home, "roof.csv": nem12(("6000000002", "B1", "kWh", 1), ("6000000002", "V1", "V", 240))}
    )
    assert energy == {"home": (36, 0), "roof": (0, 48)}
    assert "reactive energy" in notes
    assert "voltage" in notes


@pytest.mark.parametrize("count", [2, 14])
def test_a_file_with_several_meters_gives_a_member_for_each(start, count):
    channels = [(f"N{n}", suffix, "kWh", 0.5) for n in range(count) for suffix in ("E1", "E2", "B1")]
    energy, _, _ = start({"all.csv": nem12(*channels), "shop.csv": nem12(("S", "E1", "kWh", 7))})
    assert energy == {f"N{n}": (48, 24) for n in range(count)} | {"shop": (336, 0)}


def test_a_table_of_all_members_may_lie_in_a_folder(start):
    assert start({"all.csv": table(home_import=1, roof_export=2)})[0] == {"home": (48, 0), "roof": (0, 96)}


def test_an_austrian_own_cover_is_no_export(start):
    home = table(**{"1-1:1.9.0 G.01 (kWh)": 2, "1-1:2.9.0 G.03 (kWh)": 1})
    energy, _, _ = start({"home.csv": home, "roof.csv": table(**{"1-1:2.9.0 G.01 (kWh)": 1})})
    assert energy == {"home": (96, 0), "roof": (0, 48)}


def test_a_meter_takes_part_by_its_participation_factor(start):
    home = table(**{"1-1:1.9.0 G.01 (kWh)": 2, "1-1:1.9.0 G.01T (kWh)": 1})
    assert start({"home.csv": home})[0] == {"home": (48, 0)}


@pytest.mark.parametrize(
    ("used", "by_factor", "covered", "left", "made"),
    [
        (USED, BY_FACTOR, COVERED, LEFT, MADE),
        ("1-1:1.9.0 G.01", "1-1:1.9.0 G.01T", "1-1:2.9.0 G.03", "1-1:2.9.0 P.01", "1-1:2.9.0 G.01"),
    ],
    ids=["words", "codes"],
)
def test_an_operators_report_may_have_a_row_per_meter_code_and_time(start, used, by_factor, covered, left, made):
    """The shop takes part with half of its 2 kWh."""
    rows = [("AT1", used, 3), ("AT1", covered, 1), ("AT2", used, 2), ("AT2", by_factor, 1), ("AT2", covered, 0.5)]
    rows += [("AT3", left, 0.5), ("AT3", made, 2), ("TOTAL", used, 5), ("TOTAL", made, 2)]
    ways = {"AT3": "GENERATION", "TOTAL": ""}
    parts = [
        {
            "MeteringpointID": meter,
            "Energy direction": ways.get(meter, "CONSUMPTION"),
            "Metercode": code,
            "kWh": kwh,
        }
        for meter, code, kwh in rows
    ]
    assert start(long(*parts))[0] == {"AT1": (144, 0), "AT2": (48, 0), "AT3": (0, 96)}


def test_an_operators_report_gives_a_member_per_meter(tmp_path):
    columns = [("AT1", "CONSUMPTION", USED, 3), ("MM", "", "", "L1"), ("AT1", "CONSUMPTION", COVERED, 2)]
    columns += [("AT3", "GENERATION", LEFT, 0), ("AT3", "GENERATION", MADE, 2), ("TOTAL", "", USED, 3)]
    labels = ["MeteringpointID", "Energy direction", "Metercode", *HOURS.strftime("%d.%m.%Y %H:%M:%S")]
    report = pd.DataFrame({n: [*said, *[cell] * 48] for n, (*said, cell) in enumerate(columns)}, labels)
    report.to_excel(tmp_path / "report.xlsx", header=False)
    gp.new_case(tmp_path / "case.yaml", tmp_path / "report.xlsx")
    assert gp.bill(tmp_path / "case.yaml").members["received_kwh"].to_dict() == pytest.approx({"AT1": 96, "AT3": 0})


def test_a_summary_sheet_is_named_and_not_read(tmp_path):
    summary = table(HOURS[::24], **{"home import kWh": 48})
    readings = table(**{"home import kWh": 2, "roof export kWh": 1})
    flows, _, notes = from_workbook(tmp_path, {"Summary": summary, "Readings": readings})
    assert flows == {"home": (2, 0), "roof": (0, 1)}
    assert 'not used: "Summary"' in notes


def test_sheets_by_direction_are_read_together(tmp_path):
    sheets = {"Bezug": table(kWh=2), "Einspeisung": table(kWh=1), "Preise": table(**{"EUR/MWh": 80})}
    assert from_workbook(tmp_path, sheets)[0] == {"book": (2, 1)}


def test_sheets_that_go_on_from_each_other_are_read_whole(tmp_path):
    readings = table(**{"home import kWh": 2, "roof export kWh": 1})
    assert from_workbook(tmp_path, {"Monday": readings[:24], "Tuesday": readings[24:]})[1] == 48


def test_sheets_that_may_be_members_or_versions_are_refused(tmp_path):
    sheets = {name: table(**{"import kWh": 2, "export kWh": 1}) for name in ("Huber", "Maier")}
    with pytest.raises(gp.InputError, match="--sheet"):
        from_workbook(tmp_path, sheets)


@pytest.mark.parametrize(
    "names",
    [
        ("home_2025-05-12", "home_2025-05-13"),
        ("home import Mai", "home import Juni"),
        ("home", "home (1)"),
        ("home_05", "home_06"),
        ("2025-05", "2025-06"),
    ],
)
def test_one_meters_months_are_no_members(start, names):
    readings = table(**{"import kWh": 1})
    with pytest.raises(gp.InputError, match="Join these files"):
        start({f"{names[0]}.csv": readings[:24], f"{names[1]}.csv": readings[24:]})


def test_files_that_were_joined_as_advised_are_read_whole(start):
    readings = table(**{"import kWh": 1})
    assert start({"home.csv": readings[:24].to_csv() + readings[24:].to_csv()})[0] == {"home": (48, 0)}


@pytest.mark.parametrize("names", [("home", "home (1)"), ("home day", "home night")])
def test_a_second_download_or_register_is_no_member(start, names):
    with pytest.raises(gp.InputError, match="home"):
        start({f"{name}.csv": table(**{"import kWh": 1}) for name in names})


def test_numbered_flats_may_come_and_go(start):
    readings = table(**{"import kWh": 1})
    files = {"flat 1.csv": readings[:24], "flat 2.csv": readings[24:], "flat 3.csv": readings * 3}
    assert start(files)[0] == {"flat 1": (24, 0), "flat 2": (24, 0), "flat 3": (144, 0)}


@pytest.mark.parametrize(
    "files",
    [
        {"farm consumption.csv": table(HOURS[:24], kWh=1), "farm generation.csv": table(HOURS[:24], kWh=2)},
        {
            "farm_E1.csv": nem12(("6000000001", "E1", "kWh", 0.5)),
            "farm_B1.csv": nem12(("6000000001", "B1", "kWh", 1)),
        },
    ],
)
def test_a_meters_files_by_direction_are_one_member(start, files):
    assert start(files)[0] == {"farm": (24, 48)}


def test_a_zip_with_a_file_for_each_meter_and_hour_gives_a_member_per_meter(tmp_path):
    """The home's 1 + 1 + 2 + 2 kWh all come from the roof. One file has a column of flags, and the others none."""
    with zipfile.ZipFile(tmp_path / "inbox.zip", "w") as archive:
        archive.writestr("a.xml", document(block([2, 2], hour=11)))
        archive.writestr("b.xml", document(block([1, 1], conditions=[1])))
        for hour in (10, 11):
            archive.writestr(f"{hour}.xml", document(block([5, 5], "Production", hour=hour).replace("CH1", "CH2")))
    gp.new_case(tmp_path / "case.yaml", tmp_path / "inbox.zip")
    assert gp.bill(tmp_path / "case.yaml").members["received_kwh"].to_dict() == pytest.approx({"CH1": 6, "CH2": 0})


def test_mscons_gives_a_member_per_location_and_adds_its_tariffs(start):
    times = "DTM+163:202505120000?+00:303'DTM+164:202505120100?+00:303'"
    later = times.replace("0100", "0200").replace("120000", "120100")
    channels = {"DE1": {"1.29.1": 1, "1.29.2": 2, "5.29.0": 9}, "DE2": {"2.29.0": 4}}
    text = "UNB+UNOC:3+S+R+250513:0000+1'UNH+1+MSCONS:D:04B:UN:2.4'"
    for location, codes in channels.items():
        text += f"LOC+172+{location}'"
        for code, kwh in codes.items():
            text += f"LIN+1'PIA+5+1-1?:{code}:SRW'QTY+220:{kwh}'{times}QTY+220:{kwh}'{later}"
    assert start({"MSCONS_TL.edi": text + "UNT+9+1'UNZ+1+1'"})[0] == {"DE1": (6, 0), "DE2": (0, 8)}
