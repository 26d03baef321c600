"""How the population methods compare individuals."""

import numpy as np
from pymoo.core.population import Population


def ranks(population: Population) -> np.ndarray:
    """0 for the best: by violation first, then by objective."""
    return np.argsort(np.lexsort((population.get("F")[:, 0], population.get("CV")[:, 0])))


def better_of_each(before: Population, moved: Population) -> Population:
    """Each individual after its move if that is better, and else as it was."""
    both = Population.merge(before, moved)
    old, new = ranks(both).reshape(2, -1)
    return both[np.arange(len(old)) + len(old) * (new < old)]
