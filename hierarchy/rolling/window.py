"""The case of one window."""

from collections.abc import Mapping

import numpy as np

from cases.derived.scenarios import with_series
from cases.derived.survey import all_series
from cases.horizon import Window
from cases.schema.case import Case


def day_starts(case: Case) -> set[int]:
    """The steps at which shifted load must have been made up."""
    return {day[0] for day in case.time.days}


def window_case(case: Case, step: int, length: int, series: Mapping[tuple[str, ...], np.ndarray]) -> Case:
    """The case for some steps, with these series in place of its own, which repeat past its end."""
    time, rows = case.time, (step + np.arange(length)) % case.time.count
    horizon = Window(
        start=time.first + step * time.step,
        step=time.step,
        steps=length,
        zone=time.zone,
        day_starts=tuple(np.flatnonzero(np.isin(rows, list(day_starts(case)))).tolist()),
    )
    certain = case.model_copy(update={"time": horizon, "operation": None, "uncertainty": None})
    return with_series(certain, {keys: values[rows] for keys, values in all_series(certain)} | dict(series))
