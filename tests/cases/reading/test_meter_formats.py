"""What NEM12, Green Button, workbooks and archives declare reaches the reader."""

from datetime import UTC, datetime
from io import BytesIO
from zoneinfo import ZoneInfo

import pytest
import xlsxwriter
from pytest import approx

import gridpact as gp
from cases.reading.declared import Declared
from cases.reading.formats.green_button_clock import LocalTime
from cases.reading.formats.sheets import read_sheets
from tests.cases.reading.files import as_csv, as_zip, green_button

PACIFIC = {"dstEndRule": "B40E2000", "dstOffset": "3600", "dstStartRule": "360E2000", "tzOffset": "-28800"}
BERLIN = {"dstEndRule": "AE0E3000", "dstOffset": "3600", "dstStartRule": "3E0E2000", "tzOffset": "3600"}
SYDNEY = {"dstEndRule": "440E3000", "dstOffset": "3600", "dstStartRule": "A40E2000", "tzOffset": "36000"}


@pytest.fixture
def sheets(write):
    return lambda content: read_sheets(write(content, "export"), None)


def nem12(*channels, events=""):
    """One day in four intervals for each (suffix, unit, quality)."""
    days = (
        f"200,6001,,1,{suffix},N1,9,{unit},360,\n300,20250113,1,2,3,4,{flag},,,," for suffix, unit, flag in channels
    )
    return "\n".join(["100,NEM12,202501150400,A,B", *days, events, "900"])


def feed(values, start=0, kind="", more="", flags=None):
    """Hourly values in Wh."""
    readings = "".join(
        f"<IntervalReading>{(flags or {}).get(n, '')}<timePeriod><duration>3600</duration>"
        f"<start>{start + 3600 * n}</start></timePeriod><value>{value}</value></IntervalReading>"
        for n, value in enumerate(values)
    )
    return (
        f"<feed>{more}<entry><ReadingType>{kind}<uom>72</uom></ReadingType></entry><entry>{readings}</entry></feed>"
    )


def local_time(parameters):
    fields = "".join(f"<{name}>{text}</{name}>" for name, text in parameters.items())
    return f"<entry><LocalTimeParameters>{fields}</LocalTimeParameters></entry>"


def estimated(sheet):
    return [line.endswith("estimated") for line in sheet.lines[sheet.header + 1 :]]


def test_nem12_declares_what_each_channel_holds(sheets):
    units = {"E1": "kWh", "E2": "WH", "B1": "MWh", "Q1": "kVArh", "V1": "V", "F1": "kWh", "N1": "kWh", "F3": "kWh"}
    found = sheets(nem12(*((suffix, unit, "A") for suffix, unit in units.items())))
    declared = {suffix: found[f"6001 {suffix}"].declared[suffix] for suffix in units}
    directions = {suffix: own.direction for suffix, own in declared.items() if not own.other_quantity}
    assert directions == {"E1": "import", "E2": "import", "B1": "export", "F3": "import"}
    assert declared["Q1"] == Declared("6001", None, False, "reactive energy")


@pytest.mark.parametrize(
    ("flag", "events", "expected"),
    [
        ("A", "", [0, 0, 0, 0]),
        ("E52", "", [1, 1, 1, 1]),
        ("F14", "", [1, 1, 1, 1]),
        ("V", "400,1,2,A,,\n400,3,3,S53,,\n400,4,4,A,,", [0, 0, 1, 0]),
        ("V", "400,1,2,A,,", [0, 0, 1, 1]),
    ],
)
def test_nem12_flags_its_estimates(sheets, flag, events, expected):
    assert estimated(sheets(nem12(("E1", "kWh", flag), events=events))["6001 E1"]) == expected


def test_nem12_flags_for_intervals_that_the_day_lacks_are_refused(sheets):
    with pytest.raises(gp.InputError, match=":4 this is not a whole NEM12 record"):
        sheets(nem12(("E1", "kWh", "V"), events="400,3,8,N,,"))


@pytest.mark.parametrize(
    ("accumulation", "flow", "expected"),
    [(1, 19, Declared(None, "export", True)), (4, 4, Declared(None, "net", False)), (0, 0, Declared())],
)
def test_green_button_declares_its_direction_and_its_registers(sheets, accumulation, flow, expected):
    kind = f"<accumulationBehaviour>{accumulation}</accumulationBehaviour><flowDirection>{flow}</flowDirection>"
    assert list(sheets(feed([1, 2], kind=kind))[""].declared.values()) == [expected]


def test_green_button_flags_its_estimates(sheets):
    flag = "<ReadingQuality><quality>{}</quality></ReadingQuality>".format
    assert estimated(sheets(feed([1, 2, 3], flags={0: flag(19), 1: flag(8) + flag(17)}))[""]) == [0, 1, 0]


def test_green_button_counts_a_flow_once_and_says_what_it_leaves_out(sheets):
    energy, power = sheets(green_button((1, 72, 0, [5, 5]), (1, 38, 0, [10, 10]), (1, 169, 0, [7, 7]))).values()
    assert (energy.declared["import (Wh)"].direction, power.declared["import (W)"].direction) == ("import", None)
    assert [(own.count, own.first) for own in energy.left_out] == [(1, "series 3")]


@pytest.mark.parametrize(
    ("parameters", "zone"),
    [(PACIFIC, "America/Los_Angeles"), (BERLIN, "Europe/Berlin"), (SYDNEY, "Australia/Sydney")],
)
def test_green_button_rules_give_the_offsets_of_the_zone_database(parameters, zone):
    clock = LocalTime.of(parameters)
    for unix_s in range(1_735_689_600, 1_767_225_600, 3600):
        assert clock.shown(unix_s).utcoffset() == datetime.fromtimestamp(unix_s, ZoneInfo(zone)).utcoffset()


def test_bands_go_by_a_green_button_file_s_clock(write):
    """The file is 8 h behind UTC. 3 kW from 16:00 to 21:00 there, at 0.50, cost 7.50."""
    start = int(datetime(2025, 1, 12, 8, tzinfo=UTC).timestamp())
    usage = feed([3000 * (16 <= hour % 24 < 21) for hour in range(72)], start, more=local_time(PACIFIC))
    case = {
        "format": 1,
        "time": {"start": "2025-01-13 00:00", "step": "1h", "length": "1d"},
        "tariff": {"buy": {"default": 0.2, "bands": [{"value": 0.5, "hours": "16:00-21:00"}]}, "sell": 0},
        "sharing": {},
        "microgrids": {"home": {"metered": {"import_kw": {"file": str(write(usage, "usage.xml"))}}}},
    }
    assert gp.bill(case).to_dict()["cost"] == approx(7.5)


def test_green_button_keeps_every_hour_across_a_clock_change(write):
    start = int(datetime(2025, 11, 2, 6, tzinfo=UTC).timestamp())
    usage = write(feed(range(0, 6000, 1000), start, more=local_time(PACIFIC)), "usage.xml")
    assert gp.read_series(usage).values.tolist() == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("other", "is_harmless"),
    [
        ("<feed><entry><Customer/></entry></feed>", True),
        ('{"customer": "A"}', True),
        (green_button((1, 169, 0, [7] * 30)), True),
        ("<?xml version='1.0'?><a>" + "<b>1.5</b>" * 30 + "</a>", False),
        (b"PAR1\0\1\2\3\4\5\6\7", False),
    ],
    ids=["customer", "json", "gas", "unknown xml", "binary"],
)
def test_a_file_without_a_table_does_not_spoil_an_archive(sheets, other, is_harmless):
    (sheet,) = sheets(as_zip({"usage.xml": feed([1, 2]), "other": other})).values()
    assert [(own.count, own.first, own.is_harmless) for own in sheet.left_out] == [(1, "other", is_harmless)]


def test_a_damaged_file_in_an_archive_is_not_passed_over(sheets):
    with pytest.raises(gp.InputError, match=r"b\.xml\]: this is not valid XML"):
        sheets(as_zip({"a.csv": as_csv([["time", "x"]]), "b.xml": feed([1, 2])[:-9]}))


@pytest.mark.parametrize("date_1904", [False, True])
def test_a_time_cell_of_24_00_ends_the_day(write, date_1904):
    with xlsxwriter.Workbook(packed := BytesIO(), {"date_1904": date_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["date", "time", "load (kW)"])
        for row in range(1, 25):
            sheet.write_row(row, 0, ["2025-01-13", "", row])
            sheet.write_number(row, 1, row / 24, book.add_format({"num_format": "hh:mm"}))
    assert gp.read_series(write(packed.getvalue(), "day.xlsx"), stamps="end").values.tolist() == list(range(1, 25))


def test_a_workbook_tells_its_hidden_sheets_and_may_format_its_last_cell(sheets):
    with xlsxwriter.Workbook(packed := BytesIO()) as book:
        old, new = book.add_worksheet("old"), book.add_worksheet("new")
        new.write(0, 0, "time")
        new.write_blank(100_000, 1000, None, book.add_format({"bold": True}))
        new.activate()
        old.hide()
    assert {name: own.is_hidden for name, own in sheets(packed.getvalue()).items()} == {"old": True, "new": False}
