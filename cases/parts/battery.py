"""Storage. Karimi and Jadid (2023), eq. 5–10."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from cases.parts.places import Placed
from cases.section import Amount, Efficiency, Rating, Section, at_most


class Wear(Section):
    """The cost of each kWh in or out. `by_charge` weights it by the state of charge (Li et al., eq. 17)."""

    cost_per_kwh: Amount
    by_charge: bool = False


class Battery(Placed):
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
    wear: Wear | None = None
    self_discharge_per_day: Annotated[Amount, Field(lt=1)] = 0.0
    charges_from: Literal["any", "own"] = "any"
    discharges_to: Literal["any", "own"] = "any"

    @field_validator("max_kwh", "min_kwh", "initial_kwh", "final_kwh")
    @classmethod
    def _within_band(cls, value: float | None, info: ValidationInfo) -> float | None:
        if value is not None and value < (least := info.data.get("min_kwh", 0)):
            raise ValueError(f"{value:g} is below min_kwh ({least:g}). Raise it, or lower min_kwh.")
        return at_most(value, info, "capacity_kwh", "max_kwh")

    def wear_price(self, energy_kwh: Any) -> Any:
        """The wear per kWh of throughput in a step that ends with this energy."""
        if self.wear is None or not self.wear.by_charge:
            return self.wear.cost_per_kwh if self.wear else 0.0
        return self.wear.cost_per_kwh * np.minimum(1.3, 2.05 - 1.5 * np.divide(energy_kwh, self.capacity_kwh or 1))

    @property
    def planned_wear_price(self) -> Any:
        """Wear is bilinear, so the model prices it at the energy that it expects: mid-band."""
        return self.wear_price((self.min_kwh + self.top_kwh) / 2)

    @property
    def limiting_keys(self) -> list[str]:
        """Those of its keys for self-discharge and own use that are set. Not every job can handle them."""
        keys = ("self_discharge_per_day", "charges_from", "discharges_to")
        return [key for key in keys if getattr(self, key) != Battery.model_fields[key].default]

    def kept_share(self, hours: float) -> float:
        """The share of its state of charge that self-discharge leaves after this time."""
        return float((1 - self.self_discharge_per_day) ** (hours / 24))

    def limits_kw(self, step_h: float) -> tuple[float, float]:
        """The most that it can charge and discharge in one step: never both ways, so at most from edge to edge."""
        least_kwh = min(self.min_kwh, self.initial_kwh)
        band_kw = (max(self.top_kwh, self.initial_kwh) - least_kwh) / step_h
        # Self-discharge makes room too, and at most all that lies below the band.
        room_kw = band_kw + (least_kwh / step_h if self.self_discharge_per_day else 0.0)
        return (
            min(self.charge_kw, room_kw / self.charge_efficiency),
            min(self.discharge_kw, band_kw * self.discharge_efficiency),
        )

    @property
    def starts_outside(self) -> bool:
        """Whether a measured state of charge lies outside the band, so that a plan must steer it back."""
        return not self.min_kwh - 1e-6 <= self.initial_kwh <= self.top_kwh + 1e-6

    @property
    def top_kwh(self) -> float:
        """The most it may hold."""
        return self.capacity_kwh if self.max_kwh is None else self.max_kwh

    @property
    def end_kwh(self) -> float:
        """What it must hold after the last step."""
        return self.initial_kwh if self.final_kwh is None else self.final_kwh


class RunningBattery(Battery):
    """A battery for which an earlier plan exists. No case file has one."""

    expected_kwh: tuple[float, ...]

    @property
    def planned_wear_price(self) -> Any:
        """Wear at the energies of that plan."""
        return self.wear_price(np.array(self.expected_kwh))
