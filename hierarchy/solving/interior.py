"""Large linear programs by PIQP's interior point method. Nothing else imports it.

The simplex method pivots about once per column, and where rows join all members each pivot touches them all. An
interior point method takes some forty steps at any size, but starts afresh each time and spreads over ties.
"""

import time
from dataclasses import replace

import numpy as np

from hierarchy.solving.aggregation import Aggregation
from hierarchy.solving.errors import InfeasibleError, OutOfTimeError
from hierarchy.solving.highs import stop_if_asked
from hierarchy.solving.lp import Solution
from hierarchy.solving.program import LinearExpression, Program, Sparse
from hierarchy.solving.work_limits import SECOND

_WORK_PER_ENTRY_AND_STEP = 150
_MOST_STEPS = 120
_SURE_OF_INFEASIBLE = 1e3
"""At its default, PIQP calls some feasible schedules infeasible."""
_ATTEMPTS: tuple[tuple[float, dict[str, float]], ...] = (
    (100.0, {"eps_duality_gap_rel": 1e-9}),
    (1.0, {"eps_duality_gap_rel": 1e-7, "delta_init": 1e-8, "rho_init": 1e-8}),
)
"""The mean cost to scale to, and settings. The first is quickest, but can stall where layers leave little room."""
_AT_ITS_BOUND = 1e-8
_ROW_TOLERANCE, _RELATIVE_ROW_TOLERANCE = 4e-6, 4e-8
"""Well within the audit's."""
_NO_POINT = "The interior point method found no solution."


class Interior:
    """An `Lp` whose failures prove nothing: `InfeasibleError` only says that it found no point."""

    noise = 2e-6

    def __init__(self, program: Program) -> None:
        self._program, self._cost = program, LinearExpression(np.zeros(program.width))
        self._row_prices = np.zeros(0)
        self.work = 0.0

    def set_cost(self, cost: LinearExpression) -> None:
        """Replace the objective."""
        self._cost = cost

    def set_columns(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        """Change the bounds of some columns."""
        program = self._program
        self._program = replace(
            program, lower=_with(program.lower, columns, lower), upper=_with(program.upper, columns, upper)
        )

    def set_rows(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        """Change the bounds of some rows."""
        row_lower = _with(self._program.row_lower, rows, lower)
        row_upper = _with(self._program.row_upper, rows, upper)
        self._program = replace(self._program, row_lower=row_lower, row_upper=row_upper)

    def add_rows(self, rows: Sparse, lower: np.ndarray, upper: np.ndarray) -> None:
        """Append rows."""
        self._program = self._program.with_rows(rows, lower, upper)

    def forget(self) -> None:
        """Every solve starts afresh as it is."""

    def duals(self) -> tuple[np.ndarray, np.ndarray]:
        """The last solve's row prices and reduced costs."""
        earned = self._program.matrix.priced(self._row_prices, self._program.width)
        return self._row_prices, self._cost.coefficients - earned

    def run(self, deadline: float) -> Solution:
        """Minimise. Fixed columns are left out, and columns that differ only in their bounds are solved as one."""
        stop_if_asked()
        whole, rows = _forced(self._program)
        is_free = whole.lower < whole.upper
        x = np.where(is_free, 0, whole.lower)
        fixed = whole.matrix @ x
        rest = replace(
            whole,
            row_lower=whole.row_lower - fixed,
            row_upper=whole.row_upper - fixed,
            expressions={"cost": self._cost},
        )
        free = rest.select(rows, is_free)
        width = free.upper - free.lower
        kept_apart = np.where(np.isfinite(width), 0, 1 + np.arange(free.width))
        if not free.width:
            raise InfeasibleError(_NO_POINT)
        own_label_per_row = np.arange(free.matrix.height)
        aggregation = Aggregation.of(free.matrix, free.expressions["cost"], own_label_per_row, kept_apart)
        aggregated = aggregation.program(free)
        self._row_prices = np.zeros(len(rows))
        sums, self._row_prices[rows] = self._solve(aggregated, deadline)
        with np.errstate(invalid="ignore"):  # Each takes the same share of its range.
            shares = ((sums - aggregated.lower) / (aggregated.upper - aggregated.lower))[aggregation.of_column]
            x[is_free] = np.where(kept_apart, sums[aggregation.of_column], free.lower + shares * width)
        x = self._cleaned(x)
        return Solution(x, self._cost(x), self._cost(x))

    def _solve(self, program: Program, deadline: float) -> tuple[np.ndarray, np.ndarray]:
        """The optimum and the rows' prices."""
        import piqp
        from scipy import sparse

        entries, cost = program.matrix, program.expressions["cost"].coefficients
        matrix = sparse.csr_matrix((entries.value, entries.column, entries.starts), (entries.height, program.width))
        is_equal = program.row_lower == program.row_upper
        equations = matrix[is_equal].tocsc(), program.row_lower[is_equal]
        inequalities = matrix[~is_equal].tocsc(), program.row_lower[~is_equal], program.row_upper[~is_equal]
        no_squares = sparse.csc_matrix((program.width, program.width))
        work_per_step = _WORK_PER_ENTRY_AND_STEP * (len(entries.value) + program.width + 1)
        for mean_cost, settings in _ATTEMPTS:
            # PIQP cannot be stopped, so the time that is left is turned into steps.
            work_left = SECOND * (deadline - time.monotonic())
            steps = int(np.clip(work_left / work_per_step, 0, _MOST_STEPS))
            if not steps:
                raise OutOfTimeError
            scale = mean_cost / (np.abs(cost).mean() or 1.0)
            solver = piqp.SparseSolver()
            limits = {"max_iter": steps, "infeasibility_threshold": _SURE_OF_INFEASIBLE}
            for name, value in (limits | settings).items():
                setattr(solver.settings, name, value)
            solver.setup(no_squares, scale * cost, *equations, *inequalities, program.lower, program.upper)
            status, found = solver.solve(), solver.result
            self.work += found.info.iter * work_per_step
            if status == piqp.PIQP_SOLVED:
                prices = np.zeros(entries.height)
                prices[is_equal], prices[~is_equal] = -found.y / scale, (found.z_l - found.z_u) / scale
                return np.array(found.x), prices
            if status != piqp.PIQP_MAX_ITER_REACHED:
                break
            if steps < _MOST_STEPS:
                raise OutOfTimeError
        raise InfeasibleError(_NO_POINT)

    def _cleaned(self, x: np.ndarray) -> np.ndarray:
        """The point without the traces that keep it inside its bounds, as far as it then keeps every row."""
        program, complementarity = self._program, self._program.complementarity
        x = np.clip(x, program.lower, program.upper)
        clean = np.where(x - program.lower < _AT_ITS_BOUND, program.lower, x)
        clean = np.where(program.upper - clean < _AT_ITS_BOUND, program.upper, clean)
        clean = np.where(program.integer & (np.abs(clean - clean.round()) < _AT_ITS_BOUND), clean.round(), clean)
        clean[complementarity.lesser_columns(clean, complementarity.overlap(clean) < self.noise)] = 0
        size = replace(program.matrix, value=np.abs(program.matrix.value)) @ np.abs(x)
        for point in (clean, x):
            activity = program.matrix @ point
            violation = np.maximum(program.row_lower - activity, activity - program.row_upper)
            if np.all(violation <= _ROW_TOLERANCE + _RELATIVE_ROW_TOLERANCE * size):
                return point
        raise InfeasibleError(_NO_POINT)


def _forced(program: Program) -> tuple[Program, np.ndarray]:
    """The program with the columns fixed that a row leaves no room, and a mask of the rows that still bind.

    A bound of zero on unserved energy is such a row. With it, there would be no interior to move in.
    """
    matrix, (least, _) = program.matrix, _activities(program)
    pinned = (least >= program.row_upper - _AT_ITS_BOUND)[matrix.row]
    lower, upper = program.lower.copy(), program.upper.copy()
    falling, rising = (matrix.column[pinned & side] for side in (matrix.value > 0, matrix.value < 0))
    upper[falling], lower[rising] = program.lower[falling], program.upper[rising]
    program = replace(program, lower=lower, upper=upper)
    least, most = _activities(program)
    return program, (least < program.row_lower - _AT_ITS_BOUND) | (most > program.row_upper + _AT_ITS_BOUND)


def _activities(program: Program) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that each row can be within the bounds."""
    matrix = program.matrix
    ends = matrix.value * program.lower[matrix.column], matrix.value * program.upper[matrix.column]
    least, most = (matrix.row_sums(pick(*ends)) for pick in (np.minimum, np.maximum))
    return least, most


def _with(values: np.ndarray, places: np.ndarray, changed: np.ndarray) -> np.ndarray:
    values = values.copy()
    values[places] = changed
    return values
