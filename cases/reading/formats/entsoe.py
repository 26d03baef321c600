"""The XML of ENTSO-E's Transparency Platform (IEC 62325): time series of periods of numbered points."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from xml.etree.ElementTree import Element

from cases.errors import InputError, quoted
from cases.reading.accounting import LeftOut
from cases.reading.declared import Declared
from cases.reading.formats.channel import UNIT_CODES, Channel, Reading, check_size, sheets_of
from cases.reading.formats.sheet import NoReadingsError, Sheet
from cases.reading.formats.xml_reader import elements, fields, moment_in

MOST_STEPS = 4_000_000
"""More than the largest XML has points. One point of curve type A03 may stand for any number of steps."""
_EVERY_POINT, _CHANGES_ONLY = "A01", "A03"
_PRICES = ("price.amount", "imbalance_price.amount")
_QUANTITY = "quantity"
_RESOLUTION = re.compile(r"PT?(\d{1,4})([MHD])")
_MINUTES_IN = {"M": 1, "H": 60, "D": 1440}
_LOAD_DOCUMENT = "A65"
_TELLS_APART = re.compile(r"domain\.mrid|businesstype|psrtype|agreement\.type|\.position|direction|resource\.mrid")
"""The fields in which two time series differ if they are not parts of one."""
_PLANT_TYPES = (
    "biomass, lignite, coal gas, gas, hard coal, oil, oil shale, peat, geothermal, pumped storage, run of river, "
    "reservoir, marine, nuclear, other renewable, solar, waste, offshore wind, onshore wind, other"
)
_PLANTS = {f"B{number:02}": name for number, name in enumerate(_PLANT_TYPES.split(", "), 1)} | {"B25": "storage"}


@dataclass(frozen=True)
class _Period:
    """The points of one Period, by position, with the number of each in the file."""

    start: datetime
    end: datetime
    step: timedelta
    points: dict[int, tuple[int, str]]
    holds_values: bool
    """Whether a value holds until the next point. Otherwise a position without a point is a gap."""

    def readings(self) -> Iterator[Reading]:
        point = None
        first_number = min(self.points.values())[0]
        for position in range((self.end - self.start) // self.step):
            point = self.points.get(position + 1, point if self.holds_values else None)
            number, value = point or (first_number, "")
            start = self.start + position * self.step
            yield Reading(number, start, start + self.step, value)


_Key = tuple[str, frozenset[tuple[str, str]]]
"""A series' heading, and the fields that tell it from others."""


def is_root(name: str) -> bool:
    """Whether XML with this root is one of the platform's documents."""
    return name.endswith("_MarketDocument")


def sheets(text: str, place: str) -> dict[str, Sheet]:
    """A sheet for each series, whose lines are numbered by point. The parts of one are joined."""
    series: dict[_Key, list[_Period]] = {}
    document: dict[str, str] = {}
    points = steps = cancelled = 0
    for element, depth in elements(text, place):
        if element.tag == "TimeSeries" and element.findtext("cancelledTS") == "A01":
            cancelled += 1
        elif element.tag == "TimeSeries":
            for key, period in _periods(element, document.get("type", ""), points, place):
                series.setdefault(key, []).append(period)
                points += len(period.points)
                steps += (period.end - period.start) // period.step
            if steps > MOST_STEPS:
                raise InputError(f"{place}: the limit is {MOST_STEPS:,} steps. Download a shorter time.")
            check_size(points, len(series), place)
            element.clear()
        elif depth == 1:
            document = fields(element) | document
    if not series:
        reason = f" ({quoted(document['text'])})" if document.get("text") else ""
        raise NoReadingsError(f"{place}: this document has no prices or quantities{reason}. Download those.")
    left_out = (LeftOut(cancelled, "time series that are cancelled"),) if cancelled else ()
    return {name: replace(sheet, left_out=left_out) for name, sheet in sheets_of(_channels(series)).items()}


def _periods(element: Element, document_type: str, count: int, place: str) -> Iterator[tuple[_Key, _Period]]:
    facts: dict[str, str] = {}
    for inner in element:
        if inner.tag != "Period":
            facts |= {tag.lower(): text for tag, text in fields(inner).items()}
    facts["resource.mrid"] = element.findtext(".//PowerSystemResources/mRID") or ""
    curve = facts.get("curvetype", _EVERY_POINT)
    if curve not in (_EVERY_POINT, _CHANGES_ONLY):
        raise InputError(f"{place}: the curve type {quoted(curve)} is not read, only A01 and A03. Download CSV.")
    apart = frozenset((tag, text) for tag, text in facts.items() if text and _TELLS_APART.search(tag))
    for period in element.iterfind("Period"):
        start, end, step = _times(period, place)
        columns: dict[tuple[str, str], dict[int, tuple[int, str]]] = {}
        for point in period.iterfind("Point"):
            count += 1
            own = {tag.lower(): text for tag, text in fields(point).items()}
            position = int(own["position"]) if re.fullmatch(r"\d{1,9}", own.get("position", "")) else 0
            if not (tags := [tag for tag in (*_PRICES, _QUANTITY) if tag in own]):
                raise InputError(f"{place}:{count} the point has neither a price nor a quantity. Download CSV.")
            for tag in tags:
                points = columns.setdefault((tag, own.get("imbalance_price.category", "")), {})
                if position in points or not 1 <= position <= (end - start) // step:
                    raise InputError(
                        f"{place}:{count} the position {quoted(own.get('position', ''))} is repeated or not within "
                        "its period. Download the file again."
                    )
                points[position] = count, own[tag]
        for (tag, category), points in columns.items():
            key = _heading(tag, facts, document_type, place), apart | {("category", category)}
            yield key, _Period(start, end, step, points, holds_values=curve == _CHANGES_ONLY)


def _times(period: Element, place: str) -> tuple[datetime, datetime, timedelta]:
    """The start, the end and the step."""
    try:
        start, end = (moment_in(period, f"timeInterval/{tag}") for tag in ("start", "end"))
    except ValueError:
        raise InputError(f"{place}: a period needs a start and an end in UTC. Download the file again.") from None
    resolution = period.findtext("resolution", "").strip()
    found = _RESOLUTION.fullmatch(resolution)
    is_in_months = resolution.endswith("M") and "T" not in resolution
    step = timedelta(minutes=int(found[1]) * _MINUTES_IN[found[2]]) if found and not is_in_months else None
    if not step or (end - start) % step:
        raise InputError(
            f"{place}: the resolution {quoted(resolution)} does not cut the period from {start:%Y-%m-%d %H:%M} "
            "into equal steps. Download minutes or hours."
        )
    return start, end, step


def _heading(tag: str, facts: dict[str, str], document_type: str, place: str) -> str:
    if tag in _PRICES:
        per = facts.get("price_measure_unit.name", "MWH")  # Imbalance prices may leave it out.
        return f"price ({facts.get('currency_unit.name', '')}/{UNIT_CODES.get(per.upper(), per)})"
    if not (unit := facts.get("quantity_measure_unit.name")):
        raise InputError(f"{place}: a time series does not tell the unit of its quantities. Download CSV.")
    name = "load" if document_type == _LOAD_DOCUMENT else _QUANTITY
    if plant := facts.get("psrtype"):
        name = _PLANTS.get(plant, plant)
        if "outbiddingzone_domain.mrid" in facts:
            name += " consumption"
    return f"{name} ({UNIT_CODES.get(unit.upper(), unit)})"


def _channels(series: dict[_Key, list[_Period]]) -> dict[str, Channel]:
    """Each is named by its heading, and by what tells it from others with that heading."""
    channels: dict[str, Channel] = {}
    for (heading, apart), periods in series.items():
        common = apart.intersection(*(other for own, other in series if own == heading))
        marks = list(dict.fromkeys(text for _, text in sorted(apart - common) if text))
        for resolution, own in _by_resolution(periods).items():
            name = " ".join([heading.partition(" (")[0], *marks, resolution]).strip()
            if name in channels:
                name += f" {len(channels) + 1}"
            # The platform may deliver a period twice. Where the two differ, the reader finds a repeated stamp.
            readings = {(one.start, one.value): one for period in own for one in period.readings()}
            in_order = sorted(readings.values(), key=lambda reading: reading.start)
            channels[name] = Channel(heading, Declared(is_register=False), in_order)
    return channels


def _by_resolution(periods: list[_Period]) -> dict[str, list[_Period]]:
    """A series may change its resolution. Two resolutions for the same time are two series."""
    in_order = sorted(periods, key=lambda period: period.start)
    if not any(later.start < earlier.end and later.step != earlier.step for earlier, later in pairwise(in_order)):
        return {"": in_order}
    found: dict[str, list[_Period]] = {}
    for period in in_order:
        found.setdefault(f"{period.step // timedelta(minutes=1)}min", []).append(period)
    return found
