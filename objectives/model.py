"""A case as one Pyomo model: a block per part, joined by the balance of each bus."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo

from cases.assets import Battery, Generator, Renewable
from cases.errors import InputError
from cases.schema import Case, Grid, Link, Microgrid
from objectives.blocks.battery import build_battery
from objectives.blocks.frame import Frame, Relation, Reported, Term
from objectives.blocks.generator import build_generator
from objectives.blocks.grid import build_grid
from objectives.blocks.link import build_link
from objectives.blocks.load import build_load
from objectives.blocks.renewable import build_renewable
from objectives.parts import Part, parts_of
from objectives.reach import Reach
from objectives.schedule import Key

MOST_PART_STEPS = 1_000_000

BUILDERS: dict[type, Callable[[pyo.Block, Part, Frame], Reported]] = {
    Microgrid: build_load,
    Grid: build_grid,
    Renewable: build_renewable,
    Generator: build_generator,
    Battery: build_battery,
    Link: build_link,
}


@dataclass
class Model:
    """The Pyomo model of a case, and the way back from its blocks to the case."""

    pyomo: pyo.ConcreteModel
    frame: Frame
    parts: list[Part]
    reported: dict[Key, Any]

    def terms(self, name: str) -> Iterator[Any]:
        """The component of this name from every block that has one."""
        return (term for block in self.pyomo.parts.values() if (term := block.component(name)) is not None)

    def total(self, name: str) -> Term:
        """The sum of a named expression over the blocks."""
        return pyo.quicksum(self.terms(name))


def build_model(case: Case, *, elastic: bool = False) -> Model:
    """Write the case's equations. An elastic model has slacks that make it always feasible."""
    parts = parts_of(case)
    if len(parts) * case.time.count > MOST_PART_STEPS:
        raise InputError(
            f"{case.name}: {len(parts):,} parts over {case.time.count:,} steps are too many for one model "
            f"(the limit is {MOST_PART_STEPS:,} in all). Shorten the horizon or lengthen the step."
        )
    frame = Frame(case, Reach(case), elastic)
    model = pyo.ConcreteModel()
    model.parts = pyo.Block(range(len(parts)))
    reported: dict[Key, Any] = {}
    at_bus = defaultdict(list)
    for block, part in zip(model.parts.values(), parts, strict=True):
        quantities = BUILDERS[type(part.spec)](block, part, frame)
        reported |= {(part.member, part.name, quantity): terms for quantity, terms in quantities.items()}
        for bus in part.buses:
            at_bus[bus].append(block)

    @model.Constraint(list(at_bus), frame.steps)
    def power_balance(_: pyo.Block, bus: str, t: int) -> Relation:
        return pyo.quicksum(block.injection_kw[bus, t] for block in at_bus[bus]) == 0

    return Model(model, frame, parts, reported)
