"""Writes and removes a set of files, all or none."""

import errno
import os
import secrets
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from cases.errors import InputError

_DRAFT, _BACKUP = "part", "old"
"""The endings of the hidden files that hold new and earlier content while files are moved."""
_MOST_NAME_CHARACTERS = 55  # At four bytes each, a hidden name stays within a file system's 255 bytes.
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_IN_USE = (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY)  # Windows reports an open file as forbidden.


def check_writable(path: Path, *, folder: bool) -> None:
    """Refuse a target before the work is done rather than after."""
    try:
        existing = next(place for place in [path.absolute(), *path.absolute().parents] if place.exists())
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another path.") from None
    if existing.is_dir() != (folder or existing != path.absolute()):
        kind = "folder" if existing.is_dir() else "file"
        raise InputError(f"{path}: cannot be written, as {existing} is a {kind}. Choose another path.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{path}: no right to write to {existing}. Choose another path.")


def without_detour(path: Path) -> Path:
    """A path through a folder that is yet to be made, as in new/../may, would hide the files that are there."""
    return path.resolve() if ".." in path.parts and not os.path.lexists(path) else path


def write_files(contents: Mapping[Path, bytes], outdated: Iterable[Path] = ()) -> None:
    """Write `contents` and remove the `outdated` files. After a failure, all is as it was. Ctrl-C waits.

    Every file is drafted beside its place before any is moved. The last of `contents` is moved last, and in one
    step, so even a killed process leaves it whole.
    """
    for path in contents:
        check_writable(path, folder=False)
    removed = [path for path in outdated if path not in contents]
    mark = secrets.token_hex(4)  # Not the process id, which is the same on every run in a container.
    with _uninterrupted():
        with ExitStack() as undo:
            drafts = _write_drafts(contents, mark, undo)
            backups = _set_aside([*removed, *list(contents)[:-1]], mark, undo)
            for path, draft in drafts.items():
                with _explained(path, "written"):
                    draft.replace(path)
                undo.callback(_attempt, path.unlink)
            undo.pop_all()
        for backup in backups:
            _attempt(backup.unlink)


def unmoved_drafts(path: Path) -> list[Path]:
    """The drafts of a file that killed processes left beside it."""
    return sorted(path.parent.glob(f".{path.name}.[0-9]*.????????.{_DRAFT}"))


def remove_leftovers(last: Path) -> None:
    """Remove the hidden files of killed saves that would have moved `last` last, in its folder and one below."""
    for draft in unmoved_drafts(last):
        mark = draft.suffixes[-2]
        for pattern in (f".*{mark}.{_BACKUP}", f".*{mark}.{_DRAFT}"):
            for path in [*last.parent.glob(f"*/{pattern}"), *last.parent.glob(pattern)]:
                _attempt(path.unlink)


def _write_drafts(contents: Mapping[Path, bytes], mark: str, undo: ExitStack) -> dict[Path, Path]:
    drafts = {}
    for number, (path, content) in enumerate(contents.items()):
        drafts[path] = _hidden(path, number, mark, _DRAFT)
        with _explained(path, "written"):
            _make_folder(path.parent, undo)
            undo.callback(_attempt, drafts[path].unlink)
            drafts[path].write_bytes(content)
    return drafts


def _make_folder(folder: Path, undo: ExitStack) -> None:
    if not folder.exists():
        _make_folder(folder.parent, undo)
        folder.mkdir(exist_ok=True)
        undo.callback(_attempt, folder.rmdir)


def _set_aside(paths: list[Path], mark: str, undo: ExitStack) -> list[Path]:
    """Move those of the files that exist to hidden names, and give these."""
    backups = []
    for number, path in enumerate(paths):
        if os.path.lexists(path):
            backup = _hidden(path, number, mark, _BACKUP)
            with _explained(path, "replaced"):
                path.replace(backup)
            undo.callback(_attempt, backup.replace, path)
            backups.append(backup)
    return backups


def _hidden(path: Path, number: int, mark: str, ending: str) -> Path:
    """The number keeps apart long names that start alike, and the mark one save from another."""
    return path.with_name(f".{path.name[:_MOST_NAME_CHARACTERS]}.{number}.{mark}.{ending}")


def _attempt(action: Callable[..., object], *paths: Path) -> None:
    """A step of tidying up, whose failure must not stop the others."""
    with suppress(OSError):
        action(*paths)


@contextmanager
def _explained(path: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in _NO_ROOM:
            way_out = "Make room on the disk, or choose a path on another."
        elif error.errno in _IN_USE and os.path.lexists(path) and os.access(path.parent, os.W_OK):
            way_out = "If it is open in a spreadsheet or another program, close it and try again."
        elif error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
            way_out = f"Get the right to write to {path.parent}, or choose another path."
        else:
            way_out = "Choose another path."
        raise InputError(f"{path}: cannot be {verb} ({error.strerror}), so nothing was saved. {way_out}") from None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {
        kind: signal.signal(kind, lambda kind, _: held.append(kind)) for kind in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for kind, handler in handlers.items():
            signal.signal(kind, handler)
        if held:
            signal.raise_signal(held[0])
