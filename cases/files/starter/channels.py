"""Finds the meters' series in one table: side by side in columns, or one below the other."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cases.errors import InputError, listed, quoted
from cases.files.starter.headings import (
    DIRECTIONS,
    Meaning,
    classify,
    direction,
    directions,
    may_be_energy,
    names_a_load,
    names_a_meter,
    separated,
)
from cases.reading.keys import SeriesFile
from cases.reading.reader import FileReader
from cases.reading.tables.table import Table
from cases.reading.units import find_unit
from cases.reading.words import fold
from cases.schema.case import MOST_MEMBERS

_MOST_REPEATED = 0.1
"""The share of rows with a repeated stamp that clock changes and slips can explain."""
_MOST_DIRECTIONS = 24
_MOST_LONG_COLUMNS = 40
_SERIAL_DIGITS = 6
_AS_A_METER = {Meaning.USE: Meaning.IMPORT, Meaning.OUTPUT: Meaning.EXPORT}
_REGISTER = re.compile(
    r"(tariff? ?|[tlf])[123]|[hn]t|day|night|dag|nacht|hp|hc|(off ?)?peak|(laag|hoog|dal|normaal) ?tarief"
)


@dataclass(frozen=True)
class Channel:
    """One series of one member."""

    member: str
    role: Meaning | None
    source: SeriesFile
    label: str
    """The words that gave its role."""
    own_key: tuple[str, ...] = ("column",)
    """The key of `source` that tells it from the same series of other members."""


@dataclass
class Layout:
    """How a table holds its series."""

    source: SeriesFile
    reader: FileReader
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.table = self.reader.table(self.source)
        self.header = separated(_with_directions(self.table))
        self.timeline = self.reader.timeline(self.table, self.source)
        taken = {*self.timeline.columns, *self.timeline.across}
        self._others = [column for column, name in enumerate(self.table.header) if name and column not in taken]
        stamps, stride = self.timeline.stamps, len(self.timeline.across) or 1
        moments = (stamps.wall - np.nan_to_num(stamps.offset))[::stride]
        self._dated = ~np.isnan(moments)
        self._moments = pd.factorize(moments[self._dated])[0]
        self._direction = self._meter = None
        self._roles: list[Meaning | None] = []
        if len(self._others) <= _MOST_LONG_COLUMNS:
            self._direction = self._direction_column()
            self._meter = self._meter_column()

    @property
    def holds_meters(self) -> bool:
        """Whether it is a table for `bill`, and not one of loads and plants for `decide`."""
        if self._meter is not None or Meaning.EXPORT in self._roles or self._repeated() > _MOST_REPEATED:
            return True
        headings = self._value_headings()
        named: dict[Meaning, set[str]] = {meaning: set() for meaning in Meaning}
        for found in map(classify, headings):
            if found.meaning:
                named[found.meaning].add(fold(found.member))
        if any(map(names_a_load, headings)) or named[Meaning.USE] & named[Meaning.OUTPUT]:
            return False
        if named[Meaning.EXPORT] or named[Meaning.EITHER]:
            return True
        return not named[Meaning.USE] and bool(named[Meaning.IMPORT]) and len(set().union(*named.values())) > 1

    @property
    def has_directions(self) -> bool:
        """Whether any heading speaks of imports or exports."""
        return any(direction(heading) in DIRECTIONS for heading in self._value_headings())

    def channels(self) -> list[Channel]:
        """Every series of energy. A member's name is empty where the table does not give one."""
        self._refuse_repeats()
        headings = self._value_headings()
        roles = dict(zip(headings, directions(headings), strict=True))
        directed = [heading for heading in headings if roles[heading]]
        if self._direction is None and directed:
            used = directed
        elif self.timeline.across:
            used = []
        else:
            used = self._only_values(headings)
        values = [self.header[column] for column in self._others if self._is_value(column)]
        if unused := [heading for heading in values if heading not in used]:
            self.notes.append(f"{self.table.source}: these columns were not used: {listed(map(quoted, unused))}.")
        if len(sheets := list(self.reader.tables(self.source))) > 1 and self.source.sheet is None:
            self.notes.append(f"{self.source.file}: only the first of the sheets {listed(sheets)} was used.")
        found = [self._in_column(heading, roles[heading]) for heading in used]
        if not found and self.timeline.across:  # A row per day has its values under times, and under no heading.
            found = [self._in_column("", None)]
        if len(found) > 1 and all(_REGISTER.fullmatch(fold(channel.member)) for channel in found):
            raise InputError(
                f"{self.table.source}: {listed(map(quoted, used))} look like the registers of one meter. "
                "Add them up to one column for each direction, or put a member's name in each heading."
            )
        return found if self._meter is None and self._direction is None else self._by_rows(found)

    def _in_column(self, heading: str, role: Meaning | None) -> Channel:
        name = classify(heading).member if role else ""
        column = self.table.headings.unique_name(self.header.index(heading)) if heading else None
        return Channel(name, role, self.source.model_copy(update={"column": column}), heading)

    def _is_value(self, column: int) -> bool:
        heading = self.header[column]
        if column in (self._meter, self._direction):
            return False
        if direction(heading) is None and self._is_serial_number(column):
            return False
        if column in self.table.numeric or not self.table.is_text(column) or find_unit(heading):
            return True
        return direction(heading) is not None and not np.isnan(self.table.numbers(column)).all()

    def _is_label(self, column: int) -> bool:
        return column not in self.table.numeric or self._is_serial_number(column)

    def _is_serial_number(self, column: int) -> bool:
        is_named = names_a_meter(self.table.header[column])
        return is_named and all(
            len(text) >= _SERIAL_DIGITS and text.isdigit() for text in self._texts(column) if text
        )

    def _value_headings(self) -> list[str]:
        headings = (self.header[column] for column in self._others if self._is_value(column))
        return [heading for heading in headings if may_be_energy(heading)]

    def _only_values(self, headings: list[str]) -> list[str]:
        """The one column of values, where the headings give no direction. A column that never varies is a label."""
        varying = [heading for heading in headings if len(self._texts(self.header.index(heading))) > 1]
        if len(chosen := varying or headings) > 1:
            raise InputError(
                f"{self.table.source}: it is not clear which of {listed(map(quoted, chosen))} holds the readings. "
                'Put "import" and "export" in the headings, or remove the other columns.'
            )
        return chosen

    def _texts(self, column: int) -> np.ndarray:
        return self.table.coded(column).texts

    def _direction_column(self) -> int | None:
        for column in self._others:
            if self.table.is_text(column) or column in self.table.numeric:
                texts = self._texts(column)
                roles = _directions_of_rows(list(texts)) if len(texts) <= _MOST_DIRECTIONS else []
                said = [role for role in roles if role]
                is_mostly_said = 2 * len(said) > len(texts) or {Meaning.IMPORT, Meaning.EXPORT} <= set(said)
                if is_mostly_said and self._is_direction(column, said):
                    self._roles = roles
                    return column
        return None

    def _is_direction(self, column: int, said: list[Meaning]) -> bool:
        """Beside columns for import and export, such words describe the member instead."""
        headings = (self.table.header[other] for other in self._others if other != column)
        if sum(direction(heading) is not None and may_be_energy(heading) for heading in headings) > 1:
            return False
        return not names_a_meter(self.table.header[column]) or (len(set(said)) > 1 and all(self._is_bare(column)))

    def _is_bare(self, column: int) -> list[bool]:
        return [not classify(text).member for text in self._texts(column)]

    def _repeated(self, meter: int | None = None, by_direction: bool = True) -> float:
        """The share of rows that have the stamp, the direction and the meter of an earlier one."""
        keys = self._moments.astype(np.int64)
        if self._direction is not None and by_direction:
            kinds = [
                _MOST_DIRECTIONS + list(Meaning).index(role) if role else n for n, role in enumerate(self._roles)
            ]
            keys = (
                keys * 2 * _MOST_DIRECTIONS + np.array(kinds)[self.table.coded(self._direction).codes[self._dated]]
            )
        if meter is not None:
            keys = keys * len(self._texts(meter)) + self.table.coded(meter).codes[self._dated]
        return 1 - len(pd.unique(keys)) / max(1, len(keys))

    def _meter_column(self) -> int | None:
        """Of the columns that tell rows with one stamp apart, the one that does so best with the fewest labels."""
        repeated = self._repeated(by_direction=False)
        columns = [column for column in self._others if column != self._direction]
        named = [column for column in columns if names_a_meter(self.table.header[column])]
        if not named and self._repeated() > _MOST_REPEATED:
            columns = [
                column for column in columns if self.table.is_text(column) and column not in self.table.numeric
            ]
        else:
            columns = named
        columns = [column for column in columns if 1 < len(self._texts(column)) <= len(self._moments) / 2]
        ranked = [
            (self._repeated(column), len(self._texts(column)), column in self.table.numeric, column)
            for column in columns
            if self._repeated(column, by_direction=False) < repeated
        ]
        if not ranked:
            self.notes += [
                f"{self.table.at(None, column)} its meters follow each other, and are taken as one member's."
                for column in columns
                if column in named and self._is_label(column)
            ]
            return None
        column = min(ranked)[-1]
        if len(ranked) > 1 or not named:
            self.notes.append(f"{self.table.at(None, column)} it is taken to name the members.")
        return column

    def _refuse_repeats(self) -> None:
        if self._repeated(self._meter) > _MOST_REPEATED:
            raise InputError(
                f"{self.table.source}: many rows have the same time, and it is not clear what tells them apart. "
                'Head the column of meters "meter", write "import" or "export" in a column of directions, '
                "and keep one row for each meter, direction and time."
            )

    def _by_rows(self, columns: list[Channel]) -> list[Channel]:
        by_role = self._directions()
        channels = []
        own_key = ("where", self.table.header[self._meter]) if self._meter is not None else ("column",)
        for name, rows in self._meters().items():
            where = {own_key[-1]: (name,)} if name else {}
            for channel in columns:
                if self._direction is None:
                    source = channel.source.model_copy(update={"where": self.source.where | where})
                    channels.append(Channel(name, channel.role, source, channel.label, own_key))
                    continue
                present = set(self.table.text(self._direction, rows))
                for role, texts in by_role.items():
                    if present.intersection(texts):
                        picked = self.source.where | where | {self.table.header[self._direction]: texts}
                        source = channel.source.model_copy(update={"where": picked})
                        channels.append(Channel(name, role, source, texts[0], own_key))
        return channels

    def _directions(self) -> dict[Meaning, tuple[str, ...]]:
        by_role: dict[Meaning, tuple[str, ...]] = {}
        if self._direction is not None:
            said = dict(zip(self._texts(self._direction), self._roles, strict=True))
            for text, role in said.items():
                if role:
                    by_role[role] = (*by_role.get(role, ()), text)
            if unknown := [quoted(text) for text, role in said.items() if not role]:
                self.notes.append(
                    f"{self.table.at(None, self._direction)} rows with {listed(unknown)} were not used."
                )
        return by_role

    def _meters(self) -> dict[str, np.ndarray]:
        """The rows of each meter."""
        if self._meter is None:
            return {"": np.flatnonzero(self._dated)}
        labels, meters = self.table.coded(self._meter), {}
        if len(labels.texts) > MOST_MEMBERS:
            raise InputError(
                f"{self.table.at(None, self._meter)} the limit is {MOST_MEMBERS:,} members. Split the file."
            )
        for name in {text.casefold(): text for text in labels.texts}.values():
            rows = labels.rows(labels.fitting([name]))
            if len(rows := rows[self._dated[rows]]):
                if not name:
                    raise InputError(f"{self.table.at(rows[0], self._meter)} the row names no meter. Fill it in.")
                meters[name] = rows
        return meters


def _directions_of_rows(cells: list[str]) -> list[Meaning | None]:
    """What each of a column's distinct cells says of its rows' direction."""
    roles = []
    for cell, role in zip(cells, directions(cells), strict=True):
        is_a_members_load = classify(cell).meaning is Meaning.LOAD and bool(classify(cell).member)
        roles.append(role if may_be_energy(cell) and not is_a_members_load else None)
    return roles


def _with_directions(table: Table) -> list[str]:
    """Each heading, with the direction that another row of the header gives it, if it has none itself."""
    above = [_said_above(table, column) for column in range(len(table.header))]
    return [
        f"{name} {_AS_A_METER.get(role, role).value}" if role else name
        for name, role in zip(table.header, directions(above), strict=True)
    ]


def _said_above(table: Table, column: int) -> str:
    """The nearest cell over a column's heading that has a meaning and names nobody; or nothing."""
    if column not in table.numeric or direction(table.header[column]):
        return ""
    said = [text for text in table.headings.over(column) if classify(text).meaning and not classify(text).member]
    return next(filter(direction, said), said[0]) if said else ""


def layouts_of(source: SeriesFile, reader: FileReader) -> list[Layout]:
    """One for each table or channel of a file. Of a workbook's sheets, the first."""
    tables = reader.tables(source)
    if source.sheet or len(tables) == 1 or all(table.is_worksheet for table in tables.values()):
        return [Layout(source, reader)]
    return [Layout(source.model_copy(update={"sheet": name}), reader) for name in tables]
