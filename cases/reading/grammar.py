"""How dates, times and numbers may be spelt."""

import re

from cases.reading.words import MONTHS, any_of, fold, says, unaccented

OFFSET_MINUTES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 60, "bst": 60, "cet": 60, "mez": 60, "cest": 120}
OFFSET_MINUTES |= {"mesz": 120, "eet": 120, "eest": 180, "aest": 600, "aedt": 660, "jst": 540, "est": -300}
OFFSET_MINUTES |= {"edt": -240, "cdt": -300, "mst": -420, "mdt": -360, "pst": -480, "pdt": -420}

_WORD = r"[^\W\d_]{3,10}\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DATES = (
    r"(?P<year>\d{4})[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)[.日]?",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    rf"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)[-/.](?! \d\d:) ?{_YEAR}\.?",
    rf"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<name>{_WORD})[-/, ]*{_YEAR}",
    rf"(?P<name>{_WORD})[-/ ]*(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+{_YEAR}",
    r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)\.?(?= +\d\d?:)",
)
_TIME = (
    r"(?:[ T,:_]*(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<sec>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|uhr|h)?)?"
)
_ZONE = r"(?: ?\(?(?:(?:UTC|GMT)? ?(?P<sign>[-+])(?P<zone_h>\d\d?):?(?P<zone_min>\d\d)?|(?P<zone>[A-Z]{1,4}))\)?)?"
_STAMPS = [
    re.compile(rf"(?:{_WORD},? +|[^\W\d_]{{2}}[.,]+ +)??{date}{_TIME}{_ZONE}", re.IGNORECASE) for date in _DATES
]
_CLOCK = re.compile(_TIME + _ZONE, re.IGNORECASE)
_RANGE_MARK = re.compile(r" +- +| *[–—~] *|(?<=[\dZ])/(?=\d{4}-)|(?<=:\d\d)-(?=\d\d?[./]|\d{4}-)")
_ODD_SPACES = re.compile(r"\s{2,}|[^\S ]|[\u200b\u200e\u200f\ufeff]")
_DASHES = re.compile(r" ?[‐‑‒–—−~～〜] ?| -(?=\d\d?[:.h ]|\d\d?$)(?!\d\d:?\d\d$)|(?<=\d)- ")
_BESIDE_A_TIME = re.compile(rf"(?i)(?<![^\W\d_])(?:{any_of('oclock', 'start')}|de|entre)(?![^\W\d_])[.:]?")
_BETWEEN_TIMES = re.compile(rf"(?i) (?:{any_of('end')}|a|as|do|et) (?=\d)")
_BARE_HOURS = re.compile(r"(?:^|(?<=\d[ ,])|(?<=\d[.,] ))(\d\d?) ?h? ?- ?(\d\d?) ?h?$")
_TIMES_RANGE = re.compile(r"(?<=\d[.h]\d\d)-(?=\d\d?[.h]\d\d$)")

_CLOCK_CELL = re.compile(
    r"(\d\d?)[:.h](\d\d)(?::\d\d)? ?([ap]m)?(?: ?- ?(\d\d?)[:.h](\d\d)(?::\d\d)? ?(?:[ap]m)?)?(?: ?h)?",
    re.IGNORECASE,
)
NUMBER_CELL = re.compile(r"[-+−(]?[€$£]? ?[-−]?[.,]?\d[\d.,．，'’ \xa0\u202f]*(?:[eE][-+]?\d+)?\)? ?[€$£%-]?")
UNIT_SUFFIX = re.compile(
    r"(?i)(?<=\d)\s?(?:[kM]?Wh?|[^\d\s/.,]{1,5}\.?\s?/\s?[kM]Wh|(?:k?Wh?|[kM]?J)/c?m\^?[2²]"
    r"|(?:[°º]|deg)\s?[CF]|[℃℉]|(?:m|ft)/s|km/?h|[km]ph|kn|kts?|knots|(?<=[\d.,]{3}\s)K)$"
)
LONGEST_STAMP = 90
_MONTH_CELL = re.compile(
    r'(?<![^,;|\t\x1f"])(?:(?P<year>20\d\d)[-/](?P<month>\d\d)|'
    rf'(?:(?P<number>\d\d?)[-/]|(?P<name>{_WORD})[- ])(?P<later_year>20\d\d))(?=[,;|\t\x1f"])'
)


def month_number(name: str) -> int | None:
    """The month that a name means in a Western European language."""
    word = fold(name)
    return MONTHS.get(word[:4]) or MONTHS.get(word[:3])


def with_months_as_dates(line: str) -> str:
    """A line in which each cell such as 2025-03, 03/2025 or March 2025 has become that month's first day."""

    def first_day(found: re.Match[str]) -> str:
        month = month_number(found["name"]) if found["name"] else int(found["month"] or found["number"])
        return f"{found['year'] or found['later_year']}-{month:02}-01" if month else found[0]

    return _MONTH_CELL.sub(first_day, line)


def plain_time(text: str) -> str:
    """A stamp or a range without odd spaces and the words around it. A range of bare hours gets its minutes."""
    text = _DASHES.sub(" - ", _ODD_SPACES.sub(" ", text))
    text = " ".join(_BETWEEN_TIMES.sub(" - ", _BESIDE_A_TIME.sub(" ", unaccented(text))).split())
    if (hours := _BARE_HOURS.search(text)) and (int(hours[2]) - int(hours[1])) % 24 == 1:
        return f"{text[: hours.start()]}{hours[1]}:00 - {hours[2]}:00"
    return _TIMES_RANGE.sub(" - ", text)


def needs_plain_time(shape: str) -> bool:
    """Whether `plain_time` may change a stamp whose digits have all been replaced by zeros."""
    return len(shape) <= LONGEST_STAMP and (plain_time(shape) != shape or bool(_BARE_HOURS.search(shape)))


def match_clock(text: str) -> re.Match[str] | None:
    """The hour, the minute and any am or pm of a time of day; then the hour and minute of any end."""
    return _CLOCK_CELL.fullmatch(plain_time(text)) if len(text) <= LONGEST_STAMP else None


def match_stamp(text: str) -> tuple[re.Match[str], re.Match[str] | None] | None:
    """The fields of a stamp, and of its end if it is a range. The end may be a time of day alone."""
    if not 5 < len(text) <= LONGEST_STAMP or (text[0].isalpha() and says(text, "total")):
        return None
    if mark := _RANGE_MARK.search(text):
        start = _match(text, 0, mark.start())
        end = _match(text, mark.end(), len(text)) or _CLOCK.fullmatch(text, mark.end())
        if start and end and (start["hour"] or "year" in end.groupdict()):
            return start, end
    start = _match(text[: mark.start()] + " " * len(mark[0]) + text[mark.end() :] if mark else text, 0, len(text))
    return (start, None) if start else None


def _match(text: str, start: int, end: int) -> re.Match[str] | None:
    for pattern in _STAMPS:
        if found := pattern.fullmatch(text, start, end):
            name = found.groupdict().get("name")
            if name is None or month_number(name):
                return found
    return None


def is_number(text: str) -> bool:
    """Whether a cell is a number, perhaps with its unit."""
    return bool(NUMBER_CELL.fullmatch(UNIT_SUFFIX.sub("", text)))


def is_stamp(text: str) -> bool:
    """Whether a cell is a date. A run of digits counts only if it reads as a recent one."""
    if NUMBER_CELL.fullmatch(text) and text.count(".") < 2:
        return bool(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d( ?[0-2]\d([0-5]\d){0,2})?", text))
    return len(text) <= LONGEST_STAMP and match_stamp(plain_time(text)) is not None
