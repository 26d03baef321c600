"""SDAT E66 gives a table for each product of each meter."""

import pytest

import gridpact as gp
from cases.reading.formats.sheets import read_sheets

LOCAL_PART = "<VSENationalCode>2404050010123</VSENationalCode>"


def block(volumes, point="Consumption", product="8716867000030", unit="KWH", hour=10, conditions=()):
    """One hour in half-hours."""
    observations = "".join(
        f"<Observation><Position><Sequence>{n}</Sequence></Position><Volume>{volume}</Volume>"
        + ("<Condition>56</Condition>" if n in conditions else "")
        + "</Observation>"
        for n, volume in enumerate(volumes, 1)
    )
    return (
        f"<MeteringData><Interval><StartDateTime>2025-02-10T{hour}:00:00Z</StartDateTime>"
        f"<EndDateTime>2025-02-10T{hour + 1}:00:00Z</EndDateTime></Interval>"
        "<Resolution><Resolution>30</Resolution><Unit>MIN</Unit></Resolution>"
        f"<{point}MeteringPoint><VSENationalID>CH1</VSENationalID></{point}MeteringPoint>"
        f"<Product><ID>{product}</ID><MeasureUnit>{unit}</MeasureUnit></Product>{observations}</MeteringData>"
    )


def document(*blocks, root="ValidatedMeteredData_16"):
    return f'<{root} xmlns="http://www.strom.ch">{"".join(blocks)}</{root}>'


@pytest.mark.parametrize("root", ["ValidatedMeteredData", "ValidatedMeteredData_12", "ValidatedMeteredData_16"])
def test_the_blocks_of_one_meter_are_joined(write, root):
    found = gp.read_series(write(document(block([1, 2]), block([3, 4], hour=11), root=root), "export")).values
    assert (found.tolist(), found.index[0].timestamp()) == ([2, 4, 6, 8], 1_739_181_600)


def test_only_the_whole_active_energy_is_a_flow(write):
    others = block([1, 1], product=LOCAL_PART), block([1, 1], product="8716867000047", unit="K3")
    path = write(document(block([1, 2]), block([3, 4], "Production", conditions=[2]), *others), "export")
    sheets = read_sheets(path, None)
    directions = [own.direction for sheet in sheets.values() for own in sheet.declared.values()]
    assert directions == ["import", "export", None, None]
    assert [line.endswith("estimated") for line in sheets["CH1 export"].lines[2:]] == [False, True]
    assert gp.read_series(path, "export").values.tolist() == [6, 8]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (document(block([1, 2, 3])), ':3 the Sequence "3" is not within its Interval'),
        (document(block([1, 2]).replace("MIN", "MON")), "a resolution in MIN or HUR"),
        (document(block([1, 2], unit="")), "no MeasureUnit"),
        (document(block([1, 2]), root="AggregatedMeteredData_13"), "Ask for E66"),
        (document("<InstanceDocument><Status>1</Status></InstanceDocument>", block([1, 2])), "cancels another"),
    ],
    ids=range(5),
)
def test_what_is_not_handled_is_refused_by_name(write, text, problem):
    with pytest.raises(gp.InputError, match=problem):
        gp.read_series(write(text, "export"))
