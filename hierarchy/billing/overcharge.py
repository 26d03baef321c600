"""Says who pays more than alone and why, and advises only what can end that."""

import math

import pandas as pd

from allocation.rounding import HALF_A_CENT
from cases.errors import listed
from hierarchy.billing.premium import largest_epsilon


def overcharge_note(members: pd.DataFrame, method: str, *, is_small: bool, by_epsilon: bool) -> str | None:
    """`is_small` says that all coalitions can be valued, and `by_epsilon` that ε bounds the whole premium."""
    losers = members.index[members["saving"] < -HALF_A_CENT]
    if losers.empty:
        return None
    who = (
        f"The bill of {losers[0]} exceeds its"
        if len(losers) == 1
        else f"The bills of {listed(losers)} exceed their"
    )
    epsilon = largest_epsilon(members["alone"], members["share"])
    if epsilon is None:
        return f"{who} cost alone. {_blame_the_shares(members, method, is_small, by_epsilon)}"
    if by_epsilon and math.isfinite(epsilon):
        return f"{who} cost alone. The largest ε at which no bill would is {_rounded_down(epsilon)}."
    return f"{who} cost alone. {_blame_the_premium(members)}"


def _blame_the_shares(members: pd.DataFrame, method: str, is_small: bool, by_epsilon: bool) -> str:
    excess = members["share"] - members["alone"]
    saving = -excess.sum()
    if saving < HALF_A_CENT:
        together = f"costs {-saving:,.2f} more" if saving < -HALF_A_CENT else "costs no less"
        remedy = (
            "so no ε and no rule can prevent that" if saving < -HALF_A_CENT else "so one's gain is another's loss"
        )
        return f"Even at its least cost the group {together} together than apart, {remedy}."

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


def _rounded_down(epsilon: float) -> str:
    return f"{math.floor(1e4 * epsilon + 1e-6) / 1e4:.4f}"
