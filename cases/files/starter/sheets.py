"""Which of a file's sheets, tables and channels are read. Each of the others is named in a note."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np

from cases.errors import InputError, listed, quoted
from cases.files.starter.channels import Channel
from cases.files.starter.headings import Meaning, direction, interpretations, party
from cases.files.starter.layout import Layout
from cases.reading.choice import ranked
from cases.reading.keys import SeriesFile
from cases.reading.reader import FileReader
from cases.reading.tables.finding import tables_on
from cases.reading.tables.table import Table
from cases.reading.times.stamps import DAY_S


class MeterFile:
    """The tables of one file that may hold readings."""

    def __init__(self, source: SeriesFile, reader: FileReader) -> None:
        self.source = source
        self._notes: list[str] = []
        self.layouts: list[Layout] = []
        tables, meters = reader.tables(source), reader.meters(source)
        if len(tables) == 1 and source.sheet is None:
            self.layouts = [Layout(name, table, source, reader) for name, table in tables.items()]
            return
        for meter, channels in meters.items():
            if source.sheet in (None, meter):
                own = source.model_copy(update={"sheet": meter})
                self.layouts += [Layout(name, table, own, reader) for name, table in channels.items()]
        taken = {part for layout in self.layouts for part in layout.table.parts}
        if source.sheet is None:
            readings = self._readings({name: table for name, table in tables.items() if table not in taken})
        else:
            readings = {} if taken else tables_on(tables, reader.path(source), source.sheet)
        for name, table in readings.items():
            is_joined = len(table.parts) > 1  # Its name would pick only the first of its sheets.
            own = source if is_joined else source.model_copy(update={"sheet": name})
            self.layouts.append(Layout(name, table, own, reader))

    def _readings(self, tables: dict[str, Table]) -> dict[str, Table]:
        """Without summaries and hidden sheets, unless there is nothing else."""
        ranks = ranked(tables, self.source.dates)
        if not ranks.readings:
            return ranks.hidden
        self._note_unused(list(ranks.summaries), "sum up the readings")
        self._note_unused(list(ranks.hidden), "are hidden")
        return ranks.readings

    @property
    def notes(self) -> list[str]:
        """On all that the file holds and that no channel uses."""
        return self._notes + [note for layout in self.layouts for note in layout.notes]

    @property
    def holds_meters(self) -> bool:
        """Whether it is a file for `bill`, and not one of loads and plants for `decide`."""
        are_worksheets = all(layout.table.is_worksheet for layout in self.layouts)
        if len(self.layouts) > 1 and not are_worksheets:
            return True
        names = {direction(layout.name) for layout in self.layouts}
        return self.layouts[0].holds_meters or (len(self.layouts) > 1 and Meaning.EXPORT in names)

    def keep_first(self) -> SeriesFile:
        """The source of the one table that a case for `decide` is made of."""
        self._note_unused([layout.name for layout in self.layouts[1:]], "come after the first")
        return self.layouts[0].source

    def keep_readings(self) -> None:
        """Pass over the tables that have only dates and no direction, such as a list of members."""
        kept = [layout for layout in self.layouts if _has_times(layout) or layout.has_directions]
        if kept:
            names = [layout.name for layout in self.layouts if layout not in kept]
            self._note_unused(names, "have dates without times")
        self.layouts = kept

    def channels(self, stem: str = "") -> list[Channel]:
        """The series of all its tables. `stem` is a name of the file that may tell their direction."""
        found = {layout: _directed(layout, stem) for layout in self.layouts}
        if len(found) > 1:
            found = {layout: [_with_meter(channel, layout) for channel in own] for layout, own in found.items()}
        worksheets = [layout for layout, own in found.items() if own and layout.table.is_worksheet]
        if any(channel.role for layout in worksheets for channel in found[layout]):
            undirected = [layout for layout in worksheets if not any(channel.role for channel in found[layout])]
            self._pass_over(undirected, found, "give no direction")
        for first, second in combinations(worksheets, 2):
            if first in found and second in found and self._repeats(first, second, found):
                self._pass_over([second], found, f"repeat members of {quoted(first.name)}")
        self.layouts = list(found)
        return [channel for own in found.values() for channel in own]

    def _repeats(self, first: Layout, second: Layout, found: dict[Layout, list[Channel]]) -> bool:
        """Whether a sheet is another version of an earlier one. One that may be more readings is refused."""
        flows = [{(channel.member.casefold(), channel.role) for channel in found[own]} for own in (first, second)]
        common = flows[0] & flows[1]
        if not common:
            return False
        starts = {np.nanmin(layout.timeline.stamps.wall) // DAY_S for layout in (first, second)}
        if len(starts) == 1 and flows[1] <= flows[0] and all(member for member, _ in common):
            return True
        raise InputError(
            f"{self.source.file}: the sheets {quoted(first.name)} and {quoted(second.name)} have "
            "the same kind of readings. Pass --sheet to use one. If each is a member's, save each as a file in one "
            "folder, and pass that to --from."
        )

    def _pass_over(self, layouts: list[Layout], found: dict[Layout, list[Channel]], reason: str) -> None:
        self._note_unused([layout.name for layout in layouts], reason)
        for layout in layouts:
            del found[layout]

    def _note_unused(self, names: list[str], reason: str) -> None:
        if names:
            self._notes.append(
                f"{self.source.file}: these sheets {reason}, so they were not used: {listed(map(quoted, names))}. "
                "To use one, pass --sheet."
            )


def _has_times(layout: Layout) -> bool:
    return bool(np.any(np.nan_to_num(layout.timeline.stamps.wall) % DAY_S))


def _with_meter(channel: Channel, layout: Layout) -> Channel:
    """Where a file has several tables, the title rows of each may say whose it is."""
    meter = layout.table.margins.label("meter")
    return replace(channel, member=meter, meter=meter) if meter and not channel.member else channel


def _directed(layout: Layout, stem: str) -> list[Channel]:
    """A heading such as "Value" leaves the direction to the title rows, the sheet's name or the file's."""
    channels, margins = layout.channels, layout.table.margins
    if len({channel.member for channel in channels}) != 1:
        return channels
    sheet = layout.name if layout.table.is_worksheet and layout.source.sheet else ""
    parties = {role: text for text in [*margins.phrases, sheet, stem] if (role := party(text))}
    roles = {channel.role for channel in channels}
    if roles == {Meaning.USE} and set(parties) == {Meaning.EXPORT}:
        raise InputError(
            f"{layout.table.source}: {quoted(channels[0].label)} speaks of consumption, but "
            f'{quoted(parties[Meaning.EXPORT])} of a producer. Head the column "import" or "export".'
        )
    if roles != {None}:
        return channels
    titles = _said([text for text in margins.phrases if _tells_one_direction(text)])
    for said in (_said(list(margins.labels.values())), _said([sheet]), _said([stem]), titles):
        if len(said) == 1:
            ((role, text),) = said.items()
            return [
                replace(channel, role=role, label=channel.label if channel.part else text) for channel in channels
            ]
    return channels


def _tells_one_direction(title: str) -> bool:
    """Not so "Data export", which is said of any download, nor a title with words for both directions."""
    meanings = {found.meaning for found in interpretations(title)} - {Meaning.LOAD}
    return len(meanings) == 1 and not re.search("(?i)export|import", title)


def _said(texts: list[str]) -> dict[Meaning, str]:
    return {role: text for text in texts if (role := direction(text))}
