"""A case as a pymoo problem, and NSGA-II and NSGA-III on it.

A genome of set-points would hardly ever be feasible. This one holds an aspiration for each objective
after the first, and for each unit under unit commitment how readily it is switched on.
The warm LP does the rest.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from hierarchy.fronts.epsilon_constraint import Point, evaluate
from hierarchy.fronts.front import Goals
from hierarchy.layers.lexicographic import hold
from hierarchy.layers.trip_tie_break import with_fewest_trips
from hierarchy.solving.case_program import CompiledCase
from hierarchy.solving.errors import InfeasibleError, SolverError
from hierarchy.solving.options import Options
from hierarchy.solving.program import LinearExpression, Program
from hierarchy.solving.solver import Solver
from hierarchy.solving.workers import run_tasks
from objectives.schedule import Schedule

POPULATION = 40
_GENOMES_PER_TASK = 10
_MISS_PENALTY = 1e3


@dataclass(frozen=True)
class _Decoder:
    """The program with a column per bounded goal for missing its aspiration, so that no genome fails."""

    goals: Goals
    program: Program
    objective: LinearExpression
    unit_of_column: np.ndarray
    options: Options


def _decoder(goals: Goals, unit_of_column: np.ndarray, options: Options) -> _Decoder:
    width, misses = goals.program.width, len(goals.names) - 1
    program = goals.program.with_columns(misses, upper=np.inf)
    for index, name in enumerate(goals.names[1:]):
        program.expressions[name].coefficients[width + index] = -goals.scales[1 + index]
    augmented = goals.augmented()
    first_span = abs(augmented(goals.payoff[1].x) - augmented(goals.payoff[0].x)) + 1.0
    objective = LinearExpression(np.append(augmented.coefficients, np.full(misses, _MISS_PENALTY * first_span)))
    return _Decoder(goals, program, objective, np.append(unit_of_column, np.zeros(misses, dtype=int)), options)


def _decode(decoder: _Decoder, genomes: list[tuple[int, np.ndarray]]) -> list[Point | None]:
    goals, solver = decoder.goals, Solver(decoder.program, decoder.options)
    bounded = len(goals.names) - 1
    points: list[Point | None] = []
    stretch = 1.0 if bounded == 1 else 1.1  # With three objectives the front may pass the payoff table's worst.
    for _, genes in genomes:
        levels = goals.ideal[1:] + stretch * genes[:bounded] * goals.spans[1:]
        for name, level in zip(goals.names[1:], levels, strict=True):
            hold(solver, name, "min", level, 0.0)
        readiness = np.append(genes[bounded:], 0.5)[decoder.unit_of_column]
        try:
            x = solver.round(decoder.objective, readiness)[: goals.program.width]
            points.append(Point(x, evaluate(goals.program, goals.names, x)))
        except (InfeasibleError, SolverError):
            points.append(None)
    return points


class CaseProblem(Problem):
    """Genes lie in [0, 1]. Every objective is minimised, so maximised ones are negated in `F`."""

    def __init__(self, compiled: CompiledCase, goals: Goals, options: Options) -> None:
        units = np.unique(compiled.part_of_column[goals.program.integer])
        self.compiled, self.options, self.names = compiled, options, goals.names
        self.decoder = _decoder(goals, np.searchsorted(units, compiled.part_of_column), options.for_worker())
        self.archive: list[Point] = []
        """The points met so far that no other dominates."""
        genes = len(goals.names) - 1 + len(units)
        super().__init__(n_var=genes, n_obj=len(goals.names), n_ieq_constr=1, xl=0.0, xu=1.0)

    def __deepcopy__(self, _: Any) -> "CaseProblem":
        return self  # pymoo copies the problem for its history.

    def schedule(self, genes: np.ndarray) -> Schedule:
        """The audited schedule of one genome."""
        (point,) = self._points(np.atleast_2d(genes))
        if point is None:
            raise SolverError("No schedule was found for this genome. Try another, or allow more time.")
        return self.compiled.schedule(with_fewest_trips(self.compiled, point.x, self.options))

    def _evaluate(self, genomes: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        goals, points = self.decoder.goals, self._points(genomes)
        out["F"] = np.array([point.values if point else goals.ideal + 2 * goals.scales for point in points])
        out["G"] = np.array([[0.0 if point else 1.0] for point in points])
        if met := self.archive + [point for point in points if point]:
            self.archive = [met[row] for row in goals.efficient(np.array([point.values for point in met]))]

    def _points(self, genomes: np.ndarray) -> list[Point | None]:
        """Similar genomes share a warm LP. The tasks do not depend on the number of workers."""
        ordered = sorted(enumerate(np.asarray(genomes, dtype=float)), key=lambda genome: genome[1][0])
        tasks = [ordered[start : start + _GENOMES_PER_TASK] for start in range(0, len(ordered), _GENOMES_PER_TASK)]
        decoded: dict[int, Point | None] = {}
        for task, points in run_tasks(_decode, self.decoder, tasks, self.options):
            decoded.update(zip((row for row, _ in task), points, strict=True))
        return [decoded[row] for row in range(len(ordered))]


def evolve(problem: CaseProblem, generations: int, seed: int) -> list[Point]:
    """Run NSGA-II, or NSGA-III for more than three objectives, and give every efficient point that it met."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.operators.sampling.lhs import LHS
    from pymoo.optimize import minimize
    from pymoo.util.ref_dirs import get_reference_directions

    if problem.n_obj <= 3:
        algorithm = NSGA2(pop_size=POPULATION + 10 * (problem.n_obj - 2), sampling=LHS())
    else:
        directions = get_reference_directions("das-dennis", problem.n_obj, n_partitions=9 - problem.n_obj)
        algorithm = NSGA3(directions, sampling=LHS())

    def tell(running: Any) -> None:
        problem.options.tell("Evolving the front", running.n_gen, generations)

    minimize(problem, algorithm, ("n_gen", generations), seed=seed, callback=tell, copy_algorithm=False)
    return problem.archive
