"""Does the size of a series suggest another unit: against its connection, the other members, or usual prices?"""

from collections.abc import Iterator, Mapping

import numpy as np

from cases.checks.evidence import Doubt, Weight

_DEAR_PER_KWH = 5.0
_CHEAP_PER_KWH = 0.002
"""In most currencies, a price beyond these is per MWh or in cents, or was converted twice."""
_FAR_ABOVE_LIMIT = 10
"""Neighbours on the same bus may make up for a small connection, so this is only a hint."""
_BEYOND_LIMIT = 100
"""Halfway, on a log scale, from a tenth of the limit to the thousandfold error of W for kW."""
_FAR_ABOVE_OTHERS = 300
_LARGEST_HOME_KW = 50
"""A member within this is never suspect, however little the others use."""


def odd_price(name: str, values: np.ndarray) -> Iterator[Doubt]:
    """A hint if a price is far from any usual one."""
    size = float(np.abs(values).mean())
    if size > _DEAR_PER_KWH:
        yield Doubt("unit", "hint", f"{name} averages {size:.4g} per kWh. If it is per MWh or in cents, set unit:.")
    elif name.endswith(".buy") and 0 < size < _CHEAP_PER_KWH:
        yield Doubt("unit", "hint", f"{name} averages only {size:.2g} per kWh. Was it divided by 1000 twice?")


def above_limit(
    name: str, peak_kw: float, *, own_kw: float, group_kw: float, limit: str, assumed_kw: float
) -> Iterator[Doubt]:
    """A doubt if a power is far above its member's `limit`.

    `assumed_kw` is the typical value of its file if kW was only assumed, and else 0. A wrong unit inflates
    all values, so the doubt is strong if that too is more than the whole group could handle.
    """
    if not own_kw or peak_kw <= _FAR_ABOVE_LIMIT * own_kw:
        return
    text = f"{name} peaks at {peak_kw:,.0f} kW, far above {limit} of {own_kw:,.6g} kW. If it is in W, set unit: W."
    weight: Weight = "hint"
    most_kw = max(own_kw, group_kw)
    if assumed_kw > most_kw and peak_kw > _BEYOND_LIMIT * most_kw:
        weight, text = "refusal", f"{text} If it is in kW, set unit: kW."
    yield Doubt("unit", weight, text)


def far_above_the_others(peaks_kw: Mapping[str, float]) -> list[str]:
    """The names whose peak is hundreds of times the usual one. A factory among homes is so too."""
    flowing = [peak for peak in peaks_kw.values() if peak > 0]
    if len(flowing) < 3:
        return []
    limit_kw = max(_FAR_ABOVE_OTHERS * float(np.median(flowing)), _LARGEST_HOME_KW)
    return [name for name, peak in peaks_kw.items() if peak > limit_kw]
