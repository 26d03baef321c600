import pandas as pd
import pytest

import gridpact as gp
from tests.builders import one_site


@pytest.fixture
def load(write):
    """A case from 15 January 2025, whose load is 1 kW for some hours from `start`."""

    def case_of(start, hours, steps=24, **keys):
        rows = "".join(f"{time},1\n" for time in pd.date_range(start, periods=hours, freq="h"))
        series = {"file": str(write("time,kW\n" + rows, "f.csv"))} | keys
        return gp.load_case(one_site(steps=steps, load_kw=series))

    return case_of


def test_zero_fills_the_nights_around_a_series_from_sunrise_to_sunset(load):
    with pytest.raises(gp.InputError, match="gaps: zero"):
        load("2025-01-15 06:00", 12)
    case = load("2025-01-15 06:00", 12, gaps="zero")
    assert case.microgrids["site"].load_kw.tolist() == [0] * 6 + [1] * 12 + [0] * 6
    assert any("12 h in all were filled by gaps: zero" in note for note in case.notes)


@pytest.mark.parametrize(
    ("start", "steps", "gaps"),
    [
        ("2025-01-15 06:00", 48, "zero"),
        ("2025-01-16 06:00", 42, "zero"),
        ("2025-01-14 06:00", 4, "zero"),
        ("2025-01-15 06:00", 24, "interpolate"),
    ],
)
def test_nothing_else_is_filled_beyond_the_ends(load, start, steps, gaps):
    with pytest.raises(gp.InputError, match="the series covers"):
        load(start, 12, steps, gaps=gaps)


@pytest.mark.parametrize(
    ("start", "hours", "helps"),
    [("2025-01-11", 72, False), ("2021-01-11", 72, False), ("2021-01-14", 72, True), ("2020-12-30", 480, True)],
)
def test_another_year_is_advised_only_where_it_helps(load, start, hours, helps):
    with pytest.raises(gp.InputError) as error:
        load(start, hours)
    assert ("year: case" in str(error.value)) == helps
    if helps:
        assert load(start, hours, year="case").microgrids["site"].load_kw.tolist() == [1] * 24
