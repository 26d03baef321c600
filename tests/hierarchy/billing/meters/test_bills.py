"""Fair bills, bills at a price, and their audit."""

import numpy as np
import pytest
from pytest import approx

import gridpact as gp
from objectives.audit.bills import Claim, audit_bills
from tests.builders import community, metered, site, supplied


def village(**sharing):
    members = {
        "farm": metered(export_kw=[100, 300]),
        "school": metered(import_kw=[150, 50]) | {"key_share": 0.5},
        "bakery": supplied(metered(import_kw=[50, 100]), buy=0.4) | {"key_share": 0.25},
    }
    return community(members, 0.3, 0.08, fee_per_kwh=0.03, **sharing)


def test_fair_bills_follow_the_shapley_value_of_the_savings():
    # The farm saves 28.5 with the school, 43.5 with the bakery and 60 with both.
    assert gp.bill(village()).bills.tolist() == approx([-32 - 32, 60 - 10.25, 60 - 17.75])


def test_at_a_price_the_receivers_pay_the_givers():
    # OptimCE's published example of a static key.
    takers = {"a": (160, 0.3), "b": (300, 0.5), "c": (350, 0.2)}
    members = {name: metered(import_kw=kw) | {"key_share": share} for name, (kw, share) in takers.items()}
    case = community(members | {"farm": metered(export_kw=1000)}, 0.3, 0.08, fee_per_kwh=0.03, price_per_kwh=0.15)
    expected = [160 * 0.18, 300 * 0.18, 200 * 0.18 + 150 * 0.3, -660 * 0.15 - 340 * 0.08]
    assert gp.bill(case, key="static").bills.tolist() == approx(expected)


def test_keys_are_compared_at_the_price_that_gives_the_givers_half_of_the_saving():
    comparison = gp.bill(village(), compare_keys=True).comparison
    assert comparison.assumed_price_per_kwh == approx(0.08 + 60 / 2 / 250)
    assert list(comparison.keys.index) == ["pro-rata", "static", "static, all rounds", "best-static"]
    assert comparison.bills["pro-rata"].tolist() == approx([-32 - 30, 60 - 125 * 0.07, 60 - 125 * 0.17])
    assert comparison.keys.loc["pro-rata", "distance"] == approx(21.25 - 17.75)
    assert comparison.keys.loc["static", "shared_kwh"] == approx(50 + 25 + 50 + 75)


def test_a_range_is_read_afresh_and_the_absent_pay_nothing():
    members = {
        "farm": metered(export_kw=1),
        "a": metered(import_kw=2) | {"leaves": "2025-01-31"},
        "b": metered(net_kw=1),
    }
    bills = gp.bill(community(members, 0.3, 0.1), "2025-02-01", "2025-02-02")
    assert bills.bills.tolist() == approx([-4.8 - 4.8, 0, 14.4 - 4.8])


def test_savings_that_cancel_are_no_scale():
    members = {"farm": metered(export_kw=[2, 2]), "a": metered(import_kw=[2, 0]) | {"key_share": 1}}
    members["b"] = supplied(metered(import_kw=[0, 2]), buy=-0.1)
    bills = gp.bill(community(members, 0.3, 0.1), key="static")
    assert "split equally" in bills.notes[0]
    assert (bills.members["alone"] - bills.members["fair"]).tolist() == approx([0.4 / 3] * 3)
    members["b"]["grid"]["buy"] = -0.099
    assert "too near zero" in gp.bill(community(members, 0.3, 0.1), key="static").notes[0]


def test_only_meters_can_be_billed():
    with pytest.raises(gp.InputError, match="there is none for shop"):
        gp.bill(community({"shop": site(1), "home": metered(net_kw=1)}))


@pytest.mark.parametrize(
    ("field", "cause"),
    [("alone", "would pay"), ("bill", "owes"), ("received_kwh", "receiving"), ("fair", "adds up")],
)
def test_the_audit_finds_a_wrong_amount(field, cause):
    bills = gp.bill(village(price_per_kwh=0.15))
    claims = {
        name: Claim(
            bills.received_kwh[name].to_numpy(), bills.given_kwh[name].to_numpy(), row.alone, row.fair, row.bill
        )
        for name, row in bills.members.iterrows()
    }
    claims["school"] = claims["school"]._replace(**{field: getattr(claims["school"], field) + 0.02})
    with pytest.raises(gp.AuditError, match=cause):
        audit_bills(bills.case, claims, bills.cost)


def test_intervals_cover_the_exact_bills_of_twelve_members():
    rng, sun = np.random.default_rng(0), np.maximum(0, np.sin(np.linspace(-2, 17, 144)))
    members = {
        f"m{n}": supplied(
            metered(net_kw=(rng.gamma(2, 0.4, 144) - 6 * sun * (n % 3 == 0)).tolist()), buy=0.2 + n / 100
        )
        for n in range(12)
    }
    case = gp.load_case(community(members, 0.3, 0.08, fee_per_kwh=0.03))
    exact = gp.bill(case).members["fair"]
    samples = [gp.bill(case, budget=1200, seed=seed).members for seed in range(20)]
    assert 0.9 <= np.mean([(sample["fair"] - exact).abs() <= sample["error"] for sample in samples]) < 1
