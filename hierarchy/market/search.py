"""One scenario's search: a population method from the best known point, then local refinement and polish."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA

from hierarchy.market.aims import Aim
from hierarchy.market.genome import MarketProblem
from hierarchy.market.mixing import Mix
from hierarchy.market.model import MarketModel, Point
from hierarchy.market.polish import Polisher
from hierarchy.market.steps import Steps, climb
from hierarchy.swarms.selection import ranks
from hierarchy.swarms.wild_goats import WildGoats
from objectives.market.pricing import Dispatch, Rule

ALGORITHMS: dict[str, Callable[[np.ndarray], Any]] = {
    "wga": lambda start: WildGoats(sampling=start),
    "ga": lambda start: GA(len(start), sampling=start, eliminate_duplicates=False),
    "de": lambda start: DE(len(start), sampling=start),
}
POPULATION, GENERATIONS = 50, 60
_FEWEST_GENERATIONS, _GENES_EVOLVED = 10, 40_000
"""A population gains little on thousands of genes, so a large market gets fewer generations."""
_PRICINGS, _THOROUGH, _DRAWS = 6, 3, 6
_FEWEST_DRAWS, _GENES_DRAWN = 2, 6000
"""In a large market the draws differ in a small share of the steps, and polish to nearly the same value."""
_PATIENCE, _MOST_ROUNDS = 4, 12
_WELL_BELOW = 0.1
_WIDE = 16.0
"""The widening of a polish that starts from the least trades."""


@dataclass(frozen=True)
class Search:
    """What to look for, from where, and the point to beat. Unlike that point, the start need not keep the rule."""

    model: MarketModel
    aim: Aim
    rule: Rule
    start: Point
    known: Point | None = None
    owner: int | None = None
    """The member whose profit alone is sought."""
    is_thorough: bool = False
    """For a total, which has no good start: more pricings, and more climbers."""


@dataclass(frozen=True)
class Found:
    """Every point that a search came by."""

    points: list[Point]
    cut_short: bool


def search(task: Search, algorithm: str, seed: Sequence[int], seconds: float) -> Found:
    """Evolve a population, recombine its steps, and improve the best point."""
    run = _Run(task, np.random.default_rng(seed), time.monotonic() + seconds)
    problem = MarketProblem(task.model, task.start, task.aim, task.rule)
    herd = _evolve(problem, algorithm, run.random, run.deadline)
    steps = Steps(task.model, problem)
    herd = steps.with_storage(herd)
    if task.owner is not None:
        for genes in steps.through(task.owner):
            run.polish(steps, genes, _WIDE)
    run.polish(steps, steps.with_storage(problem.encode()))
    run.polish(steps, herd[0])
    run.recombine(steps, herd)
    run.improve()
    return Found(run.points, run.is_late)


class _Run:
    """The local part of a search."""

    def __init__(self, task: Search, random: np.random.Generator, deadline: float) -> None:
        self.task, self.random, self.deadline = task, random, deadline
        self.model, self.polisher = task.model, Polisher(task.model, task.aim, task.rule)
        self.points: list[Point] = []
        self.best = task.known
        self._tried: set[bytes] = set()
        self._storage_values: np.ndarray = np.zeros(task.start.dispatch.shed_kw.shape)

    @property
    def is_late(self) -> bool:
        return time.monotonic() > self.deadline

    def polish(self, steps: Steps, genes: np.ndarray, widening: float = 1.0) -> bool:
        """Make a schedule of these genes, and say if it is clearly the best so far."""
        dispatch, recommit = steps.decode(genes), steps.problem.recommit
        if (pattern := self._pattern(dispatch) + bytes([recommit])) in self._tried:
            return False
        self._tried.add(pattern)
        if not (point := self.polisher.polish(steps.problem.base.x, dispatch, recommit, widening)):
            return False
        self.points.append(point)
        before, merit = self._merit(self.best) if self.best else -np.inf, self._merit(point)
        self.best = point if merit > before else self.best
        return merit > before + 1e-5 * abs(merit) if np.isfinite(merit) else False

    def recombine(self, steps: Steps, herd: np.ndarray) -> None:
        """Mix the best ways to run each step, find better ones at the mix's prices, and polish draws from it."""
        mix, pricings = Mix(steps, self.task.aim, herd), _PRICINGS * (_THOROUGH if self.task.is_thorough else 1)
        values = [mix.solve()]
        while len(values) <= pricings and not (values[2:] and values[-1] <= values[-3] + 1e-5 * abs(values[-1])):
            if self.is_late or self._is_outdone(values, pricings):
                return
            mix.add(
                climb(steps, mix.likeliest(), mix.worth, mix.storage_values, self.random, self.task.is_thorough)
            )
            values.append(mix.solve())
            self._storage_values = mix.storage_values
        count = min(_DRAWS, max(_FEWEST_DRAWS, _GENES_DRAWN // herd[0].size))
        for genes in mix.draws(count, self.random):
            if not self.is_late:
                self.polish(steps, genes)

    def improve(self) -> None:
        """From the best point, search a few steps anew with the others as they are, until that fails too often."""
        idle, random = 0, self.random
        for turn in range(_MOST_ROUNDS):
            if idle >= _PATIENCE or self.is_late:
                return
            base = self.best or self.task.start
            steps = Steps(self.model, MarketProblem(self.model, base, self.task.aim, self.task.rule, turn % 2 == 0))
            genes = steps.with_storage(steps.problem.encode())
            noise = random.lognormal(0, 0.7, self._storage_values.shape[1])
            values = self._storage_values * noise if idle % 2 else None
            found = climb(steps, genes, self._worth_beside(steps, genes), values, random, self.task.is_thorough)[0]
            chosen = random.random(len(genes)) < (1 if not idle else random.random() ** 2)
            chosen[random.integers(len(genes))] = True
            idle = 0 if self.polish(steps, np.where(chosen[:, None], found, genes)) else idle + 1

    def _is_outdone(self, values: list[float], pricings: int) -> bool:
        """Whether an owner's mix, gaining at its last pace, would end well below what trading through it earns."""
        if self.task.owner is None or not self.best or len(values) < 3:
            return False
        hope, merit = (pricings + 1 - len(values)) * (values[-1] - values[-2]), self._merit(self.best)
        return values[-1] + hope < merit - _WELL_BELOW * abs(merit)

    def _worth_beside(self, steps: Steps, genes: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """What a step's margins are worth if all other steps keep these genes."""
        margins = steps.evaluate(genes)[0]
        others = margins.sum(axis=0) - margins - steps.problem.standing_costs
        aim = self.task.aim.varied(self.random)
        return lambda tried: aim.guide(others + tried)

    def _pattern(self, dispatch: Dispatch) -> bytes:
        """Dispatches that roughly agree in trades, prices and price setters are polished to the same schedule."""
        market = self.model.market
        trades = np.sign(dispatch.flow_kw) * np.ceil(
            3 * np.abs(dispatch.flow_kw) / np.maximum(market.limit_kw, 1e-9)
        )
        costs = market.marginal_costs(dispatch.output_kw)
        prices = np.round(20 * costs.max(axis=-1) / market.dearest)
        return np.hstack([trades, prices, costs.argmax(axis=-1)]).astype(int).tobytes()

    def _merit(self, point: Point) -> float:
        return float(self.task.aim.merit(self.model.profits(point, self.task.rule)))


def _evolve(problem: MarketProblem, name: str, random: np.random.Generator, deadline: float) -> np.ndarray:
    """A population, the best first, that starts as the base point with ever more of its genes redrawn."""
    redrawn = random.random((POPULATION, problem.n_var)) < np.linspace(0, 0.5, POPULATION)[:, None]
    algorithm = ALGORITHMS[name](np.where(redrawn, random.random(redrawn.shape), problem.encode().ravel()))
    generations = min(GENERATIONS, max(_FEWEST_GENERATIONS, _GENES_EVOLVED // problem.n_var))
    algorithm.setup(problem, termination=("n_gen", generations), seed=int(random.integers(2**31)))
    while algorithm.has_next():
        algorithm.next()
        if time.monotonic() > deadline:
            break
    return algorithm.pop.get("X")[np.argsort(ranks(algorithm.pop))].reshape(-1, *problem.shape)
