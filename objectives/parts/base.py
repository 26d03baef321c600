"""What every kind of part provides: its equations, its bounds and its share of the results."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, ClassVar, NamedTuple

import pyomo.core as pyo

from cases.schema.case import Case
from objectives.implied_bounds import ByBus, ImpliedBounds
from objectives.inventory import PartEntry, Spec
from objectives.parts.frame import Frame
from objectives.parts.terms import Terms
from objectives.schedule import Schedule


class Feature(StrEnum):
    """A job that takes only the kinds that say they can serve it."""

    OPERATION = "rolling operation"
    MARKET = "the market"


class Flow(StrEnum):
    """The series of a dispatch chart."""

    LOAD = "Load"
    RENEWABLES = "Renewables"
    GENERATORS = "Generators"
    METERED = "Metered exports"
    STORAGE = "Storage"
    GRID = "Grid"
    NOT_SUPPLIED = "Not supplied"


class Contribution(NamedTuple):
    """What a part adds to the indices: a value per step, or zero."""

    demand_kw: Any = 0.0
    renewable_kw: Any = 0.0
    charging_kw: Any = 0.0
    stored_kwh: Any = 0.0
    headroom_kw: Any = 0.0
    """Capacity that is not used."""
    reserve_kw: Any = 0.0
    """The headroom that can be called on within one step."""
    emissions_kg_per_h: Any = 0.0
    curtailed_kw: Any = 0.0
    """Renewable power that is available and not used."""
    generated_kw: Any = 0.0
    """The output of controllable units."""


@dataclass(frozen=True)
class Part(PartEntry[Spec], ABC):
    """A part within its case. Each kind is a subclass in a module of its own.

    A kind with a state also extends `Stateful`, and one that takes part in real-time control `RealTime`.
    """

    case: Case = field(repr=False)

    noun: ClassVar[str]
    """What messages call it."""
    features: ClassVar[tuple[Feature, ...]] = ()
    flows: ClassVar[Mapping[str, tuple[Flow, int]]]
    """For each quantity that a chart draws: its series, and its sign there."""

    def keys_refused_by(self, feature: Feature) -> list[str]:
        """The keys of its section that a feature cannot handle, though it takes the kind."""
        return []

    # The model and its bounds

    @abstractmethod
    def build(self, block: pyo.Block, frame: Frame) -> Terms:
        """Write its equations into a block, and return the terms that the rest of the model uses."""

    def join(self, block: pyo.Block, frame: Frame) -> None:
        """Once all blocks are built, add the rules that span several of its member's parts."""

    def tighten(self, block: pyo.Block, frame: Frame) -> None:
        """Once all blocks are built, add rows that every schedule keeps but the relaxation would not."""

    @abstractmethod
    def most_draw_kw(self) -> ByBus:
        """The most that it can consume."""

    def least_draw_kw(self) -> ByBus:
        """What it is sure to consume."""
        return {}

    @abstractmethod
    def most_supply_kw(self, bounds: ImpliedBounds) -> ByBus:
        """The most that it can produce. `bounds` already knows what all parts can consume."""

    def most_carried_kw(self) -> ByBus:
        """The most that it can carry between a bus and the others."""
        return {}

    @property
    def firm_kw(self) -> float:
        """What it can give on demand. The bus with the most holds an island's voltage."""
        return 0.0

    @property
    def has_estimated_cost(self) -> bool:
        """Whether its block's cost only guides the search, so that a least cost is taken from the audit."""
        return False

    # Results

    @abstractmethod
    def contribution(self, schedule: Schedule) -> Contribution:
        """What it adds to the indices."""

    def inputs(self) -> dict[str, Any]:
        """The series that a result shows beside its schedule."""
        return {}
