"""The constant shares that save most."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

import gridpact as gp
from tests.builders import community, metered, supplied


@pytest.mark.parametrize("seed", range(8))
def test_no_shares_on_a_grid_save_more_even_where_sharing_loses_at_times(seed):
    rng, supply = np.random.default_rng(seed), 10
    imports, gains = rng.integers(0, 21, (3, 12)) / 2, rng.choice([-0.3, 0.1, 0.3], (3, 12))
    members = {"farm": metered(export_kw=supply)}
    for name, own, gain in zip("abc", imports.tolist(), gains.tolist(), strict=True):
        members[name] = supplied(metered(import_kw=own), buy=gain)
    # Every kink lies on the grid, and so does the optimum.
    grid = np.array([shares for shares in product(range(21), repeat=3) if sum(shares) <= 20]) / 20
    best = (gains * np.minimum(imports, supply * grid[:, :, None])).sum(axis=(1, 2)).max()
    bills = gp.bill(community(members, 0, 0), key="best-static")
    assert bills.saving == approx(best, abs=2e-4)
    assert sum(bills.key_shares.values()) <= 1 + 1e-9


def test_a_newcomer_can_take_over_the_share_of_one_who_leaves():
    members = {
        "farm": metered(export_kw=[1, 1]),
        "old": metered(import_kw=2) | {"leaves": "2025-01-15"},
        "new": metered(import_kw=2) | {"joins": "2025-01-16"},
    }
    bills = gp.bill(community(members, 0.3, 0.1, step="1d"), key="best-static")
    assert (bills.key_shares, bills.saving) == (approx({"farm": 0, "old": 1, "new": 1}), approx(48 * 0.2))
