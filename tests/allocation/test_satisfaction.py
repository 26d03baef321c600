import numpy as np
import pytest
from hypothesis import given
from pytest import approx

import gridpact as gp
from tests.games import random_games


def test_the_papers_profits_give_the_papers_ratios():
    # Jafari et al. (2020): Table 9, Table 3, and the diagonal of Tables 4–6.
    ratios = gp.satisfaction([25576, 10529, 4966], [24417, 6280, 498], [26039, 12210, 6707])
    assert (100 * ratios).round(1).tolist() == [71.5, 71.7, 72.0]


@pytest.mark.filterwarnings("error")
def test_nothing_to_gain_counts_as_all():
    assert (gp.satisfaction(5, 5, 5), gp.satisfaction([5, 2], [5, 1], [5, 3]).tolist()) == (1, [1, 0.5])


def test_each_gets_the_same_fraction_of_what_it_adds():
    # The players add 6, 5 and 3 to the others, and there are 7 to share.
    worth = {"a": 0, "b": 0, "c": 0, "a+b": 4, "a+c": 2, "b+c": 1, "a+b+c": 7}
    assert gp.equal_satisfaction("abc", worth, profit=True).shares.tolist() == approx([3, 2.5, 1.5])


def test_a_hundred_players_take_201_calls():
    result = gp.equal_satisfaction(range(100), lambda inside: 50 + len(inside))
    assert (result.oracle_calls, result.shares.tolist()) == (201, approx([1.5] * 100))


def test_where_nobody_adds_anything_the_saving_is_split_equally():
    assert gp.equal_satisfaction("abc", lambda inside: len(inside) > 1, profit=True).shares.tolist() == approx(
        [1 / 3] * 3
    )


@given(random_games())
def test_shares_add_up(game):
    result = gp.equal_satisfaction(*game)
    assert (result.shares.sum(), np.isfinite(result.shares).all()) == (approx(result.total, abs=1e-7), True)
