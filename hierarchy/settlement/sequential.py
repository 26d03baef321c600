"""Days that each start from the state that the one before left. The coalitions are shared out over the workers."""

import gc
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain
from typing import Any, Self

from cases.digest import digest
from cases.files.calendar import Calendar
from cases.schema.case import Case
from hierarchy.billing.day import bill_day
from hierarchy.coalitions.day_shares import shares_so_far, takes_a_sample
from hierarchy.coalitions.oracle import CoalitionCosts
from hierarchy.coalitions.rules import seeded_for
from hierarchy.coalitions.start_states import DaysBefore, StartStates, Track
from hierarchy.layers.of_case import objectives_of, run_layers
from hierarchy.settlement.days import FAILURES, Day, DayOutcome, Ledger, Terms, settled_day
from hierarchy.settlement.plans import DayPlan, plans_for
from hierarchy.solving.case_program import compile_case
from hierarchy.solving.errors import ClusterError, InfeasibleError
from objectives.audit import cost_of
from objectives.parts import parts_carrying_state
from objectives.self_supply import member_energies
from objectives.states import FlatStates, after_schedule, flattened, started_from, with_flat_states


@dataclass(frozen=True)
class Carried:
    """All that a day hands on to the next."""

    run: FlatStates
    """The state of the schedule that is run."""
    game: DaysBefore

    def stored(self) -> dict[str, Any]:
        """In JSON's own types. A coalition's state is listed as the group's is, with None for what it lacks."""
        tracks = {
            f"{mask:x}": [track.cost, *map(track.states.get, self.run)]
            for mask, track in (self.game.tracks or {}).items()
        }
        return {"run": self.run, "coalitions": tracks, "shares": self.game.shares, "budget": self.game.budget}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        """The reverse."""
        tracks = {
            int(mask, 16): Track(cost, dict(zip(stored["run"], values, strict=True)))
            for mask, (cost, *values) in stored["coalitions"].items()
        }
        return cls(stored["run"], DaysBefore(tracks, stored["shares"], stored["budget"]))


def settle_in_turn(calendar: Calendar, days: list[date], ledger: Ledger, terms: Terms) -> Iterator[DayOutcome]:
    """Each day with its case and its outcome. A digest covers the days before, so a change reaches all after."""
    key = digest(*terms.for_digest())
    terms = Terms(terms.method, seeded_for(terms.sampling, days[0]), replace(terms.options, progress=None))
    carried = Carried({}, DaysBefore())
    for number, day in enumerate(days):
        try:
            plans = plans_for(calendar, day, days[0], days[-1])
            plan = next(plans)
            key = digest(key, plan.case, plan.kept, plan.looks_ahead)
            players = _players(plan.day, days)
            if players != plan.case.members:
                key = digest(key, players)
            if (settled := ledger.read(day, key)) is None:
                found = _first_feasible(chain([plan], plans), carried, players, terms, is_last=day == days[-1])
                settled = {"key": key} | found
                ledger.write(day, settled)
                gc.collect()  # A Pyomo model is full of cycles, and those of past days would pile up.
        except ClusterError:
            raise
        except FAILURES as error:
            yield day, None, error.with_traceback(None)
            blocked = type(error)(f"Not settled, for want of the state that {day} would have left.")
            yield from ((later, None, blocked) for later in days[number + 1 :])
            return
        carried = Carried.from_stored(settled.pop("carried"))
        yield day, plan.day, settled


def _players(case: Case, days: list[date]) -> list[str]:
    """The members whose membership touches these days. A day that starts after midnight ends on the next date."""
    last = days[-1] + (case.time.times[-1].date() - case.time.first.date())
    return [
        name
        for name, member in case.microgrids.items()
        if (member.joins or date.min) <= last and (member.leaves or date.max) >= days[0]
    ]


def _first_feasible(
    plans: Iterator[DayPlan], before: Carried, players: list[str], terms: Terms, *, is_last: bool
) -> Day:
    """A later day that has no schedule must not keep this one from being settled."""
    failure = InfeasibleError("There is no schedule.")
    for plan in plans:
        try:
            return _settle(plan, before, players, terms, is_last=is_last)
        except InfeasibleError as error:
            failure = error
    raise failure


def _settle(plan: DayPlan, before: Carried, players: list[str], terms: Terms, *, is_last: bool) -> Day:
    carrying = parts_carrying_state(plan.case, looks_ahead=plan.looks_ahead)
    states = with_flat_states({str(part): part.initial_state() for part in carrying}, before.run)
    case, day = started_from(plan.case, states), started_from(plan.day, states)
    compiled = compile_case(case, objectives_of(case))
    course = run_layers(compiled, case, terms.options)
    schedule = compiled.schedule(course.x).first_steps(plan.kept)

    starts = StartStates(plan.case, plan.day, plan.looks_ahead, compiled, states, before.game, is_last, players)
    costs = CoalitionCosts(compiled, terms.options, starts)
    billed = bill_day(costs, course, cost_of(day, schedule), terms.method, terms.sampling, is_one_of_many=True)
    if billed.allocation is None:
        assert billed.failure is not None
        raise billed.failure
    members = billed.members.join(member_energies(day, schedule)) if day.sharing else billed.members

    shares = shares_so_far(costs) + billed.allocation.shares
    budget = billed.allocation.oracle_calls if takes_a_sample(billed.allocation.method, len(players)) else None
    run = flattened(after_schedule(day, states, schedule))
    carried = Carried(run, DaysBefore(costs.tracks, shares.to_dict(), budget))
    notes = list(dict.fromkeys([*plan.notes, *billed.notes]))
    return settled_day(members, notes) | {"carried": carried.stored()}
