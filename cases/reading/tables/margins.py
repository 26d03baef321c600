"""What a table's title rows and footer say."""

import re
from dataclasses import dataclass
from functools import cached_property

from cases.reading.tables.headings import Headings
from cases.reading.units import units_in
from cases.reading.words import any_of, fold

_MOST_ROWS = 600
_MOST_CELLS_OF_A_TITLE = 40


@dataclass(frozen=True)
class Margins:
    """The rows around a table's data, with those of its header."""

    rows: list[list[str]]
    headings: Headings

    @cached_property
    def titles(self) -> list[list[str]]:
        """The rows that are not the headings themselves."""
        names = {fold(name) for name in self.headings.names}

        def is_header(row: list[str]) -> bool:
            cells = [fold(cell) for cell in row if cell]
            return len(cells) > 1 and all(any(cell in name for name in names if name) for cell in cells[:3])

        return [row[:_MOST_CELLS_OF_A_TITLE] for row in self.rows[:_MOST_ROWS] if not is_header(row)]

    @cached_property
    def labels(self) -> dict[str, str]:
        """What is said for each label: after a colon, in the next cell, or below it."""
        labels: dict[str, str] = {}
        for row, below in zip(self.titles, [*self.titles[1:], []], strict=False):
            is_pair = sum(map(bool, row)) <= 2
            for column, cell in enumerate(row):
                name, *rest = re.split("[:=]", cell, maxsplit=1)
                ends_with_colon = cell.rstrip().endswith(":")
                beside = row[column + 1 : column + 2] if is_pair or ends_with_colon else below[column : column + 1]
                labels.setdefault(fold(name), "".join(rest).strip() or "".join(beside))
        return labels

    @cached_property
    def units(self) -> frozenset[str]:
        """The names of the units that the titles mention."""
        return frozenset(unit.name for row in self.titles for unit in units_in(" ".join(row)))

    def within(self, columns: range, headings: Headings) -> "Margins":
        """Those of one of several tables side by side: each keeps its own part of a row that the header groups."""
        rows = (row[columns.start : columns.stop] if row in self.headings.others else row for row in self.rows)
        return Margins([row for row in rows if any(row)], headings)

    def label(self, meaning: str) -> str:
        """What is said for the first label with this meaning; empty if there is none."""
        return next((said for name, said in self.labels.items() if re.fullmatch(any_of(meaning), name)), "")

    @cached_property
    def phrases(self) -> list[str]:
        """The titles, cut where one statement ends. A label stays with its value."""
        phrases: list[str] = []
        for row in self.titles:
            cells = list(filter(None, row))
            is_grouping = any(row[1:]) and row in self.headings.others and len(self.headings.names) > 2
            if is_grouping:
                continue
            is_label_and_value = len(cells) == 2 and not row[0].startswith("#")
            for text in [" ".join(cells)] if is_label_and_value else cells:
                phrases += [part.strip(" #") for part in re.split(r"[,;] |\| ?|\. (?=[A-Z])", text)]
        return phrases
