"""The job of `bill`: apply the key, and split what it saves by what each member brought."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from allocation.result import Allocation
from allocation.rules import Sampling
from cases.parts.sharing import Key
from cases.schema.case import Case
from hierarchy.billing.meters.comparison import KeyComparison, compare_keys
from hierarchy.billing.meters.fairness import Fairness
from hierarchy.billing.meters.handout import AMOUNTS, Handout, hand_out
from hierarchy.billing.meters.readings import Readings
from hierarchy.solving.options import Options


@dataclass(frozen=True, eq=False)
class Bills:
    """Audited bills for a range of meter readings."""

    case: Case
    handout: Handout
    members: pd.DataFrame
    """Per member: its energies, its cost `alone`, its `fair` bill and that bill's `error`, and its `bill`."""
    game: Allocation
    """The Shapley values of what the members save under pro-rata."""
    comparison: KeyComparison | None
    notes: tuple[str, ...]

    @property
    def key(self) -> Key:
        """The key that was applied."""
        return self.handout.key

    @property
    def cost(self) -> float:
        """What the group pays."""
        return self.handout.cost

    @property
    def saving(self) -> float:
        """What the group pays less than its members would alone."""
        return self.handout.saving

    @property
    def shared_kwh(self) -> float:
        """The energy that the members received from each other."""
        return float(self.handout.received_kwh.sum())

    @property
    def key_shares(self) -> dict[str, float]:
        """Each member's share under a static key."""
        shares = self.handout.key_shares
        return {member: shares[member] for member in self.case.members if member in shares}

    @property
    def bills(self) -> pd.Series:
        """What each member pays, in whole cents."""
        return self.members["bill"]

    @cached_property
    def amounts(self) -> pd.DataFrame:
        """The lines of each statement. Without a price, `balancing` makes them add up to the fair bill."""
        lines = self.handout.amounts[list(AMOUNTS)].reindex(self.case.members)
        has_price = self.handout.readings.sharing.price_per_kwh is not None
        return lines.assign(balancing=0.0 if has_price else self.members["fair"] - lines.sum(axis=1))

    @cached_property
    def received_kwh(self) -> pd.DataFrame:
        """What each member receives in each step."""
        return self._by_step(self.handout.received_kwh)

    @cached_property
    def given_kwh(self) -> pd.DataFrame:
        """What each member gives in each step."""
        return self._by_step(self.handout.given_kwh)

    def _by_step(self, energies: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(energies.T, self.case.time.times, self.handout.readings.members)[self.case.members]


def bill(case: Case, key: Key | None, sampling: Sampling, options: Options, *, with_other_keys: bool) -> Bills:
    """Bill the case's horizon by its own key, or by another."""
    notes = list(case.notes)
    if case.uncertainty:
        case = case.forecast.model_copy(update={"uncertainty": None})
        notes.append("Bills are for what was measured, so uncertainty is not used.")
    readings = Readings.of(case)
    handout = hand_out(readings, key or readings.sharing.key)
    options.tell("Finding what each member brought", 0, 1)
    fairness = Fairness.of(readings, sampling)
    members = fairness.billed(handout)
    comparison = compare_keys(handout, fairness) if with_other_keys else None
    notes += [*handout.notes, *fairness.notes, *(comparison.notes if comparison else ())]
    return Bills(case, handout, members, fairness.game, comparison, tuple(dict.fromkeys(notes)))
