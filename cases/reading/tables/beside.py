"""Tables that stand side by side, each with its own stamps."""

import re
from itertools import pairwise

import numpy as np

from cases.reading.grammar import is_stamp
from cases.reading.tables.table import Table
from cases.reading.words import fold, is_word, says


def side_by_side(table: Table) -> list[Table]:
    """The tables that share the lines of this one, from the left; only itself if all go by the same stamps."""
    dated = [column for column in table.columns if table.is_text(column) and _holds_stamps(table, column)]
    if len(dated) < 2:
        return [table]
    values = table.numeric - set(dated)
    firsts = [dated[0]]
    for earlier, column in pairwise(dated):
        follows_values = not values.isdisjoint(range(earlier, column))
        own_values = [own for own in values if own > column]
        if follows_values and own_values and _has_its_own_time(table, dated[0], column, min(own_values)):
            firsts.append(column)
    if all(_have_the_same_times(table, firsts[0], column, values) for column in firsts[1:]):
        return [table]
    labels_before_time = dated[0] - next(column for column in table.columns if not _is_empty(table, column))
    edges = [0, *(column - labels_before_time for column in firsts[1:]), len(table.header)]
    if any(values.isdisjoint(range(edge, column)) for edge, column in zip(firsts, edges[1:], strict=True)):
        edges = [0, *firsts[1:], len(table.header)]
    return [table.part(range(*edge)) for edge in pairwise(edges)]


def _holds_stamps(table: Table, column: int) -> bool:
    cells = [cell for cell in table.sampled(column) if cell][:3]
    return any(is_stamp(cell) and not cell.isdigit() for cell in cells)


def _is_empty(table: Table, column: int) -> bool:
    return not table.is_filled([column]).any()


def _has_its_own_time(table: Table, first: int, column: int, value: int) -> bool:
    """A second column of stamps may also hold the ends, or say when a row was sent or its peak occurred."""
    heading = table.header[column]
    if says(heading, "end") and not says(table.header[first], "end"):
        return False
    words, first_words, value_words = (_words(table.header[own]) for own in (column, first, value))
    is_headed_alike = words == first_words or bool(words & first_words and words & value_words)
    is_set_apart = not table.header[column - 1] and _is_empty(table, column - 1)
    goes_on_alone = np.any(table.is_filled([column]) & ~table.is_filled(range(column)))
    stops_early = not table.is_filled(range(column, len(table.header)))[-2:].any() and says(heading, "time")
    is_plain_time = any(is_word(heading, meaning) for meaning in ("time", "day", "month"))
    return bool(is_plain_time or is_headed_alike or is_set_apart or goes_on_alone or stops_early)


def _words(heading: str) -> set[str]:
    return set(re.findall(r"[^\W\d]+", fold(heading)))


def _have_the_same_times(table: Table, first: int, other: int, values: set[int]) -> bool:
    """The time of day may stand in the column after the date."""
    pairs = [(first, other)]
    if table.is_text(first + 1) and first + 1 not in values:
        pairs.append((first + 1, other + 1))
    return all(np.array_equal(table.text(left), table.text(right)) for left, right in pairs)
