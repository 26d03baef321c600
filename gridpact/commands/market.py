"""`gridpact market`."""

from typing import Annotated

import typer

import gridpact as gp
from gridpact.commands import shared


def market(
    context: typer.Context,
    case: shared.CaseName,
    algorithm: Annotated[str, typer.Option(metavar="wga|ga|de", help="Wild goats, or a cross-check.")] = "wga",
    load_levels: Annotated[
        bool, typer.Option("--load-levels", help="Repeat the market at 80% to 120% of the load.")
    ] = False,
    levels: Annotated[
        str | None, typer.Option(metavar="0.8,1.2", help="Repeat it at these shares instead.")
    ] = None,
    draws: Annotated[int, typer.Option(help="Random loads at each level.")] = 3,
    seed: shared.Seed = 0,
    gap: shared.Gap = shared.GAP,
    time_limit: shared.TimeLimit = None,
    workers: shared.Workers = None,
    cluster: shared.Cluster = None,
    as_json: shared.Json = False,
    out: shared.Out = None,
    report: shared.Report = None,
) -> None:
    """Trade while the grid is down, with equal satisfaction for all owners."""
    wanted = shared.split_numbers(levels) if levels else load_levels
    shared.run(
        gp.market, context, only=("case", "algorithm", "draws", "seed", *shared.SETTINGS), load_levels=wanted
    )
