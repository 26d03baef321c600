"""Says who pays more than alone and why, and advises only what can end that."""

import math

import pandas as pd

from allocation.game import MOST_ENUMERATED_PLAYERS
from allocation.rounding import HALF_A_CENT
from cases.errors import listed
from cases.schema.case import Case
from hierarchy.billing.premium import largest_epsilon
from objectives.registry import check_objectives


def epsilon_bounds_the_cost(case: Case) -> bool:
    """Not if another objective comes first, nor if `relax` takes the place of ε."""
    is_first = check_objectives(case.layers.order)[0] == "cost"
    return is_first and "cost" not in check_objectives(case.layers.relax)


def overcharge_note(members: pd.DataFrame, method: str, *, by_epsilon: bool, is_range: bool = False) -> str | None:
    """A note if anyone pays more than alone. `by_epsilon` says that ε bounds the whole premium.

    `is_range` says that the amounts are sums over days with start states, whose premium ε bounds only roughly.
    """
    losers = members.index[members["saving"] < -HALF_A_CENT]
    if losers.empty:
        return None
    if len(losers) == 1:
        who = f"The bill of {losers[0]} exceeds its cost alone."
    else:
        who = f"The bills of {listed(losers)} exceed their cost alone."
    epsilon = largest_epsilon(members["alone"], members["share"])
    if epsilon is None:
        return f"{who} {_blame_the_shares(members, method, by_epsilon and not is_range)}"
    if is_range:
        return f"{who} {_blame_the_premium_of_days(members, by_epsilon)}"
    if by_epsilon and math.isfinite(epsilon):
        return f"{who} The largest ε at which no bill would is {_rounded_down(epsilon)}."
    return f"{who} {_blame_the_premium(members)}"


def _blame_the_shares(members: pd.DataFrame, method: str, by_epsilon: bool) -> str:
    excess = members["share"] - members["alone"]
    saving = -excess.sum()
    if saving < -HALF_A_CENT:
        return (
            f"Even at its least cost the group costs {-saving:,.2f} more together than apart, "
            "so no ε and no rule can prevent that."
        )
    if saving < HALF_A_CENT:
        return (
            "Even at its least cost the group costs no less together than apart, so one's gain is another's loss."
        )

    is_small = len(members) <= MOST_ENUMERATED_PLAYERS
    cause = "No ε prevents that, as a share is already above it"
    if method == "nucleolus":
        return f"{cause}, within the solver's gap. Set a smaller --gap."
    if is_small and members["saving"].sum() > -HALF_A_CENT:
        return f"{cause}: try --allocate nucleolus."
    if is_small and by_epsilon and (least_cost := abs(members["share"].sum())):
        return f"{cause}: try --allocate nucleolus, with ε at most {_rounded_down(1 + saving / least_cost)}."
    if is_small:
        return f"{cause}. {_blame_the_premium(members)}"
    if (excess <= members["error"] + HALF_A_CENT).all():
        return f"{cause}, though within its sampling error. A larger --budget narrows that."
    return (
        f"{cause}. The group saves {saving:,.2f} in all, but this rule can charge a member for the costs that it "
        f"causes others, and {len(members)} members are too many for a rule that caps each share."
    )


def _blame_the_premium(members: pd.DataFrame) -> str:
    premium, saving = members["premium"].sum(), (members["alone"] - members["share"]).sum()
    return (
        f"The premium of {premium:z,.2f} is more than the {saving:z,.2f} that the group saves, "
        "and ε does not bound it here."
    )


def _blame_the_premium_of_days(members: pd.DataFrame, by_epsilon: bool) -> str:
    premium, saving = members["premium"].sum(), (members["alone"] - members["share"]).sum()
    cause = f"Over all days the group saves {saving:z,.2f}, and its schedules cost a premium of {premium:z,.2f}."
    return f"{cause} A lower ε lowers the premium." if by_epsilon else cause


def _rounded_down(epsilon: float) -> str:
    return f"{math.floor(1e4 * epsilon + 1e-6) / 1e4:.4f}"
