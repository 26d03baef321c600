"""Aumann–Shapley shares: marginal costs integrated from zero to the quantities. Qu et al. (2021), eq. 30."""

import heapq
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from allocation.game import Game, GameError
from allocation.result import Allocation, by_player
from allocation.stability import Stability, assess

_NODES, _WEIGHTS = leggauss(5)
_START = 1e-30
_NARROWEST = 1e-11
_MOST_SPLITS = 4000
_MOST_ENUMERATED_PLAYERS = 10


def aumann_shapley(
    cost: Callable[[np.ndarray], float],
    quantities: ArrayLike | Mapping[Any, float],
    *,
    gradient: Callable[[np.ndarray], ArrayLike] | None = None,
    profit: bool = False,
    tolerance: float = 1e-9,
) -> Allocation:
    """Split `cost(quantities)`. Players are the keys of a mapping or Series, or else positions.

    A fixed charge has no gradient, so what the integral does not recover is reported as `unallocated`.
    """
    try:
        amounts = pd.Series(quantities, dtype=float)
    except (TypeError, ValueError):
        amounts = pd.Series([math.nan])
    if amounts.empty or not np.isfinite(amounts).all():
        raise GameError("The quantities must be finite numbers, one per player.")
    ray = _Ray(cost, gradient, amounts.to_numpy())
    total = ray.value(ray.quantities)
    shares, error = _integrate(ray, tolerance)
    notes = []
    if error > 1e-6 * ray.scale:
        notes.append(f"The integral did not settle; the shares may be off by {error:.3g}. Is the cost noisy?")

    game = Game(
        amounts.index, lambda inside: ray.value(np.where([p in inside for p in game.players], amounts, 0)), profit
    )
    alone, stability = np.full(game.size, math.nan), Stability(None, proven=False)
    with suppress(GameError):  # The integral never needs a quantity at zero, so the cost may be undefined there.
        alone = game.sign * game.alone()
        if game.size <= _MOST_ENUMERATED_PLAYERS:
            game.table("Stability")
        stability = assess(game, game.sign * shares)
    return Allocation(
        method="aumann-shapley",
        shares=by_player(game, shares, "share"),
        errors=by_player(game, np.zeros(game.size), "error"),
        alone=by_player(game, alone, "alone"),
        total=total,
        oracle_calls=ray.calls,
        stability=stability,
        profit=profit,
        notes=tuple(notes),
        unallocated=float(total - shares.sum()),
    )


class _Ray:
    """The cost along t · quantities, for t from 0 to 1."""

    def __init__(
        self, cost: Callable[..., Any], gradient: Callable[..., Any] | None, quantities: np.ndarray
    ) -> None:
        self.cost, self.gradient, self.quantities = cost, gradient, quantities
        self.calls = 0
        self.scale = 1e-300

    def value(self, point: np.ndarray) -> float:
        self.calls += 1
        value = float(_ask(self.cost, point, "cost", ()))
        self.scale = max(self.scale, abs(value))
        return value

    def slopes(self, t: float, step: float) -> np.ndarray:
        """Each player's marginal cost times its quantity."""
        point = t * self.quantities
        if self.gradient:
            return self.quantities * _ask(self.gradient, point, "gradient", point.shape)
        here = self.value(point)
        moves = step * np.diag(self.quantities)
        ahead, behind = (np.array([self.value(point + side * move) for move in moves]) - here for side in (1, -1))
        slopes = (ahead - behind) / (2 * step)
        # Where the ray runs along a kink, as in max(q₁, q₂, q₃), one-sided slopes differ and their means
        # need not add up to the slope of the ray. The players at the kink share that difference.
        bend = np.abs(ahead + behind)
        kinked = bend > 1e-3 * (np.abs(ahead) + np.abs(behind)) + 1e-13 * abs(here)
        if kinked.sum() > 2:
            along = (self.value((t + step) * self.quantities) - self.value((t - step) * self.quantities)) / (
                2 * step
            )
            slopes += (along - slopes.sum()) * kinked * bend / bend[kinked].sum()
        return slopes


def _ask(function: Callable[..., Any], point: np.ndarray, name: str, shape: tuple[int, ...]) -> np.ndarray:
    try:
        answer = np.asarray(function(point.copy()), dtype=float).reshape(shape)
    except Exception as error:
        raise GameError(f"The {name} failed at {point.tolist()} with {type(error).__name__}: {error}") from error
    if not np.isfinite(answer).all():
        raise GameError(
            f"The {name} is {answer} at {point.tolist()}. It must be finite from zero to the quantities."
        )
    return answer


@dataclass(order=True)
class _Panel:
    priority: float
    ends: tuple[float, float] = field(compare=False)
    values: tuple[float, float] = field(compare=False)
    shares: np.ndarray = field(compare=False)


def _panel(ray: _Ray, ends: tuple[float, float], values: tuple[float, float]) -> _Panel:
    """Gauss–Legendre on one interval. Its shares must add up to the rise in cost; a kink or a jump shows there."""
    half = (ends[1] - ends[0]) / 2
    step = min(1e-5 * ends[1], half / 50)
    shares = half * _WEIGHTS @ np.array([ray.slopes(ends[0] + half * (1 + node), step) for node in _NODES])
    return _Panel(-abs(values[1] - values[0] - shares.sum()), ends, values, shares)


def _integrate(ray: _Ray, tolerance: float) -> tuple[np.ndarray, float]:
    """Halve the worst interval until the error is small. An interval too narrow to halve holds a jump."""
    panels = [_panel(ray, (_START, 1.0), (ray.value(_START * ray.quantities), ray.value(ray.quantities)))]
    panels[0].priority = -math.inf
    for _ in range(_MOST_SPLITS):
        if -math.fsum(panel.priority for panel in panels) <= tolerance * ray.scale:
            break
        worst = heapq.heappop(panels)
        (start, end), (first, last) = worst.ends, worst.values
        if end - start < _NARROWEST * end:
            continue
        middle = (start + end) / 2
        value = ray.value(middle * ray.quantities)
        halves = [_panel(ray, (start, middle), (first, value)), _panel(ray, (middle, end), (value, last))]
        change = np.abs(halves[0].shares + halves[1].shares - worst.shares).sum()
        for half in halves:
            half.priority = min(half.priority, -change / 2)
            heapq.heappush(panels, half)
    return sum((panel.shares for panel in panels), np.zeros(len(ray.quantities))), -sum(p.priority for p in panels)
