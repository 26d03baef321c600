"""Energy that members with their own meters share on paper."""

from datetime import timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ValidationInfo, field_validator, model_validator

from cases.errors import quoted, suggestion
from cases.horizon import DAY, Duration
from cases.section import Section
from cases.series.values import Price

KEYS = ("pro-rata", "static", "priority", "best-static")
MOST_ROUNDS = 10_000


def _key_name(name: Any) -> str:
    spelt = "-".join(str(name).lower().replace("_", " ").split())
    if spelt not in KEYS:
        raise ValueError(f"unknown key {quoted(name)}. {suggestion(spelt, KEYS, 'keys')}")
    return spelt


def _rounds(rounds: Any) -> int | str:
    text = str(rounds).strip().lower()
    if text != "all" and not (text.isascii() and text.isdigit() and 1 <= float(text) <= MOST_ROUNDS):
        raise ValueError(f'{quoted(rounds)} is not a number of rounds. Give 1 to {MOST_ROUNDS:,}, or "all".')
    return text if text == "all" else int(text)


class Key(Section):
    """The rule by which `bill` hands out what the members export."""

    type: Annotated[Literal["pro-rata", "static", "priority", "best-static"], BeforeValidator(_key_name)] = (
        "pro-rata"
    )
    rounds: Annotated[int | Literal["all"], BeforeValidator(_rounds)] = 1
    own_export: Annotated[Literal["keep", "lose", "spread"], BeforeValidator(lambda word: str(word).lower())] = (
        "keep"
    )

    @model_validator(mode="after")
    def _is_static_if_refined(self) -> Self:
        if self.type != "static" and (self.rounds, self.own_export) != (1, "keep"):
            raise ValueError('only a static key takes "rounds" and "own_export". Remove them, or set type: static.')
        return self

    def __str__(self) -> str:
        rounds = [f"{self.rounds} rounds"] if self.rounds != 1 else []
        return ", ".join([self.type, *rounds, *([f"{self.own_export} own export"] * (self.own_export != "keep"))])


KeyOrName = Annotated[
    Key,
    BeforeValidator(
        lambda key: {"type": key} if isinstance(key, str) else {} if key is None else key,
        json_schema_input_type=Key | Literal["pro-rata", "static", "priority", "best-static"],
    ),
]


class Sharing(Section):
    """Shared energy replaces the supplier's for a fee, or is billed in full and earns a reward."""

    fee_per_kwh: Price | None = None
    reward_per_kwh: Price | None = None
    period: Duration | None = None
    """The time within which what is received must equal what is given. By default, one step."""
    price_per_kwh: Price | None = None
    """What receivers pay givers. Like the key, it counts only in `bill`."""
    key: KeyOrName = Key()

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
        if self.price_per_kwh is not None and self.reward_per_kwh is not None:
            raise ValueError(
                'under a reward the suppliers bill in full, so there is no "price_per_kwh". Remove one.'
            )
        return self

    def prices(self, buy: Any, sell: Any) -> tuple[Any, Any]:
        """What a member with these prices pays for a kWh that it receives, and earns for one that it gives."""
        if self.reward_per_kwh is not None:
            return buy - self.reward_per_kwh, sell
        return 0.0 if self.fee_per_kwh is None else self.fee_per_kwh, 0.0
