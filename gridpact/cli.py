"""The `gridpact` command."""

import os
import sys
from typing import Annotated

import typer

from gridpact import __version__
from gridpact.commands import billing, cases, decide, inputs, market, pareto, reporting, sharing, studies
from gridpact.importing.namesakes import prefer_own_packages

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    decide.decide,
    billing.bill,
    pareto.pareto,
    sharing.coalition,
    sharing.allocate,
    studies.compare,
    studies.powerflow,
    studies.replay,
    studies.operate,
    market.market,
    reporting.settle,
    reporting.report,
    inputs.new,
    inputs.check,
    inputs.series,
    inputs.schema,
    cases.cases,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"gridpact {__version__}")
        raise typer.Exit


@app.callback()
def _gridpact(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Schedule a group of microgrids by priority and split the cost fairly.

    Try: gridpact decide tri-layer
    """


def main() -> None:
    """Run the command line."""
    # The matrices here are small; BLAS threads would only take cores from the solver.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    prefer_own_packages()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="gridpact")
