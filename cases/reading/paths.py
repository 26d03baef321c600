"""Finds a file whose name was written on another operating system."""

from contextlib import suppress
from pathlib import Path
from unicodedata import normalize


def locate(folder: Path, name: str) -> Path:
    """The file of this name. Windows writes \\ for /, and macOS may keep an accent apart from its letter."""
    if (folder / name).exists():
        return folder / name
    path = Path()
    for part in (folder / name.replace("\\", "/")).parts:
        path = _entry(path, part)
    return path


def _entry(folder: Path, name: str) -> Path:
    """The folder's entry that has this name in any of Unicode's normal forms."""
    if not name.isascii() and not (folder / name).exists():
        with suppress(OSError):
            for entry in sorted(folder.iterdir()):
                if normalize("NFC", entry.name) == normalize("NFC", name):
                    return entry
    return folder / name
