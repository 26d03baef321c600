"""Finds each member's load and plants among the columns of a table for `decide`."""

import re
from dataclasses import dataclass, field, replace

from cases.errors import InputError, listed, quoted
from cases.files.starter.headings import (
    DIRECTIONS,
    Heading,
    Meaning,
    bare_name,
    classify,
    interpretations,
    separated,
)
from cases.files.starter.qualifiers import Part, qualified, without_register
from cases.files.starter.quantities import may_be_energy
from cases.reading.tables.headings import by_position
from cases.reading.tables.numbers import NO_VALUE
from cases.reading.tables.table import Table
from cases.reading.times.timeline import Timeline
from cases.reading.values.column import value_columns
from cases.reading.words import says

LOAD, PV, WIND = "load", "pv", "wind"
_CONSUMED = (Meaning.USE, Meaning.LOAD)
_NAMELESS = "site"


@dataclass
class Columns:
    """What each column of a table is taken for."""

    members: dict[str, dict[str, tuple[str, ...]]] = field(default_factory=dict)
    """Each member's headings, by `LOAD`, `PV` and `WIND`. Several headings are registers that add up."""
    guessed: list[str] = field(default_factory=list)
    """Taken for loads, though their headings leave that open."""
    unused: list[str] = field(default_factory=list)
    empty: list[str] = field(default_factory=list)
    parts: dict[str, Part | None] = field(default_factory=dict)
    """The register that each heading stands for, if any."""

    def add(self, name: str, kind: str, heading: str) -> None:
        """Give a column to the member of this name, unless it has one of the kind that is no other register."""
        name = next((known for known in self.members if _key(known) == _key(name)), name)
        own = self.members.setdefault(name, {})
        earlier = own.get(kind, ())
        if self._are_registers([*earlier, heading]) or not earlier:
            own[kind] = (*earlier, heading)
        elif self.parts[earlier[0]] and not self.parts[heading]:  # The whole outranks its registers.
            own[kind] = (heading,)
            self.unused += earlier
        else:
            self.unused.append(heading)

    def _are_registers(self, headings: list[str]) -> bool:
        parts = {part for heading in headings if (part := self.parts[heading])}
        return len(parts) == len(headings) and len({part.division for part in parts}) == 1

    @property
    def notes(self) -> list[str]:
        """On every column that is left out or guessed."""
        notes = []
        if self.unused:
            notes.append(f"These columns were not used: {listed(map(quoted, self.unused))}.")
        if self.empty:
            notes.append(
                "These columns have no values, so they are left out: "
                f"{listed(map(quoted, self.empty), len(self.empty))}. "
                "A member with nothing else is not in the case, and one with a plant has no load. "
                "Fill them in, and run new again."
            )
        return notes


def find_columns(table: Table, timeline: Timeline, file: str) -> Columns:
    """The members of a table, and the columns that belong to none."""
    valued = [column for column in value_columns(table, timeline) if not _is_a_label(table, column)]
    energy = [column for column in valued if may_be_energy(table.header[column])]
    if not energy:
        what = "power or energy" if valued else "numbers"
        raise InputError(f"{file}: found no columns of {what}. Give each member a column such as farm_load_kw.")
    headings = [table.headings.unique_name(column) for column in energy]
    texts = _without_remarks(separated([table.header[column] for column in energy]))
    columns = _assign(dict(zip(headings, texts, strict=True)))

    taken = {*energy, *timeline.columns}
    for column, heading in enumerate(table.header):
        if column in taken or heading in ("", by_position(column)):
            continue
        if _is_empty(table, column):
            columns.empty.append(heading)
        else:
            columns.unused.append(heading)
    return columns


def _key(name: str) -> str:
    """What tells members apart: neither letter case, nor an underscore in place of a space."""
    return name.casefold().replace("_", " ")


def _is_a_label(table: Table, column: int) -> bool:
    """The same long number in every row is that of a meter or a product."""
    cells = set(table.sampled(column))
    return len(cells) == 1 and bool(re.fullmatch(r"\d{8,}", cells.pop()))


def _is_empty(table: Table, column: int) -> bool:
    return all(text.lower() in NO_VALUE for text in table.coded(column).texts)


def _without_remarks(headings: list[str]) -> list[str]:
    """Brackets are remarks, as in "farm PV (modelled)", unless they give a meaning or tell columns apart."""
    stems = []
    for heading in headings:
        stem = re.split(r" ?[(\[（［]", heading)[0]
        says_the_same = classify(stem).meaning is classify(heading).meaning
        stems.append(stem if stem and says_the_same else heading)
    return stems if len(set(stems)) == len(set(headings)) else headings


def _assign(texts: dict[str, str]) -> Columns:
    """`texts` has the words to go by for each column's heading."""
    parts = {}
    for (heading, text), own in zip(dict(texts).items(), qualified(list(texts.values())), strict=True):
        parts[heading] = own.part if own.part and not own.part.may_be_a_member else None
        texts[heading] = without_register(text) if parts[heading] else text
    loads = [found for text in texts.values() for found in interpretations(text) if found.meaning in _CONSUMED]
    consumers = {_key(found.rest) for found in loads}
    understood = {heading: found for heading, text in texts.items() if (found := _load_or_plant(text, consumers))}
    owners = {_key(found.rest) for found in understood.values()}
    for heading, text in texts.items():  # Beside its plant, a member's import is all that tells its load.
        said = classify(text)
        if said.meaning is Meaning.IMPORT and _key(said.rest) in owners - consumers:
            understood[heading] = replace(said, meaning=Meaning.USE)
    others = {heading: classify(text) for heading, text in texts.items() if heading not in understood}
    # Loads may go by their members' bare names, as in "farm, mill" or "farm, mill, farm PV".
    has_bare_owner = any(found.meaning is None and _key(found.rest) in owners for found in others.values())
    others_are_loads = not understood or (has_bare_owner and not loads)

    # Headings that name nobody are those of one site, which keeps a word that they share, as in "total load".
    fillers = {found.identifier or _NAMELESS for found in understood.values() if not found.member}
    site = fillers.pop() if len(fillers) == 1 else _NAMELESS

    columns = Columns(parts=parts)
    for heading, text in texts.items():
        if found := understood.get(heading):
            columns.add(found.identifier if found.member else site, _kind(found), heading)
            says_more = classify(text).meaning in (*DIRECTIONS, Meaning.BOTH) or says(
                heading, "not_energy", "money"
            )
            is_guess = found.meaning in _CONSUMED and says_more
        elif others_are_loads:
            name = _name_for_a_guess(heading, text, list(texts.values()))
            if parts[heading]:
                name = bare_name(text) or _NAMELESS
            columns.add(name, LOAD, heading)
            is_guess = True
        else:
            columns.unused.append(heading)
            is_guess = False
        if is_guess and heading not in columns.unused:
            columns.guessed.append(heading)
    return columns


def _name_for_a_guess(heading: str, text: str, texts: list[str]) -> str:
    """The heading without its unit; a column's position where that would not tell it from another."""
    if texts.count(text) > 1:
        return heading
    return bare_name(text) or heading


def _load_or_plant(text: str, consumers: set[str]) -> Heading | None:
    """In a table of loads, other words may be part of a name, as in "Surplus Store load" and "Surplus Store PV"."""
    ways = interpretations(text)
    plant = next((found for found in ways if found.meaning is Meaning.OUTPUT), None)
    if plant and (plant is ways[0] or (plant.member and _key(plant.rest) in consumers)):
        return plant
    load = next((found for found in ways if found.meaning in _CONSUMED), None)
    if load is None and ways[0].meaning is Meaning.NET:
        return plant
    return load


def _kind(found: Heading) -> str:
    if found.meaning in _CONSUMED:
        return LOAD
    return WIND if found.is_wind else PV
