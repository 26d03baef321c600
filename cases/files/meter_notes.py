"""A few notes on the members' meters, however many members there are."""

import re
from collections.abc import Iterable

from cases.errors import listed
from cases.schema.case import Case

_MOST_OF_A_KIND = 3
_CLOSING_WORDS = 3


def meter_notes(case: Case, notes: list[str]) -> list[str]:
    """Who has estimated readings, and the first few of each kind of note from reading the meters."""
    names = [
        name
        for name, member in case.microgrids.items()
        if any(case.estimated(series) is not None for _, series in member.metered or ())
    ]
    return ([f"Some readings of {listed(names)} are missing, and were estimated."] if names else []) + few(notes)


def few(notes: Iterable[str]) -> list[str]:
    """Notes start with a place, so those that end alike are of one kind. A count stands for the later ones."""
    kinds: dict[tuple[str, ...], list[str]] = {}
    for note in dict.fromkeys(notes):
        kinds.setdefault(tuple(re.findall(r"[^\W\d]+", note)[-_CLOSING_WORDS:]), []).append(note)
    kept = []
    for alike in kinds.values():
        kept += alike[:_MOST_OF_A_KIND]
        if len(alike) > _MOST_OF_A_KIND:
            kept[-1] += f" The like holds for {len(alike) - _MOST_OF_A_KIND:,} more series."
    return kept
