"""The Shapley value from a sample of coalitions, with a 95% interval for each player."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np

from allocation.design import PairDesign
from allocation.estimators import Estimate, Sample, estimate
from allocation.game import Game, GameError, Oracle
from allocation.permutations import FEWEST_PASSES, OrderSampler
from allocation.result import Allocation, conclude
from allocation.shapley import shapley_of_table

MOST_CALLS = 200_000
SURROGATE_CALLS_PER_CALL = 12
_LEAST_FREE_PAIRS = 6
_MOST_DEPTH = 3
_USUAL_ORDERS, _MORE_FOR_PRECISION = 2000, 50
_ROUND_CALLS = 60_000


def sampled_shapley(
    players: Iterable[Hashable],
    cost: Oracle,
    *,
    budget: int | None = None,
    precision: float | str | None = None,
    seed: int = 0,
    profit: bool = False,
    surrogate: Oracle | None = None,
) -> Allocation:
    """Estimate the Shapley value from at most `budget` oracle calls, or until every interval is within `precision`.

    `precision` is a half-width in the game's units, or text such as "5%" for a share of the mean saving.
    A cheap `surrogate` of the oracle is a control variate: oracle calls only sample the difference between the two.
    An oracle with `prefixes` is asked for whole orders instead, each of which counts as a call per player.
    """
    game = Game(players, cost, profit)
    if seed < 0:
        raise GameError(f"The seed {seed} is negative. Give 0 or more.")
    if hasattr(cost, "prefixes") and surrogate is None and game.size > 1:
        return _by_orders(game, budget, precision, seed)
    least = min(game.grand_coalition, 2 * (game.size + _LEAST_FREE_PAIRS) + 1)
    usual = getattr(cost, "budget", max(2000, 40 * game.size)) if precision is None else MOST_CALLS
    most = usual if budget is None else budget
    _check_budget(most, least, game)
    target = None if precision is None else _half_width(precision, game)
    surrogate = getattr(cost, "surrogate", None) if surrogate is None else surrogate
    sampler = _Sampler(game, surrogate, seed)

    calls = int(most if target is None else min(most, max(200, 10 * game.size)))
    while True:
        found = sampler.shares(calls)
        errors = found.errors()
        if target is None or errors.max() <= target or calls >= min(most, game.grand_coalition):
            break
        calls = _more_calls(calls, most, errors.max() / target)
    return conclude(game, "sampled", found.shares, errors, notes=_if_too_wide(errors, target, game.calls))


def _by_orders(game: Game, budget: int | None, precision: float | str | None, seed: int) -> Allocation:
    least = FEWEST_PASSES * game.size
    usual = getattr(game.oracle, "budget", _USUAL_ORDERS * game.size)
    if precision is not None:
        usual = _MORE_FOR_PRECISION * usual
    most = usual if budget is None else budget
    _check_budget(most, least, game)
    target = None if precision is None else _half_width(precision, game)
    sampler = OrderSampler(game, seed)
    calls = int(most if target is None else least)
    while True:
        shares, errors = sampler.shares(calls)
        if target is None or errors.max() <= target or calls >= most:
            break
        calls = _more_calls(calls, most, errors.max() / target)
    calls = sampler.passes * game.size
    found = conclude(game, "sampled", shares, errors, notes=_if_too_wide(errors, target, calls))
    return replace(found, oracle_calls=calls)


def _check_budget(most: int, least: int, game: Game) -> None:
    if not most >= least:
        raise GameError(f"A budget of {most} is too small for {game.size} players. Allow at least {least} calls.")


def _more_calls(calls: int, most: int, times_too_wide: float) -> int:
    return int(min(most, calls * np.clip(1.1 * times_too_wide**2, 1.2, 3)))


def _if_too_wide(errors: np.ndarray, target: float | None, calls: int) -> list[str]:
    if target is None or errors.max() <= target:
        return []
    return [f"After {calls:,} calls the widest interval is ±{errors.max():.4g}, not ±{target:.4g}."]


def _half_width(precision: float | str, game: Game) -> float:
    text = str(precision).strip()
    try:
        width = float(text.removesuffix("%"))
    except ValueError:
        width = math.nan
    if not width > 0:
        raise GameError(
            f'The precision "{text}" is not above zero. Give an amount such as 0.5, or a share such as 5%.'
        )
    alone = game.alone()
    if text.endswith("%"):
        width *= abs(alone.sum() - game.total()) / game.size / 100
    return max(width, 1e-9 * np.abs(alone).max(), 1e-300)


class _Sampler:
    """Estimates from a growing sample. The game remembers its values, so no coalition is paid for twice.

    A surrogate is a control variate. The Shapley value is linear, so it is that of the game less the surrogate,
    which varies little, plus that of the surrogate, which is cheap to sample.
    """

    def __init__(self, game: Game, surrogate: Oracle | None, seed: int, depth: int = 0) -> None:
        self.game, self.surrogate, self.seed = game, surrogate, seed
        self.design = PairDesign(game.size, np.random.SeedSequence([seed, 0, depth] if depth else seed))
        self.control = None if surrogate is None else Game(game.players, surrogate, game.sign < 0)
        self.rounds: list[Estimate] = []
        cheaper = getattr(surrogate, "surrogate", None) if depth < _MOST_DEPTH else None
        self.inner: _Sampler | None = None
        if self.control is not None and cheaper is not None:
            self.inner = _Sampler(self.control, cheaper, seed, depth + 1)

    def shares(self, calls: int) -> Estimate:
        if self.control is None or calls >= self.game.grand_coalition:
            return _estimate({self.game: 1}, self.design, calls)
        difference = _estimate({self.game: 1, self.control: -1}, self.design, calls)
        cheap_calls = calls * getattr(self.surrogate, "calls_per_true_call", SURROGATE_CALLS_PER_CALL)
        if self.inner:
            return difference + self.inner.shares(cheap_calls)
        if min(cheap_calls, self.game.grand_coalition) <= _ROUND_CALLS:
            return difference + _estimate({self.control: 1}, self._design(0), cheap_calls)
        # Independent rounds, each forgotten once it is summed up, keep memory flat.
        while len(self.rounds) < round(cheap_calls / _ROUND_CALLS):
            fresh = Game(self.game.players, self.control.oracle, self.game.sign < 0)
            self.rounds.append(_estimate({fresh: 1}, self._design(len(self.rounds)), _ROUND_CALLS).compressed())
        mean = reduce(add, self.rounds)
        return difference + Estimate(mean.shares / len(self.rounds), mean.effects / len(self.rounds))

    def _design(self, number: int) -> PairDesign:
        return PairDesign(self.game.size, np.random.SeedSequence([self.seed, 1 + number]))


def _estimate(signed_games: dict[Game, int], design: PairDesign, calls: int) -> Estimate:
    """The Shapley value of a signed sum of games."""
    game = next(iter(signed_games))
    if calls >= game.grand_coalition:
        table = sum(sign * part.table("The exact Shapley value") for part, sign in signed_games.items())
        return Estimate(shapley_of_table(np.asarray(table)), np.zeros((game.size, 0)))

    def costs(coalitions: list[int]) -> np.ndarray:
        return np.sum([sign * part.costs(coalitions) for part, sign in signed_games.items()], axis=0)

    singles = [1 << player for player in range(game.size)]
    total, *first = costs([game.grand_coalition, *singles])
    halves, probabilities = design.draw((calls - 1) // 2)
    smaller, larger = costs(halves + [game.grand_coalition ^ half for half in halves]).reshape(2, -1)
    last = total - costs([game.grand_coalition ^ single for single in singles])
    inside = game.indicators(halves)
    weights = design.weights(inside.sum(axis=1, dtype=int), probabilities)
    return estimate(Sample(inside, (smaller - larger) / 2, weights, probabilities, total, np.abs(first - last)))
