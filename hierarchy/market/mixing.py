"""The best mix of the known ways to run each step (Dantzig and Wolfe, 1960).

A mix is no schedule, but its duals say what each member's profit and stored energy are worth to the aim.
"""

import numpy as np

from hierarchy.market.aims import Aim
from hierarchy.market.rows import EMPTY, Extension, maximising
from hierarchy.market.steps import Steps
from hierarchy.solving.highs import Highs


class Mix:
    """Genes by way and step."""

    def __init__(self, steps: Steps, aim: Aim, genes: np.ndarray) -> None:
        self._steps, self._aim, self._genes = steps, aim, genes
        self._doubt = 1.0

    def add(self, genes: np.ndarray) -> None:
        """Learn more ways."""
        self._genes = np.concatenate([self._genes, genes])

    def solve(self) -> float:
        """Find each way's share in each step and the prices, and give the mix's merit."""
        steps, program = self._steps, Extension(EMPTY)
        margins, stored_kwh, unbalanced_kw = steps.evaluate(self._genes)
        count, size = margins.shape[1:]
        shares, profits = program.columns(*unbalanced_kw.shape, lower=0), program.columns(size)
        energy, missed = program.columns(count + 1, size), program.columns(count, size, 2, lower=0)
        program.lower[energy], program.upper[energy] = np.insert(steps.room_kwh, 0, 0, axis=1)

        standing = -steps.problem.standing_costs
        program.rows(standing, standing, (profits, 1), (shares.reshape(1, -1), -margins.reshape(-1, size).T))
        stored = shares.T[:, None], -np.moveaxis(stored_kwh, 0, -1)
        program.rows(0, 0, (energy[1:], 1), (energy[:-1], -1), (missed, [1, -1]), stored)
        program.rows(1, 1, (shares[0], 1), (shares[1:].T, 1))
        terms = self._aim.objective(program, profits, program.columns(size))
        terms += [(missed, -1e-3 * steps.fine), (shares, -steps.fine * unbalanced_kw)]

        lp = Highs(program.done(), relaxed=True, presolve="off")
        lp.set_cost(maximising(terms, len(program.lower)))
        solution, prices = lp.run(np.inf), -lp.duals()[0]
        self._shares = solution.x[shares].clip(0)
        # Early duals put all weight on one member, so they are blended with the aim's own.
        self._weights = self._doubt * self._aim.weights + (1 - self._doubt) * prices[:size]
        self._doubt *= 0.6
        self.storage_values = prices[size : size + count * size].reshape(count, size)
        return -solution.value

    def worth(self, margins: np.ndarray) -> np.ndarray:
        """What the members' margins add to the merit."""
        return margins @ self._weights

    def likeliest(self) -> np.ndarray:
        """The way with the largest share in each step."""
        return self._genes[self._shares.argmax(axis=0), np.arange(self._shares.shape[1])]

    def draws(self, count: int, random: np.random.Generator) -> list[np.ndarray]:
        """The likeliest genome, and other distinct ones with each step's way drawn by its share."""
        edges = np.cumsum(self._shares / self._shares.sum(axis=0), axis=0)
        drawn = (edges > random.random((20 * count, 1, edges.shape[1]))).argmax(axis=1)
        distinct = list(dict.fromkeys(map(tuple, [self._shares.argmax(axis=0), *drawn])))[:count]
        return [self._genes[ways, np.arange(len(ways))] for ways in map(np.array, distinct)]
