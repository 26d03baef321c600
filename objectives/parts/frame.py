"""What a block is given, and what it may declare besides its equations and its `Terms`."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from cases.schema.case import Case
from objectives.implied_bounds import ImpliedBounds
from objectives.inventory import Dock, PartEntry
from objectives.parts.terms import Relation, Term, Terms

_STEERING = 50.0


@dataclass
class ComplementarityPair:
    """Two sets of flows of which only one may run, with the most that each can carry.

    The solver adds the binary for a pair only once a solution violates it.
    """

    first: list[Any]
    second: list[Any]
    first_kw: float
    second_kw: float
    step: int
    violation_pays: bool
    """Whether the relaxation may gain by a violation, so that it takes a search to avoid one."""


@dataclass
class Slack:
    """A way to break a rule, used only to explain why a case is infeasible."""

    amounts: Any
    weight: float
    part: PartEntry
    explain: Callable[[int, float], str] | None = None
    """Puts a step and an amount into words. Without it, the amount is power missing at the part's bus."""


class ArtificiallyBounded(NamedTuple):
    """A variable with an artificial bound. `ceiling` is its real bound, up to which the solver may widen that."""

    part: PartEntry
    variable: Any
    ceiling: float


class StorageFlows(NamedTuple):
    """What a battery takes in and gives out, and the most that it can."""

    flows_kw: tuple[pyo.Var, pyo.Var]
    limits_kw: tuple[float, float]


class Built(NamedTuple):
    """A part's block, and the terms that it gave."""

    block: pyo.Block
    terms: Terms


@dataclass
class Frame:
    """The surroundings of the blocks of one model."""

    case: Case
    bounds: ImpliedBounds
    elastic: bool = False
    complementarity: dict[Any, ComplementarityPair] = field(default_factory=dict)
    slacks: list[Slack] = field(default_factory=list)
    seldom_binding: list[Any] = field(default_factory=list)
    """Constraints that runs over many coalitions leave out until a solution breaks one."""
    artificially_bounded: list[ArtificiallyBounded] = field(default_factory=list)
    starts: dict[str, list[Any]] = field(default_factory=dict)
    """By part, the variables that are held at its state before the first step. See `start_values`."""
    stores: dict[str, list[StorageFlows]] = field(default_factory=lambda: defaultdict(list))
    """The batteries at each bus."""
    _built: dict[tuple[str, str, bool], Built] = field(default_factory=dict)
    """By member, name and whether it is a dock, since a truck may be named "load" too."""

    def add_built(self, part: PartEntry, block: pyo.Block, terms: Terms) -> None:
        """Let later parts find this one's block."""
        self._built[part.member, part.name, isinstance(part.spec, Dock)] = Built(block, terms)

    def built(self, member: str, name: str, *, is_dock: bool = False) -> Built:
        """A part that is already built, for rows that span several parts."""
        return self._built[member, name, is_dock]

    @cached_property
    def has_company(self) -> np.ndarray:
        """The steps in which at least two members take part. One alone shares nothing."""
        return self.case.membership.sum(axis=0) > 1

    @property
    def steps(self) -> range:
        """The steps of the horizon."""
        return range(self.case.time.count)

    @property
    def step_h(self) -> float:
        """Δt."""
        return self.case.time.step_h

    def add_complementarity(
        self, key: Any, first: pyo.Var, second: pyo.Var, limits_kw: tuple[Any, Any], pays: Any = False
    ) -> None:
        """Forbid two flows to run in the same step. Flows under the same key form one complementarity pair."""
        first_kw, second_kw, pays = (
            np.broadcast_to(values, len(self.steps)).tolist() for values in (*limits_kw, pays)
        )
        for t in self.steps:
            if (pair := self.complementarity.get((key, t))) is None:
                pair = self.complementarity[key, t] = ComplementarityPair([], [], 0.0, 0.0, t, pays[t])
            pair.first.append(first[t])
            pair.second.append(second[t])
            pair.first_kw = max(pair.first_kw, first_kw[t])
            pair.second_kw = max(pair.second_kw, second_kw[t])

    def add_artificial_bounds(self, part: PartEntry, power_kw: pyo.Var) -> None:
        """Give an artificial bound to a flow whose own is infinite or huge. The solver widens it if it binds."""
        bound_kw = self.bounds.artificial_bound_kw
        for variable in power_kw.values():
            most_kw = np.inf if variable.ub is None else variable.ub
            is_too_wide = most_kw > bound_kw and not self.bounds.is_plain
            if most_kw == np.inf or is_too_wide:
                self.artificially_bounded.append(ArtificiallyBounded(part, variable, most_kw))
                least_kw = 0 if variable.lb == 0 else -bound_kw
                variable.bounds = (least_kw, bound_kw)

    def energy(self, power_kw: Any, price: float | Sequence[float] | np.ndarray = 1.0) -> Term:
        """Σ Δt · price · power over the horizon."""
        weights = np.broadcast_to(self.step_h * np.asarray(price), len(self.steps)).tolist()
        return pyo.quicksum(weight * power_kw[t] for t, weight in enumerate(weights) if weight)


def bounded(steps: range, lower: Any, upper: Any) -> pyo.Var:
    """A variable per step between two numbers or series."""
    bounds = list(zip(*(np.broadcast_to(side, len(steps)).tolist() for side in (lower, upper)), strict=True))
    return pyo.Var(steps, bounds=lambda _, t: bounds[t])


def fixed_cost(block: pyo.Block, amount: float) -> Term:
    """A cost that no decision changes. It rides on a variable held at 1, so that it leaves with its owner."""
    if not amount:
        return 0.0
    block.is_present = pyo.Var(bounds=(1, 1))
    return amount * block.is_present


def outside_band(block: pyo.Block, frame: Frame, values: Sequence[Term], lower: Any, upper: Any) -> Term:
    """The sum over the steps of how far values lie outside a band, whose edges are numbers or series."""
    edges = {side: np.broadcast_to(edge, len(frame.steps)).tolist() for side, edge in ((1, upper), (-1, lower))}
    block.outside = bounded(frame.steps, 0, np.inf)

    @block.Constraint(frame.steps, (1, -1))
    def steers_into_band(b: pyo.Block, t: int, side: int) -> Relation:
        return b.outside[t] >= side * (values[t] - edges[side][t])

    return pyo.quicksum(block.outside.values())


def steering_price(case: Case) -> float:
    """A price per kWh and step outside a band, high enough to steer a state back as fast as it can go."""
    grids = (microgrid.grid for microgrid in case.microgrids.values() if microgrid.grid)
    dearest = max((float(np.max(case.prices(grid)[0])) for grid in grids), default=1.0)
    return _STEERING * max(dearest, 0.1)
