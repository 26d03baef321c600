"""The wild goats algorithm (Jafari et al., 2020, eq. 30–39) as a pymoo algorithm.

docs/market.md lists the choices that the paper leaves open.
"""

from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.util.display.single import SingleObjectiveOutput

from hierarchy.swarms.selection import better_of_each, ranks

INERTIA, LEARNING, MUTATION = 0.4, 1.2, 0.7
_GOATS_PER_GROUP = 10
_EPOCH = 10


def weights(values: np.ndarray, size: int) -> np.ndarray:
    """Eq. 31: 1 for the best, and less the further a value lies above it."""
    excess = values - values.min()
    return np.exp(-size * excess / (excess.sum() or 1.0))


class WildGoats(Algorithm):
    """Goats follow the better ones of their group, and leaders the better leaders. `pop` has each one's best."""

    def __init__(self, pop_size: int = 50, sampling: np.ndarray | None = None, **keywords: Any) -> None:
        super().__init__(output=SingleObjectiveOutput(), **keywords)
        self.pop_size, self.sampling = pop_size if sampling is None else len(sampling), sampling
        self.pop: Any = None

    def _initialize_infill(self) -> Population:
        shape = (self.pop_size, self.problem.n_var)
        x = self.random_state.uniform(*self.problem.bounds(), shape) if self.sampling is None else self.sampling
        return Population.new(X=x)

    def _initialize_advance(self, infills: Population, **_: Any) -> None:
        self._herd, self._velocity = infills, np.zeros((self.pop_size, self.problem.n_var))
        self._group = ranks(infills) % max(1, self.pop_size // _GOATS_PER_GROUP)

    def _infill(self) -> Population:
        random = self.random_state
        x, best = self._herd.get("X"), self.pop.get("X")
        rank = ranks(self.pop)
        weight = self._weights()
        together = self._group[:, None] == self._group
        leader = np.where(together, rank, len(rank)).argmin(axis=1)
        leads = leader == np.arange(len(x))

        followed = np.where(leads[:, None], leads, together) & (rank[:, None] > rank)
        pull = followed * weight * random.random(followed.shape) / np.maximum(1, followed.sum(1, keepdims=True))
        to_better = pull @ best - pull.sum(axis=1, keepdims=True) * x  # Eq. 32, 33, 35, 36.
        to_leader = (weight[leader] * ~leads)[:, None] * random.random(x.shape) * (best[leader] - x)
        to_own_best = LEARNING * random.random(x.shape) * (best - x)
        self._velocity = INERTIA * self._velocity + to_own_best + to_leader + to_better  # Eq. 34, 37.

        group_weight = together @ weight / together.sum(axis=1)
        leaps = ~leads & (random.random(len(x)) > MUTATION * group_weight * weight)  # Eq. 39.
        moved = x + self._velocity  # Eq. 38.
        goats = np.repeat(np.arange(len(x)), leaps * random.binomial(x.shape[1], min(1, 1.5 / x.shape[1]), len(x)))
        genes = random.integers(x.shape[1], size=len(goats))
        elsewhere = random.uniform(self.problem.xl[genes], self.problem.xu[genes])
        moved[goats, genes] = x[goats, genes] + random.random(len(goats)) * (elsewhere - x[goats, genes])
        if self.n_gen % _EPOCH == 0:
            self._cooperate(group_weight, rank)
        return Population.new(X=np.clip(moved, *self.problem.bounds()))

    def _advance(self, infills: Population, **_: Any) -> None:
        self._herd, self.pop = infills, better_of_each(self.pop, infills)

    def _weights(self) -> np.ndarray:
        """A goat that breaks a constraint counts as worse than any that does not."""
        values, violations = self.pop.get("F")[:, 0], self.pop.get("CV")[:, 0]
        values = np.where(violations > 0, values.max() + violations, values)
        return weights(values, min(self.problem.n_var, len(values)))

    def _cooperate(self, group_weight: np.ndarray, rank: np.ndarray) -> None:
        """The weakest group loses its worst goat to the strongest, so that in the end one group is left."""
        weakest = self._group == self._group[group_weight.argmin()]
        self._group[np.where(weakest, rank, -1).argmax()] = self._group[group_weight.argmax()]
