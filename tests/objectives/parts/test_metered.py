"""Members that are known only by their meters."""

import pytest
from pytest import approx

import gridpact as gp
from tests.builders import community, group, least_cost, metered, renewable, site, supplied


def test_a_signed_series_is_split_into_imports_and_exports():
    members = {"bakery": supplied(metered(net_kw=[1, -2, -3, 1]), buy=0.31), "school": site(2.5)}
    decision = gp.decide(community(members, 0.3, 0.05, 4, "30min", fee_per_kwh=0.02))
    assert decision.members["alone"].tolist() == approx([0.31 - 2.5 * 0.05, 5 * 0.3])
    assert decision.final["cost"] == approx(1.685 - 2.25 * 0.23)


@pytest.mark.parametrize("layout", [{}, {"links": []}])
def test_without_sharing_it_trades_with_nobody(layout):
    members = {"farm": site(pv=renewable(10)), "bakery": metered(import_kw=4, export_kw=1)}
    assert gp.decide(group(members, 0.3, 0.1, **layout)).bills.tolist() == approx([-1, 1.2 - 0.1])


def test_a_case_may_have_only_metered_members():
    assert least_cost(group({"bakery": metered(import_kw=4)}, 0.3)) == approx(1.2)


def two_days(**dates):
    members = {"home": metered(import_kw=1, export_kw=1), "guest": metered(import_kw=[None, 2]) | dates}
    return community(members, 0.3, 0.1, 2, "1d")


def test_a_member_counts_from_the_day_that_it_joins_and_needs_no_values_before():
    decision = gp.decide(two_days(joins="2025-01-16"))
    assert decision.members["alone"].tolist() == approx([48 * 0.2, 48 * 0.3])
    assert decision.final["shared_kwh"] == approx(24)  # On the first day the home is alone.


def test_a_missing_value_within_the_membership_is_an_error():
    with pytest.raises(gp.InputError, match="2025-01-15 00:00 is empty"):
        gp.load_case(two_days(leaves="2025-01-16"))


def test_a_file_needs_to_cover_only_the_membership(tmp_path):
    (tmp_path / "guest.csv").write_text("time,kw\n2025-01-15 00:00,2\n2025-01-15 12:00,4\n")
    guest = metered(import_kw={"file": tmp_path / "guest.csv", "column": "kw"}) | {"leaves": "2025-01-15"}
    assert least_cost(group({"guest": guest}, 0.1, 0, 4, "12h")) == approx(12 * 6 * 0.1)


@pytest.mark.parametrize("rule", ["shapley", "sampled", "least-core", "equal-satisfaction", "aumann-shapley"])
def test_a_member_outside_its_membership_is_no_company_and_pays_nothing(rule):
    members = {
        "home": metered(import_kw=1, export_kw=3),
        "gone": metered(import_kw=5) | {"leaves": "2025-01-14"},
        "shop": site(1),
    }
    case = community(members, 0.3, 0.1)
    assert gp.coalition_costs(case)(["home", "gone"]) == approx(0)
    decision = gp.decide(case, allocate=rule)
    assert (decision.bills["gone"], decision.bills.sum()) == approx((0, -0.1))


@pytest.mark.parametrize(
    ("member", "cause"),
    [
        (site(-1), "use metered: {net_kw"),
        (metered(import_kw=-1), "give it as net_kw"),
        (metered(), 'give "import_kw"'),
        (metered(net_kw=1, export_kw=1), 'only "net_kw"'),
        (metered(net_kw=1) | {"load_kw": 1}, 'takes no "load_kw"'),
        (metered(net_kw=1) | {"assets": {"pv": renewable(1)}}, 'takes no "assets"'),
        (metered(net_kw=1) | {"joins": "2025-02-01", "leaves": "2025-01-01"}, "before it joins"),
        (metered(net_kw=1) | {"joins": "1.2.2025"}, "year first"),
        (supplied(metered(net_kw=5), import_kw=4), "above grid.import_kw"),
        (supplied(metered(net_kw=5), change_cost_per_kw2=1), "is not planned"),
        (site(1) | {"joins": "2025-01-01"}, "only a metered member"),
    ],
)
def test_a_faulty_member_is_refused_with_its_cause(member, cause):
    with pytest.raises(gp.InputError, match=cause):
        gp.load_case(group({"bakery": member}))


def test_no_link_reaches_a_metered_member():
    links = [{"between": ["a", "b"], "limit_kw": 1}]
    with pytest.raises(gp.InputError, match="b is metered, so no link"):
        gp.load_case(group({"a": site(1), "b": metered(net_kw=1)}, links=links))
