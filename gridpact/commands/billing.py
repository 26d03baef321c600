"""`gridpact bill`."""

from pathlib import Path
from typing import Annotated

import typer

import gridpact as gp
from gridpact.commands import shared


def bill(
    context: typer.Context,
    case: shared.CaseName,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="The first day. [default: the case's]")
    ] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day.")] = None,
    key: Annotated[
        str | None, typer.Option(help="pro-rata, static, priority or best-static. [default: the case's]")
    ] = None,
    compare_keys: Annotated[bool, typer.Option("--compare-keys", help="Set the keys side by side.")] = False,
    budget: shared.Budget = None,
    precision: shared.Precision = None,
    seed: shared.Seed = 0,
    as_json: shared.Json = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A folder for the statements, or a .json, .csv or .xlsx file."),
    ] = None,
    report: shared.Report = None,
) -> None:
    """Bill members from their meter readings."""
    shared.run(lambda **arguments: gp.bill(**arguments), context)
