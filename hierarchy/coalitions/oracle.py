"""The cost oracle of a case: what any coalition of its members would pay on its own."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial, reduce
from pathlib import Path

import numpy as np

from allocation.game import MOST_ENUMERATED_PLAYERS
from cases.errors import listed
from hierarchy.coalitions.aggregate import Aggregate
from hierarchy.coalitions.blocking import best_deviation
from hierarchy.coalitions.budgets import own_meter_budget, usual_budget, work_limit_for_coalitions
from hierarchy.coalitions.guided import MOST_MISSING_SHARE, Guide, needs_a_guide
from hierarchy.coalitions.membership import Membership
from hierarchy.coalitions.runs import Job, Outcome, Solved, Value, cut_into_runs, outcome_of, solve_cold, value_run
from hierarchy.coalitions.shortcuts import Shortcuts
from hierarchy.coalitions.start_states import Start, StartStates, Track
from hierarchy.coalitions.store import Store, game_key
from hierarchy.coalitions.surrogate import AggregatedCosts, PriceBounds, surrogate_for
from hierarchy.solving.case_program import CompiledCase
from hierarchy.solving.diagnosis import explain_infeasible
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.options import Options, amount
from hierarchy.solving.solver import Solver
from hierarchy.solving.work_limits import one_of_many
from hierarchy.solving.workers import run_tasks
from objectives.schedule import Schedule

_FEWEST_TASKS = 8
"""Where one piece of work keeps all workers waiting, it is cut into at least this many tasks."""
_ALONE_AT_ONCE = 32


class CoalitionCosts:
    """Call it with members to get their least cost. Each coalition is solved once.

    With `starts`, each coalition plans from its own state, and its cost is that of the plan's first day.
    """

    def __init__(self, compiled: CompiledCase, options: Options, starts: StartStates | None = None) -> None:
        self.compiled, self.case, self.options = compiled, compiled.case, options
        self.starts = starts
        self.members = self.case.members
        self.grand_coalition = (1 << len(self.members)) - 1
        self.membership = Membership.of(compiled)
        self.solves = 0
        """How many coalitions were solved, rather than recalled."""
        self.search_seconds = options.seconds
        self._bits = {member: 1 << index for index, member in enumerate(self.members)}
        self._shortcuts = Shortcuts(starts.plan if starts else self.case)
        self._known: dict[int, Value] = {0: Value(0.0)}
        self._days: dict[int, Track] = {}
        self._grand: Solved | None = None
        self._store = None if options.store is None else Store(Path(options.store), game_key(compiled, options))
        self._has_unkept = False
        self._stored = self._store.read() if self._store else {}
        if options.must_reach_gap:
            self._stored = {mask: row for mask, row in self._stored.items() if not Value(*row).cut_short}

    def __call__(self, members: Iterable[str]) -> float:
        return self.batch([members])[0]

    def batch(self, coalitions: Iterable[Iterable[str]]) -> list[float]:
        """The costs of many coalitions, solved on all workers."""
        masks = self._valued(coalitions)
        found = self._days if self.starts else self._known
        return [found[mask].cost for mask in masks]

    def values(self, coalitions: Iterable[Iterable[str]]) -> list[Value]:
        """The costs of whole plans, with their gaps. A coalition without a schedule is named in an error."""
        return [self._known[mask] for mask in self._valued(coalitions)]

    @property
    def tracks(self) -> dict[int, Track]:
        """With start states, where each coalition that was valued stands after the day."""
        if self.starts is None:
            return {}
        before = self.starts.before
        days = sorted(self._days.items())
        return {mask: Track(before.track(mask).cost + day.cost, day.states) for mask, day in days}

    @property
    def twins(self) -> list[list[str]]:
        """The groups of members that are alike. With start states, they must have fared alike so far too."""
        if self.starts is None or (so_far := self.starts.before.shares) is None:
            return self._shortcuts.twins
        alike = defaultdict(list)
        for number, members in enumerate(self._shortcuts.twins):
            for member in members:
                alike[number, so_far[member], self.starts.before.track(self._bits[member]).cost].append(member)
        return list(alike.values())

    @property
    def excess(self) -> float:
        """The most by which any cost given so far may be too high."""
        return max(value.excess for value in self._known.values())

    @property
    def tolerance(self) -> float:
        """The same, as a share of the largest cost."""
        largest = max(abs(value.cost) for value in self._known.values() if value.cost < math.inf)
        return self.excess / (largest or 1.0)

    @property
    def notes(self) -> list[str]:
        """What a reader of these costs must be told."""
        notes = []
        values = [value for mask, value in self._known.items() if mask]
        if short := [value for value in values if value.cut_short]:
            # A Shapley share is a mean of differences between two costs, each too high by at most the excess.
            effect = f"That can move a Shapley share by at most {amount(self.excess, self.case.currency)}."
            what = f"{len(short):,} of {len(values):,} coalitions' solves"
            widest = max(short, key=lambda value: value.excess)  # In money: a cost near zero inflates its share.
            notes.append(self.options.cut_short(what, widest.gap, "the widest", effect))
        if self._has_unkept:
            notes.append(
                f"The store {self.options.store} is read-only. The coalitions that it lacks were solved, but not "
                "kept. To keep them, make the file and its folder writable."
            )
        return notes

    @property
    def budget(self) -> int:
        """A number of coalitions that is quick to value, unless the group's size demands more."""
        is_large = len(self.members) > MOST_ENUMERATED_PLAYERS
        if is_large and self.membership.has_sharing:
            return own_meter_budget(self.membership)
        has_close_surrogate = is_large and isinstance(self.surrogate, AggregatedCosts)
        return usual_budget(self.membership, has_close_surrogate=has_close_surrogate)

    @cached_property
    def surrogate(self) -> AggregatedCosts | PriceBounds | None:
        """A cheap oracle with similar values, if there is one. Sampling takes it as a control variate."""
        return surrogate_for(self.membership, self.members, self.options, lambda: self._floors)

    def best_deviation(self, shares: Mapping[str, float], enough: float) -> tuple[list[str], float]:
        """The blocking coalition with the largest excess under these shares, and a bound on any excess."""
        if self.search_seconds == math.inf and self._needs_a_guide:  # Its relaxation is far too loose to help.
            return [], math.inf
        self.options.tell("Searching for a group that would leave", 0, 1)
        membership = self.membership.only(self.mask(list(shares)))
        paid = np.array([shares.get(member, np.nan) for member in self.members])
        options = self.options.bounded()
        if self.search_seconds < math.inf:
            options = replace(options, time_limit=self.search_seconds)
        coalition, excess_bound = best_deviation(membership, paid, enough, options)
        return self.names(coalition), excess_bound

    def mask(self, members: Iterable[str]) -> int:
        """A coalition as a number whose bit i stands for member i."""
        if not isinstance(members, frozenset) or not members <= self._bits.keys():
            members = self.case.check_members(members)
        return sum(map(self._bits.__getitem__, members))

    def names(self, coalition: int) -> list[str]:
        """The members of a coalition given as a number."""
        return [member for member, bit in self._bits.items() if coalition & bit]

    def record_grand(self, value: Value, x: np.ndarray) -> None:
        """Take the compiled case's cheapest solution as the grand coalition's, so that a result's figures agree.

        It is not taken if the grand coalition's own cheapest plans have left it in another state.
        """
        if self.starts and self.starts.states(self.grand_coalition) != self.starts.compiled_states:
            return
        start, x = self._start(self.grand_coalition), x[self.membership.origin]
        outcome = outcome_of(value, self.membership, x, self.grand_coalition, start) if start else Outcome(value)
        self._grand = Solved(outcome, self.membership, x, start)
        self._remember({self.grand_coalition: outcome})

    def grand(self) -> tuple[Value, np.ndarray]:
        """The grand coalition's least cost and solution."""
        solved = self.solved_grand()
        assert solved.x is not None
        return solved.outcome.value, solved.x

    def solved_grand(self) -> Solved:
        """The same, with the program that was solved. It gets the work limit of a first layer."""
        if self._grand is None:
            new_solver = partial(Solver.for_few_solves, options=self.options)
            solved = solve_cold(
                self.membership, self.grand_coalition, self._start(self.grand_coalition), new_solver
            )
            if solved.x is None:
                raise self._infeasible(self.grand_coalition)
            self._grand = solved
            self._remember({self.grand_coalition: solved.outcome})
        return self._grand

    def schedules_alone(self) -> dict[str, Schedule]:
        """Each member's own least-cost schedule. Members that cannot run alone are left out."""
        outcomes, schedules = {}, {}
        size = len(self.members)
        length = min(_ALONE_AT_ONCE, 1 + size // _FEWEST_TASKS)
        groups = [self.members[first : first + length] for first in range(0, size, length)]
        on_this_machine = replace(self.options, cluster=None)
        for group, found in run_tasks(CoalitionCosts._each_alone, self, groups, on_this_machine):
            for member, (outcome, schedule) in zip(group, found, strict=True):
                bit = self._bits[member]
                outcomes[bit] = Outcome(self._known[bit]) if bit in self._known else outcome
                if schedule:
                    schedules[member] = schedule
            self.options.tell("Running each member alone", len(outcomes), size)
        self._remember(outcomes)
        return schedules

    def _each_alone(self, members: list[str]) -> list[tuple[Outcome, Schedule | None]]:
        """Cutting a member out takes as long as the program is large, so it is cut from that of a few."""
        few = self.membership.only(self.mask(members))
        return [self._alone(member, few) for member in members]

    def _alone(self, member: str, few: Membership) -> tuple[Outcome, Schedule | None]:
        bit, is_only_member = self._bits[member], len(self.members) == 1
        if is_only_member and self._grand:
            solved = self._grand
        else:
            new_solver = partial(Solver, options=self.options, work_limit=one_of_many(len(self.members)))
            solved = solve_cold(few.only(bit), bit, self._start(bit), new_solver)
        if solved.x is None:
            return solved.outcome, None
        # Where costs are estimates, the grand coalition's cheapest schedule may be that of a later layer.
        is_least = not solved.outcome.value.cut_short and not (solved.membership.estimated and is_only_member)
        compiled = solved.start.compiled if solved.start else self.compiled
        x = solved.membership.widened(solved.x, compiled)
        return solved.outcome, compiled.schedule(x, [member], is_least=is_least)

    def _start(self, coalition: int) -> Start | None:
        return self.starts.of(coalition) if self.starts else None

    def _pieces(self, coalition: int) -> list[int]:
        """With start states there is no shortcut: twins may start apart, and each coalition needs its state."""
        return [coalition] if self.starts else self._shortcuts.pieces(coalition)

    @cached_property
    def _needs_a_guide(self) -> bool:
        if self.starts:  # The group's schedule may be out of reach from another state.
            return False
        return len(self.members) > MOST_ENUMERATED_PLAYERS and needs_a_guide(self.membership, self.options)

    @cached_property
    def _guide(self) -> Guide:
        return Guide.of(self.membership, self.grand()[1], self._floors, self.options)

    @cached_property
    def _floors(self) -> np.ndarray:
        """What each group of owners costs at the grand coalition's dual prices."""
        self.grand()  # If there is no schedule, this says why.
        return Aggregate.exact(self.membership).costs_at_own_prices(replace(self.options, time_limit=None))

    def _valued(self, coalitions: Iterable[Iterable[str]]) -> list[int]:
        """The coalitions as numbers, once all have a value."""
        masks = [self.mask(members) for members in coalitions]
        if self.starts and self.grand_coalition in masks:
            self.solved_grand()
        pieces = {mask: self._pieces(mask) for mask in masks if mask not in self._known}
        self._solve({piece for group in pieces.values() for piece in group} - self._known.keys())
        for mask, group in pieces.items():
            self._known[mask] = reduce(Value.plus, map(self._known.__getitem__, group))
        if infeasible := [mask for mask in masks if math.isinf(self._known[mask].cost)]:
            raise self._infeasible(min(infeasible, key=int.bit_count))
        return masks

    def _solve(self, coalitions: set[int]) -> None:
        size, near = len(self.members), set()
        if self._needs_a_guide:
            near = {mask for mask in coalitions if 0 < size - mask.bit_count() <= 1 + MOST_MISSING_SHARE * size}
        self._solve_runs(coalitions - near, is_guided=False)
        self._solve_runs(near, is_guided=True)

    def _solve_runs(self, coalitions: set[int], *, is_guided: bool) -> None:
        """Runs are cut before the store is asked, so a resumed run repeats the very solves of an unbroken one."""
        ordered = self._shortcuts.in_order(list(coalitions))
        # Days with start states wait for each other, so all workers must share the coalitions of one day.
        most_length = 1 + len(ordered) // _FEWEST_TASKS if self.starts else math.inf
        runs = cut_into_runs(ordered, len(self.members), self.membership.program.width, most_length)
        tasks = [missing for run in runs if (missing := [mask for mask in run if mask not in self._stored])]
        recalled = {mask: Value(*self._stored[mask]) for mask in coalitions & self._stored.keys()}
        self._known |= recalled
        done = len(recalled)
        if not tasks:
            return
        self.options.tell("Valuing coalitions", done, len(ordered))
        membership = self._guide.membership if is_guided else self.membership
        job = Job(membership, self.options.for_worker(), work_limit_for_coalitions(self.membership), self.starts)
        for run, found in run_tasks(value_run, job, tasks, self.options):
            outcomes = dict(zip(run, found, strict=True))
            if is_guided:
                outcomes = {mask: self._guide.with_true_gap(own.value, mask) for mask, own in outcomes.items()}
            self._remember(outcomes)
            self.solves += len(run)
            done += len(run)
            self.options.tell("Valuing coalitions", done, len(ordered))

    def _remember(self, outcomes: Mapping[int, Outcome]) -> None:
        values = {mask: outcome.value for mask, outcome in outcomes.items()}
        self._known |= values
        self._days |= {mask: outcome.day for mask, outcome in outcomes.items() if outcome.day}
        if self._store:
            self._store.write(item for item in values.items() if item[0] not in self._stored)
            if self._store.is_read_only and not self._has_unkept:
                pieces = (piece for mask in values for piece in self._pieces(mask))
                self._has_unkept = any(piece not in self._stored for piece in pieces)

    def _infeasible(self, coalition: int) -> InfeasibleError:
        members, start = self.names(coalition), self._start(coalition)
        heading = f"The coalition {listed(members)} has no schedule on its own."
        return explain_infeasible(start.compiled.case if start else self.case.only(members), self.options, heading)
