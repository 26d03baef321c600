"""Finds the columns that tell a long table's rows apart: that of the meters, and that of the directions."""

from functools import cached_property

import numpy as np
import pandas as pd

from cases.errors import InputError
from cases.files.starter.headings import (
    Meaning,
    classify,
    direction,
    directions,
    names_a_meter,
    party,
)
from cases.files.starter.qualifiers import Qualified, qualified
from cases.files.starter.quantities import may_be_energy
from cases.reading.declared import Declared, community_code, declared_in
from cases.reading.tables.table import Table
from cases.reading.times.timeline import Timeline
from cases.schema.case import MOST_MEMBERS

_MOST_REPEATED = 0.1
"""The share of rows with a repeated stamp that clock changes and slips can explain."""
_MOST_DIRECTIONS = 24
"""A column with more distinct texts than this holds something other than a meter's channels."""
_MOST_LONG_COLUMNS = 40
"""A table with more columns has its meters side by side, and is not searched for labels."""
_SERIAL_DIGITS = 6
"""A whole number of this length under a heading such as "meter" is its serial number."""


class RowLabels:
    """The columns `meter` and `direction`, each None if the table has no such column."""

    def __init__(self, table: Table, timeline: Timeline, columns: list[int]) -> None:
        self.table, self._columns = table, columns
        self.notes: list[str] = []
        stamps, stride = timeline.stamps, len(timeline.across) or 1
        moments = stamps.moments[::stride]
        self._dated = ~np.isnan(moments)
        self._stamps = moments
        self._moments = pd.factorize(moments[self._dated])[0]
        self.direction: int | None = None
        self.meter: int | None = None
        self.roles: dict[str, Meaning | None] = {}
        """What each text in the column of directions says."""
        if len(columns) <= _MOST_LONG_COLUMNS:
            self.direction = self._direction_column()
            self.meter = self._meter_column()

    @property
    def is_long(self) -> bool:
        """Whether several series stand one below the other."""
        if self.meter is not None or Meaning.EXPORT in self.roles.values():
            return True
        roles = [role for role in self.roles.values() if role]
        repeats_a_direction = len(set(roles)) < len(roles)
        return self._repeated(by_direction=not repeats_a_direction) > _MOST_REPEATED

    def is_serial_number(self, column: int) -> bool:
        """Whether a column's numbers name a meter."""
        is_named = names_a_meter(self.table.header[column])
        return is_named and all(
            len(text) >= _SERIAL_DIGITS and text.isdigit() for text in self._texts(column) if text
        )

    def refuse_repeats(self) -> None:
        """Raise an error unless the labels tell the rows with one stamp apart."""
        if self._repeated(self.meter) > _MOST_REPEATED:
            raise InputError(
                f"{self.table.source}: many rows have the same time, and it is not clear what tells them apart. "
                'Head the column of meters "meter", write "import" or "export" in a column of directions, '
                "and keep one row for each meter, direction and time."
            )

    @cached_property
    def meters(self) -> dict[str, np.ndarray]:
        """The rows of each meter."""
        if self.meter is None:
            return {"": np.flatnonzero(self._dated)}
        labels, meters = self.table.coded(self.meter), {}
        if len(labels.texts) > MOST_MEMBERS:
            raise InputError(
                f"{self.table.at(None, self.meter)} the limit is {MOST_MEMBERS:,} members. Split the file."
            )
        for name in {text.casefold(): text for text in labels.texts}.values():
            rows = labels.rows(labels.fitting([name]))
            if len(rows := rows[self._dated[rows]]):
                if not name:
                    raise InputError(f"{self.table.at(rows[0], self.meter)} the row names no meter. Fill it in.")
                meters[name] = rows
        return meters

    def series_in(self, rows: np.ndarray) -> list[tuple[Meaning, tuple[str, ...], Qualified]]:
        """For each series in one meter's rows: its direction, the texts that pick it, and what else they say."""
        assert self.direction is not None
        cells = self.table.text(self.direction, rows)
        present = set(cells)
        series: list[tuple[Meaning, tuple[str, ...], Qualified]] = []
        for role in dict.fromkeys(filter(None, self.roles.values())):
            texts = tuple(text for text, own in self.roles.items() if own is role)
            own_texts = [text for text in texts if text in present]
            if len(own_texts) > 1 and self._are_simultaneous(rows[np.isin(cells, own_texts)]):
                series += [(role, (text,), self._qualified[text]) for text in own_texts]
            elif own_texts:  # Rows for the day and rows for the night take turns.
                is_balance = all(self._qualified[text].is_balance for text in own_texts)
                series.append((role, texts, Qualified("", is_balance=is_balance)))
        return series

    @cached_property
    def _qualified(self) -> dict[str, Qualified]:
        return dict(zip(self.roles, qualified(list(self.roles)), strict=True))

    def _are_simultaneous(self, rows: np.ndarray) -> bool:
        return _share_repeated(self._stamps[rows]) > _MOST_REPEATED

    def _texts(self, column: int) -> np.ndarray:
        return self.table.coded(column).texts

    def _direction_column(self) -> int | None:
        """The first column whose cells are directions. One of codes comes before one of words."""
        found: dict[int, dict[str, Meaning | None]] = {}
        for column in self._columns:
            is_filled = self.table.is_text(column) or column in self.table.numeric
            if not is_filled or len(texts := list(self._texts(column))) > _MOST_DIRECTIONS:
                continue
            roles = _directions_of_rows(texts)
            said = [role for role in roles if role]
            known = len(said) + sum(_is_a_code(text) for text, role in zip(texts, roles, strict=True) if not role)
            is_mostly_said = 2 * known > len(texts) or {Meaning.IMPORT, Meaning.EXPORT} <= set(said)
            if said and is_mostly_said and self._is_direction(column, said):
                found[column] = dict(zip(texts, roles, strict=True))
        if not found:
            return None
        column = max(found, key=lambda column: sum(map(_is_a_code, found[column])))
        self.roles = found[column]
        return column

    def _is_direction(self, column: int, said: list[Meaning]) -> bool:
        """Beside columns for import and export, such words describe the member instead."""
        headings = (self.table.header[other] for other in self._columns if other != column)
        if sum(direction(heading) is not None and may_be_energy(heading) for heading in headings) > 1:
            return False
        is_coded = any(map(_is_a_code, self._texts(column)))
        if is_coded or not names_a_meter(self.table.header[column]):
            return True
        return len(set(said)) > 1 and not any(classify(text).member for text in self._texts(column))

    def _repeated(self, meter: int | None = None, by_direction: bool = True) -> float:
        """The share of rows that have the stamp, the direction and the meter of an earlier one."""
        keys = self._moments.astype(np.int64)
        if self.direction is not None and by_direction:
            keys = keys * len(self.roles) + self.table.coded(self.direction).codes[self._dated]
        if meter is not None:
            keys = keys * len(self._texts(meter)) + self.table.coded(meter).codes[self._dated]
        return _share_repeated(keys)

    def _meter_column(self) -> int | None:
        """Of the columns that tell rows with one stamp apart, the one that does so best with the fewest labels."""
        repeated = self._repeated(by_direction=False)
        columns = [column for column in self._columns if column != self.direction]
        named = [column for column in columns if names_a_meter(self.table.header[column])]
        if not named and self._repeated() > _MOST_REPEATED:
            columns = [column for column in columns if column in self.table.text_columns]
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
                if column in named and (column not in self.table.numeric or self.is_serial_number(column))
            ]
            return None
        column = min(ranked)[-1]
        if len(ranked) > 1 or not named:
            self.notes.append(f"{self.table.at(None, column)} it is taken to name the members.")
        return column


def _is_a_code(text: str) -> bool:
    return declared_in(text) != Declared() or bool(community_code(text))


def _share_repeated(keys: np.ndarray) -> float:
    return 1 - len(pd.unique(keys)) / max(1, len(keys))


def _directions_of_rows(cells: list[str]) -> list[Meaning | None]:
    """What each of a column's distinct cells says of its rows' direction."""
    roles = []
    for cell, role in zip(cells, directions(cells), strict=True):
        said = classify(cell)
        is_a_members_load = said.meaning is Meaning.LOAD and bool(said.member)
        is_a_name = party(cell) is not None and any(map(str.isdigit, said.member))  # As "Consumer 7" is.
        roles.append(role if may_be_energy(cell) and not (is_a_members_load or is_a_name) else None)
    return roles
