"""How much power can flow at all.

Users write 1e15 for "no limit". Such a rating would wreck the solver's numerics as a bound and let
power leak through a binary as a big-M, so both come from here instead.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from cases.errors import InputError
from cases.parts.generator import Generator
from cases.parts.grid import Grid
from cases.schema.case import Case
from objectives.inventory import Part, parts_of_kind

MARGIN = 10.0
"""A bound that stands in for a rating is this far above any real flow, so that it never binds."""


ByBus = Mapping[str, Any]
"""Power at each bus that a part touches: one number, or a value per step."""


class Bounded(Protocol):
    """A part that knows its limits."""

    def most_draw_kw(self) -> ByBus: ...
    def most_supply_kw(self, reach: "Reach") -> ByBus: ...
    def most_carried_kw(self) -> ByBus: ...


class Reach:
    """Upper bounds on what the parts of a case can draw and supply."""

    def __init__(self, case: Case, parts: Sequence[Bounded]) -> None:
        self.case = case
        self.grids = parts_of_kind(case, Grid)
        self.lines_kw = self._summed(part.most_carried_kw() for part in parts)
        self.sink_kw = self._summed(part.most_draw_kw() for part in parts)
        self.all_sinks_kw = np.sum(list(self.sink_kw.values()), axis=0)
        self.source_kw = self._summed(part.most_supply_kw(self) for part in parts)
        self.all_sources_kw = np.sum(list(self.source_kw.values()), axis=0)

    def _summed(self, powers: Iterable[ByBus]) -> dict[str, np.ndarray]:
        sums = {bus: np.zeros(self.case.time.count) for bus in self.case.buses}
        for by_bus in powers:
            for bus, power_kw in by_bus.items():
                sums[bus] += power_kw
        return sums

    def generator_kw(self, part: Part[Generator]) -> float:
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

    def grid_kw(self, part: Part[Grid]) -> tuple[np.ndarray, np.ndarray]:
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

    def _transit_kw(self, part: Part[Grid]) -> tuple[np.ndarray, np.ndarray]:
        """What other buses could sell on, and supply, at a profit."""
        resale_kw, supply_kw = np.zeros((2, self.case.time.count))
        buy, sell = self.case.prices(part.spec)
        for other in self.grids:
            if other.bus != part.bus:
                other_buy, other_sell = self.case.prices(other.spec)
                resale_kw += np.where(np.greater(other_sell, buy), other.spec.export_kw, 0)
                supply_kw += np.where(np.less(other_buy, sell), other.spec.import_kw, 0)
        return resale_kw, supply_kw
