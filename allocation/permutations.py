"""The Shapley value from random orders of joining, for an oracle that values all prefixes of an order at once.

Two things narrow the intervals. Marginal costs vary most in the first places, so those are a stratum with samples
of its own. And where a game is a sum of parts, such as days, each part gets its own orders: one order's luck would
be much the same in all of them, but the errors of independent orders cancel.
"""

import math
from typing import Any

import numpy as np

from allocation.game import Game, GameError

_ROUND = 4
"""Passes over all players in a round: one for the first places, and whole orders for the rest."""
FEWEST_PASSES = 8 * _ROUND
_ROUNDING, _TINY = 1e-12, 1e-300


class _Stratum:
    """The running mean and variance of each player's marginal costs in each part."""

    def __init__(self, parts: int, players: int, weight: float) -> None:
        self.weight = weight
        self.count, self.mean, self.squares = np.zeros((3, parts, players))

    def add(self, part: int, players: np.ndarray, marginals: np.ndarray) -> None:
        count, mean, squares = self.count[part], self.mean[part], self.squares[part]
        count[players] += 1
        distance = marginals - mean[players]
        mean[players] += distance / count[players]
        squares[players] += distance * (marginals - mean[players])

    @property
    def shares(self) -> np.ndarray:
        return self.weight * self.mean.sum(axis=0)

    @property
    def variances(self) -> np.ndarray:
        """By part and player."""
        return self.weight**2 * self.squares / np.maximum(self.count * (self.count - 1), 1)


class OrderSampler:
    """Estimates from a growing sample of orders."""

    def __init__(self, game: Game, seed: int) -> None:
        self.game, self.generator = game, np.random.default_rng(seed)
        self.parts = list(getattr(game.oracle, "parts", None) or [game.oracle])
        self.players = np.fromiter(game.players, object, game.size)
        self.first_places = math.isqrt(game.size)
        weight = self.first_places / game.size
        self.first, self.later = (_Stratum(len(self.parts), game.size, own) for own in (weight, 1 - weight))
        self.passes = 0

    def shares(self, calls: int) -> tuple[np.ndarray, np.ndarray]:
        """The shares and their 95% half-widths, after about this many coalitions' values in all."""
        while self.passes + _ROUND <= calls // self.game.size or self.later.count.min() < 2:
            for part in range(len(self.parts)):
                self._sample_round(part)
            self.passes += _ROUND
        variances = np.concatenate([self.first.variances, self.later.variances])
        variance, shares = variances.sum(axis=0), self.first.shares + self.later.shares
        # The strata's means miss the total by a little. Those least known take that up, so a null player keeps 0.
        weights = variance if variance.sum() > 0 else np.ones(self.game.size)
        missing = self.game.total() - shares.sum()
        if abs(missing) > _ROUNDING * np.abs(shares).sum():
            shares += missing * weights / weights.sum()
        counts = np.concatenate([self.first.count, self.later.count])
        return shares, _quantiles(variances, counts) * np.sqrt(variance)

    def _sample_round(self, part: int) -> None:
        size, first = self.game.size, self.first_places
        # One order is cut into starts of orders. The last is filled up from the first, so that all are alike.
        for order in np.resize(self.generator.permutation(size), (math.ceil(size / first), first)):
            self.first.add(part, order, self._marginals(part, order))
        for _ in range(_ROUND - 1):
            order = self.generator.permutation(size)
            self.later.add(part, order[first:], self._marginals(part, order)[first:])

    def _marginals(self, part: int, order: np.ndarray) -> np.ndarray:
        costs = self.game.sign * _prefix_values(self.parts[part], self.players[order].tolist())
        costs[1:] -= costs[:-1].copy()
        return costs


def _prefix_values(oracle: Any, order: list[Any]) -> np.ndarray:
    try:
        values = np.asarray(oracle.prefixes(order), dtype=float)
    except Exception as error:
        raise GameError(f"The oracle's prefixes failed with {type(error).__name__}: {error}") from error
    if values.shape != (len(order),) or not np.isfinite(values).all():
        raise GameError(
            f"The oracle's prefixes must give {len(order)} finite numbers for an order of {len(order)} players: "
            "the value of the first, of the first two, and so on."
        )
    return values


def _quantiles(variances: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Student's t for 95%, with Satterthwaite's degrees of freedom."""
    from scipy.special import stdtrit

    parts = variances / np.maximum(variances.sum(axis=0), _TINY)
    freedom = 1 / np.maximum((parts**2 / np.maximum(counts - 1, 1)).sum(axis=0), _ROUNDING)
    return np.asarray(stdtrit(freedom, 0.975))
