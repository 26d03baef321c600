"""A file name for each member that is safe on every system, and the same from month to month."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from hashlib import sha256

_MOST_CHARACTERS, _MARK_LENGTH = 48, 10
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def file_names(members: Iterable[str]) -> dict[str, str]:
    """Names without an ending. One that is empty, reserved or like another gets a mark made from the full name."""
    stems = {name: _stem(name) for name in members}
    uses = Counter(map(_folded, stems.values()))
    return {
        name: stem
        if stem and uses[_folded(stem)] == 1 and not _RESERVED.fullmatch(stem)
        else f"{stem or 'member'}~{sha256(name.encode()).hexdigest()[:_MARK_LENGTH]}"
        for name, stem in stems.items()
    }


def _stem(name: str) -> str:
    return re.sub(r"[^\w-]+", "_", unicodedata.normalize("NFKC", name)).strip("_-")[:_MOST_CHARACTERS]


def _folded(stem: str) -> str:
    """What file systems that ignore case take for the same name."""
    return unicodedata.normalize("NFKD", stem.upper().casefold())
