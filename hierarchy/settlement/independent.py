"""Days that need not wait for each other, and are shared out over the workers."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from cases.digest import digest
from cases.errors import InputError
from cases.files.calendar import Calendar
from cases.schema.case import Case
from hierarchy.decision import decide
from hierarchy.settlement.days import FAILURES, Day, DayOutcome, Ledger, Terms, carried_over, settled_day
from hierarchy.solving.workers import run_tasks
from objectives.self_supply import ENERGIES

_DAYS_IN_HAND = 64


def settle_apart(calendar: Calendar, days: list[date], ledger: Ledger, terms: Terms) -> Iterator[DayOutcome]:
    """Each day with its case and its outcome, as they finish. Only a few days' cases are held at a time."""
    shared = terms._replace(options=terms.options.for_worker()), len(days) > 1
    for start in range(0, len(days), _DAYS_IN_HAND):
        tasks = []
        for day in days[start : start + _DAYS_IN_HAND]:
            try:
                case = calendar.case_on(day)
            except InputError as error:
                yield day, None, InputError(*error.problems)
                continue
            case = case if day == days[0] else carried_over(case)
            key = digest(case, *_own_scenarios(case), *terms.for_digest())
            if (kept := ledger.read(day, key)) and _is_whole(kept, case):
                yield day, case, kept
            else:
                tasks.append((day, key, case))
        for (day, _, case), outcome in run_tasks(_settle_day, shared, tasks, terms.options):
            if not isinstance(outcome, Exception):
                ledger.write(day, outcome)
            yield day, case, outcome


def _is_whole(kept: Day, case: Case) -> bool:
    """A day with sharing that was kept without its energies is settled again."""
    return not case.sharing or all(key in row for row in kept["members"].values() for key in ENERGIES)


def _own_scenarios(case: Case) -> list[dict[str, Any]]:
    """The case holds only the means of a scenario file, but a two-stage plan depends on each scenario."""
    is_read = case.uncertainty is not None and case.uncertainty.file is not None
    return [vars(scenario) for scenario in case.scenarios] if is_read and case.is_two_stage else []


def _settle_day(shared: tuple[Terms, bool], task: tuple[date, str, Case]) -> Day | Exception:
    (method, sampling, options), is_one_of_many = shared
    _, key, case = task
    try:
        decision = decide(case, options, method, sampling, is_one_of_many=is_one_of_many)
    except FAILURES as error:
        return type(error)(str(error))
    if decision.without_bills:
        return decision.without_bills
    return {"key": key} | settled_day(decision.members, decision.notes)
