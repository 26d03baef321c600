"""Implied bounds: how much power can flow at all, whatever the ratings say.

Users write 1e15 for "no limit". Such a rating would wreck the solver's numerics as a bound and let power leak
through a binary as a big-M, so both come from here instead. The audit cannot see a bound that cuts off the
optimum, so each has one of three grounds:

- Balance. A bus takes in no more than it consumes and passes on, and the group no more than it consumes and
  exports. That holds for every schedule.
- Dominance. Power that is bought or generated only to be sold at no profit can be taken off its whole path, and no
  objective gets worse. That holds only where `is_plain`.
- Artificial bounds. Where those two leave a flow unbounded, or balance alone leaves it a huge bound, it is capped
  at `artificial_bound_kw`. The solver widens that cap when it binds.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from cases.errors import InputError
from cases.parts.generator import Generator
from cases.parts.grid import Grid
from cases.parts.source import Source
from cases.schema.case import Case
from objectives.inventory import PartEntry, parts_of_kind

MARGIN = 10.0
"""A bound that stands in for a rating is this far above any real flow, so that it sets no dual price."""
_ARTIFICIAL_BOUND_TIMES_PEAK = 100.0
_ROUNDING = 1e-12

ByBus = Mapping[str, Any]
"""Power at each bus that a part touches: one number, or a value per step."""


class Bounded(Protocol):
    """A part that knows its limits."""

    def most_draw_kw(self) -> ByBus: ...
    def least_draw_kw(self) -> ByBus: ...
    def most_supply_kw(self, bounds: "ImpliedBounds") -> ByBus: ...
    def most_carried_kw(self) -> ByBus: ...


class ImpliedBounds:
    """Upper bounds on what the parts of a case can draw and supply. They hold for each of its coalitions too."""

    def __init__(self, case: Case, parts: Sequence[Bounded]) -> None:
        self.case = case
        self.grids = [grid for grid in parts_of_kind(case, Grid) if grid.buses]
        self.lines_kw = self._summed(part.most_carried_kw() for part in parts)
        self.sink_kw = self._summed(part.most_draw_kw() for part in parts)
        self.sure_sink_kw = self._summed(part.least_draw_kw() for part in parts)
        measured_kw = (member.metered.flows_kw[0] for member in case.microgrids.values() if member.metered)
        self.all_sinks_kw = sum([*self.sink_kw.values(), *measured_kw], np.zeros(case.time.count))

        self._grid_buses = np.array([grid.bus for grid in self.grids], dtype=str)
        prices = np.reshape([case.prices(grid.spec) for grid in self.grids], (-1, 2, case.time.count))
        self._buy, self._sell = prices[:, 0], prices[:, 1]
        self._import_kw = np.array([grid.spec.import_kw for grid in self.grids])
        self._export_kw = np.array([grid.spec.export_kw for grid in self.grids])

        self._arbitrage_pays: dict[str, np.ndarray] = {}

        self.source_kw = self._summed(part.most_supply_kw(self) for part in parts)
        self.all_sources_kw = sum(self.source_kw.values(), np.zeros(case.time.count))

    @cached_property
    def is_plain(self) -> bool:
        """Whether less power on a path is always allowed, and costs no more.

        In a loop of lines, a flow can relieve another line; against an AC limit, it can hold up a voltage; and
        where changes of grid power have a price, it can keep a connection steady. With sharing, an export may be
        worth more than its price.
        """
        if self.case.sharing or any(grid.spec.change_cost_per_kw2 for grid in self.grids):
            return False
        if (network := self.case.network) is None:
            return True
        branches = network.branches.values()
        has_loop = len(branches) > len(network.buses) - len(network.islands())
        is_limited = any(map(math.isfinite, network.limits_kw().values()))
        return not (has_loop and is_limited) and not network.feedback.cuts

    @cached_property
    def artificial_bound_kw(self) -> float:
        """The first artificial bound on flows: far above the peaks that the case itself states."""
        stated_kw = [
            self.all_sinks_kw.max(),
            self._reserve_kw,
            *(abs(grid.spec.initial_kw or 0) for grid in self.grids),
        ]
        stated_kw += [unit.spec.min_kw + (unit.spec.state.kw or 0) for unit in parts_of_kind(self.case, Generator)]
        stated_kw += [source.spec.power_kw.max() for source in parts_of_kind(self.case, Source)]
        return _ARTIFICIAL_BOUND_TIMES_PEAK * (1 + float(sum(stated_kw)))

    def generator_kw(self, part: PartEntry[Generator]) -> float:
        """A generator's rating, or less if nothing could take that much from it."""
        unit = part.spec
        # Cutting an output off at one level keeps its ramps, if that level is above its minimum and its start.
        own_kw = unit.min_kw + self._reserve_kw + (unit.state.kw or 0)
        useful_kw = float(self.all_sinks_kw.max()) + own_kw
        if unit.max_kw <= MARGIN * useful_kw or unit.is_curved:
            return unit.max_kw
        cheapest = unit.running_cost(1.0) + np.min(unit.heat_cost(1.0) - unit.heat_cost(0.0))
        outlets = (self._sell.max(axis=1) > cheapest) | (not self.is_plain)
        in_group_kw = useful_kw + self._export_kw[outlets].sum()
        sold_here_kw = self._export_kw[outlets & (self._grid_buses == part.bus)].sum()
        near_bus_kw = useful_kw + sold_here_kw + self.lines_kw[part.bus].max()
        limit_kw = float(min(unit.max_kw, MARGIN * min(in_group_kw, near_bus_kw)))
        if math.isinf(limit_kw) and unit.committed:
            raise InputError(
                f"{part}: it is switched on and off, and nothing limits its output. Give max_kw a real value."
            )
        return limit_kw

    def grid_kw(self, part: PartEntry[Grid]) -> tuple[np.ndarray, np.ndarray]:
        """The most that is worth importing and exporting at a connection's bus, in each step.

        A bus never imports and exports at once, so only connections at other buses can pass power on. With
        sharing no power passes at all, so a meter exports at most what its member supplies and does not consume.
        """
        if self.case.sharing:
            return self.sink_kw[part.bus], np.maximum(self.source_kw[part.bus] - self.sure_sink_kw[part.bus], 0)
        elsewhere = self._grid_buses != part.bus
        buy, sell = self.case.prices(part.spec)
        sells_elsewhere = (self._sell[elsewhere] > buy) | (not self.is_plain)
        supplies = (self._buy[elsewhere] < sell) | (not self.is_plain)
        sold_elsewhere_kw = np.where(sells_elsewhere, self._export_kw[elsewhere, None], 0).sum(axis=0)
        supply_kw = np.where(supplies, self._import_kw[elsewhere, None], 0).sum(axis=0)
        lines_kw = self.lines_kw[part.bus]
        imports = np.minimum(self.sink_kw[part.bus] + lines_kw, self.all_sinks_kw + sold_elsewhere_kw)
        exports = np.minimum(self.source_kw[part.bus] + lines_kw, self.all_sources_kw + supply_kw)
        return imports, exports

    @cached_property
    def line_kw(self) -> float:
        """The most that any line needs to carry: all that is consumed and exported, if no power runs in a circle.

        It cannot over lines alone, where it flows down the angles. Over a link it can, and may relieve a line.
        """
        if self.case.network and self.case.links and not self.is_plain:
            return math.inf
        exports_kw = sum(np.minimum(grid.spec.export_kw, self.grid_kw(grid)[1]) for grid in self.grids)
        return MARGIN * float(np.max(self.all_sinks_kw + exports_kw)) + 1

    @cached_property
    def simultaneous_charging_pays(self) -> np.ndarray:
        """The steps in which simultaneous charging and discharging, which burns energy, may lower the cost.

        That needs a negative price of power at some time, and in the step itself no sale that pays.
        This steers the search, and bounds nothing.
        """
        made_at = [source.spec.cost_per_kwh for source in parts_of_kind(self.case, Source)]
        made_at += [unit.spec.cost_per_kwh for unit in parts_of_kind(self.case, Generator)]
        is_paid_to_take = (self._buy[self._import_kw > 0] < 0).any(axis=0) | (min(made_at, default=0) < 0)
        sale_pays = (self._sell[self._export_kw > 0] > 0).any(axis=0)
        return np.asarray(is_paid_to_take | (is_paid_to_take.any() & ~sale_pays))

    def arbitrage_pays(self, bus: str) -> np.ndarray:
        """The steps with import/export arbitrage: the bus would gain by importing and exporting at once."""
        if bus not in self._arbitrage_pays:
            here = self._grid_buses == bus
            buy, sell = self._buy[here & (self._import_kw > 0)], self._sell[here & (self._export_kw > 0)]
            pays = sell.max(axis=0, initial=-np.inf) > buy.min(axis=0, initial=np.inf)
            if self.case.sharing and len(buy) and len(sell):
                pays |= self._passing_on_pays(buy[0], sell[0])
            self._arbitrage_pays[bus] = pays
        return self._arbitrage_pays[bus]

    def _passing_on_pays(self, buy: np.ndarray, sell: np.ndarray) -> np.ndarray:
        """Whether a meter would gain by buying only to give, or by receiving only to sell or to give again."""
        assert self.case.sharing is not None
        paid, earned = self.case.sharing.prices(buy, sell)
        most_saved, least_forgone = self._shared_worth
        best_outlet, best_source = earned + most_saved, paid + least_forgone
        return np.max([best_outlet - buy, sell - best_source, earned - paid + 0 * buy], axis=0) > _ROUNDING

    @cached_property
    def _shared_worth(self) -> tuple[np.ndarray, np.ndarray]:
        """In the period of each step, the most that anyone saves by receiving, and the least forgone by giving."""
        assert self.case.sharing is not None
        periods, prices = self.case.periods, [self.case.prices(g.spec) for g in parts_of_kind(self.case, Grid)]
        buy, sell = np.transpose(prices, (1, 0, 2))
        paid, earned = self.case.sharing.prices(buy, sell)
        starts = np.flatnonzero(np.diff(periods, prepend=-1))
        saved, forgone = (buy - paid).max(axis=0), (sell - earned).min(axis=0)
        return np.maximum.reduceat(saved, starts)[periods], np.minimum.reduceat(forgone, starts)[periods]

    @cached_property
    def _reserve_kw(self) -> float:
        return sum(m.reserve_kw.max() for m in self.case.microgrids.values() if m.reserve_kw is not None)

    def _summed(self, powers: Iterable[ByBus]) -> dict[str, np.ndarray]:
        sums = {bus: np.zeros(self.case.time.count) for bus in self.case.buses}
        for by_bus in powers:
            for bus, power_kw in by_bus.items():
                sums[bus] += power_kw
        return sums
