"""Bills one day: each member's cost alone, its share of the least cost, its part of the premium, and the notes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from allocation.game import GameError
from allocation.result import Allocation
from allocation.rules import Sampling
from hierarchy.billing.overcharge import epsilon_bounds_the_cost, overcharge_note
from hierarchy.billing.premium import bills
from hierarchy.billing.tariff_arbitrage import Span, tariff_arbitrage_note
from hierarchy.coalitions.day_shares import shares_so_far
from hierarchy.coalitions.oracle import CoalitionCosts
from hierarchy.coalitions.rules import SEARCHING_RULES, share
from hierarchy.coalitions.runs import Value
from hierarchy.layers.of_case import Course
from hierarchy.solving.errors import ClusterError, InfeasibleError, SolverError
from objectives.schedule import Schedule

COLUMNS = ["alone", "share", "error", "premium", "bill", "saving"]


@dataclass(frozen=True)
class DayBills:
    """What each member pays for a day, and what they must be told."""

    members: pd.DataFrame
    """With `COLUMNS`. What could not be found is NaN."""
    allocation: Allocation | None
    schedules_alone: dict[str, Schedule]
    notes: tuple[str, ...]
    failure: Exception | None
    """Why there are no bills, if they were asked for."""


def bill_day(
    costs: CoalitionCosts,
    course: Course,
    final_cost: float,
    method: str,
    sampling: Sampling,
    *,
    is_corrected: bool = False,
    is_one_of_many: bool = False,
) -> DayBills:
    """Bills that add up to `final_cost`, the cost of the schedule that is run. The method "none" gives no shares.

    `is_corrected` says that this cost includes AC losses. One of many days is spared the solves that only serve
    to describe it: the search for a blocking coalition, and the figure in the note on tariff arbitrage.
    """
    case, least = costs.case, course.least
    costs.record_grand(Value(least.optimum, least.gap, least.cut_short), course.cheapest)
    if is_one_of_many and method not in SEARCHING_RULES:
        costs.search_seconds = 0

    members = pd.DataFrame(np.nan, pd.Index(case.members, name="member"), COLUMNS)
    notes: list[str | None] = [*case.notes, *course.notes]
    allocation, failure, schedules_alone = None, None, {}
    try:
        schedules_alone = costs.schedules_alone()
        members.loc[list(schedules_alone), "alone"] = costs.batch([member] for member in schedules_alone)
        if method != "none":
            allocation = share(case.members, costs, method, sampling)
    except ClusterError:
        raise
    except (InfeasibleError, SolverError, GameError) as error:
        failure = type(error)(f"There are no bills. {error}")
        notes.append(str(failure))

    if allocation:
        day = costs.starts.day if costs.starts else case
        billed = bills(members["alone"], allocation.shares, final_cost, day.present, _saved_before(costs))
        members.update(billed.assign(error=allocation.errors))
        notes += allocation.notes
        if costs.starts is None:  # With start states a member may pay today and save tomorrow, so only sums tell.
            by_epsilon = bool(course.layers) and not is_corrected and epsilon_bounds_the_cost(case)
            notes.append(overcharge_note(members, allocation.method, by_epsilon=by_epsilon))

    notes += costs.notes
    span = Span(least.optimum if least.bound is None else least.bound, least.optimum)
    notes.append(tariff_arbitrage_note(costs.compiled, members["alone"], span, with_figure=not is_one_of_many))
    return DayBills(members, allocation, schedules_alone, tuple(dict.fromkeys(filter(None, notes))), failure)


def _saved_before(costs: CoalitionCosts) -> pd.Series | float:
    """Looking ahead, a member may pay today to save tomorrow. So the premium goes by all savings so far."""
    if costs.starts is None or not costs.starts.looks_ahead:
        return 0.0
    alone = [costs.starts.before.track(costs.mask([member])).cost for member in costs.members]
    return alone - shares_so_far(costs)
