"""Reads the series that were found, and settles the clock, and each one's direction and sign."""

from contextlib import suppress
from dataclasses import replace
from datetime import tzinfo
from functools import partial

import numpy as np

from cases.errors import InputError, quoted
from cases.files.starter.channels import EXPORT, IMPORT, NET, Channel, Member, Read
from cases.files.starter.flows import Reading, is_register, is_rise_of, one_flow, refuse_both
from cases.files.starter.headings import Meaning, unit_in
from cases.files.starter.remarks import Remarks
from cases.horizon import parse_zone
from cases.reading.keys import Needs
from cases.reading.reader import FileReader, Found
from cases.reading.times.offsets import Offsets
from cases.reading.times.zones import keep_the_same_time

_KEYS = {
    Meaning.IMPORT: IMPORT,
    Meaning.USE: IMPORT,
    Meaning.EXPORT: EXPORT,
    Meaning.OUTPUT: EXPORT,
    Meaning.NET: NET,
}
_BEHIND = {(Meaning.USE, Meaning.IMPORT), (Meaning.OUTPUT, Meaning.EXPORT)}
"""Where a member has both of a pair, the first is measured behind its meter."""
_OPPOSITE = {IMPORT: EXPORT, EXPORT: IMPORT}
_RENAME = 'Write "import" or "export" in its place.'


def common_zone(channels: list[Channel], reader: FileReader, remarks: Remarks) -> str | None:
    """The most telling of the files' clocks: one that changes, else one that is not UTC."""
    zones = {}
    for file, source in {channel.source.file: channel.source for channel in channels}.items():
        clock = reader.clock(source)
        zones[file] = (clock.zone or "UTC") if isinstance(clock, Offsets) else clock
    stated = [zone for zone in zones.values() if zone]
    if not stated:
        return None
    zone = max(dict.fromkeys(stated), key=lambda name: (_rank(parse_zone(name)), stated.count(name)))
    way_out = "For another clock, pass --zone."
    for file, own in zones.items():
        if own is None:
            remarks.add(
                f"The times in {{}} name no zone, and are taken to be in {zone} like the others. {way_out}", file
            )
        elif not keep_the_same_time(parse_zone(own), parse_zone(zone)):
            remarks.add(f"The times in {{}} are on another clock. Days go by {zone}. {way_out}", file)
    return zone


def _rank(zone: tzinfo) -> tuple[bool, bool]:
    return zone.utcoffset(None) is None, bool(zone.utcoffset(None))


def read_members(
    channels: list[Channel], reader: FileReader, zone: str | None, remarks: Remarks, *, is_given: bool
) -> list[Member]:
    """The members that have readings. A zone that `is_given` also settles a clock that a file only mentions."""
    by_file: dict[str, list[Channel]] = {}
    for channel in channels:
        by_file.setdefault(channel.source.file, []).append(channel)
    needs = Needs("power", parse_zone(zone) if zone else None)
    by_member: dict[str, list[Read]] = {}
    for of_file in by_file.values():
        if is_given:
            of_file = [_on_clock(channel, zone, reader) for channel in of_file]
        for channel, found in _read_file(of_file, reader, needs, remarks):
            found.trace.refuse_words()
            if np.isnan(found.trace.values).all():
                remarks.add("There are no readings for {}, which is left out.", channel.described)
            else:
                by_member.setdefault(channel.member.casefold(), []).append((channel, found))
    usual = _usual_meaning(list(by_member.values()))
    read = partial(_read, reader=reader, needs=needs)
    return [_member(series, usual, read, remarks) for series in by_member.values()]


def _on_clock(channel: Channel, zone: str | None, reader: FileReader) -> Channel:
    source = channel.source
    if reader.timeline(reader.table(source), source).unsettled_clock:
        return replace(channel, source=source.model_copy(update={"zone": zone}))
    return channel


def _read_file(channels: list[Channel], reader: FileReader, needs: Needs, remarks: Remarks) -> list[Read]:
    try:
        return _read_all(channels, reader, needs)
    except InputError:
        if channels[0].source.stamps:
            raise
    # Any other fault is raised again here.
    ends = [replace(channel, source=channel.source.model_copy(update={"stamps": "end"})) for channel in channels]
    remarks.add(
        "The stamps in {} run from one step after midnight to midnight, so each is taken to end its interval. "
        "If not, set stamps: start.",
        channels[0].source.file,
    )
    return _read_file(ends, reader, needs, remarks)


def _read_all(channels: list[Channel], reader: FileReader, needs: Needs) -> list[Read]:
    """Beside one tariff's counter, another tariff's column is a counter too, also if it stands still."""
    series: dict[int, Read] = {}
    for position, channel in enumerate(channels):
        with suppress(InputError):  # It is raised again below, unless a counter beside it settles the doubt.
            series[position] = _read(channel, reader, needs)
    counted = {_tariffs_of(own[0]) for own in series.values() if own[0].part and is_register(own)}
    for position, channel in enumerate(channels):
        own = series.get(position)
        is_open = own is None or (not is_register(own) and np.ptp(np.nan_to_num(own[1].trace.values)) == 0)
        if is_open and _tariffs_of(channel) in counted:
            counter = replace(channel, source=channel.source.model_copy(update={"cumulative": True}))
            series[position] = _read(counter, reader, needs)
        elif own is None:
            series[position] = _read(channel, reader, needs)
    return [series[position] for position in range(len(channels))]


def _tariffs_of(channel: Channel) -> tuple[str, str]:
    return channel.member, channel.part.division if channel.part else ""


def _read(channel: Channel, reader: FileReader, needs: Needs) -> Read:
    """The unit may stand only in the words for the direction, as in a row's "Active Import (kWh)"."""
    found = reader.read(channel.source, needs)
    if found.unit is None and (unit := unit_in(channel.label)):
        channel = replace(channel, source=channel.source.model_copy(update={"unit": unit}))
        found = reader.read(channel.source, needs)
    return channel, found


def _left_for_either(series: list[Read]) -> set[str]:
    """A word for either direction means the one that no other series has."""
    taken = {
        _KEYS[channel.role]
        for channel, _ in series
        if channel.role in (Meaning.IMPORT, Meaning.USE, Meaning.EXPORT)
    }
    return {_OPPOSITE[key] for key in taken}


def _usual_meaning(members: list[list[Read]]) -> set[str]:
    """What such a word means at the members that have it beside another, or else in the whole group."""
    beside = [series for series in members if any(channel.role is Meaning.EITHER for channel, _ in series)]
    return set().union(*map(_left_for_either, beside)) or set().union(*map(_left_for_either, members))


def _member(series: list[Read], usual: set[str], read: Reading, remarks: Remarks) -> Member:
    left = _left_for_either(series) or usual
    by_key: dict[str, list[Read]] = {}
    for channel, found in _at_the_meter(series, remarks):
        by_key.setdefault(_key(channel, found, left, remarks), []).append((channel, found))
    if NET in by_key and len(by_key) > 1:
        net, other = by_key.pop(NET)[0], next(iter(by_key.values()))[0]
        refuse_both(other, net)
    member = Member(series[0][0].member)
    for key, own in by_key.items():
        channel, found = one_flow(own, read, remarks)
        if found.unit is None:
            remarks.add(
                "No unit is stated in {}, so values are taken as kW. If they are energy, pass --unit kWh.",
                channel.source.file,
            )
        signed_key, channel = _signed(key, channel, found, len(by_key) == 1, remarks)
        member.series[signed_key] = channel, found
    return member


def _at_the_meter(series: list[Read], remarks: Remarks) -> list[Read]:
    """Without what is used or made behind the meter, and without a balance of directions that are both there."""

    def is_balance(channel: Channel) -> bool:
        return channel.is_balance or channel.role in (Meaning.NET, Meaning.BOTH)

    roles = {channel.role for channel, _ in series if not is_balance(channel)}
    has_both = len({_KEYS.get(role, role) for role in roles if role}) > 1
    kept = []
    for channel, found in series:
        metered = [own for own in series if (channel.role, own[0].role) in _BEHIND and not is_balance(own[0])]
        is_behind_the_meter = bool(metered) and not all(is_rise_of((channel, found), own) for own in metered)
        if is_behind_the_meter or (has_both and is_balance(channel)):
            remarks.add("The meter's own imports and exports are used, and not {}.", channel.described)
        else:
            kept.append((channel, found))
    return kept


def _key(channel: Channel, found: Found, left: set[str], remarks: Remarks) -> str:
    if channel.role is Meaning.BOTH or (channel.role is Meaning.EITHER and len(left) != 1):
        raise InputError(f"{found.trace.at(None)} {quoted(channel.label)} may mean either direction. {_RENAME}")
    if channel.role is Meaning.EITHER:
        (key,) = left
        remarks.add(
            f"{{}} may mean either direction, and is taken as {key}. If that is wrong, swap them.",
            quoted(channel.label),
        )
        return key
    if channel.role is Meaning.OUTPUT:
        remarks.add(
            "{} is taken as what the meter exports. If some of it is used on site, that is wrong.",
            channel.described,
        )
    if channel.role is None and not np.any(found.trace.values < 0):
        remarks.add(
            "No direction is stated for {}, so the values are taken as imports. "
            "For a producer, change that to export_kw.",
            channel.member,
        )
    return _KEYS[channel.role] if channel.role else IMPORT


def _signed(key: str, channel: Channel, found: Found, is_alone: bool, remarks: Remarks) -> tuple[str, Channel]:
    """Negative values are exports, in a series of their own or within a net one."""
    values = found.trace.values
    if not np.any(values < 0):
        return key, channel
    if key != EXPORT and is_alone:
        remarks.add(
            "Negative values of {} are taken as exports. If exports are positive, add scale: -1.", channel.member
        )
        return NET, channel
    if np.any(values > 0):
        row = int(np.argmax(values < 0))
        raise InputError(
            f"{found.trace.at(found.trace.entries[row])} one direction has values of both signs. "
            "Correct them, or keep a single signed series for this member."
        )
    remarks.add("The values of {} are all negative, so their sign is turned.", channel.described)
    return key, replace(channel, source=channel.source.model_copy(update={"scale": -1}))
