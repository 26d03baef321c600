"""Switzerland's SDAT-CH, document E66: each MeteringData has a start, a resolution and numbered volumes."""

from collections.abc import Iterator
from datetime import timedelta
from xml.etree.ElementTree import Element

from cases.errors import InputError, quoted
from cases.reading.declared import Declared, Direction
from cases.reading.formats.channel import (
    UNIT_CODES,
    Channel,
    Reading,
    check_size,
    count_each_flow_once,
    is_active,
    sheets_of,
)
from cases.reading.formats.sheet import NoReadingsError, Sheet
from cases.reading.formats.xml_reader import elements, fields, moment_in

_ZONE = "Europe/Zurich"
_DIRECTIONS: dict[str, Direction] = {"ConsumptionMeteringPoint": "import", "ProductionMeteringPoint": "export"}
_FLOWS = ("8716867000030", "8716867000016", "")
"""The products active energy and active power, or none named."""
_PARTS = {"2404050010123": "community part", "2404050010124": "grid part"}
"""The products into which a local electricity community's flow is divided."""
_MINUTES_IN = {"MIN": 1, "HUR": 60}
_CANCELLATION = "1"


def is_root(name: str) -> bool:
    """Whether XML with this root is SDAT, of any version."""
    return name.startswith(("ValidatedMeteredData", "AggregatedMeteredData"))


def sheets(text: str, place: str) -> dict[str, Sheet]:
    """A sheet for each product and direction of each meter, whose lines are numbered by observation."""
    channels: dict[str, Channel] = {}
    count = 0
    for element, _ in elements(text, place):
        if element.tag.startswith("AggregatedMeteredData"):
            raise NoReadingsError(f"{place}: this is SDAT with sums of meters (E31). Ask for E66.")
        if element.tag == "InstanceDocument" and fields(element).get("Status") == _CANCELLATION:
            raise InputError(f"{place}: this document cancels another. Use the corrected one.")
        if element.tag == "MeteringData":
            channel = _channel(element, place)
            if readings := list(_readings(element, count, place)):
                name = f"{channel.declared.meter or ''} {channel.heading.partition(' (')[0]}".strip()
                if channels.get(name, channel).heading != channel.heading:
                    name += f" {channel.heading.rpartition(' ')[2]}"
                channels.setdefault(name, channel).readings += readings
            count += len(readings)
            check_size(count, len(channels), place)
            element.clear()
    if not channels:
        raise NoReadingsError(f"{place}: this SDAT document has no observations. Download it again.")
    count_each_flow_once(channels.values())
    return sheets_of(channels, _ZONE)


def _channel(block: Element, place: str) -> Channel:
    point = next((inner for inner in block if inner.tag.endswith("MeteringPoint")), Element("none"))
    meter = (point.findtext("VSENationalID") or "").strip()
    direction = _DIRECTIONS.get(point.tag)
    name: str = direction or "exchange"
    if (area := point.find(".//InArea")) is not None:
        name += f" into {''.join(area.itertext()).strip()}"
    product = "".join(text.strip() for own in block.iterfind("Product/ID") for text in own.itertext())
    if not (code := (block.findtext("Product/MeasureUnit") or "").strip()):
        raise InputError(f"{place}: no MeasureUnit tells the unit of its volumes. Download it again.")
    unit = UNIT_CODES.get(code.upper(), code)
    declared = Declared(meter or None, direction, is_register=False)
    if product in _FLOWS and is_active(unit):
        return Channel(f"{name} ({unit})", declared)
    part = _PARTS.get(product, f"product {product}")
    channel = Channel(f"{part} of {name} ({unit})", declared)
    channel.set_aside("reactive energy" if "var" in unit else f"the {part}")
    return channel


def _readings(block: Element, count: int, place: str) -> Iterator[Reading]:
    """Any Condition marks a value as not measured: 21 is temporary, and 56 estimated."""
    try:
        start, end = (moment_in(block, f"Interval/{tag}") for tag in ("StartDateTime", "EndDateTime"))
        minutes = _MINUTES_IN[block.findtext("Resolution/Unit", "").strip()]
        step = timedelta(minutes=minutes * int(block.findtext("Resolution/Resolution", "")))
        steps = (end - start) // step
    except (KeyError, ValueError, ArithmeticError):
        raise InputError(
            f"{place}: a MeteringData needs a start and an end with their offsets, and a resolution in MIN or HUR. "
            "Ask for the load profile."
        ) from None
    for number, observation in enumerate(block.iterfind("Observation"), count + 1):
        own = fields(observation)
        sequence = own.get("Sequence", "")
        if not (sequence.isdecimal() and len(sequence) < 9 and 1 <= int(sequence) <= steps and start < end):
            raise InputError(
                f"{place}:{number} the Sequence {quoted(sequence)} is not within its Interval. Download it again."
            )
        begins = start + (int(sequence) - 1) * step
        yield Reading(number, begins, begins + step, own.get("Volume", ""), bool(own.get("Condition")))
