import json
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp
from benchmarks.knapsacks import by_gridpact


def linear(rows, limits, objectives, sense):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(rows[0])), domain=pyo.NonNegativeReals)
    model.rows = pyo.Constraint(
        range(len(rows)), rule=lambda m, r: pyo.sum_product(rows[r], m.x, index=m.x) <= limits[r]
    )
    return model, [
        gp.Goal(f"f{n}", pyo.sum_product(c, model.x, index=model.x), sense) for n, c in enumerate(objectives)
    ]


def mavrotas():
    return linear([[1, 0], [0, 1], [5, 4]], [20, 40, 200], [[1, 0], [3, 4]], "max")


def test_a_linear_front_is_sampled_evenly_and_a_point_can_be_loaded():
    # Mavrotas (2009): the front is f1 = 200 − 2·f0 from 8 to 20.
    model, goals = mavrotas()
    front = gp.exact_front(model, goals, points=4)
    assert front.points.to_numpy() == approx(np.array([[20, 160], [16, 168], [12, 176], [8, 184]]))
    assert front.payoff.to_numpy() == approx(np.array([[20, 160], [8, 184]]))
    assert front.hypervolume == approx(0.21 + 1 / 3)
    front.load(1)
    assert model.x[0].value == approx(16)


@settings(max_examples=40)
@given(st.integers(2, 4), st.sampled_from([1, 0.25]), st.integers(1, 2), st.integers(0, 1000))
def test_a_complete_front_equals_brute_force(count, unit, workers, seed):
    weights, *profits = np.random.default_rng(seed).integers(1, 12, (count + 1, 8))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(8), domain=pyo.Binary)
    model.fits = pyo.Constraint(expr=pyo.sum_product(weights.tolist(), model.x, index=model.x) <= 22)
    goals = [
        gp.Goal(str(n), 7 + unit * pyo.sum_product(p.tolist(), model.x, index=model.x), "max")
        for n, p in enumerate(profits)
    ]
    values = np.array([7 + unit * (profits @ np.array(x)) for x in product((0, 1), repeat=8) if x @ weights <= 22])
    efficient = {tuple(v) for v in values if not np.any(np.all(values >= v, axis=1) & np.any(values > v, axis=1))}
    assert sorted(map(tuple, gp.exact_front(model, goals, workers=workers).points.to_numpy())) == sorted(efficient)


@pytest.mark.parametrize("flat", [0, 1, 2])
def test_a_goal_with_no_range_does_no_harm(flat):
    model, goals = mavrotas()
    goals.insert(flat, gp.Goal("flat", 5))
    points = gp.exact_front(model, goals, points=3).points
    assert (points["f1"] + 2 * points["f0"]).tolist() == approx([200] * len(points))
    assert len(points) >= 3


def test_goals_that_agree_give_one_point():
    model, goals = linear([[1]], [3], [[1], [2]], "max")
    assert gp.exact_front(model, goals, points=5).points.to_numpy() == approx(np.array([[3, 6]]))


def test_bad_goals_are_named():
    model, goals = mavrotas()
    with pytest.raises(gp.ModelError, match='"f1" is continuous'):
        gp.exact_front(model, goals)
    with pytest.raises(gp.ModelError, match='"square" is not linear'):
        gp.exact_front(model, [goals[0], gp.Goal("square", model.x[0] ** 2)], points=3)
    model.y = pyo.Var()
    with pytest.raises(gp.ModelError, match='"free" is unbounded'):
        gp.exact_front(model, [goals[0], gp.Goal("free", model.y)], points=3)


@pytest.mark.slow
@pytest.mark.reference
def test_the_knapsack_of_fifty_items(shared):
    problem = json.loads((shared / "reference/fronts/2kp50.json").read_text())
    assert sorted(by_gridpact(problem)) == sorted(problem["front"])


@pytest.mark.reference
@pytest.mark.parametrize(("name", "sense"), [("mavrotas_2obj_lp", "max"), ("mavrotas_energy_3obj", "min")])
def test_the_published_linear_examples(shared, name, sense):
    problem = json.loads((shared / f"reference/fronts/{name}.json").read_text())
    front = gp.exact_front(*linear(problem["A_ub"], problem["b_ub"], problem["objectives"], sense), points=10)
    assert front.payoff.to_numpy() == approx(np.array(problem["payoff_table"]))
    assert np.array(sorted(front.points.to_numpy().tolist())) == approx(np.array(problem["front"]), abs=0.02)
