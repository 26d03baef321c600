"""A summary of each series in a case."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cases.parts.metered import COUNTERFLOW
from cases.schema.case import Case
from cases.section import Section


def all_series(section: Any, keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], np.ndarray]]:
    """Every series below a section, with its keys."""
    if isinstance(section, np.ndarray):
        yield keys, section
    elif isinstance(section, Section | Mapping) and keys != ("variants",):
        for key, value in section.items() if isinstance(section, Mapping) else section:
            yield from all_series(value, (*keys, key))


def given_series(case: Case) -> Iterator[tuple[tuple[str, ...], np.ndarray]]:
    """The series that a user may give. A metered member has no load."""
    metered = [name for name, member in case.microgrids.items() if member.metered]
    unused = {("microgrids", name, *keys) for name in metered for keys in (["load_kw"], ["metered", COUNTERFLOW])}
    return ((keys, values) for keys, values in all_series(case) if keys not in unused)


def series_name(keys: tuple[str, ...]) -> str:
    """A series as users name it, such as farm.load_kw."""
    return ".".join(keys[keys[0] == "microgrids" :])


def _named_series(case: Case) -> Iterator[tuple[str, np.ndarray]]:
    return ((series_name(keys), values) for keys, values in given_series(case.forecast))


def survey(case: Case) -> pd.DataFrame:
    """A row per series: energy if it is a power, its least, mean and peak, and where it came from."""
    rows = {
        name: {
            "energy_kwh": case.time.step_h * values.sum() if name.endswith("_kw") else np.nan,
            "least": values.min(),
            "mean": values.mean(),
            "peak": values.max(),
            "source": case.origin(values),
        }
        for name, values in _named_series(case)
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("series")
