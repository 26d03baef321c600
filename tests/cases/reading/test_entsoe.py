"""ENTSO-E's XML gives a table for each series of prices, load or generation."""

import pytest
from pytest import approx

import gridpact as gp

PRICE = "<currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
POWER = "<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>"


def series(points, hours=(10, 14), resolution="PT60M", curve="A03", facts=PRICE):
    tag = "price.amount" if PRICE in facts else "quantity"
    listed = "".join(
        f"<Point><position>{n}</position><{tag}>{value}</{tag}></Point>" for n, value in points.items()
    )
    return (
        f"<TimeSeries>{facts}<curveType>{curve}</curveType><Period><timeInterval>"
        f"<start>2025-05-12T{hours[0]}:00Z</start><end>2025-05-12T{hours[1]}:00Z</end></timeInterval>"
        f"<resolution>{resolution}</resolution>{listed}</Period></TimeSeries>"
    )


@pytest.fixture
def read(write):
    def read(*parts, root="Publication_MarketDocument", **keys):
        text = f'<{root} xmlns="urn:iec62325.351">{"".join(parts)}</{root}>'
        return gp.read_series(write(text, "export"), **keys).values.tolist()

    return read


def test_a_missing_point_keeps_the_value_under_a03_and_is_a_gap_under_a01(read):
    assert read(series({1: 100, 3: -50})) == approx([0.1, 0.1, -0.05, -0.05])
    with pytest.raises(gp.InputError, match="no value for 2025-05-12 11:00"):
        read(series({1: 100, 3: -50, 4: 0}, curve="A01"))


def test_days_are_joined_in_order_and_one_that_comes_twice_counts_once(read):
    later = series({1: 200}, (14, 16))
    assert read(later, series({1: 100}), later) == approx([0.1] * 4 + [0.2] * 2)


def test_a_series_may_change_its_resolution(read):
    found = read(series({1: 100}), series({1: 200, 2: 400}, (14, 17), "PT30M"))
    assert found == approx([0.1] * 8 + [0.2] + [0.4] * 5)


def test_two_resolutions_for_the_same_time_are_two_tables(read):
    both = series({1: 100}), series({1: 200}, resolution="PT15M")
    with pytest.raises(gp.InputError, match=r"price 60min.*price 15min"):
        read(*both)
    assert read(*both, sheet="price 15min") == approx([0.2] * 16)


def test_load_and_generation_are_named_and_converted(read):
    assert (
        read("<type>A65</type>", series({1: 2}, facts=POWER), root="GL_MarketDocument", column="load") == [2000] * 4
    )
    domain = "<{0}BiddingZone_Domain.mRID>Z</{0}BiddingZone_Domain.mRID>"
    plant = POWER + domain + "<MktPSRType><psrType>{1}</psrType></MktPSRType>"
    kinds = [("in", "B16"), ("in", "B10"), ("out", "B10")]
    plants = [series({1: n}, facts=plant.format(*kind)) for n, kind in enumerate(kinds, 1)]
    names = ["solar", "pumped storage", "pumped storage consumption"]
    assert [read(*plants, column=name)[0] for name in names] == [1000, 2000, 3000]


@pytest.mark.parametrize(
    ("part", "problem"),
    [
        (series({1: 1}, curve="A05"), 'curve type "A05" is not read'),
        (series({1: 1}, resolution="P1M"), 'resolution "P1M"'),
        (series({5: 1}), 'position "5" is repeated or not within'),
        (series({1: 1}, facts=""), "does not tell the unit"),
        (series({1: 1}, resolution="PT1M").replace("<end>2025", "<end>2125"), "the limit is 4,000,000 steps"),
        ("<Reason><code>999</code><text>Nothing found</text></Reason>", "no prices or quantities .*Nothing found"),
    ],
    ids=range(6),
)
def test_what_is_not_handled_is_refused_by_name(read, part, problem):
    with pytest.raises(gp.InputError, match=problem):
        read(part)
