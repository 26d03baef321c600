"""How many coalitions of a case are sampled unless the user says, and how much work each may take."""

from allocation.game import MOST_ENUMERATED_PLAYERS
from hierarchy.coalitions.membership import Membership
from hierarchy.solving.work_limits import WorkLimit, one_of_many

_USUAL_SAMPLE = 300
_MOST_QUICK_CALLS, _FEWEST_FREE_CALLS = 600, 80
"""More calls narrow the intervals, but take longer. Free calls are those beyond the two per member."""
_BUDGET_COLUMNS = 5_000_000
"""A solve takes about as long as its program is wide, so a sample's time goes by its columns in all."""
_OWN_METER_COLUMNS, _FEWEST_OWN_METER_CALLS = 3_000_000, 18
_SEARCH_COST = 3
"""A coalition whose meters would gain by import/export arbitrage takes as long as this many others."""


def work_limit_for_coalitions(membership: Membership) -> WorkLimit:
    """The work limit for each of as many coalitions as shares usually take."""
    size = membership.needs.shape[1]
    count = 2**size if size <= MOST_ENUMERATED_PLAYERS else _USUAL_SAMPLE
    return one_of_many(count, own_meters=membership.has_sharing)


def usual_budget(membership: Membership, *, has_close_surrogate: bool) -> int:
    """The size of a sample. With a close control variate, half as many free calls give narrow intervals."""
    size = membership.needs.shape[1]
    quick = min(_MOST_QUICK_CALLS, _BUDGET_COLUMNS // membership.program.width)
    if has_close_surrogate:
        return 2 * size + max(_FEWEST_FREE_CALLS, quick // 2)
    return max(8 * size, quick)


def own_meter_budget(membership: Membership) -> int:
    """The same for a large group with own meters."""
    program = membership.program
    free = _OWN_METER_COLUMNS // program.width
    if program.complementarity.violation_pays.any():
        free //= _SEARCH_COST
    return 2 * membership.needs.shape[1] + min(max(free, _FEWEST_OWN_METER_CALLS), _MOST_QUICK_CALLS // 2)
