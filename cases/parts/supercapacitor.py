"""A store for real time alone. Li et al. (2022), eq. 19–26."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cases.section import Amount, Efficiency, Number, Positive, Section, Share


class Supercapacitor(Section):
    """A small, quick store. No plan uses it; it absorbs errors in real time."""

    type: Literal["supercapacitor"]
    capacity_kwh: Positive
    power_kw: Amount
    efficiency: Efficiency = 0.98
    min_share: Share = 0.05
    max_share: Share = 0.95
    best_share: Share = 0.5
    trigger_share: Share = 0.3
    recovery: Annotated[Number, Field(ge=0, lt=0.5)] = 0.2
    wear_cost_per_h: Amount = 0.0

    @model_validator(mode="after")
    def _shares_rise(self) -> Self:
        if not self.min_share <= self.best_share <= self.max_share:
            raise ValueError("min_share, best_share and max_share must rise in that order. Correct them.")
        return self
