"""Is the weather possible on Earth?"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cases.checks.evidence import DAY_S, Doubt, Evidence, runs_of


@dataclass(frozen=True)
class _Range:
    least: float
    most: float
    name: str
    other_unit: str


_RANGES = {
    # The sun gives 1,361 W/m² in space, and the edge of a cloud can add to that for a moment.
    "W/m2": _Range(-100, 2000, "W/m²", "kJ/m2"),
    # A mean above this is the core of a hurricane.
    "m/s": _Range(-1, 75, "m/s", "km/h"),
    # A little beyond the records for air.
    "degC": _Range(-90, 60, "°C", "degF"),
}
_HOTTEST_MODULE_C = 100
"""The temperature of a PV plant may be that of its modules."""
_COLDEST_K = 180
_STORMIEST_MEAN_M_PER_S = 25
_DIMMEST_NOON_W_PER_M2 = 1.5
"""A series that never gets brighter than this is more likely one in kW/m²."""
_MOST_STRAY = 0.02
"""If a larger share of the values is out of range, the unit is at fault, and with it all the other values."""


def impossible_weather(series: Evidence) -> Iterator[Doubt]:
    """Doubts about values beyond what has ever been measured."""
    if (known := _RANGES.get(str(series.quantity))) is None or np.isnan(series.used).all():
        return
    values = series.used
    most = _HOTTEST_MODULE_C if series.quantity == "degC" and series.key != "outdoor_c" else known.most
    is_beyond = (values < known.least) | (values > most)
    convert = f"If it is in another unit, name that, as in unit: {_likely_unit(series, known)}."
    confirm = "If it is real, set confirmed: size."
    runs = runs_of(is_beyond)
    is_all_suspect = is_beyond.mean() > _MOST_STRAY and len(np.unique(values[is_beyond])) > 1
    for first, end in runs[:1] if is_all_suspect else runs:
        text = (
            f"{series.place_of(first)} {values[first]:,.6g} {known.name} is no weather on Earth. {convert} "
            f"If it is a fault, empty the cell and set gaps: interpolate. {confirm}"
        )
        during = (-np.inf, np.inf) if is_all_suspect else (series.starts[first], series.ends[end - 1])
        yield Doubt("size", "refusal", text, during)
    if runs or series.span_s < DAY_S:
        return
    mean, peak = np.nanmean(values), np.nanmax(values)
    is_stormy = series.quantity == "m/s" and mean > _STORMIEST_MEAN_M_PER_S
    is_hot = series.quantity == "degC" and mean > known.most
    if is_stormy or is_hot:
        yield Doubt("size", "note", f"{series.place} it averages {mean:.3g} {known.name}. {convert} {confirm}")
    elif series.quantity == "W/m2" and 0 < peak < _DIMMEST_NOON_W_PER_M2:
        text = f"{series.place} it peaks at {peak:.3g} W/m². If it is in kW/m², set unit: kW/m2. {confirm}"
        yield Doubt("size", "note", text)


def _likely_unit(series: Evidence, known: _Range) -> str:
    is_kelvin = series.quantity == "degC" and np.nanmin(series.used) > _COLDEST_K
    return "K" if is_kelvin else known.other_unit
