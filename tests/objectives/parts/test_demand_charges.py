"""A price on the highest import of each month."""

from pytest import approx

import gridpact as gp
from tests.builders import battery, community, group, least_cost, metered, site, supplied


def charged(member, *charges, start="2025-05-12 16:00", step="1h"):
    case = group({"bakery": supplied(member, demand_charges=list(charges))}, 0.2, 0, 4, step)
    case["time"] |= {"start": start, "zone": "Europe/Berlin"}
    return case


def test_a_charge_counts_the_steps_that_start_within_its_hours():
    charges = {"per_kw": 5, "hours": "16:30-19:00"}, {"per_kw": 2}, {"per_kw": 100, "days": "sat-sun"}
    assert least_cost(charged(site([50, 20, 30, 45]), *charges)) == approx(145 * 0.2 + 30 * 5 + 50 * 2)


def test_each_month_has_its_peak_and_only_the_first_is_partly_paid():
    for member in (site([30, 40, 25, 10]), metered(import_kw=[30, 40, 25, 10])):
        case = charged(member, {"per_kw": 8, "so_far_kw": 35}, start="2025-01-31 12:00", step="6h")
        assert least_cost(case) == approx(630 * 0.2 + (40 - 35) * 8 + 25 * 8)


def test_a_battery_shaves_only_down_to_the_peak_that_is_paid_for():
    store = battery(10, 10, 30) | {"charge_efficiency": 0.8}
    case = charged(site([20, 50, 30, 20], store=store), {"per_kw": 8, "so_far_kw": 42})
    assert least_cost(case) == approx((120 + 2) * 0.2)


def test_received_energy_passes_the_meter_too():
    members = {
        "farm": metered(export_kw=[10, 0]),
        "school": supplied(site([10, 4]), demand_charges=[{"per_kw": 3}]),
    }
    decision = gp.decide(community(members, 0.3, 0.08, step="30min", fee_per_kwh=0.02))
    assert decision.members["share"].tolist() == approx([-0.4 - 0.5, 7 * 0.3 + 10 * 3 - 0.5])
