"""A case as one Pyomo model: a block per part and scenario, joined by the balance of each bus."""

from collections import defaultdict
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
from objectives.parts.frame import Frame, Relation, Term
from objectives.schedule import Key

MOST_PART_STEPS = 1_000_000


@dataclass
class Stage:
    """The blocks of one scenario. A case that is not two-stage has one, with chance 1."""

    probability: float
    frame: Frame
    root: pyo.Block
    parts: list[Part]
    reported: dict[Key, Any] = field(default_factory=dict)

    def terms(self, name: str) -> list[Any]:
        """The component of this name from every block that has one."""
        return [term for block in self.root.parts.values() if (term := block.component(name)) is not None]


@dataclass
class Model:
    """The Pyomo model of a case, and the way back from its blocks to the case."""

    case: Case
    pyomo: pyo.ConcreteModel
    stages: list[Stage]

    def total(self, name: str) -> Term:
        """The expected sum of a named expression over the blocks."""
        return pyo.quicksum(stage.probability * term for stage in self.stages for term in stage.terms(name))

    def curve(self, name: str) -> list[Term]:
        """The expected sum of a named variable over the blocks, in each step."""
        terms = [(stage.probability, term) for stage in self.stages for term in stage.terms(name)]
        return [
            pyo.quicksum(probability * term[t] for probability, term in terms) for t in range(self.case.time.count)
        ]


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
    root, frame = stage.root, stage.frame
    root.parts = pyo.Block(range(len(stage.parts)))
    at_bus, in_area = defaultdict(list), defaultdict(list)
    for block, part in zip(root.parts.values(), stage.parts, strict=True):
        frame.blocks[part.member, part.name, type(part)] = frame.named_blocks[str(part)] = block
        for key, terms in part.build(block, frame).items():
            name, quantity = (part.name, key) if isinstance(key, str) else key
            stage.reported[part.member, name, quantity] = terms
        for bus in part.buses if block.component("injection_kw") is not None else ():
            at_bus[bus].append(block)
        if block.component("reserve_kw") is not None:
            in_area[frame.case.reserve_area(part.bus)].append(block)
    for block, part in zip(root.parts.values(), stage.parts, strict=True):
        part.join(block, frame)
        part.tighten(block, frame)

    @root.Constraint(list(at_bus), frame.steps)
    def power_balance(_: pyo.Block, bus: str, t: int) -> Relation:
        return pyo.quicksum(block.injection_kw[bus, t] for block in at_bus[bus]) == 0

    @root.Constraint(list(in_area), frame.steps)
    def reserve_is_held(_: pyo.Block, area: str, t: int) -> Relation:
        return pyo.quicksum(block.reserve_kw[t] for block in in_area[area]) >= 0

    if frame.case.sharing:
        _match_shared_energy(stage)


def _match_shared_energy(stage: Stage) -> None:
    meters = list(zip(stage.terms("received_kw"), stage.terms("given_kw"), strict=True))
    steps_in = defaultdict(list)
    for t, period in enumerate(stage.frame.case.periods.tolist()):
        steps_in[period].append(t)

    @stage.root.Constraint(list(steps_in) if meters else [])
    def received_is_given(_: pyo.Block, period: int) -> Relation:
        return pyo.quicksum(received[t] - given[t] for received, given in meters for t in steps_in[period]) == 0


def _commit_alike(stage: Stage, first: Stage) -> None:
    """What is decided before the scenario is known is the same in all of them."""
    for block, leader in zip(stage.root.parts.values(), first.root.parts.values(), strict=True):
        block.commits_alike = pyo.ConstraintList()
        for name in ("on", "parked"):
            for index, variable in getattr(block, name, {}).items():
                block.commits_alike.add(variable == leader.component(name)[index])
