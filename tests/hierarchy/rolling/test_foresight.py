"""Where no forecast errs, no strategy is cheaper than foresight."""

import math

import pytest
from pytest import approx

import gridpact as gp
from tests.builders import ROOM, charger, community, metered, one_site, site

CALM = {"operation": {"substeps": 4, "noise_kw": 0}}


@pytest.mark.parametrize(
    ("mode", "outdoor_c", "initial_c"),
    [("heating", 0, 18.5), ("heating", 0, 15), ("heating", 0, 23.5), ("cooling", 34, 23.5), ("cooling", 34, 27)],
)
def test_a_building_that_starts_outside_its_inner_band_does_not_make_foresight_dearer(mode, outdoor_c, initial_c):
    room = ROOM | {"mode": mode, "outdoor_c": outdoor_c, "initial_c": initial_c, "max_kw": 8}
    room |= {"resistance_c_per_kw": 6, "capacity_kwh_per_c": 2}
    room |= {"min_c": 18, "plan_min_c": 20, "plan_max_c": 22, "max_c": 24}
    costs = gp.operate(one_site([0.4, 0.2, 0.3], room=room) | CALM, "all", workers=1).table["doc"]
    assert costs["foresight"] <= costs.min() + 1e-6


def test_foresight_heats_as_late_in_a_step_as_it_can():
    """With τ = 1 h, the room cools from 20 °C for three quarter-hours, and is heated back in the last."""
    room = ROOM | {"max_kw": 100, "min_c": 5}
    kept = math.exp(-0.25)
    last_kw = 20 * (1 - kept**4) / (1 - kept) / 2
    assert gp.operate(one_site(room=room) | CALM, "all", workers=1).runs["foresight"].doc == approx(last_kw / 4)


@pytest.mark.parametrize("asset", [charger((0, 1, 6)), ROOM], ids=["EV", "heater"])
def test_a_metered_member_may_stand_beside_any_equipment(asset):
    """The shop takes 1 kWh, and the home 6 for its EV or 10 for its heater."""
    case = community({"home": site(device=asset), "shop": metered(import_kw=1)}, 0.4)
    found = gp.operate(case | {"operation": {"substeps": 1, "noise_kw": 0}}, workers=1)
    assert found.runs["priority"].doc == approx(0.4 * (11 if asset is ROOM else 7))
