"""The sharing keys. Arrays have a row per member and a column per period, in kWh."""

from typing import Any, NamedTuple

import numpy as np

from cases.parts.sharing import Key
from hierarchy.billing.meters.readings import ratio

_CRUMB = 1e-12
"""Less than this part of an energy is rounding."""


class Shared(NamedTuple):
    """What each member receives and gives."""

    received: np.ndarray
    given: np.ndarray


class _Offers(NamedTuple):
    to_each: np.ndarray
    by_each: np.ndarray
    lost: Any = 0.0
    """A member's share of its own export, if that goes to its supplier."""


def pro_rata(imports: np.ndarray, exports: np.ndarray) -> Shared:
    """As much as can be matched, in proportion to the imports."""
    demand = imports.sum(axis=0)
    return _given_pro_rata(imports * ratio(np.minimum(demand, exports.sum(axis=0)), demand), exports)


def by_priority(imports: np.ndarray, exports: np.ndarray, ranks: np.ndarray) -> Shared:
    """The lowest rank is served first, and equal ranks pro rata."""
    left, received = exports.sum(axis=0), np.zeros(imports.shape)
    for rank in np.unique(ranks):
        rows = np.flatnonzero(ranks == rank)
        demand = imports[rows].sum(axis=0)
        taken = np.minimum(demand, left)
        received[rows] = imports[rows] * ratio(taken, demand)
        left = left - taken
    return _given_pro_rata(received, exports)


def static(imports: np.ndarray, exports: np.ndarray, shares: np.ndarray, key: Key) -> Shared:
    """Each is offered its share. In later rounds, what is left goes by the shares of those who still import."""
    received, given = np.zeros((2, *imports.shape))
    periods = np.flatnonzero(exports.sum(axis=0) > 0)
    shares = np.broadcast_to(shares, imports.shape)[:, periods]
    wanted, left = imports[:, periods], exports[:, periods]
    # A round after the first either serves a member in full, or uses up all that it can offer.
    for _ in range(len(imports) + 2 if key.rounds == "all" else key.rounds):
        offers = _offers(left, shares, key.own_export)
        taken = np.minimum(wanted, offers.to_each)
        handed_over = offers.by_each * ratio(taken.sum(axis=0), offers.by_each.sum(axis=0))
        received[:, periods] += taken
        given[:, periods] += handed_over
        wanted, left = _rest(wanted, taken), _rest(left, handed_over + offers.lost)
        shares = shares * (wanted > 0)
        shares = ratio(shares, shares.sum(axis=0))
        goes_on = _offers(left, shares, key.own_export).by_each.any(axis=0)
        if not goes_on.any():
            break
        periods, shares, wanted, left = periods[goes_on], shares[:, goes_on], wanted[:, goes_on], left[:, goes_on]
    return Shared(received, given)


def _offers(left: np.ndarray, shares: np.ndarray, own_export: str) -> _Offers:
    all_shares = shares.sum(axis=0)
    if own_export == "keep":
        return _Offers(shares * left.sum(axis=0), left * all_shares)
    others_shares = _others(shares)
    if own_export == "lose":
        return _Offers(shares * _others(left), left * others_shares, left * shares)
    per_share = ratio(left * all_shares, others_shares)
    return _Offers(shares * _others(per_share), per_share * others_shares)


def _others(amounts: np.ndarray) -> np.ndarray:
    """For each member, the sum over all others. Not the total less its own, which would drown small amounts."""
    others = np.zeros(amounts.shape)
    others[1:] += np.cumsum(amounts[:-1], axis=0)
    others[:-1] += np.cumsum(amounts[:0:-1], axis=0)[::-1]
    return others


def _rest(whole: np.ndarray, used: np.ndarray) -> np.ndarray:
    return np.where(used < (1 - _CRUMB) * whole, whole - used, 0.0)


def _given_pro_rata(received: np.ndarray, exports: np.ndarray) -> Shared:
    return Shared(received, exports * ratio(received.sum(axis=0), exports.sum(axis=0)))
