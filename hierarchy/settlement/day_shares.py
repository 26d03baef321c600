"""A day's shares when coalitions carry their state, such that the days' shares add up to the range's."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from allocation.game import GameError
from allocation.rules import Sampling, apply_rule
from cases.errors import InputError
from hierarchy.coalitions.dual_shares import priced
from hierarchy.coalitions.oracle import CoalitionCosts
from hierarchy.settlement.carried import CarriedCosts
from hierarchy.solving.case_program import BALANCE, compile_case
from hierarchy.solving.errors import InfeasibleError
from objectives.audit import inspect


@dataclass(frozen=True)
class DayShares:
    """The shares of the day's least cost."""

    shares: pd.Series
    errors: pd.Series | float = 0.0
    budget: int | None = None
    """The size of the sample, which later days keep."""
    notes: tuple[str, ...] = ()


class _Oracle:
    """The costs of the day, or of all days so far, with nothing that a rule would search on."""

    def __init__(self, costs: CarriedCosts, *, so_far: bool, surrogate: Any = None) -> None:
        self.costs, self.so_far, self.surrogate = costs, so_far, surrogate

    def __call__(self, members: Iterable[str]) -> float:
        return self.batch([members])[0]

    def batch(self, coalitions: Sequence[Iterable[str]]) -> list[float]:
        before = (self.costs.start(self.costs.mask(members)).cost if self.so_far else 0.0 for members in coalitions)
        return [earlier + today for earlier, today in zip(before, self.costs.batch(coalitions), strict=True)]


def day_shares(
    costs: CarriedCosts, method: str, sampling: Sampling, so_far: pd.Series, *, is_last: bool
) -> DayShares:
    """`so_far` has the shares of the days before. The method is a rule's name."""
    if method == "aumann-shapley":
        return DayShares(_at_dual_prices(costs))
    if method == "sampled":
        return _sampled(costs, sampling)
    # Only the Shapley value of a sum of games is the sum of their values. So a rule is applied to all days so far.
    oracle = _Oracle(costs, so_far=True)
    try:
        found = apply_rule(method, costs.members, oracle, sampling)
    except GameError:
        alone = pd.Series(oracle.batch([[member] for member in costs.members]), costs.members)
        if is_last or (loss := oracle(costs.members) - alone.sum()) <= 0:
            raise
        note = f"So far the group has paid more than its members alone, so {method} has no shares yet."
        return DayShares(alone + loss / len(alone) - so_far, notes=(note,))
    return DayShares(found.shares - so_far, notes=found.notes)


def _sampled(costs: CarriedCosts, sampling: Sampling) -> DayShares:
    """The day planned by itself lends its surrogate. Any game will do for that, and this one is close."""
    by_itself, surrogate = (
        CoalitionCosts(compile_case(costs.today.plan.day), replace(costs.options, store=None)),
        None,
    )
    with suppress(InfeasibleError, InputError):
        surrogate = by_itself.surrogate
    oracle = _Oracle(costs, so_far=False, surrogate=surrogate)
    if sampling.precision is not None:
        budget = apply_rule("sampled", costs.members, oracle, sampling).oracle_calls
    else:
        budget = by_itself.budget if sampling.budget is None else sampling.budget
    found = apply_rule("sampled", costs.members, oracle, Sampling(budget, None, sampling.seed))
    is_present = found.shares.index.isin(costs.today.plan.case.present)
    shares = found.shares.where(is_present, 0.0)  # What a sample gives to the absent is noise.
    shares += is_present * (found.total - shares.sum()) / max(1, is_present.sum())
    return DayShares(shares, found.errors.where(is_present, 0.0), budget, found.notes)


def _at_dual_prices(costs: CarriedCosts) -> pd.Series:
    """Each member's own costs on the day, and what it takes from the others at the plan's dual prices."""
    (compiled, x), members, kept = costs.grand(), costs.members, costs.today.plan.kept
    day = costs.today.day_of(members, costs.states(costs.grand_coalition))
    ((_, found),) = inspect(day, compiled.first_steps(x, day))
    shares = pd.Series(0.0, members)
    for member, kind in found.costs:
        shares[member] += found.cost_of(member, kind)

    matrix, row_prices = compiled.program.matrix, priced(compiled.program, x, costs.options)[1]
    is_shared_on_the_day = (compiled.sharing_step >= 0) & (compiled.sharing_step < kept)
    is_kept = matrix.row_sums(is_shared_on_the_day[matrix.column]) > 0
    is_kept[compiled.balance_rows[..., :kept]] = True
    earned = x * matrix.priced(np.where(is_kept & (compiled.part_of_row == BALANCE), row_prices, 0), len(x))
    is_owned = compiled.part_of_column >= 0
    by_part = np.bincount(compiled.part_of_column[is_owned], earned[is_owned], len(compiled.parts))
    for part, amount in zip(compiled.parts, by_part, strict=True):
        owners = list(part.owners) or day.present
        shares[owners] -= amount / len(owners)
    return shares
