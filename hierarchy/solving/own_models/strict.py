"""A solver whose answers hold with their integers exactly whole.

A binary at 1e-9 counts as whole, yet lets 1 through a big-M of 1e9. Such a leak is branched on. Each branch is
tightened and scaled afresh, so a big-M is gone from it once its binary is fixed.
"""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hierarchy.solving.errors import InfeasibleError, OutOfTimeError, SolverError, UnboundedError
from hierarchy.solving.lp import ABSOLUTE_GAP, Solution
from hierarchy.solving.options import Options
from hierarchy.solving.own_models.scaling import Lean, Scaled, levelled, scaled
from hierarchy.solving.own_models.tightening import implied_bounds
from hierarchy.solving.program import LinearExpression, Program, Sparse
from hierarchy.solving.solver import Solver

NOISE = 1e-9
"""How far a scaled row may be missed, however small its terms are."""
_SHARE, _ROUNDING, _LAST_DIGITS = 2e-7, 1e-13, 1e-14
_WIDE = 1e5
_LARGE_COST = 2**16
_MOST_BRANCHES = 500
_Box = tuple[np.ndarray, np.ndarray]


class ImpreciseError(SolverError):
    """No point was found that keeps a row closely enough."""

    def __init__(self, row: int) -> None:
        super().__init__(row)
        self.row = row


def spreads(program: Program) -> np.ndarray:
    """For each row, its largest coefficient over its smallest."""
    matrix = program.matrix
    largest, smallest = np.zeros(matrix.height), np.full(matrix.height, np.inf)
    np.maximum.at(largest, matrix.row, np.abs(matrix.value))
    np.minimum.at(smallest, matrix.row, np.abs(matrix.value))
    return largest / smallest


class StrictSolver(Solver):
    """Takes the ordinary answer where it is sound and no row can leak, and searches with care where not."""

    def __init__(self, program: Program, options: Options) -> None:
        super().__init__(program, options, interior_above=np.inf)  # Its tolerances are made for schedules.

    def minimise(self, cost: LinearExpression, start: np.ndarray | None = None, floor: float = -np.inf) -> Solution:
        """The optimum within the gap, among the points that keep every row with whole integers."""
        program, deadline = self.program, time.monotonic() + self.options.seconds
        if not _is_wide(program):
            found = super().minimise(cost, start, floor)
            x = _cleaned(program, found.x)
            if not len(_broken(program, x)) and _keeps_its_value(cost, x, found.x):
                return Solution(x, cost(x), min(found.bound, cost(x)), found.cut_short)
        return _LeakSearch(program, cost, self.options, start, deadline).run()

    def limit(self, name: str, lower: float = -np.inf, upper: float = np.inf) -> None:
        """Hold an expression between two values, with room for what its constant has rounded away."""
        room = 2 * np.spacing(abs(self.program.expressions[name].constant))
        super().limit(name, lower - room, upper + room)


class _LeakSearch:
    def __init__(
        self, program: Program, cost: LinearExpression, options: Options, start: np.ndarray | None, deadline: float
    ) -> None:
        self.program = replace(program, expressions={"cost": cost})
        self.cost, self.options, self.deadline = cost, options, deadline
        self.incumbent, self.cut_short = start, False
        self.leaking_row = int(np.argmax(np.append(spreads(program), 0)))

    def run(self) -> Solution:
        waiting = [(-np.inf, (self.program.lower, self.program.upper))]
        bounds = []
        for _ in range(_MOST_BRANCHES):
            bound, box = waiting.pop()
            try:
                bound, boxes = (bound, []) if self._is_beaten(bound) else self._explore(box)
            except OutOfTimeError:
                if self.incumbent is None:
                    raise
                self.cut_short, boxes = True, []
            waiting += [(bound, box) for box in boxes]
            bounds += [] if boxes else [bound]
            if not waiting:
                break
        else:
            raise ImpreciseError(self.leaking_row)
        if self.incumbent is None:
            raise InfeasibleError("The model has no solution that keeps all its constraints.")
        value = self.cost(self.incumbent)
        return Solution(self.incumbent, value, min(value, *bounds), self.cut_short)

    def _explore(self, box: _Box) -> tuple[float, list[_Box]]:
        """A bound on the box, and the parts of it that are still to be searched."""
        had_none, answers = self.incumbent is None, self._solve(box)
        if not answers:
            return np.inf, []
        for found in answers:
            x = _cleaned(self.program, found.x)
            if self._is_beaten(found.bound) or (self._is_sound(x) and _keeps_its_value(self.cost, x, found.x)):
                return found.bound, []
            if boxes := self._split(found.x, x, box):
                self._mend(found.x, x, box)
                if had_none and self.incumbent is not None:
                    # A known solution bounds the cost, and so the columns, which may shrink every big-M at once.
                    return found.bound, [box]
                return found.bound, boxes
        raise ImpreciseError(self.leaking_row)

    def _solve(self, box: _Box) -> list[Solution]:
        """Answers for a box, the lowest first, whether or not they are sound. A wide box is solved in two ways."""
        program = replace(_with_last_digits_free(self.program), lower=box[0], upper=box[1])
        worthwhile = program
        if self.incumbent is not None:
            terms = self.cost.coefficients * self.incumbent
            most = terms.sum() + _SHARE * np.abs(terms).sum() + ABSOLUTE_GAP
            worthwhile = program.with_rows(Sparse.of_vector(self.cost.coefficients), -np.inf, most)
        units = scaled(program, Lean.AS_WRITTEN, implied_bounds(worthwhile))
        ways = [units.program, levelled(units.program)] if _is_wide(units.program) else [units.program]
        answers, failures = [], []
        for way in ways:
            try:
                answers.append(self._minimise(way, units))
            except InfeasibleError:
                pass
            except OutOfTimeError:
                raise
            except (SolverError, UnboundedError) as failure:
                failures.append(failure)
        if len(failures) == len(ways):
            raise failures[0]
        return sorted(answers, key=lambda found: found.value)

    def _minimise(self, program: Program, units: Scaled) -> Solution:
        cost = program.expressions["cost"]
        # Enlarged, so that the prices of wide rows stay above the solver's tolerance.
        factor = max(1.0, _LARGE_COST / (np.abs(cost.coefficients).max() or 1.0)) if _is_wide(program) else 1.0
        seconds = None if self.options.time_limit is None else max(0.0, self.deadline - time.monotonic())
        solver = Solver(program, replace(self.options, time_limit=seconds), interior_above=np.inf)
        found = solver.minimise(cost * factor)
        self.cut_short |= found.cut_short
        x = found.x * units.column_units
        whole = _cleaned(self.program, x)
        is_better = self.incumbent is None or self.cost(whole) < self.cost(self.incumbent)
        if self._is_sound(whole) and is_better:
            self.incumbent = whole
        unit = units.expression_units["cost"] / factor
        return Solution(x, found.value * unit, found.bound * unit)

    def _is_sound(self, x: np.ndarray) -> bool:
        """Whether a point keeps every row. If not, a row that it breaks is noted for the refusal."""
        if len(broken := _broken(self.program, x)):
            self.leaking_row = int(broken[0])
        return not len(broken)

    def _mend(self, raw: np.ndarray, x: np.ndarray, box: _Box) -> None:
        """Look for a solution with every leak shut, and one with every leak paid for."""
        integer, row = self.program.integer, self.leaking_row
        paid = np.clip(x + np.sign(raw - x), *box)
        for whole in [x] if np.array_equal(paid[integer], x[integer]) else [x, paid]:
            with suppress(SolverError):
                self._solve((np.where(integer, whole, box[0]), np.where(integer, whole, box[1])))
        self.leaking_row = row

    def _split(self, raw: np.ndarray, x: np.ndarray, box: _Box) -> list[_Box]:
        """The box with the worst leaking integer below, above and at its rounded value."""
        matrix, (lower, upper) = self.program.matrix, box
        broken = _broken(self.program, x)
        weights = np.bincount(matrix.column, np.abs(matrix.value) * np.isin(matrix.row, broken), len(x))
        weights = (
            (weights if len(broken) else np.abs(self.cost.coefficients)) * self.program.integer * (lower < upper)
        )
        if not weights.any():
            return []
        column = np.argmax(weights * (np.abs(raw - x) + np.finfo(float).eps))
        value, boxes = x[column], []
        for least, greatest in ((lower[column], value - 1), (value + 1, upper[column]), (value, value)):
            if least <= greatest:
                boxes.append((lower.copy(), upper.copy()))
                boxes[-1][0][column], boxes[-1][1][column] = least, greatest
        return boxes

    def _is_beaten(self, bound: float) -> bool:
        if self.incumbent is None:
            return False
        value, terms = self.cost(self.incumbent), np.abs(self.cost.coefficients * self.incumbent).sum()
        return bound >= value - max(ABSOLUTE_GAP, self.options.gap * min(abs(value), terms), _ROUNDING * terms)


def _is_wide(program: Program) -> bool:
    """Whether some row has coefficients so large that the solver's tolerances could outweigh its small ones."""
    return bool(np.any(spreads(program) > _WIDE) or np.any(np.abs(program.matrix.value) > _WIDE))


def _with_last_digits_free(program: Program) -> Program:
    """In a wide row, the rounding of the side alone could cut off a whole point that meets it exactly."""
    share = np.where(spreads(program) > _WIDE, _LAST_DIGITS, 0)
    lower, upper = program.row_lower, program.row_upper
    return replace(
        program, row_lower=lower * (1 - share * np.sign(lower)), row_upper=upper * (1 + share * np.sign(upper))
    )


def _cleaned(program: Program, x: np.ndarray) -> np.ndarray:
    return np.clip(np.where(program.integer, x.round(), x), program.lower, program.upper)


def _keeps_its_value(cost: LinearExpression, x: np.ndarray, raw: np.ndarray) -> bool:
    return cost(x) - cost(raw) <= ABSOLUTE_GAP + _ROUNDING * np.abs(cost.coefficients * x).sum()


def _broken(program: Program, x: np.ndarray) -> np.ndarray:
    """The rows that a point misses. Integers are exact, so their terms earn no tolerance but for rounding."""
    matrix = program.matrix
    terms, activity = np.abs(matrix.value * x[matrix.column]), matrix @ x
    continuous = matrix.row_sums(terms * ~program.integer[matrix.column])
    allowed = NOISE + _SHARE * np.minimum(continuous, 1) + _ROUNDING * matrix.row_sums(terms)
    allowed += NOISE * continuous
    return np.flatnonzero(np.maximum(program.row_lower - activity, activity - program.row_upper) > allowed)
