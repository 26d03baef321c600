"""A thin, checked layer over highspy. Nothing else in `hierarchy` imports it."""

import signal
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

import highspy
import numpy as np

from hierarchy.solving.errors import InfeasibleError, OutOfTimeError, SolverError, UnboundedError
from hierarchy.solving.lp import LONG_LP_COLUMNS, Solution
from hierarchy.solving.program import LinearExpression, Program, Sparse

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt)
_ROWWISE, _MINIMISE = 2, 1
_MOST_WARM_ITERATIONS = 1500
# Fitted to timings. A solve costs as much as some iterations, and each of those as much as some more columns.
_ITERATIONS_PER_SOLVE, _COLUMNS_PER_ITERATION = 40, 6000
_WORK_PER_CHECK_AND_COLUMN, _COLUMNS_PER_CHECK, _CHECKS_PER_SEARCH = 500, 600, 40

# On schedules these cost several times the search they save.
LEAN_SEARCH = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
}

LEAK_PROOF = {"mip_feasibility_tolerance": 1e-9}

this_thread = threading.local()
"""A worker thread sets `stop` to an Event here, so that its solves can be interrupted."""


def stop_if_asked(*_: Any) -> None:
    """End a worker that is told to. Being Python, this also lets a pending Ctrl-C be raised within a long solve."""
    if (stop := getattr(this_thread, "stop", None)) and stop.is_set():
        raise KeyboardInterrupt


@contextmanager
def _keeping_ctrl_c() -> Iterator[None]:
    """HiGHS turns an exception in its callback into a failed solve, so a Ctrl-C is noted and raised again."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = []

    def note(*_: Any) -> None:
        pressed.append(True)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt


class Highs:
    """One program loaded into HiGHS, to be minimised again and again from its last basis."""

    noise = 1e-7

    def __init__(self, program: Program, *, relaxed: bool, most_work: float = np.inf, **options: Any) -> None:
        """A search stops at `most_work`, once it has a solution."""
        self.work, self._most_work, self._width = 0.0, most_work, program.width
        self._highs = highspy.Highs()
        self._cost = LinearExpression(np.zeros(program.width))
        self.is_mip = not relaxed and bool(program.integer.any())
        self._is_long_lp = not self.is_mip and program.width > LONG_LP_COLUMNS
        # `threads` keeps its default: any other value fails if the process has used HiGHS with a different one.
        self.set(output_flag=False, parallel="off", **options)
        matrix = program.matrix
        sizes = (program.width, matrix.height, len(matrix.value), _ROWWISE, _MINIMISE, 0.0)
        vectors = (self._cost.coefficients, program.lower, program.upper, program.row_lower, program.row_upper)
        kinds = (program.integer & self.is_mip).astype(np.int32)
        self._check(self._highs.passModel(*sizes, *vectors, matrix.starts, matrix.column, matrix.value, kinds))
        if self.is_mip:
            self._highs.cbMipInterrupt.subscribe(stop_if_asked)
            self._highs.cbMipInterrupt.subscribe(partial(Highs._count, weakref.proxy(self)))
        elif self._is_long_lp:
            self._highs.cbSimplexInterrupt.subscribe(stop_if_asked)

    def set(self, **options: Any) -> None:
        """Set HiGHS options. They last until they are set again."""
        for name, value in options.items():
            self._check(self._highs.setOptionValue(name, value))

    def set_cost(self, cost: LinearExpression) -> None:
        """Replace the objective."""
        if cost is not self._cost:
            self._cost = cost
            columns = np.arange(len(cost.coefficients), dtype=np.int32)
            self._check(self._highs.changeColsCost(len(columns), columns, cost.coefficients))
            self._check(self._highs.changeObjectiveOffset(cost.constant))

    def set_columns(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        """Change the bounds of some columns."""
        self._check(self._highs.changeColsBounds(len(columns), columns, lower, upper))

    def set_rows(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        """Change the bounds of some rows."""
        self._check(self._highs.changeRowsBounds(len(rows), rows, lower, upper))

    def add_rows(self, rows: Sparse, lower: np.ndarray, upper: np.ndarray) -> None:
        """Append rows, keeping the basis."""
        self._check(
            self._highs.addRows(rows.height, lower, upper, len(rows.value), rows.starts, rows.column, rows.value)
        )

    def start_from(self, x: np.ndarray) -> None:
        """Offer a known solution to the search."""
        solution = highspy.HighsSolution()
        solution.col_value = x
        self._check(self._highs.setSolution(solution))

    @property
    def basis(self) -> Any:
        """The current basis. Setting it makes the next solve start there."""
        return self._highs.getBasis()

    @basis.setter
    def basis(self, basis: Any) -> None:
        self._check(self._highs.setBasis(basis))

    def forget(self) -> None:
        """Make the next solve start afresh, with presolve."""
        self._highs.clearSolver()

    def duals(self) -> tuple[np.ndarray, np.ndarray]:
        """The last LP's row prices and reduced costs."""
        solution = self._highs.getSolution()
        return _array(solution.row_dual), _array(solution.col_dual)

    def run(self, deadline: float) -> Solution:
        """Minimise until a moment on the `time.monotonic` clock."""
        status = self._attempt_warm_briefly(deadline) if self._is_long_lp else self._attempt(deadline)
        if status not in (_Status.kOptimal, _Status.kInfeasible, _Status.kModelEmpty, *_STOPPED):
            # Presolve cannot tell infeasible from unbounded, and a stale basis can stall the simplex method.
            self._highs.clearSolver()
            self.set(presolve="off")
            status = self._attempt(deadline)
        if status == _Status.kInfeasible:
            raise InfeasibleError("The model has no solution that keeps all its constraints.")
        if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
            raise UnboundedError("The objective is unbounded.")
        if status == _Status.kModelEmpty:
            return Solution(np.zeros(0), self._cost.constant, self._cost.constant)
        cut_short = status in _STOPPED
        if cut_short and not (self.is_mip and self._highs.getInfo().primal_solution_status == 2):
            raise OutOfTimeError
        if not cut_short and status != _Status.kOptimal:
            cause = self._highs.modelStatusToString(status)
            raise SolverError(f"HiGHS stopped with the status {cause}. Check for extreme numbers in the input.")
        value = self._highs.getObjectiveValue()
        bound = self._highs.getInfo().mip_dual_bound if self.is_mip else value
        return Solution(_array(self._highs.getSolution().col_value), value, bound, cut_short)

    def _attempt_warm_briefly(self, deadline: float) -> Any:
        """Far from the last basis, presolve and a cold start are many times faster than carrying on."""
        if self.basis.valid:
            self.set(simplex_iteration_limit=_MOST_WARM_ITERATIONS)
            status = self._attempt(deadline)
            self.set(simplex_iteration_limit=2**31 - 1)
            if status != _Status.kIterationLimit:
                return status
            self._highs.clearSolver()
        return self._attempt(deadline)

    def _attempt(self, deadline: float) -> Any:
        stop_if_asked()
        if deadline != np.inf or self._highs.getOptionValue("time_limit")[1] != np.inf:
            # HiGHS holds the limit against all the time that this instance has ever run.
            self.set(time_limit=self._highs.getRunTime() + max(0.0, deadline - time.monotonic()))
        with _keeping_ctrl_c() if self.is_mip or self._is_long_lp else nullcontext():
            failed = self._highs.run() == highspy.HighsStatus.kError
        if self.is_mip:
            self.work += _CHECKS_PER_SEARCH * self._work_per_check
        else:
            iterations = max(0, self._highs.getInfoValue("simplex_iteration_count")[1])
            self.work += (iterations + _ITERATIONS_PER_SOLVE) * (self._width + _COLUMNS_PER_ITERATION)
        return _Status.kSolveError if failed else self._highs.getModelStatus()

    @property
    def _work_per_check(self) -> float:
        return _WORK_PER_CHECK_AND_COLUMN * (self._width + _COLUMNS_PER_CHECK)

    def _count(self, event: Any) -> None:
        """HiGHS checks its limits at the same points of its search in every run."""
        self.work += self._work_per_check
        if self.work > self._most_work and event.data_out.mip_primal_bound < np.inf:
            event.interrupt()

    @staticmethod
    def _check(status: Any) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model. Check for extreme or missing numbers in the input.")


def _array(values: list[float]) -> np.ndarray:
    return np.fromiter(values, float, len(values))
