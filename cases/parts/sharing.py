"""Energy that members with their own meters share on paper."""

from datetime import timedelta
from typing import Any, Self

from pydantic import ValidationInfo, field_validator, model_validator

from cases.horizon import DAY, Duration
from cases.section import Section
from cases.series.values import Price


class Sharing(Section):
    """Shared energy replaces the supplier's for a fee, or is billed in full and earns a reward."""

    fee_per_kwh: Price | None = None
    reward_per_kwh: Price | None = None
    period: Duration | None = None
    """The time within which what is received must equal what is given. By default, one step."""

    @field_validator("period")
    @classmethod
    def _fits_the_clock(cls, period: timedelta | None, info: ValidationInfo) -> timedelta | None:
        horizon = info.context.horizon  # type: ignore[union-attr]
        if period and DAY % period:
            raise ValueError("periods start on the clock, so a day must be a whole number of them. Use 1h or 1d.")
        if period and horizon and period % horizon.step and horizon.step % period:
            minutes = horizon.step.total_seconds() / 60
            raise ValueError(f"a period must be a whole number of steps of {minutes:g} min. Change one of them.")
        return period

    @model_validator(mode="after")
    def _has_one_kind(self) -> Self:
        if self.fee_per_kwh is not None and self.reward_per_kwh is not None:
            raise ValueError('give either "fee_per_kwh" or "reward_per_kwh", not both.')
        return self

    def prices(self, buy: Any, sell: Any) -> tuple[Any, Any]:
        """What a member with these prices pays for a kWh that it receives, and earns for one that it gives."""
        if self.reward_per_kwh is not None:
            return buy - self.reward_per_kwh, sell
        return 0.0 if self.fee_per_kwh is None else self.fee_per_kwh, 0.0
