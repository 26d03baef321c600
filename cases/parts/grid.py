"""Connections to the public grid, and their prices."""

import math
from typing import Any

from pydantic import Field, ValidationInfo, field_validator

from cases.parts.places import Placed
from cases.section import Amount, Number, Rating, Section
from cases.series.bands import Times
from cases.series.values import Factor, Price

MOST_DEMAND_CHARGES = 48
NO_PRICE = "no price is given. Set it here, or add tariff: {buy: …, sell: …} to the case."


class Tariff(Section):
    """Prices per kWh at every grid connection that has none of its own."""

    buy: Price
    sell: Price
    emissions_kg_per_kwh: Factor | None = None


class DemandCharge(Times):
    """A price on the highest import within some hours, in each calendar month."""

    per_kw: Amount
    so_far_kw: Amount = 0.0
    """The peak that is already paid for in the first month."""


class Grid(Placed):
    """A microgrid's connection to the public grid."""

    import_kw: Rating
    export_kw: Rating = 0.0
    buy: Price | None = Field(None, validate_default=True)
    sell: Price | None = Field(None, validate_default=True)
    emissions_kg_per_kwh: Factor | None = None
    change_cost_per_kw2: Amount = 0.0
    first_change_weight: Amount = 1.0
    initial_kw: Number | None = None
    demand_charges: tuple[DemandCharge, ...] = Field((), max_length=MOST_DEMAND_CHARGES)

    @field_validator("buy", "sell")
    @classmethod
    def _is_priced(cls, price: Any, info: ValidationInfo) -> Any:
        rating = info.data.get("import_kw" if info.field_name == "buy" else "export_kw")
        if price is None and rating and not info.context.has_tariff:  # type: ignore[union-attr]
            raise ValueError(NO_PRICE)
        return price


class MeteredGrid(Grid):
    """The connection of a metered member. It needs no ratings, and a price only for what flows."""

    import_kw: Rating = math.inf
    export_kw: Rating = math.inf

    @field_validator("buy", "sell")
    @classmethod
    def _is_priced(cls, price: Any, info: ValidationInfo) -> Any:
        return price

    @field_validator("bus", "change_cost_per_kw2", "first_change_weight", "initial_kw")
    @classmethod
    def _is_planned(cls, value: Any, info: ValidationInfo) -> Any:
        if value != cls.model_fields[str(info.field_name)].default:
            raise ValueError("a metered member's power is not planned, so this has no meaning. Remove it.")
        return value
