"""A result read back from its JSON."""

import json
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from cases.errors import InputError, quoted
from cases.text import decode, find_encoding, read_bytes
from gridpact.output.elements import Element
from gridpact.results.base import FORMAT, Result, reading
from gridpact.results.dispatch import columns
from gridpact.results.kinds import KINDS
from gridpact.results.own_files import DAMAGE, LIST_KEY
from gridpact.results.saving import save_result
from objectives.schedule import Schedule

MOST_MEGABYTES = 500


class StoredSchedule(Schedule):
    """A schedule that knows the file that it came from."""

    inputs: frozenset[Path] = frozenset()


def inputs_of(schedules: Iterable[Schedule]) -> list[Path]:
    """The files that any of these schedules were loaded from."""
    return [path for schedule in schedules if isinstance(schedule, StoredSchedule) for path in schedule.inputs]


class StoredResult(Result[Any]):
    """Can be shown, plotted, reported and saved as the result that it was. Only the file tells its kind."""

    def __init__(self, document: Any) -> None:
        self.document = document

    def to_dict(self) -> Any:
        """The document as it was stored."""
        return self.document

    def save(self, path: str | PathLike[str]) -> None:
        """Write it as the original would. The JSON file that it came from may be written again."""
        out = Path(path)
        inputs = [source for source in self._inputs() if source.suffix.lower() != ".json"]
        save_result(out, self.document, self.files(out, self.document), inputs, {})

    @property
    def schedule(self) -> Schedule:
        """The schedule of a stored decision."""
        if "schedule" not in self.document:
            raise InputError(f"A result of the kind {self.document['kind']} has no schedule. Name a decision.")
        found = columns(self.document, "schedule", self.document["schedule"])
        times = pd.to_datetime(self.document["times"], utc=True)
        schedule = StoredSchedule(times, {(member, part, name): values for member, part, name, values in found})
        schedule.inputs = self._inputs()
        return schedule

    def _document(self) -> Any:
        return self.document

    @staticmethod
    def view(document: Any) -> list[Element]:
        """The original's view."""
        return KINDS[document["kind"]].view(document)

    @staticmethod
    def sheets(document: Any) -> dict[str, pd.DataFrame]:
        """The original's tables."""
        return KINDS[document["kind"]].sheets(document)

    @classmethod
    def page(cls, document: Any) -> list[Element]:
        """The original's page."""
        return KINDS[document["kind"]].page(document)

    @classmethod
    def files(cls, path: Path, document: Any) -> dict[Path, bytes]:
        """The original's files."""
        return KINDS[document["kind"]].files(path, document)


def load_result(path: str | PathLike[str]) -> StoredResult:
    """Open a result from its JSON file, or from the folder that it was saved to."""
    path = Path(path) / "result.json" if Path(path).is_dir() else Path(path)
    data = read_bytes(path, MOST_MEGABYTES)
    way_out = "Name a file written by --out or --json."
    try:
        document = json.loads(decode(data, path, find_encoding(data)))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno} this is not JSON ({error.msg}). {way_out}") from None
    except RecursionError:
        document = None
    if not isinstance(document, dict) or "kind" not in document:
        raise InputError(f"{path}: this is not a result of gridpact. {way_out}")
    if document.get("format") != FORMAT or str(document["kind"]) not in KINDS:
        what = f"{quoted(document['kind'])} in format {document.get('format')}"
        raise InputError(f"{path}: this gridpact does not know a result {what}. Upgrade gridpact.")
    try:
        StoredResult.page(document)
    except DAMAGE as error:
        raise InputError(
            f"{path}: the result is damaged ({type(error).__name__}: {error}). Run it again."
        ) from None
    document.pop(LIST_KEY, None)  # It describes the folder, not the result.
    return reading(StoredResult(document), [path])
