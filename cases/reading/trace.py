"""A series as intervals with values, and its mean over any steps."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from typing import Self

import numpy as np
import pandas as pd

from cases.errors import InputError

_SLACK_S = 0.01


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
    why_repeated: Callable[[int, int], str] = lambda *_: ""
    if_too_short: str = "Change time.start, or move the series onto the case's dates with year: case."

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

    def without_repeats(self, how: str) -> Self:
        """One interval per stamp: the first, the last, the mean or the sum."""
        values = pd.Series(self.values).groupby(self.starts).agg(how, **({"min_count": 1} if how == "sum" else {}))
        return replace(self.pick(np.unique(self.starts, return_index=True)[1]), values=values.to_numpy())

    def means(self, edges: np.ndarray, gaps: str | None) -> tuple[np.ndarray, list[str]]:
        """The mean between each pair of edges, which conserves energy; and a note if gaps were filled."""
        if edges[0] < self.starts[0] - _SLACK_S or edges[-1] > self.ends[-1] + _SLACK_S:
            early = edges[0] < self.starts[0]
            raise InputError(
                f"{self.at(self.entries[0 if early else -1])} no value for "
                f"{self.label(edges[0] if early else max(edges[0], self.ends[-1]))}: the series covers "
                f"{self.label(self.starts[0])} to {self.label(self.ends[-1])}. {self.if_too_short}"
            )
        first = max(0, int(np.searchsorted(self.starts, edges[0], "right")) - 1)
        first = int(np.searchsorted(self.starts, self.starts[first]))
        window = self.pick(slice(first, int(np.searchsorted(self.starts, edges[-1]))))
        window._refuse_overlaps(gaps)
        if (
            np.array_equal(window.starts, edges[:-1])
            and np.array_equal(window.ends, edges[1:])
            and not np.isnan(window.values).any()
        ):
            return window.values.copy(), []

        cuts = np.unique(np.clip(np.concatenate([edges, window.starts, window.ends]), edges[0], edges[-1]))
        rows = np.searchsorted(window.starts, cuts[:-1], "right") - 1
        inside = cuts[:-1] < window.ends[rows] - _SLACK_S
        values = np.where(inside | (np.diff(cuts) <= 2 * _SLACK_S), window.values[rows], np.nan)
        notes = []
        if (missing := np.isnan(values)).any():
            for entry in window.entries[rows[missing & inside]][:10_000].tolist():
                if cause := self.why_missing(entry):
                    raise InputError(f"{self.at(entry)} {cause}")
            piece = int(missing.argmax())
            row = first + rows[piece] + (not inside[piece])
            where = (
                f"{self.at(self.entries[min(row, len(self.entries) - 1)])} no value for {self.label(cuts[piece])}"
            )
            hours = np.diff(cuts)[missing].sum() / 3600
            if gaps is None or np.isnan(self.values).all():
                raise InputError(
                    f"{where} ({hours:g} h missing in all). Fill it, "
                    f"or set gaps: interpolate.{self._zone_hint(cuts[piece])}"
                )
            values[missing] = self._fill((cuts[:-1] + cuts[1:])[missing] / 2, gaps)
            notes = [f"{where}; {hours:g} h in all were filled by gaps: {gaps}.{self._zone_hint(cuts[piece])}"]
        return np.add.reduceat(values * np.diff(cuts), np.searchsorted(cuts, edges[:-1])) / np.diff(edges), notes

    def _fill(self, moments: np.ndarray, how: str) -> np.ndarray:
        known = self.pick(~np.isnan(self.values))
        if how == "previous":
            return known.values[np.maximum(0, np.searchsorted(known.starts, moments) - 1)]
        return np.interp(moments, (known.starts + known.ends) / 2, known.values) * (how != "zero")

    def _refuse_overlaps(self, gaps: str | None) -> None:
        distances = np.diff(self.starts)
        if len(rows := np.flatnonzero(distances == 0)):
            earlier, later = self.entries[rows[0] : rows[0] + 2].tolist()
            raise InputError(
                f"{self.at(later)} the stamp {self.label(self.starts[rows[0]])} is "
                f"repeated{self.why_repeated(earlier, later)}. "
                f"Remove one, or set repeats: first, last, mean or sum.{self._zone_hint(self.starts[rows[0]])}"
            )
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
