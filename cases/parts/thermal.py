"""Heating or cooling as virtual storage. Li et al. (2022), eq. 3–5."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from cases.parts.places import Placed
from cases.section import Amount, Number, Positive
from cases.series.values import Ratio, Temperature


def _one_is_the_default(cop: Any) -> Any:
    return None if isinstance(cop, int | float) and cop == 1 else cop


class Thermal(Placed):
    """A building that is heated or cooled. Plans keep to the inner band, and leave the rest for smoothing."""

    type: Literal["thermal"]
    mode: Literal["heating", "cooling"]
    max_kw: Amount
    resistance_c_per_kw: Positive
    capacity_kwh_per_c: Positive
    outdoor_c: Temperature
    initial_c: Number
    min_c: Number
    max_c: Number
    plan_min_c: Number | None = None
    plan_max_c: Number | None = None
    cop: Annotated[Ratio | None, BeforeValidator(_one_is_the_default)] = None

    @model_validator(mode="after")
    def _bands_nest(self) -> Self:
        if not self.min_c <= self.plan_band_c[0] <= self.plan_band_c[1] <= self.max_c:
            raise ValueError("min_c, plan_min_c, plan_max_c and max_c must rise in that order. Correct them.")
        return self

    @property
    def plan_band_c(self) -> tuple[float, float]:
        """The lowest and the highest temperature that a plan aims for."""
        low, high = self.plan_min_c, self.plan_max_c
        return self.min_c if low is None else low, self.max_c if high is None else high

    @property
    def starts_outside(self) -> bool:
        """Whether a plan must first steer the temperature into its band."""
        return not self.plan_band_c[0] - 1e-6 <= self.initial_c <= self.plan_band_c[1] + 1e-6

    @property
    def heat_per_kw(self) -> np.ndarray:
        """The heat that a kW of electric power moves, in each step."""
        return np.ones(len(self.outdoor_c)) if self.cop is None else self.cop

    def after(self, indoor_c: Any, outdoor_c: Any, heat_kw: Any, hours: float) -> Any:
        """The indoor temperature after a time of constant heating or cooling (eq. 3)."""
        kept = math.exp(-hours / (self.resistance_c_per_kw * self.capacity_kwh_per_c))
        push_c = self.resistance_c_per_kw * (1 if self.mode == "heating" else -1) * heat_kw
        return kept * indoor_c + (1 - kept) * (outdoor_c + push_c)
