import pyomo.environ as pyo
import pytest

import gridpact as gp


@pytest.fixture
def model():
    """A model with one variable x from 0 to 10."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 10))
    return model


@pytest.fixture(params=["priorities", "front"])
def most(request):
    """The maximum of an expression, by each of the two ways in. The solution is left in the model."""

    def by_priorities(model, expression):
        return gp.lexicographic(model, [gp.Goal("aim", expression, "max")]).values["aim"]

    def by_front(model, expression):
        front = gp.exact_front(model, [gp.Goal("aim", expression, "max"), gp.Goal("flat", 1)], workers=1)
        front.load(0)
        return front.points["aim"][0]

    return by_priorities if request.param == "priorities" else by_front
