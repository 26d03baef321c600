"""`gridpact coalition` and `gridpact allocate`."""

import csv
from typing import Annotated, Any

import typer

import gridpact as gp
from gridpact.commands.shared import GAP, CaseName, Gap, Json, Out, TimeLimit, Workers, run


def split_names(text: str) -> list[str]:
    """Names between commas. A name with a comma in it goes in double quotes."""
    return [
        name.strip() for name in next(csv.reader([text.replace("\n", " ")], skipinitialspace=True)) if name.strip()
    ]


def coalition(
    case: CaseName,
    groups: Annotated[
        list[str] | None, typer.Argument(metavar="[a,b ...]", help="Members of each coalition.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Value every coalition.")] = False,
    gap: Gap = GAP,
    time_limit: TimeLimit = None,
    workers: Workers = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Give the least cost of groups of members on their own."""

    def work(**settings: Any) -> "gp.Coalitions":
        if every == bool(groups):
            raise gp.InputError("Name coalitions, as in farm,school, or pass --all; not both.")
        loaded = gp.load_case(case)
        named = [[text] if text in loaded.microgrids else split_names(text) for text in groups or ()]
        return gp.coalitions(loaded, named or None, **settings)

    run(work, as_json, out, gap=gap, time_limit=time_limit, workers=workers)


def allocate(
    source: Annotated[str, typer.Argument(metavar="CASE|TABLE.csv", help="A case, or a coalition table.")],
    method: Annotated[str, typer.Option(help="shapley.")] = "shapley",
    profit: Annotated[bool, typer.Option("--profit", help="The values are profits, not costs.")] = False,
    gap: Gap = GAP,
    time_limit: TimeLimit = None,
    workers: Workers = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Split a cost among members by a fair rule."""
    settings = {"gap": gap, "time_limit": time_limit, "workers": workers}
    run(gp.allocate, as_json, out, source=source, method=method, profit=profit, **settings)
