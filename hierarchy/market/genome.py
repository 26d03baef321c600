"""The market as a pymoo problem, evaluated for a whole population at once."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from cases.parts.source import Source
from hierarchy.market.aims import Aim
from hierarchy.market.genes import BUYS_ABOVE, NO_TRADE_BELOW, PUSH, SHEDDING, TRADE_SIZE
from hierarchy.market.model import MarketModel, Point
from hierarchy.market.trades import depths
from objectives.inventory import parts_of_kind
from objectives.market.pricing import Dispatch, Rule

_GENES_PER_MEMBER = 4
_RANK_TIE_BREAK = 1e-3
_NOISE_KW = 1e-6
_FLAT = 1e-9


class MarketProblem(Problem):
    """Genes lie in [0, 1]. In each step, a link has one for the size of its trade, and a member has four.

    They give its rank, the unit that it pushes, how hard, and the load that it sheds by choice. Power flows to
    the higher rank, so never in a circle, and the units meet the rest by merit order. Storage, shifted load,
    commitments and losses stay those of a base point, which leaves the steps independent. To `recommit`, units
    count as free to run at any output.
    """

    def __init__(self, model: MarketModel, base: Point, aim: Aim, rule: Rule, recommit: bool = False) -> None:
        self.market, self.base, self.aim, self.rule = model.market, base, aim, rule
        self.recommit = recommit and model.has_commitments
        market, dispatch, members = model.market, base.dispatch, model.case.members
        self._lower_kw, self._upper_kw = np.zeros((2, *dispatch.output_kw.shape))
        for (i, k), part in market.units.items():
            on = base.schedule.columns.get((part.member, part.name, "on"), 1.0)
            is_free = recommit and not part.spec.must_run
            self._lower_kw[:, i, k] = 0 if is_free else part.spec.min_kw * on
            self._upper_kw[:, i, k] = market.rating_kw[i, k] * (1 if is_free else on)
        made_kw = dispatch.output_kw.sum(axis=-1)
        for source in parts_of_kind(model.case, Source):
            if not source.spec.risk:  # These take the place of the last unit.
                self._upper_kw[:, members.index(source.member), -1] += source.spec.power_kw
                made_kw[:, members.index(source.member)] += base.schedule.of(source, "output_kw")
        self._need_kw = made_kw + dispatch.shed_kw - dispatch.flow_kw @ market.incidence
        self._least_kw, self._most_kw = self._lower_kw.sum(axis=-1), self._upper_kw.sum(axis=-1)
        self._is_unit = np.arange(self._lower_kw.shape[-1]) < market.unit_counts[:, None]
        start, rise = np.where(self._is_unit, market.linear, 0.0), 2 * market.quadratic + _FLAT
        tables = np.stack(np.broadcast_arrays(self._lower_kw, self._upper_kw, start, rise))
        self._by_unit = np.ascontiguousarray(np.moveaxis(tables, -1, 1))
        """Units are the first axis of each, since NumPy is slow along a short last one."""
        self.standing_costs = model.standing_costs(base)
        self.shape = (len(made_kw), _GENES_PER_MEMBER * len(members) + len(market.links))
        super().__init__(n_var=self.shape[0] * self.shape[1], n_obj=1, n_ieq_constr=1, xl=0.0, xu=1.0)

    def _evaluate(self, genomes: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        margins, unbalanced_kw = self.by_step(genomes.reshape(-1, *self.shape))
        out["F"], out["G"] = -self.aim.guide(margins.sum(axis=1) - self.standing_costs), unbalanced_kw.sum(axis=1)

    def by_step(self, genes: np.ndarray, charged_kw: Any = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """In each step, the members' margins and the power that no unit can balance."""
        dispatch, unbalanced_kw = self.decode(genes, charged_kw)
        return self.market.margins(dispatch, self.market.prices(dispatch, self.rule)), unbalanced_kw

    def decode(self, genes: np.ndarray, charged_kw: Any = 0.0) -> tuple[Dispatch, np.ndarray]:
        """The dispatch, and the power left unbalanced, if members charge this much more than at the base point."""
        market, demand_kw = self.market, self.base.dispatch.demand_kw
        rank, pushed, push, shed, size = np.split(
            genes, demand_kw.shape[1] * np.arange(1, _GENES_PER_MEMBER + 1), axis=-1
        )
        rank = rank > BUYS_ABOVE if self.rule == "broker" else rank
        direction = -np.sign(rank @ market.incidence.T) * (size >= NO_TRADE_BELOW) * (market.limit_kw > 0)
        extra_kw = TRADE_SIZE.share(size) ** 2 * (market.limit_kw - market.least_trade_kw)
        flow_kw = direction * (market.least_trade_kw + extra_kw)

        need_kw = self._need_kw + charged_kw + flow_kw @ market.incidence
        least_kw, most_kw = self._least_kw, self._most_kw
        chosen_kw = np.minimum(SHEDDING.share(shed) * demand_kw, need_kw - least_kw)
        shed_kw = np.clip(np.maximum(chosen_kw, need_kw - most_kw), 0, demand_kw)
        made_kw = np.clip(need_kw - shed_kw, least_kw, most_kw)

        lower_kw, upper_kw, start, rise = (a[:, *[None] * (genes.ndim - 2)] for a in self._by_unit)
        number = np.minimum(pushed * market.unit_counts, market.unit_counts - 1).astype(int)
        room_kw = np.equal.outer(np.arange(len(lower_kw)), number) * (upper_kw - lower_kw)
        lower_kw = lower_kw + np.minimum(PUSH.share(push) * room_kw, made_kw - least_kw)
        output_kw = np.moveaxis(_by_merit(start, rise, lower_kw, upper_kw, made_kw), 0, -1) * self._is_unit
        unbalanced_kw = np.maximum(np.abs(need_kw - shed_kw - made_kw) - _NOISE_KW, 0).sum(axis=-1)
        return Dispatch(output_kw, flow_kw, demand_kw, shed_kw), unbalanced_kw

    def encode(self) -> np.ndarray:
        """Genes by step for the trades, prices and shedding of the base point."""
        rank, size = self._encode_trades()
        pushed, push = self._encode_price_setters()
        return np.clip(np.hstack([rank, pushed, push, self._encode_shedding(), size]), 0, 1)

    def through(self, owner: int, charged_kw: np.ndarray) -> np.ndarray:
        """Genes by step for the least trades between an owner and each neighbour, and no others.

        The dearest member sells, which sets the owner's price. So do those that can make the most for their load,
        until they could supply the rest, who buy. Trades this small cost little, and a polish can enlarge them.
        What a member is to charge counts as its load, and what it is to discharge as its power.
        """
        market, dispatch = self.market, self.base.dispatch
        links = (market.incidence[:, owner] != 0) & (market.limit_kw > 0)
        is_neighbour = market.incidence[links].any(axis=0) & (np.arange(len(market.unit_counts)) != owner)
        prices = np.where(is_neighbour, market.prices(dispatch, self.rule).own, -np.inf)
        load_kw, made_kw = (
            (dispatch.demand_kw + charged_kw.clip(0)) * is_neighbour,
            (self._most_kw - charged_kw.clip(max=0)) * is_neighbour,
        )
        is_dearest = np.arange(len(is_neighbour)) == prices.argmax(axis=1, keepdims=True)
        order = np.lexsort((-made_kw / (load_kw + _FLAT), ~is_dearest))
        closed_kw = np.take_along_axis(load_kw + made_kw * ~is_dearest, order, axis=1)
        gap_kw = load_kw.sum(axis=1) + dispatch.demand_kw[:, owner] - self._most_kw[:, owner]
        in_order = closed_kw.cumsum(axis=1) - closed_kw / 2 < gap_kw[:, None]
        sells = np.take_along_axis(in_order, order.argsort(axis=1), axis=1) & (made_kw > 0)
        rank = np.where(sells | is_dearest, 0.25, 0.75)
        rank[:, owner] = 0.5
        genes = self.encode()
        genes[:, : rank.shape[1]] = rank
        genes[:, _GENES_PER_MEMBER * rank.shape[1] :] = np.where(links, TRADE_SIZE.start, NO_TRADE_BELOW / 2)
        return genes

    def _encode_trades(self) -> tuple[np.ndarray, np.ndarray]:
        market, flow_kw = self.market, self.base.dispatch.flow_kw
        trades = np.abs(flow_kw) > market.least_trade_kw / 2
        depth = depths(market, flow_kw * trades)
        if self.rule == "broker":
            rank = np.where(depth > 0, (BUYS_ABOVE + 1) / 2, BUYS_ABOVE / 2)
        else:
            rank = _middle_of_slot(depth, depth.max(axis=1, keepdims=True) + 1)
        rank = rank + _RANK_TIE_BREAK * np.arange(depth.shape[1]) / depth.shape[1]
        span_kw = np.maximum(market.limit_kw - market.least_trade_kw, _FLAT)
        share = np.clip((np.abs(flow_kw) - market.least_trade_kw) / span_kw, 0, 1)
        return rank, np.where(trades, TRADE_SIZE.genes(np.sqrt(share)), NO_TRADE_BELOW / 2)

    def _encode_price_setters(self) -> tuple[np.ndarray, np.ndarray]:
        market, output_kw = self.market, self.base.dispatch.output_kw
        setter = market.marginal_costs(output_kw).argmax(axis=-1, keepdims=True)
        levels = (output_kw - self._lower_kw) / np.maximum(self._upper_kw - self._lower_kw, _FLAT)
        push = PUSH.genes(np.take_along_axis(levels, setter, axis=-1)[..., 0])
        return _middle_of_slot(setter[..., 0], np.maximum(market.unit_counts, 1)), push

    def _encode_shedding(self) -> np.ndarray:
        dispatch = self.base.dispatch
        forced_kw = np.maximum(0, self._need_kw + dispatch.flow_kw @ self.market.incidence - self._most_kw)
        chosen = SHEDDING.genes(dispatch.shed_kw / (dispatch.demand_kw + _FLAT))
        return np.where(dispatch.shed_kw > forced_kw + _NOISE_KW, chosen, SHEDDING.start / 2)


def _middle_of_slot(number: np.ndarray, count: np.ndarray) -> np.ndarray:
    """The gene that picks one of several choices."""
    return (number + 0.5) / count


def _by_merit(
    start: np.ndarray, rise: np.ndarray, lower_kw: np.ndarray, upper_kw: np.ndarray, total_kw: np.ndarray
) -> np.ndarray:
    """Outputs at one marginal cost. Supply is linear in it between the corners at which a unit meets a bound."""

    def outputs_kw(cost: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum((cost - start) / rise, lower_kw), upper_kw)

    corners = np.concatenate(np.broadcast_arrays(start + rise * lower_kw, start + rise * upper_kw))
    is_short = np.array([outputs_kw(corner).sum(axis=0) for corner in corners]) < total_kw
    below_kw = outputs_kw(np.where(is_short, corners, -np.inf).max(axis=0))
    span_kw = outputs_kw(np.where(is_short, np.inf, corners).min(axis=0)) - below_kw
    return below_kw + span_kw * (total_kw - below_kw.sum(axis=0)) / np.maximum(span_kw.sum(axis=0), _FLAT)
