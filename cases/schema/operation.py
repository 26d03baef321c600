"""The `operation` section: the real-time step, the rolling horizon, and how the day differs from its forecast."""

from dataclasses import replace
from datetime import timedelta
from typing import Annotated, Any

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from cases.horizon import Duration, Horizon, Window
from cases.parts.places import Member
from cases.section import Amount, Section, Share
from cases.series.clocks import Timing
from cases.series.values import NetPower, Power


class Actual(Section):
    """What really happens at a member, with a value per real-time step. A series left out is as forecast.

    Of a metered member, the load is what it imports and the renewable power what it exports.
    """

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


def _finer_timing(timing: Timing, parts: int) -> Timing:
    horizon = finer(timing.horizon, parts)
    if timing.clock_step is None:
        return replace(timing, horizon=horizon)
    in_days = Horizon.model_validate(dict(timing.horizon) | {"step": horizon.step})
    return replace(timing, horizon=in_days, clock_step=timing.clock_step / parts)


class RollingWindow(Window):
    """A window of a rolling horizon. Bands, final states of charge and demand response are targets, not rules."""

    is_cut_short: bool = False
    """Whether later windows must go on from where it ends."""
    ramp_steps: int = 1
    """How many of these steps make one of the case, over which ramps are measured and meters are read."""

    def periods(self, length: timedelta | None) -> np.ndarray:
        """No period is shorter than a step of the case."""
        count = -(-self.count // self.ramp_steps)
        whole = Horizon(start=self.first, step=self.step * self.ramp_steps, steps=count, zone=self.zone)
        return np.repeat(whole.periods(length), self.ramp_steps)[: self.count]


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
            for name in ("timing", "written"):
                timing = getattr(own, name) if "substeps" in info.data else None
                setattr(reading, name, timing and _finer_timing(timing, info.data["substeps"]))
            return read(actual)
        finally:
            reading.timing, reading.written = own.timing, own.written
