"""Decides day by day over a range of dates, and adds up each member's bills."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from allocation.rounding import HALF_A_CENT
from cases.errors import InputError, listed
from cases.files.calendar import Calendar
from cases.schema.case import Case
from hierarchy.billing.overcharge import epsilon_bounds_the_cost, overcharge_note
from hierarchy.coalitions.rules import chosen_rule
from hierarchy.settlement.booking import booked
from hierarchy.settlement.days import AMOUNTS, KWH_DIGITS, Day, Ledger, Terms
from hierarchy.settlement.independent import settle_apart
from hierarchy.settlement.sequential import settle_in_turn
from objectives.parts import intertemporal_parts, parts_carrying_state
from objectives.self_supply import ENERGIES

MOST_DAYS = 3700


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
    is_sequential: bool = False
    """Whether each day started from the state that the one before left."""

    @property
    def complete(self) -> bool:
        """Whether every day of the range was settled."""
        return not self.failures

    @property
    def totals(self) -> pd.DataFrame:
        """Each member's sums over the settled days.

        Errors add in squares where each day has a sample of its own, and in full where all days have the same.
        """
        power = 1 if self.is_sequential else 2
        errors = self.statements["error"] ** power
        by_member = self.statements.assign(error=errors).groupby("member", sort=False).sum()
        amounts = by_member[AMOUNTS].round(2).assign(error=np.power(by_member["error"], 1 / power))
        return amounts.join(by_member.filter(ENERGIES).round(KWH_DIGITS))


def settle(calendar: Calendar, first: date, last: date, ledger: Ledger, terms: Terms) -> Settlement:
    """Settle every day that the ledger lacks. If no day at all can be settled, the first cause is raised."""
    count = (last - first).days + 1
    if not 1 <= count <= MOST_DAYS:
        raise InputError(f"From {first} to {last} is not a range of 1 to {MOST_DAYS:,} days. Check both dates.")
    days = [first + timedelta(number) for number in range(count)]
    settled: dict[date, Day] = {}
    present: dict[date, set[str]] = {}
    failures: dict[date, Exception] = {}
    example, is_sequential = None, _is_sequential(calendar, days)
    carries_state = is_sequential and count > 1  # A single day has nothing to hand on or to look ahead to.
    outcomes = settle_in_turn if carries_state else settle_apart
    for day, case, outcome in outcomes(calendar, days, ledger, terms):
        if isinstance(outcome, Exception):
            failures[day] = outcome
        else:
            assert case is not None
            settled[day], present[day] = outcome, set(case.present)
            if example is None or day == first:
                example = case
        terms.options.tell("Settling days", len(settled) + len(failures), count)
    if example is None:
        cause = failures[first]
        raise type(cause)(f"No day could be settled. On {first}: {cause}")

    rows = booked(settled, present, example.members)
    statements = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["member", "date"])
    statements[AMOUNTS] /= 100
    resets = _resets(example, is_sequential) if count > 1 and not calendar.look_ahead else ()
    overcharge = _overcharge_of_range(statements, example, terms) if carries_state else ()
    notes = (*calendar.notes(first, last), *resets, *_notes(settled), *overcharge)
    return Settlement(example, first, last, statements, dict(sorted(failures.items())), notes, is_sequential)


def _is_sequential(calendar: Calendar, days: list[date]) -> bool:
    """Whether a day's start depends on the plan for the day before. The first day that can be read tells."""
    if calendar.look_ahead:
        return True
    for day in days:
        with suppress(InputError):
            case = calendar.case_on(day)
            return not case.is_two_stage and bool(parts_carrying_state(case, looks_ahead=False))
    return False


def _resets(case: Case, is_sequential: bool) -> list[str]:
    """A note on the parts whose state is not carried from day to day."""
    parts = [
        f"{part} ({part.noun})"
        for part in intertemporal_parts(case)
        if part.carried_over() is None and not (is_sequential and part.carries_state(looks_ahead=False))
    ]
    way_out = "" if case.is_two_stage else "Unless time.look_ahead is set, "
    words = f"{way_out}these start every day in the case's initial state, not as the day before left them"
    return [f"{words[0].upper()}{words[1:]}: {listed(parts, 4)}."] if parts else []


def _overcharge_of_range(statements: pd.DataFrame, case: Case, terms: Terms) -> list[str]:
    """A note on the members whose bills, summed over days with start states, exceed their costs alone."""
    sums = statements.groupby("member", sort=False).sum()
    rounding = 2 * HALF_A_CENT * len(statements) / len(sums)  # Each day's amounts may be rounded a cent apart.
    for column in ("share", "bill"):
        sums[column] = sums[column].mask((sums[column] - sums["alone"]).abs() <= rounding, sums["alone"])
    sums["saving"] = sums["alone"] - sums["bill"]
    rule, _ = chosen_rule(terms.method, len(sums), terms.sampling)
    note = overcharge_note(sums, rule, by_epsilon=epsilon_bounds_the_cost(case), is_range=True)
    return [note] if note else []


def _notes(settled: dict[date, Day]) -> list[str]:
    """Each note once, with its date unless every day has it."""
    days_of: dict[str, list[date]] = {}
    for day in sorted(settled):
        for note in settled[day]["notes"]:
            days_of.setdefault(note, []).append(day)
    notes = []
    for note, days in days_of.items():
        if len(days) == len(settled):
            notes.append(note)
        elif len(days) == 1:
            notes.append(f"{days[0]}: {note}")
        else:
            notes.append(f"{days[0]} and {len(days) - 1} more days: {note}")
    return notes
