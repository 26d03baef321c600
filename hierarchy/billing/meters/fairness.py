"""Each member's part of a saving, by what it brought to the group; and the audited bills that follow."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from allocation.game import MOST_ENUMERATED_PLAYERS
from allocation.result import Allocation
from allocation.rounding import HALF_A_CENT, to_cents
from allocation.rules import Sampling, apply_rule
from hierarchy.billing.meters.handout import Handout
from hierarchy.billing.meters.readings import Readings
from hierarchy.billing.meters.savings_game import SavingsGame
from hierarchy.solving.options import amount
from objectives.audit.bills import Claim, audit_bills

_NOTHING, _NEAR_ZERO = 1e-9, 0.05
"""Shapley values cancel out if their sum is below such a part of their sizes."""
_NO_SCALE = (
    "Sharing pro rata saves the group nothing, so there is nothing to scale by. Any saving is split equally."
)


@dataclass(frozen=True, eq=False)
class Fairness:
    """The Shapley values of the savings game, as parts of their sum."""

    game: Allocation
    parts: pd.DataFrame
    """Per member, its `part` and that part's `error`."""
    notes: tuple[str, ...]

    @classmethod
    def of(cls, readings: Readings, sampling: Sampling) -> Self:
        """Exact for a small group, unless a sample is asked for."""
        players = sorted(readings.case.present)
        is_exact = (
            len(players) <= MOST_ENUMERATED_PLAYERS and sampling.budget is None and sampling.precision is None
        )
        game = apply_rule("shapley" if is_exact else "sampled", players, SavingsGame.of(readings), sampling, True)
        total, sizes, notes = game.total, float(game.shares.abs().sum()), list(game.notes)
        if abs(total) <= _NOTHING * max(sizes, 1.0):
            parts = pd.DataFrame({"part": 1 / len(players), "error": 0.0}, game.shares.index)
            notes.append(_NO_SCALE)
        else:
            parts = pd.DataFrame({"part": game.shares / total, "error": game.errors / abs(total)})
            if abs(total) < max(HALF_A_CENT, _NEAR_ZERO * sizes):
                net, gross = (amount(value, readings.case.currency) for value in (abs(total), sizes))
                notes.append(
                    f"Under pro-rata, gains and losses of {gross} come to only {net}. That is too near zero to "
                    "scale by, so the fair bills are unreliable. Bill by a price_per_kwh instead."
                )
        return cls(game, parts.reindex(readings.members, fill_value=0.0), tuple(notes))

    def billed(self, handout: Handout) -> pd.DataFrame:
        """Each member's energies, its cost alone, its fair bill, and its bill in whole cents."""
        readings, alone = handout.readings, handout.amounts["alone"]
        fair = alone - handout.saving * self.parts["part"]
        owed = fair if readings.sharing.price_per_kwh is None else handout.at_own_price
        energies = {
            "import_kwh": readings.import_kwh,
            "export_kwh": readings.export_kwh,
            "received_kwh": handout.received_kwh,
            "given_kwh": handout.given_kwh,
        }
        members = pd.DataFrame({name: kwh.sum(axis=1) for name, kwh in energies.items()}, alone.index).assign(
            alone=alone,
            fair=fair,
            error=abs(handout.saving) * self.parts["error"],
            bill=to_cents(owed.to_numpy(), handout.cost) / 100,
        )
        claims = map(Claim, handout.received_kwh, handout.given_kwh, alone, fair, members["bill"])
        audit_bills(readings.case, dict(zip(readings.members, claims, strict=True)), handout.cost)
        return members.reindex(readings.case.members)
