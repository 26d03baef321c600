"""A settled day, as it is kept between runs."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple, Protocol

import pandas as pd

from allocation.game import GameError
from allocation.rounding import cents_beside, to_cents
from allocation.rules import Sampling
from cases.derived.scenarios import with_series
from cases.errors import InputError
from cases.schema.case import Case
from hierarchy.coalitions.store import MODEL_VERSION
from hierarchy.solving.errors import InfeasibleError, ModelError, SolverError
from hierarchy.solving.options import GAP, Options
from objectives.audit import AuditError
from objectives.parts import intertemporal_parts
from objectives.self_supply import ENERGIES

AMOUNTS = ["alone", "share", "premium", "bill"]
KWH_DIGITS = 3
_EQUAL_DIGITS = 6
"""Amounts that agree to this many decimals differ only by the noise of floating point."""
FAILURES = (InputError, GameError, ModelError, InfeasibleError, SolverError, AuditError)

Day = dict[str, Any]
"""A settled day in plain values: its digest, its members' amounts in cents and any energies, notes, and perhaps
who is `alike` and what is `carried` into the next."""
DayOutcome = tuple[date, Case | None, Day | Exception]


class Ledger(Protocol):
    """Where settled days are kept between runs."""

    def read(self, day: date, key: str) -> Day | None:
        """The day, if it was settled from input with this digest."""

    def write(self, day: date, settled: Day) -> None:
        """Keep a day, whole or not at all."""


class Terms(NamedTuple):
    """How every day of a range is solved and shared."""

    method: str
    sampling: Sampling
    options: Options

    def for_digest(self) -> list[Any]:
        """All that a day depends on beside its case."""
        options = self.options
        facts = [self.method, vars(self.sampling), float(options.gap), options.seconds, MODEL_VERSION]
        if options.gap == GAP and options.must_reach_gap:  # Any other gap tells by its value that it was asked for.
            facts.append("to the gap")
        return facts


def settled_day(members: pd.DataFrame, notes: Sequence[str]) -> Day:
    """A day's amounts and notes, and any groups of members whose amounts differ only by their rounding."""
    by_amounts = defaultdict(list)
    for member, *amounts in members[AMOUNTS].round(_EQUAL_DIGITS).itertuples():
        by_amounts[tuple(amounts)].append(member)
    alike = [group for amounts, group in by_amounts.items() if len(group) > 1 and any(amounts)]
    day = {"members": _in_cents(members), "notes": list(notes)}
    return day | {"alike": alike} if alike else day


def _in_cents(members: pd.DataFrame) -> dict[Any, Any]:
    """Each member's amounts in whole cents that add up across and down, its interval, and any energies."""
    exact = members["bill"].to_numpy()
    share, bill = cents_beside(members["share"].to_numpy(), exact), to_cents(exact)
    cents = {
        "alone": cents_beside(members["alone"].to_numpy(), exact, keep_sum=False),
        "share": share,
        "premium": bill - share,
        "bill": bill,
    }
    table = pd.DataFrame(cents | {"error": members["error"]}).join(members.filter(ENERGIES).round(KWH_DIGITS))
    return table.to_dict("index")


def carried_over(case: Case) -> Case:
    """The case as a day that is planned by itself leaves it, as far as that is known without solving."""
    sections = ((part, part.carried_over()) for part in intertemporal_parts(case))
    changes = {part.location: spec for part, spec in sections if spec is not None and spec is not part.spec}
    carried: Case = with_series(case, changes)
    return carried if case.forecast is case else carried.with_forecast(carried_over(case.forecast))
