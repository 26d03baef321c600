"""Finds the meters' series in one table: side by side in columns, or one below the other."""

import re
from dataclasses import dataclass, field

import numpy as np

from cases.errors import InputError, listed, quoted
from cases.files.starter.headings import (
    DIRECTIONS,
    Meaning,
    classify,
    direction,
    directions,
    may_be_energy,
    names_a_load,
    separated,
)
from cases.files.starter.long_table import RowLabels
from cases.reading.keys import SeriesFile
from cases.reading.reader import FileReader
from cases.reading.tables.table import Table
from cases.reading.units import find_unit
from cases.reading.words import fold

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
        self._rows = RowLabels(self.table, self.timeline, self._others)
        self.notes += self._rows.notes

    @property
    def holds_meters(self) -> bool:
        """Whether it is a table for `bill`, and not one of loads and plants for `decide`."""
        if self._rows.is_long:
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
        self._rows.refuse_repeats()
        headings = self._value_headings()
        roles = dict(zip(headings, directions(headings), strict=True))
        directed = [heading for heading in headings if roles[heading]]
        if self._rows.direction is None and directed:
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
        return found if self._rows.meter is None and self._rows.direction is None else self._by_rows(found)

    def _in_column(self, heading: str, role: Meaning | None) -> Channel:
        name = classify(heading).member if role else ""
        column = self.table.headings.unique_name(self.header.index(heading)) if heading else None
        return Channel(name, role, self.source.model_copy(update={"column": column}), heading)

    def _is_value(self, column: int) -> bool:
        heading = self.header[column]
        if column in (self._rows.meter, self._rows.direction):
            return False
        if direction(heading) is None and self._rows.is_serial_number(column):
            return False
        if column in self.table.numeric or not self.table.is_text(column) or find_unit(heading):
            return True
        return direction(heading) is not None and not np.isnan(self.table.numbers(column)).all()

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

    def _by_rows(self, columns: list[Channel]) -> list[Channel]:
        channels = []
        meter, way = self._rows.meter, self._rows.direction
        own_key = ("where", self.table.header[meter]) if meter is not None else ("column",)
        if unknown := [quoted(text) for text, role in self._rows.roles.items() if not role]:
            self.notes.append(f"{self.table.at(None, way)} rows with {listed(unknown)} were not used.")
        for name, rows in self._rows.meters.items():
            where = {own_key[-1]: (name,)} if name else {}
            for channel in columns:
                if way is None:
                    source = channel.source.model_copy(update={"where": self.source.where | where})
                    channels.append(Channel(name, channel.role, source, channel.label, own_key))
                    continue
                for role, texts in self._rows.series_in(rows):
                    picked = self.source.where | where | {self.table.header[way]: texts}
                    source = channel.source.model_copy(update={"where": picked})
                    channels.append(Channel(name, role, source, texts[0], own_key))
        return channels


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
