from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy.optimize import linprog

import gridpact as gp
from tests.games import published, random_games


def bankruptcy(estate, claims):
    return range(len(claims)), lambda inside: max(
        0, estate - sum(c for i, c in enumerate(claims) if i not in inside)
    )


@pytest.mark.parametrize(("estate", "awards"), [(100, [100 / 3] * 3), (200, [50, 75, 75]), (300, [50, 100, 150])])
def test_the_nucleolus_is_the_talmuds_division(estate, awards):
    # Aumann and Maschler (1985).
    assert gp.nucleolus(*bankruptcy(estate, [100, 200, 300]), profit=True).shares.tolist() == approx(awards)


def test_the_nucleolus_and_the_prenucleolus_can_differ():
    # Peleg and Sudhölter (2007), example 5.5.12.
    game = "abc", lambda inside: {"ab": 10, "abc": 2}.get("".join(sorted(inside)), 0)
    assert gp.nucleolus(*game, profit=True).shares.tolist() == approx([1, 1, 0])
    result = gp.prenucleolus(*game, profit=True)
    assert (result.shares.tolist(), result.stability.worse_off) == (approx([3, 3, -4]), ("c",))


def test_the_least_core_of_a_majority_game_leaves_a_third():
    result = gp.least_core("abc", lambda inside: len(inside) > 1, profit=True)
    assert (result.epsilon, result.stable) == (approx(1 / 3), False)


def test_a_group_that_loses_by_joining_has_no_nucleolus():
    with pytest.raises(gp.GameError, match="prenucleolus"):
        gp.nucleolus("ab", lambda inside: len(inside) ** 2)


@given(random_games())
def test_the_prenucleolus_meets_kohlbergs_criterion(game):
    # At every level of gain, the coalitions at or above it must be balanced (Sobolev, 1975).
    players, cost = game
    shares = gp.prenucleolus(players, cost).shares
    assert shares.sum() == approx(cost(players), abs=1e-7)
    groups = [group for size in range(1, len(players)) for group in combinations(players, size)]
    gains = np.array([shares[list(group)].sum() - cost(group) for group in groups])
    inside = np.array([[player in group for group in groups] for player in players])
    for level in np.unique(gains.round(6)):
        chosen = inside[:, gains >= level - 2e-6]
        assert linprog(
            np.zeros(chosen.shape[1]), A_eq=chosen, b_eq=np.ones(len(players)), bounds=(1e-4, None)
        ).success


@pytest.mark.reference
def test_every_published_value(shared):
    checked = 0
    for path in (shared / "reference/games").glob("*.json"):
        players, cost, profit, game = published(path)
        for source, tolerance in (("published", game["tolerance"]), ("recomputed", 1e-6)):
            for rule, expected in game[source].items() if len(players) < 20 else ():
                if rule == "least_core_epsilon":
                    found = gp.least_core(players, cost, profit=profit).epsilon
                elif rule in ("core_nonempty", "shapley_in_core"):
                    found = (gp.least_core if rule[0] == "c" else gp.shapley)(players, cost, profit=profit).stable
                else:
                    found = getattr(gp, rule)(players, cost, profit=profit).shares.tolist()
                assert found == approx(expected, abs=tolerance), (path.name, rule)
                checked += 1
    assert checked > 100


def test_the_least_core_heeds_coalitions_that_the_first_program_lacks():
    # All eight cost 2, and any fewer cost 1. At a quarter each, seven pay 0.75 more than they would on their own.
    result = gp.least_core(range(8), lambda inside: 2 if len(inside) == 8 else 1)
    assert (result.shares.tolist(), result.epsilon) == (approx([0.25] * 8), approx(0.75))
