import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import gridpact as gp
from hierarchy.solving.own_models import model as compiling
from hierarchy.solving.own_models import strict


def plants(big, needs, domain=pyo.Binary):
    """Each need is bought at 5 a unit, or made at 1 in a plant that costs 1000."""
    model, sites = pyo.ConcreteModel(), range(len(needs))
    model.made, model.bought = pyo.Var(sites, bounds=(0, None)), pyo.Var(sites, bounds=(0, None))
    model.built = pyo.Var(sites, domain=domain)
    model.needs_plant = pyo.Constraint(sites, rule=lambda m, i: m.made[i] <= big * m.built[i])
    model.demand = pyo.Constraint(sites, rule=lambda m, i: m.made[i] + m.bought[i] >= needs[i])
    model.cost = pyo.Expression(
        expr=sum(1000 * model.built[i] + model.made[i] + 5 * model.bought[i] for i in sites)
    )
    return model


@pytest.mark.parametrize("domain", [pyo.Binary, pyo.NonNegativeIntegers])
@pytest.mark.parametrize("big", [1e6, 1e9, 1e14])
def test_nothing_leaks_through_a_big_m(most, big, domain):
    model = plants(big, [1, 300], domain)
    assert most(model, -model.cost) == approx(-(5 + 1300))
    assert [built.value for built in model.built.values()] == [0, 1]
    assert model.made[0].value == approx(0, abs=1e-9)


def test_many_big_ms_are_settled_together():
    needs = np.arange(10, 610, 10)
    model = plants(1e12, needs.tolist())
    found = gp.lexicographic(model, [gp.Goal("cost", model.cost)], gap=0)
    assert found.values["cost"] == approx(np.minimum(5 * needs, 1000 + needs).sum())


def test_a_later_goal_gains_nothing_from_a_leak():
    model = plants(1e12, [1])
    goals = [gp.Goal("cost", model.cost, relax=1), gp.Goal("bought", model.bought[0])]
    assert gp.lexicographic(model, goals).values == approx({"cost": 5, "bought": 1})
    assert gp.exact_front(model, goals, points=5).points.to_numpy() == approx(np.array([[5, 1], [1001, 0]]))


def test_a_model_that_only_a_leak_could_solve_is_infeasible(most):
    model = plants(1e12, [1])
    model.bought[0].fix(0)
    model.budget = pyo.Constraint(expr=1000 * model.built[0] <= 999)
    with pytest.raises(gp.InfeasibleError):
        most(model, -model.cost)


def test_large_whole_coefficients_are_kept_to_the_unit(model, most):
    model.pick = pyo.Var(range(2), domain=pyo.Binary)
    model.fits = pyo.Constraint(expr=(1e10 + 1) * model.pick[0] + 1e10 * model.pick[1] <= 2e10)
    assert most(model, 3 * model.pick[0] + 2 * model.pick[1]) == 3


def test_a_leak_that_cannot_be_shut_is_named_and_the_variables_keep_their_values(most, monkeypatch):
    monkeypatch.setattr(strict, "_MOST_BRANCHES", 1)
    model = plants(1e12, [1])
    model.made[0].value = 7
    with pytest.raises(gp.ModelError, match=r'constraint "needs_plant\[0\]"'):
        most(model, -model.cost)
    assert (model.made[0].value, model.built[0].value) == (7, None)


def test_the_model_itself_catches_a_constraint_that_was_compiled_wrongly(model, most, monkeypatch):
    monkeypatch.setattr(compiling, "sides_of", lambda constraint: (0, constraint.body, 5))
    model.top = pyo.Constraint(expr=model.x <= 4)
    model.x.value = 1
    with pytest.raises(gp.ModelError, match='constraint "top"'):
        most(model, model.x)
    assert model.x.value == 1


def test_a_front_changes_no_variable_until_a_point_is_loaded(model):
    model.x.value = 3
    front = gp.exact_front(model, [gp.Goal("less", 1e-9 * model.x), gp.Goal("more", model.x, "max")], points=3)
    assert model.x.value == 3
    front.load(1)
    assert model.x.value == approx(5)


@pytest.mark.parametrize("unit", [1e-3, 1e-7, 1e-11])
def test_a_whole_point_that_just_meets_a_big_row_is_kept(model, most, unit):
    model.x.domain, model.on = pyo.Integers, pyo.Var(domain=pyo.Binary)
    model.fits = pyo.Constraint(expr=unit * (model.x + 7e11 * model.on) <= unit * (7e11 + 3))
    assert most(model, model.x + 100 * model.on) == 103
