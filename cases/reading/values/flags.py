"""The quality flags of a table: which of its values are estimates, and which stand for no data."""

import re
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from cases.reading.tables.table import Table
from cases.reading.times.timeline import Timeline
from cases.reading.units import find_unit, without_unit
from cases.reading.values.column import Column
from cases.reading.values.trace import Trace
from cases.reading.words import any_of, apart, fold, is_word, says

_MOST_KINDS_OF_FLAG = 60
"""A column with more distinct texts holds remarks or names. NEM12 has a few dozen methods of estimation."""
_MOST_HEADINGS_SEARCHED = 50
"""In a wider table a flag must repeat its value's heading in full, which is found without a search."""
_ESTIMATE_CODE = re.compile(r"[esf]\d{0,2}|est|sub|l[23]")
"""Estimated, substituted and final substitute, with NEM12's method; Austria's levels 2 and 3."""
_MEASURED_CODE = re.compile(r"[armw]|l1")
"""Actual, real, measured, "wahr"; Austria's level 1."""
_GERMAN_PROVISIONAL_CODE = "v"
_NULL_CODE = "n"
_FLAG_WORDS = ("quality", "kind", "estimated", "measured")


class Quality(IntEnum):
    """Of two flags for one value, the higher counts."""

    MEASURED = 0
    NULL_IF_ZERO = 1
    """The letter N, which means "null" beside a 0 and "normal" beside another value."""
    ESTIMATED = 2
    MISSING = 3


@dataclass(frozen=True)
class _FlagColumn:
    index: int
    qualities: np.ndarray
    """For each row."""
    owners: frozenset[int]
    """The columns of values that its heading names."""


class Flags:
    """The columns of flags of one table, found once for all its series."""

    def __init__(self, table: Table, timeline: Timeline) -> None:
        self._table = table
        others = [column for column in range(len(table.header)) if column not in timeline.columns]
        qualities = {column: found for column in others if (found := _qualities(table, column)) is not None}
        self._values = sorted(table.numeric - {*timeline.columns, *qualities}) if qualities else []
        self._by_words: dict[frozenset[str], set[int]] = {}
        for column in self._values:
            self._by_words.setdefault(_subject(table.header[column]), set()).add(column)
        self._columns = [_FlagColumn(column, own, self._owners(column)) for column, own in qualities.items()]

    def apply(
        self, column: Column, entries: np.ndarray, values: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The values of these entries with NaN for no data, and a mask of the estimates if the column has flags."""
        own = column.columns[0]
        flags = [flag for flag in self._columns if own in flag.owners] + self._by_position(own)
        if not flags or any(flag.index == own for flag in self._columns):
            return values, None
        rows = entries // len(column.columns)
        qualities = np.max([flag.qualities[rows] for flag in flags], axis=0)
        is_missing = (qualities == Quality.MISSING) | ((qualities == Quality.NULL_IF_ZERO) & (values == 0))
        column.without_data.update(entries[is_missing].tolist())
        return np.where(is_missing, np.nan, values), qualities == Quality.ESTIMATED

    def _owners(self, flag: int) -> frozenset[int]:
        """The flag "Import quality" belongs to "Import (kWh)", or else to each heading with the word "import"."""
        subject = _subject(self._table.header[flag])
        if not subject:
            return frozenset()
        if subject in self._by_words:
            return frozenset(self._by_words[subject])
        if len(self._by_words) > _MOST_HEADINGS_SEARCHED:
            return frozenset()
        return frozenset(column for words, own in self._by_words.items() if subject < words for column in own)

    def _by_position(self, column: int) -> list[_FlagColumn]:
        """Flags that name no column hold for the row if they stand together, else for the values beside them."""
        unnamed = [flag for flag in self._columns if not flag.owners]
        if not unnamed:
            return []
        values_before = np.searchsorted(self._values, [flag.index for flag in unnamed])
        if np.ptp(values_before) == 0:
            return unnamed
        own = np.searchsorted(self._values, column)
        flags_lead = values_before[0] == 0 and values_before[-1] < len(self._values)
        if flags_lead:
            group = values_before[values_before <= own].max()
        else:
            group = min(values_before[values_before > own], default=-1)
        return [unnamed[position] for position in np.flatnonzero(values_before == group)]


def with_flagged_estimates(trace: Trace, is_estimate: np.ndarray, repeats: str | None) -> Trace:
    """The trace with the intervals of a mask marked. Of repeated stamps, only the values that are used count."""
    shares = replace(trace, values=np.where(np.isnan(trace.values), np.nan, is_estimate))
    if repeats:
        shares = shares.without_repeats(repeats)
    return replace(trace, estimates=shares.with_estimates(shares.values > 0, "the file flags them so").estimates)


def _subject(heading: str) -> frozenset[str]:
    """The words of a heading, but for its unit and those that speak of flags."""
    words = fold(apart(without_unit(heading))).split()
    return frozenset(word for word in words if not re.fullmatch(any_of(*_FLAG_WORDS), word))


def _qualities(table: Table, column: int) -> np.ndarray | None:
    """The quality of each row, if the column is one of flags. Codes need a heading that says so; words do not."""
    heading = table.header[column]
    if not table.is_text(column) and (find_unit(heading) or not says(heading, "estimated", "measured")):
        return None
    if len(set(table.sampled(column))) > _MOST_KINDS_OF_FLAG:
        return None
    labels = table.coded(column)
    texts = [fold(text) or text for text in labels.texts.tolist()]
    found = _as_answers(heading, texts)
    if found is None and column not in table.numeric:
        found = _as_codes(heading, texts) or _as_words(texts)
    if found is None:
        return None
    return np.array(found, dtype=np.int8)[labels.codes]


def _as_answers(heading: str, texts: list[str]) -> list[Quality] | None:
    """Yes and no, under a heading such as "Estimated" or "Measured"."""
    if not all(is_word(text, "yes") or is_word(text, "no") for text in texts if text):
        return None
    asks_if_estimated = says(heading, "estimated")
    if asks_if_estimated == says(heading, "measured"):
        return None
    answer = "yes" if asks_if_estimated else "no"
    return [Quality.ESTIMATED if is_word(text, answer) else Quality.MEASURED for text in texts]


def _as_codes(heading: str, texts: list[str]) -> list[Quality] | None:
    """Under "Type", an E may be export or electricity, so the other codes must show that these are flags."""
    codes = set(texts) - {""}
    if says(heading, "kind") and codes <= {"e", "s"} and "tipo" in fold(heading).split() and "s" in codes:
        return [Quality.ESTIMATED if text == "s" else Quality.MEASURED for text in texts]  # Effettivo, stimato.
    measured = {code for code in codes if _MEASURED_CODE.fullmatch(code)}
    estimated = {code for code in codes if _ESTIMATE_CODE.fullmatch(code)}
    are_flags = bool(measured) and codes <= measured | estimated | {_NULL_CODE}
    if not says(heading, "quality", "estimated") and not (says(heading, "kind") and are_flags):
        return None
    if "w" in codes:  # Elsewhere V is "valid".
        estimated.add(_GERMAN_PROVISIONAL_CODE)
    by_code = dict.fromkeys(estimated, Quality.ESTIMATED)
    if measured or estimated:
        by_code[_NULL_CODE] = Quality.NULL_IF_ZERO
    return [by_code.get(text) or _of_words(text) for text in texts]


def _as_words(texts: list[str]) -> list[Quality] | None:
    found = [_of_words(text) for text in texts]
    if Quality.ESTIMATED in found or any(is_word(text, "measured") for text in texts):
        return found
    return None


def _of_words(text: str) -> Quality:
    if says(text, "estimated") and not re.search(rf"\b{any_of('no')} {any_of('estimated')}\b", text):
        return Quality.ESTIMATED
    if is_word(text, "no_data"):
        return Quality.MISSING
    return Quality.MEASURED
