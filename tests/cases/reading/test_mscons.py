"""MSCONS gives a table for each channel of each meter, or says what it cannot read."""

import pytest

import gridpact as gp
from cases.reading.formats.sheets import read_sheets

MIDNIGHT_S = 1_736_895_600
"""15 January 2025, 00:00 at UTC+1."""


def message(*segments):
    return "'".join(
        ["UNB+UNOC:3+1+2+250901:0800+1", "UNH+1+MSCONS:D:04B:UN:2.4c", *segments, "UNT+9+1", "UNZ+1+1'"]
    )


def channel(code, *quantities):
    """A QTY for each hour from midnight."""
    hours = (
        f"QTY+{quantity}'DTM+163:20250115{n:02}00?+01:303'DTM+164:20250115{n + 1:02}00?+01:303"
        for n, quantity in enumerate(quantities)
    )
    return "'".join(["LIN+1", f"PIA+5+{code.replace(':', '?:')}:SRW", *hours])


PLAIN = message("LOC+172+A", channel("1-1:1.29.0", "220:1.5", "220:2"))


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "UNA:+,? '" + PLAIN.replace("1.5", "1,5").replace("'", "'\r\n"),
        "UNA|*.\\ ~" + PLAIN.translate(str.maketrans(":+'?", "|*~\\")).replace("\\|", ":").replace("\\*", "+"),
        "\n".join(PLAIN[at : at + 80] for at in range(0, len(PLAIN), 80)),
        PLAIN.replace("LOC+172+A", "LOC+172+A?'QTY??"),
        PLAIN.replace("?+01:303", "00?+01:304"),
        PLAIN.replace("?+01:303", ":203").replace("LOC", "DTM+735:?+0100:406'LOC"),
        message("LOC+172+A", channel("1-1:1.9.0 P.01", "46:1500:WHR", "46:2000:WHR")),
        message(
            "LOC+172+A",
            channel("1-1:1.29.0", "220:1.5"),
            "UNT+9+1'UNH+2+MSCONS",
            "LOC+172+A",
            channel("1-1:1.29.0"),
            "QTY+220:2'DTM+163:202501150000?+00:303'DTM+164:202501150100?+00:303",
        ),
        message(
            "LOC+172+A'DTM+163:202501150000?+01:303'DTM+672:60:806", channel("1-1:1.5.0"), "QTY+220:1.5'QTY+220:2"
        ),
    ],
    ids=range(10),
)
def test_each_spelling_gives_the_same_series(write, text):
    found = gp.read_series(write(text, "export")).values
    assert (found.tolist(), found.index[0].timestamp()) == ([1.5, 2], MIDNIGHT_S)


def test_meter_readings_give_the_energy_between_them(write):
    readings = (f"QTY+220:{9000 + n * n}'DTM+7:202501150{n}00?+01:303" for n in range(6))
    path = write(message("LOC+172+A", channel("1-1:1.8.0"), *readings), "export")
    assert gp.read_series(path).values.tolist() == [1, 3, 5, 7, 9]


def test_a_clock_that_is_set_back_gives_repeated_stamps(write):
    back = "QTY+220:3'DTM+163:202501150300?+01:303'DTM+164:202501150300?+01:303"
    again = "QTY+220:4'DTM+163:202501150300?+01:303'DTM+164:202501150400?+01:303"
    path = write(message("LOC+172+A", channel("1-1:1.10.0", *["220:1"] * 3), back, again), "export")
    with pytest.raises(gp.InputError, match="set repeats"):
        gp.read_series(path)
    assert gp.read_series(path, repeats="sum").values.tolist() == [1, 1, 1, 7]


def test_an_interval_may_end_on_another_offset(write):
    times = ["0100?+02", "0200?+02", "0200?+01", "0300?+01"]
    hours = (f"QTY+220:{n}'DTM+163:20251026{times[n]}:303'DTM+164:20251026{times[n + 1]}:303" for n in range(3))
    text = message("LOC+172+A", channel("1-1:1.29.0"), *hours)
    assert gp.read_series(write(text, "export")).values.tolist() == [0, 1, 2]


def test_each_meter_s_flows_are_declared_once(write):
    codes = ["1-1:1.29.0", "1-1:1.29.1", "1-1:1.8.0", "1-1:2.29.0", "1-1:5.29.0", "1-1:1.6.0", "7-20:3.0.0"]
    own = (channel(code, "220:1", "220:2") for code in codes)
    text = message("LOC+172+A", *own, "LOC+172+B", channel("1-1:2.29.0", "220:3", "220:4"))
    path = write(text, "export")
    declared = {name: own for name, sheet in read_sheets(path, None).items() for own in sheet.declared.values()}
    assert {name: (own.meter, own.direction) for name, own in declared.items() if not own.other_quantity} == {
        "A 1-1:1.29.0": ("A", "import"),
        "A 1-1:2.29.0": ("A", "export"),
        "B 1-1:2.29.0": ("B", "export"),
    }
    assert gp.read_series(path, sheet="B 1-1:2.29.0").values.tolist() == [3, 4]


def test_substitutes_are_estimates_and_unusable_values_are_gaps(write):
    path = write(message("LOC+172+A", channel("1-1:1.29.0", "220:1", "67:2", "20:9", "220:4")), "export")
    assert [line.endswith("estimated") for line in read_sheets(path, None)[""].lines[1:]] == [0, 1, 0, 0]
    assert gp.read_series(path, gaps="zero").values.tolist() == [1, 2, 0, 4]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (PLAIN.partition("UNT")[0], "ends before its message does"),
        (PLAIN.replace("MSCONS", "UTILMD"), 'of the type "UTILMD"'),
        (PLAIN.replace("220:2", "31:2"), ':9 QTY\'s qualifier "31" is not known'),
        (PLAIN.replace("220:2", "220:2:KWT"), "the unit of .* changes"),
        (PLAIN.replace(":303", ":610"), ":7 the time in .* cannot be read"),
        (PLAIN.replace("DTM+164", "DTM+293"), "needs a start .* and an end"),
        (PLAIN.replace("1-1?:1.29.0", "X"), "neither QTY nor an OBIS code tells the unit"),
        (PLAIN.replace("LOC", "BGM+7+1+1'LOC"), "cancels another"),
    ],
    ids=range(8),
)
def test_what_is_not_handled_is_refused_by_name(write, text, problem):
    with pytest.raises(gp.InputError, match=problem):
        gp.read_series(write(text, "export"))
