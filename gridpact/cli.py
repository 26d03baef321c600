"""The `gridpact` command."""

import os
import sys
from collections.abc import Callable
from io import StringIO
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from gridpact import __version__
from gridpact.commands import billing, cases, decide, inputs, market, pareto, reporting, sharing, studies
from gridpact.commands.resources import plain_shortages
from gridpact.importing.shadowing import prefer_own_packages

_JOBS: dict[str, tuple[Callable[..., None], ...]] = {
    "Set up a case": (cases.cases, inputs.new, inputs.check, inputs.series, inputs.schema),
    "Plan a day": (decide.decide, pareto.pareto, studies.operate, market.market),
    "Bill and share": (billing.bill, reporting.settle, sharing.allocate, sharing.coalition),
    "Test and show a plan": (studies.compare, studies.powerflow, studies.replay, reporting.report),
}


class _ByJob(TyperGroup):
    """Lists the commands under their jobs, each with its whole first sentence."""

    def main(self, *args: Any, **kwargs: Any) -> Any:
        with plain_shortages():
            return super().main(*args, **kwargs)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for job, commands in _JOBS.items():
            with formatter.section(job):
                rows = [(own.__name__.ljust(width), (own.__doc__ or "").partition("\n")[0]) for own in commands]
                formatter.write_dl(rows)


app = typer.Typer(
    cls=_ByJob, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in chain.from_iterable(_JOBS.values()):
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
    if sys.stdout is None:  # It was closed before the start.
        sys.stdout = StringIO()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="gridpact")
