"""Solves one program again and again, as its objective and bounds change."""

import time
from dataclasses import replace
from typing import Self

import numpy as np

from cases.errors import InputError, listed
from hierarchy.solving.branching import Search, gap_scale
from hierarchy.solving.errors import InfeasibleError, OutOfTimeError, SolverError
from hierarchy.solving.highs import Highs
from hierarchy.solving.interior import Interior
from hierarchy.solving.lp import ABSOLUTE_GAP, Lp, Solution
from hierarchy.solving.mip_fallback import is_affordable, mip_fallback, steer_by_aggregate
from hierarchy.solving.options import Options
from hierarchy.solving.program import ArtificialBounds, LinearExpression, Program, Sparse
from hierarchy.solving.work_limits import FULL, WorkLimit

_MANY_FRACTIONAL = 40
"""With more fractional columns than this, a dive finds an incumbent sooner than branching does."""
_MOST_SOLVES = 150
_MOST_SOLVES_TIMES_COLUMNS = 1_000_000
"""These two cap the short branch and bound. More solves spare some MIP fallbacks, and delay all others."""
_SOME_PRICE = 1e-6
"""A smaller dual price is rounding."""
_LARGE_COLUMNS = 120_000
"""Above this width, the interior point method beats even a warm simplex method."""
_LARGE_FOR_FEW_SOLVES = 25_000
"""The same, where warm starts are worth little."""
_MORE_ROOTS_WHEN_FAR = 4
"""A second attempt gets this many times the first one's `WorkLimit.roots`."""
_WIDEST_ARTIFICIAL_BOUND = 1e7
"""In kW. An optimum that presses against a wider bound is taken to be unbounded."""
_NEAR_ITS_BOUND = 0.99
"""A column above this share of its artificial bound may be held back by it."""
_NOISE = 1e-9
"""The relative rounding of an objective's value."""


def gap_of(solution: Solution, cost: LinearExpression) -> float:
    """How far from optimal a solution may be, as a share of its value; if that is zero, as an amount."""
    distance = solution.value - solution.bound
    if distance <= ABSOLUTE_GAP:
        return 0.0
    return distance / (gap_scale(cost, solution.x) or 1.0)


class Solver:
    """Keeps the LP relaxation warm, and searches for integer solutions only as far as it must."""

    def __init__(
        self,
        program: Program,
        options: Options,
        *,
        work_limit: WorkLimit = FULL,
        interior_above: float = _LARGE_COLUMNS,
    ) -> None:
        """Programs wider than `interior_above` get the interior point method."""
        self.program, self.options, self.work_limit = program, options, work_limit
        self.lp: Lp = Interior(program) if program.width > interior_above else Highs(program, relaxed=True)
        self._most_solves = max(1, min(_MOST_SOLVES, _MOST_SOLVES_TIMES_COLUMNS // max(1, program.width)))
        self._failures = 0
        self._prices: np.ndarray | None = None
        self._limit_rows: dict[str, int] = {}

    @classmethod
    def for_few_solves(cls, program: Program, options: Options, *, few_integers: bool = False) -> Self:
        """A warm start is worth little between unlike objectives, unless many integers need a long dive."""
        is_brief = few_integers or not program.integer.any()
        return cls(program, options, interior_above=_LARGE_FOR_FEW_SOLVES if is_brief else _LARGE_COLUMNS)

    def set_columns(self, lower: np.ndarray, upper: np.ndarray) -> None:
        """Give every column new bounds."""
        changed = np.flatnonzero((lower != self.program.lower) | (upper != self.program.upper)).astype(np.int32)
        self.lp.set_columns(changed, lower[changed], upper[changed])
        self.program = replace(self.program, lower=lower, upper=upper)

    def set_rows(self, lower: np.ndarray, upper: np.ndarray) -> None:
        """Give every row new bounds."""
        is_changed = (lower != self.program.row_lower) | (upper != self.program.row_upper)
        changed = np.flatnonzero(is_changed).astype(np.int32)
        self.lp.set_rows(changed, lower[changed], upper[changed])
        self.program = replace(self.program, row_lower=lower, row_upper=upper)

    def add_rows(self, rows: Sparse, lower: np.ndarray, upper: np.ndarray) -> None:
        """Append rows."""
        self.lp.add_rows(rows, lower, upper)
        self.program = self.program.with_rows(rows, lower, upper)

    def limit(self, name: str, lower: float = -np.inf, upper: float = np.inf) -> None:
        """Hold an expression between two values in later solves. With neither, free it again."""
        expression = self.program.expressions[name]
        if name not in self._limit_rows:
            self._limit_rows[name] = self.program.matrix.height
            self.add_rows(Sparse.of_vector(expression.coefficients), np.array([-np.inf]), np.array([np.inf]))
        row_lower, row_upper = self.program.row_lower.copy(), self.program.row_upper.copy()
        row_lower[self._limit_rows[name]] = lower - expression.constant
        row_upper[self._limit_rows[name]] = upper - expression.constant
        self.set_rows(row_lower, row_upper)

    def is_binding(self, name: str) -> bool:
        """Whether the last optimum is proven to get worse if this expression gets any better than its limit."""
        return self._prices is not None and abs(self._prices[self._limit_rows[name]]) > _SOME_PRICE

    def relax(self, cost: LinearExpression) -> Solution:
        """Minimise with no regard for integers or complementarity."""
        return self._root(self._search(cost, None))

    def polish(self, cost: LinearExpression, start: np.ndarray) -> np.ndarray:
        """The best point that has the same integers as `start`.

        Under a work limit with a dive fraction, the pairs whose violation pays also keep their directions.
        """
        search = self._search(cost, start)
        complementarity, kept_pairs = self.program.complementarity, None
        if self.work_limit.dive_fraction:
            kept_pairs = complementarity.violation_pays & complementarity.running(start)
        try:
            search.work_left = self._usual_work()
            search.fix_and_resolve(start, kept_pairs)
        except SolverError:
            pass
        finally:
            search.restore()
        return start if search.incumbent is None else search.incumbent

    def round(self, cost: LinearExpression, readiness: np.ndarray) -> np.ndarray:
        """A feasible point near the relaxation's optimum. For `readiness`, see `Search.dive`."""
        search = self._search(cost, None)
        try:
            search.dive(self._root(search).x, readiness)
        finally:
            search.restore()
        return self.minimise(cost).x if search.incumbent is None else search.incumbent

    def sketch(self, cost: LinearExpression) -> np.ndarray:
        """A good point from the short search alone, which has a work limit and proves nothing."""
        search = self._search(cost, None)
        search.work_left = self._usual_work()
        try:
            root = self._root(search)
            search.dive(root.x)
            search.branch(root, self._most_solves // 5)
        finally:
            search.restore()
        if search.incumbent is None:
            raise InfeasibleError("The short search found no solution.")
        return search.incumbent

    def minimise(self, cost: LinearExpression, start: np.ndarray | None = None, floor: float = -np.inf) -> Solution:
        """The optimum within the gap. `start` is a point known to be feasible, and `floor` a known bound."""
        if self.program.artificial_bounds is None:
            return self._minimise(cost, start, floor)
        return self._widening(cost, start, self.program.artificial_bounds)

    def _widening(
        self, cost: LinearExpression, start: np.ndarray | None, artificial_bounds: ArtificialBounds
    ) -> Solution:
        """Widen the artificial bounds for as long as they leave no solution, or hold the optimum back."""
        incumbent, narrow = None, self.program
        while True:
            is_artificial = self.program.is_artificial()
            widest_bound = self.program.upper[is_artificial].max(initial=0)
            is_widest = widest_bound > _WIDEST_ARTIFICIAL_BOUND or not is_artificial.any()
            try:
                found = self._minimise(cost, incumbent.x if incumbent else start, -np.inf)
            except InfeasibleError:
                if is_widest:
                    raise
            else:
                if incumbent and found.value >= incumbent.bound - ABSOLUTE_GAP - _NOISE * abs(found.value):
                    self.set_columns(narrow.lower, narrow.upper)
                    return incumbent  # Wider bounds gained nothing, so it lay at a bound only by a tie.
                reached = is_artificial & (np.abs(found.x) > _NEAR_ITS_BOUND * self.program.upper)
                if not reached.any():
                    return found
                if is_widest:
                    raise _without_limit(artificial_bounds.owners[reached])
                incumbent, narrow = found, self.program
            wider = self.program.widened()
            self.set_columns(wider.lower, wider.upper)

    def _minimise(self, cost: LinearExpression, start: np.ndarray | None, floor: float) -> Solution:
        search = self._search(cost, start)
        search.bound, cut_short = floor, False
        try:
            if not search.is_done:
                self._close_gap(search)
            cut_short = search.is_spent and not search.is_done
        except OutOfTimeError:
            if search.incumbent is None:
                raise
            cut_short = True
        finally:
            search.restore()
        if search.incumbent is None:
            raise InfeasibleError("The model has no solution that keeps all its constraints.")
        if search.bound == -np.inf:
            used = cost.coefficients != 0
            corner = np.where(cost.coefficients > 0, self.program.lower, self.program.upper)
            search.bound = cost(np.where(used, corner, 0))
        bound = min(search.bound, search.incumbent_value)
        return Solution(search.incumbent, search.incumbent_value, bound, cut_short)

    def _search(self, cost: LinearExpression, start: np.ndarray | None) -> Search:
        self.lp.set_cost(cost)
        self._prices = None
        search = Search(self.lp, self.program, cost, self.options.gap, time.monotonic() + self.options.seconds)
        if start is not None:
            search.offer(start)
        return search

    def _usual_work(self) -> float:
        if not self.options.is_bounded:
            return np.inf
        if self.program.complementarity.violation_pays.any():
            return self.work_limit.violation_pays
        return self.work_limit.usual

    def _close_gap(self, search: Search) -> None:
        start, before = search.incumbent, self.lp.work
        root = self._root(search)
        search.bound = max(search.bound, root.value)
        if not len(search.fractional(root.x)) and not search.violations(root.x).any():
            search.offer(root.x)
            self._prices = self.lp.duals()[0] if self._limit_rows else None
            return
        row_prices = self.lp.duals()[0] if self.program.complementarity.violation_pays.any() else np.zeros(0)
        root_work = max(0.0, self.lp.work - before)
        search.work_left = self._usual_work() + self.work_limit.roots * root_work
        self._search_from(root, row_prices, search)
        if search.is_spent and search.is_far and self.work_limit.when_far:
            search.work_left = self.work_limit.when_far + _MORE_ROOTS_WHEN_FAR * self.work_limit.roots * root_work
            if start is not None:  # Its integers and directions are sure to be feasible.
                search.fix_and_resolve(start, self.program.complementarity.running(start))
            self._search_from(root, row_prices, search)

    def _search_from(self, root: Solution, row_prices: np.ndarray, search: Search) -> None:
        """Find an incumbent by diving, and then close the gap by the cheapest search that can."""
        fractional = len(search.fractional(root.x))
        is_worth_diving = fractional > _MANY_FRACTIONAL or (fractional and isinstance(self.lp, Interior))
        if not search.is_done and is_worth_diving:
            search.dive(root.x)
        violation_pays = self.program.complementarity.violation_pays
        gains_by_violations_alone = not fractional and (search.violations(root.x) & violation_pays).any()
        if not search.is_done and gains_by_violations_alone:
            if not self.work_limit.dive_fraction:
                steer_by_aggregate(search, root, row_prices)
            if not (search.is_done or search.is_spent):
                search.fix_and_resolve(root.x, in_time_order=True, dive_fraction=self.work_limit.dive_fraction)
        elif not search.is_done:
            # Where the warm search keeps failing, as on knapsacks, it is given less and less time.
            solves = max(1, self._most_solves >> min(self._failures, 4))
            search.branch(root, solves if self._can_fall_back_on_mip(search) else _MOST_SOLVES)
        self._failures = 0 if search.is_done else self._failures + 1
        if search.incumbent is not None and not self._can_fall_back_on_mip(search):
            search.work_left = 0
        mip_fallback(search, root)

    def _can_fall_back_on_mip(self, search: Search) -> bool:
        """HiGHS's root node must fit the work limit where it is slow: on huge programs, and if violations pay."""
        is_hard = isinstance(self.lp, Interior) or self.program.complementarity.violation_pays.any()
        return is_affordable(self.program, search.work_left) if is_hard else search.work_left > 0

    def _root(self, search: Search) -> Solution:
        try:
            return search.relax(search.lower, search.upper)
        except InfeasibleError:
            if isinstance(self.lp, Interior):
                if search.incumbent is not None and self.options.is_bounded and self.program.width > _LARGE_COLUMNS:
                    search.work_left = 0
                    raise OutOfTimeError from None  # The simplex method would take minutes.
                self._replace_lp(search)
                return self._root(search)
            if search.incumbent is None:
                raise
        # A feasible point is known, so the verdict comes from tolerances: start afresh without presolve.
        self._replace_lp(search, presolve="off")
        try:
            return search.relax(search.lower, search.upper)
        except InfeasibleError:
            raise SolverError("HiGHS calls a feasible model infeasible. Check for extreme numbers.") from None

    def _replace_lp(self, search: Search, **options: str) -> None:
        self.lp = search.lp = Highs(self.program, relaxed=True, most_work=np.inf, **options)
        self.lp.set_cost(search.cost)


def _without_limit(owners: np.ndarray) -> InputError:
    return InputError(
        f"{listed(dict.fromkeys(owners), 6)}: it could sell without limit at a profit. "
        "Give max_kw, import_kw, export_kw or limit_kw a real value."
    )
