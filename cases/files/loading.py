"""From a path, a bundled name or a mapping to a checked `Case`."""

import os
from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from cases.derived.doubts import doubts
from cases.derived.scenarios import expected
from cases.errors import InputError, quoted, suggestion
from cases.files.document import CaseDocument, read_document
from cases.files.member_table import KEY, expand
from cases.files.meter_notes import few, meter_notes, peak_notes
from cases.files.named_files import files_named_in, files_of_all_variants
from cases.files.problems import describe
from cases.files.variants import in_variant
from cases.horizon import Horizon, Span
from cases.inputs import note_inputs
from cases.reading.reader import FileReader
from cases.schema.case import FORMAT, MOST_MEMBERS, Case, Layers
from cases.series.clocks import CaseClock, ClockError
from cases.series.values import Reading

MOST_MEMBER_STEPS = 50_000_000
BUNDLED = Path(__file__).parents[1] / "bundled"

CaseLike = Case | Mapping[str, Any] | str | PathLike[str]


def bundled_cases() -> dict[str, Path]:
    """The case file of each bundled case, by name."""
    return {path.parent.name: path for path in sorted(BUNDLED.glob("*/case.yaml"))}


def load_case(source: CaseLike) -> Case:
    """Read and check a case, given as a file, a folder with a case.yaml, a bundled name or a mapping.

    `name@variant` gives a variant of it. Raises `InputError` with every problem found.
    """
    if isinstance(source, Case):
        note_inputs(source._inputs)
        return source
    return build_case(open_case(source))


def open_case(source: Mapping[str, Any] | str | PathLike[str]) -> CaseDocument:
    """The case as it is written, before any check."""
    if isinstance(source, Mapping):
        return _with_inputs(CaseDocument(dict(source)))
    path, bundled = Path(source), bundled_cases()
    if "@" in path.name and not os.path.lexists(path):
        base, _, variant = str(source).rpartition("@")
        return in_variant(open_case(base), variant)
    with suppress(OSError):
        if (path / "case.yaml").is_file():
            path = path / "case.yaml"
        elif str(source) in bundled and not path.is_file():
            path = bundled[str(source)]
        elif not path.exists() and not path.suffix and path.parent == Path():
            hint = suggestion(str(source), bundled, "bundled cases")
            raise InputError(f"{quoted(source)} is neither a file nor a bundled case. {hint}")
    document = read_document(path)
    if isinstance(document.content, dict):
        document.content.setdefault("name", path.resolve().parent.name if path.stem == "case" else path.stem)
    return _with_inputs(document)


def _with_inputs(document: CaseDocument) -> CaseDocument:
    document.inputs = files_of_all_variants(document)
    return document


def build_case(document: CaseDocument, files: FileReader | None = None, clock: CaseClock | None = None) -> Case:
    """Check a document against the schema and read its series. `clock` is that of the case as it was written."""
    given, document = document, with_members(document)
    content = document.content
    _check_outline(document)
    inputs = given.inputs | files_named_in(document)
    members = content.get("microgrids")
    buses = content["network"].get("buses") if isinstance(content.get("network"), Mapping) else None
    reading = Reading(
        timing=None,
        written=None,
        files=files or FileReader(document.folder),
        members=[str(name) for name in members] if isinstance(members, Mapping) else [],
        buses=[str(name) for name in buses] if isinstance(buses, Mapping) else [],
        has_tariff=content.get("tariff") is not None,
    )
    problems = [*document.problems, *_read_time(document, reading, clock)]
    if reading.horizon:
        content = content | {"time": reading.horizon}
    if reading.horizon and reading.horizon.count * len(reading.members) > MOST_MEMBER_STEPS:
        raise InputError(
            f"{document.place(('time',))}: the limit for members times steps is {MOST_MEMBER_STEPS:,}. Shorten it."
        )
    try:
        case = Case.model_validate(content, context=reading)
    except ValidationError as error:
        raise InputError(*problems, *describe(error, document, Case)) from None
    if problems:
        raise InputError(*problems)
    case._vetted = reading.vetted
    reading.notes += [*_vet(case, document), *peak_notes(case, reading)]
    case = expected(case, reading) if case.uncertainty else case
    case._origins, case._estimates, case._document = reading.origins, reading.estimates, given
    case._inputs = inputs
    case._notes = tuple(dict.fromkeys(document.notes + reading.notes + meter_notes(case, reading.meter_notes)))
    return case


def _vet(case: Case, document: CaseDocument) -> list[str]:
    """Refuse a case with a strong doubt about a series from a file. Gives the weaker doubts, as notes."""
    found = doubts(case) if case._vetted else []
    if refusals := [f"{document.source}: {doubt.text}" for doubt in found if doubt.weight == "refusal"]:
        raise InputError(*refusals)
    return few(doubt.text for doubt in found if doubt.weight == "note")


def with_members(document: CaseDocument) -> CaseDocument:
    """The document with the members of its table, if it has one, among its microgrids."""
    return expand(document) if isinstance(document.content, dict) and KEY in document.content else document


def _read_time(document: CaseDocument, reading: Reading, clock: CaseClock | None) -> list[str]:
    """Put the horizon on the case's clock. Gives the problems that the schema will not find by itself."""
    time = document.content.get("time")
    try:
        span = Span.model_validate(time)
    except ValidationError:
        return []
    try:
        timing = (clock or CaseClock(span, document.content, reading.files)).place(span)
        reading.timing, reading.written = timing, clock.own if clock else timing
    except ClockError as error:
        with suppress(ValidationError):
            Horizon.model_validate(time)
            return [f"{document.place(('time',))}: {error}"]
        return []
    reading.notes += timing.notes
    return []


def _check_outline(document: CaseDocument) -> None:
    content = document.content
    if not isinstance(content, dict):
        raise InputError(
            f"{document.source}: this is not a case. A case is YAML that starts with format: {FORMAT}."
        )
    if str(content.get("format") or FORMAT) not in (str(FORMAT), f"{FORMAT}.0"):
        raise InputError(
            f"{document.place(('format',))}: this gridpact reads format {FORMAT}, not {quoted(content['format'])}. "
            "Correct the number, or upgrade gridpact."
        )
    if isinstance(members := content.get("microgrids"), Mapping) and len(members) > MOST_MEMBERS:
        raise InputError(
            f"{document.place(('microgrids',))}: the limit is {MOST_MEMBERS:,} members. Split the group."
        )


def with_layers(case: Case, **settings: Any) -> Case:
    """The case with some keys of its `layers` section replaced."""
    given = {key: value for key, value in settings.items() if value is not None}
    try:
        layers = Layers.model_validate(
            case.layers.model_dump(exclude={"relax"} if "order" in given else None) | given
        )
    except ValidationError as error:
        raise InputError(*describe(error, CaseDocument(given, "option"), Layers)) from None
    return case.model_copy(update={"layers": layers})
