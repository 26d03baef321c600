"""`gridpact report` and `gridpact settle`."""

import os
from pathlib import Path
from typing import Annotated

import typer

import gridpact as gp
from gridpact.commands import shared


def report(
    result: Annotated[
        Path, typer.Argument(metavar="RESULT", help="A result's JSON file, or the folder that has it.")
    ],
    out: Annotated[
        Path | None, typer.Option("--out", "--report", help="The page. [default: beside the result]")
    ] = None,
) -> None:
    """Make the HTML report of a stored result."""
    from gridpact.output.page import is_page

    with shared.plain_errors():
        target = out or (result / "report.html" if result.is_dir() else result.with_suffix(".html"))
        stored = gp.load_result(result)
        if out is None and os.path.lexists(target) and not is_page(target):
            raise gp.InputError(
                f"{target}: gridpact did not write this file, and the report would replace it. "
                "Name the page with --out."
            )
        stored.report(target)
    print(f"Wrote {target}")


def settle(
    context: typer.Context,
    case: shared.CaseName,
    first: Annotated[str, typer.Option("--from", metavar="DATE", help="The first day, as 2024-05-01.")],
    last: Annotated[str, typer.Option("--to", metavar="DATE", help="The last day.")],
    folder: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Where statements go. A run resumes from it.")
    ] = None,
    allocate: Annotated[str, typer.Option(metavar="METHOD", help="A sharing rule of `allocate`.")] = "auto",
    budget: shared.Budget = None,
    precision: shared.Precision = None,
    seed: shared.Seed = 0,
    gap: shared.Gap = shared.GAP,
    time_limit: shared.TimeLimit = None,
    workers: shared.Workers = None,
    cluster: shared.Cluster = None,
    as_json: shared.Json = False,
    report: shared.Report = None,
) -> None:
    """Decide day by day, and give each member a statement."""
    result = shared.run(lambda folder, **arguments: gp.settle(out=folder, **arguments), context)
    if result.failures:
        with shared.plain_errors():
            cause = next(iter(result.failures.values()))
            days = ", ".join(map(str, result.failures))
            raise type(cause)(
                f"The settlement is incomplete; failed: {days}. Mend the cause and run it again. {cause}"
            )
