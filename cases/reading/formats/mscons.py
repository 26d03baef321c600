"""EDIFACT's MSCONS: LOC names a meter, LIN and PIA open a channel, and each QTY is followed by its times in DTM."""

import re
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, tzinfo

from cases.errors import InputError, quoted
from cases.reading.declared import Declared, Direction, declared_in
from cases.reading.formats import edifact
from cases.reading.formats.channel import (
    UNIT_CODES,
    Channel,
    Reading,
    check_size,
    count_each_flow_once,
    is_active,
    sheets_of,
)
from cases.reading.formats.edifact import Segment
from cases.reading.formats.sheet import NoReadingsError, Sheet

MOST_MEGABYTES = 200
_MEASURED = ("220", "46", "79", "136")
"""QTY's qualifiers for a true value, a delivered quantity, a summed one, and that of a period."""
_ESTIMATED = ("67", "99", "187", "201", "Z18", "ZZZ")
"""Those for a substitute, an estimate, a forecast, a proposal, a provisional value, and Austria's substitute."""
_UNUSABLE = "20"
_CANCELLATION = "1"
_START, _END, _PERIOD, _LENGTH = "163", "164", "324", "672"
_OF_A_REGISTER = ("7", "9", _END, _START)
"""DTM's qualifiers that may date a meter reading, the best first: valid from, read on, end and start."""
_OFFSETS = ("735", "ZZZ")
_MINUTES_IN = {"805": 60, "806": 1}
_NO_METERS = ("107", "237")
"""LOC's qualifiers for a balancing area and a balancing group."""
_OBIS = re.compile(r"(?:(?P<medium>\d+)-\d+:)?(?P<quantity>\d+)\.(?P<processing>\d+)\.(?P<tariff>\d+)")
_DIRECTIONS: dict[str, Direction] = {"1": "import", "2": "export", "16": "net"}
_REACTIVE = ("3", "4", "5", "6", "7", "8")
_REGISTER = "8"
_UNITS = {"4": "kW", "5": "kW", _REGISTER: "kWh", "9": "kWh", "10": "kWh", "29": "kWh"}
"""The unit where QTY gives none, by the OBIS code's processing: mean powers, a register, and amounts."""
_Times = dict[str, datetime]


@dataclass
class _Quantity:
    segment: Segment
    times: _Times = field(default_factory=dict)


@dataclass
class _Item:
    """What one LIN holds. Its `times` and its `step` may also be those of its meter."""

    meter: str = ""
    code: str = ""
    unit: str = ""
    times: _Times = field(default_factory=dict)
    step: timedelta | None = None
    quantities: list[_Quantity] = field(default_factory=list)


class _Interchange:
    """Gathers the items, segment by segment."""

    def __init__(self, place: str) -> None:
        self.place = place
        self.items: list[_Item] = []
        self.is_within_a_message = False
        self._location = self._item = _Item()
        self._zone: tzinfo | None = None

    def add(self, segment: Segment) -> None:
        tag = segment.get(0)
        if tag == "QTY":
            if not self._item.quantities:
                self.items.append(self._item)
            self._item.quantities.append(_Quantity(segment))
        elif tag == "DTM":
            self._add_time(*(segment.get(1, component) for component in range(3)))
        elif tag == "UNH":
            if (kind := segment.get(2)) != "MSCONS":
                raise NoReadingsError(f"{self.place}: this is EDIFACT of the type {quoted(kind)}. Ask for MSCONS.")
            if self.is_within_a_message:
                raise InputError(f"{self.place}:{segment.number} the message before has no end. Download it again.")
            self.is_within_a_message = True
            self._location = self._item = _Item()
            self._zone = None
        elif tag == "UNT":
            self.is_within_a_message = False
        elif tag == "BGM" and segment.get(3) == _CANCELLATION:
            raise InputError(f"{self.place}:{segment.number} this message cancels another. Use the corrected one.")
        elif tag == "LOC" and segment.get(1) not in _NO_METERS:
            self._location = self._item = _Item(segment.get(2) or segment.get(2, 3))
        elif tag == "LIN":
            self._item = replace(self._location, code=segment.get(3), times={**self._location.times}, quantities=[])
        elif tag == "PIA" and segment.get(1) == "5":
            is_divided = bool(re.fullmatch(r"\d+-\d+", segment.get(2)))  # Some leave the code's colon unreleased.
            self._item.code = f"{segment.get(2)}:{segment.get(2, 1)}" if is_divided else segment.get(2)
        elif tag == "MEA" and segment.get(1) == "AAZ":
            self._item.unit = segment.get(3)

    def _add_time(self, qualifier: str, text: str, form: str) -> None:
        times = self._item.quantities[-1].times if self._item.quantities else self._item.times
        if qualifier in _OFFSETS and form == "406":
            self._zone = edifact.offset(text[:-2], text[-2:])
        elif qualifier in _OFFSETS and form == "805":
            self._zone = edifact.offset(text, None)
        elif qualifier == _LENGTH:
            self._item.step = timedelta(minutes=int(text) * _MINUTES_IN[form])
        elif qualifier == _PERIOD:
            times[_START] = edifact.moment(text[:12], "203", self._zone)
            times[_END] = edifact.moment(text[12:].lstrip("-"), "203", self._zone)
        elif qualifier in _OF_A_REGISTER:
            times[qualifier] = edifact.moment(text, form, self._zone)


def sheets(text: str, place: str) -> dict[str, Sheet]:
    """A sheet for each OBIS code of each meter, whose lines are numbered by segment."""
    items = _items(text, place)
    in_a_community = {item.meter for item in items if "G.01" in item.code}
    channels: dict[tuple[str, str], Channel] = {}
    for item in items:
        code = item.code.replace("*255", "")
        if item.meter not in in_a_community:  # Outside one, P.01 only marks a load profile.
            code = re.sub(r" P\.?01$", "", code)
        first = item.quantities[0].segment
        unit = _unit_of(first, item)
        channel = _channel(item.meter, code, unit, f"{place}:{first.number}")
        known = channels.setdefault((item.meter, code), channel)
        for position, quantity in enumerate(item.quantities):
            at = f"{place}:{quantity.segment.number}"
            if known.heading != channel.heading or _unit_of(quantity.segment, item) != unit:
                raise InputError(f"{at} the unit of {quoted(known.heading)} changes. Ask for one unit.")
            start, end = _interval(quantity, item, position, bool(channel.declared.is_register), at)
            known.readings.append(Reading(quantity.segment.number, start, end, *_value(quantity.segment, at)))
        check_size(len(known.readings), len(channels), place)
    for (meter, code), channel in channels.items():
        total = re.sub(r"(?<=\d\.)[1-9]$", "0", code)
        if total != code and (meter, total) in channels and channel.declared.direction:
            channel.set_aside(f"one tariff's part of {total}")
    count_each_flow_once(channels.values())
    return sheets_of({" ".join(key).strip(): channel for key, channel in channels.items()})


def _items(text: str, place: str) -> list[_Item]:
    if len(text) > MOST_MEGABYTES * 2**20:
        raise InputError(f"{place}: the limit for MSCONS is {MOST_MEGABYTES} MB. Ask for a shorter time.")
    interchange = _Interchange(place)
    for segment in edifact.segments(text):
        try:
            interchange.add(segment)
        except InputError:
            raise
        except (ValueError, KeyError, OverflowError):
            raise InputError(
                f"{place}:{segment.number} the time in {quoted(segment)} cannot be read. "
                "Ask for times in the format 303, 304, 203, 204 or 102."
            ) from None
    if interchange.is_within_a_message:
        raise InputError(f"{place}: it ends before its message does (UNT). Download it again.")
    if not interchange.items:
        raise NoReadingsError(f"{place}: this EDIFACT has no quantities (QTY). Ask for the load profile as MSCONS.")
    return interchange.items


def _unit_of(quantity: Segment, item: _Item) -> str:
    code = quantity.get(1, 2) or item.unit
    return UNIT_CODES.get(code.upper(), code)


def _channel(meter: str, code: str, unit: str, at: str) -> Channel:
    """The heading is the OBIS code, which also tells the unit where QTY does not."""
    declared = Declared(meter or None, is_register=False)
    if obis := _OBIS.match(code):
        declared = replace(declared, is_register=obis["processing"] == _REGISTER)
        usual_unit = _UNITS.get(obis["processing"], "")
        if obis["medium"] not in (None, "1"):
            declared = replace(declared, other_quantity="a medium other than electricity")
        elif obis["quantity"] in _REACTIVE:
            declared = replace(declared, other_quantity="reactive energy")
            unit = unit or usual_unit.replace("W", "var")
        elif obis["quantity"] in _DIRECTIONS and usual_unit:
            declared = declared_in(code).completed_by(declared)
            if not declared.other_quantity:
                declared = replace(declared, direction=_DIRECTIONS[obis["quantity"]])
            unit = unit or usual_unit
        else:
            declared = replace(declared, other_quantity=f"the quantity {code}")
    if not unit and not declared.other_quantity:
        raise InputError(f"{at} neither QTY nor an OBIS code tells the unit. Ask for the data as CSV.")
    channel = Channel(f"{code or 'value'} ({unit})".removesuffix(" ()"), declared)
    if not declared.other_quantity and not is_active(unit):
        channel.set_aside(f"a quantity in {unit}")
    return channel


def _value(quantity: Segment, at: str) -> tuple[str, bool]:
    """The number, and whether it is an estimate."""
    qualifier = quantity.get(1)
    if qualifier == _UNUSABLE:
        return "", False
    if qualifier not in (*_MEASURED, *_ESTIMATED):
        raise InputError(f"{at} QTY's qualifier {quoted(qualifier)} is not known. Ask for the data as CSV.")
    return quantity.get(1, 1).replace(",", "."), qualifier in _ESTIMATED


def _interval(
    quantity: _Quantity, item: _Item, position: int, is_register: bool, at: str
) -> tuple[datetime, datetime | None]:
    """A quantity without times of its own is placed by its channel's start and step, or has all its channel's."""
    times = quantity.times
    try:
        if not times and item.step and _START in item.times:
            times = {_START: item.times[_START] + position * item.step}
        elif not times and len(item.quantities) == 1:
            times = item.times
        if is_register and times:
            return next(times[qualifier] for qualifier in _OF_A_REGISTER if qualifier in times), None
        start = times[_START]
        end = times.get(_END) or start + (item.step or timedelta())
        if end > start:
            return start, start + (end - start)  # On the start's offset, also where the clocks change.
        if _END in times:  # The meter's clock was set back. The reader finds the stamps that then come twice.
            return start, None
    except (KeyError, TypeError, OverflowError):
        pass
    raise InputError(
        f"{at} {quoted(quantity.segment)} needs a start (DTM+163) and an end (DTM+164). Download it again."
    )
