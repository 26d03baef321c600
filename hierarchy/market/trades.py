"""Which trades a linear program may make, so that no price jumps and no circle forms."""

from dataclasses import replace

import numpy as np

from objectives.market.pricing import Dispatch, Market, Rule


def depths(market: Market, flow_kw: np.ndarray) -> np.ndarray:
    """By step and member, the length of the longest chain of trades that ends there."""
    depth = np.zeros((len(flow_kw), market.incidence.shape[1]))
    for _ in range(len(market.incidence.T)):
        seller = market.at_seller(flow_kw, depth)
        before, depth = depth, market.offers(flow_kw, seller + 1).max(axis=-1, initial=0)
        if np.array_equal(before, depth):
            break
    return depth


def openings(market: Market, dispatch: Dispatch, rule: Rule) -> np.ndarray:
    """By step and link, the sign of its trade, or of one that may begin without raising a price; else 0."""
    flow_kw, prices = dispatch.flow_kw, market.prices(dispatch, rule)
    sold_kw = flow_kw @ market.incidence
    if rule == "broker":
        is_cheap = prices.own < np.median(prices.own, axis=1, keepdims=True)
        sells = np.where(sold_kw != 0, sold_kw > 0, is_cheap)
        signs = sells @ market.incidence.T
        buyer = market.at_seller(-signs, prices.member)
        signs *= prices.trade <= buyer
    else:
        places = np.lexsort((-sold_kw, depths(market, flow_kw), prices.member)).argsort(axis=1)
        signs = -np.sign(places @ market.incidence.T)
    return np.where(flow_kw != 0, np.sign(flow_kw), signs) * (market.limit_kw > 0)


def are_large(market: Market, flow_kw: np.ndarray) -> np.ndarray:
    """Whether each trade is large enough to set a price."""
    return np.abs(flow_kw) >= 0.999 * market.least_trade_kw


def keeps_rule(market: Market, dispatch: Dispatch, rule: Rule) -> bool:
    """Whether no chain of trades is too long or a circle, and no trade sets a price that is too small to."""
    longest = 1 if rule == "broker" else len(market.incidence.T) - 1
    if depths(market, dispatch.flow_kw).max() > longest:
        return False
    large = replace(dispatch, flow_kw=dispatch.flow_kw * are_large(market, dispatch.flow_kw))
    return np.allclose(market.prices(large, rule).member, market.prices(dispatch, rule).member, atol=1e-6)
