"""A result read back from its JSON."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from cases.errors import InputError, quoted
from cases.text import decode, find_encoding, read_bytes
from gridpact.output.elements import Element
from gridpact.results.base import FORMAT, KINDS, Result
from gridpact.results.dispatch import columns
from objectives.schedule import Schedule

MOST_MEGABYTES = 500


class StoredResult(Result[Any]):
    """Can be shown, plotted, reported and saved as the result that it was. Only the file tells its kind."""

    def __init__(self, document: Any) -> None:
        self.document = document

    def to_dict(self) -> Any:
        """The document as it was stored."""
        return self.document

    @property
    def schedule(self) -> Schedule:
        """The schedule of a stored decision."""
        if "schedule" not in self.document:
            raise InputError(f"A result of the kind {self.document['kind']} has no schedule. Name a decision.")
        found = columns(self.document, "schedule", self.document["schedule"])
        times = pd.to_datetime(self.document["times"], utc=True)
        return Schedule(times, {(member, part, quantity): values for member, part, quantity, values in found})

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

    @classmethod
    def outdated(cls, path: Path, document: Any) -> list[Path]:
        """Those that the original would replace."""
        return KINDS[document["kind"]].outdated(path, document)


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
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, StopIteration) as error:
        raise InputError(
            f"{path}: the result is damaged ({type(error).__name__}: {error}). Run it again."
        ) from None
    return StoredResult(document)
