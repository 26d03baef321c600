"""Australia's NEM12: a 200 record opens a channel, and each 300 record holds one of its days."""

import re

from cases.errors import InputError, quoted
from cases.reading.formats.sheet import MOST_CELLS, MOST_TABLES, Sheet, line_of

_START = re.compile(r'(?i)"?(?:100"?[,;\t]"?NEM1[23]\b|200"?[,;\t].*\n"?300"?[,;\t])')
_DAY_MINUTES = 1440
_NO_DATA = "N"
_MARKET_TIME = "UTC+10"
_DIRECTIONS = {"E": "import", "B": "export"}
_Channel = list[tuple[int, str, int, int, str, str]]
"""The intervals of one suffix of one meter: their line, day, place in the day, length, value and unit."""


def is_in(head: str) -> bool:
    """Whether a text starts with the format's header record, or with a channel."""
    return bool(_START.match(head))


def sheets(text: str, place: str) -> dict[str, Sheet]:
    """A sheet for each channel, with the channel's suffix as the heading."""
    channels: dict[tuple[str, str], _Channel] = {}
    channel, minutes, unit, cells_so_far = None, 0, "", 0
    separator = next((mark for mark in ",;\t" if mark in text.lstrip()[:6]), ",")
    for number, line in enumerate(text.split("\n"), 1):
        kind, *cells = (cell.strip(' "') for cell in line.split(separator))
        try:
            if kind == "200":
                channel = channels.setdefault((cells[0], cells[3]), [])
                unit, minutes = cells[6], int(cells[7])
                if minutes <= 0 or _DAY_MINUTES % minutes:
                    raise ValueError
            elif kind == "300" and channel is not None:
                cells_so_far += _add_day(channel, number, cells, minutes, unit)
            elif kind == "400" and channel is not None and cells[2].upper().startswith(_NO_DATA):
                _blank(channel, range(int(cells[0]) - 1, int(cells[1])), _DAY_MINUTES // minutes)
            elif kind == "250":
                raise InputError(f"{place}:{number} this is NEM13, which has no intervals. Ask for NEM12.")
            elif kind not in ("", "100", "400", "500", "900"):
                raise ValueError
        except InputError:
            raise
        except (ValueError, IndexError):
            raise InputError(
                f"{place}:{number} this is not a whole NEM12 record: {quoted(line)}. Download the file again."
            ) from None
        if cells_so_far > MOST_CELLS or len(channels) > MOST_TABLES:
            raise InputError(
                f"{place}: the limits are {MOST_CELLS:,} values and {MOST_TABLES:,} channels. Split it."
            )
    return {f"{nmi} {suffix}": _sheet(nmi, suffix, own) for (nmi, suffix), own in channels.items() if own}


def _add_day(channel: _Channel, number: int, cells: list[str], minutes: int, unit: str) -> int:
    count = _DAY_MINUTES // minutes
    day, values, quality = cells[0], cells[1 : count + 1], "".join(cells[count + 1 : count + 2]).upper()
    if len(values) < count or not re.fullmatch(r"\d{8}", day) or quality[:1].isdigit() or values[-1][:1].isalpha():
        raise ValueError
    values = [""] * count if quality.startswith(_NO_DATA) else values
    channel += [(number, day, n, minutes, value, unit) for n, value in enumerate(values)]
    return count


def _blank(channel: _Channel, intervals: range, count: int) -> None:
    """An event may say that some of the last day's values are no readings."""
    for n in intervals[:count]:
        number, day, position, minutes, _, unit = channel[n - count]
        channel[n - count] = number, day, position, minutes, "", unit


def _sheet(nmi: str, suffix: str, channel: _Channel) -> Sheet:
    def clock(minutes: int) -> str:
        return "{:02}:{:02}".format(*divmod(minutes, 60))

    titles = [("Meter", nmi), ("Direction", _DIRECTIONS.get(suffix[:1].upper(), "")), ("Time zone", _MARKET_TIME)]
    rows = (
        (f"{day[:4]}-{day[4:6]}-{day[6:]} {clock(n * minutes)} - {clock((n + 1) * minutes)}", value, unit)
        for _, day, n, minutes, value, unit in channel
    )
    lines = list(map(line_of, [*titles, ("time", suffix, "unit"), *rows]))
    return Sheet(lines, header=len(titles), numbers=[0] * (len(titles) + 1) + [row[0] for row in channel])
