"""How long a search may go on when the user has asked for neither a gap nor a time limit.

The limit is on work, not on the clock, so that a result repeats under any load and on any number of workers.
A unit of work is roughly a nanosecond of one core.
"""

from typing import NamedTuple

SECOND = 1e9
_FOR_ALL_WHERE_VIOLATION_PAYS = 90 * SECOND
"""What a batch of like solves may spend together where a violation pays."""


class WorkLimit(NamedTuple):
    """The work that one solve may spend on its search."""

    usual: float
    violation_pays: float
    """Replaces `usual` where simultaneous charging and discharging or import/export arbitrage would pay.

    Very many schedules are then almost equally good. One of them is found soon, and more work rarely proves it.
    """
    when_far: float = 0.0
    """For a second attempt, if the first ends more than 1% from its bound."""
    dive_fraction: float = 0.0
    """The least share of the steps with a violation that a dive fixes at once."""
    roots: float = 2.0
    """However large a program is, its search may also take this many times the work of its first solve."""


FULL = WorkLimit(usual=30 * SECOND, violation_pays=1.5 * SECOND, when_far=8 * SECOND)
SECONDARY = WorkLimit(usual=4 * SECOND, violation_pays=1.5 * SECOND, when_far=8 * SECOND)
"""For what no share depends on, such as the layers after the first."""
_OWN_METERS_DIVE_FRACTION = 0.12
"""With own meters the relaxation has violations in most steps, and a wrong direction in one costs little."""
SECONDARY_ON_OWN_METERS = WorkLimit(
    usual=4 * SECOND,
    violation_pays=0.5 * SECOND,
    when_far=4 * SECOND,
    dive_fraction=_OWN_METERS_DIVE_FRACTION,
    roots=0.5,
)
"""Tighter, because with own meters arbitrage pays whenever two tariffs differ by more than the fee."""


def one_of_many(count: int, *, own_meters: bool = False) -> WorkLimit:
    """The work limit for each of this many like solves."""
    usual = max(SECONDARY.usual, FULL.usual / count)
    violation_pays = min(FULL.violation_pays, _FOR_ALL_WHERE_VIOLATION_PAYS / count)
    return WorkLimit(usual, violation_pays, dive_fraction=_OWN_METERS_DIVE_FRACTION if own_meters else 0.0)
