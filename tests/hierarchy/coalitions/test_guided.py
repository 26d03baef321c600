"""Large groups with own meters: costs that can be reached, true gaps, and narrow intervals."""

import numpy as np
import pytest
from pytest import approx

import gridpact as gp
from benchmarks.baseline import PlainModel
from hierarchy.coalitions import guided
from tests.builders import battery, community, renewable, site, supplied


@pytest.fixture(scope="module")
def town():
    rng, members = np.random.default_rng(0), {}
    for number in range(13):
        assets = {"pv": renewable(rng.uniform(0, 5, 4).tolist())} if number % 2 else {}
        assets |= {"store": battery(6, 2, 3, 0.95)} if number % 3 == 0 else {}
        members[f"m{number}"] = supplied(
            site(rng.uniform(0, 3, 4).tolist(), **assets), buy=0.2 + 0.04 * (number % 5)
        )
    return gp.load_case(community(members, 0.3, 0.05, fee_per_kwh=0.03))


def test_a_guided_cost_and_its_bound_enclose_the_least_cost(town, monkeypatch):
    monkeypatch.setattr(guided, "LONG_LP_COLUMNS", 0)
    coalitions = [town.members[:gone] + town.members[gone + 1 :] for gone in (0, 3, 4)]
    values = gp.coalition_costs(town).values(coalitions)
    assert any(value.cut_short for value in values)
    for members, value in zip(coalitions, values, strict=True):
        least = PlainModel(town.only(members)).least_cost(rel_gap=0)
        assert value.cost - value.excess - 1e-6 <= least <= value.cost + 1e-6


def test_sampled_shares_on_own_meters_add_up_and_have_narrow_intervals(town):
    found = gp.allocate(town, budget=50)
    assert found.shares.sum() == approx(PlainModel(town).least_cost(rel_gap=0), abs=2e-3)
    assert 0 < found.errors.mean() < 0.5 * (found.alone.sum() - found.total) / len(town.members)
