"""One quantity of one meter or market, as the formats that state each interval give it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

from cases.errors import InputError
from cases.reading.declared import Declared
from cases.reading.formats.sheet import MOST_CELLS, MOST_TABLES, Sheet, line_of, quality

UNIT_CODES = {
    "WHR": "Wh",
    "KWH": "kWh",
    "MWH": "MWh",
    "GWH": "GWh",
    "WTT": "W",
    "KWT": "kW",
    "MAW": "MW",
    "K3": "kvarh",
    "MAH": "Mvarh",
    "K5": "kvar",
    "KVR": "kvar",
    "MAR": "Mvar",
}
"""The units of UN/ECE Recommendation 20 that the energy markets' messages use."""


class Reading(NamedTuple):
    """One value. A register's reading at a moment has no end."""

    number: int
    """Its place in the file, for messages."""
    start: datetime
    end: datetime | None
    value: str
    is_estimated: bool = False

    def stamp(self) -> str:
        """Its interval in ISO 8601."""
        moments = (self.start, self.end) if self.end else (self.start,)
        return "/".join(moment.isoformat(timespec="seconds").replace("+00:00", "Z") for moment in moments)


@dataclass
class Channel:
    """The readings under one heading, which includes their unit."""

    heading: str
    declared: Declared
    readings: list[Reading] = field(default_factory=list)

    def sheet(self, zone: str | None) -> Sheet:
        """A row for each reading. There is a column of flags only if some are estimates."""
        width = 3 if any(reading.is_estimated for reading in self.readings) else 2
        titles = [("Time zone", zone, "")] if zone else []
        rows = [*titles, ("time", self.heading, "quality")]
        rows += [(own.stamp(), own.value, quality(own.is_estimated)) for own in self.readings]
        return Sheet(
            [line_of(row[:width]) for row in rows],
            header=len(titles),
            numbers=[0] * (len(titles) + 1) + [reading.number for reading in self.readings],
            declared={self.heading: self.declared},
        )

    def overlaps(self, other: "Channel") -> bool:
        """Whether the two have a stretch of time in common."""
        spans = [[reading.start.replace(tzinfo=None) for reading in channel.readings] for channel in (self, other)]
        return max(map(min, spans)) <= min(map(max, spans))

    def set_aside(self, other_quantity: str) -> None:
        """Declare that this is not the meter's flow, though it stays readable by name."""
        self.declared = replace(self.declared, direction=None, other_quantity=other_quantity)


def is_active(unit: str) -> bool:
    """Whether a unit is one of active energy or power."""
    return unit.lstrip("kMG") in ("W", "Wh")


def sheets_of(channels: dict[str, Channel], zone: str | None = None) -> dict[str, Sheet]:
    """A sheet for each channel. A lone one needs no name."""
    return {name if len(channels) > 1 else "": channel.sheet(zone) for name, channel in channels.items()}


def count_each_flow_once(channels: Iterable[Channel]) -> None:
    """A meter may report one flow by the hour, by the day and as a register. The finest amounts count."""

    def coarseness(channel: Channel) -> tuple[bool, bool, float]:
        first = channel.readings[0]
        step_s = ((first.end or first.start) - first.start).total_seconds()
        is_power = "Wh" not in channel.heading
        return bool(channel.declared.is_register), is_power, round(step_s / 60)

    finest: dict[tuple[str | None, str], Channel] = {}
    for channel in sorted(channels, key=coarseness):
        if direction := channel.declared.direction:
            best = finest.setdefault((channel.declared.meter, direction), channel)
            if coarseness(channel) > coarseness(best) and channel.overlaps(best):
                channel.set_aside(f"the {direction} again, in another form")


def check_size(values: int, channels: int, place: str) -> None:
    """Refuse a file that has too many of either."""
    if values > MOST_CELLS or channels > MOST_TABLES:
        raise InputError(f"{place}: the limits are {MOST_CELLS:,} values and {MOST_TABLES:,} channels. Split it.")
