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

_NOTHING = 1e-9
"""If the Shapley values add up to less than this share of their absolute sum, their sum is rounding."""
_NEAR_ZERO = 0.05
"""Below this share, dividing by their sum magnifies each value more than twentyfold, so a note warns of it."""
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
        wants_sample = sampling.budget is not None or sampling.precision is not None
        method = "sampled" if wants_sample or len(players) > MOST_ENUMERATED_PLAYERS else "shapley"
        game = apply_rule(method, players, SavingsGame.of(readings), sampling, profit=True)
        total = game.total
        absolute_sum = float(game.shares.abs().sum())
        notes = list(game.notes)
        if abs(total) <= _NOTHING * max(absolute_sum, 1.0):
            parts = pd.DataFrame({"part": 1 / len(players), "error": 0.0}, game.shares.index)
            notes.append(_NO_SCALE)
        else:
            parts = pd.DataFrame({"part": game.shares / total, "error": game.errors / abs(total)})
            if abs(total) < max(HALF_A_CENT, _NEAR_ZERO * absolute_sum):
                net = amount(abs(total), readings.case.currency)
                gross = amount(absolute_sum, readings.case.currency)
                notes.append(
                    f"Under pro-rata, gains and losses of {gross} come to only {net}. That is too near zero to "
                    "scale by, so the fair bills are unreliable. Bill by a price_per_kwh instead."
                )
        return cls(game, parts.reindex(readings.members, fill_value=0.0), tuple(notes))

    def billed(self, handout: Handout) -> pd.DataFrame:
        """Each member's energies, its cost alone, its fair bill, and its bill in whole cents."""
        readings = handout.readings
        alone = handout.amounts["alone"]
        fair = alone - handout.saving * self.parts["part"]
        owed = fair if readings.sharing.price_per_kwh is None else handout.at_own_price
        energies = {
            "import_kwh": readings.import_kwh,
            "export_kwh": readings.export_kwh,
            "received_kwh": handout.received_kwh,
            "given_kwh": handout.given_kwh,
        }
        totals_kwh = pd.DataFrame({name: kwh.sum(axis=1) for name, kwh in energies.items()}, alone.index)
        members = totals_kwh.assign(
            alone=alone,
            fair=fair,
            error=abs(handout.saving) * self.parts["error"],
            bill=to_cents(owed.to_numpy(), handout.cost) / 100,
        )
        claims = map(Claim, handout.received_kwh, handout.given_kwh, alone, fair, members["bill"])
        audit_bills(readings.case, dict(zip(readings.members, claims, strict=True)), handout.cost)
        return members.reindex(readings.case.members)
