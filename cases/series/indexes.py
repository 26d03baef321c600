"""The times in the index of a pandas Series, whatever their type."""

import re
from datetime import date, time, timedelta
from typing import Any

import numpy as np
import pandas as pd

_ISO_DATE = re.compile(r"\s*\d{4}-\d\d-\d\d")
_OTHER_DATE = re.compile(r"\s*\d{1,4}[-./]\d\d?[-./]\d{1,4}(?![\d.])")
_TIME_OF_DAY = re.compile(r"\s*\d\d?:\d\d")
_CONVERT = "Convert it with pd.to_datetime, or pass the values alone to match them by position."


def times_of(index: pd.Index) -> pd.DatetimeIndex | None:
    """The start of each row. None if the labels are no dates, so that the values go by position."""
    if isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.IntervalIndex):
        return times_of(index.left)
    if isinstance(index, pd.MultiIndex):
        _refuse_levels(index)
        return None
    if index.dtype.kind in "fiub":
        return None
    labels = list(index)
    if any(map(_is_dated, labels)):
        return _parsed(labels)
    _refuse_unordered_hours(labels)
    return None


def _is_dated(label: Any) -> bool:
    if isinstance(label, str):
        return bool(_OTHER_DATE.match(label))
    return isinstance(label, date | np.datetime64 | pd.Period)


def _parsed(labels: list[Any]) -> pd.DatetimeIndex:
    moments = [_moment(label) for label in labels]
    zones = {moment.tzinfo for moment in moments}
    if None in zones and len(zones) > 1:
        raise ValueError("some times of the Series have a zone and some have none. Give all of them one.")
    return pd.DatetimeIndex(pd.to_datetime(moments, utc=len(zones) > 1))


def _moment(label: Any) -> pd.Timestamp:
    if isinstance(label, pd.Period):
        return label.start_time
    problem = f"the index of the Series has the label {label!r}, which is no time written year first. {_CONVERT}"
    if not _is_dated(label) or (isinstance(label, str) and not _ISO_DATE.match(label)):
        raise ValueError(problem)
    try:
        return pd.Timestamp(label)
    except ValueError:
        raise ValueError(problem) from None


def _refuse_levels(index: pd.MultiIndex) -> None:
    """Levels of numbers in order, such as day and hour, can only mean positions."""
    has_times = any(_is_dated(label) for level in index.levels for label in level[:1])
    if has_times or not index.is_monotonic_increasing:
        raise ValueError(
            "the index of the Series has several levels. Keep only that of the times, as with xs or droplevel."
        )


def _refuse_unordered_hours(labels: list[Any]) -> None:
    """Times without a date go by position, which is right only if they follow each other."""
    hours = [label for label in labels if isinstance(label, time | timedelta) or _TIME_OF_DAY.match(str(label))]
    if len(hours) < 3:
        return
    keys = [label if isinstance(label, timedelta) else str(label).strip().zfill(5) for label in hours]
    ranks = pd.factorize(pd.Index(keys), sort=True)[0]
    steps = np.diff(ranks) % (ranks.max() + 1)
    if np.count_nonzero(steps > 1) > len(steps) / 2:
        raise ValueError(
            "the Series has times without dates, and they are out of order. Sort it, or add the dates."
        )
