"""EnergyPlus weather (EPW): eight title rows, then fields without headings. Every field keeps its position."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import groupby, pairwise
from math import inf
from typing import NamedTuple

from cases.errors import InputError, quoted
from cases.reading.formats.sheet import MOST_CELLS, Sheet, line_of

_LAST_TITLE = re.compile(r'(?im)^"?DATA PERIODS"?,[^,\n]*,([^,\n]*).*$')
_ZONE_FIELD = -2
"""In the LOCATION row, counted from its end, since a place's name may have a comma."""
_FIELDS = {
    "time": inf,
    "month": inf,
    "day": inf,
    "hour": inf,
    "minute": inf,
    "sources": inf,
    "dry bulb temperature (°C)": 99.9,
    "dew point temperature (°C)": 99.9,
    "relative humidity (%)": 999,
    "pressure (Pa)": 999_999,
    "extraterrestrial horizontal radiation (Wh/m2)": 9999,
    "extraterrestrial direct normal radiation (Wh/m2)": 9999,
    "horizontal infrared radiation (Wh/m2)": 9999,
    "global horizontal radiation (Wh/m2)": 9999,
    "direct normal radiation (Wh/m2)": 9999,
    "diffuse horizontal radiation (Wh/m2)": 9999,
    "global horizontal illuminance (lx)": 999_900,
    "direct normal illuminance (lx)": 999_900,
    "diffuse horizontal illuminance (lx)": 999_900,
    "zenith luminance (cd/m2)": 9999,
    "wind direction (degrees)": 999,
    "wind speed (m/s)": 999,
    "sky cover (tenths)": 99,
    "opaque sky cover (tenths)": 99,
    "visibility (km)": 9999,
    "ceiling height (m)": 99_999,
    "weather observation": inf,
    "weather codes": inf,
    "precipitable water (mm)": 999,
    "aerosol optical depth": 0.999,
    "snow depth (cm)": 999,
    "days since snowfall": 99,
    "albedo": 999,
    "precipitation depth (mm)": 999,
    "precipitation duration (h)": 99,
}
"""Each field's heading, and the value from which on it means "missing". The year makes way for the whole time."""
_FEWEST_FIELDS = 22
"""Up to the wind speed. Older files leave out some of the rest."""
_LEAP_YEAR = 2000
_FIRST_REAL_YEAR = 1900


class _Record(NamedTuple):
    line: int
    year: int
    day: date
    """In a leap year, whatever the record's own."""
    hour: int
    cells: list[str]


def is_in(head: str) -> bool:
    """Whether a text starts with the format's first two rows."""
    return bool(re.match(r'(?i)"?LOCATION"?,.*\n"?DESIGN CONDITIONS', head))


def sheets(text: str, place: str) -> dict[str, Sheet]:
    """One sheet in standard time. A typical year, whose months are of different years, gets stamps without one."""
    last_title = _LAST_TITLE.search(text)
    per_hour = last_title[1].strip() if last_title else ""
    if not last_title or per_hour not in [str(count) for count in range(1, 61) if 60 % count == 0]:
        raise InputError(f"{place}: no DATA PERIODS row tells how many records an hour has. Download it again.")
    if text.count("\n") * len(_FIELDS) > MOST_CELLS:
        raise InputError(f"{place}: the limit is {MOST_CELLS:,} cells. Split the file.")
    records = list(_records(text, text.count("\n", 0, last_title.end()) + 1, place))
    minutes = 60 // int(per_hour)
    # EnergyPlus takes the radiation of a record as a mean power, which is Wh/m2 only for a whole hour.
    header = [name if minutes == 60 else name.replace("Wh/", "W/") for name in _FIELDS]
    lines = [line_of(["Time zone", _zone(text, place)]), line_of(header)]
    is_typical = _is_typical(records)
    for (year, day, hour), group in groupby(records, key=lambda own: (own.year, own.day, own.hour)):
        shown = f"{day:%d.%m}" if is_typical else f"{year}-{day:%m-%d}"
        for position, record in enumerate(group):
            start = 60 * (hour - 1) + position * minutes % 60
            clocks = ("{:02}:{:02}".format(*divmod(own, 60)) for own in (start, start + minutes))
            lines.append(line_of([f"{shown} {' - '.join(clocks)}", *_values(record.cells)[1:]]))
    return {"": Sheet(lines, header=1, numbers=[0, 0, *(record.line for record in records)])}


def _zone(text: str, place: str) -> str:
    location = text.lstrip().partition("\n")[0].rstrip(", ").split(",")
    try:
        minutes = round(60 * float(location[_ZONE_FIELD]))
    except (ValueError, IndexError, OverflowError):
        minutes = 24 * 60
    if abs(minutes) > 14 * 60:
        raise InputError(f"{place}:1 LOCATION must end with the hours from UTC and the elevation. Correct it.")
    return "UTC{}{:02}:{:02}".format("-" if minutes < 0 else "+", *divmod(abs(minutes), 60))


def _records(text: str, titles: int, place: str) -> Iterator[_Record]:
    for number, line in enumerate(text.split("\n")[titles:], titles + 1):
        if not line.strip(", "):
            continue
        cells = line.split(",")
        try:
            year, month, day, hour = map(int, cells[:4])
            if len(cells) < _FEWEST_FIELDS or not 1 <= hour <= 24:
                raise ValueError
            yield _Record(number, year, date(_LEAP_YEAR, month, day), hour, cells)
        except (ValueError, OverflowError):
            raise InputError(
                f"{place}:{number} an EPW record needs a date, an hour from 1 to 24 and {_FEWEST_FIELDS} fields or "
                f"more, but this is {quoted(line)}. Download the file again."
            ) from None


def _is_typical(records: list[_Record]) -> bool:
    """Real years only change by one, and at New Year."""
    if any(record.year < _FIRST_REAL_YEAR for record in records):
        return True
    changes = [(one, other) for one, other in pairwise(records) if one.year != other.year]
    return any(other.year != one.year + 1 or other.day >= one.day for one, other in changes)


def _values(cells: list[str]) -> list[str]:
    """The cells, with none where the format's mark for a missing value stands."""
    values = []
    for cell, missing in zip(cells, _FIELDS.values(), strict=False):
        try:
            is_missing = float(cell) >= missing
        except ValueError:
            is_missing = False
        values.append("" if is_missing else cell)
    return values
