"""A file name for each member that is safe on every system, and the same from month to month."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from hashlib import sha256

# At four bytes a character, a name with its mark and its ending stays within a file system's 255 bytes.
_MOST_CHARACTERS = 48
_MOST_CHARACTERS_AFTER_A_NUMBER = 40
_MARK_LENGTH = 10
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def file_names(members: Iterable[str]) -> dict[str, str]:
    """Names without an ending. One that is empty, reserved or like another gets a mark made from the full name."""
    stems = {name: _stem(name) for name in members}
    uses = Counter(map(_folded, stems.values()))
    names = {}
    for name, stem in stems.items():
        is_usable = stem and uses[_folded(stem)] == 1 and not _RESERVED.fullmatch(stem)
        if is_usable:
            names[name] = stem
        else:
            mark = sha256(name.encode()).hexdigest()[:_MARK_LENGTH]
            names[name] = f"{stem or 'member'}~{mark}"
    return names


def numbered_file_name(number: int, member: str) -> str:
    """A name without an ending, such as 02-school. With its number it is never empty, reserved or like another."""
    return f"{number:02}-{_safe(member)[:_MOST_CHARACTERS_AFTER_A_NUMBER]}"


def _safe(name: str) -> str:
    """An underscore for each run of characters other than letters, digits, underscores and hyphens."""
    return re.sub(r"[^\w-]+", "_", name)


def _stem(name: str) -> str:
    return _safe(unicodedata.normalize("NFKC", name)).strip("_-")[:_MOST_CHARACTERS]


def _folded(stem: str) -> str:
    """What file systems that ignore case take for the same name."""
    return unicodedata.normalize("NFKD", stem.upper().casefold())
