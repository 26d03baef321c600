"""XML, read element by element within the limits of size and depth. No entity is resolved."""

import re
from collections.abc import Iterator
from datetime import datetime
from io import StringIO
from xml.etree.ElementTree import Element, ParseError

from cases.errors import InputError, quoted
from cases.reading.formats.sheet import MOST_DEPTH

MOST_MEGABYTES = 200
_ROOT = re.compile(
    r"\s*(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^\[>]*(?:\[.*?\])?>\s*)*+<(?:[\w.-]+:)?([\w.-]+)", re.S
)


def root_name(head: str) -> str:
    """The name of the outermost element, without its namespace; empty if the text does not start as XML."""
    found = _ROOT.match(head)
    return found[1] if found else ""


def elements(text: str, place: str) -> Iterator[tuple[Element, int]]:
    """Each element as it closes, with its depth, which is 0 for the root. Tags lose their namespace."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    if len(text) > MOST_MEGABYTES * 2**20:
        raise InputError(f"{place}: the limit for XML is {MOST_MEGABYTES} MB. Download a shorter time.")
    depth = 0
    try:
        for event, element in iterparse(StringIO(text.lstrip()), ("start", "end"), forbid_dtd=True):
            depth += 1 if event == "start" else -1
            if depth > MOST_DEPTH:
                raise InputError(f"{place}: it is nested more than {MOST_DEPTH} deep. Download it again.")
            if event == "end":
                element.tag = element.tag.rpartition("}")[2]
                yield element, depth
    except DefusedXmlException:
        raise InputError(f"{place}: it has a DOCTYPE, whose entities are never resolved. Remove that.") from None
    except ParseError as error:
        line = "".join(text.lstrip().split("\n")[error.position[0] - 1 :][:1])[max(0, error.position[1] - 40) :]
        raise InputError(
            f"{place}: this is not valid XML ({error}) near {quoted(line)}. Download it again."
        ) from None


def moment_in(element: Element, path: str) -> datetime:
    """The time at a path below an element. One that is missing or has no offset is a ValueError."""
    moment = datetime.fromisoformat(element.findtext(path, "").strip())
    if moment.tzinfo is None:
        raise ValueError
    return moment


def fields(element: Element) -> dict[str, str]:
    """The text of an element and of all within it, by tag."""
    return {inner.tag: (inner.text or "").strip() for inner in element.iter()}
