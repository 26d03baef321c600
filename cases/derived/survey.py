"""A summary of each series in a case, and what looks doubtful."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cases.parts.generator import Generator
from cases.parts.metered import COUNTERFLOW
from cases.parts.microgrid import Microgrid
from cases.schema.case import Case
from cases.section import Section

_DEAR_PER_KWH, _CHEAP_PER_KWH = 5.0, 0.002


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


def doubts(case: Case) -> list[str]:
    """What is allowed but often a mistake."""
    found = []
    for name, values in _named_series(case):
        size = float(np.abs(values).mean())
        if name.endswith((".buy", ".sell")) and size > _DEAR_PER_KWH:
            found.append(f"{name} averages {size:.4g} per kWh. If it is per MWh or in cents, set unit:.")
        elif name.endswith(".buy") and 0 < size < _CHEAP_PER_KWH:
            found.append(f"{name} averages only {size:.2g} per kWh. Was it divided by 1000 twice?")
        elif name.endswith("_kw") and case.origin(values) and not size:
            found.append(f"{name} is zero throughout. Is the meter broken, or the column wrong?")
    peaks = [microgrid.load_kw.max() for microgrid in case.microgrids.values() if microgrid.load_kw.any()]
    for name, microgrid in case.microgrids.items():
        peak, supply = microgrid.load_kw.max(), _firm_supply_kw(microgrid)
        if (supply and peak > 10 * supply) or (len(peaks) > 2 and peak > 300 * np.median(peaks)):
            found.append(
                f"{name}.load_kw peaks at {peak:,.0f} kW, far above its supply or the others. "
                "If it is in W, set unit: W."
            )
    return found


def _firm_supply_kw(microgrid: Microgrid) -> float:
    units = sum(asset.max_kw for asset in microgrid.assets.values() if isinstance(asset, Generator))
    return units + (microgrid.grid.import_kw if microgrid.grid else 0)
