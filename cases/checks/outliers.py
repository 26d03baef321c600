"""Are single values far beyond the size of all the others?

Loggers write 9999 or 65535 for "no value", and a register's reading may stray into a column of intervals.
"""

import re
from collections.abc import Iterator

import numpy as np

from cases.checks.evidence import DAY_S, Doubt, Evidence, Weight, runs_of

_GAP = 100
"""A real peak has lesser ones below it. These have none within this factor."""
_GAP_OF_A_CODE = 10
"""The same, for a number that is a known code for a fault."""
_LEAST_NOTED_KW = 50
"""A home on standby with one charge of its EV has such a gap too, but stays below this."""
_LEAST_REFUSED_KW = 400
"""The same for a fast charger or a fire pump."""
_MOST_OUTLIERS = 0.25
_FEWEST_OTHERS = 3
_FULL_WORDS = {str(2**bits - less) for bits in (15, 16, 24, 31, 32, 63, 64) for less in (0, 1, 2)}


def _is_a_code(number: float) -> bool:
    """Whether it is all nines or the largest number of a machine word, wherever its decimal mark stands."""
    digits = f"{abs(number):.4f}".rstrip("0").replace(".", "")
    return abs(number) > 99 and (digits in _FULL_WORDS or bool(re.fullmatch("9{3,}", digits)))


def outliers(series: Evidence) -> Iterator[Doubt]:
    """A doubt for each stretch of values that stand apart."""
    sizes = np.abs(series.used)
    peak = np.fmax.reduce(sizes)
    if not peak >= _LEAST_NOTED_KW:
        return
    usual = _largest_usual(series, sizes, peak)
    if usual is None:
        return
    for first, end in runs_of(sizes > usual):
        is_code = not series.is_differenced and _is_a_code(series.numbers[first])
        is_huge = sizes[first:end].max() >= _LEAST_REFUSED_KW
        # A study may well set a load to another level for whole days.
        may_be_planned = series.key == "load_kw" and series.ends[end - 1] - series.starts[first] >= DAY_S
        weight: Weight = "refusal" if is_code or (is_huge and not may_be_planned) else "note"
        yield Doubt(
            "size",
            weight,
            f"{series.place_of(first)} the value comes to {series.used[first]:,.6g} kW, while the usual ones stay "
            f"within {usual:,.6g} kW. If it is a fault, empty the cell and set gaps: interpolate. "
            "If it is real, set confirmed: size.",
            (series.starts[first], series.ends[end - 1]),
        )


def _largest_usual(series: Evidence, sizes: np.ndarray, peak: float) -> float | None:
    """The largest size below the outliers; None if there are none."""
    is_near_peak = sizes > peak / _GAP_OF_A_CODE
    near_peak = np.count_nonzero(is_near_peak)
    peak_row = int(np.argmax(sizes == peak))
    is_code = not series.is_differenced and _is_a_code(series.numbers[peak_row])
    if near_peak > _MOST_OUTLIERS * len(sizes) and not is_code:
        return None
    ordered = np.sort(sizes[sizes > 0])
    lower, upper = ordered[:-1], ordered[1:]
    below = np.arange(1, len(ordered))
    is_gap = (upper >= _GAP * lower) & (upper >= _LEAST_NOTED_KW) & (below >= (1 - _MOST_OUTLIERS) * len(ordered))
    if is_code:
        is_gap |= (upper == peak) & (upper >= _GAP_OF_A_CODE * lower)
    is_gap &= below >= _FEWEST_OTHERS
    if is_gap.any():
        return float(lower[is_gap.argmax()])
    is_alone = (
        is_code and peak >= _LEAST_REFUSED_KW and ordered[0] == peak and near_peak <= _MOST_OUTLIERS * len(sizes)
    )
    return 0.0 if is_alone and abs(series.numbers[peak_row]) > 999 else None
