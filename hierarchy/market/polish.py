"""Polishes a dispatch by a sequence of linear programs, each within a shorter reach of the last.

Who sells to whom stays as it is. Everything else may move, under all the rules of the case.
"""

from dataclasses import replace

import numpy as np

from hierarchy.errors import InfeasibleError, SolverError
from hierarchy.highs import Highs
from hierarchy.market.aims import Aim
from hierarchy.market.feeders import Feeders
from hierarchy.market.model import MarketModel, Point
from hierarchy.market.profits import add_profits
from hierarchy.market.rows import Extension, Terms, maximising
from hierarchy.options import Options
from hierarchy.program import Exclusions, Program
from hierarchy.solver import Solver
from objectives.market.pricing import Dispatch, Rule

REACHES = (0.3, 0.15, 0.08, 0.04, 0.02, 8e-3, 2e-3, 4e-4, 5e-5, 5e-6)
"""How far any power may move in each program, as a share of the largest load."""
_MOST_PROGRAMS = 40
_WIDEST = 1e3
_MOST_FREE_COMMITMENTS = 100


class Polisher:
    """Serves one aim under one rule. With no rule, trades are free and the aim sees costs alone."""

    def __init__(self, model: MarketModel, aim: Aim, rule: Rule | None) -> None:
        self.model, self.aim, self.rule = model, aim, rule
        self.feeders = Feeders(model) if model.case.network else None
        self._basis: tuple[tuple[int, int], object] | None = None

    def polish(self, x: np.ndarray, dispatch: Dispatch) -> Point | None:
        """Start at a dispatch, and otherwise at a solution of the model. None if no schedule is near."""
        model, base = self.model, self.model.program
        trades, closed = np.sign(dispatch.flow_kw), np.zeros(base.width, dtype=bool)
        may_commit = 0 < np.count_nonzero(base.integer & (base.lower < base.upper)) <= _MOST_FREE_COMMITMENTS
        turn, widening = 0, 1.0
        for count in range(_MOST_PROGRAMS):
            tangent = self.feeders.tangent(x) if self.feeders else None
            if turn >= len(REACHES) and (tangent is None or tangent.agrees):
                return model.point(x)
            reach_kw = widening * model.market.scale_kw * REACHES[min(turn, len(REACHES) - 1)]
            commits = bool(may_commit) and not count
            program = self._near(x, dispatch, trades, np.inf if commits else reach_kw, is_first=not turn)
            program.upper[: base.width][closed] = 0
            if not commits:
                program.lower[model.states] = program.upper[model.states] = x[model.states].round()
            if self.feeders and tangent:
                self.feeders.constrain(program, tangent, reach_kw if turn else 1e12)
            at_least, at_most, terms = add_profits(program, model, dispatch, self.rule, reach_kw)
            terms += self.aim.objective(program, at_least, at_most)
            try:
                x = self._solve(program.done(), terms, closed, commits)[: base.width]
            except SolverError:
                return None
            except InfeasibleError:
                if reach_kw > _WIDEST * model.market.scale_kw:
                    return None
                widening *= 4
                continue
            dispatch = model.market.dispatch_of(model.schedule(x))
            turn, widening = turn + 1, max(1.0, widening / 2)
        return None

    def _near(
        self, x: np.ndarray, dispatch: Dispatch, trades: np.ndarray, reach_kw: float, is_first: bool
    ) -> Extension:
        """The model within reach of a point, with its trades. At first, `x` does not belong to the dispatch."""
        model, market = self.model, self.model.market
        program = Extension(model.program)
        centres = [(getattr(model.at, name), values) for name, values in vars(dispatch).items()]
        for columns, values in centres + [(model.inputs, x[model.inputs])] * (not is_first):
            program.lower[columns] = np.maximum(program.lower[columns], values - reach_kw)
            program.upper[columns] = np.minimum(program.upper[columns], values + reach_kw)
        if self.rule:
            ends = np.sort([trades * market.least_trade_kw, trades * market.limit_kw], axis=0)
            for bound in (program.lower, program.upper):
                bound[model.at.flow_kw] = np.clip(bound[model.at.flow_kw], *ends)
        return program

    def _solve(self, program: Program, terms: list[Terms], closed: np.ndarray, commits: bool) -> np.ndarray:
        """Maximise. A battery that both charges and discharges has its lesser flow closed from then on."""
        cost = maximising(terms, program.width)
        if commits:
            return Solver(replace(program, exclusions=Exclusions()), Options(gap=1e-3)).minimise(cost).x
        lp, size = Highs(program, relaxed=True), (program.width, program.matrix.height)
        lp.set_cost(cost)
        if self._basis and self._basis[0] == size:
            lp.basis = self._basis[1]
        while (both := program.exclusions.overlap(x := lp.run(np.inf).x) > 1e-7).any():
            columns = program.exclusions.lesser_columns(x, both)
            lp.set_columns(columns, *np.zeros((2, len(columns))))
            closed[columns] = True
        self._basis = size, lp.basis
        return x
