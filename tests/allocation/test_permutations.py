"""Shapley values from orders of joining."""

import numpy as np
import pytest
from pytest import approx

import gridpact as gp


class Airport:
    """A coalition pays for the longest runway that it needs."""

    def __init__(self, lengths):
        self.lengths = lengths

    def __call__(self, members):
        return max(map(self.lengths.get, members))

    def prefixes(self, order):
        return np.maximum.accumulate([self.lengths[member] for member in order])


def airport_shares(lengths):
    """Littlechild and Owen: each stretch is split among those who need it. The lengths are in rising order."""
    return np.cumsum(np.diff(lengths, prepend=0) / np.arange(len(lengths), 0, -1))


LENGTHS = {f"p{number}": float(number**2) for number in range(20)}


def test_orders_find_the_airport_games_shares_and_leave_a_null_player_nothing():
    found = gp.sampled_shapley(LENGTHS, Airport(LENGTHS), budget=20_000)
    assert found.shares.sum() == approx(19**2)
    assert (found.shares["p0"], found.errors["p0"]) == (0, 0)
    assert np.all(np.abs(found.shares - airport_shares(list(LENGTHS.values()))) <= 1.5 * found.errors)
    assert found.oracle_calls == 20_000


def test_parts_are_sampled_independently():
    whole = Airport({name: 9 * length for name, length in LENGTHS.items()})
    alike = gp.sampled_shapley(LENGTHS, whole, budget=4000)
    whole.parts = [Airport(LENGTHS)] * 9
    assert gp.sampled_shapley(LENGTHS, whole, budget=4000).errors.mean() == approx(alike.errors.mean() / 3, rel=0.2)


def test_sampling_goes_on_until_the_precision_is_reached():
    assert 2 < gp.sampled_shapley(LENGTHS, Airport(LENGTHS), precision=5).errors.max() <= 5


@pytest.mark.parametrize("prefixes", [lambda order: [1.0], lambda order: [np.nan] * len(order), lambda _: 1 / 0])
def test_faulty_prefixes_are_named(prefixes):
    oracle = Airport(LENGTHS)
    oracle.prefixes = prefixes
    with pytest.raises(gp.GameError, match="oracle's prefixes"):
        gp.sampled_shapley(LENGTHS, oracle)
