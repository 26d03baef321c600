import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import gridpact as gp

UNITS = [1e-30, 1e-12, 1e-8, 1e12]


@pytest.fixture
def shared_ten(model):
    model.y = pyo.Var(bounds=(0, 10))
    model.shared = pyo.Constraint(expr=model.x + model.y <= 10)
    return model


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("relax", [0, 0.1])
def test_a_goal_keeps_its_priority_and_its_unit(shared_ten, unit, relax):
    model = shared_ten
    goals = [gp.Goal("first", unit * (model.x + 10), "max", relax), gp.Goal("second", unit * model.y, "max")]
    found = gp.lexicographic(model, goals)
    assert (model.x.value, model.y.value) == approx((10 - 20 * relax, 20 * relax), abs=1e-6)
    reported = [found.optima["first"], found.layers[0].limit, found.values["first"]]
    assert np.divide(reported, unit) == approx([20, 20 - 20 * relax, 20 - 20 * relax])


@pytest.mark.parametrize("relax", [0, 1e-30])
def test_a_constant_does_not_swamp_its_goal(shared_ten, relax):
    model = shared_ten
    gp.lexicographic(model, [gp.Goal("first", 1e6 + 1e-8 * model.x, "max", relax), gp.Goal("y", model.y, "max")])
    # Beside its constant, a relaxed goal can be held only to the last digits of a float.
    assert model.x.value == approx(10, abs=0.05 if relax else 1e-6)


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize(("domain", "points", "count"), [(pyo.Reals, 3, 3), (pyo.Integers, None, 11)])
def test_a_front_is_the_same_in_any_unit(shared_ten, unit, domain, points, count):
    model = shared_ten
    model.x.domain = model.y.domain = domain
    goals = [gp.Goal("x", unit * model.x, "max"), gp.Goal("y", unit * np.pi * model.y, "max")]
    front = gp.exact_front(model, goals, points, workers=1)
    line = np.linspace(10, 0, count)
    assert front.points.to_numpy() / unit == approx(np.column_stack([line, np.pi * line[::-1]]), abs=1e-6)
    assert front.payoff.to_numpy() / unit == approx(np.diag([10, 10 * np.pi]), abs=1e-6)


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
@pytest.mark.parametrize("top", [1e12, 1e30, None])
def test_a_small_coefficient_is_not_dropped(model, most, domain, top):
    model.joules = pyo.Var(bounds=(0, top), domain=domain)
    model.quota = pyo.Constraint(expr=1e-10 * model.joules + model.x <= 1)
    assert most(model, model.joules) == approx(1e10)


@pytest.mark.parametrize("size", [1e-12, 1e21, 1e40])
def test_a_bound_of_any_size_binds(model, most, size):
    model.by_bound, model.by_row = pyo.Var(bounds=(0, size)), pyo.Var()
    model.row = pyo.Constraint(expr=model.by_row <= size)
    assert most(model, model.by_bound + model.by_row) / size == approx(2)


def test_a_huge_bound_binds_beside_ordinary_rows(model, most):
    model.y = pyo.Var(bounds=(0, 1e25))
    model.above = pyo.Constraint(expr=model.y >= model.x)
    assert most(model, model.y) == approx(1e25)


@pytest.mark.parametrize("need", [1e-8, 1e-12])
def test_a_small_need_is_met(shared_ten, most, need):
    model = shared_ten
    model.need = pyo.Constraint(expr=model.x + model.y >= need)
    assert most(model, -2 * model.x - 3 * model.y) / need == approx(-2)


def test_a_conflict_in_small_units_is_infeasible(model, most):
    model.above, model.below = pyo.Constraint(expr=model.x >= 2e-9), pyo.Constraint(expr=model.x <= 1e-9)
    with pytest.raises(gp.InfeasibleError):
        most(model, model.x)


def test_a_goal_at_small_values_keeps_its_priority(shared_ten):
    model = shared_ten
    model.trace = pyo.Constraint(expr=1e10 * model.x + model.y <= 1)
    gp.lexicographic(model, [gp.Goal("x", model.x, "max"), gp.Goal("y", model.y, "max")])
    assert (1e10 * model.x.value, model.y.value) == approx((1, 0), abs=1e-6)


def test_a_small_term_of_a_goal_counts(model, most):
    model.y = pyo.Var(bounds=(0, 1e12))
    assert most(model, model.x + 1e-11 * model.y) == approx(20)


def test_specks_of_rounding_do_no_harm(shared_ten, most):
    model, speck = shared_ten, 0.1 + 0.2 - 0.3
    model.z = pyo.Var(bounds=(0, speck))
    model.rule = pyo.Constraint(expr=model.x + speck * model.y + model.z <= 4)
    model.order = pyo.Constraint(expr=model.y - model.x >= speck)
    assert most(model, 2 * model.x + model.y + speck * model.z) == approx(14)
