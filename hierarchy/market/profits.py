"""Each member's profit near a dispatch, as columns of a linear program."""

from dataclasses import replace

import numpy as np

from hierarchy.market.model import MarketModel
from hierarchy.market.rows import Extension, Summand
from hierarchy.market.trades import are_large
from objectives.market.pricing import Dispatch, Prices, Rule

_TANGENTS = np.linspace(-1, 1, 7)[:, None, None, None]
_FINE = 1e3
_RELUCTANCE = 1e-5
"""Per kWh shed, so that no load is shed where that is free."""


def add_profits(
    program: Extension, model: MarketModel, near: Dispatch, rule: Rule | None, radius_kw: float, signs: np.ndarray
) -> tuple[np.ndarray, np.ndarray, list[Summand]]:
    """Two columns per member, and terms for the objective. Trades may run as `signs` say.

    In the first column running costs are convex. In the second they are one tangent, so that it cannot be lowered
    by overstating them.
    """
    market, at = model.market, model.at
    size = len(model.case.members)
    running = program.columns(*at.output_kw.shape)
    touch_kw = near.output_kw + radius_kw * _TANGENTS
    slopes = market.marginal_costs(touch_kw)
    program.rows(
        market.running_costs(touch_kw) - slopes * touch_kw,
        np.inf,
        (np.broadcast_to(running, slopes.shape), 1),
        (at.output_kw[None], -slopes),
        where=(market.quadratic > 0) | (_TANGENTS == 0),
    )
    objective: list[Summand] = [(at.shed_kw, -_RELUCTANCE)]
    if rule:
        prices = market.prices(near, rule)
        if rule == "seller":
            prices = replace(prices, trade=market.at_seller(signs, prices.member))
        priced, fines = _add_prices(program, model, near, prices, rule, signs)
        terms, constant = _revenue(model, near, prices, priced)
        objective += [(fines, -_FINE * market.most_kw)]
    else:
        terms, constant = [(at.shed_kw, -value_of_load(model))], np.zeros(at.shed_kw.shape)

    slopes = market.marginal_costs(near.output_kw)
    straight = (slopes * near.output_kw - market.running_costs(near.output_kw)).sum(axis=-1)
    columns = []
    for costs, offset in (((running, -1.0), 0), ((at.output_kw, -slopes), straight)):
        gradient = np.zeros((size, len(program.lower)))
        for numbers, values in (*terms, costs):  # Each has steps, then members, as its first axes.
            members = np.arange(size).reshape(size, *[1] * (np.broadcast(numbers, values).ndim - 2))
            np.add.at(gradient, (members, numbers), market.step_h * np.asarray(values))
        gradient[:, model.other_costs[0]] -= model.other_costs[1]
        fixed = market.step_h * (constant + offset).sum(axis=0) - model.heat_costs
        used = np.flatnonzero(gradient.any(axis=0))
        columns.append(profit := program.columns(size))
        program.rows(fixed, fixed, (profit, 1), (used[None], -gradient[:, used]))
    return columns[0], columns[1], objective


def value_of_load(model: MarketModel) -> float:
    """A price of shedding at which the least-cost dispatch serves all that it can."""
    return 1e3 * model.market.dearest


def _add_prices(
    program: Extension, model: MarketModel, near: Dispatch, prices: Prices, rule: Rule, signs: np.ndarray
) -> tuple[Prices, np.ndarray]:
    """A price is at least each of its candidates, and at most the one that is highest now, or else a fine is due.

    Gives the columns of the prices and of the fines.
    """
    market, output = model.market, model.at.output_kw
    own, member = program.columns(2, *prices.own.shape)
    fines = program.columns(*prices.own.shape, 2, lower=0)
    slope = np.broadcast_to(2 * market.quadratic, output.shape)
    program.rows(market.linear, np.inf, (np.broadcast_to(own[..., None], output.shape), 1), (output, -slope))
    program.rows(0, np.inf, (member, 1), (own, -1))

    trade = _add_trade_prices(program, model, own, member, rule, signs)
    offered = trade[:, market.links_at]

    sizes = np.abs(near.flow_kw) / market.most_kw  # Of equal offers, the largest sets the price.
    offers = market.offers(near.flow_kw * are_large(market, near.flow_kw), prices.trade + 1e-8 * (1 + sizes))
    choice = np.concatenate([prices.own[..., None], offers], axis=-1).argmax(axis=-1, keepdims=True)
    steps, buyers = np.nonzero(choice[..., 0])
    sets_price = np.zeros(signs.shape)
    sets_price[steps, market.links_at[buyers, choice[steps, buyers, 0] - 1]] = 1
    ends_kw = np.sort([signs * sets_price * market.least_trade_kw, signs * market.limit_kw], axis=0)
    for bound in (program.lower, program.upper):
        bound[model.at.flow_kw] = np.clip(bound[model.at.flow_kw], *ends_kw)
    source = np.take_along_axis(np.concatenate([own[..., None], offered], axis=-1), choice, axis=-1)
    program.rows(-np.inf, 0, (member, 1), (source, -1), (fines[..., 0], -1))
    setter = market.marginal_costs(near.output_kw).argmax(axis=-1, keepdims=True)
    column, rise, start = (np.take_along_axis(a, setter, axis=-1)[..., 0] for a in (output, slope, market.linear))
    matters = (choice[..., 0] == 0) | (rule == "broker")
    program.rows(-np.inf, np.where(matters, start, np.inf), (own, 1), (column, -rise), (fines[..., 1], -1))
    return Prices(own, member, trade), fines


def _add_trade_prices(
    program: Extension, model: MarketModel, own: np.ndarray, member: np.ndarray, rule: Rule, signs: np.ndarray
) -> np.ndarray:
    """The column of each trade's price, which its buyer's price must reach.

    Only the sides of the rows depend on the trades' directions, so that the last basis stays a good start.
    """
    first, second = model.market.ends.T
    if rule == "seller":
        sides = np.where(signs < 0, 0, -np.inf), np.where(signs > 0, 0, np.inf)
        program.rows(*sides, (member[:, first], 1), (member[:, second], -1))
        return model.market.at_seller(signs, member)
    trade = program.columns(*signs.shape)
    program.rows(0, 0, (trade, 1), (own[:, first], -0.5), (own[:, second], -0.5))
    for end, buys in ((first, signs < 0), (second, signs > 0)):
        program.rows(np.where(buys, 0, -np.inf), np.inf, (member[:, end], 1), (trade, -1))
    return trade


def _revenue(
    model: MarketModel, near: Dispatch, prices: Prices, columns: Prices
) -> tuple[list[Summand], np.ndarray]:
    """Eq. 12–17 to first order, per hour: terms, and a constant by step and member."""
    market, at, member, trade = model.market, model.at, columns.member, columns.trade
    lost = 1 + market.rules.penalty_factor
    billed_kw, links = near.demand_kw - lost * near.shed_kw, market.links_at
    terms = [
        (member, billed_kw),
        (at.demand_kw, prices.member),
        (at.shed_kw, -lost * prices.member),
        (trade[:, links], market.sides * near.flow_kw[:, links]),
        (at.flow_kw[:, links], market.sides * prices.trade[:, links]),
    ]
    return terms, -prices.member * billed_kw - (prices.trade * near.flow_kw) @ market.incidence
