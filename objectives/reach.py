"""How much power can flow at all.

Users write 1e15 for "no limit". Such a rating would wreck the solver's numerics as a bound and let
power leak through a binary as a big-M, so both come from here instead.
"""

import math
from functools import cached_property

import numpy as np

from cases.errors import InputError
from cases.parts.battery import Battery
from cases.parts.generator import Generator
from cases.parts.grid import Grid
from cases.parts.network import Network
from cases.parts.source import Source
from cases.parts.thermal import Thermal
from cases.schema.case import Case
from objectives.inventory import Dock, Part, parts_of
from objectives.risk import RiskCost

MARGIN = 10.0
"""A bound that stands in for a rating is this far above any real flow, so that it never binds."""


def battery_limits_kw(battery: Battery, step_h: float) -> tuple[float, float]:
    """The most a battery can charge and discharge in one step."""
    band_kw = (battery.top_kwh - battery.min_kwh) / step_h
    return (
        min(battery.charge_kw, band_kw / battery.charge_efficiency),
        min(battery.discharge_kw, band_kw * battery.discharge_efficiency),
    )


class Reach:
    """Upper bounds on what the parts of a case can draw and supply."""

    def __init__(self, case: Case) -> None:
        self.case = case
        parts = parts_of(case)
        self.grids = [part for part in parts if isinstance(part.spec, Grid)]
        self.sink_kw = {bus: np.zeros(case.time.count) for bus in case.buses}
        self.source_kw = {bus: np.zeros(case.time.count) for bus in case.buses}
        self.lines_kw = dict.fromkeys(case.buses, 0.0)
        for part in parts:
            self._add(part)
        self.all_sinks_kw = np.sum(list(self.sink_kw.values()), axis=0)
        for part in parts:
            if isinstance(part.spec, Generator):
                self.source_kw[part.bus] += self.generator_kw(part)
        self.all_sources_kw = np.sum(list(self.source_kw.values()), axis=0)

    def _add(self, part: Part) -> None:
        spec = part.spec
        if hasattr(spec, "load_kw"):
            for bus, weight in part.weights.items():
                self.sink_kw[bus] += weight * (1 + spec.shiftable_share) * spec.load_kw
        elif isinstance(spec, Source):
            self.source_kw[part.bus] += RiskCost.of(spec).most_kw if spec.risk else spec.power_kw
        elif isinstance(spec, Battery | Dock) and part.buses:
            charge_kw, discharge_kw = battery_limits_kw(
                spec.truck if isinstance(spec, Dock) else spec, self.case.time.step_h
            )
            self.sink_kw[part.bus] += charge_kw
            self.source_kw[part.bus] += discharge_kw
        elif isinstance(spec, Thermal):
            self.sink_kw[part.bus] += spec.max_kw
        elif isinstance(spec, Network):
            for branch in spec.branches.values():
                for bus in branch.between:
                    self.lines_kw[bus] += branch.limit_kw
            for bus, losses_kw in spec.feedback.losses_kw.items():
                self.sink_kw[bus] += np.maximum(losses_kw, 0)
        elif hasattr(spec, "limit_kw"):
            for bus in part.buses:
                self.lines_kw[bus] += spec.limit_kw

    def generator_kw(self, part: Part) -> float:
        """A generator's rating, or a finite stand-in if nothing could take that much from it."""
        unit = part.spec
        useful_kw = float(self.all_sinks_kw.max()) + unit.min_kw
        useful_kw += sum(m.reserve_kw.max() for m in self.case.microgrids.values() if m.reserve_kw is not None) + (
            unit.state.kw or 0
        )
        if unit.max_kw <= MARGIN * useful_kw or unit.is_curved:
            return unit.max_kw
        cheapest = unit.running_cost(1.0) + np.min(unit.heat_cost(1.0) - unit.heat_cost(0.0))
        paying = (grid for grid in self.grids if np.max(self.case.prices(grid.spec)[1]) > cheapest)
        limit_kw = min(unit.max_kw, MARGIN * (useful_kw + sum(grid.spec.export_kw for grid in paying)))
        if math.isinf(limit_kw):
            raise InputError(
                f"{part}: it could sell without limit at a profit. Give max_kw or export_kw a real value."
            )
        return limit_kw

    def grid_kw(self, part: Part) -> tuple[np.ndarray, np.ndarray]:
        """The most that is worth importing and exporting at a connection's bus, in each step."""
        resale_kw, supply_kw = self._transit_kw(part)
        lines_kw = self.lines_kw[part.bus]
        imports = np.minimum(self.sink_kw[part.bus] + lines_kw, self.all_sinks_kw + resale_kw)
        exports = np.minimum(self.source_kw[part.bus] + lines_kw, self.all_sources_kw + supply_kw)
        if np.isinf(np.minimum(imports, part.spec.import_kw) + np.minimum(exports, part.spec.export_kw)).any():
            raise InputError(
                f"{part}: power could be bought at one connection and sold at another without limit. "
                "Give import_kw, export_kw or limit_kw a real value."
            )
        return imports, exports

    @cached_property
    def line_kw(self) -> float:
        """A finite stand-in for the limit of an unlimited line."""
        exports_kw = sum(np.minimum(grid.spec.export_kw, self.grid_kw(grid)[1]) for grid in self.grids)
        return MARGIN * float(np.max(self.all_sinks_kw + exports_kw)) + 1

    def _transit_kw(self, part: Part) -> tuple[np.ndarray, np.ndarray]:
        """What other buses could sell on, and supply, at a profit."""
        resale_kw, supply_kw = np.zeros((2, self.case.time.count))
        buy, sell = self.case.prices(part.spec)
        for other in self.grids:
            if other.bus != part.bus:
                other_buy, other_sell = self.case.prices(other.spec)
                resale_kw += np.where(np.greater(other_sell, buy), other.spec.export_kw, 0)
                supply_kw += np.where(np.less(other_buy, sell), other.spec.import_kw, 0)
        return resale_kw, supply_kw
