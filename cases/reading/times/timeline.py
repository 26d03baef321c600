"""Finds the time in a table: in one column, in several, or in the headings of a row per day."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from cases.errors import InputError
from cases.horizon import parse_zone
from cases.reading.grammar import CLOCK_CELL, OFFSET_MINUTES, fold, is_stamp, match_stamp
from cases.reading.tables.table import Table
from cases.reading.times.stamps import DAY_S, NO_YEAR, Stamps, parse_stamps, seconds_of

NO_DATES = "found no dates"
_PARTS = {
    "year": "year|yr|jahr|annee|jaar|ano|anno",
    "month": "month|mo|monat|mois|maand|mes|mese",
    "day": "day|dy|tag|jour|dag|dia|giorno",
    "hour": r"(delivery |trading )?(hours?|hr|he|stunde|heure|uur|hora|ora|time)( ending| beginning| of day)?",
    "minute": "minutes?|min|minuut|minuto",
    "period": r"(settlement |trading )?(period|periodo|interval|quarter( hour)?|position|slot)( id| number)?",
}
_END_WORDS = re.compile(r"\b(end|ending|ends|bis|ende|until|to|tot|fin|fine|hasta)\b")
_TIME_WORDS = re.compile(r"time|date|stamp|epoch|unix|zeit|datum|^ts$|^start$")
_ZONE_PAIRS = {
    "cet cest": "CET",
    "mez mesz": "CET",
    "eet eest": "EET",
    "wet west": "WET",
    "gmt bst": "Europe/London",
}


@dataclass(frozen=True)
class Timeline:
    """The stamp of every value in a table."""

    stamps: Stamps
    columns: tuple[int, ...]
    """The columns that give the time."""
    zone: tzinfo | None
    """The zone that the headings or the title rows name."""
    across: tuple[int, ...] = ()
    """For a row per day, the column of each interval. Stamps then run along the rows."""
    ordinal: np.ndarray | None = None
    """Seconds since the day began, where intervals are numbered and so take no notice of clock changes."""


def find_timeline(table: Table, names: tuple[str, ...], order: str | None) -> Timeline:
    """Use the named columns, or find them."""
    columns = [table.column(name) for name in names] or list(range(min(len(table.header), 24)))
    typical = {column: _typical(table, column) for column in columns}
    parts = {
        part: column
        for column in reversed(columns)
        for part, words in _PARTS.items()
        if re.fullmatch(words, fold(re.sub(r"\(.*\)", "", table.header[column]))) and typical[column].isdigit()
    }
    dated = [column for column in columns if is_stamp(typical[column])]
    clocks = [
        c for c in columns if (clock := CLOCK_CELL.fullmatch(typical[c])) and _is_clock(clock, table.header[c])
    ]

    if dated:
        dated.sort(
            key=lambda column: (
                _is_constant(table, column),
                not _has_offset(typical[column]),
                _says_end(table, column),
            )
        )
        used = [dated[0]]
        if not _has_time(table, dated[0]):
            used += sorted(clocks, key=lambda column: (_says_end(table, column), abs(column - dated[0] - 1)))[:1]
        cells = table.text(used[0]) if len(used) == 1 else with_clocks(*map(table.text, used))
        stamps = parse_stamps(cells, order, lambda row: table.at(row, used[0]))
    elif {"month", "day"} <= parts.keys():
        used = [parts[part] for part in ("year", "month", "day") if part in parts]
        year = table.numbers(parts["year"]) if "year" in parts else np.full(len(table.lines), NO_YEAR)
        wall = seconds_of(year, table.numbers(parts["month"]), table.numbers(parts["day"]))
        stamps = Stamps(wall, wall * np.nan, has_year="year" in parts)
    else:
        return _counted(table, columns)

    timeline = Timeline(stamps, (*used, *dated, *clocks), named_zone(table, used))
    if not np.any(np.nan_to_num(stamps.wall) % DAY_S):
        timeline = _across(table, timeline) or _with_hours(table, timeline, parts)
    if timeline.stamps.side is None:
        ends = [_says_end(table, column) for column in dict.fromkeys([*used, *dated, *clocks])]
        side = "end" if any(ends[: len(used)]) else "start" if any(ends) else None
        timeline = replace(timeline, stamps=replace(timeline.stamps, side=side))
    return timeline


def _typical(table: Table, column: int) -> str:
    cells = sorted((row[column] for row in table.sample[:15] if column < len(row) and row[column]), key=is_stamp)
    return cells[len(cells) // 2] if cells else ""


def _is_clock(clock: re.Match[str], heading: str) -> bool:
    """12.30 is a time only under a heading that says so."""
    return ":" in clock[0] or "h" in clock[0] or bool(_TIME_WORDS.search(fold(heading)))


def _is_constant(table: Table, column: int) -> bool:
    return len({row[column] for row in table.sample if column < len(row)}) == 1


def _has_offset(cell: str) -> bool:
    found = match_stamp(cell)
    return bool(found and (found[0]["sign"] or found[0]["zone"]))


def _has_time(table: Table, column: int) -> bool:
    cells = (row[column] for row in table.sample[:50] if column < len(row))
    return any(
        (found := match_stamp(cell)) and int(found[0]["hour"] or 0) + int(found[0]["minute"] or 0) for cell in cells
    )


def _says_end(table: Table, column: int) -> bool:
    heading = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", table.header[column]))
    return bool(_END_WORDS.search(heading)) and not re.search(r"\b(from|start|von)\b", heading)


def with_clocks(dates: np.ndarray, clocks: np.ndarray) -> np.ndarray:
    """A column of dates and one of times of day, as one column of stamps."""
    pairs = zip(dates, clocks, strict=True)
    return np.array(
        [f"{date.removesuffix(' 00:00:00')} {clock}" if clock else "" for date, clock in pairs], dtype=object
    )


def _counted(table: Table, columns: list[int]) -> Timeline:
    """Unix time, or a spreadsheet's day numbers, under a heading that speaks of time."""
    for column in columns:
        if _TIME_WORDS.search(fold(table.header[column])):
            values = table.numbers(column)
            for unit_s, epoch_s in ((1, 0), (1e-3, 0), (DAY_S, -25_569 * DAY_S)):
                wall = (values * unit_s + epoch_s).round()
                if (plausible := (wall > 3e8) & (wall < 5e9)).mean() > 0.5:
                    wall = np.where(plausible, wall, np.nan)
                    return Timeline(Stamps(wall, wall * (np.nan if epoch_s else 0)), (column,), None)
    raise InputError(f"{table.at(0)} {NO_DATES}. Write them as 2024-05-12 00:00, or name their columns with time:.")


def _with_hours(table: Table, timeline: Timeline, parts: dict[str, int]) -> Timeline:
    """Add columns of hours and minutes, or of numbered intervals. Numbers from 1 count the interval itself."""
    counter = parts.get("hour", parts.get("period"))
    if counter is None:
        return timeline
    stamps, numbers = timeline.stamps, table.numbers(counter)
    minutes = table.numbers(parts["minute"]) if "minute" in parts else np.zeros(len(numbers))
    least, most = np.nanmin(numbers), np.nanmax(numbers)
    step_s = (
        3600 if "hour" in parts and most <= 25 else 1800 if 25 < most <= 50 else 900 if 50 < most <= 100 else 3600
    )
    from_one = bool(least >= 1 and (most >= 24 or "hour" not in parts or "ending" in fold(table.header[counter])))
    seconds = np.where(
        (numbers >= 0) & (numbers <= 100), (numbers - from_one) * step_s + 60 * (minutes % 60), np.nan
    )
    if "period" in parts and "hour" in parts:
        seconds += 900 * (table.numbers(parts["period"]) - 1) * (np.nanmax(table.numbers(parts["period"])) == 4)
    stamps = replace(stamps, wall=stamps.wall + seconds, side="start" if from_one else None)
    return replace(
        timeline, stamps=stamps, columns=(*timeline.columns, *parts.values()), ordinal=seconds if from_one else None
    )


def _across(table: Table, timeline: Timeline) -> Timeline | None:
    """A row per day, with headings such as 00:15, 00:00-00:15 or H1."""
    clocks = {
        c: clock
        for c, name in enumerate(table.header)
        if (clock := CLOCK_CELL.fullmatch(re.sub(r" ?[(\[].*", "", name)))
    }
    numbered = {
        c: int(n[1])
        for c, name in enumerate(table.header)
        if (n := re.fullmatch(r"(?:h|he|hour|q)? ?([0-9]{1,3})", fold(name)))
    }
    side = "start"
    if len(clocks) >= 4:
        hours = [int(m[1]) % 12 + 12 * (m[3].lower() == "pm") if m[3] else int(m[1]) for m in clocks.values()]
        seconds = 3600.0 * np.array(hours) + [60 * int(m[2]) for m in clocks.values()]
        if not next(iter(clocks.values()))[4] and seconds[0] and seconds[-1] % DAY_S == 0:
            seconds[-1], side = DAY_S, "end"
    elif len(numbered) in (24, 48, 96) and np.all(np.diff(list(numbered.values())) == 1):
        seconds = np.arange(len(numbered)) * DAY_S / len(numbered)
    else:
        return None
    wall = (timeline.stamps.wall[:, None] + seconds).ravel()
    stamps = replace(timeline.stamps, wall=wall, offset=wall * np.nan, length=None, side=side)
    return replace(timeline, stamps=stamps, across=tuple(clocks if len(clocks) >= 4 else numbered))


def named_zone(table: Table, columns: list[int]) -> tzinfo | None:
    """The zone that the headings of these columns name, or else the title rows."""
    heading = " ".join(table.header[column] for column in columns)
    words = fold(heading)
    if offset := re.search(r"(?:UTC|GMT) ?[-+]\d\d?(?::\d\d)?", heading, re.IGNORECASE):
        return _zone(offset[0])
    named = [zone for pair, zone in _ZONE_PAIRS.items() if pair in words] + [
        w for w in words.split() if w in ("utc", "gmt", "cet", "eet")
    ]
    return (
        _zone(named[0].upper() if "/" not in named[0] else named[0]) if named else _zone(table.label("time ?zone"))
    )


def _zone(text: str) -> tzinfo | None:
    text = text.strip()
    if re.fullmatch(r"[-+]?\d\d?(\.\d+)?", text) or text.lower() in OFFSET_MINUTES.keys() - {"cet", "eet", "wet"}:
        minutes = OFFSET_MINUTES[text.lower()] if text.isalpha() else round(60 * float(text))
        text = "{}{:02}:{:02}".format("-" if minutes < 0 else "+", *divmod(abs(minutes), 60))
    try:
        return parse_zone(text) if text else None
    except ValueError:
        return None
