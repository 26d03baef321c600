"""Curved costs as straight segments, with a bound on the error."""

import json
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cases.parts.generator import Generator

CONVEX_TOLERANCE, OTHER_TOLERANCE = 1e-5, 2e-3
_GRID = 2049
_CURVE_KEYS = set(Generator.model_fields) - {"type", "bus", "initial"}
_FIRST_KNOT_KW, _KNOT_RATIO = 0.25, 1.25


@dataclass(frozen=True)
class Chords:
    """Segments above the minimum output. Where a slope falls, a binary must keep them in order."""

    widths_kw: np.ndarray
    slopes: np.ndarray
    error_per_h: float


def chords(unit: Generator) -> Chords:
    """Split the worst segment until none strays from the true cost by more than the tolerance."""
    return _chords(unit.model_dump_json(include=_CURVE_KEYS, exclude_unset=True))


@lru_cache(maxsize=512)
def _chords(written: str) -> Chords:
    unit = Generator(type="generator", **json.loads(written))
    corners = unit.min_kw + np.cumsum([0.0, *(segment.kw for segment in unit.segments)])[:-1]
    output = np.unique(np.append(np.linspace(unit.min_kw, unit.max_kw, _GRID), corners))
    if len(output) == 1:
        return Chords(np.zeros(1), np.zeros(1), 0.0)
    cost = unit.running_cost(output)
    is_smoothly_convex = not unit.fuel or len(unit.fuel.efficiency) == 1
    usual_tolerance = CONVEX_TOLERANCE if is_smoothly_convex else OTHER_TOLERANCE
    allowed = (unit.cost_tolerance or usual_tolerance) * np.abs(cost).max()
    knots = sorted({0, len(output) - 1, *np.searchsorted(output, corners).tolist()})
    while (errors := np.abs(np.interp(output, output[knots], cost[knots]) - cost)).max() > allowed:
        knots = sorted([*knots, int(errors.argmax())])
    widths = np.diff(output[knots])
    return Chords(widths, np.diff(cost[knots]) / widths, 1.01 * float(errors.max()))


def square_knots_kw(top_kw: float) -> np.ndarray:
    """Ends of the chords of a square: each is a fixed ratio beyond the last, so the relative error is even."""
    count = max(1, int(np.ceil(np.log(max(top_kw, _FIRST_KNOT_KW) / _FIRST_KNOT_KW) / np.log(_KNOT_RATIO))) + 1)
    return np.append(0, _FIRST_KNOT_KW * _KNOT_RATIO ** np.arange(count))


def square_error(change_kw: np.ndarray) -> np.ndarray:
    """The most that those chords overstate the squares of two changes whose squares sum to this one's."""
    return _FIRST_KNOT_KW**2 / 2 + ((_KNOT_RATIO - 1) * change_kw) ** 2 / 4
