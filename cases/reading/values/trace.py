"""A series as intervals with values, and its mean over any steps."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from typing import Self

import numpy as np
import pandas as pd

from cases.errors import InputError

_SLACK_S = 0.01
_LONGEST_NIGHT_S = 20 * 3600
"""As in a Nordic winter. A series that ends longer before the horizon does lacks a day, not a night."""
_MOST_STRETCHES = 3
_MOST_CELLS_CHECKED = 10_000
_IF_NOT_A_MEMBER = "If the member joined later or left earlier, set joins: or leaves:."


@dataclass(frozen=True)
class Means:
    """A series on some steps."""

    values: np.ndarray
    estimated: np.ndarray
    """The steps that `gaps` filled or that rest on estimates, in whole or in part."""
    notes: list[str]


@dataclass(frozen=True)
class Estimates:
    """Stretches of time, in order, whose values are given but were not measured."""

    starts: np.ndarray
    ends: np.ndarray
    cause: str
    """Completes "… are estimates:"."""


@dataclass(frozen=True)
class Trace:
    """Values that hold from `starts` to `ends`, in seconds and in order. NaN is a missing value."""

    starts: np.ndarray
    ends: np.ndarray
    values: np.ndarray
    entries: np.ndarray
    at: Callable[[int | None], str]
    """Names the place of an entry, or of the whole series."""
    zone: tzinfo | None = None
    """The clock to speak in. None means that the series says nothing of its zone."""
    why_missing: Callable[[int], str | None] = lambda _: None
    """Why an entry cannot be used at all, which no `gaps` mends."""
    why_repeated: Callable[[int, int], str] = lambda *_: ""
    why_gap: Callable[[int], str | None] = lambda _: None
    """Why an entry counts as missing though its cell has a number."""
    if_too_short: str | None = None
    """The way out if the series does not cover the steps, in place of the advice for a file."""
    usual_fill: str = "interpolate"
    """The `gaps` that a message advises."""
    is_meter: bool = False
    """A member's readings, for which the time before the first and after the last is a gap like any other."""
    bridged: tuple[tuple[float, float], ...] = ()
    """The starts and ends of gaps between cumulative readings, over which the energy was spread."""
    estimates: tuple[Estimates, ...] = ()
    showing_lines: Callable[[], AbstractContextManager[None]] = nullcontext
    """Within this, an error shows the line of the file that it names."""

    def label(self, seconds: float) -> str:
        """A moment, for a message."""
        return f"{pd.Timestamp(round(seconds), unit='s', tz=UTC).tz_convert(self.zone or UTC):%Y-%m-%d %H:%M}"

    def pick(self, rows: np.ndarray | slice) -> Self:
        """Some of the intervals."""
        return replace(
            self,
            starts=self.starts[rows],
            ends=self.ends[rows],
            values=self.values[rows],
            entries=self.entries[rows],
        )

    def without_blank_ends(self, notes: list[str]) -> tuple[Self, list[str]]:
        """From the first value to the last, with a note if that leaves anything out."""
        known = np.flatnonzero(~np.isnan(self.values))
        if not len(known) or known[-1] - known[0] + 1 == len(self.values):
            return self, notes
        cut = np.r_[self.entries[: known[0]], self.entries[known[-1] + 1 :]].tolist()
        if any(map(self.why_missing, cut[:_MOST_CELLS_CHECKED])):
            return self, notes
        note = f"{self.at(cut[0])} {len(cut)} of the rows at the start or the end have no value, and are left out."
        return self.pick(slice(known[0], known[-1] + 1)), [*notes, note]

    def words(self) -> Iterator[tuple[int, str]]:
        """The entries that hold neither a usable number nor a mark for none, each with its complaint."""
        for entry in self.entries[np.isnan(self.values)][:_MOST_CELLS_CHECKED].tolist():
            if cause := self.why_missing(entry):
                yield entry, cause

    def refuse_words(self) -> None:
        """Raise the error for the first of `words`."""
        for entry, cause in self.words():
            with self.showing_lines():
                raise InputError(f"{self.at(entry)} {cause}")

    def repeated_stamp(self, row: int) -> str:
        """The complaint about the interval after this one, which has the same start."""
        earlier, later = self.entries[row : row + 2].tolist()
        return (
            f"the stamp {self.label(self.starts[row])} is repeated{self.why_repeated(earlier, later)}. "
            f"Remove one, or set repeats: first, last, mean or sum.{self._zone_hint(self.starts[row])}"
        )

    def without_repeats(self, how: str) -> Self:
        """One interval per stamp: the first, the last, the mean or the sum."""
        values = pd.Series(self.values).groupby(self.starts).agg(how, **({"min_count": 1} if how == "sum" else {}))
        return replace(self.pick(np.unique(self.starts, return_index=True)[1]), values=values.to_numpy())

    def with_estimates(self, rows: np.ndarray, cause: str) -> Self:
        """With the intervals of a mask marked as estimates."""
        if not rows.any():
            return self
        return replace(self, estimates=(*self.estimates, Estimates(self.starts[rows], self.ends[rows], cause)))

    def means(self, edges: np.ndarray, gaps: str | None) -> Means:
        """The mean between each pair of edges, which conserves energy."""
        trace = self
        if self.is_meter and self.bridged and gaps is None:  # A bill depends on when energy flowed.
            is_bridged = np.isin(self.starts, [start for start, _ in self.bridged])
            trace = replace(self, values=np.where(is_bridged, np.nan, self.values), bridged=())
        with self.showing_lines():
            means = trace._means(edges, gaps)
        for estimates in self.estimates:
            means = self._marked(means, edges, estimates)
        return means

    def _marked(self, means: Means, edges: np.ndarray, estimates: Estimates) -> Means:
        steps = _steps_touched(edges, estimates.starts, estimates.ends)
        if not steps.any():
            return means
        hours = np.diff(edges)[steps].sum() / 3600
        note = f"{self.at(None)} {hours:g} h, {self._stretches(edges, steps)}, are estimates: {estimates.cause}."
        return Means(means.values, means.estimated | steps, [*means.notes, note])

    def _means(self, edges: np.ndarray, gaps: str | None) -> Means:
        self._refuse_if_too_short(edges, gaps)
        estimated = _steps_touched(edges, *np.reshape(self.bridged, (-1, 2)).T)
        first = max(0, int(np.searchsorted(self.starts, edges[0], "right")) - 1)
        first = int(np.searchsorted(self.starts, self.starts[first]))
        window = self.pick(slice(first, int(np.searchsorted(self.starts, edges[-1]))))
        window._refuse_overlaps(gaps)
        if (
            np.array_equal(window.starts, edges[:-1])
            and np.array_equal(window.ends, edges[1:])
            and not np.isnan(window.values).any()
        ):
            return Means(window.values.copy(), estimated, [])

        cuts = np.unique(np.clip(np.concatenate([edges, window.starts, window.ends]), edges[0], edges[-1]))
        rows = np.searchsorted(window.starts, cuts[:-1], "right") - 1
        inside = (rows >= 0) & (cuts[:-1] < window.ends[rows] - _SLACK_S)
        values = np.where(inside | (np.diff(cuts) <= 2 * _SLACK_S), window.values[rows], np.nan)
        notes, pieces = [], np.searchsorted(cuts, edges[:-1])
        if (missing := np.isnan(values)).any():
            window.pick(rows[missing & inside]).refuse_words()
            piece = int(missing.argmax())
            row = first + rows[piece] + (not inside[piece])
            entry = int(self.entries[min(row, len(self.entries) - 1)])
            place = self.at(entry)
            if inside[piece] and (cause := self.why_gap(entry)):
                place = f"{place} {cause}, so there is"
            notes = [self._account_for(place, cuts, missing, gaps)]
            values[missing] = self._fill((cuts[:-1] + cuts[1:])[missing] / 2, str(gaps))
            estimated |= np.logical_or.reduceat(missing, pieces)
        return Means(np.add.reduceat(values * np.diff(cuts), pieces) / np.diff(edges), estimated, notes)

    def _refuse_if_too_short(self, edges: np.ndarray, gaps: str | None) -> None:
        if self.is_meter:
            self._refuse_if_apart(edges)
            return
        lacking_before_s, lacking_after_s = self.starts[0] - edges[0], edges[-1] - self.ends[-1]
        lacking_s = max(lacking_before_s, lacking_after_s)
        overlaps = edges[0] < self.ends[-1] and edges[-1] > self.starts[0]
        only_nights_lack = overlaps and lacking_s <= _LONGEST_NIGHT_S
        if lacking_s <= _SLACK_S or (gaps == "zero" and only_nights_lack):
            return
        advice = self.if_too_short or self._how_to_cover(edges)
        if only_nights_lack and not self.if_too_short:
            advice += " If it is 0 there, as the sun is at night, set gaps: zero."
        early = lacking_before_s > _SLACK_S
        raise InputError(
            f"{self.at(self.entries[0 if early else -1])} no value for "
            f"{self.label(edges[0] if early else max(edges[0], self.ends[-1]))}: the series covers "
            f"{self.label(self.starts[0])} to {self.label(self.ends[-1])}. {advice}"
        )

    def _how_to_cover(self, edges: np.ndarray) -> str:
        """Moving a series to another year helps only if it has the horizon's days of the year, and each once."""
        first, end = pd.Timestamp(self.label(self.starts[0])), pd.Timestamp(self.label(self.ends[-1]))
        wanted_first, wanted_end = pd.Timestamp(self.label(edges[0])), pd.Timestamp(self.label(edges[-1]))
        is_a_whole_year = 365 <= (end - first).days <= 366
        shifts = [pd.DateOffset(years=own.year - wanted_first.year) for own in (first, end)]
        has_the_days = any(first <= wanted_first + shift and wanted_end + shift <= end for shift in shifts)
        if is_a_whole_year or (has_the_days and (end - first).days < 365):
            return "Change time.start, or move the series onto the case's dates with year: case."
        return "Add the values, or change the case's time."

    def _refuse_if_apart(self, edges: np.ndarray) -> None:
        """Nothing can be estimated from readings that all lie before these edges, or all after them."""
        if len(self.starts) and edges[0] < self.ends[-1] - _SLACK_S and edges[-1] > self.starts[0] + _SLACK_S:
            return
        found = "there are no readings"
        if len(self.starts):
            found = f"the readings cover {self.label(self.starts[0])} to {self.label(self.ends[-1])}"
        raise ValueError(
            f"{self.at(None)} no value from {self.label(edges[0])} to {self.label(edges[-1])} "
            f"({(edges[-1] - edges[0]) / 3600:g} h missing in all): {found}. "
            f"Add the readings, or change the dates. {_IF_NOT_A_MEMBER}"
        )

    def _account_for(self, place: str, cuts: np.ndarray, missing: np.ndarray, gaps: str | None) -> str:
        """The note on missing values, or the error if they are not to be filled.

        A meter's is no `InputError`, which would be told only once for all the members that read the same cells.
        """
        first, hours = cuts[missing.argmax()], np.diff(cuts)[missing].sum() / 3600
        when = self._stretches(cuts, missing) if self.is_meter else f"for {self.label(first)}"
        known, hint = self.pick(~np.isnan(self.values)), self._zone_hint(first)
        if self.is_meter:
            known._refuse_if_apart(cuts)
        if gaps and len(known.values):
            return f"{place} no value {when}; {hours:g} h in all were filled by gaps: {gaps}.{hint}"
        advice = f"Fill it, or set gaps: {self.usual_fill}.{hint}"
        problem = f"{place} no value {when} ({hours:g} h missing in all). {advice}"
        if not self.is_meter:
            raise InputError(problem)
        is_at_an_end = cuts[0] < known.starts[0] - _SLACK_S or cuts[-1] > known.ends[-1] + _SLACK_S
        raise ValueError(f"{problem} {_IF_NOT_A_MEMBER}" if is_at_an_end else problem)

    def _stretches(self, cuts: np.ndarray, missing: np.ndarray) -> str:
        ends = cuts[np.flatnonzero(np.diff(missing, prepend=False, append=False))].reshape(-1, 2)
        shown = ", ".join(f"from {self.label(start)} to {self.label(end)}" for start, end in ends[:_MOST_STRETCHES])
        return f"{shown} and {len(ends) - _MOST_STRETCHES} more" if len(ends) > _MOST_STRETCHES else shown

    def _fill(self, moments: np.ndarray, how: str) -> np.ndarray:
        known = self.pick(~np.isnan(self.values))
        if how == "previous":
            return known.values[np.maximum(0, np.searchsorted(known.starts, moments) - 1)]
        return np.interp(moments, (known.starts + known.ends) / 2, known.values) * (how != "zero")

    def _refuse_overlaps(self, gaps: str | None) -> None:
        distances = np.diff(self.starts)
        if len(rows := np.flatnonzero(distances == 0)):
            raise InputError(f"{self.at(self.entries[rows[0] + 1])} {self.repeated_stamp(rows[0])}")
        if gaps is None and len(rows := np.flatnonzero(self.starts[1:] < self.ends[:-1] - _SLACK_S)):
            raise InputError(
                f"{self.at(self.entries[rows[0] + 1])} the stamp {self.label(self.starts[rows[0] + 1])} is "
                "off the step "
                "of the others. Correct it, or let each value hold until the next with gaps: previous."
            )

    def _zone_hint(self, seconds: float) -> str:
        moment = pd.Timestamp(round(seconds), unit="s")
        likely = (
            self.zone is None and moment.day_of_week == 6 and moment.month in (3, 4, 9, 10, 11) and moment.hour < 4
        )
        return " If the clocks changed then, set zone:." * likely


def _steps_touched(edges: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """A mask of the steps that overlap any of these stretches of time, which are in order."""
    if not len(starts):
        return np.zeros(len(edges) - 1, dtype=bool)
    begun = np.searchsorted(starts, edges[1:] - _SLACK_S)
    over = np.searchsorted(ends, edges[:-1] + _SLACK_S, "right")
    return np.asarray(begun > over)
