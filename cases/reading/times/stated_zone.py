"""The clock of a table's stamps, wherever its file states it."""

import re
from collections.abc import Iterable
from datetime import datetime, tzinfo
from typing import NamedTuple

import numpy as np

from cases.horizon import parse_zone
from cases.reading.grammar import OFFSET_MINUTES
from cases.reading.tables.table import Table
from cases.reading.times.zones import to_utc
from cases.reading.words import any_of, apart, fold, says

_PAIRS = {"cet cest": "CET", "mez mesz": "CET", "eet eest": "EET", "wet west": "WET", "gmt bst": "Europe/London"}
_SETTLED = ("utc", "gmt", "cet", "eet", "jst", "aest")
_NAMED = re.compile(r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc)(?:/[A-Z][\w+-]+)+")
_OFFSET = re.compile(r"(?i)(?:UTC|GMT) ?[-+−] ?\d\d?(?::?\d\d)?")
_WITH_CITIES = re.compile(r"(?i)\((?:UTC|GMT)[^)]*\) ?[a-z]")
_SHORT = re.compile(r"\b(?:[AE]?[ECMPW][SD]T|AC[SD]T|NZ[SD]T|BST|JST|MES?Z|[CEW]ES?T|S?EČ|SELČ)\b")
_A_MOMENT = re.compile(r"\d:\d\d|\d{4}-\d\d-\d\d")
_JOINED_UTC = re.compile(r"(?i)(?:(?<=date)|(?<=time)|(?<=stamp)|(?<=hour))utc|utc(?=date|time)")
_IN_SECONDS = re.compile(r"\b(?:utc|gmt|zone|timezone|tz) offset (?:in )?s(?:ec(?:ond)?s?)?$")
_MOST_ZONES_IN_A_COLUMN = 4
_WINTER = datetime(2025, 1, 15)


class StatedZone(NamedTuple):
    """What a file says of its clock."""

    zone: tzinfo | None = None
    unsettled: str = ""
    """Words about a clock that do not settle it."""
    offsets: np.ndarray | None = None
    """Seconds ahead of UTC for each row, if a column gives them."""


def stated_zone(table: Table, columns: list[int], wall: np.ndarray | None = None) -> StatedZone:
    """By the headings of the time's columns, by a column of zones, or by the titles; the nearest counts.

    With the stamps as `wall`, an offset in seconds is looked for too.
    """
    if zone := zone_of_columns(table, columns):
        return StatedZone(zone)
    if wall is not None and (zone := _of_offset_in_seconds(table, wall)):
        return StatedZone(zone)
    if in_a_column := _in_a_column(table):
        return in_a_column
    if zone := _labelled(label := table.margins.label("zone")):
        return StatedZone(zone)
    others = [fold(name) for column, name in enumerate(table.header[:50]) if column not in columns and fold(name)]
    phrases = table.margins.phrases
    general = [text for text in phrases if not names_a_moment(text) and not _is_about(text, others)]
    zones = {str(zone): zone for text in general if (zone := _zone_in(text))}
    mentions = [
        text for text in (*(table.header[column] for column in columns), *phrases) if _mentions_a_clock(text)
    ]
    if len(zones) == 1 and all(_zone_in(text) for text in mentions if text not in phrases or text in general):
        return StatedZone(zones.popitem()[1])
    is_local = any(
        re.search("lo[ck]al|orts", text.lower()) for text in (label, *(table.header[c] for c in columns))
    )
    mentions += [label] if label and not is_local else []
    mentions += [name for name in table.header[:50] if _mentions_a_clock(name) and says(name, "time")]
    return StatedZone(unsettled=mentions[0] if mentions and not is_local else "")


def _of_offset_in_seconds(table: Table, wall: np.ndarray) -> tzinfo | None:
    """Such an offset holds for every stamp. A zone that is named beside it is used only if it agrees throughout."""
    said = dict(table.margins.labels)
    for column, name in enumerate(table.header[:50]):
        if says(name, "zone") and len(cells := set(table.sampled(column))) == 1:
            said[fold(name)] = cells.pop()
    seconds = next((value for label, value in said.items() if _IN_SECONDS.search(label)), "")
    if not re.fullmatch(r"[-+]?\d{1,5}(\.0)?", seconds) or not (
        fixed := _parsed(_as_offset(f"{float(seconds) / 3600}"))
    ):
        return None
    names = (_NAMED.search(value) for label, value in said.items() if says(label, "zone"))
    named = next((_parsed(name[0]) for name in names if name), None)
    wall = wall[~np.isnan(wall)]
    return named if named and np.all(wall - to_utc(wall, named) == float(seconds)) else fixed


def zone_of_columns(table: Table, columns: list[int]) -> tzinfo | None:
    """The zone that the header names for these columns, or that a title does, as in "time in UTC"."""
    texts = [" ".join(table.header[column] for column in columns)]
    texts += [cell for row in table.headings.others for column in columns for cell in row[column : column + 1]]
    names = [fold(table.header[column]) for column in columns]
    texts += [text for text in table.margins.phrases if _is_about(text, names)]
    return next(filter(None, map(_zone_in, texts)), None)


def names_a_moment(text: str) -> bool:
    """Whether a clock in these words may be that of one moment only, such as that of the export."""
    return bool(_A_MOMENT.search(_OFFSET.sub("", text)))


def _is_about(text: str, names: Iterable[str]) -> bool:
    """Whether a phrase starts with one of these headings, after any label, and goes on to a clock."""
    subject = fold(text.partition(": ")[2] or text)
    return any(name and re.match(rf"{re.escape(name)} (?:is |are )?{any_of('in')} ", subject) for name in names)


def _zone_in(text: str) -> tzinfo | None:
    """Names that leave summer time open, such as EST or "(UTC+01:00) Berlin", give none."""
    words = fold(apart(_JOINED_UTC.sub(" utc ", text)))
    if named := _NAMED.search(text):
        return _parsed(named[0])
    if pair := next((zone for pair, zone in _PAIRS.items() if pair in words), None):
        return _parsed(pair)
    if _WITH_CITIES.search(text):
        return None
    if offset := _OFFSET.search(text):
        return _parsed(offset[0].replace(" ", "").replace("−", "-"))
    settled = [word.upper() for word in words.split() if word in _SETTLED] + ["UTC"] * says(text, "utc")
    return (
        _parsed(_as_offset(settled[0]) if settled[0] in ("JST", "AEST") else settled[0])
        if len(set(settled)) == 1
        else None
    )


def _mentions_a_clock(text: str) -> bool:
    has_short = _SHORT.search(apart(text).replace("_", " ")) or _OFFSET.search(text)
    return bool(_zone_in(text) or has_short or says(text, "other_clock"))


def _labelled(text: str) -> tzinfo | None:
    """After "Time zone", a number is hours from UTC, and a short name is meant as it stands."""
    text = text.strip()
    if re.fullmatch(r"[-+]?\d\d?(\.\d+)?", text) or text.lower() in OFFSET_MINUTES.keys() - {"cet", "eet", "wet"}:
        text = _as_offset(text)
    return _parsed(text) or _zone_in(text) if text else None


def _as_offset(text: str) -> str:
    minutes = OFFSET_MINUTES[text.lower()] if text.isalpha() else round(60 * float(text))
    return "{}{:02}:{:02}".format("-" if minutes < 0 else "+", *divmod(abs(minutes), 60))


def _parsed(name: str) -> tzinfo | None:
    try:
        return parse_zone(name)
    except ValueError:
        return None


def _in_a_column(table: Table) -> StatedZone | None:
    """Under a heading that does not speak of zones, EST may as well mean "estimated"."""
    for column in range(min(len(table.header), 50)):
        is_headed = says(table.header[column], "zone")
        sampled = set(table.sampled(column)) - {""}
        if not 0 < len(sampled) <= _MOST_ZONES_IN_A_COLUMN:
            continue
        if not is_headed and not any(
            re.fullmatch(rf"{_NAMED.pattern}|UTC|GMT|CES?T|MES?Z|[-+]\d\d:\d\d", c) for c in sampled
        ):
            continue
        labels = table.coded(column)
        zones = [_labelled(text) for text in labels.texts[: _MOST_ZONES_IN_A_COLUMN + 2]]
        if len(zones) < len(labels.texts) or any(
            text and not zone for text, zone in zip(labels.texts, zones, strict=False)
        ):
            return StatedZone(unsettled=f"{table.header[column]}: {min(sampled)}")
        if len({str(zone) for zone in zones if zone}) == 1:
            return StatedZone(next(filter(None, zones)))
        ahead = [zone.utcoffset(_WINTER) if zone else None for zone in zones]
        return StatedZone(
            offsets=np.array([np.nan if own is None else own.total_seconds() for own in ahead])[labels.codes]
        )
    return None
