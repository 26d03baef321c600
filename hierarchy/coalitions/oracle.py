"""The cost oracle of a case: what any coalition of its members would pay on its own."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from cases.digest import digest
from cases.errors import listed
from hierarchy.coalitions.leavers import SEARCH_SECONDS, best_deviation
from hierarchy.coalitions.membership import Membership
from hierarchy.coalitions.runs import Value, at_true_cost, solve_one, value_run
from hierarchy.coalitions.shortcuts import Shortcuts
from hierarchy.coalitions.store import Store
from hierarchy.coalitions.surrogate import PriceBounds
from hierarchy.solving.case_program import CompiledCase
from hierarchy.solving.diagnosis import explain_infeasible
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.options import Options
from hierarchy.solving.solver import Solver
from hierarchy.solving.workers import run_tasks
from objectives.schedule import Schedule

MOST_MEMBERS_UNASKED = 12
"""Up to this size, all coalitions are valued without being asked for."""
MODEL_VERSION = 1
"""Part of the key in a store. Raise it when a correction changes what a coalition costs."""
_LABELS: dict[str, object] = {
    "name": "",
    "description": "",
    "currency": "",
    "layers": None,
    "peak_period": None,
    "variants": {},
}
_MOST_RUN_LENGTH = 64
_RUN_COLUMNS = 600_000
_BUDGET_COLUMNS = 5_000_000


class CoalitionCosts:
    """Call it with members to get their least cost. Each coalition is solved once."""

    def __init__(self, compiled: CompiledCase, options: Options, *, relaxed: bool = False) -> None:
        self.compiled, self.case, self.options = compiled, compiled.case, options
        self.members = self.case.members
        self.membership = Membership.of(compiled).relaxed() if relaxed else Membership.of(compiled)
        self.solves = 0
        """How many coalitions were solved, rather than recalled."""
        self.search_seconds = SEARCH_SECONDS if options.time_limit is None else options.time_limit
        self._bits = {member: 1 << index for index, member in enumerate(self.members)}
        self._shortcuts = Shortcuts(self.case)
        self._known: dict[int, Value] = {0: Value(0.0)}
        self._grand: tuple[Value, np.ndarray] | None = None
        self._store, self._has_unkept = None, False
        if options.store is not None:
            game = digest(
                self.case.model_copy(update=_LABELS),
                *([vars(s) for s in self.case.scenarios] if self.case.is_two_stage else ()),
                float(options.gap),
                options.seconds,
                relaxed,
                MODEL_VERSION,
                *(["true costs"] if compiled.has_estimated_cost else ()),
            )
            self._store = Store(Path(options.store), game)
        self._stored = self._store.read() if self._store else {}

    def __call__(self, members: Iterable[str]) -> float:
        return self.batch([members])[0]

    def batch(self, coalitions: Iterable[Iterable[str]]) -> list[float]:
        """The costs of many coalitions, solved on all workers."""
        return [value.cost for value in self.values(coalitions)]

    def values(self, coalitions: Iterable[Iterable[str]]) -> list[Value]:
        """The costs with their gaps. A coalition without a schedule raises an error that names it."""
        masks = [self.mask(members) for members in coalitions]
        pieces = {mask: self._shortcuts.pieces(mask) for mask in masks if mask not in self._known}
        self._solve({piece for group in pieces.values() for piece in group} - self._known.keys())
        for mask, group in pieces.items():
            costs, gaps, cut_short = zip(*map(self._known.__getitem__, group), strict=True)
            self._known[mask] = Value(sum(costs), max(gaps), any(cut_short))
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
        notes = []
        if gaps:
            notes.append(
                f"The time limit cut the solves of {len(gaps)} coalitions short, at gaps of up to {max(gaps):.3%}."
            )
        oracles = (self, vars(self).get("surrogate"))
        if any(isinstance(oracle, CoalitionCosts) and oracle._has_unkept for oracle in oracles):
            notes.append(
                f"The store {self.options.store} is read-only. The coalitions that it lacks were solved, but not "
                "kept. To keep them, make the file and its folder writable."
            )
        return notes

    @property
    def budget(self) -> int:
        """A number of coalitions that is quick to value, unless the group's size demands more."""
        return max(8 * len(self.members), min(600, _BUDGET_COLUMNS // self.membership.program.width))

    @cached_property
    def surrogate(self) -> "CoalitionCosts | PriceBounds | None":
        """For a large group, bounds from dual prices; for a small one with commitments, the LP relaxation."""
        program = self.membership.program
        if len(self.members) > MOST_MEMBERS_UNASKED:
            return PriceBounds(
                self.membership,
                self.members,
                max(100, min(400, 8 * len(self.members), _BUDGET_COLUMNS // program.width)),
                self.options,
            )
        return CoalitionCosts(self.compiled, self.options, relaxed=True) if program.integer.any() else None

    def best_deviation(self, shares: Mapping[str, float], enough: float) -> tuple[list[str], float]:
        """The coalition that gains most by leaving, and a ceiling on what any can gain."""
        self.options.tell("Searching for a group that would leave", 0, 1)
        membership = self.membership.only(self.mask(list(shares)))
        paid = np.array([shares.get(member, np.nan) for member in self.members])
        options = replace(self.options, time_limit=self.search_seconds)
        coalition, ceiling = best_deviation(membership, paid, enough, options)
        return self.names(coalition), ceiling

    def mask(self, members: Iterable[str]) -> int:
        """A coalition as a number whose bit i stands for member i."""
        if not isinstance(members, frozenset) or not members <= self._bits.keys():
            members = self.case.check_members(members)
        return sum(map(self._bits.__getitem__, members))

    def names(self, coalition: int) -> list[str]:
        """The members of a coalition given as a number."""
        return [member for member, bit in self._bits.items() if coalition & bit]

    def record_grand(self, value: Value, x: np.ndarray) -> None:
        """Take the whole group's solution from elsewhere, so that all figures of one result agree."""
        self._grand = value, x[self.membership.origin]
        self._remember({self.mask(self.members): value})

    def grand(self) -> tuple[Value, np.ndarray]:
        """The whole group's least cost and solution."""
        if self._grand is None:
            value, solution = solve_one(self.membership, Solver(self.membership.program, self.options))
            if solution is None:
                raise self._infeasible(self.mask(self.members))
            value = at_true_cost(value, self.membership, solution.x, self.mask(self.members))
            self._grand = value, solution.x
            self._remember({self.mask(self.members): value})
        return self._grand

    def schedules_alone(self) -> dict[str, Schedule]:
        """Each member's own least-cost schedule. Members that cannot run alone are left out."""
        values, schedules = {}, {}
        runs = run_tasks(CoalitionCosts._alone, self, self.members, replace(self.options, cluster=None))
        for done, (member, (value, schedule)) in enumerate(runs, 1):
            self.options.tell("Running each member alone", done, len(self.members))
            values[self._bits[member]] = self._known.get(self._bits[member], value)
            if schedule:
                schedules[member] = schedule
        self._remember(values)
        return schedules

    def _alone(self, member: str) -> tuple[Value, Schedule | None]:
        own = self.membership.only(self._bits[member])
        if len(self.members) == 1 and self._grand:
            value, solved = self._grand
        else:
            value, solution = solve_one(own, Solver(own.program, self.options))
            if solution is None:
                return value, None
            solved = solution.x
            value = at_true_cost(value, own, solved, self._bits[member])
        x = np.zeros(self.compiled.program.width)
        x[own.origin] = solved
        # Where costs are estimates, the whole group's cheapest schedule may be that of a later layer.
        is_least = not value.cut_short and not (own.estimated and len(self.members) == 1)
        return value, self.compiled.schedule(x, [member], is_least=is_least)

    def _solve(self, coalitions: set[int]) -> None:
        """Runs are cut before the store is asked, so a resumed run repeats the very solves of an unbroken one."""
        ordered = self._shortcuts.in_order(list(coalitions))
        length = max(8, min(_MOST_RUN_LENGTH, _RUN_COLUMNS // self.membership.program.width))
        runs = (ordered[start : start + length] for start in range(0, len(ordered), length))
        tasks = [missing for run in runs if (missing := [mask for mask in run if mask not in self._stored])]
        recalled = {mask: Value(*self._stored[mask]) for mask in coalitions & self._stored.keys()}
        self._known |= recalled
        done = len(recalled)
        for run, values in run_tasks(value_run, (self.membership, self.options.for_worker()), tasks, self.options):
            self._remember(dict(zip(run, values, strict=True)))
            self.solves += len(run)
            done += len(run)
            self.options.tell("Valuing coalitions", done, len(ordered))

    def _remember(self, values: Mapping[int, Value]) -> None:
        self._known |= values
        if self._store:
            self._store.write(item for item in values.items() if item[0] not in self._stored)
            if self._store.is_read_only and not self._has_unkept:
                pieces = (piece for mask in values for piece in self._shortcuts.pieces(mask))
                self._has_unkept = any(piece not in self._stored for piece in pieces)

    def _infeasible(self, coalition: int) -> InfeasibleError:
        members = self.names(coalition)
        heading = f"The coalition {listed(members)} has no schedule on its own."
        return explain_infeasible(self.case.only(members), self.options, heading)
