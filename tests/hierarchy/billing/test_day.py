"""A day is billed alike by `decide` and by `settle`, whether or not that looks ahead."""

import pytest
from pytest import approx

import gridpact as gp
from tests.builders import battery, community, generator, group, metered, renewable, site, supplied

DAY, NEXT = "2025-01-15", "2025-01-16"


def mill_and_shop():
    """Alone they pay 240 × 0.1 = 24 and 120 × 0.3 = 36, and together no less. Any premium puts both above that."""
    return group({"mill": site(10, unit=generator(10, 0.1)), "shop": site(5)}, 0.3, 0.05, 2, "12h")


def unlike_tariffs():
    members = {"home": supplied(site([1, 2], store=battery(6, 3)), buy=0.4), "farm": site(1, pv=renewable([3, 0]))}
    return group(members, [0.3, 0.2], 0.05, step="12h")


def with_a_peak_and_a_newcomer():
    members = {
        "shop": supplied(site([2, 1], store=battery(6, 3)), demand_charges=[{"per_kw": 2}]),
        "roof": metered(export_kw=[1.5, 0]),
        "flat": metered(import_kw=[1, 1]),
        "newcomer": metered(import_kw=[1, 1]) | {"joins": NEXT},
    }
    return community(members, 0.3, 0.05, step="12h", fee_per_kwh=0.02)


def looking_ahead(case, look_ahead="1d"):
    return case | {"time": case["time"] | {"look_ahead": look_ahead}} if look_ahead else case


@pytest.mark.parametrize("look_ahead", [None, "1d"])
@pytest.mark.parametrize(
    ("case", "rule"),
    [
        (mill_and_shop(), "auto"),
        (unlike_tariffs(), "auto"),
        (unlike_tariffs(), "aumann-shapley"),
        (with_a_peak_and_a_newcomer(), "least-core"),
    ],
)
def test_one_settled_day_has_the_bills_and_notes_of_the_decision(case, rule, look_ahead):
    decision = gp.decide(case, allocate=rule, workers=1)
    settled = gp.settle(looking_ahead(case, look_ahead), DAY, DAY, allocate=rule, workers=1)
    for column in ("alone", "share", "bill"):
        assert settled.totals[column].tolist() == approx(decision.members[column].tolist(), abs=0.01)
    assert settled.notes == decision.notes


@pytest.mark.parametrize(("last", "days"), [(DAY, 1), (NEXT, 2)])
def test_looking_ahead_a_note_names_those_who_pay_more_than_alone(last, days):
    settled = gp.settle(looking_ahead(mill_and_shop()), DAY, last, workers=1)
    assert settled.totals["alone"].tolist() == approx([24 * days, 36 * days])
    assert (settled.totals["bill"] > settled.totals["alone"] + 1).all()
    assert sum(note.startswith("The bills of mill, shop exceed their cost alone.") for note in settled.notes) == 1


def test_the_advice_for_a_range_ends_the_overcharge():
    case = looking_ahead(mill_and_shop())
    assert gp.settle(case, DAY, NEXT, workers=1).notes[-1].endswith("A lower ε lowers the premium.")
    settled = gp.settle(case | {"layers": {"epsilon": 1}}, DAY, NEXT, workers=1)
    assert (settled.totals["bill"].tolist(), settled.notes) == (approx([48, 72]), ())


def test_a_member_that_pays_today_to_save_tomorrow_gets_no_note():
    """Only together is the battery filled on the first evening: 6 kWh at 0.1 spare 6 × 0.4 next morning."""
    members = {"store": site(0, store=battery(6, 0)), "home": site([1, 0])}
    case = looking_ahead(group(members, [0.4, 0.1], 0, step="12h")) | {"layers": {"order": "cost"}}
    settled = gp.settle(case, DAY, NEXT, workers=1)
    assert settled.statements.loc["store", "bill"].tolist() == approx([0.3, -1.2])
    assert settled.notes == ()


def test_at_dual_prices_reserve_is_paid_for_on_each_day_that_is_run():
    """The mill holds the shop's 2 kW of reserve, as its margin of 0.05 is the smaller. The shop pays it that."""
    shop = site(0, unit=generator(2, 0.1)) | {"reserve_kw": 2}
    case = group({"mill": site(0, unit=generator(10, 0.15)), "shop": shop}, 0.3, 0.2, 2, "12h")
    settled = gp.settle(looking_ahead(case), DAY, NEXT, allocate="aumann-shapley", workers=1)
    assert settled.totals["share"].tolist() == approx([-10 * 48 * 0.05, -2 * 48 * (0.1 - 0.05)])
