"""Coalitions that each carry the state of their own cheapest plans from day to day.

A plan is compiled once. A coalition's own state is then a few more bounds, as long as each part can say which.
Otherwise, as for a unit's commitment, that coalition gets a model of its own.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple, Self

import numpy as np

from cases.errors import listed
from cases.schema.case import Case
from hierarchy.coalitions.membership import Membership
from hierarchy.coalitions.oracle import gaps_note, work_limit_for_coalitions
from hierarchy.coalitions.runs import Value, cut_into_runs, solve_one
from hierarchy.coalitions.shortcuts import Shortcuts
from hierarchy.layers.of_case import objectives_of
from hierarchy.settlement.plans import DayPlan
from hierarchy.solving.case_program import CompiledCase, compile_case
from hierarchy.solving.diagnosis import explain_infeasible
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.options import Options
from hierarchy.solving.solver import Solver
from hierarchy.solving.work_limits import WorkLimit
from hierarchy.solving.workers import run_tasks
from objectives.audit import cost_of
from objectives.parts import parts_carrying_state, stateful_parts
from objectives.schedule import Schedule
from objectives.states import FlatStates, States, after_schedule, flattened, started_from, with_flat_states

_RUNS_TO_SHARE_OUT = 8


class Track(NamedTuple):
    """Where a coalition stands after some days: what it has paid, and the state of its parts."""

    cost: float
    readings: FlatStates


class Advance(NamedTuple):
    """One coalition's day."""

    plan: Value
    day_cost: float
    readings: FlatStates


@dataclass(frozen=True)
class CompiledPlan:
    """A plan, compiled from the state of the schedule that is run."""

    plan: DayPlan
    states: States
    """Of the parts that carry one."""
    compiled: CompiledCase
    membership: Membership

    @classmethod
    def of(cls, plan: DayPlan, readings: FlatStates) -> Self:
        """Without readings, it starts as the case says."""
        carrying = parts_carrying_state(plan.case, looks_ahead=plan.looks_ahead)
        states = with_flat_states({str(part): part.initial_state() for part in carrying}, readings)
        compiled = compile_case(case := started_from(plan.case, states), objectives_of(case))
        return cls(plan, states, compiled, Membership.of(compiled))

    def names(self, coalition: int) -> list[str]:
        """The members of a coalition given as a number."""
        return [member for bit, member in enumerate(self.plan.case.members) if coalition >> bit & 1]

    def day_of(self, members: Sequence[str], states: States) -> Case:
        """The kept day of a coalition that starts from these states."""
        return started_from(self.plan.day.only(members), states)

    def pinned(self, membership: Membership, case: Case, states: States) -> Membership | None:
        """The program for a coalition's case, which starts from other states; None if bounds cannot make it."""
        lower, upper = membership.program.lower.copy(), membership.program.upper.copy()
        for part in stateful_parts(case):
            if states.get(str(part)) != self.states.get(str(part)):
                values, columns = part.start_values(), self.compiled.start_columns.get(str(part))
                if values is None or columns is None:
                    return None
                places = np.searchsorted(membership.origin, columns)
                lower[places] = upper[places] = values
        return replace(membership, program=replace(membership.program, lower=lower, upper=upper))


class CarriedCosts:
    """An oracle of what coalitions pay on one day. It keeps where each stands after that day."""

    def __init__(self, today: CompiledPlan, before: Mapping[int, Track] | None, options: Options) -> None:
        """On the first day there is nothing before."""
        self.today, self.before, self.options = today, before, options
        self.members = today.plan.case.members
        self.grand_coalition = (1 << len(self.members)) - 1
        self.advances: dict[int, Advance] = {}
        self._bits = {member: 1 << index for index, member in enumerate(self.members)}
        self._grand: tuple[CompiledCase, np.ndarray] | None = None

    def __call__(self, members: Iterable[str]) -> float:
        return self.batch([members])[0]

    def batch(self, coalitions: Iterable[Iterable[str]]) -> list[float]:
        """The day's costs of many coalitions, solved on all workers."""
        masks = [self.mask(members) for members in coalitions]
        self._solve(set(masks) - self.advances.keys())
        return [self.advances[mask].day_cost for mask in masks]

    def mask(self, members: Iterable[str]) -> int:
        """A coalition as a number whose bit i stands for member i."""
        return sum(map(self._bits.__getitem__, members))

    def start(self, coalition: int) -> Track:
        """Where a coalition stands before the day."""
        return Track(0.0, {}) if self.before is None else self.before[coalition]

    def states(self, coalition: int) -> States:
        """The states that a coalition starts from."""
        return with_flat_states(self.today.states, self.start(coalition).readings)

    @property
    def after(self) -> dict[int, Track]:
        """Where each coalition that was valued stands after the day."""
        advances = sorted(self.advances.items())
        return {mask: Track(self.start(mask).cost + own.day_cost, own.readings) for mask, own in advances}

    @property
    def cut_short_notes(self) -> list[str]:
        """A note if any coalition's plan is not proven to be its cheapest."""
        return gaps_note([own.plan for own in self.advances.values()], self.today.plan.case, self.options)

    def record_grand(self, value: Value, compiled: CompiledCase, x: np.ndarray) -> None:
        """Take the whole group's cheapest plan."""
        self._grand = compiled, x
        self.advances[self.grand_coalition] = _kept(
            self.today, self.members, self.states(self.grand_coalition), value, compiled, x
        )

    def grand(self) -> tuple[CompiledCase, np.ndarray]:
        """The whole group's case from its own state, and its cheapest plan. That gets a first layer's effort."""
        if self._grand is None:
            case = started_from(self.today.plan.case, states := self.states(self.grand_coalition))
            membership, compiled = self.today.pinned(self.today.membership, case, states), self.today.compiled
            if membership is None:
                membership = Membership.of(compiled := compile_case(case))
            lower, upper = compiled.program.lower.copy(), compiled.program.upper.copy()
            lower[membership.origin], upper[membership.origin] = membership.program.lower, membership.program.upper
            compiled = replace(compiled, case=case, program=replace(compiled.program, lower=lower, upper=upper))
            value, solution = solve_one(membership, Solver.for_few_solves(membership.program, self.options))
            if solution is None:
                raise self._infeasible(self.grand_coalition)
            self.record_grand(value, compiled, _widened(solution.x, membership, compiled))
        assert self._grand is not None
        return self._grand

    def _solve(self, coalitions: set[int]) -> None:
        if self.grand_coalition in coalitions:
            self.grand()
        size, width = len(self.members), self.today.membership.program.width
        ordered = (
            self._shortcuts.in_order(list(coalitions - {self.grand_coalition}))
            if coalitions - {self.grand_coalition}
            else []
        )
        runs = cut_into_runs(ordered, size, width, most_length=1 + len(ordered) // _RUNS_TO_SHARE_OUT)
        tasks = [[(mask, self.start(mask).readings) for mask in run] for run in runs]
        shared = self.today, self.options.for_worker(), work_limit_for_coalitions(self.today.membership)
        for task, advances in run_tasks(_advance_run, shared, tasks, self.options):
            self.advances |= {mask: own for (mask, _), own in zip(task, advances, strict=True) if own}
        if infeasible := coalitions - self.advances.keys():
            raise self._infeasible(min(sorted(infeasible), key=int.bit_count))

    @cached_property
    def _shortcuts(self) -> Shortcuts:
        return Shortcuts(self.today.plan.case)

    def _infeasible(self, coalition: int) -> InfeasibleError:
        members = self.today.names(coalition)
        case = started_from(self.today.plan.case.only(members), self.states(coalition))
        heading = f"There are no bills. The coalition {listed(members)} has no schedule on its own."
        return explain_infeasible(case, self.options, heading)


def _advance_run(
    shared: tuple[CompiledPlan, Options, WorkLimit], run: Sequence[tuple[int, FlatStates]]
) -> list[Advance | None]:
    """A run starts cold, so that its values depend on nothing but the run. None stands for no schedule."""
    today, options, work_limit = shared
    whole = today.membership.only(reduce(or_, (mask for mask, _ in run)))
    solver, advances = Solver(whole.program, options, work_limit=work_limit), list[Advance | None]()
    for coalition, readings in run:
        members, states, compiled = today.names(coalition), with_flat_states(today.states, readings), today.compiled
        case = started_from(today.plan.case.only(members), states)
        if membership := today.pinned(whole, case, states):
            value, solution = solve_one(membership, solver, coalition)
        else:
            membership = Membership.of(compiled := compile_case(case))
            value, solution = solve_one(membership, Solver(membership.program, options, work_limit=work_limit))
        x = _widened(solution.x, membership, compiled) if solution else None
        advances.append(None if x is None else _kept(today, members, states, value, compiled, x))
    return advances


def _widened(x: np.ndarray, membership: Membership, compiled: CompiledCase) -> np.ndarray:
    whole = np.zeros(compiled.program.width)
    whole[membership.origin] = x
    return whole


def _kept(
    today: CompiledPlan, members: Sequence[str], states: States, value: Value, compiled: CompiledCase, x: np.ndarray
) -> Advance:
    day = today.day_of(members, states)
    schedule: Schedule = compiled.first_steps(x, day)
    is_whole = today.plan.kept == today.plan.case.time.count and not today.plan.looks_ahead
    cost = value.cost if is_whole and not compiled.has_estimated_cost else cost_of(day, schedule)
    return Advance(value, cost, flattened(after_schedule(day, states, schedule)))
