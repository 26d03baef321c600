import pytest

import gridpact as gp
from tests.builders import community, metered

TARIFFS = """time,day (kWh),night reading (Wh),price (EUR/kWh)
2025-01-15 00:00,1,7000,1
2025-01-15 01:00,{},7500,1
2025-01-15 02:00,3,9500,1
2025-01-15 03:00,4,9500,1
"""
CHANNELS = """100,NEM12,202501180400,MDP,RETAILER
200,6001,E1E2,1,E1,N1,9,kWh,720,
300,20250114,12,24,A,,,,
200,6001,E1E2,2,E2,N1,9,Wh,360,
300,20250114,6000,0,0,12000,A,,,,
900
"""


def home_of(file, **keys):
    series = {"file": str(file), "column": ["day", "night reading"]} | keys
    case = gp.load_case(community({"home": metered(import_kw=series)}, steps=3))
    return case, case.microgrids["home"].metered.import_kw


def test_each_column_has_its_own_unit_and_may_be_a_register(write):
    _, import_kw = home_of(write(TARIFFS.format(2), "f.csv"), scale=2, offset=1)
    assert import_kw.tolist() == [2 * 1.5 + 1, 2 * 4 + 1, 2 * 3 + 1]


def test_a_gap_in_one_column_is_filled_in_that_one_alone(write):
    file = write(TARIFFS.format(""), "f.csv")
    with pytest.raises(gp.InputError, match=r'f.csv:3 column "day.*gaps:'):
        home_of(file)
    case, import_kw = home_of(file, gaps="zero")
    assert import_kw.tolist() == [1.5, 2, 3]
    assert case.estimated(import_kw).tolist() == [False, True, False]


def test_channels_on_sheets_and_steps_of_their_own_add_up(cli_json, write):
    found = cli_json("series", write(CHANNELS, "f.csv"), "--column", "E1", "--column", "E2")
    assert (found["column"], found["values"]) == ("E1 + E2", [2, 1, 2, 4])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ([], "no heading"),
        (["day", ["night"]], "no heading"),
        (["day", "column 2"], "twice"),
        (["day", "price"], "cannot be added"),
        (["day", "dusk"], 'no column "dusk"'),
    ],
)
def test_a_list_that_makes_no_sum_is_refused(write, columns, message):
    with pytest.raises(gp.InputError, match=message):
        gp.read_series(write(TARIFFS.format(2), "f.csv"), columns)
