"""Whether stamps mark the start or the end of their interval, where no heading says so."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from cases.reading.tables.table import Table
from cases.reading.times.stamps import DAY_S, Stamps

_MOST_COLUMNS = 12
"""Each pair of columns is compared, so the search is for one meter's download, not for a table of members."""
_MOST_ROWS = 400
_FEWEST_RISES = 4
_AGREEING_SHARE = 0.9
_ROUNDING = 0.02
_SIZES = (1, 1e3, 1e-3)
"""A register may count kWh beside a use in Wh, or the other way round."""


def sided_by_a_register(table: Table, stamps: Stamps, time_columns: tuple[int, ...]) -> Stamps:
    """A use that is the rise of a reading since the row before took place before its stamp."""
    columns = [column for column in table.columns if column not in time_columns]
    dated = np.flatnonzero(~np.isnan(stamps.wall))
    time_of_day = stamps.wall[dated] % DAY_S
    if len(columns) > _MOST_COLUMNS or not time_of_day.any():
        return stamps
    rows = dated[np.argsort((stamps.wall - np.nan_to_num(stamps.offset))[dated], kind="stable")][:_MOST_ROWS]
    numbers = {column: table.rough_numbers(column, rows) for column in columns if column in table.numeric}
    for register, use in permutations(numbers, 2):
        if not _is_the_rise(numbers[register], numbers[use]):
            continue
        if stamps.wall[rows[0]] % DAY_S:
            return replace(stamps, side="end")
        sign = f'"{table.header[use]}" is the rise of "{table.header[register]}" since the row before'
        return replace(stamps, sign_of_ends=sign)
    return stamps


def _is_the_rise(readings: np.ndarray, use: np.ndarray) -> bool:
    """A running total that begins with the first use was added to the table, and was read from no meter."""
    rises = np.diff(readings)
    moves = rises > 0
    if moves.sum() < _FEWEST_RISES or moves.sum() < _AGREEING_SHARE * np.count_nonzero(np.nan_to_num(rises)):
        return False
    for size in _SIZES:
        since_last, until_next = (
            np.isclose(size * rises, own, rtol=_ROUNDING, atol=0)[moves].mean() for own in (use[1:], use[:-1])
        )
        if since_last >= _AGREEING_SHARE and since_last > until_next:
            return not np.isclose(size * readings[0], use[0])
    return False


def sign_of_ends(wall: np.ndarray, offset: np.ndarray, step_s: float) -> str:
    """Why the first and last of these stamps suggest ends; empty if they do not."""
    first, last = wall.min(), wall.max()
    if len(wall) <= 2 or first % DAY_S != step_s:
        return ""
    if last % DAY_S == 0:
        return "the stamps run from one step after midnight to midnight"
    begins_a_utc_day = offset[wall.argmin()] == step_s
    stops_as_starts_do = (last + step_s) % DAY_S == 0
    begins_a_month = np.datetime64(int(first), "s").item().day == 1
    is_a_download = last // DAY_S > first // DAY_S or begins_a_month
    if is_a_download and not begins_a_utc_day and not stops_as_starts_do:
        return "the stamps begin one step after midnight"
    return ""
