"""The exact Shapley value. Karimi and Jadid (2023), eq. 47."""

from collections.abc import Hashable, Iterable
from math import comb

import numpy as np

from allocation.game import Game, Oracle, sums_over_subsets
from allocation.result import Allocation, conclude


def shapley(players: Iterable[Hashable], cost: Oracle, *, profit: bool = False) -> Allocation:
    """Each player's mean marginal cost over all orders of joining. Every coalition is valued once."""
    game = Game(players, cost, profit)
    return conclude(game, "shapley", shapley_of_table(game.table("The exact Shapley value")))


def shapley_of_table(table: np.ndarray) -> np.ndarray:
    """The Shapley value of a game given as the value of every coalition, by its number."""
    size = len(table).bit_length() - 1
    weight_of_size = np.array([1 / (size * comb(size - 1, others)) for others in range(size)] + [0.0])
    weights = weight_of_size[sums_over_subsets(np.ones(size, dtype=np.uint8))]
    shares = np.empty(size)
    for player in range(size):
        pairs = table.reshape(-1, 2, 1 << player)
        shares[player] = np.sum(weights.reshape(pairs.shape)[:, 0] * (pairs[:, 1] - pairs[:, 0]))
    return shares
