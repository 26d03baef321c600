"""The `market` section: the rules of trade while the grid is down."""

from typing import Annotated

from pydantic import Field

from cases.section import Amount, Number, Positive, Section


class MarketRules(Section):
    """A purchase hands the seller's price on. A least size keeps a vanishing one from doing so."""

    penalty_factor: Amount = 10.0
    least_price_per_kwh: Amount = 0.0
    least_trade_kw: Positive | None = None
    ratio_tolerance: Annotated[Number, Field(ge=1e-4, le=1)] = 0.005
