"""The API for coalitions and cost sharing."""

from collections.abc import Callable, Iterable
from functools import wraps
from itertools import combinations
from os import PathLike
from pathlib import Path
from typing import ParamSpec, Unpack

from allocation import result
from allocation import shapley as exact
from allocation.game import MOST_EXACT_PLAYERS
from cases.coalition_table import read_coalition_table
from cases.errors import InputError
from cases.loading import CaseLike, load_case
from gridpact.results.allocation import Allocation
from gridpact.results.coalitions import Coalitions
from hierarchy.coalitions import CoalitionCosts
from hierarchy.compiled import compile_case
from hierarchy.options import Options, Settings
from hierarchy.sharing import check_method, share_cost

Arguments = ParamSpec("Arguments")


def _public(rule: Callable[Arguments, result.Allocation]) -> Callable[Arguments, Allocation]:
    """The same rule, with a result that can be shown and saved."""

    @wraps(rule)
    def public_rule(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Allocation:
        return Allocation.of(rule(*args, **kwargs))

    return public_rule


shapley = _public(exact.shapley)


def coalition_costs(case: CaseLike, **settings: Unpack[Settings]) -> CoalitionCosts:
    """The cost oracle of a case: call it with members to get their least cost on their own."""
    options = Options(**settings)
    return CoalitionCosts(compile_case(load_case(case)), options)


def coalitions(
    case: CaseLike, groups: Iterable[Iterable[str]] | None = None, **settings: Unpack[Settings]
) -> Coalitions:
    """The least cost of each of these groups of members, or of all coalitions."""
    case = load_case(case)
    size = len(case.members)
    if groups is None:
        if size > MOST_EXACT_PLAYERS:
            raise InputError(
                f"{size} members form 2^{size} coalitions; the limit is {MOST_EXACT_PLAYERS}. Name some."
            )
        groups = (group for count in range(1, size + 1) for group in combinations(case.members, count))
    named = [case.check_members(group) for group in groups]
    costs = coalition_costs(case, **settings)
    return Coalitions(case, named, costs.values(map(frozenset, named)), (*case.notes, *costs.notes))


def allocate(
    source: CaseLike, method: str = "shapley", *, profit: bool = False, **settings: Unpack[Settings]
) -> Allocation:
    """Split the cost of a case, or the total of a coalition table, by a named rule."""
    if isinstance(source, str | PathLike) and Path(source).suffix.lower() == ".csv":
        return shapley(*read_coalition_table(Path(source)), profit=profit)
    costs = coalition_costs(source, **settings)
    return Allocation.of(share_cost(costs, check_method(method, costs.case) or "auto"))
