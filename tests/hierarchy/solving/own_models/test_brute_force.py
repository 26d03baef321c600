"""Small models in wild units, against enumeration of the same models in plain units and with no big-M."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import linprog

import gridpact as gp

FLOWS = SWITCHES = 3


@dataclass
class Plain:
    """Minimise goals · (flows, switches) with rows · (flows, switches) ≤ sides. A gated flow needs its switch."""

    rows: np.ndarray
    sides: np.ndarray
    tops: np.ndarray
    gated: np.ndarray
    goals: np.ndarray

    @classmethod
    def drawn(cls, random):
        rows = random.integers(-6, 7, (4, FLOWS + SWITCHES)) * (random.random((4, FLOWS + SWITCHES)) < 0.6)
        rows[0, :FLOWS] = -random.integers(1, 4, FLOWS)
        sides = np.append(-random.integers(1, 9), random.integers(0, 15, 3))
        goals = random.integers(-5, 10, (2, FLOWS + SWITCHES)) * (random.random((2, FLOWS + SWITCHES)) < 0.8)
        tops = np.where(random.random(FLOWS) < 0.5, np.inf, random.integers(1, 10, FLOWS))
        goals[:, :FLOWS] = np.where(np.isinf(tops), np.abs(goals[:, :FLOWS]), goals[:, :FLOWS])
        return cls(rows, sides, tops, random.random(FLOWS) < 0.6, goals)

    def least(self, goal, held=None, at_most=0):
        rows, sides = self.rows, self.sides
        if held is not None:
            rows, sides = np.vstack([rows, self.goals[held]]), np.append(sides, at_most + 1e-9)
        best = np.inf
        for switches in product((0, 1), repeat=SWITCHES):
            tops = np.where(self.gated & (np.array(switches) == 0), 0, self.tops)
            bounds = [*((0, top) for top in tops), *zip(switches, switches, strict=True)]
            found = linprog(self.goals[goal], rows, sides, bounds=bounds)
            best = min(best, found.fun if found.success else np.inf)
        return best

    def disguised(self, random):
        """The Pyomo model, its variables in plain units, and its goals' units."""
        columns, rows = (10.0 ** random.integers(-widest, 7, 4) for widest in (6, 8))
        columns, units = 10.0 ** random.integers(-3, 4) * columns, 10.0 ** random.integers(-14, 4, 2)
        model = pyo.ConcreteModel()
        model.flow = pyo.Var(range(FLOWS), domain=pyo.NonNegativeReals)
        model.switch = pyo.Var(range(SWITCHES), domain=pyo.Binary)
        model.rules = pyo.ConstraintList()
        plain = [*(model.flow[i] / columns[i] for i in range(FLOWS)), *model.switch.values()]
        for row, side, unit in zip(self.rows, self.sides, rows * min(1, 1e5 * columns.min()), strict=True):
            model.rules.add(unit * dot(row, plain) <= unit * side)
        for i, top in enumerate(self.tops):
            if np.isinf(top):
                model.flow[i].setub(random.choice([np.inf, 1e9 * columns[i], 1e30]))
            elif random.random() < 0.5:
                model.flow[i].setub(top * columns[i])
            else:
                model.rules.add(plain[i] <= top)
            if self.gated[i]:
                big = 10.0 ** random.integers(4, 14)
                on, off = model.switch[i], 1 - model.switch[i]
                model.rules.add(plain[i] <= big * on if random.random() < 0.7 else plain[i] + big * off <= big)
        return model, plain, units


def dot(weights, terms):
    return sum(float(weight) * term for weight, term in zip(weights, terms, strict=True))


def drawn(seed):
    random = np.random.default_rng(seed)
    problem = Plain.drawn(random)
    model, plain, units = problem.disguised(random)
    relax = random.choice([0, 0.1])
    goals = [gp.Goal(name, units[n] * dot(problem.goals[n], plain), relax=relax) for n, name in enumerate("ab")]
    return problem, model, goals, units


@pytest.mark.parametrize("seed", range(25))
def test_priorities_equal_enumeration(seed):
    problem, model, goals, units = drawn(seed)
    if np.isinf(first := problem.least(0)):
        with pytest.raises(gp.InfeasibleError):
            gp.lexicographic(model, goals)
        return
    second = problem.least(1, held=0, at_most=first + goals[0].relax * abs(first))
    found = gp.lexicographic(model, goals, gap=0)
    assert list(found.optima.values()) / units == approx([first, second], abs=1e-4)
    assert found.values["b"] / units[1] == approx(second, abs=1e-4)


@pytest.mark.parametrize("seed", range(25, 31))
def test_a_front_equals_enumeration(seed):
    problem, model, goals, units = drawn(seed)
    if np.isinf(first := problem.least(0)):
        with pytest.raises(gp.InfeasibleError):
            gp.exact_front(model, goals, points=3)
        return
    points = gp.exact_front(model, goals, points=3, workers=1).points.to_numpy() / units
    worst, best = problem.least(1, held=0, at_most=first), problem.least(1)
    assert [*points[0], points[-1, 1]] == approx([first, worst, best], abs=1e-4)
    halfway = (worst + best) / 2
    assert points[points[:, 1] <= halfway + 1e-4, 0].min() == approx(problem.least(0, 1, halfway), abs=1e-3)
