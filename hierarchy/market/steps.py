"""Searches all steps at once, each for itself. Stored energy is all that joins them, so it gets a price."""

from collections.abc import Callable

import numpy as np

from cases.parts.battery import Battery
from hierarchy.market.genes import CHARGING, DISCHARGING
from hierarchy.market.genome import MarketProblem
from hierarchy.market.model import MarketModel
from objectives.inventory import parts_of_kind
from objectives.market.pricing import Dispatch

_FEWEST_CLIMBERS, _MOST_CLIMBERS, _GENES_AT_ONCE = 8, 256, 9000
_STAGES = ((30, 0.3), (20, 0.08), (12, 0.0))
"""The sweeps of each stage, and the share of the climbers that survive it."""
_FINE_IN_PRICES = 1e4
"""The fine on a kW that is not balanced, as a multiple of the dearest price."""
_TINY_KW = 1e-9
_FURTHEST_START = 1.4
"""The root of the probability that the last climber's genes are redrawn. Above 1, several start at random."""
_BORROW_PROBABILITY, _REDRAW_PROBABILITY = 0.05, 0.5
_MOST_EXTRA_CHANGES = 4
_NUDGE_DECADES = 2


class Steps:
    """The genes of a problem, and after them one per member for its batteries, which act as one."""

    def __init__(self, model: MarketModel, problem: MarketProblem) -> None:
        self.problem, case, schedule = problem, model.case, problem.base.schedule
        self._size = size = len(case.members)
        self._rates_kw, self._rates_kwh = np.zeros((2, 2, size))
        self._base_kw, self.room_kwh = np.zeros((case.time.count, size)), np.zeros((2, case.time.count, size))
        """How far each member's stored energy may fall and rise from that of the base point."""
        for part in parts_of_kind(case, Battery):
            battery, i = part.spec, case.members.index(part.member)
            rates_kw = np.array(battery.limits_kw(case.time.step_h))
            self._rates_kw[:, i] += rates_kw
            self._rates_kwh[:, i] += (
                case.time.step_h * rates_kw * [battery.charge_efficiency, 1 / battery.discharge_efficiency]
            )
            self._base_kw[:, i] += schedule.of(part, "charge_kw") - schedule.of(part, "discharge_kw")
            self.room_kwh[:, :-1, i] += (
                np.c_[[battery.min_kwh, battery.top_kwh]] - schedule.of(part, "energy_kwh")[:-1]
            )
        flows_kw = np.stack([self._base_kw, -self._base_kw]).clip(0)
        charging, discharging = flows_kw / np.maximum(self._rates_kw[:, None], _TINY_KW)
        self._base_genes = np.where(charging > 0, CHARGING.genes(charging), DISCHARGING.genes(discharging))
        self._base_kwh = self._storage(self._base_genes, self._rates_kwh)
        self.fine = _FINE_IN_PRICES * model.market.dearest

    def with_storage(self, genes: np.ndarray) -> np.ndarray:
        """The problem's genes with the base point's storage."""
        return np.concatenate([genes, np.broadcast_to(self._base_genes, (*genes.shape[:-1], self._size))], axis=-1)

    def through(self, owner: int) -> list[np.ndarray]:
        """Starts at which all trade runs through one owner: with batteries cycling, and with them at rest.

        In the first, half of the members with batteries buy while the other half sell, and they swap in each step.
        """
        charge_kw, discharge_kw = self._rates_kw
        charges = np.add.outer(np.arange(len(self._base_kw)), np.cumsum(discharge_kw > 0)) % 2
        cycling_kw = np.where(charges, charge_kw, -discharge_kw)
        return [self.with_storage(self.problem.through(owner, share * cycling_kw)) for share in (1, 0)]

    def evaluate(self, genes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By step: the members' margins, the energy they store beyond the base point, and unbalanced power."""
        own, storage = genes[..., : -self._size], genes[..., -self._size :]
        margins, unbalanced_kw = self.problem.by_step(own, self._storage(storage, self._rates_kw) - self._base_kw)
        return margins, self._storage(storage, self._rates_kwh) - self._base_kwh, unbalanced_kw

    def decode(self, genes: np.ndarray) -> Dispatch:
        """The dispatch of one genome."""
        charged_kw = self._storage(genes[:, -self._size :], self._rates_kw) - self._base_kw
        return self.problem.decode(genes[:, : -self._size], charged_kw)[0]

    @staticmethod
    def _storage(genes: np.ndarray, rates: np.ndarray) -> np.ndarray:
        return rates[0] * CHARGING.share(genes) - rates[1] * DISCHARGING.share(genes)


def climb(
    steps: Steps,
    genes: np.ndarray,
    worth: Callable[[np.ndarray], np.ndarray],
    storage_values: np.ndarray | None,
    random: np.random.Generator,
    is_thorough: bool = False,
) -> np.ndarray:
    """Good genes for each step, the best first, by the worth of its margins. Without values, storage is held.

    The climbers start ever further from the given genes. After each stage, the better ones take all places.
    """
    fewest = 2 * _FEWEST_CLIMBERS if is_thorough else _FEWEST_CLIMBERS
    climbers = int(np.clip(_GENES_AT_ONCE // genes.size, fewest, _MOST_CLIMBERS))
    shape, size = (climbers, *genes.shape), steps.room_kwh.shape[-1]
    free = shape[2] - size if storage_values is None else shape[2]
    is_free = np.arange(shape[2]) < free

    def score(trials: np.ndarray) -> np.ndarray:
        margins, stored_kwh, unbalanced_kw = steps.evaluate(trials)
        stored = 0 if storage_values is None else np.einsum("ctm,tm->ct", stored_kwh, storage_values)
        return worth(margins) + stored - steps.fine * unbalanced_kw

    redrawn = (random.random(shape) < np.linspace(0, _FURTHEST_START, climbers)[:, None, None] ** 2) & is_free
    herd, found = np.where(redrawn, random.random(shape), genes), []
    scores = score(herd)
    for sweeps, share in _STAGES:
        survivors = max(1, round(share * climbers))
        for _ in range(sweeps):
            trials = _mutated(herd, free, random)
            better = (tried := score(trials)) >= scores
            herd[better], scores[better] = trials[better], tried[better]
        order = np.argsort(-scores, axis=0, kind="stable")[np.arange(climbers) % survivors]
        herd, scores = np.take_along_axis(herd, order[..., None], axis=0), np.take_along_axis(scores, order, axis=0)
        found.append(herd[:survivors].copy())
    return np.concatenate(found[::-1])


def _mutated(herd: np.ndarray, free: int, random: np.random.Generator) -> np.ndarray:
    """Now and then a step borrows another step's genes. A few of its first `free` are then redrawn or nudged."""
    climbers, steps, width = herd.shape
    borrows, fineness, count = random.random((3, climbers, steps))
    trials, (climber, step) = herd.copy(), np.nonzero(borrows < _BORROW_PROBABILITY)
    trials[climber, step, :free] = herd[climber, random.permutation(steps)[step], :free]
    rows = np.repeat(np.arange(count.size), random.poisson(1 + _MOST_EXTRA_CHANGES * count.ravel()))
    changed = width * rows + random.integers(free, size=len(rows))
    drawn, choice = random.random((2, len(rows)))
    nudge = (2 * drawn - 1) * 10 ** (-_NUDGE_DECADES * fineness.take(rows))
    trials.put(changed, np.where(choice < _REDRAW_PROBABILITY, drawn, (trials.take(changed) + nudge).clip(0, 1)))
    return trials
