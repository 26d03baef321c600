"""A start state for each coalition, for days that follow each other.

Each coalition carries the state of its own cheapest plans from day to day. A day's plan is compiled once, from the
state of the schedule that is run. A coalition's own state is then a few more bounds, as long as each part can say
which. Otherwise, as under unit commitment, that coalition gets a model of its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cases.schema.case import Case
from hierarchy.coalitions.membership import Membership
from hierarchy.solving.case_program import CompiledCase, compile_case
from objectives.audit import cost_of
from objectives.parts import stateful_parts
from objectives.states import FlatStates, States, after_schedule, flattened, started_from, with_flat_states


class Track(NamedTuple):
    """What a coalition has paid over some days, and the state in which they left its parts."""

    cost: float
    states: FlatStates


@dataclass(frozen=True)
class DaysBefore:
    """What the days so far hand on to the game of the next. By default, there were none."""

    tracks: Mapping[int, Track] | None = None
    """For each coalition that was valued, by its number."""
    shares: Mapping[str, float] | None = None
    """Summed over those days."""
    budget: int | None = None
    """The size of their sample. Later days keep it, since only the coalitions in it have a state."""

    def track(self, coalition: int) -> Track:
        """Where a coalition stands after those days."""
        return Track(0.0, {}) if self.tracks is None or not coalition else self.tracks[coalition]


@dataclass(frozen=True)
class Start:
    """One coalition's plan, from its own state."""

    compiled: CompiledCase
    day: Case
    """The steps of the plan that are run."""
    states: States
    pins: dict[int, float] | None
    """The columns of the group's program that hold this state, with their values. None if it has its own model."""
    looks_ahead: bool

    def program(self, membership: Membership) -> Membership:
        """The coalition's program, given one that is cut from the group's."""
        if self.pins is None:
            return Membership.of(self.compiled)
        places = np.searchsorted(membership.origin, list(self.pins))
        lower, upper = membership.program.lower.copy(), membership.program.upper.copy()
        lower[places] = upper[places] = list(self.pins.values())
        return replace(membership, program=replace(membership.program, lower=lower, upper=upper))

    def day_after(self, plan_cost: float, x: np.ndarray) -> Track:
        """The cost of the steps that are run, and the state that they leave, for a solution of `compiled`."""
        schedule = self.compiled.first_steps(x, self.day)
        is_exact = not self.looks_ahead and not self.compiled.has_estimated_cost
        cost = plan_cost if is_exact else cost_of(self.day, schedule)
        return Track(cost, flattened(after_schedule(self.day, self.states, schedule)))


@dataclass(frozen=True)
class StartStates:
    """Where every coalition starts a plan of which the first day is run."""

    plan: Case
    day: Case
    """The plan's first steps. Both cases are as written, before any state is set."""
    looks_ahead: bool
    compiled: CompiledCase
    compiled_states: States
    """Those of the schedule that is run, for the parts that carry one."""
    before: DaysBefore
    is_last_day: bool
    players: list[str]
    """The members that take part on any day of the range. All are in the game on every day."""

    def states(self, coalition: int) -> States:
        """The states that a coalition starts from."""
        return with_flat_states(self.compiled_states, self.before.track(coalition).states)

    def of(self, coalition: int) -> Start:
        """The start of a coalition, given as a number whose bit i stands for member i."""
        members = [member for bit, member in enumerate(self.plan.members) if coalition >> bit & 1]
        states = self.states(coalition)
        case = started_from(self.plan.only(members), states)
        day = started_from(self.day.only(members), states)
        pins = self._pins(case, states)
        compiled = compile_case(case) if pins is None else replace(self.compiled, case=case)
        return Start(compiled, day, states, pins, self.looks_ahead)

    def _pins(self, case: Case, states: States) -> dict[int, float] | None:
        pins: dict[int, float] = {}
        for part in stateful_parts(case):
            if states.get(str(part)) == self.compiled_states.get(str(part)):
                continue
            values, columns = part.start_values(), self.compiled.start_columns.get(str(part))
            if values is None or columns is None:
                return None
            pins |= dict(zip(columns.tolist(), values, strict=True))
        return pins
