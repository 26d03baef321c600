"""A table with a row per visit of an EV, as chargers export it."""

import re
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np

from cases.errors import InputError, listed, quoted
from cases.reading.grammar import UNIT_SUFFIX, is_stamp, match_clock
from cases.reading.keys import SeriesFile, VisitsFile
from cases.reading.measures import Unit
from cases.reading.reader import FileReader
from cases.reading.tables.finding import NO_TABLE
from cases.reading.tables.numbers import NO_VALUE
from cases.reading.tables.table import Table
from cases.reading.times.stamps import DAY_S, from_day_numbers, parse_stamps
from cases.reading.times.stated_zone import stated_zone
from cases.reading.times.timeline import with_clocks
from cases.reading.units import find_unit, unit_of_label, unit_of_symbol
from cases.reading.words import any_of, apart, fold, says
from cases.text import decode, find_encoding, read_bytes

_WORDS = {
    "arrives": ("arrives", "start"),
    "leaves": ("leaves", "end"),
    "duration": ("duration",),
    "needs_kwh": ("energy", "use"),
}
_NOT_THE_ENERGY = (
    "meter",
    "start",
    "end",
    "leaves",
    "not_energy",
    "output",
    "pv",
    "wind",
    "cost",
    "rating",
    "beside_a_visit",
)
_DURATION = re.compile(r"(?:(\d+) ?d(?:ays?)?,? ?)?(?:(\d+):(\d\d)(?::(\d\d))?)")
_SECONDS_IN = {"h": 3600, "hours": 3600, "min": 60, "minutes": 60, "s": 1, "sec": 1, "seconds": 1}
_MOST_HEADER_MEGABYTES = 1
_MOST_PLAIN_KWH = 1000.0
"""Without a stated unit, a typical visit above this is not in kWh."""


@dataclass(frozen=True)
class VisitRows:
    """The visits as the file shows them. Times have a row for arrivals and one for departures."""

    wall: np.ndarray
    offset: np.ndarray
    needs_kwh: np.ndarray
    places: list[str]
    zone: tzinfo | None
    notes: list[str]
    showing_lines: Callable[[], AbstractContextManager[None]] = nullcontext
    faults: dict[int, str] = field(default_factory=dict)
    """What is wrong with a visit, by its number. A time that could not be read is NaN."""


def read_visits(source: VisitsFile, reader: FileReader) -> VisitRows:
    """Columns are found by their headings, unless the source names them."""
    keys = source.model_dump(include={"file", "decimal", "sheet", "encoding"})
    try:
        table = reader.table(SeriesFile(**keys))
    except InputError as error:
        if NO_TABLE in str(error) and _is_only_a_header(reader, SeriesFile(**keys)):
            empty = np.zeros((2, 0))
            return VisitRows(empty, empty, np.zeros(0), [], None, [f"{source.file} lists no visits."])
        raise
    with table.showing_lines():
        return _read(table, source)


def _read(table: Table, source: VisitsFile) -> VisitRows:
    arrives, leaves = _time_columns(table, source, "arrives"), _time_columns(table, source, "leaves")
    if not arrives:
        raise _no_column(table, "arrives")
    duration = None if leaves else _duration_column(table)
    energy = _energy_column(table, source, {*arrives, *leaves})
    rows, notes = _rows_of_visits(table, source, arrives, energy)
    ends = table.text(leaves[-1] if duration is None else duration, rows)
    is_open = np.array([cell.lower() in NO_VALUE for cell in ends], dtype=bool)
    notes += [f"{table.at(row)} the visit has not ended, and is left out." for row in rows[is_open]]
    rows = rows[~is_open]
    faults: dict[int, str] = {}
    wall, offset, more = _moments(table, rows, arrives, leaves, source.dates, faults)
    if duration is not None:
        wall[1] += _durations_s(table, rows, duration, faults)
    places = [f"{table.source}:{line}" for line in table.lines[rows].tolist()]
    needs_kwh = _energies_kwh(table, rows, energy, source.unit, faults)
    stated = stated_zone(table, arrives)
    if stated.offsets is not None:
        offset = np.where(np.isnan(offset), stated.offsets[rows], offset)
    if stated.unsettled and not source.zone and np.isnan(offset).any():
        raise InputError(
            f"{table.source}: it mentions a clock ({quoted(stated.unsettled)}). "
            "Set zone:, as in UTC or Europe/Berlin."
        )
    return VisitRows(wall, offset, needs_kwh, places, stated.zone, [*notes, *more], table.showing_lines, faults)


def _rows_of_visits(
    table: Table, source: VisitsFile, arrives: list[int], energy: int
) -> tuple[np.ndarray, list[str]]:
    """The rows with a time, and notes on what is left out, unless it is a total or a repeated header."""
    rows = table.rows_where(source.where)
    has_arrival = [any(map(str.isdigit, cell)) for cell in table.text(arrives[0], rows)]
    is_visit = has_arrival | _has_another_date(table, rows, arrives)
    others = [row for row in rows[~is_visit] if not _is_total_or_header(table, row, energy)]
    notes = [left.note(table.source) for left in table.left_out if not left.is_harmless]
    if others:
        notes.append(f"{table.at(others[0])} rows without a time are left out: {len(others):,}, from this one on.")
    return rows[is_visit], notes


def _is_total_or_header(table: Table, row: int, energy: int) -> bool:
    cells = table.row(row)
    first = next(filter(None, cells), "")
    return not first or says(first, "total") or table.cell(row, energy) == table.header[energy]


def _is_only_a_header(reader: FileReader, source: SeriesFile) -> bool:
    data = read_bytes(path := reader.path(source), _MOST_HEADER_MEGABYTES)
    words = fold(decode(data, path, source.encoding or find_encoding(data)))
    return says(words, *_WORDS["arrives"]) and not re.search(r"\d", words)


def _has_another_date(table: Table, rows: np.ndarray, arrives: list[int]) -> np.ndarray:
    """A row with no arrival is a total or a repeated header, unless it has another date."""
    dated = [column for column in range(len(table.header)) if column not in arrives and _holds_dates(table, column)]
    has_date = np.zeros(len(rows), dtype=bool)
    for column in dated:
        has_date |= [is_stamp(cell) for cell in table.text(column, rows)]
    return has_date


def _headed(table: Table, what: str) -> list[int]:
    return [column for column, heading in enumerate(table.header) if says(heading, *_WORDS[what])]


def _holds_dates(table: Table, column: int) -> bool:
    return any(map(is_stamp, table.sampled(column))) or _holds_day_numbers(table, column)


def _holds_day_numbers(table: Table, column: int) -> bool:
    heading = table.header[column]
    is_named = says(heading, "arrives", "leaves", "time") and not find_unit(heading)
    return is_named and not table.is_text(column) and any(from_day_numbers(table.numbers(column)))


def _holds_clocks(table: Table, column: int) -> bool:
    return any(":" in cell and match_clock(cell) for cell in table.sampled(column))


def _time_columns(table: Table, source: VisitsFile, key: str) -> list[int]:
    """One column of stamps, or a date and a time of day. Plugging in and out outrank the charging in between."""
    if names := getattr(source, key):
        columns = [table.column(name) for name in names]
    else:
        columns = [c for c in _headed(table, key) if _holds_dates(table, c) or _holds_clocks(table, c)]
        columns = [c for c in columns if re.search(any_of("plug"), fold(table.header[c]))] or columns
    dates = [column for column in columns if _holds_dates(table, column)]
    clocks = [column for column in columns if column not in dates]
    if len(dates) > 1 or len(clocks) > 1:
        raise _several_columns(table, key, dates if len(dates) > 1 else clocks)
    if clocks and not dates:  # One column of dates serves both ends.
        dates = [column for column in range(len(table.header)) if _holds_dates(table, column)][:1]
    return dates + clocks


def _duration_column(table: Table) -> int:
    if len(columns := _headed(table, "duration")) != 1:
        raise _no_column(table, "leaves")
    return columns[0]


def _energy_column(table: Table, source: VisitsFile, taken: set[int]) -> int:
    if source.needs_kwh:
        return table.column(source.needs_kwh)
    units = {
        column: unit_of_label(heading, "power")
        for column, heading in enumerate(table.header)
        if column not in taken
    }
    named = _headed(table, "needs_kwh")
    columns = [column for column, unit in units.items() if (unit.kind == "energy" if unit else column in named)]
    columns = [
        column
        for column in columns
        if not re.search(any_of("reading"), fold(table.header[column]).replace("total", ""))
    ]
    columns = [column for column in columns if not says(table.header[column], *_NOT_THE_ENERGY)]
    if len(columns) > 1:
        raise _several_columns(table, "needs_kwh", columns)
    if not columns:
        raise _no_column(table, "needs_kwh")
    own = [c for c, unit in units.items() if unit and unit.kind == "energy" and says(table.header[c], "pv", "wind")]
    if own and says(table.header[columns[0]], "imports", "mains"):
        raise InputError(
            f"{table.source}: {quoted(table.header[columns[0]])} and {quoted(table.header[own[0]])} each seem "
            "to be part of a visit's energy. Add a column with their sum, and name it with needs_kwh:."
        )
    return columns[0]


def _no_column(table: Table, key: str) -> InputError:
    return InputError(
        f"{table.source}: found no column for {quoted(key)} among {listed(map(quoted, table.header))}. "
        f"Name it beside file, as in {key}: HEADING."
    )


def _several_columns(table: Table, key: str, columns: list[int]) -> InputError:
    headings = [quoted(table.header[column]) for column in columns]
    return InputError(
        f"{table.source}: {quoted(key)} may be any of {listed(headings)}. "
        f"Name one beside file, as in {key}: {headings[0]}."
    )


def _moments(
    table: Table, rows: np.ndarray, arrives: list[int], leaves: list[int], order: str | None, faults: dict[int, str]
) -> tuple[np.ndarray, np.ndarray, tuple[str, ...]]:
    """Both ends are parsed together, so that either can settle the order of day and month."""
    if not len(rows):
        return np.zeros((2, 0)), np.zeros((2, 0)), ()
    ends = arrives, leaves or arrives

    def at(entry: int) -> str:
        return table.at(rows[entry % len(rows)], ends[entry // len(rows)][0])

    def text_of(column: int) -> np.ndarray:
        is_numbered = _holds_day_numbers(table, column)
        return from_day_numbers(table.numbers(column, rows)) if is_numbered else table.text(column, rows)

    texts = [[text_of(column) for column in columns] for columns in ends]
    cells = np.concatenate([with_clocks(*text) if len(text) == 2 else text[0] for text in texts])
    stamps = parse_stamps(cells, order, at)
    for entry in np.flatnonzero(np.isnan(stamps.wall) | (not stamps.has_year)).tolist():
        fault = f"{at(entry)} {quoted(cells[entry])} is no date and time. Write it as 2025-05-12 18:00."
        if not stamps.has_year:
            raise InputError(fault)
        faults.setdefault(entry % len(rows), fault)
    wall = stamps.wall.reshape(2, -1)
    if leaves and leaves[0] == arrives[0]:
        wall[1] += DAY_S * (wall[1] < wall[0])
    return wall, stamps.offset.reshape(2, -1), stamps.notes


def _durations_s(table: Table, rows: np.ndarray, column: int, faults: dict[int, str]) -> np.ndarray:
    """Hours and minutes, or a number in the unit of its heading."""
    unit_s = next(
        (_SECONDS_IN[word] for word in fold(apart(table.header[column])).split() if word in _SECONDS_IN), 0
    )
    seconds = table.numbers(column, rows) * (unit_s or np.nan)
    for number, cell in enumerate(table.text(column, rows)):
        if clock := _DURATION.fullmatch(cell):
            seconds[number] = np.dot([int(part or 0) for part in clock.groups()], [DAY_S, 3600, 60, 1])
        elif np.isnan(seconds[number]):
            faults.setdefault(
                number,
                f"{table.at(rows[number], column)} {quoted(cell)} is no length of time. "
                "Write it as 13:30, or put (h), (min) or (s) in the heading.",
            )
    return seconds


def _energies_kwh(
    table: Table, rows: np.ndarray, column: int, given: str | None, faults: dict[int, str]
) -> np.ndarray:
    values, cells = table.numbers(column, rows), table.text(column, rows)
    is_valid = values >= 0
    for number in np.flatnonzero(~is_valid).tolist():
        at = table.at(rows[number], column)
        faults.setdefault(number, f"{at} {quoted(cells[number])} is no energy. Give 0 or more.")
    unit = find_unit(given, whole=True) if given else _stated_unit(table, rows, column)
    if unit and unit.kind != "energy":
        raise InputError(
            f"{table.at(None, column)} it is in {unit.name}, but an energy is needed. "
            "Name another column with needs_kwh:, or if the file is mistaken set unit: kWh."
        )
    if not unit and is_valid.any() and (typical := np.median(values[is_valid])) > _MOST_PLAIN_KWH:
        raise InputError(
            f"{table.at(None, column)} it states no unit, and {typical:g} kWh is too much for a car. "
            "Set unit: Wh or unit: kWh."
        )
    return values * (unit.factor if unit else 1.0)


def _stated_unit(table: Table, rows: np.ndarray, column: int) -> Unit | None:
    """The one unit of the heading, the cells and any column of units."""
    symbols = {found[0] for found in map(UNIT_SUFFIX.search, table.text(column, rows)) if found}
    stated = {unit_of_label(table.header[column], "power")} | {unit_of_symbol(text, None) for text in symbols}
    for other in table.text_columns:
        if says(table.header[other], "unit"):
            stated |= {find_unit(text, whole=True) for text in set(table.text(other, rows))}
    if len(stated - {None}) > 1:
        raise InputError(f"{table.at(None, column)} its rows are in different units. Write them all in kWh.")
    return next(iter(stated - {None}), None)
