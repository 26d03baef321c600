"""Keeps track of the files that a run reads, so that saving can spare them."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

Listener = Callable[[list[Path]], None]
_LISTENERS: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())


def note_inputs(paths: Iterable[Path]) -> None:
    """Tell all who listen that these files are read, or may be."""
    absolute = [path.absolute() for path in paths]
    for listener in _LISTENERS.get():
        listener(absolute)


@contextmanager
def recorded_inputs(check: Listener | None = None) -> Iterator[set[Path]]:
    """The files that are noted within the block. `check` sees each once, and may raise to stop the run."""
    recorded: set[Path] = set()

    def record(paths: list[Path]) -> None:
        new = [path for path in paths if path not in recorded]
        if new and check:
            check(new)
        recorded.update(new)

    token = _LISTENERS.set((*_LISTENERS.get(), record))
    try:
        yield recorded
    finally:
        _LISTENERS.reset(token)


def identity(path: Path) -> object:
    """Equal for all names of one file: by a link, through `..`, or in another case where the disk ignores case."""
    try:
        real = Path(os.path.realpath(path))
        status = real.stat()
    except ValueError:  # No file can have this name.
        return path
    except OSError:
        return real
    if status.st_ino == 0:  # Some network drives do not number their files.
        return real
    return status.st_dev, status.st_ino
