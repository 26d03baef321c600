"""Absorbs the error of one real-time step, by priority. Li et al. (2022), section 3.3."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cases.parts.battery import Battery
from cases.parts.grid import Grid
from cases.parts.supercapacitor import Supercapacitor
from cases.parts.thermal import Thermal
from objectives.inventory import Part

ORDERS: dict[str, tuple[type, ...]] = {
    "day-ahead": (Grid,),
    "basic": (Supercapacitor, Grid),
    "priority": (Thermal, Supercapacitor, Battery, Grid),
}


@dataclass
class Lever:
    """The power that a part draws from its bus, and the least and the most that it may."""

    part: Part
    draw_kw: float
    least_kw: float
    most_kw: float

    def move(self, change_kw: float) -> float:
        """Draw this much more, as far as allowed; give what is left of the change."""
        wanted = self.draw_kw + change_kw
        self.draw_kw = min(max(wanted, self.least_kw), self.most_kw)
        return wanted - self.draw_kw


def store_terms(spec: Any) -> tuple[float, float, float, float, float, float]:
    """A store's band, its limits on charging and discharging, and its efficiencies in and out."""
    if isinstance(spec, Supercapacitor):
        band = spec.min_share * spec.capacity_kwh, spec.max_share * spec.capacity_kwh
        return *band, spec.power_kw, spec.power_kw, spec.efficiency, spec.efficiency
    return (
        spec.min_kwh,
        spec.top_kwh,
        spec.charge_kw,
        spec.discharge_kw,
        spec.charge_efficiency,
        spec.discharge_efficiency,
    )


def store_room_kw(spec: Any, energy_kwh: float, hours: float) -> tuple[float, float]:
    """The least and the most that a store can draw for a time (eq. 41–43)."""
    low, high, most_in, most_out, gain, keep = store_terms(spec)
    return -min(most_out, max(0, energy_kwh - low) * keep / hours), min(
        most_in, max(0, high - energy_kwh) / gain / hours
    )


def thermal_room_kw(room: Thermal, indoor_c: float, outdoor_c: float, hours: float) -> tuple[float, float]:
    """The least and the most power that keep a building in its band for a time (eq. 38–40)."""
    idle_c = room.after(indoor_c, outdoor_c, 0, hours)
    per_kw = room.after(indoor_c, outdoor_c, 1, hours) - idle_c
    least, most = np.clip(
        sorted((edge - idle_c) / per_kw for edge in (room.min_c, room.max_c)), 0, room.max_kw
    ).tolist()
    return least, most


def absorb(surplus_kw: float, levers: Sequence[Lever], order: Sequence[type]) -> float:
    """Spread a surplus, or a negative one, over the levers by priority; give what none could take."""
    for kind in order:
        for lever in levers:
            if isinstance(lever.part.spec, kind):
                surplus_kw = lever.move(surplus_kw)
    return surplus_kw


def net_in_one_direction(grids: Sequence[Lever]) -> None:
    """Take back imports at one connection of a bus against exports at another."""
    both_kw = min(sum(max(sign * grid.draw_kw, 0) for grid in grids) for sign in (1, -1))
    for sign in (1, -1):
        left = both_kw
        for grid in grids:
            taken = min(left, max(sign * grid.draw_kw, 0))
            grid.draw_kw, left = grid.draw_kw - sign * taken, left - taken


def revised_net_kw(cap: Supercapacitor, energy_kwh: float, interval_kw: Sequence[float]) -> float | None:
    """The energy trigger: a forecast near its interval's edge, so that errors refill or drain it (eq. 25, 26)."""
    deviation, (lower, upper) = energy_kwh / cap.capacity_kwh - cap.best_share, interval_kw
    if abs(deviation) <= cap.trigger_share:
        return None
    return lower + cap.recovery * (upper - lower) if deviation > 0 else upper - cap.recovery * (upper - lower)
