"""Solves one program again and again, as its objective and bounds change."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from cases.errors import InputError, listed
from hierarchy.solving.branching import Search, gap_scale
from hierarchy.solving.errors import InfeasibleError, SolverError
from hierarchy.solving.highs import ABSOLUTE_GAP, LEAK_PROOF, LEAN_SEARCH, Highs, OutOfTimeError, Solution
from hierarchy.solving.options import Options
from hierarchy.solving.program import Linear, Program, Sparse, Trial

_MANY_FRACTIONAL = 40
_MOST_SOLVES = 150
_WIDEST_TRIAL = 1e7
_NEAR_ITS_BOUND, _NOISE = 0.99, 1e-9
_MOST_SOLVES_TIMES_COLUMNS = 1_000_000


def gap_of(solution: Solution, cost: Linear) -> float:
    """How far from optimal a solution may be, as a share of its value."""
    distance = solution.value - solution.bound
    if distance <= ABSOLUTE_GAP:
        return 0.0
    return distance / (gap_scale(cost, solution.x) or min(distance, 1e300))


class Solver:
    """Keeps the LP relaxation warm, and searches for whole solutions only as far as it must."""

    def __init__(self, program: Program, options: Options) -> None:
        self.program = program
        self.options = options
        self.lp = Highs(program, relaxed=True)
        self._most_solves = max(1, min(_MOST_SOLVES, _MOST_SOLVES_TIMES_COLUMNS // max(1, program.width)))
        self._failures = 0
        self._limit_rows: dict[str, int] = {}

    def set_columns(self, lower: np.ndarray, upper: np.ndarray) -> None:
        """Give every column new bounds."""
        changed = np.flatnonzero((lower != self.program.lower) | (upper != self.program.upper)).astype(np.int32)
        self.lp.set_columns(changed, lower[changed], upper[changed])
        self.program = replace(self.program, lower=lower, upper=upper)

    def set_rows(self, lower: np.ndarray, upper: np.ndarray) -> None:
        """Give every row new bounds."""
        changed = np.flatnonzero((lower != self.program.row_lower) | (upper != self.program.row_upper)).astype(
            np.int32
        )
        self.lp.set_rows(changed, lower[changed], upper[changed])
        self.program = replace(self.program, row_lower=lower, row_upper=upper)

    def add_rows(self, rows: Sparse, lower: np.ndarray, upper: np.ndarray) -> None:
        """Append rows."""
        self.lp.add_rows(rows, lower, upper)
        self.program = self.program.with_rows(rows, lower, upper)

    def limit(self, name: str, lower: float = -np.inf, upper: float = np.inf) -> None:
        """Hold a form between two values in later solves. With neither, free it again."""
        form = self.program.forms[name]
        if name not in self._limit_rows:
            self._limit_rows[name] = self.program.matrix.height
            self.add_rows(Sparse.of_vector(form.coefficients), np.array([-np.inf]), np.array([np.inf]))
        row_lower, row_upper = self.program.row_lower.copy(), self.program.row_upper.copy()
        row_lower[self._limit_rows[name]] = lower - form.constant
        row_upper[self._limit_rows[name]] = upper - form.constant
        self.set_rows(row_lower, row_upper)

    def relax(self, cost: Linear) -> Solution:
        """Minimise with no regard for integers or exclusions."""
        self.lp.set_cost(cost)
        return self.lp.run(time.monotonic() + self.options.seconds)

    def polish(self, cost: Linear, start: np.ndarray) -> np.ndarray:
        """The best point that has the same integers as `start`."""
        search = self._search(cost, start)
        try:
            search.settle(start)
        except SolverError:
            pass
        finally:
            search.restore()
        return start if search.best is None else search.best

    def round(self, cost: Linear, readiness: np.ndarray) -> np.ndarray:
        """A feasible point near the relaxation's optimum. For `readiness`, see `Search.dive`."""
        search = self._search(cost, None)
        try:
            search.dive(self.lp.run(search.deadline).x, readiness)
        finally:
            search.restore()
        return self.minimise(cost).x if search.best is None else search.best

    def sketch(self, cost: Linear) -> np.ndarray:
        """A good point from the short search alone, which has a fixed effort and proves nothing."""
        search = self._search(cost, None)
        try:
            search.dive((root := self.lp.run(search.deadline)).x)
            search.branch(root, self._most_solves // 5)
        finally:
            search.restore()
        if search.best is None:
            raise InfeasibleError("The short search found no solution.")
        return search.best

    def minimise(self, cost: Linear, start: np.ndarray | None = None, floor: float = -np.inf) -> Solution:
        """The optimum within the gap. `start` is a point known to be feasible, and `floor` a known bound."""
        if self.program.trial is None:
            return self._minimise(cost, start, floor)
        return self._widening(cost, start, self.program.trial)

    def _widening(self, cost: Linear, start: np.ndarray | None, trial: Trial) -> Solution:
        """Widen the trial bounds for as long as they leave no solution, or hold the optimum back."""
        best, narrow = None, self.program
        while True:
            on_trial = self.program.on_trial()
            is_widest = self.program.upper[on_trial].max(initial=0) > _WIDEST_TRIAL or not on_trial.any()
            try:
                found = self._minimise(cost, best.x if best else start, -np.inf)
            except InfeasibleError:
                if is_widest:
                    raise
            else:
                if best and found.value >= best.bound - ABSOLUTE_GAP - _NOISE * abs(found.value):
                    self.set_columns(narrow.lower, narrow.upper)
                    return best  # It lay at a bound by a tie.
                if not (reached := on_trial & (np.abs(found.x) > _NEAR_ITS_BOUND * self.program.upper)).any():
                    return found
                if is_widest:
                    raise _without_limit(trial.owners[reached])
                best, narrow = found, self.program
            wider = self.program.widened()
            self.set_columns(wider.lower, wider.upper)

    def _minimise(self, cost: Linear, start: np.ndarray | None, floor: float) -> Solution:
        search = self._search(cost, start)
        search.bound, cut_short = floor, False
        try:
            if not search.is_done:
                self._close_gap(search)
        except OutOfTimeError:
            if search.best is None:
                raise
            cut_short = True
        finally:
            search.restore()
        if search.best is None:
            raise InfeasibleError("The model has no solution that keeps all its constraints.")
        if search.bound == -np.inf:
            used = cost.coefficients != 0
            corner = np.where(cost.coefficients > 0, self.program.lower, self.program.upper)
            search.bound = cost(np.where(used, corner, 0))
        return Solution(search.best, search.value, min(search.bound, search.value), cut_short)

    def _search(self, cost: Linear, start: np.ndarray | None) -> Search:
        self.lp.set_cost(cost)
        search = Search(self.lp, self.program, cost, self.options.gap, time.monotonic() + self.options.seconds)
        if start is not None:
            search.offer(start)
        return search

    def _close_gap(self, search: Search) -> None:
        root = self._root(search)
        search.bound = max(search.bound, root.value)
        if not search.is_done and len(search.fractional(root.x)) > _MANY_FRACTIONAL:
            search.dive(root.x)
        if not search.is_done:
            # Where the warm search keeps failing, as on knapsacks, it is given less and less time.
            search.branch(root, max(1, self._most_solves >> min(self._failures, 4)))
        self._failures = 0 if search.is_done else self._failures + 1
        if not search.is_done:
            self._hand_over(search, root)

    def _root(self, search: Search) -> Solution:
        try:
            return self.lp.run(search.deadline)
        except InfeasibleError:
            if search.best is None:
                raise
        # A feasible point is known, so the verdict comes from tolerances: start afresh without presolve.
        self.lp = search.lp = Highs(self.program, relaxed=True, presolve="off")
        self.lp.set_cost(search.cost)
        try:
            return self.lp.run(search.deadline)
        except InfeasibleError:
            raise SolverError("HiGHS calls a feasible model infeasible. Check for extreme numbers.") from None

    def _hand_over(self, search: Search, root: Solution) -> None:
        """Let HiGHS search. Exclusions get a binary once a solution breaks them, so the result stays exact."""
        program, exclusions = self.program, self.program.exclusions
        enforced = search.clashes(root.x)
        # HiGHS takes its gap relative to the objective with its constant, so the constant is set to suit.
        shift = np.copysign(gap_scale(search.cost, root.x), root.value) - root.value
        settings: dict[str, Any] = dict(LEAN_SEARCH)
        while not search.is_done:
            mip = Highs(program.enforcing(enforced), relaxed=False, mip_rel_gap=search.gap, **settings)
            mip.set_cost(
                Linear(np.append(search.cost.coefficients, np.zeros(enforced.sum())), search.cost.constant + shift)
            )
            if search.best is not None:
                first_runs = exclusions.first @ search.best > exclusions.second @ search.best
                mip.start_from(np.append(search.best, first_runs[enforced]))
            try:
                found = mip.run(search.deadline)
            except InfeasibleError:
                if search.best is None:
                    raise
                return
            x = found.x[: program.width]
            search.bound = max(search.bound, found.bound - shift)
            broken = search.clashes(x) & ~enforced
            deadline, search.deadline = search.deadline, np.inf
            search.settle(x, enforced | broken)
            search.deadline = deadline
            if not broken.any() and search.value > search.cost(x) + ABSOLUTE_GAP:
                # It gained by power that leaks through a nearly whole binary.
                if settings == LEAN_SEARCH and not (found.cut_short or search.is_done):
                    settings |= LEAK_PROOF
                    continue
                if search.best is None:
                    search.offer(x)
            if found.cut_short and not search.is_done:
                raise OutOfTimeError(
                    "No solution was found within the time limit. Allow more time, or a wider gap."
                )
            if not broken.any():
                return
            enforced |= broken


def _without_limit(owners: np.ndarray) -> InputError:
    return InputError(
        f"{listed(dict.fromkeys(owners), 6)}: it could sell without limit at a profit. "
        "Give max_kw, import_kw, export_kw or limit_kw a real value."
    )
