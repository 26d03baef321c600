"""The `operation` section: the real-time step, the rolling window, and how the day differs from its forecast."""

from dataclasses import replace
from datetime import timedelta
from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator

from cases.horizon import Duration, Horizon
from cases.parts.places import Member
from cases.section import Amount, Section, Share
from cases.series.values import NetPower, Power


class Actual(Section):
    """What really happens at a member, with a value per real-time step. A series left out is as forecast."""

    load_kw: Power | None = None
    renewable_kw: Power | None = None


class Interval(Section):
    """The forecast interval of a member's load less renewables."""

    lower_kw: NetPower
    upper_kw: NetPower


def finer(horizon: Horizon, parts: int) -> Horizon:
    """The same span, with each step cut into parts."""
    if horizon.step % (parts * timedelta(seconds=1)):
        raise ValueError(f"a step does not divide into {parts} whole seconds. Change substeps.")
    return Horizon(start=horizon.first, step=horizon.step / parts, steps=horizon.count * parts, zone=horizon.zone)


class Operation(Section):
    """Members without `actual` series get seeded errors in their load: quick noise and a slow drift."""

    substeps: Annotated[int, Field(ge=1, le=120)] = 5
    window: Duration = timedelta(days=1)
    noise_kw: Amount | None = None
    drift_kw: Amount = 0.0
    drift_correlation: Share = 0.8
    intervals: dict[Member, Interval] = Field(default_factory=dict)
    actual: dict[Member, Actual] = Field(default_factory=dict)

    @field_validator("actual", mode="wrap")
    @classmethod
    def _at_the_real_time_step(cls, actual: Any, read: Any, info: ValidationInfo) -> Any:
        reading: Any = info.context
        own = replace(reading)
        try:
            for name in ("horizon", "written"):
                horizon = getattr(own, name) if "substeps" in info.data else None
                setattr(reading, name, horizon and finer(horizon, info.data["substeps"]))
            return read(actual)
        finally:
            reading.horizon, reading.written = own.horizon, own.written
