"""The questions that every kind of part answers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
import pyomo.core as pyo

from cases.errors import InputError
from cases.horizon import Horizon
from cases.schema.case import Case
from objectives.implied_bounds import ByBus, ImpliedBounds
from objectives.inventory import PartEntry, Spec
from objectives.parts.frame import Frame, Reported
from objectives.parts.real_time import Moment, Response, Role
from objectives.schedule import Schedule

EMISSIONS_ARE_UNUSED = "emissions_kg_per_kwh: rolling operation neither lowers nor reports emissions."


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


@dataclass(frozen=True)
class State:
    """What a part carries from one step to the next. A kind adds its own fields."""


OwnState = TypeVar("OwnState", bound=State)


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
class ModelledPart(PartEntry[Spec], ABC, Generic[Spec, OwnState]):
    """A part within its case. Each kind is a subclass in a module of its own."""

    case: Case = field(repr=False)

    noun: ClassVar[str]
    """What messages call it."""
    features: ClassVar[tuple[Feature, ...]] = ()
    flows: ClassVar[Mapping[str, tuple[Flow, int]]]
    """For each quantity that a chart draws: its series, and its sign there."""
    role: ClassVar[Role | None] = None
    """When smoothing calls on its lever."""

    def keys_refused_by(self, feature: Feature) -> list[str]:
        """The keys of its section that a feature cannot handle, though it takes the kind."""
        return []

    # The model and its bounds

    @abstractmethod
    def build(self, block: pyo.Block, frame: Frame) -> Reported:
        """Write its equations into a block, and give what the schedule shows of it."""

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

    # From step to step

    @property
    def location(self) -> tuple[str, ...]:
        """The keys of its section in the case."""
        return "microgrids", self.member, "assets", self.name

    def carried_over(self) -> Spec | None:
        """Its section for a day that starts where any plan for it ends. None if plans may end differently."""
        return None

    def carries_state(self, *, looks_ahead: bool) -> bool:
        """Whether settlement hands its state on from day to day. Planned by themselves, days do that for few."""
        return looks_ahead and self.carried_over() is not self.spec

    def start_values(self) -> Sequence[float] | None:
        """The values of the variables that its block lists in `Frame.starts`.

        None if its state at the start changes more of the block than those.
        """
        return None

    def initial_state(self) -> OwnState:
        """Its state before the first step."""
        raise self._has_no("state between steps")

    def starting_from(self, state: OwnState, expected: Mapping[str, Sequence[float]]) -> Spec:
        """Its section for a horizon that starts in this state. `expected` is what an earlier plan foresaw."""
        raise self._has_no("state between steps")

    def state_after(self, state: OwnState, did: Mapping[str, float], hours: float) -> OwnState:
        """Its state after a time with these quantities and inputs."""
        raise self._has_no("state between steps")

    def state_on_a_new_step(self, state: OwnState, step: Horizon) -> OwnState:
        """Its state as a step begins that is run in parts, without what counted only before it."""
        return state

    def state_on_a_new_day(self, state: OwnState) -> OwnState:
        """Its state without what counts for one day only."""
        return state

    def state_after_a_gap(self, state: OwnState, hours: float) -> OwnState:
        """Its state after a time for which nothing was planned."""
        return state

    def state_as_measured(self, state: OwnState, measured: Mapping[str, Any]) -> OwnState:
        """Its state with these fields measured, or as near to that as is physically possible."""
        return replace(state, **measured)

    # Rolling plans

    def missed_targets(self, schedule: Schedule) -> list[str]:
        """A note for each of its targets that a plan does not meet."""
        return []

    def missed_in_operation(self, done: Schedule) -> list[str]:
        """A note for each of its needs that real time left unmet."""
        return []

    def unused_in_operation(self) -> list[str]:
        """A note for each of its keys that rolling operation does not use in full."""
        return []

    # Real time

    def forecasts(self) -> dict[str, np.ndarray]:
        """The series that a plan keeps for real time."""
        return {}

    def revised_net_kw(self, state: OwnState, interval_kw: Sequence[float]) -> float | None:
        """The net load that it wants its member to plan the next step for, if not the forecast."""
        return None

    def respond(self, state: OwnState, moment: Moment) -> Response:
        """What it does in a real-time step, and how far it can move."""
        raise self._has_no("rule for real time")

    def couple(self, responses: Mapping[str, Response]) -> None:
        """Once all parts have responded, put on its member's levers the limits that span several."""

    def carry_out(self, draw_kw: float, state: OwnState, moment: Moment) -> dict[str, float]:
        """Its quantities when its lever ends at this draw, or its tie at this flow."""
        raise self._has_no("rule for real time")

    def _has_no(self, what: str) -> InputError:
        return InputError(f"{self}: a {self.noun} has no {what}. Remove it, or use decide.")


class StatelessPart(ModelledPart[Spec, State]):
    """A kind whose steps do not depend on the steps before."""

    def carried_over(self) -> Spec:
        return self.spec

    def initial_state(self) -> State:
        return State()

    def starting_from(self, state: State, expected: Mapping[str, Sequence[float]]) -> Spec:
        return self.spec

    def state_after(self, state: State, did: Mapping[str, float], hours: float) -> State:
        return state
