"""`gridpact coalition` and `gridpact allocate`."""

from typing import Annotated, Any

import typer

import gridpact as gp
from gridpact.commands import shared

_METHODS = (
    "auto, shapley, sampled, stable-shapley, aumann-shapley, nucleolus, prenucleolus, least-core, "
    "equal-satisfaction, or all."
)


def coalition(
    context: typer.Context,
    case: shared.CaseName,
    groups: Annotated[
        list[str] | None, typer.Argument(metavar="[a,b ...]", help="Members of each coalition.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Value every coalition.")] = False,
    gap: shared.Gap = shared.GAP,
    time_limit: shared.TimeLimit = None,
    workers: shared.Workers = None,
    cluster: shared.Cluster = None,
    store: shared.StoreFile = None,
    as_json: shared.Json = False,
    out: shared.Out = None,
    report: shared.Report = None,
) -> None:
    """Give the least cost of groups of members on their own."""

    def work(**settings: Any) -> "gp.Coalitions":
        if every == bool(groups):
            raise gp.InputError("Name coalitions, as in farm,school, or pass --all; not both.")
        loaded = gp.load_case(case)
        named = [[text] if text in loaded.microgrids else shared.split_names(text) for text in groups or ()]
        return gp.coalitions(loaded, named or None, **settings)

    shared.run(work, context, only=shared.SETTINGS)


def allocate(
    context: typer.Context,
    source: Annotated[
        str | None, typer.Argument(metavar="[CASE|TABLE.csv]", help="A case or a coalition table.")
    ] = None,
    method: Annotated[str, typer.Option(help=_METHODS)] = "auto",
    oracle: Annotated[str | None, typer.Option(metavar="MODULE:FUNCTION", help="Your own cost function.")] = None,
    players: Annotated[str | None, typer.Option(metavar="a,b,c", help="The players of --oracle.")] = None,
    profit: Annotated[bool, typer.Option("--profit", help="The values are profits, not costs.")] = False,
    decimal: shared.Decimal = None,
    budget: shared.Budget = None,
    precision: shared.Precision = None,
    seed: shared.Seed = 0,
    gap: shared.Gap = shared.GAP,
    time_limit: shared.TimeLimit = None,
    workers: shared.Workers = None,
    cluster: shared.Cluster = None,
    store: shared.StoreFile = None,
    as_json: shared.Json = False,
    out: shared.Out = None,
    report: shared.Report = None,
) -> None:
    """Split a cost or a profit by a fair rule."""
    shared.run(gp.allocate, context, players=None if players is None else shared.split_names(players))
