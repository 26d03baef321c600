"""An EPW file's fields have names and units, and its hours end their intervals in standard time."""

import pytest

import gridpact as gp


def weather(*records, zone="-3.5", per_hour=1):
    """Each record is its year, month, day and hour, its temperature and its global radiation."""
    titles = [
        f"LOCATION,Town, upon Sea,-,X,Invented,0,50,5,{zone},12",
        "DESIGN CONDITIONS,0",
        "COMMENTS 1,In kWh, UTC",
    ]
    rows = (",".join(map(str, [*own[:4], 60, "?9", own[4], *[0] * 6, own[5], *[0] * 21])) for own in records)
    return "\n".join([*titles, f"DATA PERIODS,1,{per_hour},Data,Sunday,1/1,12/31", *rows])


@pytest.fixture
def read(write):
    return lambda text, column, **keys: gp.read_series(write(text, "export"), column, **keys).values


@pytest.mark.parametrize("column", ["column 14", "global horizontal radiation"])
def test_hour_1_starts_at_midnight_in_standard_time(read, column):
    found = read(weather((2003, 7, 1, 1, 9, 100), (2003, 7, 1, 2, 9, 200)), column)
    assert (found.tolist(), f"{found.index[0]:%F %R}") == ([100, 200], "2003-07-01 03:30")


def test_a_typical_year_is_laid_into_one_year(read):
    text = weather((1995, 1, 31, 23, 1, 0), (1995, 1, 31, 24, 2, 0), (1987, 2, 1, 1, 3, 0), zone="0")
    found = read(text, "dry bulb temperature", year=2025)
    assert (found.tolist(), f"{found.index[0]:%F %R}") == ([1, 2, 3], "2025-01-31 22:00")


def test_real_years_are_kept(read):
    found = read(weather((2019, 12, 31, 24, 1, 0), (2020, 1, 1, 1, 2, 0), zone="0"), "column 7")
    assert list(found.index.year) == [2019, 2020]


def test_several_records_divide_an_hour(read):
    found = read(weather(*((2003, 7, 1, 1 + n // 2, 9, 100 * n) for n in range(4)), per_hour=2), "column 14")
    assert (found.tolist(), f"{found.index[1]:%R}") == ([0, 100, 200, 300], "04:00")


@pytest.mark.parametrize("column", ["column 7", "column 14"])
def test_a_mark_for_a_missing_value_is_a_gap(read, column):
    text = weather((2003, 7, 1, 1, 10, 10), (2003, 7, 1, 2, 99.9, 9999), (2003, 7, 1, 3, 20, 20))
    assert read(text, column, gaps="interpolate").tolist() == [10, 15, 20]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (weather((2003, 7, 1, 0, 9, 0)), ":5 an EPW record needs a date, an hour from 1 to 24"),
        (weather((2003, 7, 1, 1, 9, 0), zone="x"), "LOCATION must end with the hours from UTC"),
        (weather((2003, 7, 1, 1, 9, 0), per_hour=7), "how many records an hour has"),
    ],
    ids=range(3),
)
def test_a_broken_file_is_refused(read, text, problem):
    with pytest.raises(gp.InputError, match=problem):
        read(text, "column 14")
