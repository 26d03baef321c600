"""What parts are told, and what they answer, in one real-time step. Li et al. (2022), section 3.3."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto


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

    def __post_init__(self) -> None:
        self.move(0)

    def move(self, change_kw: float) -> float:
        """Draw this much more, as far as allowed; give what is left of the change."""
        wanted = self.draw_kw + change_kw
        self.draw_kw = min(max(wanted, self.least_kw), self.most_kw)
        return wanted - self.draw_kw

    def room_kw(self, sign: float) -> float:
        """How far its draw can rise, or with a negative sign fall."""
        return self.most_kw - self.draw_kw if sign > 0 else self.draw_kw - self.least_kw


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
