"""The API for looking at input before anything is solved."""

import os
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from cases.derived.doubts import doubts
from cases.derived.survey import survey
from cases.errors import InputError
from cases.files.document import CaseDocument
from cases.files.loading import CaseLike, bundled_cases, load_case
from cases.files.member_table import KEY, MemberTable
from cases.files.pandapower.case import case_for_network, is_network_file
from cases.files.problems import describe
from cases.files.starter.choice import bundled_files, case_for
from cases.files.starter.planned import starter_case
from cases.horizon import MOST_STEPS
from cases.reading.keys import Needs, SeriesFile
from cases.reading.reader import FileReader
from cases.schema.case import Case
from cases.series.vetting import doubts_of, first_of_each_matter
from gridpact.api.studies import variants_of
from gridpact.output.writing import without_detour, write_files
from gridpact.results.base import reading
from gridpact.results.inputs import Check, ReadSeries
from hierarchy.layers.of_case import layers_of


def _source(file: str | PathLike[str], keys: dict[str, Any]) -> SeriesFile:
    given = {"file": str(file)} | {key: value for key, value in keys.items() if value is not None}
    try:
        return SeriesFile.model_validate(given)
    except ValidationError as error:
        raise InputError(*describe(error, CaseDocument(given, "option"), SeriesFile)) from None


def read_series(file: str | PathLike[str], column: str | list[str] | None = None, **keys: Any) -> ReadSeries:
    """Read a column as a case would, at the file's own step. A list of columns gives their sum.

    `keys` are those of a series in a case file.
    """
    source = _source(file, keys | {"column": column})
    reader = FileReader(Path())
    found = reader.read(source, Needs())
    trace, notes = found.trace, list(found.notes)
    if source.gaps is None:
        trace, notes = trace.without_blank_ends(notes)
    lengths = trace.ends - trace.starts
    step_s = (
        float(lengths.min()) if np.all(found.step_s % lengths.min() == 0) and lengths.min() >= 60 else found.step_s
    )
    count = int(np.ceil((trace.ends[-1] - trace.starts[0]) / step_s - 1e-6))
    if count > 10 * MOST_STEPS:
        raise InputError(
            f"{trace.at(None)} it spans {count:,} steps, to {trace.label(trace.ends[-1])}. Check the dates."
        )
    edges = np.minimum(trace.starts[0] + step_s * np.arange(count + 1), trace.ends[-1])
    means = trace.means(edges, source.gaps)
    for doubt in first_of_each_matter(doubts_of(found, Needs())):
        if doubt.matter == "stamps":  # The reader asks this too, wherever a file leaves it open.
            raise InputError(doubt.text)
        notes.append(doubt.text)
    if trace.zone is None:
        notes.append("The file names no zone, so its times are shown as if they were UTC. Set zone: to place them.")
    if found.unit is None:
        notes.append(
            "The file names no unit, so a case would take it as kW, or as a price per kWh. Set unit: if not."
        )
    times = pd.to_datetime(edges[:-1].round().astype(np.int64), unit="s", utc=True).rename("time")
    series = pd.Series(source.scaled(means.values), times, name=found.column)
    zone = None if trace.zone is None else "in each stamp" if found.offsets else str(trace.zone)
    read = ReadSeries(
        source.file, series, found.unit, step_s / 60, zone, (*notes, *means.notes), found.ledger.account()
    )
    return reading(read, [reader.path(source)])


def check(case: CaseLike) -> Check:
    """Check a case in full and sum up its series, without solving."""
    loaded = load_case(case)
    for variant in variants_of(loaded).values() if loaded.variants else [loaded]:
        layers_of(variant)
    hints = [doubt.text for doubt in doubts(loaded) if doubt.weight == "hint"]
    return Check(loaded, survey(loaded), (*loaded.notes, *hints))


def new_case(path: str | PathLike[str], table: str | PathLike[str] | None = None, **keys: Any) -> list[str]:
    """Write a commented case: made up, or for a table, a folder of meter files or a pandapower JSON file.

    With the name of a bundled case for `table`, that case is copied with its files. `keys`, such as `zone` and
    `sheet`, say how to read the files, as in a series of a case. Gives notes.
    """
    target = without_detour(Path(path))
    if os.path.lexists(target):
        raise InputError(f"{target}: it exists already, and is left as it is. Choose another name.")
    if table is not None and str(table) in bundled_cases() and not Path(table).exists():
        files = bundled_files(str(table), target)
        write_files({file: content for file, content in files.items() if not file.exists()})
        return []
    if table is not None and is_network_file(Path(table)):
        text, notes = case_for_network(Path(table))
    else:
        text, notes = (starter_case(target), []) if table is None else case_for(target, _source(table, keys))
    write_files({target: text.encode()})
    return notes


def case_schema() -> dict[str, Any]:
    """The JSON Schema of a case file, for editors."""
    schema = Case.model_json_schema()
    schema["properties"][KEY] = MemberTable.model_json_schema()
    schema["required"].remove("microgrids")
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema
