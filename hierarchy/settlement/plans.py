"""The case that is planned for a day: the day itself, and as much of what follows as is looked ahead to."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

from cases.derived.scenarios import with_series
from cases.derived.survey import all_series
from cases.errors import InputError
from cases.files.calendar import Calendar
from cases.horizon import DAY, Window, on_clock
from cases.schema.case import Case
from hierarchy.rolling.window import certain
from hierarchy.settlement.days import carried_over
from objectives.registry import check_objectives


@dataclass(frozen=True)
class DayPlan:
    """A case of which only the first steps are kept."""

    case: Case
    kept: int
    looks_ahead: bool
    """Whether the case asks for that. On the last day there is nothing to look ahead to."""
    notes: tuple[str, ...]

    @cached_property
    def day(self) -> Case:
        """The steps that are kept."""
        return _first_steps(self.case, self.kept, ())


def plans_for(calendar: Calendar, day: date, first: date, last: date) -> Iterator[DayPlan]:
    """The plan for a day. Then, in case a later day is at fault, those that look ahead a day less each."""
    look_ahead = min(calendar.look_ahead or timedelta(), last - day)
    most = 1 + math.ceil(look_ahead / DAY)
    for days in range(most, 0, -1):
        try:
            read = calendar.case_on(day, days)
        except InputError as error:
            if days == 1:
                raise InputError(*error.problems) from None
            continue
        if read.is_two_stage:
            raise InputError(
                f"{read.name}: a two-stage plan ends each day in a state per scenario, so none can be carried on. "
                "Remove time.look_ahead, or set uncertainty.method: expected."
            )
        case = certain(read) if calendar.look_ahead or day == first else carried_over(certain(read))
        time, starts = case.time, [calendar.start_of(day + number * DAY) for number in range(1, days)]
        edges = [
            *(int(time.times.searchsorted(on_clock(start, time.first.tzinfo))) for start in starts),
            time.count,
        ]
        if days == most and (rest := look_ahead % DAY):
            edges[-1] = min(edges[-1], edges[-2] + math.ceil(rest / time.step))
        notes = [*read.notes, *[f"The plan could not look ahead to {day + days * DAY}."] * (days < most)]
        case = _with_a_days_slack(_first_steps(case, edges[-1], tuple(edges[:-1])), edges[0] / edges[-1])
        yield DayPlan(case, edges[0], calendar.look_ahead is not None, tuple(notes))


def _first_steps(case: Case, count: int, day_starts: tuple[int, ...]) -> Case:
    time = Window(
        start=case.time.first, step=case.time.step, steps=count, zone=case.time.zone, day_starts=day_starts
    )
    cut: Case = with_series(case, {keys: values[:count] for keys, values in all_series(case)})
    return cut.model_copy(update={"time": time})


def _with_a_days_slack(case: Case, kept_share: float) -> Case:
    """Each day is in several plans. If each spent ε on all its days, the range would spend it several times."""
    layers = case.layers
    names = dict(zip(layers.relax, check_objectives(layers.relax), strict=True))
    relax = {name: share * (kept_share if names[name] == "cost" else 1) for name, share in layers.relax.items()}
    scaled = layers.model_copy(update={"epsilon": 1 + (layers.epsilon - 1) * kept_share, "relax": relax})
    return case.model_copy(update={"layers": scaled})
