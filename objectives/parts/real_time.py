"""What parts are told, and what they answer, in one real-time step. Li et al. (2022), section 3.3."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from objectives.inventory import Spec
from objectives.parts.base import Part
from objectives.parts.stateful import State
from objectives.schedule import Schedule

EMISSIONS_ARE_UNUSED = "emissions_kg_per_kwh: rolling operation neither lowers nor reports emissions."
_NO_KW = 1e-9

StateOrNone = TypeVar("StateOrNone", bound=State | None)


class Role(Enum):
    """What a part does for smoothing. A strategy is an order of roles."""

    DEFERRABLE = auto()
    """Load that can wait, or run early, without harm."""
    BUFFER = auto()
    STORE = auto()
    GRID = auto()
    SOURCE = auto()
    UNIT = auto()
    """Supply that is set for a whole step, so it moves only ahead of one."""
    LOAD = auto()


@dataclass(frozen=True)
class Moment:
    """One real-time step as a part sees it, by the names of its quantities."""

    hours: float
    planned: Mapping[str, float]
    """Its set-points, and the forecasts that they were made for."""
    actual: Mapping[str, float]
    """What came true of those forecasts."""
    is_ahead: bool = False
    """Whether this is a whole step that has yet to begin, for which an earlier plan is made fit."""
    is_over: bool = False
    """Whether that plan has ended, so that its last step is repeated."""


@dataclass
class Lever:
    """The power that a part draws from its bus, and the least and the most that it may."""

    draw_kw: float
    least_kw: float
    most_kw: float
    utmost_kw: float | None = None
    """A draw below `least_kw` that is allowed when nothing else balances the bus."""
    wanted_kw: float | None = None
    """A draw that it rises to if the grid or the sources have power to spare."""
    supply_price: float = 0.0
    """What a kWh costs that it supplies."""
    draw_price: float = 0.0
    """What a kWh earns that it draws."""
    limits: list["Limit"] = field(default_factory=list, repr=False, compare=False)
    """Those that it shares with other levers."""

    def __post_init__(self) -> None:
        self.move(0)

    def move(self, change_kw: float) -> float:
        """Draw this much more, as far as allowed; give what is left of the change."""
        wanted = self.draw_kw + change_kw
        if self.limits:
            sign = math.copysign(1, change_kw)
            self.draw_kw += sign * min(abs(change_kw), self.room_kw(sign))
            return wanted - self.draw_kw
        self.draw_kw = min(max(wanted, self.least_kw), self.most_kw)
        return wanted - self.draw_kw

    def room_kw(self, sign: float) -> float:
        """How far its draw can rise, or with a negative sign fall."""
        own_kw = self.most_kw - self.draw_kw if sign > 0 else self.draw_kw - self.least_kw
        return min([own_kw, *(limit.room_kw(self, sign) for limit in self.limits)])


class Counted(NamedTuple):
    """A lever's draw within a limit, with a sign."""

    lever: Lever
    sign: int
    is_one_way: bool = False
    """Whether a draw the other way counts as none."""

    @property
    def kw(self) -> float:
        """What it adds to the sum."""
        return max(self.sign * self.lever.draw_kw, 0.0 if self.is_one_way else -math.inf)


@dataclass
class Limit:
    """The most that the draws of several levers may add up to."""

    yielding: list[Counted]
    """Those that give way if the limit is broken, in that order."""
    others: list[Counted]
    most_kw: float

    @property
    def excess_kw(self) -> float:
        """By how much it is broken; negative if there is room."""
        return sum(term.kw for term in self.yielding + self.others) - self.most_kw

    def attach(self) -> None:
        """Make its levers keep it from now on."""
        for term in self.yielding + self.others:
            term.lever.limits.append(self)

    def room_kw(self, lever: Lever, sign: float) -> float:
        """How far one of its levers can move in this direction."""
        term = next(term for term in self.yielding + self.others if term.lever is lever)
        if term.sign * sign < 0:
            return math.inf
        return max(-self.excess_kw, 0.0) + term.kw - term.sign * lever.draw_kw

    def relieve(self) -> None:
        """Move its levers as far as their other limits allow, so that a store takes in what would be clipped."""
        for term in self.yielding:
            if (excess_kw := self.excess_kw) > 0:
                term.lever.move(-term.sign * (min(excess_kw, term.kw) if term.is_one_way else excess_kw))

    def cut_back(self) -> bool:
        """Shrink the flows that still break it, whatever other limits say. Gives whether there were any."""
        if self.excess_kw <= _NO_KW:
            return False
        for term in self.yielding:
            term.lever.draw_kw -= term.sign * max(0.0, min(self.excess_kw, term.kw))
        return True


@dataclass
class Tie:
    """The power from one bus to another, which changes only if one of them cannot balance."""

    ends: tuple[str, str]
    flow_kw: float
    limit_kw: float

    def room_kw(self, sign: float) -> float:
        """How far its flow can rise, or with a negative sign fall."""
        return self.limit_kw - sign * self.flow_kw


@dataclass(frozen=True)
class Response:
    """What a part does whatever the error, and how far it can move beside that."""

    held: Mapping[str, float] = field(default_factory=dict)
    """The quantities that do not react."""
    feeds_kw: Mapping[str, float] = field(default_factory=dict)
    """What they feed into each bus."""
    lever: Lever | None = None
    tie: Tie | None = None

    @property
    def moved_kw(self) -> float | None:
        """Where its lever or its tie stands, if it has one."""
        if self.lever:
            return self.lever.draw_kw
        return self.tie.flow_kw if self.tie else None


class RealTime(Part[Spec], Generic[Spec, StateOrNone]):
    """A kind that the rolling-horizon controller can run. Its `state` is None unless it is also `Stateful`."""

    role: ClassVar[Role | None] = None
    """When smoothing calls on its lever."""

    @abstractmethod
    def respond(self, state: StateOrNone, moment: Moment) -> Response:
        """What it does in a real-time step, and how far it can move."""

    def couple(self, responses: Mapping[str, Response]) -> None:
        """Once all parts have responded, put on its member's levers the limits that span several."""

    @abstractmethod
    def carry_out(self, draw_kw: float, state: StateOrNone, moment: Moment) -> dict[str, float]:
        """Its quantities when its lever ends at this draw, or its tie at this flow."""

    def forecasts(self) -> dict[str, np.ndarray]:
        """The series that a plan keeps for real time."""
        return {}

    def revised_net_kw(self, state: StateOrNone, interval_kw: Sequence[float]) -> float | None:
        """The net load that it wants its member to plan the next step for, if not the forecast."""
        return None

    def missed_in_operation(self, done: Schedule) -> list[str]:
        """A note for each of its needs that real time left unmet."""
        return []

    def unused_in_operation(self) -> list[str]:
        """A note for each of its keys that the controller does not use in full."""
        return []
