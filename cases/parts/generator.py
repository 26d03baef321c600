"""Controllable units and what they cost to run. Karimi and Jadid (2023), eq. 20–22 and 39–41."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.polynomial.polynomial import polyval
from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from cases.parts.places import Placed
from cases.section import Amount, Number, Positive, Rating, Section, at_most
from cases.series.values import Power

C65 = (0.1068, 0.4147, -0.3095, 0.0753)
"""The efficiency of Capstone's C65 microturbine, by powers of its load share (eq. 20)."""


def _coefficients(value: Any) -> Any:
    return C65 if str(value).lower() == "c65" else value if isinstance(value, list | tuple) else [value]


class Segment(Section):
    """A stretch of output above `min_kw` and the segments before it."""

    kw: Positive
    cost_per_kwh: Number


class Fuel(Section):
    """Fuel bought by its energy, and burnt at an efficiency that may depend on the load share."""

    price_per_kwh: Amount
    efficiency: Annotated[
        tuple[Number, ...],
        Field(min_length=1),
        BeforeValidator(_coefficients, json_schema_input_type=float | list[float] | str),
    ]

    @field_validator("efficiency")
    @classmethod
    def _is_an_efficiency(cls, coefficients: tuple[float, ...]) -> tuple[float, ...]:
        values = polyval(np.linspace(0, 1, 201), coefficients)
        if values.min() < 0.01 or values.max() > 1:
            raise ValueError(f"it runs from {values.min():.3g} to {values.max():.3g}. Keep it between 0.01 and 1.")
        return coefficients


class FuelCurve(Section):
    """Litres per hour, linear in the rating and the output. Li et al. (2022), eq. 6."""

    price_per_l: Amount
    idle_l_per_kwh: Amount = 0.08415
    l_per_kwh: Amount = 0.246


class Initial(Section):
    """The state before the first step."""

    on: bool
    for_h: Rating = math.inf
    kw: Amount | None = None


class Generator(Placed):
    """A controllable unit. The forms of its cost add up."""

    type: Literal["generator"]
    max_kw: Rating
    min_kw: Amount = 0.0
    cost_per_kwh: Number = 0.0
    quadratic_cost_per_kw2h: Amount = 0.0
    segments: tuple[Segment, ...] = ()
    fuel: Fuel | None = None
    fuel_curve: FuelCurve | None = None
    cost_tolerance: Annotated[Number, Field(ge=1e-6, le=0.1)] | None = None
    no_load_cost_per_h: Amount = 0.0
    start_cost: Amount = 0.0
    cold_start_cost: Amount | None = None
    cold_after_h: Amount = 0.0
    min_up_h: Amount = 0.0
    min_down_h: Amount = 0.0
    max_up_h: Rating = math.inf
    must_run: bool = False
    ramp_kw_per_h: Rating = math.inf
    ramp_down_kw_per_h: Rating | None = None
    initial: Initial | None = None
    emissions_kg_per_kwh: Amount = 0.0

    @field_validator("min_kw")
    @classmethod
    def _below_maximum(cls, value: float, info: ValidationInfo) -> float | None:
        return at_most(value, info, "max_kw")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        span_kw, initial = self.max_kw - self.min_kw, self.initial
        if not (self.is_curved or self.fuel_curve or "cost_per_kwh" in self.model_fields_set):
            raise ValueError('the key "cost_per_kwh" is missing. Add it, or another form of cost.')
        if (self.is_curved or self.fuel_curve) and not 0 < self.max_kw < math.inf:
            raise ValueError("a cost curve needs a real rating. Give max_kw one.")
        if self.segments and not math.isclose(total := sum(segment.kw for segment in self.segments), span_kw):
            raise ValueError(
                f"the segments cover {total:g} kW, but max_kw − min_kw is {span_kw:g}. Make them agree."
            )
        if self.cold_start_cost is not None and self.cold_start_cost < self.start_cost:
            raise ValueError("cold_start_cost is below start_cost. Raise it.")
        if self.max_up_h < self.min_up_h or (self.must_run and self.max_up_h < math.inf):
            raise ValueError("max_up_h conflicts with min_up_h or must_run. Raise it, or leave it out.")
        if (
            initial
            and initial.kw is not None
            and not self.min_kw * initial.on <= initial.kw <= (self.max_kw if initial.on else 0)
        ):
            raise ValueError(
                f"initial.kw of {initial.kw:g} is outside the range of a unit in that state. Correct it."
            )
        return self

    @property
    def committed(self) -> bool:
        """Whether it needs unit commitment: it matters if the unit is on or off."""
        return bool(
            self.min_kw
            or self.idle_cost_per_h
            or self.start_cost
            or self.cold_start_cost
            or self.max_up_h < math.inf
        )

    @property
    def is_curved(self) -> bool:
        """Whether more than a price per kWh describes its running cost."""
        return bool(self.quadratic_cost_per_kw2h or self.segments or self.fuel)

    @property
    def idle_cost_per_h(self) -> float:
        """What being on costs at any output."""
        curve = self.fuel_curve
        return self.no_load_cost_per_h + (curve.price_per_l * curve.idle_l_per_kwh * self.max_kw if curve else 0.0)

    @property
    def ramps_kw_per_h(self) -> tuple[float, float]:
        """How fast it may go up and down."""
        return (
            self.ramp_kw_per_h,
            self.ramp_kw_per_h if self.ramp_down_kw_per_h is None else self.ramp_down_kw_per_h,
        )

    @property
    def state(self) -> Initial:
        """The initial state. Without one, the unit has been off for long, unless it must run."""
        initial = self.initial or Initial(on=self.must_run)
        return initial.model_copy(update={"kw": 0.0}) if self.initial and not initial.on else initial

    def running_cost(self, output_kw: Any) -> Any:
        """The true cost per hour of an output, without the cost of being on."""
        price = self.cost_per_kwh + (
            self.fuel_curve.price_per_l * self.fuel_curve.l_per_kwh if self.fuel_curve else 0.0
        )
        cost = (price + self.quadratic_cost_per_kw2h * output_kw) * output_kw
        start_kw = self.min_kw
        for segment in self.segments:
            cost = cost + segment.cost_per_kwh * np.clip(output_kw - start_kw, 0, segment.kw)
            start_kw += segment.kw
        if self.fuel:
            cost = cost + self.fuel.price_per_kwh * output_kw / polyval(
                output_kw / self.max_kw, self.fuel.efficiency
            )
        return cost

    def heat_cost(self, output_kw: Any) -> Any:
        """What making heat beside an output adds to the cost per hour."""
        return 0.0


class Chp(Generator):
    """Combined heat and power, led by the heat that it must deliver. Jafari et al. (2020), eq. 6."""

    type: Literal["chp"]  # type: ignore[assignment]
    heat_kw: Power
    heat_cost_per_kwh: Amount = 0.0
    heat_quadratic_cost_per_kw2h: Amount = 0.0
    joint_cost_per_kw2h: Number = 0.0

    def heat_cost(self, output_kw: Any) -> Any:
        """g·h² + k·h + m·P·h in each step."""
        price = self.heat_cost_per_kwh + self.heat_quadratic_cost_per_kw2h * self.heat_kw
        return (price + self.joint_cost_per_kw2h * output_kw) * self.heat_kw
