"""The constant shares with which a static key saves most.

What one member's share saves does not depend on the others' shares: it is a curve with a kink wherever the member
is served in full in one more period. The curves are concave unless sharing loses money at times. So an LP climbs
their concave envelopes, and a branch and bound splits the range of a member whose curve lies below its envelope.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hierarchy.billing.meters.readings import Readings, ratio
from hierarchy.solving.highs import Highs
from hierarchy.solving.program import LinearExpression, Program, Sparse

ENOUGH = 1e-4
"""An amount of money that is not worth searching for."""
_MOST_NODES_TIMES_MEMBERS = 3000
_NEW_KNOTS = 5
_DIGITS = 12


@dataclass(frozen=True, eq=False)
class _Curve:
    """What a member's share saves, at the ends of its range and at the kinks between."""

    shares: np.ndarray
    savings: np.ndarray

    def __call__(self, share: float) -> float:
        return float(np.interp(share, self.shares, self.savings))

    def between(self, least: float, most: float) -> "_Curve":
        shares = np.unique([least, *self.shares[(self.shares > least) & (self.shares < most)], most])
        return _Curve(shares, np.interp(shares, self.shares, self.savings))

    @cached_property
    def envelope(self) -> "_Curve":
        """The least concave curve that lies nowhere below it."""
        hull: list[tuple[float, float]] = []
        for x, y in zip(self.shares.tolist(), self.savings.tolist(), strict=True):
            while len(hull) > 1:
                (x0, y0), (x1, y1) = hull[-2:]
                if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                    break
                hull.pop()
            hull.append((x, y))
        return _Curve(*np.transpose(hull))


@dataclass(order=True)
class _Node:
    least_loss: float
    """The most that can be saved within these ranges, negated for the heap."""
    curves: list[_Curve] = field(compare=False)
    shares: np.ndarray = field(compare=False)


def best_shares(readings: Readings) -> tuple[np.ndarray, float]:
    """A share per member, and the most that other shares might save beyond them."""
    whole = _curves(readings)
    # The sets of members that take part at one time. One who leaves can hand its share to a newcomer.
    together = readings.takes_part[:, np.unique(readings.takes_part.argmax(axis=1))].T.astype(float)
    incumbent, most_saved = np.zeros(len(whole)), 0.0
    waiting: list[_Node] = []
    ranges = [whole]
    for _ in range(max(2, _MOST_NODES_TIMES_MEMBERS // len(whole))):
        for curves in ranges:
            if (shares := _climb([curve.envelope for curve in curves], together)) is not None:
                bound = sum(curve.envelope(share) for curve, share in zip(curves, shares, strict=True))
                heapq.heappush(waiting, _Node(-bound, curves, shares))
                saved = sum(curve(share) for curve, share in zip(whole, shares, strict=True))
                if saved > most_saved:
                    incumbent, most_saved = shares, saved
        node = heapq.heappop(waiting)
        if (gap := -node.least_loss - most_saved) <= ENOUGH:
            break
        ranges = _split(node)
    return incumbent / max(1.0, (together @ incumbent).max()), max(gap, 0.0)


def _split(node: _Node) -> list[list[_Curve]]:
    """The range of the member whose envelope overstates most, cut at its share."""
    pairs = list(zip(node.curves, node.shares, strict=True))
    row = int(np.argmax([curve.envelope(share) - curve(share) for curve, share in pairs]))
    curve, share = pairs[row]
    halves = curve.between(curve.shares[0], share), curve.between(share, curve.shares[-1])
    return [[*node.curves[:row], half, *node.curves[row + 1 :]] for half in halves]


def _curves(readings: Readings) -> list[_Curve]:
    (imports, exports), (saved, forgone) = readings.to_share_kwh, readings.worth
    supply = exports.sum(axis=0)
    forgone_per_kwh, curves = ratio(forgone.sum(axis=0), supply), []
    for own_imports, own_saved in zip(imports, saved, strict=True):
        periods = np.flatnonzero((own_imports > 0) & (supply > 0))
        slopes = supply[periods] * (own_saved[periods] / own_imports[periods] - forgone_per_kwh[periods])
        served_at = np.minimum(own_imports[periods] / supply[periods], 1).round(_DIGITS)
        kinks, kink = np.unique(served_at, return_inverse=True)
        slopes_before = np.cumsum(np.bincount(kink, slopes)[::-1])[::-1]
        savings = np.cumsum(slopes_before * np.diff(kinks, prepend=0))
        curves.append(_Curve(np.append(0, kinks[kinks > 0]), np.append(0, savings[kinks > 0])))
    return curves


def _climb(curves: Sequence[_Curve], together: np.ndarray) -> np.ndarray | None:
    """The best shares on concave curves. It adds kinks around the best on a few, until none there is left out."""
    if (together @ [curve.shares[0] for curve in curves]).max().round(_DIGITS) > 1:
        return None
    knots = [set(_between(0, len(curve.shares) - 1)) for curve in curves]
    while True:
        known = [sorted(own) for own in knots]
        coarse = [_Curve(curve.shares[own], curve.savings[own]) for curve, own in zip(curves, known, strict=True)]
        shares = _solve(coarse, together)
        for curve, own, finer, share in zip(coarse, known, knots, shares, strict=True):
            place = int(np.abs(curve.shares - share).argmin())
            before, nearest, after = own[max(place - 1, 0)], own[place], own[min(place + 1, len(own) - 1)]
            finer.update(_between(before, nearest), _between(nearest, after))
        if sum(map(len, knots)) == sum(map(len, known)):
            return shares


def _between(first: int, last: int) -> list[int]:
    return [first + (last - first) * number // (_NEW_KNOTS - 1) for number in range(_NEW_KNOTS)]


def _solve(curves: Sequence[_Curve], together: np.ndarray) -> np.ndarray:
    """A column per rising segment, and then one per member for their sum."""
    size, least = len(curves), np.array([curve.shares[0] for curve in curves])
    owners = np.repeat(np.arange(size), [len(curve.shares) - 1 for curve in curves])
    widths = np.concatenate([np.diff(curve.shares) for curve in curves])
    rises = np.concatenate([np.diff(curve.savings) for curve in curves])
    owners, widths, slopes = owners[rises > 0], widths[rises > 0], (rises / widths)[rises > 0]
    sums, (sets, members) = len(owners) + np.arange(size), np.nonzero(together)
    matrix = Sparse.of_triplets(
        size + len(together),
        (owners, np.arange(len(owners)), -1.0),
        (np.arange(size), sums, 1.0),
        (size + sets, sums[members], 1.0),
    )
    upper, nothing = np.append(widths, np.ones(size)), np.zeros(len(together))
    rows = np.append(least, nothing), np.append(least, nothing + 1)
    program = Program(matrix, *rows, 0 * upper, upper, np.zeros(len(upper), dtype=bool), {})
    lp = Highs(program, relaxed=True, primal_feasibility_tolerance=1e-10, presolve="off")
    lp.set_cost(LinearExpression(np.append(-slopes, np.zeros(size))))
    return np.clip(lp.run(np.inf).x[sums], least, [curve.shares[-1] for curve in curves])
