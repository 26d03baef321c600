"""Battery trucks and the roads between their stations. Qu et al. (2021), section 2."""

import math
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from cases.parts.battery import Battery
from cases.parts.places import Member
from cases.section import Amount, Positive
from cases.series.values import Hours


class Truck(Battery):
    """A battery that drives between microgrids. Its stations are those named in `distances_km`."""

    type: Literal["truck"] = "truck"  # type: ignore[assignment]
    owner: Member
    start: Member | None = None
    end: Member | None = None
    distances_km: dict[Member, dict[Member, Amount]] = Field(default_factory=dict)
    speed_km_per_h: Positive
    install_h: Amount = 0.0
    congestion_h: Hours = Field(0.0, validate_default=True)
    service_cost_per_kwh: Amount = 0.0
    labour_cost: Amount = 0.0

    @field_validator("bus")
    @classmethod
    def _has_no_bus(cls, _: str | None) -> None:
        raise ValueError("a truck works at the bus of its station. Leave the key out.")

    @field_validator("charges_from", "discharges_to")
    @classmethod
    def _serves_any_station(cls, whose: str) -> str:
        if whose != "any":
            raise ValueError("a truck works for whichever station it is at. Leave the key out.")
        return whose

    @field_validator("wear")
    @classmethod
    def _wears_evenly(cls, wear: Any) -> Any:
        if wear and wear.by_charge:
            raise ValueError("a truck's wear cannot depend on its charge. Leave out by_charge.")
        return wear

    @model_validator(mode="after")
    def _roads_are_known(self, info: ValidationInfo) -> Self:
        stations = self.stations
        pairs = [
            (a, b)
            for index, a in enumerate(stations)
            for b in stations[index + 1 :]
            if self.distance_km(a, b) is None
        ]
        if pairs:
            raise ValueError(
                f"there is no distance between {pairs[0][0]} and {pairs[0][1]}. Add it under distances_km."
            )
        horizon = info.context.horizon  # type: ignore[union-attr]
        if horizon and self.first_station not in self.can_finish(horizon.step_h)[-1]:
            raise ValueError(
                f"it cannot get from {self.first_station} to {self.last_station} within the {horizon.count} steps. "
                "Change end, the speed or the horizon."
            )
        return self

    @property
    def first_station(self) -> str:
        """Where it stands before the first step."""
        return self.start or self.owner

    @property
    def last_station(self) -> str:
        """Where it must have arrived by the end of the last step."""
        return self.end or self.first_station

    @property
    def stations(self) -> list[str]:
        """Every microgrid that it may visit."""
        named = (name for origin, targets in self.distances_km.items() for name in (origin, *targets))
        return list(dict.fromkeys([self.first_station, *named, self.last_station]))

    def distance_km(self, origin: str, target: str) -> float | None:
        """A distance given one way holds both ways."""
        return self.distances_km.get(origin, {}).get(target, self.distances_km.get(target, {}).get(origin))

    def arrival(self, origin: str, target: str, step: int, step_h: float) -> int:
        """The first step at the target, if last parked at the origin in `step`, or −1 at the start (eq. 1)."""
        if origin == target:
            return step + 1
        hours = (
            self.congestion_h[max(step, 0)]
            + (self.distance_km(origin, target) or 0) / self.speed_km_per_h
            + self.install_h
        )
        return step + 1 + math.floor(hours / step_h + 0.5 + 1e-9)

    def can_finish(self, step_h: float) -> dict[int, set[str]]:
        """For each step from −1 on, the stations from which it can still reach its last one."""
        count = np.size(self.congestion_h)
        possible = {count: {self.last_station}}
        for step in range(count - 1, -2, -1):
            moves = ((a, b) for a in self.stations for b in self.stations)
            possible[step] = {a for a, b in moves if b in possible.get(self.arrival(a, b, step, step_h), ())}
        return possible
