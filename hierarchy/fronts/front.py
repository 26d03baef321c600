"""Pareto fronts of a program: the payoff table, the exact sweep, and what is read off a front."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Self

import numpy as np

from hierarchy.fronts.epsilon_constraint import Axis, EpsilonSweep, Point, evaluate, sweep_slice
from hierarchy.layers.lexicographic import SIGN, Layer, Sense, solve_layers
from hierarchy.solving.errors import ModelError
from hierarchy.solving.options import Options, all_cores
from hierarchy.solving.program import LinearExpression, Program
from hierarchy.solving.solver import Solver
from hierarchy.solving.workers import run_tasks

AUGMENTATION = 1e-5
REFERENCE = 1.1
MOST_GRID_POINTS = 100_000
_LEVELS_PER_TASK = 5
_SAME = 1e-7
_PROBES = 40_000


@dataclass(frozen=True)
class Goals:
    """A program whose expressions are all to be minimised, and the best and worst of each in the payoff table."""

    program: Program
    names: list[str]
    payoff: list[Point]
    solver: type[Solver] = Solver

    @classmethod
    def of(
        cls, program: Program, senses: Mapping[str, Sense], options: Options, solver: type[Solver] = Solver
    ) -> Self:
        """Negate the maximised goals, and optimise each goal first, with the others after it in order."""
        if len(senses) < 2:
            raise ModelError("A front needs at least two different objectives.")
        names = list(senses)
        minimised = {name: program.expressions[name] * SIGN[senses[name]] for name in names}
        program = replace(program, expressions=minimised)
        rows = {}
        for name, point in run_tasks(_payoff_row, (program, names, options.for_worker(), solver), names, options):
            rows[name] = point
            options.tell("Finding each objective's best", len(rows), len(names))
        return cls(program, names, [rows[name] for name in names], solver)

    @property
    def ideal(self) -> np.ndarray:
        """Each goal's best value."""
        return np.min([point.values for point in self.payoff], axis=0)

    @property
    def spans(self) -> np.ndarray:
        """Each goal's range in the payoff table, where rounding counts as none."""
        spans = np.ptp([point.values for point in self.payoff], axis=0)
        return np.where(spans > 1e-6 + 1e-9 * np.abs(self.ideal), spans, 0.0)

    @property
    def scales(self) -> np.ndarray:
        """The ranges, with 1 in place of none."""
        return np.where(self.spans > 0, self.spans, 1.0)

    def augmented(self) -> LinearExpression:
        """The first goal, plus a trace of the others that breaks its ties in their favour."""
        objective = self.program.expressions[self.names[0]]
        for name, scale in zip(self.names[1:], self.scales[1:], strict=True):
            weight = AUGMENTATION * self.scales[0] / scale
            objective += LinearExpression(self.program.expressions[name].coefficients) * weight
        # Enlarged, so that the trace stays above the solver's tolerance on reduced costs.
        return objective * (1e3 / (np.abs(objective.coefficients).max(initial=0) or 1.0))

    def normalised(self, values: np.ndarray) -> np.ndarray:
        """0 at each goal's best and 1 at its worst in the payoff table."""
        return (values - self.ideal) / self.scales

    def hypervolume(self, values: np.ndarray) -> float:
        """The normalised volume between the points and a reference of 1.1 in every goal."""
        from pymoo.indicators.hv import HV

        return float(HV(ref_point=np.full(len(self.names), REFERENCE))(self.normalised(values)))

    def knee(self, values: np.ndarray) -> int:
        """The point that bulges furthest towards the ideal."""
        return int(np.argmin(self.normalised(values).sum(axis=1)))

    def most_telling(self, values: np.ndarray, most: int) -> list[int]:
        """At most this many rows: each goal's best, then those that add the most hypervolume, one by one."""
        if len(values) <= most:
            return list(range(len(values)))
        scaled = self.normalised(values)
        probes = REFERENCE * np.random.default_rng(0).random((_PROBES, len(self.names)))
        covers = np.array([np.packbits(np.all(point <= probes, axis=1)) for point in scaled])
        chosen = list(dict.fromkeys(scaled.argmin(axis=0).tolist()))[:most]
        while len(chosen) < most:
            gains = np.bitwise_count(covers & ~np.bitwise_or.reduce(covers[chosen])).sum(axis=1, dtype=int)
            gains[chosen] = -1
            chosen.append(int(gains.argmax()))
        return sorted(chosen)

    def efficient(self, values: np.ndarray, same: float = _SAME) -> list[int]:
        """The rows that no other dominates or repeats, ordered by the first goal."""
        scaled = self.normalised(values)
        kept = np.zeros(0, dtype=int)
        for row in np.lexsort(scaled.T[::-1]):
            if not np.all(scaled[kept] <= scaled[row] + same, axis=1).any():
                kept = np.append(kept[~np.all(scaled[row] <= scaled[kept] + same, axis=1)], row)
        return kept.tolist()


def _payoff_row(shared: tuple[Program, list[str], Options, type[Solver]], first: str) -> Point:
    program, names, options, solver = shared
    order = dict.fromkeys([first, *names])
    layering = solve_layers(solver(program, options), [Layer(name, "min") for name in order])
    gap = max(layer.gap for layer in layering.layers)
    return Point(layering.x, evaluate(program, names, layering.x), gap, any(x.cut_short for x in layering.layers))


def value_step(program: Program, name: str) -> float | None:
    """The step between the values that an expression can take, or None if it is continuous."""
    coefficients = np.where(program.lower < program.upper, program.expressions[name].coefficients, 0)
    if np.any(coefficients[~program.integer]):
        return None
    distinct = np.unique(np.abs(coefficients[coefficients != 0])).tolist()
    exact = [Fraction(value).limit_denominator(10_000) for value in distinct]
    denominator = math.lcm(*(value.denominator for value in exact))
    if denominator > 1e6 or any(abs(a - b) > 1e-11 * max(1, a) for a, b in zip(distinct, exact, strict=True)):
        return None
    return math.gcd(*(int(value * denominator) for value in exact)) / denominator or 1.0


def exact_points(goals: Goals, levels: int | None, options: Options) -> tuple[list[Point], list[str]]:
    """Points for this many bounds on each goal after the first, or for every bound; and notes."""
    objective, axes, edges = _complete(goals, options) if levels is None else _grid(goals, levels)
    worker_options = options.for_worker()
    sweep = EpsilonSweep(goals.program, goals.names, axes, objective, goals.payoff[0], worker_options, goals.solver)
    spans = list(pairwise([math.inf, *edges, -math.inf]))
    swept = {}
    for span, outcome in run_tasks(sweep_slice, sweep, spans, options):
        swept[span] = outcome
        options.tell("Sweeping the front", len(swept), len(spans))
    points = [*goals.payoff, *(point for span in spans for point in swept[span].points)]
    return points, cut_short_notes(points, options, sum(outcome.timed_out for outcome in swept.values()))


def cut_short_notes(points: Sequence[Point], options: Options, timed_out: int = 0) -> list[str]:
    """What the time limit or the work limit did to a front."""
    gaps = [point.gap for point in points if point.cut_short]
    notes = [options.cut_short(f"{len(gaps)} solves", max(gaps), "the widest")] if gaps else []
    if timed_out:
        notes.append(f"{timed_out} solves found nothing in time, so the front may have holes.")
    return notes


def _grid(goals: Goals, levels: int) -> tuple[LinearExpression, list[Axis], list[float]]:
    if not 2 <= levels <= round(MOST_GRID_POINTS ** (1 / (len(goals.names) - 1))):
        raise ModelError(
            f"points: give at least 2, and at most {MOST_GRID_POINTS:,} over all objectives; not {levels}."
        )
    axes = [
        Axis(best, tuple(dict.fromkeys((best + span * np.linspace(1, 0, levels)[1:]).tolist())))
        for best, span in zip(goals.ideal[1:], goals.spans[1:], strict=True)
    ]
    stride = _LEVELS_PER_TASK if len(axes) == 1 else 1
    return goals.augmented(), axes, list(axes[-1].levels[stride - 1 :: stride])


def _complete(goals: Goals, options: Options) -> tuple[LinearExpression, list[Axis], list[float]]:
    """No augmentation: any trace large enough to count could hide a point, and ties are filtered out afterwards."""
    axes = [
        Axis(best, step=value_step(goals.program, name) or 0)
        for name, best in zip(goals.names[1:], goals.ideal[1:], strict=True)
    ]
    workers = options.workers or all_cores()
    parts = 1 if workers == 1 and not options.cluster else 3 * workers
    steps = np.unique(np.round(goals.spans[-1] / axes[-1].step * np.arange(1, parts) / parts))[::-1]
    return goals.program.expressions[goals.names[0]], axes, (axes[-1].best + axes[-1].step * steps).tolist()
