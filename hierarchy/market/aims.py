"""What a scenario strives for, as a function of the members' profits."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from hierarchy.market.rows import Extension, Summand

_TIE_BREAK = 1e-4
_STRICTNESS = 10.0


@dataclass(frozen=True)
class Weighted:
    """A weighted sum of profits."""

    weights: np.ndarray

    def merit(self, profits: np.ndarray) -> Any:
        """What is maximised. Profits are along the last axis."""
        return profits @ self.weights

    guide = merit

    def varied(self, _: np.random.Generator) -> Self:
        """The same aim, since its guide is exact."""
        return self

    def objective(self, _: Extension, at_least: np.ndarray, at_most: np.ndarray) -> list[Summand]:
        """The merit in a linear program, from columns that under- and overstate each profit."""
        return [(at_least, self.weights)]


@dataclass(frozen=True)
class Fair:
    """The smallest ratio of gain to best gain, with the ratios held together and nobody worse off than alone."""

    alone: np.ndarray
    best: np.ndarray
    tolerance: float
    softness: float = 0.1

    @property
    def _can_gain(self) -> np.ndarray:
        return self.best > self.alone

    @property
    def _unit(self) -> np.ndarray:
        """The money that a member's ratio is counted in."""
        return np.where(self._can_gain, self.best - self.alone, (self.best - self.alone).max())

    @property
    def weights(self) -> np.ndarray:
        """What each profit is worth if all ratios count alike."""
        return self._unit.max() / self._unit / len(self.best)

    def merit(self, profits: np.ndarray) -> Any:
        """−∞ if the ratios lie apart or anyone loses. Total profit breaks ties."""
        ratios = (profits - self.alone) / self._unit
        counted = ratios[self._can_gain]
        if np.ptp(counted) > self.tolerance + 1e-7 or (profits < self.alone - 1e-8 * (1 + abs(self.alone))).any():
            return -np.inf
        return counted.min() + _TIE_BREAK * (profits - self.alone).sum() / self._unit.max()

    def guide(self, profits: np.ndarray) -> Any:
        """A smooth minimum, which lets one step's gain for a member be set against another step's loss."""
        ratios = (profits - self.alone) / self._unit
        counted = ratios[..., self._can_gain]
        least = counted.min(axis=-1)
        soft = least - self.softness * np.log(np.exp((least[..., None] - counted) / self.softness).sum(axis=-1))
        return self._unit.max() * (soft + _STRICTNESS * np.minimum(ratios[..., ~self._can_gain], 0).sum(axis=-1))

    def varied(self, random: np.random.Generator) -> Self:
        """The same aim, with a harder or softer guide."""
        return replace(self, softness=10 ** random.uniform(-2.5, -0.7))

    def objective(self, program: Extension, at_least: np.ndarray, at_most: np.ndarray) -> list[Summand]:
        """The merit in a linear program, in the money of the largest best gain."""
        least, excess = program.columns(1), program.columns(len(at_least), lower=0)
        unit, can_gain = self._unit / self._unit.max(), self._can_gain
        program.rows(self.alone, np.inf, (at_least, 1), (least, -unit * can_gain), (excess, unit * ~can_gain))
        top = self.alone + 0.8 * self.tolerance * self._unit
        program.rows(-np.inf, top, (at_most, 1), (least, -unit), (excess, -unit), where=can_gain)
        return [(least, 1.0), (excess, -_STRICTNESS), (at_least, _TIE_BREAK)]


Aim = Weighted | Fair
