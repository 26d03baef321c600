"""A connection under `sharing`: its imports are bought or received, and its exports sold or given."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from cases.parts.grid import Grid
from objectives.inventory import PartEntry
from objectives.parts.frame import Frame, bounded
from objectives.parts.terms import Relation, Term


def split_meter(block: pyo.Block, part: PartEntry[Grid], frame: Frame) -> None:
    """The four flows of a planned meter. As sums of them, m and e need no rows for r ≤ m and g ≤ e."""
    steps, ratings_kw = frame.steps, (part.spec.import_kw, part.spec.export_kw)
    implied_kw = frame.bounds.grid_kw(part)
    imports_kw, exports_kw = map(np.minimum, implied_kw, ratings_kw)
    block.bought_kw, block.sold_kw = bounded(steps, 0, imports_kw), bounded(steps, 0, exports_kw)
    add_shared_flows(block, frame, imports_kw, exports_kw)
    block.import_kw = pyo.Expression(steps, rule=lambda b, t: b.bought_kw[t] + b.received_kw[t])
    block.export_kw = pyo.Expression(steps, rule=lambda b, t: b.sold_kw[t] + b.given_kw[t])
    for flow in (block.bought_kw, block.received_kw, block.sold_kw, block.given_kw):
        frame.add_artificial_bounds(part, flow)
    for first, second in ((block.bought_kw, block.sold_kw), (block.received_kw, block.given_kw)):
        frame.add_complementarity(
            part.bus, first, second, (imports_kw, exports_kw), frame.bounds.arbitrage_pays(part.bus)
        )

    # A meter that runs one way carries no more than its implied bound, so a rating above that cannot bind.
    @block.Constraint([side for side in (0, 1) if implied_kw[side].max() > ratings_kw[side] > 0], steps)
    def within_rating(b: pyo.Block, side: int, t: int) -> Relation:
        return (b.import_kw, b.export_kw)[side][t] <= ratings_kw[side]


def add_shared_flows(block: pyo.Block, frame: Frame, imports_kw: Any, exports_kw: Any) -> None:
    """What a member receives and gives. Both are 0 while it has no company."""
    block.received_kw = bounded(frame.steps, 0, np.where(frame.has_company, imports_kw, 0))
    block.given_kw = bounded(frame.steps, 0, np.where(frame.has_company, exports_kw, 0))


def bound_arbitrage(block: pyo.Block, part: PartEntry[Grid], frame: Frame) -> None:
    """Rows that limit import/export arbitrage, which is importing and exporting at once, where it would pay.

    Say that the meter imports for a share z of the step. Then m ≤ z·I and e ≤ (1 − z)·X, with I and X the most
    that it can carry. Without its batteries it could carry only I′ and X′, so also m − charge ≤ z·I′ and
    e − discharge ≤ (1 − z)·X′. A schedule has z = 0 or 1 and keeps all four. The rows are pairs of them without z.
    """
    stores, implied_kw = frame.stores[part.bus], np.array(frame.bounds.grid_kw(part))
    most_kw = np.minimum(implied_kw, [[part.spec.import_kw], [part.spec.export_kw]])
    can_violate = (most_kw > 0).all(axis=0) & np.isfinite(implied_kw).all(axis=0)
    steps = np.flatnonzero(frame.bounds.arbitrage_pays(part.bus) & can_violate).tolist()
    stored_kw = np.reshape([store.limits_kw for store in stores], (-1, 2)).sum(axis=0)
    most, bare = most_kw.tolist(), np.maximum(implied_kw - stored_kw[:, None], 0).tolist()
    flows = (block.import_kw, block.export_kw)

    @block.Constraint([t for t in steps if not stores or (most_kw[:, t] < implied_kw[:, t]).any()])
    def meter_shares_the_step(_: pyo.Block, t: int) -> Relation:
        return flows[0][t] + most[0][t] / most[1][t] * flows[1][t] <= most[0][t]

    @block.Constraint([(side, t) for side in (0, 1) for t in steps if stores and (side == 0 or bare[side][t] > 0)])
    def flow_is_its_own(_: pyo.Block, side: int, t: int) -> Relation:
        stored = pyo.quicksum(store.flows_kw[side][t] for store in stores)
        return flows[side][t] - stored + bare[side][t] / most[1 - side][t] * flows[1 - side][t] <= bare[side][t]


def shared_cost(block: pyo.Block, grid: Grid, frame: Frame) -> Term:
    """What a member pays for what it receives, less what it earns for what it gives."""
    assert frame.case.sharing is not None
    paid, earned = frame.case.sharing.prices(*frame.case.prices(grid))
    return frame.energy(block.received_kw, paid) - frame.energy(block.given_kw, earned)
