"""Finds the meters' series in one table: side by side in columns, or one below the other."""

import re
from dataclasses import replace
from functools import cached_property

import numpy as np

from cases.errors import InputError, listed, quoted
from cases.files.starter.channels import Channel
from cases.files.starter.headings import (
    DIRECTIONS,
    Meaning,
    classify,
    direction,
    directions,
    names_a_load,
    party,
    separated,
)
from cases.files.starter.long_table import RowLabels
from cases.files.starter.qualifiers import Part, Qualified, qualified, without_register
from cases.files.starter.quantities import may_be_energy
from cases.reading.declared import BY_FACTOR, OBIS, community_code
from cases.reading.keys import SeriesFile
from cases.reading.reader import FileReader
from cases.reading.tables.table import Table
from cases.reading.units import find_unit
from cases.reading.words import fold, is_word, says

_AS_A_METER = {Meaning.USE: Meaning.IMPORT, Meaning.OUTPUT: Meaning.EXPORT}
_SUFFIX = re.compile(r"[A-Z][A-Z\d]")
"""A channel of NEM12, such as E1 or E2. Those of one direction add up."""
_OTHER_SIGN = re.compile("[%$€£¥°]")


class Layout:
    """How a table holds its series. Each column of numbers is in a channel, or in a note with its reason."""

    def __init__(self, name: str, table: Table, source: SeriesFile, reader: FileReader) -> None:
        self.name, self.table, self.source = name, table, source
        self.header = separated(_with_directions(self.table))
        self.timeline = reader.timeline(self.table, source)
        taken = {*self.timeline.columns, *self.timeline.across}
        self._others = [column for column, name in enumerate(self.table.header) if name and column not in taken]
        self._rows = RowLabels(self.table, self.timeline, self._others)
        self.notes = list(self._rows.notes)

    @property
    def holds_meters(self) -> bool:
        """Whether it is a table for `bill`, and not one of loads and plants for `decide`."""
        if self._rows.is_long or any(self.table.declared(column).meter for column in self._values):
            return True
        headings = [self.header[column] for column in self._energies]
        whose = qualified(headings)
        named: dict[Meaning, set[str]] = {meaning: set() for meaning in Meaning}
        for heading, own in zip(headings, whose, strict=True):
            if meaning := classify(heading).meaning:
                named[meaning].add(fold(own.member))
        if any(map(names_a_load, headings)) or named[Meaning.USE] & named[Meaning.OUTPUT]:
            return False
        has_registers = any(own.part for own in whose)
        if named[Meaning.EXPORT] or named[Meaning.EITHER]:
            return True
        if named[Meaning.IMPORT] and has_registers and not named[Meaning.OUTPUT]:
            return True
        return not named[Meaning.USE] and bool(named[Meaning.IMPORT]) and len(set().union(*named.values())) > 1

    @property
    def has_directions(self) -> bool:
        """Whether any column is declared or headed as imports or exports."""
        return any(role in DIRECTIONS for role in self._roles.values())

    @cached_property
    def channels(self) -> list[Channel]:
        """Every series of energy. A member's name is empty where the table does not give one."""
        self._rows.refuse_repeats()
        used = self._used()
        self._note_unused(used)
        headings = [self.header[column] for column in used]
        found = [self._in_column(column, own) for column, own in zip(used, qualified(headings), strict=True)]
        if not found and self.timeline.across:  # A row per day has its values under times, and under no heading.
            found = [Channel("", None, self.source, "")]
        if self._rows.meter is None and self._rows.direction is None:
            return found
        return self._by_rows(found)

    @cached_property
    def _values(self) -> list[int]:
        """The columns that hold some quantity, and no label."""
        return [column for column in self._others if self._is_value(column)]

    @cached_property
    def _energies(self) -> list[int]:
        """Those of them that may be a flow of energy."""
        return [column for column in self._values if self._other_quantity(column) is None]

    @cached_property
    def _roles(self) -> dict[int, Meaning | None]:
        """The direction of each of these."""
        worded = directions([self.header[column] for column in self._energies])
        roles = dict(zip(self._energies, worded, strict=True))
        for column in self._energies:
            if stated := self.table.declared(column).direction:
                roles[column] = Meaning(stated)
        return roles

    def _is_value(self, column: int) -> bool:
        heading = self.header[column]
        if column in (self._rows.meter, self._rows.direction):
            return False
        if direction(heading) is None and self._rows.is_serial_number(column):
            return False
        if column in self.table.numeric or self._has_other_sign(column):
            return True
        if says(heading, "not_energy"):  # Flags may repeat their values' heading.
            return False
        if not self.table.is_text(column) or find_unit(heading):
            return True
        return direction(heading) is not None and not np.isnan(self.table.numbers(column)).all()

    def _has_other_sign(self, column: int) -> bool:
        """Whether the cells are written as $0.30 or 12%."""
        return self.table.is_text(column) and bool(_OTHER_SIGN.search("".join(self.table.sampled(column))))

    def _other_quantity(self, column: int) -> str | None:
        """What a column holds, if that is no flow of energy through a meter."""
        declared, heading = self.table.declared(column), self.header[column]
        if OBIS.search(heading) and community_code(heading) == BY_FACTOR:
            return None
        if declared.other_quantity or (declared.meter and declared.direction):
            return declared.other_quantity
        if self._has_other_sign(column) or not may_be_energy(heading):
            return "something other than active energy"
        if self._extends_an_energy(heading):
            return "something without a unit, beside the energy"
        return None

    def _extends_an_energy(self, heading: str) -> bool:
        """Beside "Import (kWh)", a column "Import X" without a unit is likely money or a flag, whatever X is."""
        meaning, words = _meaning_and_words(heading)
        if meaning is None or find_unit(heading) or without_register(heading) != heading or OBIS.search(heading):
            return False
        return any(own is meaning and name < words for own, name in self._with_a_unit)

    @cached_property
    def _with_a_unit(self) -> set[tuple[Meaning | None, frozenset[str]]]:
        return {_meaning_and_words(heading) for heading in self.header if find_unit(heading)}

    def _used(self) -> list[int]:
        directed = [column for column, role in self._roles.items() if role]
        if self._rows.direction is None and directed:
            self._refuse_unnamed_imports()
            return directed
        if self.timeline.across:
            return []
        return self._only_values()

    def _refuse_unnamed_imports(self) -> None:
        """Beside nothing but exports, energy under an unknown word is likely what was imported."""
        if not set(self._roles.values()) <= {None, Meaning.EXPORT, Meaning.OUTPUT}:
            return
        for column, role in self._roles.items():
            heading = self.header[column]
            unit = find_unit(heading)
            if role is None and unit and unit.kind == "energy" and not says(heading, "sum", "form"):
                raise InputError(
                    f"{self.table.at(None, column)} it stands beside exports, and its heading gives no direction. "
                    'Put "import" or "export" in the heading, or remove the column.'
                )

    def _only_values(self) -> list[int]:
        """The one column of values, or its registers, where no heading gives a direction. A constant is a label."""
        named = qualified([self.header[column] for column in self._energies])
        if all(own.part and not own.member for own in named):
            return self._energies
        varying = [column for column in self._energies if len(self.table.coded(column).texts) > 1]
        chosen = varying or self._energies
        are_forms_of_one_flow = not any(own.member for own in qualified([self.header[own] for own in chosen]))
        if len(chosen) > 1 and not are_forms_of_one_flow:
            headings = listed(quoted(self.header[column]) for column in chosen)
            raise InputError(
                f"{self.table.source}: it is not clear which of {headings} holds the readings. "
                'Put "import" and "export" in the headings, or remove the other columns.'
            )
        return chosen

    def _note_unused(self, used: list[int]) -> None:
        others = [column for column in self._values if column not in self._roles]
        quantities = listed(dict.fromkeys(map(self._other_quantity, others)))
        undirected = [column for column in self._energies if column not in used]
        for columns, reason in (
            (others, f"They hold {quantities}."),
            (undirected, 'To use one, put "import" or "export" in its heading.'),
        ):
            if columns:
                headings = listed(quoted(self.table.header[column]) for column in columns)
                self.notes.append(f"{self.table.source}: these columns were not used: {headings}. {reason}")

    def _in_column(self, column: int, named: Qualified) -> Channel:
        heading, role, meter = self.header[column], self._roles[column], self.table.declared(column).meter
        source = self.source.model_copy(update={"column": self.table.headings.unique_name(column)})
        if meter:
            part = Part(heading, "channel") if _SUFFIX.fullmatch(self.table.header[column]) else named.part
            return Channel(meter, role, source, self.table.header[column], meter=meter, part=part)
        member = named.member if role else ""
        return Channel(member, role, source, heading, part=named.part, is_balance=named.is_balance)

    def _by_rows(self, columns: list[Channel]) -> list[Channel]:
        """The series that these columns hold for each meter."""
        meter, way = self._rows.meter, self._rows.direction
        own_key = ("where", self.table.header[meter]) if meter is not None else ("column",)
        if unknown := [quoted(text) for text, role in self._rows.roles.items() if not role]:
            self.notes.append(
                f"{self.table.at(None, way)} rows with {listed(unknown)} were not used. "
                "They are not known to be a meter's imports or exports."
            )
        channels = []
        for name, rows in self._rows.meters.items():
            where = self.source.where | ({own_key[-1]: (name,)} if name else {})
            for column in columns:
                source = column.source.model_copy(update={"where": where})
                part = column.part and replace(column.part, may_be_a_member=False)
                own = replace(column, member=name, meter=name, source=source, own_key=own_key, part=part)
                if way is None:
                    channels.append(replace(own, role=own.role or party(name)))
                else:
                    channels += self._by_direction(own, rows, self.table.header[way])
        return channels

    def _by_direction(self, channel: Channel, rows: np.ndarray, heading: str) -> list[Channel]:
        """The series in one meter's rows, which the column with this heading tells apart."""
        channels = []
        for role, texts, named in self._rows.series_in(rows):
            source = channel.source.model_copy(update={"where": channel.source.where | {heading: texts}})
            part = replace(named.part, may_be_a_member=False) if named.part else channel.part
            channels.append(
                replace(channel, role=role, source=source, label=texts[0], part=part, is_balance=named.is_balance)
            )
        return channels


def _meaning_and_words(heading: str) -> tuple[Meaning | None, frozenset[str]]:
    return direction(heading), frozenset(fold(classify(heading).member).split())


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
    said = [text for text in table.headings.over(column) if classify(text).meaning and _names_nobody(text)]
    return next(filter(direction, said), said[0]) if said else ""


def _names_nobody(text: str) -> bool:
    member = classify(text).member
    return not member or is_word(member, "producer") or is_word(member, "consumer")
