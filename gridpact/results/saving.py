"""The rules of every save: inputs and the user's files are spared, and nothing outdated stays."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from cases.errors import InputError
from cases.inputs import identity, recorded_inputs
from gridpact.output.writing import remove_leftovers, without_detour, write_files
from gridpact.results.kinds import KINDS
from gridpact.results.own_files import REPORT, RESULT, OwnFiles, holds, is_report_of, own_files, with_list
from gridpact.results.targets import check_report_target, check_target, is_folder_name

_ALWAYS_IN_THE_FOLDER = {
    "decide": ("bills.csv", "schedule.csv", "layers.csv"),
    "bill": ("bills.csv", "bills.xlsx", "summary.csv"),
    "settle": ("statements.csv", "totals.csv", "failed.csv"),
    "market": ("members.csv", "accounts.csv", "trades.csv", "schedule.csv"),
    "compare": ("variants.csv", "members.csv"),
    "replay": ("summary.csv", "outcomes.csv"),
    "operate": ("strategies.csv",),
    "coalition": ("coalitions.csv",),
    "allocate": ("shares.csv",),
}
"""Files that a long command is sure to write, so that a clash with one is refused before the work."""


@contextmanager
def guarded(command: str, out: Path | None, page: Path | None = None) -> Iterator[set[Path]]:
    """Refuse bad targets before the work in the block, or as soon as it reads one. Gives the files that it read."""
    targets, in_folder = [], []
    if page:
        check_report_target(page)
        targets.append(page)
    if out:
        check_target(out)
        if is_folder_name(out):
            out = without_detour(out)
            in_folder = [out / name for name in (RESULT, *_ALWAYS_IN_THE_FOLDER.get(command, ()))]
            _refuse_users_files(own_files(out), in_folder)
        else:
            targets.append(out)
    with recorded_inputs(lambda inputs: refuse_inputs([*targets, *in_folder], inputs)) as recorded:
        yield recorded


def save_named(files: Mapping[Path, bytes], inputs: Collection[Path]) -> None:
    """Write files that the user named one by one. They may replace any file but an input."""
    refuse_inputs(files, inputs)
    write_files(files)


def save_result(
    out: Path, document: Any, files: Mapping[Path, bytes], inputs: Collection[Path], pages: Mapping[Path, bytes]
) -> None:
    """Write the `files` of a document to the file or the folder `out`, along with `pages` that the user named."""
    if not is_folder_name(out):
        save_named({**pages, **files}, inputs)
        return
    folder = without_detour(out)
    files = {folder / path.relative_to(out): content for path, content in files.items()}
    refuse_inputs([*files, *pages], inputs)
    if clashes := _among(pages, files):
        raise InputError(f"{clashes[0]}: the folder has a statement of this name. Give the report another.")
    own = own_files(folder)
    if own.document == document and folder / RESULT in own.edited:  # It was loaded with its edits.
        own.edited.remove(folder / RESULT)
        own.intact.add(folder / RESULT)
    _refuse_users_files(own, [path for path, content in files.items() if not holds(path, content)])

    outdated = outdated_files(folder, own, document, files)
    still_read = _among(outdated, inputs)
    outdated = [path for path in outdated if path not in still_read]
    del files[folder / RESULT]
    kept = own.intact - {folder / RESULT, *files, *outdated}
    result = with_list(folder, document, {path: path.read_bytes() for path in kept} | files)
    write_files({**pages, **files, folder / RESULT: result}, outdated)

    remove_leftovers(folder / RESULT)
    for subfolder in {path.parent for path in outdated} - {folder}:
        with suppress(OSError):  # It still holds files.
            subfolder.rmdir()


def outdated_files(folder: Path, own: OwnFiles, document: Any, written: Collection[Path]) -> list[Path]:
    """The files of earlier saves that do not belong to this document, and are not among those `written`."""
    outdated = own.intact - set(written)
    if own.document == document:
        outdated -= {folder / name for name in KINDS[document["kind"]]._tables_beyond_document}
    elif is_report_of(folder / REPORT, own.document):
        outdated.add(folder / REPORT)
    return sorted(outdated)


def refuse_inputs(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse to write to any file that the run or its case reads."""
    if clashes := _among(targets, inputs):
        way_out = "Save to another path."
        raise InputError(
            *(f"{path}: this file is an input, and saving would replace it. {way_out}" for path in clashes)
        )


def _refuse_users_files(own: OwnFiles, replaced: Iterable[Path]) -> None:
    """An edited file is always in the way: a save would either replace it or leave it outdated."""
    way_out = "Save to another folder, or move the file out of this one"
    problems = [
        f"{path}: it was changed after gridpact wrote it, and saving would lose that. {way_out}."
        for path in sorted(own.edited)
    ]
    existing = [path for path in replaced if os.path.lexists(path)]
    ours = set(_among(existing, own.intact | own.edited))
    problems += [
        f"{path}: gridpact has no record of writing this file, and saving would replace it. {way_out} unless the "
        "case reads it."
        for path in existing
        if path not in ours
    ]
    if problems:
        raise InputError(*problems)


def _among(paths: Iterable[Path], others: Iterable[Path]) -> list[Path]:
    """Those of the paths that lead to the same file as one of the others."""
    identities = {path: identity(path) for path in paths}
    if not identities:
        return []
    known = set(map(identity, others))
    return [path for path, own in identities.items() if own in known]
