"""Applies the rules of `allocation` to a case."""

from allocation.game import GameError
from allocation.result import Allocation
from allocation.shapley import shapley
from cases.errors import InputError, quoted, suggestion
from cases.schema import Case
from hierarchy.coalitions import CoalitionCosts

MOST_MEMBERS_UNASKED = 12
METHODS = ("auto", "shapley", "none")


def check_method(method: str | None, case: Case) -> str | None:
    """The name of a rule, or None for no shares."""
    method = str(method).lower()
    if method not in METHODS:
        raise InputError(f"unknown method {quoted(method)}. {suggestion(method, METHODS, 'methods')}")
    return None if method == "none" else method


def share_cost(costs: CoalitionCosts, method: str) -> Allocation:
    """Split a case's least cost."""
    if method == "auto" and len(costs.members) > MOST_MEMBERS_UNASKED:
        raise GameError(f"Exact shares take 2^{len(costs.members)} solves. To run them, pass --allocate shapley.")
    return shapley(costs.members, costs)
