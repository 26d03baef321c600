"""The cost oracle of a case: what any coalition of its members would pay on its own."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_

import numpy as np

from cases.errors import listed
from hierarchy.compiled import OBJECTIVE, CompiledCase
from hierarchy.diagnosis import explain_infeasible
from hierarchy.errors import InfeasibleError
from hierarchy.highs import Solution
from hierarchy.membership import Membership
from hierarchy.options import Options
from hierarchy.solver import Solver, gap_of
from hierarchy.workers import run_tasks
from objectives.schedule import Schedule

_RUN_LENGTH = 64


@dataclass(frozen=True)
class Value:
    """A coalition's least cost, which is infinite if it has no schedule."""

    cost: float
    gap: float = 0.0
    cut_short: bool = False


def _value(solution: Solution, solver: Solver) -> Value:
    return Value(solution.value, gap_of(solution, solver.program.forms["cost"]), solution.cut_short)


def _value_run(shared: tuple[Membership, Options], coalitions: Sequence[int]) -> list[Value]:
    """Value similar coalitions on one LP, switching members by bounds. It starts cold, so it repeats exactly."""
    membership, options = shared
    membership = membership.only(reduce(or_, coalitions))
    program = membership.program
    solver = Solver(program, options)
    values = []
    for coalition in coalitions:
        rows, columns = membership.present(coalition)
        solver.set_rows(np.where(rows, program.row_lower, 0), np.where(rows, program.row_upper, 0))
        solver.set_columns(np.where(columns, program.lower, 0), np.where(columns, program.upper, 0))
        try:
            values.append(_value(solver.minimise(program.forms["cost"]), solver))
        except InfeasibleError:
            values.append(Value(math.inf))
    return values


def _gray_rank(coalition: int) -> int:
    """The place of a coalition in the order in which neighbours differ by one member."""
    shift = 1
    while coalition >> shift:
        coalition ^= coalition >> shift
        shift *= 2
    return coalition


class CoalitionCosts:
    """Call it with members to get their least cost. Each coalition is solved once."""

    def __init__(self, compiled: CompiledCase, options: Options) -> None:
        self.compiled, self.case, self.options = compiled, compiled.case, options
        self.members = self.case.members
        self.membership = Membership.of(compiled)
        self._bits = {member: 1 << index for index, member in enumerate(self.members)}
        self._known: dict[int, Value] = {0: Value(0.0)}

    def __call__(self, members: Iterable[str]) -> float:
        return self.batch([members])[0]

    def batch(self, coalitions: Iterable[Iterable[str]]) -> list[float]:
        """The costs of many coalitions, solved on all workers."""
        return [value.cost for value in self.values(coalitions)]

    def values(self, coalitions: Iterable[Iterable[str]]) -> list[Value]:
        """The costs with their gaps. A coalition without a schedule raises an error that names it."""
        masks = [self.mask(members) for members in coalitions]
        self._solve(masks)
        if infeasible := [mask for mask in masks if math.isinf(self._known[mask].cost)]:
            raise self._infeasible(min(infeasible, key=int.bit_count))
        return [self._known[mask] for mask in masks]

    @property
    def tolerance(self) -> float:
        """The widest relative gap among the costs given so far."""
        return max(value.gap for value in self._known.values())

    @property
    def notes(self) -> list[str]:
        """What a reader of these costs must be told."""
        gaps = [value.gap for value in self._known.values() if value.cut_short]
        if not gaps:
            return []
        return [f"The time limit cut the solves of {len(gaps)} coalitions short, at gaps of up to {max(gaps):.3%}."]

    def mask(self, members: Iterable[str]) -> int:
        """A coalition as a number whose bit i stands for member i."""
        if not isinstance(members, frozenset) or not members <= self._bits.keys():
            members = self.case.check_members(members)
        return sum(map(self._bits.__getitem__, members))

    def names(self, coalition: int) -> list[str]:
        """The members of a coalition given as a number."""
        return [member for member, bit in self._bits.items() if coalition & bit]

    def record(self, members: Iterable[str], value: Value) -> None:
        """Take a cost found elsewhere, so that all figures of one result agree."""
        self._known[self.mask(members)] = value

    def schedules_alone(self) -> dict[str, Schedule]:
        """Each member's own least-cost schedule. Members that cannot run alone are left out."""
        schedules = {}
        runs = run_tasks(CoalitionCosts._alone, self, self.members, self.options)
        for done, (member, (value, schedule)) in enumerate(runs, 1):
            self.options.tell("Running each member alone", done, len(self.members))
            self._known.setdefault(self._bits[member], value)
            if schedule:
                schedules[member] = schedule
        return schedules

    def _alone(self, member: str) -> tuple[Value, Schedule | None]:
        solver = Solver(self.membership.only(self._bits[member]).program, self.options)
        try:
            solution = solver.minimise(solver.program.forms["cost"])
        except InfeasibleError:
            return Value(math.inf), None
        x = np.zeros(self.compiled.program.width)
        columns = np.flatnonzero(self.compiled.part_of_column != OBJECTIVE)
        x[columns[self.membership.present(self._bits[member])[1]]] = solution.x
        return _value(solution, solver), self.compiled.schedule(x, [member])

    def _solve(self, coalitions: Iterable[int]) -> None:
        missing = sorted(set(coalitions) - self._known.keys(), key=_gray_rank)
        runs = [missing[start : start + _RUN_LENGTH] for start in range(0, len(missing), _RUN_LENGTH)]
        shared = (self.membership, replace(self.options, progress=None))
        done = 0
        for run, values in run_tasks(_value_run, shared, runs, self.options):
            self._known.update(zip(run, values, strict=True))
            done += len(run)
            self.options.tell("Valuing coalitions", done, len(missing))

    def _infeasible(self, coalition: int) -> InfeasibleError:
        members = self.names(coalition)
        heading = f"The coalition {listed(members)} has no schedule on its own."
        return explain_infeasible(self.case.only(members), self.options, heading)
