"""Times that are written as numbers: the parts of a date, numbered hours or periods, and Unix time."""

import re
from dataclasses import replace

import numpy as np

from cases.reading.tables.headings import by_position
from cases.reading.tables.table import Table
from cases.reading.times.stamps import DAY_S, NO_YEAR, SPREADSHEET_EPOCH_S, Stamps, seconds_of
from cases.reading.words import fold, is_word, says

PARTS = ("year", "month", "day", "hour", "minute", "period")
_STEPS_S = {25: 3600, 50: 1800, 100: 900, 300: 300}
"""The length of a numbered period, by the most that a day can have."""
_FEWEST_IN_A_DAY = 23
_PLAUSIBLE_S = (3e8, 5e9)


def named_parts(table: Table, whole_numbers: list[int]) -> dict[str, int]:
    """The columns of whole numbers that hold a part of the time: by their headings, or else by their values."""
    parts = {
        part: column
        for column in reversed(whole_numbers)
        for part in PARTS
        if is_word(re.sub(r"\(.*\)", "", table.header[column]), part)
    }
    if {"month", "day"} <= parts.keys():
        return parts
    for first in (column for column in whole_numbers[:8] if {column + 1, column + 2} <= set(whole_numbers)):
        for year, month, day in ((first, first + 1, first + 2), (first + 2, first + 1, first)):
            years, months, days = (table.numbers(column) for column in (year, month, day))
            is_unheaded = table.header[first] == by_position(first) or len(np.unique(years)) < 4
            if (
                is_unheaded
                and np.mean(~np.isnan(seconds_of(years, months, days))) > 0.9
                and np.nanmin(years) > 1950
            ):
                return parts | {"year": year, "month": month, "day": day}
    return parts


def dates_from_parts(table: Table, parts: dict[str, int]) -> Stamps:
    """The midnights that columns of years, months and days give. A month alone begins on its first day."""
    year = table.numbers(parts["year"]) if "year" in parts else np.full(len(table.lines), NO_YEAR)
    day = table.numbers(parts["day"]) if "day" in parts else np.ones(len(table.lines))
    wall = seconds_of(year, table.numbers(parts["month"]), day)
    return Stamps(wall, wall * np.nan, has_year="year" in parts)


def counted(table: Table, columns: list[int]) -> tuple[Stamps, int] | None:
    """Unix time, or a spreadsheet's day numbers, under a heading that speaks of time or under none."""
    for column in sorted(columns, key=lambda column: says(table.header[column], "end")):
        heading = table.header[column]
        is_named = (
            says(heading, "time") or bool(re.search("time|stamp|epoch|unix", fold(heading))) or len(columns) == 1
        )
        if is_named or heading == by_position(0):
            values = table.numbers(column)
            for unit_s, epoch_s in ((1, 0), (1e-3, 0), (DAY_S, SPREADSHEET_EPOCH_S))[: 3 if is_named else 2]:
                wall = (values * unit_s + epoch_s).round()
                if (plausible := (wall > _PLAUSIBLE_S[0]) & (wall < _PLAUSIBLE_S[1])).mean() > 0.5:
                    wall = np.where(plausible, wall, np.nan)
                    return Stamps(wall, wall * (np.nan if epoch_s else 0)), column
    return None


def with_counter(
    table: Table, stamps: Stamps, parts: dict[str, int], others: list[int]
) -> tuple[Stamps, list[int], np.ndarray | None] | None:
    """Add columns of hours and minutes, or of numbered intervals. Numbers from 1 count the interval itself.

    Gives the stamps, the columns used, and for such numbers the seconds since the day began.
    """
    dates = stamps.wall[~np.isnan(stamps.wall)]
    if len(np.unique(dates)) == len(dates):  # With a row per day, "Hours" is a value like any other.
        return None
    counter = parts.get("hour", parts.get("period"))
    if counter is None and (counter := next((c for c in others if _counts_through_days(table, c)), None)) is None:
        return None
    numbers, is_hour = table.numbers(counter), "hour" in parts
    if np.isnan(numbers).all():
        return None
    minutes = table.numbers(parts["minute"]) if "minute" in parts else np.zeros(len(numbers))
    least, most = np.nanmin(numbers), np.nanmax(numbers)
    step_s = next((length for count, length in _STEPS_S.items() if most <= count), 3600)
    from_one = bool(least >= 1 and (most >= 24 or not is_hour or says(table.header[counter], "end")))
    is_valid = (numbers >= 0) & (numbers <= max(_STEPS_S))
    seconds = np.where(is_valid, (numbers - from_one) * step_s + 60 * (minutes % 60), np.nan)
    if "period" in parts and is_hour and np.nanmax(quarters := table.numbers(parts["period"]), initial=0) == 4:
        seconds += 900 * (quarters - 1)
    stamps = replace(stamps, wall=stamps.wall + seconds, side="start" if from_one else None, is_bare=None)
    return stamps, [counter, *parts.values()], seconds if from_one else None


def _counts_through_days(table: Table, column: int) -> bool:
    """Under any heading or none: whole numbers that go up, or down, by one through a whole day."""
    numbers = table.numbers(column)
    numbers = numbers[~np.isnan(numbers)]
    rises = np.diff(numbers)
    is_steady = (
        len(numbers) >= _FEWEST_IN_A_DAY and np.mean(np.abs(rises[rises != 0]) == 1 if rises.any() else 0) > 0.9
    )
    day_lengths = {count + more for count in (24, 48, 96, 288) for more in (0, -count // 24, count // 24)}
    return bool(is_steady and numbers.min() in (0, 1) and np.ptp(numbers) + 1 in day_lengths)
