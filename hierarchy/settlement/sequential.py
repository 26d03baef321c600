"""Days that each start from the state that the one before left. The coalitions are shared out over the workers."""

import gc
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain
from typing import Any, Self

import pandas as pd

from allocation.rules import Sampling
from cases.digest import digest
from cases.files.calendar import Calendar
from hierarchy.billing.premium import premium_weights
from hierarchy.billing.tariff_arbitrage import Span, tariff_arbitrage_note
from hierarchy.coalitions.rules import chosen_rule, seeded_for
from hierarchy.coalitions.runs import Value
from hierarchy.layers.of_case import run_layers
from hierarchy.settlement.carried import CarriedCosts, CompiledPlan, Track
from hierarchy.settlement.day_shares import day_shares
from hierarchy.settlement.days import FAILURES, Day, Ledger, Outcome, in_cents, settings_of
from hierarchy.settlement.plans import DayPlan, plans_for
from hierarchy.solving.errors import ClusterError, InfeasibleError
from hierarchy.solving.options import Options
from objectives.audit import cost_of
from objectives.self_supply import member_energies
from objectives.states import FlatStates, after_schedule, flattened


@dataclass(frozen=True)
class Carried:
    """All that a day hands on to the next."""

    run: FlatStates
    """The state of the schedule that is run."""
    tracks: dict[int, Track] | None
    shares: dict[str, float]
    """Summed over the days so far."""
    budget: int | None

    def stored(self) -> dict[str, Any]:
        """In JSON's own types. A coalition's state is listed as the group's is, with None for what it lacks."""
        tracks = {
            f"{mask:x}": [track.cost, *map(track.readings.get, self.run)]
            for mask, track in (self.tracks or {}).items()
        }
        return {"run": self.run, "coalitions": tracks, "shares": self.shares, "budget": self.budget}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        """The reverse."""
        tracks = {
            int(mask, 16): Track(cost, dict(zip(stored["run"], values, strict=True)))
            for mask, (cost, *values) in stored["coalitions"].items()
        }
        return cls(stored["run"], tracks, stored["shares"], stored["budget"])


def settle_in_turn(
    calendar: Calendar, days: list[date], ledger: Ledger, method: str, sampling: Sampling, options: Options
) -> Iterator[Outcome]:
    """Each day with its case and its outcome. A digest covers the days before, so a change reaches all after."""
    key, carried = digest(*settings_of(method, sampling, options)), Carried({}, None, {}, None)
    terms = method, seeded_for(sampling, days[0]), replace(options, progress=None)
    for number, day in enumerate(days):
        try:
            plans = plans_for(calendar, day, days[0], days[-1])
            plan = next(plans)
            key = digest(key, plan.case, plan.kept, plan.looks_ahead)
            if (settled := ledger.read(day, key)) is None:
                settled = {"key": key} | _first_feasible(
                    chain([plan], plans), carried, terms, is_last=day == days[-1]
                )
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


def _first_feasible(
    plans: Iterator[DayPlan], before: Carried, terms: tuple[str, Sampling, Options], *, is_last: bool
) -> Day:
    """A later day that has no schedule must not keep this one from being settled."""
    failure = InfeasibleError("There is no schedule.")
    for plan in plans:
        try:
            return _settle(plan, before, *terms, is_last=is_last)
        except InfeasibleError as error:
            failure = error
    raise failure


def _settle(
    plan: DayPlan, before: Carried, method: str, sampling: Sampling, options: Options, *, is_last: bool
) -> Day:
    today = CompiledPlan.of(plan, before.run)
    compiled, members = today.compiled, plan.case.members
    course = run_layers(compiled, compiled.case, options)
    day = today.day_of(members, today.states)
    schedule = compiled.schedule(course.x).first_steps(plan.kept)

    costs, least = CarriedCosts(today, before.tracks, options), course.least
    if costs.states(costs.grand_coalition) == today.states:
        costs.record_grand(Value(least.optimum, least.gap, least.cut_short), compiled, course.cheapest)
    alone = pd.Series(costs.batch([[member] for member in members]), members)
    rule, why = chosen_rule(method, len(members), sampling)
    sampling = sampling if before.budget is None else Sampling(before.budget, None, sampling.seed)
    so_far = pd.Series(before.shares, members, dtype=float).fillna(0.0)
    found = day_shares(costs, rule, sampling, so_far, is_last=is_last)

    # Looking ahead, a member may pay today for what it saves tomorrow. So the premium goes by all savings so far.
    savings = alone - found.shares
    if plan.looks_ahead:
        savings += [costs.start(costs.mask([member])).cost for member in members] - so_far
    absent = set(members) - set(day.present)
    weights = premium_weights(savings.mask(savings.index.isin(absent), 0.0), 0 * savings, absent)
    bills = found.shares + weights * (cost_of(day, schedule) - found.shares.sum())
    table = pd.DataFrame({"alone": alone, "share": found.shares, "bill": bills, "error": found.errors})
    table = table.join(member_energies(day, schedule)) if day.sharing else table

    on_tariffs = tariff_arbitrage_note(compiled, alone, Span(least.optimum, least.optimum), with_figure=False)
    notes = [*plan.notes, *course.notes, *why, *found.notes, *costs.cut_short_notes, on_tariffs]
    run = flattened(after_schedule(day, today.states, schedule))
    carried = Carried(run, costs.after, (so_far + found.shares).to_dict(), found.budget)
    return {"members": in_cents(table), "notes": list(filter(None, notes)), "carried": carried.stored()}
