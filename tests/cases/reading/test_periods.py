"""Rows of unlike length: stated ends, totals that span others, months, and lists of prices."""

import json

import pandas as pd
import pytest
from pytest import approx

import gridpact as gp
from tests.builders import one_site

VIENNA = "Europe/Vienna"


@pytest.fixture
def prices(write):
    def of(text, start="2025-11-01", length="30d", zone=VIENNA, step="1h", **keys):
        case = one_site(load_kw=1) | {"time": {"start": start, "step": step, "length": length, "zone": zone}}
        case["tariff"] = {"buy": {"file": str(write(text, "prices.csv")), **keys}, "sell": 0}
        return gp.load_case(case).tariff.buy

    return of


@pytest.fixture
def kwh(write):
    def of(text, **keys):
        series = gp.read_series(write(text, "f.csv"), zone=VIENNA, **keys)
        return series.values.tz_convert(VIENNA) * series.step_minutes / 60

    return of


@pytest.mark.parametrize(
    "text",
    [
        "from,to,price\n2025-11-01,2025-11-14,0.30\n2025-11-15,2025-11-30,0.36",
        "from,to,price\n2025-11-01,2025-11-15,0.30\n2025-11-15,2025-12-01,0.36",
        "from,to,price\n2025-11-15,,0.36\n2025-01-01,2025-11-14,0.30",
        "ab;bis;Preis\n01.07.2025;14.11.2025;0,30\n15.11.2025;31.12.9999;0,36",
        "alkaen,asti,hinta\n2025-11-01,2025-11-14,0.30\n2025-11-15,2025-11-30,0.36",
        "from,to,price\n2025-10-01 00:00,2025-11-14 23:59,0.30\n2025-11-15 00:00,2025-11-30 23:59,0.36",
        "Zeitraum;Preis\n01.11.2025 - 14.11.2025;0,30\n15.11.2025 - 30.11.2025;0,36",
        "date,price\n2025-01-01,0.25\n2025-07-01,0.30\n2025-11-15,0.36\n2026-01-01,0.36",
        "date,price\n2025-11-14,0.30\n2025-11-15,0.36\n2025-01-01,0.25\n2025-07-01,0.30",
        "date,price\n2025-07-01,0.30\n2025-11-15,0.36",
    ],
)
def test_a_price_holds_from_one_date_to_the_next(prices, text):
    assert prices(text).tolist() == approx([0.30] * 14 * 24 + [0.36] * 16 * 24)


@pytest.mark.parametrize("text", ["from,to,price\n2025-11-01,2025-11-30,0.3", "date,price\n2025-01-01,0.3"])
def test_a_single_price(prices, text):
    assert prices(text).tolist() == approx([0.3] * 720)


def test_a_price_changes_at_midnight_on_the_clock(prices):
    """26 October has 25 hours."""
    text = "from,to,price\n2025-10-01,2025-10-26,1\n2025-10-27,2025-10-28,2"
    assert prices(text, "2025-10-26", "3d").tolist() == approx([1] * 25 + [2] * 48)


def test_a_price_with_an_exception_is_no_total(prices):
    with pytest.raises(gp.InputError, match=r"prices.csv:2 .* Split the row"):
        prices("from,to,price\n2025-01-01,2025-12-31,0.3\n2025-11-01,2025-11-10,0.2", gaps="previous")


def test_ends_in_unix_time(prices):
    first = int(pd.Timestamp("2025-02-19").timestamp())
    periods = [(0, 4, 1), (4, 20, 2), (20, 24, 3)]
    lines = [f"{first + 3600 * start},{first + 3600 * end},{price}" for start, end, price in periods]
    found = prices("\n".join(["start_time,end_time,price", *lines]), "2025-02-19", "1d", "UTC")
    assert found.tolist() == approx([1] * 4 + [2] * 16 + [3] * 4)


def test_a_price_does_not_outlast_its_stated_end(prices):
    text = "from,to,price\n2025-11-01,2025-11-10,1\n2025-11-15,2025-11-30,2"
    with pytest.raises(gp.InputError, match=r"no value for 2025-11-11 00:00.* gaps: previous"):
        prices(text)
    with pytest.raises(gp.InputError, match="change in steps"):
        prices(text, gaps="interpolate")


@pytest.mark.parametrize("months", [["2025-08", "2025-09", "2025-10"], ["Aug 2025", "Sep 2025", "Okt 2025"]])
def test_a_price_for_each_month_holds_on_only_if_told(prices, months):
    text = "month,price\n" + "\n".join(f"{month},{n}" for n, month in enumerate(months))
    assert prices(text, "2025-09-30", "32d").tolist() == approx([1] * 24 + [2] * (31 * 24 + 1))
    with pytest.raises(gp.InputError, match="gaps: previous"):
        prices(text)
    assert prices(text, gaps="previous").tolist() == approx([2] * 720)


@pytest.mark.parametrize("has_ends", [True, False])
def test_rates_of_unlike_length_within_a_day(prices, has_ends):
    """4 h at 0.09 and 20 h at 0.31."""
    edges = [f"2025-02-{day}T{hour}:30:00Z" for day in (18, 19, 20) for hour in ("00", "04")]
    rates = [
        {"rate": (9, 31)[n % 2], "valid_from": edges[n]} | ({"valid_to": [*edges, None][n + 1]} if has_ends else {})
        for n in reversed(range(len(edges)))
    ]
    found = prices(json.dumps({"results": rates}), "2025-02-19", "1d", "UTC", "30min", unit="p/kWh")
    assert found.tolist() == approx([0.31] + [0.09] * 8 + [0.31] * 39)


@pytest.mark.parametrize(
    "stamps",
    [
        ["day", "2025-02-01", "2025-03-01", "2025-04-01"],
        ["day", "2025-02-28", "2025-03-31", "2025-04-30"],
        ["until", "2025-03-01", "2025-04-01", "2025-05-01"],
        ["year,month", "2025,2", "2025,3", "2025,4"],
        ["month", "02/2025", "03/2025", "04/2025"],
        ["from,to", "2025-02-01,2025-02-28", "2025-03-01,2025-03-31", "2025-04-01,2025-04-30"],
    ],
)
def test_energy_per_month_keeps_its_kwh(kwh, stamps):
    found = kwh("\n".join(f"{stamp},{value}" for stamp, value in zip(stamps, ["kWh", 300, 200, 250], strict=True)))
    assert found.groupby(found.index.month).sum().to_dict() == approx({2: 300, 3: 200, 4: 250})


def test_a_billing_period_keeps_its_kwh_and_needs_its_end(kwh):
    found = kwh("from,to,kWh\n2025-01-10,2025-02-20,420\n2025-02-21,2025-03-02,50\n2025-03-03,,7")
    assert found.tolist() == approx([10] * 42 + [5] * 10)
    with pytest.raises(gp.InputError, match="the dates are uneven"):
        kwh("day,kWh\n2025-01-10,420\n2025-02-21,50\n2025-03-03,70", gaps="previous")


@pytest.mark.parametrize(("day", "count"), [("2025-01-07", 96), ("2025-03-30", 92), ("2025-10-26", 100)])
@pytest.mark.parametrize("position", [0, 200])
@pytest.mark.parametrize("surplus", [0, 50])
def test_a_row_that_spans_others_is_their_total(write, day, count, position, surplus):
    edges = pd.date_range(day, periods=count + 1, freq="15min", tz=VIENNA).strftime("%F %T")
    lines = [f"{edges[n]},{edges[n + 1]},1" for n in range(count)]
    lines.insert(position, f"{edges[0]},{edges[-1]},{count + surplus}")
    series = gp.read_series(write("\n".join(["start,end,kWh", *lines]), "f.csv"), zone=VIENNA)
    assert series.values.tolist() == [4] * count
    assert ["not their total" in note for note in series.notes] == [True] * bool(surplus)
