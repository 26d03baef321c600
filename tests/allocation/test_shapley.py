from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp
from allocation.rounding import to_cents
from tests.games import airport, random_games


def test_the_airport_game():
    # Littlechild and Owen (1973): each stretch of runway is split among those who need it.
    assert gp.shapley(*airport(A=8, B=11, C=13, D=18)).shares.to_dict() == approx({"A": 2, "B": 3, "C": 4, "D": 9})


@given(random_games())
def test_shares_are_the_mean_over_all_orders(game):
    players, cost = game
    marginals = [
        [cost(frozenset(order[: order.index(p) + 1])) - cost(frozenset(order[: order.index(p)])) for p in players]
        for order in permutations(players)
    ]
    assert gp.shapley(players, cost).shares.tolist() == approx(np.mean(marginals, axis=0), abs=1e-9)


def test_each_coalition_is_valued_once_and_the_empty_one_never():
    asked = []
    result = gp.shapley("abcd", lambda members: asked.append(members) or len(members))
    assert len(set(asked)) == len(asked) == result.oracle_calls == 15
    assert frozenset() not in asked


def test_the_glove_game_names_who_would_leave():
    result = gp.shapley("LRr", lambda members: "L" in members and len(members) > 1, profit=True)
    assert result.shares.tolist() == approx([2 / 3, 1 / 6, 1 / 6])
    assert (result.stable, result.stability.coalition, result.stability.gain) == (False, ("L", "R"), approx(1 / 6))


def test_a_mapping_is_an_oracle():
    assert gp.shapley(["a", "b"], {"a": 4, ("b",): 6, "a+b": 8}).shares.tolist() == approx([3, 5])


@pytest.mark.parametrize("answer", [lambda: 1 / 0, lambda: float("nan"), lambda: None, lambda: "3"])
def test_a_failing_oracle_is_reported_with_the_coalition(answer):
    with pytest.raises(gp.GameError, match=r"coalition a\+c"):
        gp.shapley("abc", lambda members: answer() if members == {"a", "c"} else 1)


@pytest.mark.parametrize(("players", "message"), [([], "no players"), ("aa", "twice"), (range(40), "sampled")])
def test_unusable_players_are_refused(players, message):
    with pytest.raises(gp.GameError, match=message):
        gp.shapley(players, len)


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=30))
def test_cents_add_up_and_stay_within_a_cent(amounts):
    cents = to_cents(amounts)
    assert cents.sum() / 100 == approx(round(float(np.sum(amounts)), 2), abs=1e-6)
    assert np.abs(cents / 100 - amounts).max() <= 0.01 + 1e-6
