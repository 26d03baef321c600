"""The bundled cases hold the situations that their papers describe."""

import pytest
from pytest import approx

import gridpact as gp


def test_mg2_needs_each_of_its_three_lines():
    shed_kwh = gp.compare("tri-layer", outages=True, workers=1).members["ens_kwh"].unstack()
    assert shed_kwh.loc["none"].tolist() == approx([0, 0, 0], abs=1e-6)
    for line in ("1-4", "3-4", "4-5"):
        assert shed_kwh.loc[line, "mg2"] > 1
        assert shed_kwh.loc[line, ["mg1", "mg3"]].tolist() == approx([0, 0], abs=1e-6)


@pytest.mark.parametrize("variant", ["mobile", "unconnected", "cvar"])
def test_at_the_printed_costs_the_truck_stays_put_and_idle(variant):
    schedule = gp.decide(f"mobile-storage@{variant}", allocate=None).schedule
    assert schedule.columns["trucks", "mess", "station"] == approx(1)
    assert schedule.total("discharge_kw") == approx(0, abs=1e-6)


def test_in_a_storm_the_truck_moves_and_saves_more_than_its_driver_costs():
    mobile, stationary = (
        gp.decide(f"mobile-storage@storm-{way}", allocate=None) for way in ("mobile", "stationary")
    )
    assert {1, 2} <= set(mobile.schedule.columns["trucks", "mess", "station"].round())
    assert mobile.final["cost"] < stationary.final["cost"] - 1
    assert mobile.final["ens_kwh"] < stationary.final["ens_kwh"] - 1
