"""`gridpact series`, `check`, `new` and `schema`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import gridpact as gp
from gridpact.commands import shared

Zone = Annotated[str | None, typer.Option(help="The file's zone, such as Europe/Berlin or UTC+10.")]
Unit = Annotated[
    str | None, typer.Option(help="W, kW, MW, Wh, kWh, MWh, a price such as EUR/MWh, or km/h, degF, Wh/m2.")
]
Stamps = Annotated[str | None, typer.Option(metavar="start|end", help="Which side of its interval a stamp marks.")]
Dates = Annotated[str | None, typer.Option(metavar="day-first|month-first", help="How to read 01/02/2024.")]
Sheet = Annotated[str | None, typer.Option(help="The sheet, table or channel, if there are several.")]
Cumulative = Annotated[bool | None, typer.Option(help="Whether the values are meter readings.")]
Resets = Annotated[bool, typer.Option("--resets", help="The meter restarts from zero.")]
Gaps = Annotated[str | None, typer.Option(metavar="interpolate|previous|zero", help="How to fill missing values.")]


def series(
    context: typer.Context,
    file: Annotated[
        str,
        typer.Argument(metavar="FILE", help="CSV, xlsx, xls, JSON, NEM12 or Green Button XML; also as zip or gz."),
    ],
    column: Annotated[
        list[str] | None, typer.Option(help="The heading of the values; repeat it for a sum.")
    ] = None,
    zone: Zone = None,
    unit: Unit = None,
    stamps: Stamps = None,
    year: Annotated[int | None, typer.Option(help="Move the series into this year.")] = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=a,b", help="Keep these rows; * is a wildcard.")
    ] = None,
    gaps: Gaps = None,
    repeats: Annotated[str | None, typer.Option(metavar="first|last|mean|sum", help="For repeated stamps.")] = None,
    cumulative: Cumulative = None,
    resets: Resets = False,
    dates: Dates = None,
    decimal: shared.Decimal = None,
    time: Annotated[list[str] | None, typer.Option(metavar="COLUMN", help="A column with the time.")] = None,
    sheet: Sheet = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1250.")] = None,
    confirmed: Annotated[
        list[str] | None,
        typer.Option(metavar="size|total|daylight", help="A doubt that you found to be groundless."),
    ] = None,
    as_json: shared.Json = False,
    out: shared.Out = None,
    report: shared.Report = None,
) -> None:
    """Show how a file is read.

    Each option is also a key of a series in a case.
    """
    filters: dict[str, list[str]] = {}
    for name, _, values in (condition.partition("=") for condition in where or ()):
        filters.setdefault(name, []).extend(shared.split_names(values))

    def work(progress: Any, **keys: Any) -> "gp.ReadSeries":
        return gp.read_series(**keys)

    shared.run(work, context, where=filters, column=column or None)


def check(
    context: typer.Context,
    case: shared.CaseName,
    as_json: shared.Json = False,
    out: shared.Out = None,
    report: shared.Report = None,
) -> None:
    """Check a case and sum up its series, without solving."""
    shared.run(lambda progress: gp.check(case), context, only=())


def new(
    path: Annotated[Path, typer.Argument(help="The case file to write.")] = Path("case.yaml"),
    table: Annotated[
        Path | None,
        typer.Option(
            "--from",
            help="A table of loads or of meter readings, a folder with a meter file per member, "
            "a pandapower JSON file, or a bundled case to copy.",
        ),
    ] = None,
    zone: Zone = None,
    unit: Unit = None,
    stamps: Stamps = None,
    dates: Dates = None,
    decimal: shared.Decimal = None,
    gaps: Gaps = None,
    sheet: Sheet = None,
    cumulative: Cumulative = None,
    resets: Resets = False,
) -> None:
    """Write a commented case to start from."""
    from cases.files.starter.choice import next_step
    from gridpact.output.terminal import complain

    with shared.plain_errors():
        if path.suffix.lower() not in (".yaml", ".yml"):
            if path.suffix:
                raise gp.InputError(
                    f"{path}: a case file ends in .yaml. To start from a table, pass it with --from."
                )
            path /= "case.yaml"
        for note in gp.new_case(
            path,
            table,
            zone=zone,
            unit=unit,
            stamps=stamps,
            dates=dates,
            decimal=decimal,
            gaps=gaps,
            sheet=sheet,
            cumulative=cumulative,
            resets=resets,
        ):
            complain(note)
    print(f"Wrote {path}. {next_step(path)}")


def schema() -> None:
    """Print the JSON Schema of a case file, for editors."""
    import json

    print(json.dumps(gp.case_schema(), indent=1))
