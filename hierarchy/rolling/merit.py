"""Shares an error among the connections and the sources of a bus, by price."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from objectives.parts.real_time import Lever

_NO_KW = 1e-9


class _Offer(NamedTuple):
    """A stretch that a lever can move. Offers are taken in rising order of their rank."""

    rank: tuple[float, int]
    lever: Lever
    room_kw: float


def trade(surplus_kw: float, grids: Sequence[Lever], sources: Sequence[Lever]) -> float:
    """Give a surplus, or a negative one, to the grid, and to sources where that is cheaper. Returns the rest.

    A bus never imports and exports at once, so all flows against the error end before any with it begins.
    """
    sign = math.copysign(1, surplus_kw)
    for is_ending in (True, False):
        if connections := _of_grids(grids, sign, is_ending=is_ending):
            last = max(offer.rank for offer in connections)
            better = [offer for offer in _of_sources(sources, sign) if offer.rank < last]
            surplus_kw = _take(surplus_kw, connections + better)
    return surplus_kw


def release_sources(surplus_kw: float, grids: Sequence[Lever], sources: Sequence[Lever]) -> float:
    """Meet a lack with curtailed power that is no dearer than the grid's. Returns the rest."""
    connections = _of_grids(grids, -1, is_ending=True) or _of_grids(grids, -1, is_ending=False)
    first = min((offer.rank for offer in connections), default=(math.inf, 0))
    return _take(surplus_kw, [offer for offer in _of_sources(sources, -1) if offer.rank < first])


def _of_grids(grids: Sequence[Lever], sign: float, *, is_ending: bool) -> list[_Offer]:
    """The flows against the error that can end, or else the flows with it that can grow."""
    offers = []
    for grid in grids:
        room_kw = -sign * grid.draw_kw if is_ending else grid.room_kw(sign)
        price = grid.supply_price if is_ending == (sign > 0) else grid.draw_price
        if room_kw > _NO_KW:
            offers.append(_Offer((-sign * price, 0), grid, room_kw))
    return offers


def _of_sources(sources: Sequence[Lever], sign: float) -> list[_Offer]:
    """At an equal price, a source is the last to be curtailed and the first to come back."""
    return [_Offer((-sign * source.supply_price, int(sign)), source, source.room_kw(sign)) for source in sources]


def _take(surplus_kw: float, offers: list[_Offer]) -> float:
    for offer in sorted(offers, key=lambda offer: offer.rank):
        change_kw = math.copysign(min(abs(surplus_kw), offer.room_kw), surplus_kw)
        surplus_kw -= change_kw - offer.lever.move(change_kw)
    return surplus_kw
