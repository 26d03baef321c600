"""`gridpact powerflow`, `compare`, `replay` and `operate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import gridpact as gp
from gridpact.commands import shared


def powerflow(
    context: typer.Context,
    case: shared.CaseName,
    ac: shared.Ac = False,
    gap: shared.Gap = shared.GAP,
    time_limit: shared.TimeLimit = None,
    as_json: shared.Json = False,
    out: shared.Out = None,
    report: shared.Report = None,
) -> None:
    """Check the decision by AC power flow: voltages, loadings, losses."""
    shared.run(gp.powerflow, context)


def compare(
    context: typer.Context,
    case: shared.CaseName,
    outages: Annotated[bool, typer.Option("--outages", help="Trip each line in turn instead.")] = False,
    gap: shared.Gap = shared.GAP,
    time_limit: shared.TimeLimit = None,
    workers: shared.Workers = None,
    cluster: shared.Cluster = None,
    as_json: shared.Json = False,
    out: shared.Out = None,
    report: shared.Report = None,
) -> None:
    """Set the variants of a case side by side."""
    shared.run(gp.compare, context)


def replay(
    context: typer.Context,
    case: shared.CaseName,
    schedule: Annotated[Path | None, typer.Option(metavar="RESULT", help="Replay this stored decision.")] = None,
    scenarios: Annotated[int, typer.Option(help="How many fresh scenarios to draw.")] = 50,
    own: Annotated[bool, typer.Option("--own", help="Use the case's own scenarios instead.")] = False,
    recourse: Annotated[
        str, typer.Option(metavar="follow|free", help="How far dispatch may leave the plan.")
    ] = "follow",
    seed: shared.Seed = 0,
    gap: shared.Gap = shared.GAP,
    time_limit: shared.TimeLimit = None,
    workers: shared.Workers = None,
    cluster: shared.Cluster = None,
    as_json: shared.Json = False,
    out: shared.Out = None,
    report: shared.Report = None,
) -> None:
    """See how the cheapest schedule and the decision fare when forecasts err."""

    def work(**settings: Any) -> "gp.Replay":
        schedules = {"stored": gp.load_result(schedule).schedule} if schedule else None
        return gp.replay(
            case, schedules, scenarios=None if own else scenarios, seed=seed, recourse=recourse, **settings
        )

    shared.run(work, context, only=shared.SETTINGS)


def operate(
    context: typer.Context,
    case: shared.CaseName,
    strategy: Annotated[str, typer.Option(help="day-ahead, basic, priority, or all side by side.")] = "priority",
    seed: shared.Seed = 0,
    gap: shared.Gap = shared.GAP,
    time_limit: shared.TimeLimit = None,
    workers: shared.Workers = None,
    as_json: shared.Json = False,
    out: shared.Out = None,
    report: shared.Report = None,
) -> None:
    """Run the day step by step: plan again, and absorb the errors."""
    shared.run(gp.operate, context)
