"""The files that a case names, whether or not this run comes to read them."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from cases.errors import InputError
from cases.files.document import MOST_DEPTH, CaseDocument
from cases.files.member_table import KEY, expand
from cases.files.variants import in_variant, variant_names
from cases.inputs import note_inputs


def files_named_in(document: CaseDocument) -> frozenset[Path]:
    """The document's inputs and the values of its `file` keys, as absolute paths. They are noted as inputs."""
    names = set(_file_keys(document.content, MOST_DEPTH))
    names |= {name.replace("\\", "/") for name in names}
    folder = document.folder.absolute()
    files = document.inputs | {folder / name for name in names}
    note_inputs(files)
    return files


def files_of_all_variants(document: CaseDocument) -> frozenset[Path]:
    """As `files_named_in`, with the files that a member table gives to the case and to each of its variants."""
    files = files_named_in(document)
    for variant in _with_their_members(document):
        files |= files_named_in(variant)
    return files


def _with_their_members(document: CaseDocument) -> list[CaseDocument]:
    """If there are variants: they and the case itself, as far as they have a member table, expanded."""
    if not (names := variant_names(document)):
        return []
    expanded = []
    for name in (None, *names):
        with suppress(InputError):  # A fault is reported when that variant is run.
            variant = document if name is None else in_variant(document, name)
            if KEY in variant.content:
                expanded.append(expand(variant))
    return expanded


def _file_keys(content: Any, depth: int) -> Iterator[str]:
    if depth == 0:
        return
    if isinstance(content, Mapping):
        if isinstance(content.get("file"), str | PathLike):
            yield str(content["file"])
        for value in content.values():
            yield from _file_keys(value, depth - 1)
    elif isinstance(content, list | tuple) and content and isinstance(content[0], Mapping):
        for item in content:
            yield from _file_keys(item, depth - 1)
