"""The API for coalitions and cost sharing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import wraps
from itertools import combinations
from os import PathLike
from pathlib import Path
from typing import ParamSpec, Unpack

from allocation import aumann_shapley as along_the_ray
from allocation import core, result, sampled
from allocation import satisfaction as fractions
from allocation import shapley as exact
from allocation import stable_shapley as mended
from allocation.game import MOST_EXACT_PLAYERS, Oracle
from allocation.rules import Sampling
from cases.errors import InputError
from cases.files.coalition_table import read_coalition_table
from cases.files.loading import CaseLike, load_case
from cases.inputs import recorded_inputs
from gridpact.api.oracles import ImportedOracle
from gridpact.keywords import checks_keywords
from gridpact.results.allocation import Allocation
from gridpact.results.base import reading
from gridpact.results.coalitions import Coalitions
from hierarchy.coalitions.oracle import CoalitionCosts
from hierarchy.coalitions.rules import check_method, share, share_by_all
from hierarchy.solving.case_program import compile_case
from hierarchy.solving.options import Options, Settings

Arguments = ParamSpec("Arguments")
TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".zip", ".gz")


def _public(rule: Callable[Arguments, result.Allocation]) -> Callable[Arguments, Allocation]:
    """The same rule, with a result that can be shown and saved."""

    @checks_keywords()
    @wraps(rule)
    def public_rule(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Allocation:
        oracles = [given for given in (*args, *kwargs.values()) if isinstance(given, CoalitionCosts)]
        inputs = [path for oracle in oracles for path in oracle.case._inputs]
        return reading(Allocation.of(rule(*args, **kwargs)), inputs)

    return public_rule


shapley = _public(exact.shapley)
sampled_shapley = _public(sampled.sampled_shapley)
stable_shapley = _public(mended.stable_shapley)
nucleolus = _public(core.nucleolus)
prenucleolus = _public(core.prenucleolus)
least_core = _public(core.least_core)
equal_satisfaction = _public(fractions.equal_satisfaction)
aumann_shapley = _public(along_the_ray.aumann_shapley)


@checks_keywords()
def coalition_costs(case: CaseLike, **settings: Unpack[Settings]) -> CoalitionCosts:
    """The cost oracle of a case: call it with members to get their least cost on their own."""
    options = Options.of(settings)
    return CoalitionCosts(compile_case(load_case(case)), options)


@checks_keywords()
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
    return Coalitions(case, named, costs.values(map(frozenset, named)), costs.solves, (*case.notes, *costs.notes))


@checks_keywords()
def allocate(
    source: CaseLike | None = None,
    method: str = "auto",
    *,
    oracle: str | None = None,
    players: Sequence[str] | None = None,
    profit: bool = False,
    decimal: str | None = None,
    budget: int | None = None,
    precision: float | str | None = None,
    seed: int = 0,
    **settings: Unpack[Settings],
) -> Allocation:
    """Split a total by a named rule. It is that of a case, of a coalition table, or of `oracle` for `players`.

    With the method "all", the result is the Shapley value, and its `rules` holds every rule by name.
    """
    method, sampling = check_method(method, "all"), Sampling(budget, precision, seed)
    with recorded_inputs() as inputs:
        names, cost, notes = _game(source, oracle, players, profit, decimal, Options.of(settings))
    if method == "auto" and isinstance(cost, Mapping) and budget is None and precision is None:
        method = "shapley"
    if method != "all":
        found = Allocation.of(share(names, cost, method, sampling, profit))
        return reading(replace(found, notes=(*notes, *found.notes)), inputs)
    rules, reasons = share_by_all(names, cost, sampling, profit)
    notes = [*notes, *reasons, *(note for rule in rules.values() for note in rule.notes)]
    public = {name: reading(Allocation.of(rule), inputs) for name, rule in rules.items()}
    return reading(replace(next(iter(public.values())), rules=public, notes=tuple(dict.fromkeys(notes))), inputs)


def _game(
    source: CaseLike | None,
    oracle: str | None,
    players: Sequence[str] | None,
    profit: bool,
    decimal: str | None,
    options: Options,
) -> tuple[Sequence[str], Oracle, Sequence[str]]:
    """The players, their oracle, and the reader's notes."""
    if (source is None) == (oracle is None) or (oracle is None) != (players is None):
        raise InputError("Give a case or a coalition table, or else --oracle module:function with --players a,b,c.")
    is_table = isinstance(source, str | PathLike) and Path(source).suffix.lower() in TABLE_ENDINGS
    if options.store is not None and (is_table or oracle):
        raise InputError(
            "A store is keyed by the content of a case, so it cannot serve a table or an oracle. Omit it."
        )
    if options.cluster and is_table:
        raise InputError("A table holds its values already, so a cluster has nothing to do. Omit it.")
    if decimal is not None and not is_table:
        raise InputError("The decimal mark is that of a coalition table. Omit it, or set decimal: in the case.")
    if source is None:
        return players or (), ImportedOracle(str(oracle), options), ()
    if is_table:
        return *read_coalition_table(Path(str(source)), decimal), ()
    if profit:
        raise InputError("A case gives costs, not profits. Omit --profit.")
    case = load_case(source)
    return case.members, CoalitionCosts(compile_case(case), options), case.notes
