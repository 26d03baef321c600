"""The lines around a table that each describe one of its columns, as "P: PV system power (W)" does."""

import re
from weakref import WeakKeyDictionary

from cases.reading.tables.table import Table
from cases.reading.words import any_of, fold

_NUMBERING = re.compile(r"(?i)[\s#*/!-]*(?:(?:col(?:umn|\.)? ?(?P<position>\d+)[.):= ]|\d+[.):])[\s,]*)?")
_END_OF_A_NAME = re.compile(rf"[:=,;\t]|\. | [-–—] | ?[(\[]|  | {any_of('in')} ")
_LONGEST_NAME = 100
_LEGENDS: WeakKeyDictionary[Table, dict[str, list[str]]] = WeakKeyDictionary()


def legend_of(table: Table) -> dict[str, list[str]]:
    """By the folded heading of a column, what the lines that begin with it or with its position go on to say."""
    if table not in _LEGENDS:
        _LEGENDS[table] = _read(table)
    return _LEGENDS[table]


def _read(table: Table) -> dict[str, list[str]]:
    headings = [fold(heading) for heading in table.header]
    known = set(headings) - {""}
    legend: dict[str, list[str]] = {}
    for row in table.margins.titles:
        line = ", ".join(filter(None, row))
        numbering = _NUMBERING.match(line)
        assert numbering is not None  # All of its parts are optional.
        text = line[numbering.end() :]
        ends = [end.start() for end in _END_OF_A_NAME.finditer(text[:_LONGEST_NAME])]
        fitting = [end for end in ends if fold(text[:end]) in known]
        position = int(numbering["position"] or 0)
        if fitting:
            legend.setdefault(fold(text[: fitting[-1]]), []).append(text[fitting[-1] :])
        elif 0 < position <= len(headings):
            legend.setdefault(headings[position - 1], []).append(text)
    return legend
