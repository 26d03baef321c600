"""A case as one Pyomo model: a block per part and scenario, joined by the balance of each bus."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pyomo.core as pyo

from cases.derived.scenarios import stages
from cases.errors import InputError
from cases.schema.case import Case
from objectives.implied_bounds import ImpliedBounds
from objectives.inventory import parts_of
from objectives.parts import modelled_parts
from objectives.parts.base import Part
from objectives.parts.frame import Frame
from objectives.parts.targets import Miss
from objectives.parts.terms import Indexed, Relation, Term, Terms
from objectives.schedule import Key

MOST_PART_STEPS = 1_000_000


@dataclass
class Stage:
    """The blocks of one scenario. A case that is not two-stage has one, with probability 1."""

    probability: float
    frame: Frame
    root: pyo.Block
    parts: list[Part]
    terms: list[Terms] = field(default_factory=list)
    """What each part's block gave, in the order of `parts`."""
    reported: dict[Key, Any] = field(default_factory=dict)

    @property
    def shared_kw(self) -> list[tuple[Indexed, Indexed]]:
        """What each meter receives from the community, and what it gives."""
        return [terms.shared_kw for terms in self.terms if terms.shared_kw is not None]


@dataclass
class Model:
    """The Pyomo model of a case, and the way back from its blocks to the case."""

    case: Case
    pyomo: pyo.ConcreteModel
    stages: list[Stage]

    def total(self, pick: Callable[[Terms], Term]) -> Term:
        """The expected sum of one term over the blocks, as in `model.total(lambda terms: terms.cost)`."""
        return pyo.quicksum(stage.probability * pick(terms) for stage in self.stages for terms in stage.terms)

    def curve(self, pick: Callable[[Terms], Indexed | None]) -> list[Term]:
        """In each step, the expected sum of one series over the blocks that have it."""
        picked = [(stage.probability, pick(terms)) for stage in self.stages for terms in stage.terms]
        weighted = [(probability, series) for probability, series in picked if series is not None]
        steps = range(self.case.time.count)
        return [pyo.quicksum(probability * series[t] for probability, series in weighted) for t in steps]

    def missed_kwh(self, miss: Miss) -> Term:
        """How far all blocks together miss one kind of target."""
        return self.total(lambda terms: terms.misses_kwh.get(miss, 0.0))


def build_model(case: Case, *, elastic: bool = False) -> Model:
    """Write the case's equations. An elastic model has slacks that show why a case is infeasible."""
    outcomes = stages(case)
    size = len(outcomes) * (len(parts_of(case)) + (len(case.buses) if case.network else 0))
    if size * case.time.count > MOST_PART_STEPS:
        raise InputError(
            f"{case.name}: {size:,} parts over {case.time.count:,} steps are too many for one model "
            f"(the limit is {MOST_PART_STEPS:,} in all). Shorten the horizon, lengthen the step, or use settle."
        )
    model = pyo.ConcreteModel()
    model.stages = pyo.Block(range(len(outcomes)))
    built = []
    for root, (probability, outcome) in zip(model.stages.values(), outcomes, strict=True):
        parts = modelled_parts(outcome)
        built.append(Stage(probability, Frame(outcome, ImpliedBounds(outcome, parts), elastic), root, parts))
        _build_stage(built[-1])
    for stage in built[1:]:
        _commit_alike(stage, built[0])
    return Model(case, model, built)


def _build_stage(stage: Stage) -> None:
    stage.root.parts = pyo.Block(range(len(stage.parts)))
    blocks = list(zip(stage.parts, stage.root.parts.values(), strict=True))
    for part, block in blocks:
        terms = part.build(block, stage.frame)
        stage.terms.append(terms)
        stage.frame.add_built(part, block, terms)
        for key, series in terms.reported.items():
            name, quantity = (part.name, key) if isinstance(key, str) else key
            stage.reported[part.member, name, quantity] = series
    for part, block in blocks:
        part.join(block, stage.frame)
        part.tighten(block, stage.frame)
    _balance_power(stage)
    _hold_reserve(stage)
    if stage.frame.case.sharing:
        _match_shared_energy(stage)


def _balance_power(stage: Stage) -> None:
    at_bus = defaultdict(list)
    for part, terms in zip(stage.parts, stage.terms, strict=True):
        if terms.injection_kw is not None:
            for bus in part.buses:
                at_bus[bus].append(terms.injection_kw)

    @stage.root.Constraint(list(at_bus), stage.frame.steps)
    def power_balance(_: pyo.Block, bus: str, t: int) -> Relation:
        return pyo.quicksum(injection_kw[bus, t] for injection_kw in at_bus[bus]) == 0


def _hold_reserve(stage: Stage) -> None:
    in_area = defaultdict(list)
    for part, terms in zip(stage.parts, stage.terms, strict=True):
        if terms.reserve_kw is not None:
            in_area[stage.frame.case.reserve_area(part.bus)].append(terms.reserve_kw)

    @stage.root.Constraint(list(in_area), stage.frame.steps)
    def reserve_is_held(_: pyo.Block, area: str, t: int) -> Relation:
        return pyo.quicksum(reserve_kw[t] for reserve_kw in in_area[area]) >= 0


def _match_shared_energy(stage: Stage) -> None:
    meters = stage.shared_kw
    steps_in = defaultdict(list)
    for t, period in enumerate(stage.frame.case.periods.tolist()):
        steps_in[period].append(t)

    @stage.root.Constraint(list(steps_in) if meters else [])
    def received_is_given(_: pyo.Block, period: int) -> Relation:
        return pyo.quicksum(received[t] - given[t] for received, given in meters for t in steps_in[period]) == 0


def _commit_alike(stage: Stage, first: Stage) -> None:
    """Non-anticipativity: what is decided before the scenario is known is the same in all scenarios."""
    for block, terms, first_terms in zip(stage.root.parts.values(), stage.terms, first.terms, strict=True):
        block.commits_alike = pyo.ConstraintList()
        for own, leading in zip(terms.first_stage, first_terms.first_stage, strict=True):
            for index, variable in own.items():
                block.commits_alike.add(variable == leading[index])
