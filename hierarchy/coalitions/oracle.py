"""The cost oracle of a case: what any coalition of its members would pay on its own."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from pathlib import Path

import numpy as np

from allocation.game import MOST_ENUMERATED_PLAYERS
from cases.digest import digest
from cases.errors import listed
from cases.schema.case import Case
from hierarchy.coalitions.aggregate import Aggregate
from hierarchy.coalitions.blocking import best_deviation
from hierarchy.coalitions.guided import MOST_MISSING_SHARE, Guide, needs_a_guide
from hierarchy.coalitions.membership import Membership
from hierarchy.coalitions.runs import Value, at_true_cost, cut_into_runs, solve_one, value_run
from hierarchy.coalitions.shortcuts import Shortcuts
from hierarchy.coalitions.store import Store
from hierarchy.coalitions.surrogate import AggregatedCosts, PriceBounds, surrogate_for
from hierarchy.solving.case_program import CompiledCase
from hierarchy.solving.diagnosis import explain_infeasible
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.options import Options, amount
from hierarchy.solving.solver import Solver
from hierarchy.solving.work_limits import WorkLimit, one_of_many
from hierarchy.solving.workers import run_tasks
from objectives.schedule import Schedule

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
_MOST_QUICK_CALLS, _FEWEST_FREE_CALLS = 600, 80
_USUAL_SAMPLE = 300
_ALONE_AT_ONCE = 32
_BUDGET_COLUMNS = 5_000_000
_OWN_METER_COLUMNS, _FEWEST_OWN_METER_CALLS = 3_000_000, 18
_SEARCH_COST = 3
"""A coalition whose meters would gain by running both ways takes as long as this many others."""


def work_limit_for_coalitions(membership: Membership) -> WorkLimit:
    """The effort for each of as many coalitions as shares usually take."""
    size = membership.needs.shape[1]
    return one_of_many(
        2**size if size <= MOST_ENUMERATED_PLAYERS else _USUAL_SAMPLE, own_meters=membership.has_sharing
    )


def gaps_note(values: Sequence[Value], case: Case, options: Options) -> list[str]:
    """A note if any of these solves was cut short."""
    if not (short := [value for value in values if value.cut_short]):
        return []
    # A Shapley share is a mean of differences between two costs, each too high by at most the excess.
    most = amount(max(value.excess for value in values), case.currency)
    what = f"{len(short):,} of {len(values):,} coalitions' solves"
    widest = max(short, key=lambda value: value.excess)  # In money: a cost near zero inflates its share.
    return [options.cut_short(what, widest.gap, "the widest", f"That can move a Shapley share by at most {most}.")]


class CoalitionCosts:
    """Call it with members to get their least cost. Each coalition is solved once."""

    def __init__(self, compiled: CompiledCase, options: Options) -> None:
        self.compiled, self.case, self.options = compiled, compiled.case, options
        self.members = self.case.members
        self.membership = Membership.of(compiled)
        self.solves = 0
        """How many coalitions were solved, rather than recalled."""
        self.search_seconds = options.seconds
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
                False,  # Keys of format 1 have this.
                MODEL_VERSION,
                *(["true costs"] if compiled.has_estimated_cost else ()),
            )
            self._store = Store(Path(options.store), game)
        self._stored = self._store.read() if self._store else {}
        if options.must_reach_gap:
            self._stored = {mask: row for mask, row in self._stored.items() if not Value(*row).cut_short}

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
            self._known[mask] = reduce(Value.plus, map(self._known.__getitem__, group))
        if infeasible := [mask for mask in masks if math.isinf(self._known[mask].cost)]:
            raise self._infeasible(min(infeasible, key=int.bit_count))
        return [self._known[mask] for mask in masks]

    @property
    def excess(self) -> float:
        """The most by which any cost given so far may be too high."""
        return max(value.excess for value in self._known.values())

    @property
    def tolerance(self) -> float:
        """The same, as a share of the largest cost."""
        return self.excess / (
            max(abs(value.cost) for value in self._known.values() if value.cost < math.inf) or 1.0
        )

    @property
    def notes(self) -> list[str]:
        """What a reader of these costs must be told."""
        notes = gaps_note([value for mask, value in self._known.items() if mask], self.case, self.options)
        if self._has_unkept:
            notes.append(
                f"The store {self.options.store} is read-only. The coalitions that it lacks were solved, but not "
                "kept. To keep them, make the file and its folder writable."
            )
        return notes

    @property
    def budget(self) -> int:
        """A number of coalitions that is quick to value, unless the group's size demands more."""
        size, quick = len(self.members), min(_MOST_QUICK_CALLS, _BUDGET_COLUMNS // self.membership.program.width)
        if size > MOST_ENUMERATED_PLAYERS and self.membership.has_sharing:
            program = self.membership.program
            free = (
                _OWN_METER_COLUMNS
                // program.width
                // (_SEARCH_COST if program.complementarity.violation_pays.any() else 1)
            )
            return 2 * size + int(np.clip(free, _FEWEST_OWN_METER_CALLS, _MOST_QUICK_CALLS // 2))
        if size > MOST_ENUMERATED_PLAYERS and isinstance(self.surrogate, AggregatedCosts):
            return 2 * size + max(_FEWEST_FREE_CALLS, quick // 2)
        return max(8 * size, quick)

    @cached_property
    def surrogate(self) -> AggregatedCosts | PriceBounds | None:
        """A cheap oracle with similar values, if there is one."""
        return surrogate_for(self.membership, self.members, self.options, lambda: self._floors)

    def best_deviation(self, shares: Mapping[str, float], enough: float) -> tuple[list[str], float]:
        """The coalition that gains most by leaving, and a ceiling on what any can gain."""
        if self.search_seconds == math.inf and self._needs_a_guide:  # Its relaxation is far too loose to help.
            return [], math.inf
        self.options.tell("Searching for a group that would leave", 0, 1)
        membership = self.membership.only(self.mask(list(shares)))
        paid = np.array([shares.get(member, np.nan) for member in self.members])
        options = self.options.bounded()
        if self.search_seconds < math.inf:
            options = replace(options, time_limit=self.search_seconds)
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
            value, solution = solve_one(
                self.membership, Solver.for_few_solves(self.membership.program, self.options)
            )
            if solution is None:
                raise self._infeasible(self.mask(self.members))
            value = at_true_cost(value, self.membership, solution.x, self.mask(self.members))
            self._grand = value, solution.x
            self._remember({self.mask(self.members): value})
        return self._grand

    def schedules_alone(self) -> dict[str, Schedule]:
        """Each member's own least-cost schedule. Members that cannot run alone are left out."""
        values, schedules = {}, {}
        size = len(self.members)
        length = min(_ALONE_AT_ONCE, 1 + size // 8)
        groups = [self.members[start : start + length] for start in range(0, size, length)]
        for group, found in run_tasks(
            CoalitionCosts._each_alone, self, groups, replace(self.options, cluster=None)
        ):
            for member, (value, schedule) in zip(group, found, strict=True):
                values[self._bits[member]] = self._known.get(self._bits[member], value)
                if schedule:
                    schedules[member] = schedule
            self.options.tell("Running each member alone", len(values), size)
        self._remember(values)
        return schedules

    def _each_alone(self, members: list[str]) -> list[tuple[Value, Schedule | None]]:
        """Cutting a member out takes as long as the program is large, so it is cut from that of a few."""
        few = self.membership.only(self.mask(members))
        return [self._alone(member, few.only(self._bits[member])) for member in members]

    def _alone(self, member: str, own: Membership) -> tuple[Value, Schedule | None]:
        if len(self.members) == 1 and self._grand:
            own, (value, solved) = self.membership, self._grand
        else:
            value, solution = solve_one(
                own, Solver(own.program, self.options, work_limit=one_of_many(len(self.members)))
            )
            if solution is None:
                return value, None
            solved = solution.x
            value = at_true_cost(value, own, solved, self._bits[member])
        x = np.zeros(self.compiled.program.width)
        x[own.origin] = solved
        # Where costs are estimates, the whole group's cheapest schedule may be that of a later layer.
        is_least = not value.cut_short and not (own.estimated and len(self.members) == 1)
        return value, self.compiled.schedule(x, [member], is_least=is_least)

    @cached_property
    def _needs_a_guide(self) -> bool:
        return len(self.members) > MOST_ENUMERATED_PLAYERS and needs_a_guide(self.membership, self.options)

    @cached_property
    def _guide(self) -> Guide:
        return Guide.of(self.membership, self.grand()[1], self._floors, self.options)

    @cached_property
    def _floors(self) -> np.ndarray:
        """What each group of owners costs at the whole group's dual prices."""
        self.grand()  # If there is no schedule, this says why.
        return Aggregate.exact(self.membership).costs_at_own_prices(replace(self.options, time_limit=None))

    def _solve(self, coalitions: set[int]) -> None:
        size, near = len(self.members), set()
        if self._needs_a_guide:
            near = {mask for mask in coalitions if 0 < size - mask.bit_count() <= 1 + MOST_MISSING_SHARE * size}
        self._solve_runs(coalitions - near, is_guided=False)
        self._solve_runs(near, is_guided=True)

    def _solve_runs(self, coalitions: set[int], *, is_guided: bool) -> None:
        """Runs are cut before the store is asked, so a resumed run repeats the very solves of an unbroken one."""
        ordered = self._shortcuts.in_order(list(coalitions))
        runs = cut_into_runs(ordered, len(self.members), self.membership.program.width)
        tasks = [missing for run in runs if (missing := [mask for mask in run if mask not in self._stored])]
        recalled = {mask: Value(*self._stored[mask]) for mask in coalitions & self._stored.keys()}
        self._known |= recalled
        done = len(recalled)
        if not tasks:
            return
        self.options.tell("Valuing coalitions", done, len(ordered))
        work_limit = work_limit_for_coalitions(self.membership)
        shared = (self._guide.membership if is_guided else self.membership, self.options.for_worker(), work_limit)
        for run, values in run_tasks(value_run, shared, tasks, self.options):
            values = list(map(self._guide.with_true_gap, values, run)) if is_guided else values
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
