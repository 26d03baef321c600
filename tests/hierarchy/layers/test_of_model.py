from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp
from hierarchy.solving import solver


def line():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 10))
    model.cost = pyo.Expression(expr=100 + 2 * model.x)
    return model


def knapsack(weights, capacity):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(weights)), domain=pyo.Binary)
    model.fits = pyo.Constraint(expr=pyo.quicksum(int(w) * model.x[i] for i, w in enumerate(weights)) <= capacity)
    return model, lambda values: pyo.quicksum(int(v) * model.x[i] for i, v in enumerate(values))


def test_a_later_goal_spends_the_relaxation_of_an_earlier_one():
    model = line()
    result = gp.lexicographic(model, [gp.Goal("cost", model.cost, "min", relax=0.05), gp.Goal("x", model.x, "max")])
    assert result.values == approx({"cost": 105, "x": 2.5})
    assert result.optima == approx({"cost": 100, "x": 2.5})
    assert model.x.value == approx(2.5)


def test_the_model_keeps_its_components_and_its_own_objective_may_be_a_goal():
    model = line()
    model.objective = pyo.Objective(expr=-model.x)
    before = [component.name for component in model.component_objects(active=True)]
    assert gp.lexicographic(model, [gp.Goal("own", model.objective, "min")]).values == approx({"own": -10})
    assert [component.name for component in model.component_objects(active=True)] == before


@pytest.mark.parametrize("most_solves", [0, 150], ids=["by HiGHS", "by the warm search"])
@given(seed=st.integers(0, 1000))
def test_integer_goals_equal_brute_force_despite_a_large_constant(monkeypatch, most_solves, seed):
    monkeypatch.setattr(solver, "_MOST_SOLVES", most_solves)
    weights, first, second = np.random.default_rng(seed).integers(1, 30, (3, 9))
    model, total = knapsack(weights, 60)
    goals = [gp.Goal("first", total(first) + 1e6, "max", relax=1e-5), gp.Goal("second", total(second), "max")]
    picks = np.array([pick for pick in product((0, 1), repeat=9) if pick @ weights <= 60])
    best = (picks @ first).max() + 1e6
    allowed = picks[picks @ first + 1e6 >= best * (1 - 1e-5)]
    assert gp.lexicographic(model, goals).optima == approx(
        {"first": best, "second": (allowed @ second).max()}, abs=1e-6
    )


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda m: m.x**2 <= 4, 'constraint "rule" is not linear'),
        (lambda m: 1e15 * m.x <= 4, 'constraint "rule" has a number'),
    ],
)
def test_a_bad_constraint_is_named(rule, message):
    model = line()
    model.rule = pyo.Constraint(rule=rule)
    with pytest.raises(gp.ModelError, match=message):
        gp.lexicographic(model, [gp.Goal("cost", model.cost)])


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
def test_an_unbounded_goal_is_named(domain):
    model = line()
    model.y = pyo.Var(domain=domain)
    with pytest.raises(gp.ModelError, match='goal "more" is unbounded'):
        gp.lexicographic(model, [gp.Goal("cost", model.cost), gp.Goal("more", model.y, "max")])


def test_an_infeasible_model_says_so():
    model = line()
    model.rule = pyo.Constraint(expr=model.x >= 11)
    with pytest.raises(gp.InfeasibleError):
        gp.lexicographic(model, [gp.Goal("cost", model.cost)])


def test_a_search_cut_short_says_so_with_its_gap():
    # Market splitting is out of reach for branch and bound at this size.
    rows = np.random.default_rng(0).integers(0, 100, (6, 50))
    model, total = knapsack(np.ones(50), 50)
    model.splits = pyo.Constraint(range(6), rule=lambda _, row: total(rows[row]) <= rows[row].sum() // 2)
    result = gp.lexicographic(model, [gp.Goal("sum", total(rows.sum(axis=0)), "max")], gap=0, time_limit=1)
    assert result.cut_short
    assert 0 < result.layers[0].gap < 0.2
