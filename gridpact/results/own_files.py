"""Which files of a folder gridpact wrote, and whether they are still as it wrote them.

A folder's result.json lists them under `files`, each with the SHA-256 of its content.
"""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import file_digest, sha256
from pathlib import Path
from typing import Any

from cases.errors import InputError
from gridpact.output.files import to_json
from gridpact.output.writing import unmoved_drafts
from gridpact.results.kinds import KINDS

RESULT, REPORT, LIST_KEY = "result.json", "report.html", "files"
DAMAGE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, StopIteration)
"""What showing a damaged document may raise."""
_LISTED_NAME = re.compile(r"((statements|members)/)?[\w~-]+\.(csv|html|xlsx)")
_MEMBER_HEADER = b"member,date,alone,share,premium,bill,"
_ONE_SAVE_S = 2  # Files of one save are about this close in time, and FAT keeps times no finer.


@dataclass
class OwnFiles:
    """What earlier saves left in a folder."""

    document: Any = None
    """The result that the folder holds, if any."""
    intact: set[Path] = field(default_factory=set)
    edited: set[Path] = field(default_factory=set)


def with_list(folder: Path, document: Mapping[str, Any], files: Mapping[Path, bytes]) -> bytes:
    """The result.json for a folder with these files. Its own entry is the digest of the document."""
    digests = {path.relative_to(folder).as_posix(): sha256(content).hexdigest() for path, content in files.items()}
    digests[RESULT] = _document_digest(document)
    return f"{to_json({**document, LIST_KEY: dict(sorted(digests.items()))})}\n".encode()


def own_files(folder: Path) -> OwnFiles:
    """Find them by the folder's result.json, and by the draft of one that a killed save left."""
    own = OwnFiles(_document_in(folder / RESULT))
    if own.document is not None:
        digests = own.document.pop(LIST_KEY, None)
        if isinstance(digests, dict):
            _add_listed(own, folder, digests)
            is_intact = digests.get(RESULT) == _document_digest(own.document)
        else:
            _add_unlisted(own, folder)
            is_intact = True
        (own.intact if is_intact else own.edited).add(folder / RESULT)
    for draft in unmoved_drafts(folder / RESULT):
        digests = (_document_in(draft) or {}).get(LIST_KEY)
        if isinstance(digests, dict):
            _add_listed(own, folder, digests)
    own.edited -= own.intact
    return own


def holds(path: Path, content: bytes) -> bool:
    """Whether a file has just this content."""
    return _file_digest(path) == sha256(content).hexdigest()


def is_report_of(path: Path, document: Any) -> bool:
    """Whether a file is the very page that reporting the document gives."""
    if document is not None and path.is_file():
        with suppress(InputError, *DAMAGE):
            return holds(path, KINDS[document["kind"]].report_file(path, document)[path])
    return False


def _add_listed(own: OwnFiles, folder: Path, digests: Mapping[str, Any]) -> None:
    for name, digest in digests.items():
        path = folder / name
        if _LISTED_NAME.fullmatch(name) and path.is_file():
            (own.intact if _file_digest(path) == digest else own.edited).add(path)


def _add_unlisted(own: OwnFiles, folder: Path) -> None:
    """Release 0.1.0 kept no list, so its files are made again from the document, and compared.

    Pages, workbooks and tables beyond the document cannot be made to the byte. They count as intact unless they
    are younger than the rest.
    """
    try:
        kind = KINDS[own.document["kind"]]
        made = kind.files(folder, own.document)
    except (InputError, *DAMAGE):
        return
    del made[folder / RESULT]
    same = {path for path, content in made.items() if holds(path, content)}
    if not same:
        return  # The result was saved as a single file.
    saved_at = max(path.stat().st_mtime for path in (folder / RESULT, *same))
    beyond = {folder / name for name in kind._tables_beyond_document}
    own.intact |= same
    for path in filter(Path.is_file, (made.keys() | beyond) - same):
        is_comparable = path in made and path.suffix == ".csv"
        is_edited = is_comparable or path.stat().st_mtime > saved_at + _ONE_SAVE_S
        (own.edited if is_edited else own.intact).add(path)
    # That release also left the statements of members who had gone.
    for path in filter(Path.is_file, folder.glob("members/[0-9][0-9]*-*.csv")):
        with suppress(OSError):
            if path not in made and path.stat().st_mtime <= saved_at and _is_member_statement(path):
                own.intact.add(path)


def _is_member_statement(path: Path) -> bool:
    return _MEMBER_HEADER in path.read_bytes().partition(b"\n")[0]


def _document_in(path: Path) -> dict[str, Any] | None:
    """The result that a file holds, or None."""
    with suppress(OSError, ValueError, RecursionError):
        document = json.loads(path.read_bytes()) if path.is_file() else None
        if isinstance(document, dict) and {"format", "kind", "gridpact"} <= document.keys():
            return document
    return None


def _document_digest(document: Mapping[str, Any]) -> str:
    return sha256(json.dumps(document).encode()).hexdigest()


def _file_digest(path: Path) -> str | None:
    if not path.is_file():
        return None
    try:
        with path.open("rb") as file:
            return file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}), so nothing was saved. If it is open in a spreadsheet or "
            "another program, close it and try again; else check its rights."
        ) from None
