"""Green Button XML (NAESB ESPI): blocks of readings, which links tie to the type that gives their unit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import timedelta
from xml.etree.ElementTree import Element

from cases.errors import InputError, quoted
from cases.reading.accounting import LeftOut
from cases.reading.declared import Declared, Direction
from cases.reading.formats.channel import Channel, Reading, count_each_flow_once, sheets_of
from cases.reading.formats.green_button_clock import LocalTime
from cases.reading.formats.sheet import MOST_TABLES, NoReadingsError, Sheet
from cases.reading.formats.xml_reader import elements, fields

_UNITS = {"72": "Wh", "38": "W"}
_ELECTRICITY = ("0", "1", "2")
"""The values of `commodity` for none stated, and for electricity metered at low or at high voltage."""
_DIRECTIONS: dict[str, Direction] = {"1": "import", "19": "export", "4": "net"}
_NO_DIRECTION = "0"
_REGISTERS = ("1", "2", "3", "9")
"""The values of `accumulationBehaviour` for a running total: bulk, continuous, cumulative and summation."""
_AMOUNT_PER_INTERVAL = "4"
_NOT_MEASURED = {"7", "8", "9", "10", "12"}
"""The values of `quality` for edited by hand, estimated from another day, interpolated, questionable, forecast."""


@dataclass
class _Entry:
    """One entry of the feed."""

    links: list[tuple[str, str]] = field(default_factory=list)
    reading_type: dict[str, str] | None = None
    local_time: dict[str, str] | None = None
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
    clocks = {LocalTime.of(entry.local_time) for entry in entries if entry.local_time}
    clock = next(iter(clocks)) if len(clocks) == 1 else None
    channels, others = {}, []
    for number, (address, readings) in enumerate(series.items(), 1):
        kind = _type_of(address, entries, types, place)
        if kind.get("uom") in _UNITS and kind.get("commodity", "1") in _ELECTRICITY:
            channel = channels[f"series {number}"] = _channel(kind, address)
            channel.readings = list(_readings(kind, readings, clock or LocalTime(), place))
        else:
            others.append(f"series {number}")
    if not channels:
        raise NoReadingsError(f"{place}: none of its readings are of electricity in Wh or W. Download those.")
    count_each_flow_once(channels.values())
    left_out = [LeftOut(len(others), "series that are not of electricity in Wh or W", others[0])] if others else []
    if clocks and not clock:
        what = "LocalTimeParameters that are unreadable or disagree, so that times are in UTC"
        left_out.append(LeftOut(len(clocks), what, is_harmless=False))
    return {name: replace(sheet, left_out=tuple(left_out)) for name, sheet in sheets_of(channels).items()}


def _entries(text: str, place: str) -> Iterator[_Entry]:
    entry = _Entry()
    for element, depth in elements(text, place):
        if element.tag == "link":
            entry.links.append((element.get("rel", ""), element.get("href", "")))
        elif element.tag == "ReadingType":
            entry.reading_type = fields(element)
        elif element.tag == "LocalTimeParameters":
            entry.local_time = fields(element)
        elif element.tag == "IntervalReading":
            entry.readings.append(_reading_fields(element))
            element.clear()
        elif element.tag == "entry" or not depth:
            yield entry
            entry = _Entry()


def _reading_fields(element: Element) -> dict[str, str]:
    """A reading may have several qualities, which are joined by spaces."""
    return fields(element) | {"quality": " ".join(inner.text or "" for inner in element.iter("quality"))}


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


def _channel(kind: dict[str, str], address: str) -> Channel:
    unit, accumulation = _UNITS[kind["uom"]], kind.get("accumulationBehaviour")
    flow = kind.get("flowDirection", "1")
    usage_point = re.search(r"UsagePoint/([^/]+)", address)
    declared = Declared(usage_point[1] if usage_point else None, _DIRECTIONS.get(flow))
    if flow not in (*_DIRECTIONS, _NO_DIRECTION):
        declared = replace(declared, other_quantity=f"a flow of the direction {flow}")
    name: str = declared.direction or "value"
    if accumulation in _REGISTERS and unit == "Wh":
        return Channel(f"{name} reading ({unit})", replace(declared, is_register=True))
    if accumulation in _REGISTERS:
        name += " reading"
    elif accumulation == _AMOUNT_PER_INTERVAL:
        declared = replace(declared, is_register=False)
    return Channel(f"{name} ({unit})", declared)


def _readings(kind: dict[str, str], found: list[dict[str, str]], clock: LocalTime, place: str) -> Iterator[Reading]:
    for number, reading in enumerate(found, 1):
        try:
            power = int(kind.get("powerOfTenMultiplier") or 0)
            start = clock.shown(int(reading["start"]))
            end = start + timedelta(seconds=int(reading.get("duration") or kind["intervalLength"]))
            value = str(float(f"{reading['value']}e{power}")) if reading.get("value") else ""
        except (KeyError, ValueError, IndexError, OverflowError, OSError):
            shown = ", ".join(f"{name} {text}" for name, text in reading.items() if text)
            raise InputError(
                f"{place}:{number} a reading needs a start, a duration and a value, but has {quoted(shown)}. "
                "Download the file again."
            ) from None
        qualities = (reading["quality"] or kind.get("defaultQuality", "")).split()
        yield Reading(number, start, end, value, not _NOT_MEASURED.isdisjoint(qualities))
