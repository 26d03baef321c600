"""Decides day by day over a range of dates, and adds up each member's bills."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Protocol

import numpy as np
import pandas as pd

from allocation.game import GameError
from allocation.rounding import cents_beside, to_cents
from allocation.rules import Sampling
from cases.derived.scenarios import with_series
from cases.digest import digest
from cases.errors import InputError, listed
from cases.files.calendar import Calendar
from cases.schema.case import Case
from hierarchy.coalitions.oracle import MODEL_VERSION
from hierarchy.decision import decide
from hierarchy.solving.errors import InfeasibleError, ModelError, SolverError
from hierarchy.solving.options import GAP, Options
from hierarchy.solving.workers import run_tasks
from objectives.audit import AuditError
from objectives.parts import modelled_parts
from objectives.self_supply import ENERGIES

MOST_DAYS = 3700
AMOUNTS = ["alone", "share", "premium", "bill"]
_DAYS_IN_HAND = 64
_KWH_DIGITS = 3
_FAILURES = (InputError, GameError, ModelError, InfeasibleError, SolverError, AuditError)

Day = dict[str, Any]
"""A settled day in plain values: its digest, its members' amounts in cents and any energies, and notes."""


class Ledger(Protocol):
    """Where settled days are kept between runs."""

    def read(self, day: date, key: str) -> Day | None:
        """The day, if it was settled from input with this digest."""

    def write(self, day: date, settled: Day) -> None:
        """Keep a day, whole or not at all."""


@dataclass(frozen=True, eq=False)
class Settlement:
    """Statements for the days that were settled, and the cause for each that was not."""

    case: Case
    first: date
    last: date
    statements: pd.DataFrame
    """Per member and day, rounded to cents: alone, share, premium and bill; the share's interval; and with
    sharing, the energy bought, received, given and sold."""
    failures: dict[date, Exception]
    notes: tuple[str, ...]

    @property
    def complete(self) -> bool:
        """Whether every day of the range was settled."""
        return not self.failures

    @property
    def totals(self) -> pd.DataFrame:
        """Each member's sums over the settled days. Days are sampled independently, so errors add in squares."""
        by_member = self.statements.assign(error=self.statements["error"] ** 2).groupby("member", sort=False).sum()
        amounts = by_member[AMOUNTS].round(2).assign(error=np.sqrt(by_member["error"]))
        return amounts.join(by_member.filter(ENERGIES).round(_KWH_DIGITS))


def settle(
    calendar: Calendar, first: date, last: date, ledger: Ledger, method: str, sampling: Sampling, options: Options
) -> Settlement:
    """Settle every day that the ledger lacks. If no day at all can be settled, the first cause is raised."""
    count = (last - first).days + 1
    if not 1 <= count <= MOST_DAYS:
        raise InputError(f"From {first} to {last} is not a range of 1 to {MOST_DAYS:,} days. Check both dates.")
    days = [first + timedelta(number) for number in range(count)]
    settled: dict[date, Day] = {}
    failures: dict[date, Exception] = {}
    example = None
    for day, case, outcome in _outcomes(calendar, days, ledger, (method, sampling, options.for_worker()), options):
        if isinstance(outcome, Exception):
            failures[day] = outcome
        else:
            settled[day], example = outcome, case if example is None or day == first else example
        options.tell("Settling days", len(settled) + len(failures), count)
    if example is None:
        cause = failures[first]
        raise type(cause)(f"No day could be settled. On {first}: {cause}")

    rows = {(member, day): settled[day]["members"][member] for member in example.members for day in sorted(settled)}
    statements = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["member", "date"])
    statements[AMOUNTS] /= 100
    notes = (*calendar.notes(first, last), *(_resets(example) if count > 1 else ()), *_notes(settled))
    return Settlement(example, first, last, statements, dict(sorted(failures.items())), notes)


def _outcomes(
    calendar: Calendar, days: list[date], ledger: Ledger, shared: tuple[str, Sampling, Options], options: Options
) -> Iterator[tuple[date, Case | None, Day | Exception]]:
    """Only a few days' cases are held at a time."""
    method, sampling, own = shared
    for start in range(0, len(days), _DAYS_IN_HAND):
        tasks = []
        for day in days[start : start + _DAYS_IN_HAND]:
            try:
                case = calendar.case_on(day)
            except InputError as error:
                yield day, None, InputError(*error.problems)
                continue
            case = case if day == days[0] else _carried_over(case)
            key = digest(
                case,
                *_own_scenarios(case),
                method,
                vars(sampling),
                float(own.gap),
                own.seconds,
                MODEL_VERSION,
                *(["to the gap"] if own.gap == GAP and not own.is_bounded and own.time_limit is None else ()),
            )
            if (kept := ledger.read(day, key)) and _is_whole(kept, case):
                yield day, case, kept
            else:
                tasks.append((day, key, case))
        for (day, _, case), outcome in run_tasks(_settle_day, shared, tasks, options):
            if not isinstance(outcome, Exception):
                ledger.write(day, outcome)
            yield day, case, outcome


def _is_whole(kept: Day, case: Case) -> bool:
    """A day with sharing that was kept without its energies is settled again."""
    return not case.sharing or all(key in row for row in kept["members"].values() for key in ENERGIES)


def _carried_over(case: Case) -> Case:
    """The case as the day before leaves it. That is known without solving, so days need not wait for each other."""
    sections = ((part, part.carried_over()) for part in modelled_parts(case))
    changes = {part.location: spec for part, spec in sections if spec is not None and spec is not part.spec}
    carried: Case = with_series(case, changes)
    return carried if case.forecast is case else carried.with_forecast(_carried_over(case.forecast))


def _own_scenarios(case: Case) -> list[dict[str, Any]]:
    """The case holds only the means of a scenario file, but a two-stage plan depends on each scenario."""
    is_read = case.uncertainty is not None and case.uncertainty.file is not None
    return [vars(scenario) for scenario in case.scenarios] if is_read and case.is_two_stage else []


def _resets(case: Case) -> list[str]:
    """A note on the parts whose state is not carried from day to day."""
    parts = [f"{part} ({part.noun})" for part in modelled_parts(case) if part.carried_over() is None]
    note = (
        f"These start every day in the case's initial state, not as the day before left them: {listed(parts, 4)}."
    )
    return [note] if parts else []


def _settle_day(shared: tuple[str, Sampling, Options], task: tuple[date, str, Case]) -> Day | Exception:
    method, sampling, options = shared
    try:
        decision = decide(task[2], options, method, sampling, search_seconds=0, weigh_meters=False)
    except _FAILURES as error:
        return type(error)(str(error))
    if decision.without_bills:
        return decision.without_bills
    members = decision.members
    exact = members["bill"].to_numpy()
    share, bill = cents_beside(members["share"].to_numpy(), exact), to_cents(exact)
    cents = {
        "alone": cents_beside(members["alone"].to_numpy(), exact, keep_sum=False),
        "share": share,
        "premium": bill - share,
        "bill": bill,
    }
    table = pd.DataFrame(cents | {"error": members["error"]}).join(members.filter(ENERGIES).round(_KWH_DIGITS))
    return {"key": task[1], "members": table.to_dict("index"), "notes": list(decision.notes)}


def _notes(settled: dict[date, Day]) -> tuple[str, ...]:
    """Each note once, with its date unless every day has it."""
    days_of: dict[str, list[date]] = {}
    for day in sorted(settled):
        for note in settled[day]["notes"]:
            days_of.setdefault(note, []).append(day)
    return tuple(
        note
        if len(days) == len(settled)
        else f"{days[0]}{f' and {len(days) - 1} more days' * (len(days) > 1)}: {note}"
        for note, days in days_of.items()
    )
