"""The options that commands share, and the way they all run, fail and deliver."""

import csv
import sys
import unicodedata
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from gridpact.results.base import Result

GAP = 1e-4
SETTINGS = ("gap", "time_limit", "workers", "cluster", "store")
BAD_INPUT, INFEASIBLE, NO_SCHEDULE, INTERRUPTED = 2, 3, 4, 130

CaseName = Annotated[
    str, typer.Argument(metavar="CASE", help="A case file, or a bundled case; CASE@NAME is a variant.")
]
Gap = Annotated[
    float, typer.Option(help="Search until this relative gap. Without it or a time limit, a work limit applies.")
]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Time allowed for each solve.")]
Workers = Annotated[int | None, typer.Option(help="Cores to use. [default: all]")]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")]
StoreFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Keep coalition costs in this SQLite file.")]
Budget = Annotated[int | None, typer.Option(help="Most coalitions to value when shares are sampled.")]
Precision = Annotated[
    str | None, typer.Option(help="Sample until intervals are this narrow: 0.5, or 5% of the mean saving.")
]
Decimal = Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark, where a file leaves it open.")]
Ac = Annotated[bool, typer.Option("--ac", help="Feed AC losses and broken limits back until the schedule passes.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of tables.")]
Report = Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a page with charts.")]
Out = Annotated[
    Path | None, typer.Option(metavar="PATH", help="Save to a folder, or to a .json, .csv or .xlsx file.")
]


def split_names(text: str) -> list[str]:
    """Names between commas. A name with a comma in it goes in double quotes."""
    cells = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    return [unicodedata.normalize("NFC", cell.strip()) for cell in cells if cell.strip()]


def split_numbers(text: str) -> list[float]:
    """Numbers between commas."""
    try:
        return [float(cell) for cell in split_names(text)]
    except ValueError:
        raise typer.BadParameter(f'"{text}" is not a list of numbers. Write it as 1,1.05,1.1.') from None


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn every known failure into its message and exit code."""
    try:
        yield
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    except (MemoryError, OSError):
        raise  # `plain_shortages` needs no import to report these.
    except Exception as error:
        import gridpact as gp
        from gridpact.output.terminal import complain

        codes: dict[Any, int] = {
            (gp.InputError, gp.GameError, gp.ModelError): BAD_INPUT,
            gp.InfeasibleError: INFEASIBLE,
            (gp.SolverError, gp.AuditError): NO_SCHEDULE,
        }
        for kinds, code in codes.items():
            if isinstance(error, kinds):
                complain(error)
                raise typer.Exit(code) from None
        raise


def run(
    work: Callable[..., "Result"], context: typer.Context, *, only: Container[str] | None = None, **more: Any
) -> Any:
    """Check the target, do the work under a progress bar, save the result and print it.

    The work gets the command's parameters as keywords, or `only` some of them, but none about output.
    """
    given = dict(context.params)
    if "gap" in given and getattr(context.get_parameter_source("gap"), "name", "") == "DEFAULT":
        del given["gap"]  # A gap that is asked for lifts the work limit.
    as_json = given.pop("as_json")
    out, page = (Path(path) if (path := given.pop(name, None)) else None for name in ("out", "report"))
    arguments = {name: value for name, value in given.items() if only is None or name in only} | more
    with plain_errors():
        from gridpact.output.progress import progress_shown
        from gridpact.results.saving import guarded, save_named, save_result

        with (
            guarded(str(context.command.name), out, page) as inputs,
            redirect_stdout(sys.stderr),
            progress_shown() as progress,
        ):
            result = work(progress=progress, **arguments)
            result = result.for_report() if page else result
        document = result.to_dict()
        inputs |= result._inputs()
        pages = result.report_file(page, document) if page else {}
        if out:
            save_result(out, document, result.files_in_full(out, document), inputs, pages)
        else:
            save_named(pages, inputs)
        deliver(result, document, as_json)
    for target in filter(None, (out, page)):
        print(f"Saved to {target}", file=sys.stderr)
    return result


def deliver(result: "Result", document: dict[str, Any], as_json: bool) -> None:
    """Print a result as tables, or as JSON with its notes on standard error."""
    from gridpact.output.files import to_json
    from gridpact.output.terminal import complain, show

    if not as_json:
        return show(result.view(document))
    for note in document.get("notes", ()):
        complain(note)
    return print(to_json(document))
