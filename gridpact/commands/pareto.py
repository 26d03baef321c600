"""`gridpact pareto`."""

from typing import Annotated, Any

import typer

import gridpact as gp
from gridpact.commands import shared

_OBJECTIVES = "Two or more of cost, egfi, dsfi, ens, peak_import, emissions."


def pareto(
    context: typer.Context,
    case: shared.CaseName,
    objectives: Annotated[str, typer.Option(metavar="a,b", help=_OBJECTIVES)] = "cost,egfi",
    method: Annotated[str, typer.Option(help="exact or nsga2.")] = "exact",
    points: Annotated[int | None, typer.Option(help="Points along each objective after the first.")] = None,
    generations: Annotated[int, typer.Option(help="Generations of nsga2.")] = 12,
    max_ens: Annotated[float | None, typer.Option(metavar="KWH", help="The most energy not supplied.")] = None,
    point: Annotated[int | None, typer.Option(metavar="ROW", help="Give this point's schedule and bills.")] = None,
    sweep: Annotated[
        bool, typer.Option("--sweep", help="Tabulate the decision over epsilon and delta instead.")
    ] = False,
    epsilons: Annotated[str, typer.Option(help="The values of epsilon in a sweep.")] = "1,1.01,1.02,1.05,1.1",
    deltas: Annotated[str, typer.Option(help="The values of delta in a sweep.")] = "1,0.95,0.9,0.8",
    allocate: Annotated[
        str, typer.Option(metavar="METHOD", help="The sharing rule for --point and --report.")
    ] = "auto",
    budget: shared.Budget = None,
    precision: shared.Precision = None,
    seed: shared.Seed = 0,
    gap: shared.Gap = shared.GAP,
    time_limit: shared.TimeLimit = None,
    workers: shared.Workers = None,
    cluster: shared.Cluster = None,
    as_json: shared.Json = False,
    out: shared.Out = None,
    report: shared.Report = None,
) -> None:
    """Show what else was possible: the Pareto front, with the decision marked."""

    def work(**settings: Any) -> "gp.Front | gp.Sweep | gp.Decision":
        if sweep:
            return gp.sweep(case, shared.split_numbers(epsilons), shared.split_numbers(deltas), **settings)
        names = shared.split_names(objectives)
        shares: dict[str, Any] = {"allocate": allocate, "budget": budget, "precision": precision, "seed": seed}
        front = gp.pareto(
            case,
            names,
            method=method,
            points=points,
            generations=generations,
            max_ens=max_ens,
            **shares,
            **settings,
        )
        return front if point is None else front.point(point, **shares)

    shared.run(work, context, only=shared.SETTINGS)
