"""Which coalitions to sample: pairs of complements, evenly over their sizes, never twice.

This is the sampling of Leverage SHAP (Musco and Witter, 2025).
"""

from itertools import combinations
from math import comb

import numpy as np

_FEW = 20_000
_MANY = 1e18


class PairDesign:
    """A seeded supply of pairs, each given by its smaller half. A larger draw contains nearly all of a smaller."""

    def __init__(self, players: int, seed: np.random.SeedSequence) -> None:
        self.players = players
        self.sizes = np.arange(1, players // 2 + 1)
        self.halved = np.where(2 * self.sizes == players, 0.5, 1.0)
        self.population = self.halved * [float(min(comb(players, size), _MANY)) for size in self.sizes.tolist()]
        self._generators = [np.random.default_rng(child) for child in seed.spawn(len(self.sizes))]
        self._offset = np.random.default_rng(seed).random()
        self._drawn: list[dict[int, None]] = [{} for _ in self.sizes]

    def draw(self, pairs: int) -> tuple[list[int], np.ndarray]:
        """This many pairs, with each one's probability of being drawn. Every single player is among them."""
        expected = self._expected_counts(pairs)
        counts = np.diff(np.floor(np.cumsum(expected).round(9) + self._offset), prepend=0).astype(int)
        coalitions = [mask for stratum, count in enumerate(counts.tolist()) for mask in self._first(stratum, count)]
        return coalitions, np.repeat(np.minimum(1, expected / self.population), counts)

    def weights(self, sizes: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        """The Shapley kernel of each drawn pair, divided by its probability."""
        kernel = self.halved[sizes - 1] / (sizes * (self.players - sizes))
        return kernel / (probabilities * self.population[sizes - 1])

    def _expected_counts(self, pairs: int) -> np.ndarray:
        expected = self.population.copy()
        open_strata = self.sizes > 1
        while open_strata.any():
            expected[open_strata] = self.halved[open_strata] / self.halved[open_strata].sum()
            expected[open_strata] *= pairs - expected[~open_strata].sum()
            if not (full := open_strata & (expected >= self.population)).any():
                break
            expected[full] = self.population[full]
            open_strata &= ~full
        return expected

    def _first(self, stratum: int, count: int) -> list[int]:
        drawn, generator, size = self._drawn[stratum], self._generators[stratum], stratum + 1
        if not drawn and self.population[stratum] <= _FEW:
            every = [self._smaller_half(group) for group in combinations(range(self.players), size)]
            drawn.update(dict.fromkeys(every[index] for index in generator.permutation(len(every))))
        while len(drawn) < count:
            drawn[self._smaller_half(tuple(generator.permutation(self.players)[:size].tolist()))] = None
        return list(drawn)[:count]

    def _smaller_half(self, group: tuple[int, ...]) -> int:
        mask = sum(1 << player for player in group)
        return min(mask, mask ^ ((1 << self.players) - 1)) if 2 * len(group) == self.players else mask
