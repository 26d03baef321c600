from datetime import date, time

import pandas as pd
import pytest

import gridpact as gp
from tests.builders import one_site

NEWEST_FIRST = pd.DatetimeIndex(["2025-01-15 01:00", "2025-01-15 00:00"])


def load_of(series, **keys):
    return gp.load_case(one_site(load_kw=series, steps=len(series), **keys)).microgrids["site"].load_kw.tolist()


@pytest.mark.parametrize(
    "index",
    [
        NEWEST_FIRST.to_period("h"),
        NEWEST_FIRST.astype(object),
        pd.Index(NEWEST_FIRST.to_pydatetime(), dtype=object),
        pd.Index(["2025-01-15T01:00", "2025-01-15 00:00:00"]),
        pd.Index(["2025-01-15T01:00+01:00", "2025-01-15T00:00+01:00"]),
        pd.CategoricalIndex(NEWEST_FIRST),
        pd.IntervalIndex.from_arrays(NEWEST_FIRST, NEWEST_FIRST + pd.Timedelta(hours=1)),
    ],
)
def test_times_of_any_type_are_matched_by_time(index):
    assert load_of(pd.Series([5.0, 1.0], index)) == [1, 5]


def test_dates_are_matched_by_day():
    assert load_of(pd.Series([5.0, 1.0], [date(2025, 1, 16), date(2025, 1, 15)]), step="1d") == [1, 5]


@pytest.mark.parametrize(
    "index", [["b", "a"], [7, 3], [time(23), time(0)], pd.MultiIndex.from_tuples([(1, 0), (1, 1)])]
)
def test_other_labels_go_by_position(index):
    assert load_of(pd.Series([5.0, 1.0], index)) == [5, 1]


@pytest.mark.parametrize(
    ("series", "cause"),
    [
        (pd.Series([5.0, 1.0], ["15.01.2025 01:00", "15.01.2025 00:00"]), "year first"),
        (pd.Series([5.0, 6.0], ["2025-01-15 00:00", "Total"]), "Total"),
        (pd.Series([5.0, 1.0], ["2025-01-15 01:00Z", "2025-01-15 00:00"]), "some have none"),
        (pd.Series([5.0, 1.0], pd.MultiIndex.from_product([["home"], NEWEST_FIRST])), "several levels"),
        (pd.Series([5.0, 3.0, 1.0], ["02:00", "01:00", "00:00"]), "out of order"),
        (pd.DataFrame({"load": [5.0, 1.0]}, NEWEST_FIRST), "one of its columns"),
    ],
)
def test_times_that_cannot_be_matched_are_refused(series, cause):
    with pytest.raises(gp.InputError, match=cause):
        load_of(series)
