"""Polishes a dispatch by sequential linear programming, within a trust region that shrinks.

No price jumps on the way. Everything else may move, under all the rules of the case.
"""

from dataclasses import replace

import numpy as np

from hierarchy.market.aims import Aim, Fair
from hierarchy.market.feeders import Feeders
from hierarchy.market.model import MarketModel, Point
from hierarchy.market.profits import add_profits
from hierarchy.market.rows import Extension, maximising
from hierarchy.market.trades import keeps_rule, openings
from hierarchy.solving.errors import InfeasibleError, SolverError
from hierarchy.solving.highs import Highs
from hierarchy.solving.options import Options
from hierarchy.solving.program import ComplementarityPairs, LinearExpression, Program
from hierarchy.solving.solver import Solver
from objectives.market.pricing import Dispatch, Rule

TRUST_RADII = (0.3, 0.15, 0.08, 0.04, 0.02, 8e-3, 2e-3, 4e-4, 5e-5, 5e-6)
"""The trust region of each program: how far any power may move, as a share of the largest load."""
_MOST_PROGRAMS = 40
_WIDEST = 1e3
_OPTIMISM, _LEAST_LEAD, _STALL = 1.5, 1e-6, 1e-7
_DEVEX, _STEEPEST_EDGE = 1, 2
"""Steepest edges take long to set up for a given basis. They pay only where a fair aim ties all steps together."""


class Polisher:
    """Serves one aim under one rule. With no rule, trades are free and the aim sees costs alone."""

    def __init__(self, model: MarketModel, aim: Aim, rule: Rule | None) -> None:
        self.model, self.aim, self.rule = model, aim, rule
        self.feeders = Feeders(model) if model.case.network else None
        self._basis: tuple[tuple[int, int], object] | None = None
        self._record = -np.inf
        """The highest value at which a polish has ended with a point that the aim accepts."""

    def polish(
        self, x: np.ndarray, dispatch: Dispatch, recommit: bool = False, widening: float = 1.0
    ) -> Point | None:
        """Start at a dispatch, and otherwise at a solution of the model. `widening` widens the first trust regions.

        None if no schedule is near, or if this polish gains too slowly to catch up with an earlier one.
        """
        model, market = self.model, self.model.market
        closed = np.zeros(model.program.width, dtype=bool)
        turn = 0
        values: list[float] = []
        for count in range(_MOST_PROGRAMS):
            tangent = self.feeders.tangent(x) if self.feeders else None
            if turn >= len(TRUST_RADII) and (tangent is None or tangent.agrees):
                return self._finish(x, dispatch, values[-1])
            radius_kw = widening * market.scale_kw * TRUST_RADII[min(turn, len(TRUST_RADII) - 1)]
            commits = recommit and not count
            program = self._near(x, dispatch, np.inf if commits else radius_kw, is_first=not turn)
            program.upper[closed] = 0
            if not commits:
                program.lower[model.states] = program.upper[model.states] = x[model.states].round()
            if self.feeders and tangent:
                self.feeders.constrain(program, tangent, radius_kw if turn else 1e12)
            signs = self._directions(dispatch, turn)
            at_least, at_most, terms = add_profits(program, model, dispatch, self.rule, radius_kw, signs)
            # Holding profits down as well makes the choice of commitments many times slower.
            terms += self.aim.objective(program, at_least, program.columns(len(at_most)) if commits else at_most)
            cost = maximising(terms, len(program.lower))
            try:
                solution = self._solve(program.done(), cost, closed, commits)
            except SolverError:
                return None
            except InfeasibleError:
                if radius_kw > _WIDEST * market.scale_kw:
                    return None
                widening *= 4
                continue
            x = solution.clip(program.lower, program.upper)[: len(x)]
            dispatch = market.dispatch_of(model.schedule(x))
            values.append(-cost(solution))
            turn += 1
            widening = max(1.0, widening / 2)
            if 2 <= turn < len(TRUST_RADII):
                hope, size = _hope(values), abs(values[-1])
                if values[-1] + hope <= self._record + _LEAST_LEAD * size:
                    return None
                if hope <= _STALL * size and turn > 2:  # Neither opening nor closing links gained anything.
                    turn = len(TRUST_RADII)
        return None

    def _finish(self, x: np.ndarray, dispatch: Dispatch, value: float) -> Point | None:
        if not self.rule:
            return self.model.point(x)
        point = self.model.point(x) if keeps_rule(self.model.market, dispatch, self.rule) else None
        if point and np.isfinite(self.aim.merit(self.model.profits(point, self.rule))):
            self._record = max(self._record, value)
        return point

    def _directions(self, dispatch: Dispatch, turn: int) -> np.ndarray:
        """An open link ties its ends' prices even while it is idle, so idle ones are closed by turns."""
        if self.rule and turn % 2 == 0 and turn < len(TRUST_RADII) - 2:
            return openings(self.model.market, dispatch, self.rule)
        return np.sign(dispatch.flow_kw)

    def _near(self, x: np.ndarray, dispatch: Dispatch, radius_kw: float, is_first: bool) -> Extension:
        """The model within the trust region around a point. At first, `x` does not belong to the dispatch."""
        model, program = self.model, Extension(self.model.program)
        centres = [(getattr(model.at, name), values) for name, values in vars(dispatch).items()]
        if not is_first:
            centres.append((model.inputs, x[model.inputs]))
        for columns, values in centres:
            program.lower[columns] = np.maximum(program.lower[columns], values - radius_kw)
            program.upper[columns] = np.minimum(program.upper[columns], values + radius_kw)
        return program

    def _solve(self, program: Program, cost: LinearExpression, closed: np.ndarray, commits: bool) -> np.ndarray:
        """Minimise. A battery that both charges and discharges has its lesser flow closed from then on."""
        if commits:
            return Solver(replace(program, complementarity=ComplementarityPairs()), Options()).sketch(cost)
        pricing = _STEEPEST_EDGE if isinstance(self.aim, Fair) else _DEVEX
        lp = Highs(program, relaxed=True, simplex_dual_edge_weight_strategy=pricing)
        size = program.width, program.matrix.height
        lp.set_cost(cost)
        if self._basis and self._basis[0] == size:
            lp.basis = self._basis[1]
        while (both := program.complementarity.overlap(x := lp.run(np.inf).x) > 1e-7).any():
            columns = program.complementarity.lesser_columns(x, both)
            lp.set_columns(columns, *np.zeros((2, len(columns))))
            closed[columns] = True
        self._basis = size, lp.basis
        return x


def _hope(values: list[float]) -> float:
    """What the remaining programs may gain, from the values of those so far.

    A linear program's value is concave in its trust radius, so the gain per kW of radius mostly falls. Links open
    in every other program, so the faster of the last two counts. This estimate only steers the search.
    """
    rates = np.abs(np.diff(values)) / TRUST_RADII[1 : len(values)]
    return _OPTIMISM * float(rates[-2:].max()) * sum(TRUST_RADII[len(values) :])
