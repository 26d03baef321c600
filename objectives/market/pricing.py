"""Prices and profits, for one dispatch or for a whole population of them at once."""

from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np

from cases.parts.generator import Generator
from cases.schema.case import Case
from objectives.implied_bounds import ImpliedBounds
from objectives.inventory import PartEntry, parts_of_kind
from objectives.parts import modelled_parts
from objectives.schedule import Schedule

Rule = Literal["seller", "broker"]
_LEAST_TRADE_SHARE = 0.005


@dataclass(frozen=True)
class Dispatch:
    """What prices and profits depend on. Arrays may have more axes in front."""

    output_kw: np.ndarray
    """By step, member and unit."""
    flow_kw: np.ndarray
    """By step and link, positive from its first end."""
    demand_kw: np.ndarray
    shed_kw: np.ndarray


@dataclass(frozen=True)
class Prices:
    """Per kWh and step."""

    own: np.ndarray
    """The highest marginal cost among each member's units (eq. 9)."""
    member: np.ndarray
    """What each member's customers pay: its own price, or its dearest purchase (eq. 10, 11)."""
    trade: np.ndarray
    """By link."""


def _highest(values: np.ndarray) -> np.ndarray:
    """Along the last axis. It is short, so this is many times faster than `max`."""
    return reduce(np.maximum, np.moveaxis(values, -1, 0), np.full(values.shape[:-1], -np.inf))


class Market:
    """An islanded case as arrays. A member's last unit makes nothing, and stands for the least price."""

    def __init__(self, case: Case) -> None:
        self.case, self.rules, self.step_h = case, case.market, case.time.step_h
        parts, place = parts_of_kind(case, Generator), {member: index for index, member in enumerate(case.members)}
        owned = [[p for p in parts if p.member == member] for member in place]
        self.units: dict[tuple[int, int], PartEntry[Generator]] = {
            (i, k): part for i, own in enumerate(owned) for k, part in enumerate(own)
        }
        self.unit_counts = np.array([len(own) for own in owned])
        shape = (case.time.count, len(place), self.unit_counts.max() + 1)
        self.quadratic, self.linear = np.zeros(shape[1:]), np.full(shape, self.rules.least_price_per_kwh)
        for (i, k), part in self.units.items():
            unit = part.spec
            self.quadratic[i, k] = unit.quadratic_cost_per_kw2h
            first_kw = unit.running_cost(1.0) + unit.heat_cost(1.0) - unit.heat_cost(0.0)
            self.linear[:, i, k] = first_kw - unit.quadratic_cost_per_kw2h

        self.most_kw = float(ImpliedBounds(case, modelled_parts(case)).all_sinks_kw.max())
        self.rating_kw = np.zeros(shape[1:])
        for index, part in self.units.items():
            self.rating_kw[index] = min(part.spec.max_kw, self.most_kw + part.spec.min_kw)
        self.dearest = max(0.01, float(np.abs(self.marginal_costs(self.rating_kw)).max()))
        peaks_kw = np.array([microgrid.load_kw.max() for microgrid in case.microgrids.values()])
        self.scale_kw = float(peaks_kw.max()) or 1.0
        self.links = case.named_links
        self.ends = np.array([[place[end] for end in link.between] for link in self.links.values()], int)
        self.ends = self.ends.reshape(-1, 2)
        self.limit_kw = np.array([min(link.limit_kw, self.most_kw) for link in self.links.values()])
        smaller_kw = np.where(peaks_kw > 0, peaks_kw, self.scale_kw)[self.ends].min(axis=1)
        self.least_trade_kw = np.minimum(
            self.rules.least_trade_kw or _LEAST_TRADE_SHARE * smaller_kw, self.limit_kw
        )
        self.incidence = np.eye(len(place))[self.ends[:, 0]] - np.eye(len(place))[self.ends[:, 1]]
        """A row per link: 1 at its first end, and −1 at its second."""
        degree = int(np.abs(self.incidence).sum(axis=0).max(initial=0))
        self.links_at = np.argsort(self.incidence.T == 0, axis=1, kind="stable")[:, :degree]
        self.sides = np.take_along_axis(self.incidence.T, self.links_at, axis=1)
        self._partners = self.ends[self.links_at, (self.sides > 0).astype(int)]
        self._purchases = np.where(self.sides, self.links_at + len(self.ends) * (self.sides < 0), -1)
        """For each of `links_at`, its place among all backward flows, then all forward ones, then a blank."""

    def dispatch_of(self, schedule: Schedule) -> Dispatch:
        """The part of a schedule that the market sees."""
        output_kw = np.zeros(self.linear.shape)
        for (i, k), part in self.units.items():
            output_kw[:, i, k] = schedule.of(part, "output_kw")
        flow_kw = np.reshape(
            [schedule.columns["links", name, "flow_kw"] for name in self.links], (-1, len(output_kw))
        )
        demand_kw, shed_kw = (
            np.transpose([schedule.columns[member, "load", name] for member in self.case.members])
            for name in ("demand_kw", "shed_kw")
        )
        return Dispatch(output_kw, flow_kw.T, demand_kw, shed_kw)

    def marginal_costs(self, output_kw: np.ndarray) -> np.ndarray:
        """Eq. 7 and 8."""
        return self.linear + 2 * self.quadratic * output_kw

    def running_costs(self, output_kw: np.ndarray) -> np.ndarray:
        """The terms of eq. 5 and 6 that depend on the power, per hour."""
        return (self.linear + self.quadratic * output_kw) * output_kw

    def at_seller(self, flow_kw: np.ndarray, by_member: np.ndarray) -> np.ndarray:
        """For each link, the value of the member that sells over it; of its second end if it is idle."""
        first, second = self.ends.T
        return np.where(flow_kw > 0, by_member.take(first, axis=-1), by_member.take(second, axis=-1))

    def offers(self, flow_kw: np.ndarray, trade_prices: np.ndarray) -> np.ndarray:
        """For each of `links_at`, the price at which the member buys over it; −∞ if it does not."""
        return np.where(self.sides * flow_kw[..., self.links_at] < 0, trade_prices[..., self.links_at], -np.inf)

    def prices(self, dispatch: Dispatch, rule: Rule) -> Prices:
        """A seller's price passes down the chain of its buyers. The broker takes the mean of both own prices."""
        own, flow_kw = _highest(self.marginal_costs(dispatch.output_kw)), dispatch.flow_kw
        first, second = self.ends.T
        if rule == "broker":
            trade = (own[..., first] + own[..., second]) / 2
            return Prices(own, np.maximum(own, _highest(self.offers(flow_kw, trade))), trade)
        member = self._passed_on(own, flow_kw)
        return Prices(own, member, self.at_seller(flow_kw, member))

    def _passed_on(self, own: np.ndarray, flow_kw: np.ndarray) -> np.ndarray:
        """The highest price among each member and all that it buys from, directly or not.

        Chains can be long, so each price is passed on as its place among the prices, which takes one byte.
        """
        count, size = own[..., 0].size, own.shape[-1]
        prices, flows = own.reshape(count, size), flow_kw.reshape(count, len(self.ends))
        buys = np.concatenate([(flows < 0).T, (flows > 0).T, np.zeros((1, count), bool)])[self._purchases]
        by_member = np.ascontiguousarray(prices.T)
        place = (by_member > by_member[:, None]).sum(axis=0, dtype=np.min_scalar_type(size))
        while ((offered := (place[self._partners] * buys.view(np.uint8)).max(axis=1, initial=0)) > place).any():
            place = np.maximum(place, offered)
        return np.sort(prices).take(place.T + size * np.arange(count)[:, None]).reshape(own.shape)

    def margins(self, dispatch: Dispatch, prices: Prices) -> np.ndarray:
        """By step and member, eq. 18 without the costs that a dispatch does not change."""
        billed_kw = dispatch.demand_kw - (1 + self.rules.penalty_factor) * dispatch.shed_kw
        trades = (prices.trade * dispatch.flow_kw) @ self.incidence
        return self.step_h * (prices.member * billed_kw + trades - self.running_costs(dispatch.output_kw).sum(-1))
