"""The stable Shapley value against arithmetic, and against a QP over all coalitions."""

from itertools import combinations

import numpy as np
import piqp
import pytest
from hypothesis import given
from pytest import approx
from scipy.optimize import linprog

import gridpact as gp
from tests.builders import group, producer_and_consumers, renewable, site
from tests.games import airport, published, random_games


def by_qp(players, oracle, profit=False):
    """An LP for the least core's ε, then an interior point method, each with a row for every coalition."""
    size, sign = len(players), -1 if profit else 1
    value = oracle if callable(oracle) else oracle.__getitem__
    groups = [own for count in range(1, size) for own in combinations(range(size), count)]
    inside = np.array([[player in own for player in range(size)] for own in groups], dtype=float)
    shapley = sign * gp.shapley(players, oracle, profit=profit).shares.to_numpy()
    room = sign * np.array([value(frozenset(players[n] for n in own)) for own in groups]) - inside @ shapley
    scale = np.abs(room).max() or 1
    with_gain, bounds = np.column_stack([inside, -np.ones(len(groups))]), [(None, None)] * size + [(0, None)]
    epsilon = linprog([0] * size + [1], with_gain, room / scale, [[1] * size + [0]], [0], bounds).fun
    solver = piqp.DenseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-12
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 0
    limits = room / scale + epsilon + 1e-10
    solver.setup(
        np.eye(size), np.zeros(size), np.ones((1, size)), np.zeros(1), np.asfortranarray(inside), None, limits
    )
    solver.solve()
    return sign * (shapley + scale * solver.result.x), scale


def test_a_stable_shapley_value_is_kept_as_it_is():
    game = airport(A=8, B=11, C=13, D=18)
    assert gp.stable_shapley(*game).shares.equals(gp.shapley(*game).shares)
    assert gp.shapley(*game).stability.transfers == ()


def test_the_glove_game_gives_all_to_the_scarce_side_and_decide_says_who_would_pay(cli, write):
    assert gp.decide(producer_and_consumers(), allocate="stable-shapley").bills.tolist() == approx([-10, 10, 10])
    said = " ".join(cli("decide", write(producer_and_consumers())).stdout.split())
    assert "Moving 3.33 (1.67 from" in said
    assert "from a to sun" in said
    assert "would make them stable" in said


def test_with_an_empty_core_the_least_core_stands_in():
    """Any two of three can win 1. Player 0 wins 0.2 alone, which the least core does not heed."""
    found = gp.stable_shapley(range(3), lambda own: 1 if len(own) > 1 else 0.2 * (0 in own), profit=True)
    assert (found.shares.tolist(), found.epsilon) == (approx([1 / 3] * 3), approx(1 / 3))
    assert "No shares are stable" in found.notes[0]


@given(random_games(6))
def test_it_equals_the_qp_and_the_transfers_lead_to_it(game):
    found, plain = gp.stable_shapley(*game), gp.shapley(*game)
    if len(game[0]) > 1:
        expected, scale = by_qp(*game)
        assert found.shares.tolist() == approx(expected, abs=1e-5 * scale)
    moved = plain.shares.copy()
    for transfer in plain.stability.transfers:
        moved[[transfer.payer, transfer.payee]] += [transfer.amount, -transfer.amount]
    assert moved.tolist() == approx(found.shares.tolist(), abs=1e-6)


@pytest.mark.reference
def test_it_equals_the_qp_on_the_published_games(shared):
    games = [published(path) for path in sorted((shared / "reference/games").glob("*.json"))]
    games = [game[:3] for game in games if len(game[0]) <= 12]
    assert len(games) >= 15
    for players, oracle, profit in games:
        expected, scale = by_qp(players, oracle, profit)
        assert gp.stable_shapley(players, oracle, profit=profit).shares.tolist() == approx(
            expected, abs=1e-5 * scale
        )


def test_a_large_case_is_mended_by_search():
    """Thirteen homes want the sun's 10 kWh, so the core has one point: the sun gets all that is saved."""
    case = group({"sun": site(pv=renewable(10))} | {f"home{n}": site(10 + n) for n in range(13)})
    found = gp.allocate(case, "stable-shapley", budget=100)
    assert found.stable
    assert found.shares.tolist() == approx([-10, *range(10, 23)], abs=0.05)
