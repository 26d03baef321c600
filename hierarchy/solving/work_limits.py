"""How long a search may go on when the user has asked for neither a gap nor a time limit.

Effort is counted in work, not by the clock, so that a result repeats under any load and on any number of workers.
A unit of work is roughly a nanosecond of one core.
"""

from typing import NamedTuple

SECOND = 1e9
_FOR_ALL_WHERE_VIOLATION_PAYS = 90 * SECOND


class WorkLimit(NamedTuple):
    """The work that one solve may spend on its search."""

    usual: float
    violation_pays: float
    """Where waste or resale pays, very many schedules are almost equally good. One comes soon, but no proof."""
    when_far: float = 0.0
    """For a second attempt, if the first ends more than a hundredth from its bound."""
    dive_fraction: float = 0.0
    """The least share of the steps with a clash that a dive settles at once."""
    roots: float = 2.0
    """However large a program is, its search may also take this many times the work of its first solve."""


FULL = WorkLimit(30 * SECOND, 1.5 * SECOND, 8 * SECOND)
SECONDARY = WorkLimit(4 * SECOND, 1.5 * SECOND, 8 * SECOND)
"""For what no share depends on, such as the layers after the first."""
_OWN_METERS_DIVE_FRACTION = 0.12
"""Own meters clash in most steps of any day, and a wrong way in one costs little."""
SECONDARY_ON_OWN_METERS = WorkLimit(4 * SECOND, 0.5 * SECOND, 4 * SECOND, _OWN_METERS_DIVE_FRACTION, 0.5)


def one_of_many(count: int, *, own_meters: bool = False) -> WorkLimit:
    """The effort for each of this many like solves."""
    usual, violation_pays = (
        max(SECONDARY.usual, FULL.usual / count),
        min(FULL.violation_pays, _FOR_ALL_WHERE_VIOLATION_PAYS / count),
    )
    return WorkLimit(usual, violation_pays, dive_fraction=_OWN_METERS_DIVE_FRACTION if own_meters else 0.0)
