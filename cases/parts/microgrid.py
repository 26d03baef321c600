"""A member with its load."""

from typing import Annotated

from pydantic import Field, ValidationInfo, field_validator

from cases.parts.assets import Asset
from cases.parts.grid import Grid
from cases.parts.places import BusName
from cases.parts.source import Source
from cases.section import EmptyIsNone, Name, Positive, Section, Share
from cases.series.values import Power, Reactive


class Microgrid(Section):
    """One member: a load, assets and perhaps a grid connection."""

    load_kw: Power
    shiftable_share: Share = 0.0
    reserve_kw: Power | None = None
    bus: BusName | None = Field(None, validate_default=True)
    load_kvar: Reactive | None = None
    load_by_bus: dict[BusName, Positive] = Field(default_factory=dict)
    grid: Grid | None = None
    assets: Annotated[dict[Name, Asset], EmptyIsNone] = Field(default_factory=dict)

    @property
    def moved_kwh(self) -> float:
        """Load already moved to before the horizon, which its first day makes up."""
        return 0.0

    @property
    def sources(self) -> dict[str, Source]:
        """Its renewables, by name."""
        return {name: asset for name, asset in self.assets.items() if isinstance(asset, Source)}

    @property
    def load_shares(self) -> dict[str, float]:
        """On a network, the share of the load at each bus that has any."""
        weights = self.load_by_bus or {str(self.bus): 1.0}
        return {bus: weight / sum(weights.values()) for bus, weight in weights.items()}

    @field_validator("bus")
    @classmethod
    def _is_placed(cls, bus: str | None, info: ValidationInfo) -> str | None:
        if bus is None and info.context.buses:  # type: ignore[union-attr]
            raise ValueError("the case has a network, so each microgrid needs a bus. Name one.")
        return bus


class RunningMicrogrid(Microgrid):
    """A member part-way through a day. No case file has one."""

    moved_so_far_kwh: float

    @property
    def moved_kwh(self) -> float:
        """What the rest of the day makes up."""
        return self.moved_so_far_kwh
