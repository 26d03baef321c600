"""Days that need not wait for each other, and are shared out over the workers."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from allocation.rules import Sampling
from cases.digest import digest
from cases.errors import InputError
from cases.files.calendar import Calendar
from cases.schema.case import Case
from hierarchy.decision import decide
from hierarchy.settlement.days import FAILURES, Day, Ledger, Outcome, carried_over, in_cents, settings_of
from hierarchy.solving.options import Options
from hierarchy.solving.workers import run_tasks
from objectives.self_supply import ENERGIES

_DAYS_IN_HAND = 64


def settle_apart(
    calendar: Calendar, days: list[date], ledger: Ledger, method: str, sampling: Sampling, options: Options
) -> Iterator[Outcome]:
    """Each day with its case and its outcome, as they finish. Only a few days' cases are held at a time."""
    shared = method, sampling, options.for_worker()
    for start in range(0, len(days), _DAYS_IN_HAND):
        tasks = []
        for day in days[start : start + _DAYS_IN_HAND]:
            try:
                case = calendar.case_on(day)
            except InputError as error:
                yield day, None, InputError(*error.problems)
                continue
            case = case if day == days[0] else carried_over(case)
            key = digest(case, *_own_scenarios(case), *settings_of(*shared))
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


def _own_scenarios(case: Case) -> list[dict[str, Any]]:
    """The case holds only the means of a scenario file, but a two-stage plan depends on each scenario."""
    is_read = case.uncertainty is not None and case.uncertainty.file is not None
    return [vars(scenario) for scenario in case.scenarios] if is_read and case.is_two_stage else []


def _settle_day(shared: tuple[str, Sampling, Options], task: tuple[date, str, Case]) -> Day | Exception:
    method, sampling, options = shared
    try:
        decision = decide(task[2], options, method, sampling, search_seconds=0, weigh_meters=False)
    except FAILURES as error:
        return type(error)(str(error))
    if decision.without_bills:
        return decision.without_bills
    return {"key": task[1], "members": in_cents(decision.members), "notes": list(decision.notes)}
