"""Connections to the public grid, and their prices."""

from typing import Any

from pydantic import Field, ValidationInfo, field_validator

from cases.parts.places import Placed
from cases.section import Amount, Number, Rating, Section
from cases.series.values import Factor, Price


class Tariff(Section):
    """Prices per kWh at every grid connection that has none of its own."""

    buy: Price
    sell: Price
    emissions_kg_per_kwh: Factor | None = None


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

    @field_validator("buy", "sell")
    @classmethod
    def _is_priced(cls, price: Any, info: ValidationInfo) -> Any:
        rating = info.data.get("import_kw" if info.field_name == "buy" else "export_kw")
        if price is None and rating and not info.context.has_tariff:  # type: ignore[union-attr]
            raise ValueError("no price is given. Set it here, or add tariff: {buy: …, sell: …} to the case.")
        return price
