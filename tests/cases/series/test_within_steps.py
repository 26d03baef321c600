import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridpact as gp
from hierarchy.rolling.window import repeating_outlook, window_case
from tests.builders import community, metered, one_site, site, supplied


def quarters(values):
    return pd.Series(values, pd.date_range("2025-01-15", periods=len(values), freq="15min"), dtype=float)


@pytest.fixture
def in_a_file(write):
    return lambda values: {"file": str(write(quarters(values).to_csv(header=["kW"], index_label="time"), "m.csv"))}


def bill_of(home, **keys):
    case = community({"home": home, "shop": metered(import_kw=1)}, buy=0.4, sell=0.1, **{"steps": 1} | keys)
    return gp.bill(case)


def flows_of(home, **keys):
    return bill_of(home, **keys).members.loc["home", ["import_kwh", "export_kwh", "alone"]].tolist()


def test_a_signed_meter_keeps_both_directions_within_a_longer_step(in_a_file):
    """2 kWh come in and 2 go out, which costs 2 × 0.4 − 2 × 0.1."""
    for series in (in_a_file([4, 4, -4, -4]), quarters([4, 4, -4, -4])):
        assert flows_of(metered(net_kw=series)) == approx([2, 2, 0.6])


def test_the_sign_is_taken_after_the_scale(in_a_file):
    assert flows_of(metered(net_kw=in_a_file([4, 4, 4, -4]) | {"scale": -1})) == approx([1, 3, 0.1])


def test_a_floor_picks_one_direction_of_each_reading(in_a_file):
    signed = in_a_file([4, 4, 4, -4]) | {"floor": 0}
    assert flows_of(metered(import_kw=signed, export_kw=signed | {"scale": -1})) == approx([3, 1, 1.1])


def test_a_meter_that_keeps_its_direction_within_each_step_is_the_same_as_its_means(in_a_file):
    cases = [community({"home": metered(net_kw=kw)}, steps=2) for kw in (in_a_file([4] * 4 + [-2] * 4), [4, -2])]
    from_file, from_list = map(gp.load_case, cases)
    assert from_file.microgrids == from_list.microgrids


def test_both_directions_are_settled(in_a_file):
    """Each hour takes 2 kWh in and gives 2 out. Nobody else needs any, so a day costs 24 × 0.6."""
    members = {"home": metered(net_kw=in_a_file([4, 4, -4, -4] * 48)), "shed": site(0)}
    case = community(members, buy=0.4, sell=0.1, steps=24) | {"layers": {"order": ["cost"]}}
    assert gp.settle(case, "2025-01-15", "2025-01-16", workers=1).totals.loc["home", "alone"] == approx(28.8)


def test_a_forecast_of_a_signed_meter_replaces_both_directions(in_a_file):
    members = {"home": metered(net_kw=in_a_file([4, 4, -4, -4] * 2)), "shed": site(0)}
    case = gp.load_case(community(members, buy=0.4, sell=0.1, steps=2))
    for forecast, flows_kw in (
        ({}, [2, 2]),
        ({("microgrids", "home", "metered", "net_kw"): np.array([3.0])}, [3, 0]),
    ):
        meter = window_case(case, repeating_outlook(case, 0, forecast)).microgrids["home"].metered
        assert [flow_kw[0] for flow_kw in meter.flows_kw] == flows_kw


@pytest.mark.parametrize("key", ["import_kw", "net_kw"])
def test_a_quarter_hours_peak_is_not_billed_as_the_hours_in_silence(in_a_file, key):
    home = supplied(metered(**{key: in_a_file([1, 8, 1, 1])}), buy=0, demand_charges=[{"per_kw": 4}])
    assert any("home" in note and "time.step: 15min" in note for note in bill_of(home).notes)
    advised = bill_of(home, steps=4, step="15min")
    assert advised.members.loc["home", "alone"] == approx(32)
    assert not any("time.step" in note for note in advised.notes)


@pytest.mark.parametrize(
    ("charge", "is_noted"),
    [({}, False), ({"hours": "01:00-02:00"}, True), ({"hours": "1-2", "so_far_kw": 8}, False)],
)
def test_only_a_peak_that_would_be_charged_gets_a_note(charge, is_noted):
    case = one_site(load_kw=quarters([9, 9, 9, 9, 1, 8, 1, 1]), steps=2)
    case["microgrids"]["site"]["grid"]["demand_charges"] = [{"per_kw": 4} | charge]
    assert bool(gp.load_case(case).notes) == is_noted
