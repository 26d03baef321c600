import pyomo.environ as pyo
import pytest
from pytest import approx

import gridpact as gp


@pytest.mark.parametrize(
    ("domain", "least", "greatest"),
    [
        (lambda: pyo.Set(initialize=[0, 3, 7, -4]), 3, 3),
        (lambda: pyo.Set(initialize=[0.5, 1.7, 2.25, 9]), 1.7, 2.25),
        (lambda: pyo.Set(initialize=[4]), 4, 4),
        (lambda: pyo.RangeSet(0, 20, 5), 5, 5),
        (lambda: pyo.RangeSet(20, -10, -3), 2, 5),
        (lambda: pyo.RangeSet(0.5, 9.5), 1.5, 5.5),
        (lambda: pyo.RangeSet(1, 10**9, 2), 3, 5),
        (lambda: pyo.RangeSet(0, None, 4), 4, 4),
        (lambda: pyo.RangeSet(0, 8), 2, 6),
        (lambda: pyo.RangeSet(0, 5.5, 0), 1.2, 5.5),
        (lambda: pyo.RangeSet(0, 2) | pyo.RangeSet(8, 9), 2, 2),
    ],
)
def test_a_domain_is_kept_between_1_2_and_6(model, most, domain, least, greatest):
    model.offered = domain()
    model.rating = pyo.Var(within=model.offered, bounds=(1.2, None))
    model.room = pyo.Constraint(expr=model.rating <= 6)
    assert [-most(model, -model.rating), most(model, model.rating)] == approx([least, greatest])
    assert model.rating.value in model.offered


def test_a_front_lists_every_member_of_a_discrete_domain(model):
    model.size, model.count = pyo.Var(within=[0, 3, 7]), pyo.Var(within=pyo.RangeSet(1, 11, 10))
    total = model.size + model.count
    front = gp.exact_front(model, [gp.Goal("cost", 2 * total), gp.Goal("output", total, "max")])
    assert front.points["output"].tolist() == [1, 4, 8, 11, 14, 18]
    front.load(4)
    assert (model.size.value, model.count.value) == (3, 11)
    with pytest.raises(IndexError, match="from 0 to 5"):
        front.load(6)


@pytest.mark.parametrize(
    "domain",
    [
        lambda: pyo.RangeSet(0, 0) | pyo.RangeSet(4, 9, 0),
        lambda: pyo.RangeSet(0, 1, 0) | pyo.RangeSet(4, 9, 0),
        lambda: pyo.RangeSet(0, 9, 0) - pyo.RangeSet(4, 7, 0),
        lambda: pyo.RangeSet(0, 9, 0) - pyo.Set(initialize=[4]),
        lambda: pyo.Set(initialize=["low", "high"]),
    ],
)
def test_a_domain_with_gaps_or_words_is_refused(model, most, domain):
    model.offered = domain()
    model.rating = pyo.Var(within=model.offered)
    with pytest.raises(gp.ModelError, match='"rating" has the domain'):
        most(model, model.rating)


@pytest.mark.parametrize(
    ("domain", "bounds"),
    [(pyo.Reals, (5, 3)), (pyo.Integers, (0.2, 0.8)), ([0, 3, 7], (4, 6)), (pyo.Reals, (2e-12, 1e-12))],
)
def test_a_variable_with_no_value_to_take_is_named(model, most, domain, bounds):
    model.stuck = pyo.Var(within=domain, bounds=bounds)
    with pytest.raises(gp.InfeasibleError, match='"stuck" has no value'):
        most(model, model.x)


@pytest.mark.parametrize(
    ("domain", "value"), [(pyo.Reals, 11), (pyo.NonNegativeReals, -1), (pyo.Binary, 0.5), ([0, 3, 7], 4)]
)
def test_a_variable_fixed_where_it_may_not_be_is_named(model, most, domain, value):
    model.given = pyo.Var(within=domain, bounds=(None, 10))
    model.given.fix(value, skip_validation=True)
    with pytest.raises(gp.InfeasibleError, match='"given" is fixed at'):
        most(model, model.x + model.given)


def test_a_variable_fixed_with_no_value_is_named(model, most):
    model.x.fix()
    with pytest.raises(gp.ModelError, match='"x" is fixed, but has no value'):
        most(model, model.x)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_fixed_variables_must_keep_their_constraints(model, most, unit):
    model.x.fix(0.1 + 0.2)
    model.rounded = pyo.Constraint(expr=unit * model.x <= unit * 0.3)
    assert most(model, model.x) == approx(0.3)
    model.ceiling = pyo.Constraint(expr=unit * model.x <= unit * 0.29)
    with pytest.raises(gp.InfeasibleError, match='"ceiling" is broken'):
        most(model, model.x)


def test_a_constraint_that_can_never_hold_is_named(model, most):
    model.never = pyo.Constraint(rule=lambda _: pyo.Constraint.Infeasible)
    with pytest.raises(gp.InfeasibleError, match='"never"'):
        most(model, model.x)


def test_a_range_with_variable_ends_is_named(model, most):
    model.y = pyo.Var()
    model.between = pyo.Constraint(expr=pyo.inequality(model.y, model.x, 5))
    with pytest.raises(gp.ModelError, match='"between" has a side'):
        most(model, model.x)


def test_an_unused_variable_is_left_alone_and_one_that_cancels_gets_a_value(model, most):
    model.unused, model.idle = pyo.Var(initialize=7), pyo.Var(bounds=(2, 2.5), domain=pyo.Integers)
    model.price = pyo.Param(initialize=0, mutable=True)
    assert most(model, model.x + model.price * model.idle) == approx(10)
    assert (model.unused.value, model.idle.value) == (7, 2)
