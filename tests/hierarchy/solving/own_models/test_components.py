import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar, Integral
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements
from pyomo.network import Arc, Port
from pytest import approx

import gridpact as gp


def transform(model, *names, **options):
    for name in names:
        pyo.TransformationFactory(name).apply_to(model, **options)


def test_an_arc_must_be_expanded(model, most):
    model.taken = pyo.Var(bounds=(0, 4))
    model.outlet, model.inlet = Port(initialize={"flow": model.x}), Port(initialize={"flow": model.taken})
    model.pipe = Arc([1], rule=lambda m, _: (m.outlet, m.inlet))
    with pytest.raises(gp.ModelError, match=r'"pipe".*expand_arcs'):
        most(model, model.x)
    transform(model, "network.expand_arcs")
    assert most(model, model.x) == approx(4)


@pytest.mark.parametrize("way", ["gdp.bigm", "gdp.hull"])
def test_disjuncts_must_be_transformed(model, most, way):
    model.mode = Disjunct([2, 4])
    for top, mode in model.mode.items():
        mode.top = pyo.Constraint(expr=model.x <= top)
    with pytest.raises(gp.ModelError, match='"mode" is of type Disjunct'):
        most(model, model.x)
    model.either = Disjunction(expr=list(model.mode.values()))
    with pytest.raises(gp.ModelError, match=r'"either".*gdp.bigm'):
        most(model, model.x)
    transform(model, way)
    assert most(model, model.x) == approx(4)
    assert [mode.indicator_var.value for mode in model.mode.values()] == [False, True]


@pytest.mark.parametrize("way", ["dae.finite_difference", "dae.collocation"])
def test_derivatives_and_integrals_must_be_discretised(model, most, way):
    # A level that rises from 0 by 2 an hour has the integral 1 over that hour.
    model.clock = ContinuousSet(bounds=(0, 1))
    model.level = pyo.Var(model.clock, bounds=(0, 10))
    model.inflow = DerivativeVar(model.level)
    model.pump = pyo.Constraint(model.clock, rule=lambda m, t: m.inflow[t] == 2)
    model.area = Integral(model.clock, wrt=model.clock, rule=lambda m, t: m.level[t])
    model.level[0].fix(0)
    with pytest.raises(gp.ModelError, match=r'"inflow".*\n"area"'):
        most(model, model.level[1])
    transform(model, way, nfe=4)
    assert [most(model, model.level[1]), most(model, model.area)] == approx([2, 1])


def test_logic_must_be_made_linear(model, most):
    model.on = pyo.BooleanVar([1, 2])
    model.one = pyo.LogicalConstraint(expr=pyo.exactly(1, model.on))
    with pytest.raises(gp.ModelError, match=r'"one".*logical_to_linear'):
        most(model, model.x)
    transform(model, "core.logical_to_linear")
    first, second = (boolean.get_associated_binary() for boolean in model.on.values())
    assert most(model, 2 * first + 3 * second) == 3
    assert [boolean.value for boolean in model.on.values()] == [False, True]
    with pytest.raises(gp.ModelError, match=r"on\[1\].*give its binary"):
        most(model, model.on[1])
    model.on[2].fix(False)
    with pytest.raises(gp.ModelError, match=r'"on\[2\]" is fixed, but not its binary'):
        most(model, second)


@pytest.mark.parametrize("marking", [None, "mpec.standard_form", "mpec.nl"])
def test_a_complementarity_must_become_binaries(model, most, marking):
    model.y = pyo.Var(bounds=(0, 4))
    model.pair = Complementarity(expr=complements(model.x >= 0, model.y >= 0))
    marked = model.clone()
    transform(marked, *filter(None, [marking]))
    with pytest.raises(gp.ModelError, match='"pair" is of type Complementarity'):
        most(marked, marked.x + marked.y)
    transform(model, "mpec.simple_disjunction", "gdp.bigm")
    assert most(model, model.x + model.y) == approx(10)


def with_curve(model, form):
    model.y = pyo.Var()
    model.curve = pyo.Piecewise(
        model.y, model.x, pw_pts=[0, 2, 5, 8, 10], f_rule=[0, 1, 2, 9, 10], pw_constr_type="EQ", pw_repn=form
    )
    model.room = pyo.Constraint(expr=model.x <= 6)


@pytest.mark.parametrize("form", ["INC", "CC", "DCC", "MC", "LOG", "DLOG"])
def test_a_piecewise_curve_with_binaries_is_solved(model, most, form):
    with_curve(model, form)
    assert most(model, model.y) == approx(2 + 7 / 3)


def test_a_special_ordered_set_is_refused_also_as_a_suffix(model, most):
    model.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.sosno[model.x] = 1
    with_curve(model, "SOS2")
    with pytest.raises(gp.ModelError, match=r'"sosno".*\n"curve.SOS2_sosconstraint".*pw_repn="INC"'):
        most(model, model.y)


def test_hints_and_deactivated_components_change_nothing(model, most):
    model.scaling_factor, model.dual = (
        pyo.Suffix(direction=pyo.Suffix.EXPORT),
        pyo.Suffix(direction=pyo.Suffix.IMPORT),
    )
    model.scaling_factor[model.x] = 1000
    model.spare = pyo.Block()
    model.spare.top = pyo.Constraint(expr=model.x <= 1)
    model.spare.mode = Disjunct()
    model.spare.deactivate()
    assert most(model, model.x) == approx(10)


def test_an_unknown_kind_of_component_is_refused(model, most):
    class Contract(pyo.Block):
        pass

    model.inner = pyo.Block()
    model.inner.deal = pyo.Block(ctype=Contract)
    with pytest.raises(gp.ModelError, match=r'"inner.deal" is of type Contract'):
        most(model, model.x)


def test_an_external_function_of_a_variable_is_refused(model, most):
    model.double = pyo.ExternalFunction(lambda value: 2 * value)
    model.top = pyo.Constraint(expr=model.x <= model.double(3))
    assert most(model, model.x) == approx(6)
    with pytest.raises(gp.ModelError, match='"double" is of type ExternalFunction'):
        most(model, model.double(model.x))


@pytest.mark.parametrize(
    ("make", "message"), [(pmo.block, "pyomo.kernel"), (pyo.AbstractModel, "create_instance"), (dict, "type dict")]
)
def test_only_a_concrete_model_is_taken(most, make, message):
    with pytest.raises(gp.ModelError, match=message):
        most(make(), 1)


def test_a_deactivated_model_is_refused(model, most):
    model.deactivate()
    with pytest.raises(gp.ModelError, match="deactivated"):
        most(model, model.x)


def test_a_variable_of_another_model_is_refused(model, most):
    model.top = pyo.Constraint(expr=model.x <= 4)
    copy = model.clone()
    with pytest.raises(gp.ModelError, match=r'goal "aim".*"x" is not part of this model'):
        most(copy, model.x)
    copy.stray = pyo.Constraint(expr=copy.x <= model.x)
    with pytest.raises(gp.ModelError, match=r'constraint "stray".*"x" is not part of this model'):
        most(copy, copy.x)


@pytest.mark.parametrize("active", [True, False])
def test_a_goal_takes_the_sense_of_its_objective(model, active):
    model.profit = pyo.Objective([1], rule=lambda m, _: 3 * m.x, sense=pyo.maximize)
    if not active:
        model.profit.deactivate()
    goals = [gp.Goal("profit", model.profit[1]), gp.Goal("plain", model.profit[1].expr)]
    assert gp.lexicographic(model, goals[:1]).values == approx({"profit": 30})
    assert gp.lexicographic(model, goals[1:]).values == approx({"plain": 0})
    assert gp.exact_front(model, goals, points=2).points["profit"].tolist() == approx([30, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("goals", "message"),
    [
        (lambda m: [gp.Goal("aim", m.profit[1], "min")], r'"min", but its Objective "profit\[1\]" has "max"'),
        (lambda m: [gp.Goal("aim", m.profit)], 'indexed "profit"'),
        (lambda m: [gp.Goal("aim", m.x <= 3)], "no number"),
        (lambda m: [gp.Goal("aim", "x")], "no number"),
        (lambda m: [gp.Goal("aim", None)], "no number"),
        (lambda m: [gp.Goal("aim", float("nan") * m.x)], '"aim" has a number that is NaN'),
        (lambda m: [m.profit[1]], "list of Goal"),
    ],
)
def test_a_goal_that_is_unclear_is_refused(model, goals, message):
    model.profit = pyo.Objective([1], rule=lambda m, _: 3 * m.x, sense=pyo.maximize)
    with pytest.raises(gp.ModelError, match=message):
        gp.lexicographic(model, goals(model))
