"""The assets that a microgrid may own."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from cases.section import Amount, Efficiency, Number, Rating, Section
from cases.series import Power


def at_most(value: float | None, info: ValidationInfo, *keys: str) -> float | None:
    """Check a value against keys of its section that have been read already."""
    for key in keys:
        if value is not None and (limit := info.data.get(key)) is not None and value > limit:
            raise ValueError(f"{value:g} is above {key} ({limit:g}). Lower it, or raise {key}.")
    return value


class Renewable(Section):
    """PV, wind or any other source that can only be curtailed."""

    type: Literal["renewable"]
    available_kw: Power
    cost_per_kwh: Number = 0.0


class Generator(Section):
    """A controllable unit."""

    type: Literal["generator"]
    max_kw: Rating
    cost_per_kwh: Number
    min_kw: Amount = 0.0
    no_load_cost_per_h: Amount = 0.0
    start_cost: Amount = 0.0
    min_up_h: Amount = 0.0
    min_down_h: Amount = 0.0
    ramp_kw_per_h: Rating = float("inf")
    emissions_kg_per_kwh: Amount = 0.0

    @field_validator("min_kw")
    @classmethod
    def _below_maximum(cls, value: float, info: ValidationInfo) -> float | None:
        return at_most(value, info, "max_kw")

    @property
    def committed(self) -> bool:
        """Whether it matters if the unit is on or off."""
        return self.min_kw > 0 or self.no_load_cost_per_h > 0 or self.start_cost > 0


class Battery(Section):
    """Storage with losses on the way in and on the way out."""

    type: Literal["battery"]
    capacity_kwh: Amount
    max_kwh: Amount | None = None
    min_kwh: Amount = 0.0
    initial_kwh: Amount
    final_kwh: Amount | None = None
    charge_kw: Rating
    discharge_kw: Rating
    charge_efficiency: Efficiency = 1.0
    discharge_efficiency: Efficiency = 1.0

    @field_validator("max_kwh", "min_kwh", "initial_kwh", "final_kwh")
    @classmethod
    def _within_band(cls, value: float | None, info: ValidationInfo) -> float | None:
        if value is not None and value < (least := info.data.get("min_kwh", 0)):
            raise ValueError(f"{value:g} is below min_kwh ({least:g}). Raise it, or lower min_kwh.")
        return at_most(value, info, "capacity_kwh", "max_kwh")

    @property
    def top_kwh(self) -> float:
        """The most it may hold."""
        return self.capacity_kwh if self.max_kwh is None else self.max_kwh

    @property
    def end_kwh(self) -> float:
        """What it must hold after the last step."""
        return self.initial_kwh if self.final_kwh is None else self.final_kwh


def _lower_case_type(asset: Any) -> Any:
    if isinstance(asset, dict) and isinstance(asset.get("type"), str):
        return asset | {"type": asset["type"].lower()}
    return asset


Asset = Annotated[Renewable | Generator | Battery, Field(discriminator="type"), BeforeValidator(_lower_case_type)]
