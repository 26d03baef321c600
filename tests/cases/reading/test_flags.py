import pytest

import gridpact as gp
from tests.builders import community, metered


@pytest.fixture
def meter(write):
    """A case of one meter, from rows of cells that are hourly from the horizon's start."""

    def case_of(header, rows, column="import", steps=3, **keys):
        lines = [f"time,{header}", *(f"2025-01-15 {hour:02}:00,{row}" for hour, row in enumerate(rows))]
        series = {"file": str(write("\n".join(lines), "f.csv")), "column": column} | keys
        return gp.load_case(community({"home": metered(import_kw=series)}, steps=steps))

    return case_of


def estimated_steps(case):
    mask = case.estimated(case.microgrids["home"].metered.import_kw)
    return [] if mask is None else mask.nonzero()[0].tolist()


@pytest.mark.parametrize(
    ("heading", "measured", "estimate"),
    [
        ("quality", "measured", "estimated"),
        ("Quality", "A", "E52"),
        ("Status", "W", "E"),
        ("Status", "W", "V"),
        ("Status", "", "S"),
        ("Qualität", "L1", "L3"),
        ("Type", "A", "E"),
        ("Tipo dato", "E", "S"),
        ("Metodo_obtencion", "R", "E"),
        ("ESTIMATED_ACTUAL", "A", "E"),
        ("Estimated", "false", "true"),
        ("is_estimated", "0", "1"),
        ("Estimated?", "N", "Y"),
        ("Gemessen", "ja", "nein"),
        ("Bemerkung", "", "Ersatzwert"),
        ("Wert", "nicht geschätzt", "geschätzt"),
        ("Validation status", "Read", "Provisional"),
    ],
)
def test_a_flagged_value_is_used_and_marked(meter, heading, measured, estimate):
    case = meter(f"import (kWh),{heading}", [f"1,{measured}", f"3,{estimate}", f"2,{measured}"])
    assert case.microgrids["home"].metered.import_kw.tolist() == [1, 3, 2]
    assert estimated_steps(case) == [1]
    assert any("1 h, from 2025-01-15 01:00 to 2025-01-15 02:00, are estimates" in note for note in case.notes)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Type", "EEE"), ("Type", "IEI"), ("Tariff", "AES"), ("Status", "NNN"), ("Status", "VVV")],
)
def test_other_letters_are_no_flags(meter, heading, cells):
    case = meter(f"import (kWh),{heading}", [f"{kwh},{cell}" for kwh, cell in zip((2, 0, 1), cells, strict=True)])
    assert (estimated_steps(case), list(case.notes)) == ([], [])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("import (kWh),status,export (kWh),status", "1,{},2,{}"),
        ("status,import (kWh),status,export (kWh)", "{},1,{},2"),
        ("import (kWh),export (kWh),export quality,ImportStatus", "1,2,{1},{0}"),
    ],
)
def test_each_column_has_its_own_flags(meter, header, row):
    rows = [row.format(*flags) for flags in ("EA", "AA", "AE")]
    assert estimated_steps(meter(header, rows)) == [0]
    assert estimated_steps(meter(header, rows, "export")) == [2]


def test_one_column_of_flags_holds_for_the_row_and_only_within_the_horizon(meter):
    rows = ["1,2,A", "1,2,E", "1,2,A", "1,2,E"]
    assert estimated_steps(meter("import (kWh),export (kWh),status", rows)) == [1]
    assert not meter("import (kWh),export (kWh),status", rows, steps=1).notes


@pytest.mark.parametrize("flag", ["N", "no data", "fehlt"])
def test_a_flag_for_no_data_makes_a_gap(meter, flag):
    rows = ["1,A", f"0,{flag}", "3,A"]
    with pytest.raises(gp.InputError, match="1 h missing"):
        meter("import (kWh),status", rows)
    case = meter("import (kWh),status", rows, gaps="interpolate")
    assert case.microgrids["home"].metered.import_kw.tolist() == [1, 2, 3]


def test_an_estimated_reading_marks_the_intervals_on_both_sides(meter):
    case = meter("import (kWh),status", ["10,A", "11,A", "12,E", "13,A", "14,A"], steps=4, cumulative=True)
    assert estimated_steps(case) == [1, 2]


@pytest.mark.parametrize(("repeats", "steps"), [("first", [0]), ("last", [])])
def test_an_estimate_that_was_replaced_does_not_count(meter, repeats, steps):
    rows = ["5,E\n2025-01-15 00:00,1,A", "1,A", "1,A"]
    assert estimated_steps(meter("import (kWh),status", rows, repeats=repeats)) == steps


def test_the_bill_counts_the_estimates(meter):
    home = gp.bill(meter("import (kWh),status", ["1,A", "3,E", "2,S"])).to_dict()["members"]["home"]
    assert (home["import_kwh"], home["estimated_hours"], home["estimated_import_kwh"]) == (6, 2, 5)
