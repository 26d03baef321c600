"""Green Button XML (NAESB ESPI): blocks of readings, which links tie to the type that gives their unit."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from io import StringIO
from xml.etree.ElementTree import Element, ParseError

from cases.errors import InputError, quoted
from cases.reading.formats.sheet import MOST_DEPTH, MOST_TABLES, Sheet, line_of

MOST_MEGABYTES = 200
_UNITS = {"72": "Wh", "38": "W"}
_DIRECTIONS = {"1": "import", "19": "export", "4": "net"}
_COUNTERS = ("1", "3", "9")
"""The values of `accumulationBehaviour` for a register's running total."""


@dataclass
class _Entry:
    """One entry of the feed."""

    links: list[tuple[str, str]] = field(default_factory=list)
    reading_type: dict[str, str] | None = None
    readings: list[dict[str, str]] = field(default_factory=list)

    def linked(self, *relations: str) -> list[str]:
        return [address.rstrip("/") for relation, address in self.links if relation in relations]


def is_in(text: str) -> bool:
    """Whether XML has the format's readings."""
    return "IntervalReading" in text


def sheets(text: str, place: str) -> dict[str, Sheet]:
    """A sheet for each series of electricity, whose lines are numbered by reading."""
    entries = list(_entries(text, place))
    types = [entry for entry in entries if entry.reading_type is not None]
    series: dict[str, list[dict[str, str]]] = {}
    for entry in (entry for entry in entries if entry.readings):
        address = "".join(entry.linked("up")[:1] or entry.linked("self")[:1])
        series.setdefault(address.partition("/IntervalBlock")[0], []).extend(entry.readings)
    if len(series) > MOST_TABLES:
        raise InputError(f"{place}: the limit is {MOST_TABLES:,} series. Split the file.")
    found = {}
    for number, (address, readings) in enumerate(series.items(), 1):
        kind = _type_of(address, entries, types, place)
        if kind.get("uom") in _UNITS and kind.get("commodity", "1") in ("0", "1", "2"):
            found[f"series {number}"] = _sheet(kind, readings, place)
    if not found:
        raise InputError(f"{place}: none of its readings are of electricity in Wh or W. Download those.")
    return found if len(found) > 1 else {"": found.popitem()[1]}


def _entries(text: str, place: str) -> Iterator[_Entry]:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    if len(text) > MOST_MEGABYTES * 2**20:
        raise InputError(f"{place}: the limit for XML is {MOST_MEGABYTES} MB. Download a shorter time.")
    entry, depth = _Entry(), 0
    try:
        for event, element in iterparse(StringIO(text.lstrip()), ("start", "end"), forbid_dtd=True):
            if (depth := depth + (1 if event == "start" else -1)) > MOST_DEPTH:
                raise InputError(f"{place}: it is nested more than {MOST_DEPTH} deep. Download it again.")
            name = _name(element) if event == "end" else ""
            if name == "link":
                entry.links.append((element.get("rel", ""), element.get("href", "")))
            elif name == "ReadingType":
                entry.reading_type = _fields(element)
            elif name == "IntervalReading":
                entry.readings.append(_fields(element))
                element.clear()
            elif name == "entry" or (name and not depth):
                yield entry
                entry = _Entry()
    except DefusedXmlException:
        raise InputError(f"{place}: it has a DOCTYPE, whose entities are never resolved. Remove that.") from None
    except ParseError as error:
        line = "".join(text.lstrip().split("\n")[error.position[0] - 1 :][:1])[max(0, error.position[1] - 40) :]
        raise InputError(
            f"{place}: this is not valid XML ({error}) near {quoted(line)}. Download it again."
        ) from None


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _fields(element: Element) -> dict[str, str]:
    return {_name(inner): (inner.text or "").strip() for inner in element.iter()}


def _type_of(address: str, entries: list[_Entry], types: list[_Entry], place: str) -> dict[str, str]:
    """The meter reading that a block lies under links to its type. A feed with one type needs no link."""
    if len(types) > 1:
        owners = (
            entry for entry in entries if {address, f"{address}/IntervalBlock"} & {*entry.linked("self", "related")}
        )
        related = {link for owner in owners for link in owner.linked("related")}
        types = [entry for entry in types if related.intersection(entry.linked("self"))]
    if len(types) != 1:
        raise InputError(f"{place}: no ReadingType tells the unit of its readings. Download the data as CSV.")
    return types[0].reading_type or {}


def _sheet(kind: dict[str, str], readings: list[dict[str, str]], place: str) -> Sheet:
    is_counter = kind.get("accumulationBehaviour") in _COUNTERS
    heading = _DIRECTIONS.get(kind.get("flowDirection", "1"), "value") + " reading" * is_counter
    lines = [line_of(["time", f"{heading} ({_UNITS[kind['uom']]})"])]
    for number, reading in enumerate(readings, 1):
        try:
            power, start_s = int(kind.get("powerOfTenMultiplier") or 0), int(reading["start"])
            ends_s = start_s, start_s + int(reading.get("duration") or kind["intervalLength"])
            stamps = (f"{datetime.fromtimestamp(moment, UTC):%Y-%m-%dT%H:%M:%SZ}" for moment in ends_s)
            value = float(f"{reading['value']}e{power}") if reading.get("value") else ""
            lines.append(line_of(["/".join(stamps), value]))
        except (KeyError, ValueError, OverflowError, OSError):
            shown = ", ".join(f"{name} {text}" for name, text in reading.items() if text)
            raise InputError(
                f"{place}:{number} a reading needs a start, a duration and a value, but has {quoted(shown)}. "
                "Download the file again."
            ) from None
    return Sheet(lines, header=0, numbers=range(len(lines)))
