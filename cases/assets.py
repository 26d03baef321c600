"""The assets that a microgrid may own."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from cases.generators import Generator
from cases.section import Amount, Efficiency, Rating, Section, at_most
from cases.sources import Pv, Renewable, Wind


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


Asset = Annotated[
    Renewable | Pv | Wind | Generator | Battery, Field(discriminator="type"), BeforeValidator(_lower_case_type)
]
