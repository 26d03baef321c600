"""The augmented ε-constraint method with bypass (Mavrotas, 2009; Mavrotas and Florios, 2013).

All goals are minimised here. The first is optimised and the others are bounded. Each bound starts open, so
no nadir is guessed, and then steps to just below the worst value found, which skips all that would repeat.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from hierarchy.layers.lexicographic import hold
from hierarchy.solving.errors import InfeasibleError, OutOfTimeError
from hierarchy.solving.options import Options
from hierarchy.solving.program import LinearExpression, Program
from hierarchy.solving.solver import Solver, gap_of


@dataclass(frozen=True)
class Point:
    """A solution, with the value of each goal."""

    x: np.ndarray
    values: np.ndarray
    gap: float = 0.0
    cut_short: bool = False


@dataclass(frozen=True)
class Axis:
    """The bounds that one goal takes: given levels, or else every multiple of a step down to its optimum."""

    best: float
    levels: tuple[float, ...] = ()
    step: float = 0.0

    def below(self, value: float) -> float:
        """The loosest bound that cuts off this value, or −∞ if none is left."""
        if self.step:
            return value - self.step if value - self.step > self.best - self.step / 2 else -math.inf
        room = 1e-7 * (self.levels[0] - self.best if self.levels else 0) + 1e-9 * abs(value)
        return next((level for level in self.levels if level < value - room), -math.inf)


@dataclass(frozen=True)
class EpsilonSweep:
    """What all parts of one sweep share."""

    program: Program
    names: list[str]
    axes: list[Axis]
    """One for each goal after the first."""
    objective: LinearExpression
    first_optimum: Point
    options: Options
    solver: type[Solver] = Solver


@dataclass
class Swept:
    """The points of one part of a sweep, and how many of its solves found nothing in time."""

    points: list[Point] = field(default_factory=list)
    timed_out: int = 0


def evaluate(program: Program, names: list[str], x: np.ndarray) -> np.ndarray:
    """The value of each goal, with integers exactly whole."""
    whole = np.where(program.integer, x.round(), x)
    return np.array([program.expressions[name](whole) for name in names])


def sweep_slice(sweep: EpsilonSweep, span: tuple[float, float]) -> Swept:
    """Sweep the last goal's bound from the first end of a span down to just above the second."""
    sweeper = _Sweeper(sweep)
    sweeper.descend((), *span)
    return sweeper.swept


class _Sweeper:
    def __init__(self, sweep: EpsilonSweep) -> None:
        self.sweep, self.swept = sweep, Swept()
        self.solver = sweep.solver(sweep.program, sweep.options)
        # Every solve so far: its bounds, and the bounded values it gave, or −∞ where it was infeasible.
        self.bounds = np.full((1, len(sweep.axes)), np.inf)
        self.answers = sweep.first_optimum.values[None, 1:]

    def descend(
        self, outer: tuple[float, ...], bound: float = math.inf, floor: float = -math.inf
    ) -> np.ndarray | None:
        """Sweep the next goal within the outer goals' bounds; give the worst values found, if any."""
        index = len(self.sweep.axes) - len(outer) - 1
        worst = None
        while bound > floor:
            found = self.descend((bound, *outer)) if index else self.solve(np.array([bound, *outer]))
            if found is None:
                break
            worst = found if worst is None else np.maximum(worst, found)
            bound = self.sweep.axes[index].below(min(bound, found[index]))
        return worst

    def solve(self, bounds: np.ndarray) -> np.ndarray | None:
        """An answer to looser bounds that keeps these bounds too is not solved for again."""
        known = np.flatnonzero(np.all((self.bounds >= bounds) & (self.answers <= bounds + 1e-9), axis=1))
        if len(known):
            answer = self.answers[known[0]]
        else:
            answer = self._optimise(bounds)
            self.bounds, self.answers = np.vstack([self.bounds, bounds]), np.vstack([self.answers, answer])
        return answer if np.isfinite(answer).all() else None

    def _optimise(self, bounds: np.ndarray) -> np.ndarray:
        sweep = self.sweep
        for name, bound, axis in zip(sweep.names[1:], bounds.tolist(), sweep.axes, strict=True):
            hold(self.solver, name, "min", bound + axis.step / 4, 0.0)
        kept = [point for point in self.swept.points if np.all(point.values[1:] <= bounds)]
        start = min(kept, key=lambda point: point.values[0]).x if kept else None
        try:
            solution = self.solver.minimise(sweep.objective, start)
        except InfeasibleError:
            return np.full(len(bounds), -np.inf)
        except OutOfTimeError:
            self.swept.timed_out += 1
            return bounds if np.isfinite(bounds).all() else np.full(len(bounds), -np.inf)
        values = evaluate(sweep.program, sweep.names, solution.x)
        self.swept.points.append(Point(solution.x, values, gap_of(solution, sweep.objective), solution.cut_short))
        return values[1:]
