"""Where the model only estimates a cost, layers, shares and bills rest on the true one."""

import pytest
from pytest import approx

import gridpact as gp
from tests.builders import ROOM, battery, group, one_site, site

WEAR = {"cost_per_kwh": 0.05, "by_charge": True}


@pytest.mark.parametrize("order", ["cost,egfi,dsfi", "dsfi,cost"])
def test_the_least_cost_with_wear_by_charge_is_the_true_one(order):
    """20 kWh go in up to full, weighted by 0.55, and out down to 80, by 0.85: 40 * 0.10 + 20 * 0.05 * 1.4."""
    case = one_site(buy=[0.1, 0.5], load_kw=20, store=battery(100, 80, 20, wear=WEAR))
    decision = gp.decide(case | {"layers": {"order": order}}, epsilon=1)
    optimum = next(layer.optimum for layer in decision.layers if layer.name == "cost")
    assert (optimum, decision.final["cost"]) == approx((5.4, 5.4))
    assert decision.members.loc["site", ["alone", "share", "premium", "saving"]].tolist() == approx(
        [5.4, 5.4, 0, 0], abs=1e-6
    )


def test_every_coalition_has_its_true_wear():
    """The battery saves the home 10 - 2 - 1.4, which the two split. A member with nothing gets nothing."""
    members = {"store": site(cell=battery(100, 80, 20, wear=WEAR)), "home": site([0, 20]), "idle": site()}
    case = group(members, buy=[0.1, 0.5])
    assert gp.decide(case, epsilon=1).bills.tolist() == approx([-3.3, 6.7, 0], abs=1e-6)
    assert sorted(gp.coalitions(case).costs.values()) == approx([0, 0, 0, 3.4, 3.4, 10, 10], abs=1e-6)


def test_nobody_pays_for_steering_a_building_into_its_band():
    decision = gp.decide(one_site(room=ROOM | {"initial_c": 0}), epsilon=1)
    assert (decision.layers[0].optimum, decision.members.loc["site", "share"]) == approx((11, 11))


def test_a_note_says_if_the_true_cost_exceeds_what_epsilon_allows():
    """Flexibility moves a few kWh, whose wear is weighted by 0.70 in the estimate but truly by over 0.80."""
    store = battery(100, 80, 20, min_kwh=80, wear=WEAR)
    decision = gp.decide(one_site(buy=0.1, sell=0.1, load_kw=20, steps=2, store=store), epsilon=1.05, delta=1)
    assert decision.layers[0].limit == approx(1.05 * 4)
    assert decision.final["cost"] > 1.05 * 4 + 0.005
    assert any("above its limit" in note for note in decision.notes)
