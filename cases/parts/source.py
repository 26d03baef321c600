"""Sources that can only be curtailed: by their power, or by the weather."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cases.parts.places import Placed
from cases.section import Amount, Efficiency, Number, Positive, Section
from cases.series.values import Irradiance, Power, Price, Speed, Temperature


class Risk(Section):
    """The cost of counting on a forecast with a normal error. Qu et al. (2021), eq. 23–29."""

    sd_share: Amount
    confidence: Annotated[Number, Field(gt=0, lt=1)] = 0.95
    shortfall_price: Price
    curtailment_cost_per_kwh: Amount = 0.0
    max_kw: Amount | None = None
    cvar_level: Annotated[Number, Field(ge=0, lt=1)] = 0.0


class Source(Placed):
    """What all sources share."""

    cost_per_kwh: Number = 0.0
    wear_cost_per_h: Amount = 0.0
    risk: Risk | None = None

    @property
    def power_kw(self) -> np.ndarray:
        """The power that is available in each step."""
        return self.available_kw  # type: ignore[attr-defined]


class Renewable(Source):
    """PV, wind or any other source, given by its power."""

    type: Literal["renewable"]
    available_kw: Power


class Pv(Source):
    """PV from the weather: Karimi and Jadid (2023), eq. 2; with `noct_c`, Li et al. (2022), eq. 1."""

    type: Literal["pv"]
    irradiance_w_per_m2: Irradiance
    temperature_c: Temperature
    rated_kw: Amount | None = None
    area_m2: Amount | None = None
    efficiency: Efficiency | None = None
    loss_per_c: Amount = 0.005
    noct_c: Number | None = None

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if (self.rated_kw is None) == (self.area_m2 is None) or (self.area_m2 is None) != (self.efficiency is None):
            raise ValueError('give either "rated_kw", or "area_m2" with "efficiency".')
        return self

    @property
    def power_kw(self) -> np.ndarray:
        """The rating holds at 1,000 W/m² and 25 °C."""
        rated_kw = self.rated_kw or (self.area_m2 or 0) * (self.efficiency or 0)
        warming_c = 0 if self.noct_c is None else self.irradiance_w_per_m2 * (self.noct_c - 20) / 800
        return (
            rated_kw
            * self.irradiance_w_per_m2
            / 1000
            * np.maximum(0, 1 - self.loss_per_c * (self.temperature_c + warming_c - 25))
        )


class Wind(Source):
    """A turbine: quadratic as in Karimi and Jadid (2023), eq. 1, or cubic as in Li et al., eq. 2."""

    type: Literal["wind"]
    speed_m_per_s: Speed
    rated_kw: Amount
    cut_in_m_per_s: Amount = 3.0
    rated_m_per_s: Positive = 12.0
    cut_out_m_per_s: Positive = 25.0
    curve: Literal["quadratic", "cubic"] = "quadratic"

    @model_validator(mode="after")
    def _speeds_rise(self) -> Self:
        if not self.cut_in_m_per_s < self.rated_m_per_s <= self.cut_out_m_per_s:
            raise ValueError("the cut-in, rated and cut-out speeds must rise in that order. Correct them.")
        return self

    @property
    def power_kw(self) -> np.ndarray:
        """Nothing below cut-in or from cut-out on."""
        power = 2 if self.curve == "quadratic" else 3
        low, high = self.cut_in_m_per_s**power, self.rated_m_per_s**power
        share = np.clip((self.speed_m_per_s**power - low) / (high - low), 0, 1)
        return self.rated_kw * share * (self.speed_m_per_s < self.cut_out_m_per_s)
