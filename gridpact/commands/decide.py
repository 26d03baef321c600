"""`gridpact decide`."""

from typing import Annotated

import typer

import gridpact as gp
from gridpact.commands import shared

Epsilon = Annotated[float | None, typer.Option(help="Cost may rise to this multiple of the least. [default: 1.05]")]
Sigma = Annotated[float | None, typer.Option(help="Unserved energy may rise to this multiple. [default: 1]")]
Delta = Annotated[
    float | None, typer.Option(help="Share of the best generation flexibility to keep. [default: 0.95]")
]
Order = Annotated[
    str | None, typer.Option(metavar="a,b,c", help="Objectives by priority. [default: cost,egfi,dsfi]")
]
Relax = Annotated[
    str | None, typer.Option(metavar="a=0.05,b=0.1", help="Share of each optimum that may be given up.")
]
Allocate = Annotated[str, typer.Option(metavar="METHOD", help="A sharing rule of `allocate`, or none.")]


def decide(
    context: typer.Context,
    case: shared.CaseName,
    epsilon: Epsilon = None,
    sigma: Sigma = None,
    delta: Delta = None,
    order: Order = None,
    relax: Relax = None,
    ac: shared.Ac = False,
    allocate: Allocate = "auto",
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
    """Schedule by priority and bill the members."""
    shared.run(gp.decide, context)
