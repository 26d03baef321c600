"""UN/EDIFACT's syntax (ISO 9735): segments of elements of components, and the formats of its dates."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

_START = re.compile(r"UNA[^\w\s]{3}|UN[BH]\+")
_USUAL_MARKS = ":+.? '"
"""Between components, between elements, the decimal mark, the release character, a spare, a segment's end."""
_COMPONENT, _ELEMENT, _SEGMENT = "\x1f", "\x1d", "\x1c"
_DIGITS = {"102": 8, "203": 12, "204": 14, "303": 12, "304": 14}
"""The length of the date and time in each format. 303 and 304 go on with the offset from UTC."""
_MOMENT = re.compile(r"(\d{8,14})(?:([+-]\d\d?)(\d\d)?|(UTC|GMT|Z))?")


class Segment(NamedTuple):
    """Its tag is element 0."""

    number: int
    elements: list[str]

    def get(self, element: int, component: int = 0) -> str:
        """One component; empty if it is left out."""
        components = self.elements[element].split(_COMPONENT) if element < len(self.elements) else []
        return components[component].strip() if component < len(components) else ""

    def __str__(self) -> str:
        return "+".join(self.elements).replace(_COMPONENT, ":")


def is_in(head: str) -> bool:
    """Whether a text starts as an interchange or a message does."""
    return bool(_START.match(head))


def segments(text: str) -> Iterator[Segment]:
    """Line breaks mean nothing, unless UNA makes them the end of a segment."""
    text, marks = text.lstrip(), _USUAL_MARKS
    if text.startswith("UNA") and len(text) > 8:
        text, marks = text[9:], text[3:9]
    component, element, _, release, _, end = tuple(marks)
    if end != "\n":
        text = text.replace("\n", "")
    separators = str.maketrans({component: _COMPONENT, element: _ELEMENT, end: _SEGMENT})
    pieces = [text] if release == " " else re.split(f"{re.escape(release)}(.)", text)
    pieces[::2] = [piece.translate(separators) for piece in pieces[::2]]  # The others are the released characters.
    for number, segment in enumerate("".join(pieces).split(_SEGMENT), 1):
        yield Segment(number, segment.split(_ELEMENT))


def moment(text: str, form: str, zone: tzinfo | None) -> datetime:
    """A DTM's value. `zone` is for one without an offset. An unknown format is a ValueError."""
    found = _MOMENT.fullmatch(text)
    if not found or len(found[1]) != _DIGITS.get(form):
        raise ValueError
    digits, hours, minutes, utc = found.groups()
    if hours or utc:
        zone = offset(hours or "0", minutes)
    day = datetime(int(digits[:4]), int(digits[4:6]), int(digits[6:8]), tzinfo=zone)
    hour, minute, second = (int(digits[at : at + 2] or 0) for at in (8, 10, 12))
    return day + timedelta(hours=hour, minutes=minute, seconds=second)


def offset(hours: str, minutes: str | None) -> tzinfo:
    """The zone that is this far ahead of UTC. The sign stands before the hours."""
    ahead = timedelta(hours=abs(int(hours)), minutes=int(minutes or 0))
    return timezone(-ahead if hours.startswith("-") else ahead)
