import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp
from tests.games import netting, published, random_games


@given(st.integers(5, 30), st.integers(13, 400), st.integers(0, 99))
def test_shares_add_up_within_the_budget_and_nothing_is_asked_twice(size, extra, seed):
    players, cost = netting(size)
    asked = []
    result = gp.sampled_shapley(players, lambda s: asked.append(s) or cost(s), budget=2 * size + extra, seed=seed)
    assert result.shares.sum() == approx(cost(players))
    assert len(set(asked)) == len(asked) == result.oracle_calls <= 2 * size + extra


@given(random_games())
def test_a_budget_for_all_coalitions_gives_the_exact_value(game):
    result = gp.sampled_shapley(*game, budget=2 ** len(game[0]) - 1)
    assert result.shares.tolist() == approx(gp.shapley(*game).shares.tolist())
    assert not result.errors.any()


@pytest.mark.parametrize("size", [9, 60])
def test_a_game_of_pairwise_terms_is_recovered_exactly(size):
    weights = np.arange(1.0, size + 1)
    result = gp.sampled_shapley(range(size), lambda s: weights[list(s)].sum() ** 2, budget=4 * size)
    assert result.shares.tolist() == approx(weights * weights.sum(), rel=1e-5)


@pytest.mark.parametrize("budget", [60, 300])
def test_intervals_cover_the_exact_shares(budget):
    game = netting(11)
    exact = gp.shapley(*game).shares
    runs = [gp.sampled_shapley(*game, budget=budget, seed=seed) for seed in range(20)]
    assert np.mean([abs(run.shares - exact) <= run.errors for run in runs]) >= 0.9


def test_a_seed_repeats_and_another_differs():
    first, again, other = (gp.sampled_shapley(*netting(15), budget=100, seed=seed).shares for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_sampling_goes_on_to_the_precision_or_says_that_it_did_not():
    players, cost = netting(16)
    result = gp.sampled_shapley(players, cost, precision="2%")
    assert 0 < result.errors.max() <= 0.02 * (result.alone.sum() - result.total) / 16
    assert "widest interval" in gp.sampled_shapley(players, cost, precision=1e-6, budget=100).notes[0]


def test_a_surrogate_that_differs_additively_leaves_no_error():
    players, cost = netting(8)
    result = gp.sampled_shapley(players, cost, budget=40, surrogate=lambda s: cost(s) + sum(s))
    assert result.shares.tolist() == approx(gp.shapley(players, cost).shares.tolist(), abs=1e-6)
    assert result.oracle_calls <= 40


def test_a_sample_cannot_prove_stability():
    assert gp.sampled_shapley(range(20), lambda s: len(s) ** 0.5, budget=100).stable is None


@pytest.mark.parametrize(("settings", "message"), [({"budget": 10}, "at least 53"), ({"precision": "fine"}, "5%")])
def test_unusable_settings_are_refused(settings, message):
    with pytest.raises(gp.GameError, match=message):
        gp.sampled_shapley(*netting(20), **settings)


@pytest.mark.reference
@pytest.mark.parametrize("name", ["castro_voting_51", "castro_airport_100", "castro_spanning_tree_100"])
def test_large_published_games_are_covered(shared, name):
    players, cost, profit, game = published(shared / f"reference/games/{name}.json")
    runs = [gp.sampled_shapley(players, cost, budget=4000, seed=seed, profit=profit) for seed in range(4)]
    assert np.mean([abs(r.shares - game["published"]["shapley"]) <= r.errors + 1e-5 for r in runs]) >= 0.9


@pytest.mark.reference
@pytest.mark.parametrize(
    ("name", "budget", "rival"),
    [
        ("linear-12", 100, 0.065),
        ("linear-12", 300, 0.028),
        ("committed-10", 100, 0.057),
        ("committed-10", 300, 0.015),
    ],
)
@pytest.mark.slow
def test_the_error_on_the_reference_tables_is_below_shapiqs(shared, name, budget, rival):
    table = shared / "reference/cases" / name / "coalitions.csv"
    exact = gp.allocate(table, "shapley")
    runs = [gp.allocate(table, "sampled", budget=budget, seed=seed) for seed in range(20)]
    error = np.median([np.linalg.norm(run.shares - exact.shares) for run in runs])
    assert error <= rival * np.linalg.norm(exact.alone - exact.shares)
    assert np.mean([abs(run.shares - exact.shares) <= run.errors for run in runs]) >= 0.9


@pytest.mark.slow
def test_a_surrogates_own_surrogate_narrows_the_intervals_and_they_still_cover():
    # In the game (Σ w)², the Shapley value of each player is its own w times the sum of all.
    weights = np.linspace(1, 3, 16)

    def square(coalition):
        return weights[list(coalition)].sum() ** 2

    def rough(coalition):
        return square(coalition) + 30 * max(0, len(coalition & {0, 1, 2, 3, 4}) - 2) * (9 in coalition)

    def rougher(coalition):
        return rough(coalition) + 0.1 * ({5, 6, 7} <= coalition)

    def widths(seed):
        found = gp.sampled_shapley(range(16), square, budget=400, surrogate=rough, seed=seed)
        return found.errors.max(), np.mean(np.abs(found.shares - weights * weights.sum()) <= found.errors)

    rough.calls_per_true_call = 1
    without = widths(0)[0]
    rough.surrogate = rougher
    found = np.array([widths(seed) for seed in range(5)])
    assert found[0, 0] < without
    assert found[:, 1].mean() >= 0.85


def test_an_oracles_twins_get_the_mean_of_their_estimates():
    needs = {f"plane {number}": 100 + 10 * min(number, 12) for number in range(15)}

    def runway(planes):
        return max(needs[plane] for plane in planes) + len(planes) ** 0.5

    apart = gp.sampled_shapley(needs, runway, budget=60).shares
    runway.twins = [list(needs)[12:]]
    found = gp.sampled_shapley(needs, runway, budget=60).shares
    assert apart.iloc[12:].nunique() == 3
    assert found.tolist() == approx([*apart.iloc[:12], *[apart.iloc[12:].mean()] * 3])
