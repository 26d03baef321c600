"""Australia's NEM12: a 200 record opens a channel, and each 300 record holds one of its days."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from cases.errors import InputError, quoted
from cases.reading.declared import Declared, Direction
from cases.reading.formats.channel import check_size
from cases.reading.formats.sheet import NoReadingsError, Sheet, line_of, quality

_START = re.compile(r'(?i)"?(?:100"?[,;\t]"?NEM1[23]\b|200"?[,;\t].*\n"?300"?[,;\t])')
_DAY_MINUTES = 1440
_NO_DATA = "N"
_NOT_MEASURED = ("E", "S", "F", "V")
"""Estimated, substituted and finally substituted. V, variable, stays only where no 400 record says more."""
_MARKET_TIME = "UTC+10"
_DIRECTIONS: dict[str, Direction] = {
    **dict.fromkeys("EDF", "import"),
    **dict.fromkeys("BAC", "export"),
    "N": "net",
}
"""By a suffix's first letter: that of the main meter, of the average with a check meter, and of the check meter."""
_SUPERSEDED_BY = {"D": "E", "F": "ED", "A": "B", "C": "BA", "N": "EB"}
_ACTIVE_UNIT = re.compile(r"(?i)([km]?wh?)?")
_OTHER_UNITS = {
    "varh": "reactive energy",
    "var": "reactive power",
    "vah": "apparent energy",
    "va": "apparent power",
    "v": "voltage",
    "a": "current",
    "pf": "power factor",
}


@dataclass
class _Day:
    """One 300 record, with a quality flag for each value."""

    line: int
    date: str
    unit: str
    values: list[str]
    flags: list[str]


def is_in(head: str) -> bool:
    """Whether a text starts with the format's header record, or with a channel."""
    return bool(_START.match(head))


def sheets(text: str, place: str) -> dict[str, Sheet]:
    """A sheet for each channel, with the channel's suffix as the heading."""
    channels = {key: days for key, days in _channels(text, place).items() if days}
    if not channels:
        raise NoReadingsError(f"{place}: this NEM12 file has no 300 record, so no readings. Download it again.")
    return {
        f"{nmi} {suffix}": _sheet(suffix, days, _declared(nmi, suffix, days[0].unit, channels))
        for (nmi, suffix), days in channels.items()
    }


def _channels(text: str, place: str) -> dict[tuple[str, str], list[_Day]]:
    """The days of each suffix of each connection point (NMI)."""
    channels: dict[tuple[str, str], list[_Day]] = {}
    days, minutes, unit, values_so_far = None, 0, "", 0
    separator = next((mark for mark in ",;\t" if mark in text.lstrip()[:6]), ",")
    for number, line in enumerate(text.split("\n"), 1):
        kind, *cells = (cell.strip(' "') for cell in line.split(separator))
        if kind == "250":
            raise InputError(f"{place}:{number} this is NEM13, which has no intervals. Ask for NEM12.")
        try:
            if kind == "200":
                days = channels.setdefault((cells[0], cells[3]), [])
                unit, minutes = cells[6], int(cells[7])
                if minutes <= 0 or _DAY_MINUTES % minutes:
                    raise ValueError
            elif kind == "300" and days is not None:
                days.append(_day(number, cells, _DAY_MINUTES // minutes, unit))
                values_so_far += len(days[-1].values)
            elif kind == "400" and days:
                _flag(days[-1], int(cells[0]), int(cells[1]), cells[2])
            elif kind not in ("", "100", "400", "500", "900"):
                raise ValueError
        except (ValueError, IndexError):
            raise InputError(
                f"{place}:{number} this is not a whole NEM12 record: {quoted(line)}. Download the file again."
            ) from None
        check_size(values_so_far, len(channels), place)
    return channels


def _day(number: int, cells: list[str], count: int, unit: str) -> _Day:
    date, values = cells[0], cells[1 : count + 1]
    flag = "".join(cells[count + 1 : count + 2])[:1].upper()
    if len(values) < count or not re.fullmatch(r"\d{8}", date) or flag.isdigit() or values[-1][:1].isalpha():
        raise ValueError
    return _Day(number, f"{date[:4]}-{date[4:6]}-{date[6:]}", unit, values, [flag] * count)


def _flag(day: _Day, first: int, last: int, method: str) -> None:
    """A 400 record gives the quality of a run of intervals, which are counted from 1."""
    if not 1 <= first <= last <= len(day.flags):
        raise ValueError
    day.flags[first - 1 : last] = [method[:1].upper()] * (last - first + 1)


def _declared(nmi: str, suffix: str, unit: str, channels: Collection[tuple[str, str]]) -> Declared:
    letter, element = suffix[:1].upper(), suffix[1:]
    if not _ACTIVE_UNIT.fullmatch(unit):
        other_quantity = _OTHER_UNITS.get(unit.lower().lstrip("km"), f"a quantity in {unit}")
        return Declared(nmi, is_register=False, other_quantity=other_quantity)
    if any((nmi, better + element) in channels for better in _SUPERSEDED_BY.get(letter, "")):
        return Declared(nmi, is_register=False, other_quantity="the energy of other channels again")
    return Declared(nmi, _DIRECTIONS.get(letter), is_register=False)


def _sheet(suffix: str, days: list[_Day], declared: Declared) -> Sheet:
    def clock(minutes: int) -> str:
        return "{:02}:{:02}".format(*divmod(minutes, 60))

    titles = [("Meter", declared.meter), ("Direction", declared.direction or ""), ("Time zone", _MARKET_TIME)]
    width = 4 if any(flag in _NOT_MEASURED for day in days for flag in day.flags) else 3
    lines = [*map(line_of, titles), line_of(("time", suffix, "unit", "quality")[:width])]
    numbers = [0] * len(lines)
    for day in days:
        minutes = _DAY_MINUTES // len(day.values)
        for n, (value, flag) in enumerate(zip(day.values, day.flags, strict=True)):
            stamp = f"{day.date} {clock(n * minutes)} - {clock((n + 1) * minutes)}"
            row = stamp, "" if flag == _NO_DATA else value, day.unit, quality(flag in _NOT_MEASURED)
            lines.append(line_of(row[:width]))
            numbers.append(day.line)
    return Sheet(lines, header=len(titles), numbers=numbers, declared={suffix: declared})
