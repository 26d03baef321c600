"""The evolutionary predator and prey strategy (Qu et al., 2021, Algorithm 1) as a pymoo algorithm.

The paper gives the roles but not their moves. docs/mobile-storage.md lists the moves chosen here.
"""

from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.util.display.single import SingleObjectiveOutput

from hierarchy.swarms.selection import better_of_each, ranks

EXPERIENCED = 0.3


class EPPS(Algorithm):
    """The best individual is the prey, the worst is its safe place, and the others hunt."""

    def __init__(self, pop_size: int = 100, **keywords: Any) -> None:
        super().__init__(output=SingleObjectiveOutput(), **keywords)
        self.pop_size = pop_size
        self.pop: Any = None

    def _initialize_infill(self) -> Population:
        lower, upper = self.problem.bounds()
        return Population.new(X=self.random_state.uniform(lower, upper, (self.pop_size, self.problem.n_var)))

    def _infill(self) -> Population:
        random = self.random_state
        x, rank = self.pop.get("X"), ranks(self.pop)
        size = len(x)
        prey, safe = x[rank.argmin()], x[rank.argmax()]
        first, second = x[random.integers(size, size=(2, size))]
        better_of_two = x[np.argsort(rank)[random.integers(size, size=(2, size)).min(axis=0)]]

        experienced = x + random.random((size, 1)) * (better_of_two - x) + 0.6 * (first - second)
        escape = 0.1 * random.standard_normal((size, 1)) * (safe - prey)
        strategic = x + random.random(x.shape) * (prey + escape - x) + 0.5 * (first - second)
        moved = np.where(random.random((size, 1)) < EXPERIENCED, experienced, strategic)
        moved[rank.argmin()] = prey + x.std(axis=0) * random.standard_normal(len(prey))
        moved = np.where(random.random(x.shape) < random.uniform(0.1, 1, (size, 1)), moved, x)
        return Population.new(X=np.clip(moved, *self.problem.bounds()))

    def _advance(self, infills: Population, **_: Any) -> None:
        self.pop = better_of_each(self.pop, infills)
