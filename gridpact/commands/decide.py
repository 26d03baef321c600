"""`gridpact decide`."""

from typing import Annotated

import typer

import gridpact as gp
from gridpact.commands.shared import GAP, CaseName, Gap, Json, Out, TimeLimit, Workers, run

Epsilon = Annotated[float | None, typer.Option(help="Cost may rise to this multiple of the least. [default: 1.05]")]
Sigma = Annotated[float | None, typer.Option(help="Unserved energy may rise to this multiple. [default: 1]")]
Delta = Annotated[
    float | None, typer.Option(help="Share of the best generation flexibility to keep. [default: 0.95]")
]
Allocate = Annotated[str, typer.Option(metavar="METHOD", help="A sharing rule of `allocate`, or none.")]


def decide(
    case: CaseName,
    epsilon: Epsilon = None,
    sigma: Sigma = None,
    delta: Delta = None,
    allocate: Allocate = "auto",
    gap: Gap = GAP,
    time_limit: TimeLimit = None,
    workers: Workers = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Schedule by priority and bill the members."""
    layers = {"epsilon": epsilon, "sigma": sigma, "delta": delta}
    run(
        gp.decide,
        as_json,
        out,
        case=case,
        allocate=allocate,
        gap=gap,
        time_limit=time_limit,
        workers=workers,
        **layers,
    )
