"""The geometry of a small chart of stacked bars, for pages that carry no script."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

WIDTH, HEIGHT = 680, 172
_LEFT, _RIGHT, _TOP, _BOTTOM = 50, 664, 14, 150
_MOST_TICKS = 12
"""Each month of a year gets a label. More labels like "Jan 2025" would overlap."""
_LEVELS, _FILLED, _WIDEST_BAR = 5, 0.78, 60
_LEAST_RANGE = 1e-3


class Stack(NamedTuple):
    """One colour of a chart. Its values all lie on one side of the axis."""

    name: str
    colour: str
    values: np.ndarray


class Drawing(NamedTuple):
    """What a template needs to write the SVG."""

    shapes: list[tuple[str, str, str]]
    """The name, the colour and the path of each stack that is not empty."""
    levels: list[tuple[float, str]]
    ticks: list[tuple[float, str]]
    marked: str
    """The path behind the bars that are marked."""
    axis: float
    box: tuple[int, int, int, int] = (WIDTH, HEIGHT, _LEFT, _RIGHT)


def draw(stacks: Sequence[Stack], labels: Sequence[str], marked: Sequence[int]) -> Drawing:
    """Bars are stacked outwards from the axis, in the order given."""
    values = np.array([stack.values for stack in stacks])
    above, below = np.maximum(values, 0).cumsum(axis=0), np.minimum(values, 0).cumsum(axis=0)
    levels = _levels(float(below.min()), float(above.max()))
    scale = (_BOTTOM - _TOP) / (levels[-1] - levels[0])
    axis, slot = _TOP + scale * levels[-1], (_RIGHT - _LEFT) / len(labels)
    middles, width = _LEFT + slot * (np.arange(len(labels)) + 0.5), min(_FILLED * slot, _WIDEST_BAR)
    ends, heights, shapes = axis - scale * np.where(values > 0, above, below), scale * values, []
    for stack, own_ends, own_heights in zip(stacks, ends.tolist(), heights.round(1).tolist(), strict=True):
        bars = zip(middles.tolist(), own_ends, own_heights, strict=True)
        if path := "".join(_rectangle(x, y, width, height) for x, y, height in bars if height):
            shapes.append((stack.name, stack.colour, path))
    every = math.ceil(len(labels) / _MOST_TICKS)
    return Drawing(
        shapes,
        [(round(axis - scale * level, 1), f"{abs(level):,.10g}") for level in levels],
        list(zip(middles.round(1).tolist(), labels, strict=True))[::every],
        "".join(_rectangle(middles[bar], _TOP - 6, slot, _BOTTOM - _TOP + 10) for bar in marked),
        round(axis, 1),
    )


def _levels(least: float, most: float) -> list[float]:
    """Round values that take in the range and zero."""
    most = most if most - least >= _LEAST_RANGE else 1.0
    rough = (most - least) / _LEVELS
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 2.5, 5, 10, 20) if power * factor >= rough)
    return [step * count for count in range(math.floor(least / step), math.ceil(most / step) + 1)]


def _rectangle(middle: float, top: float, width: float, height: float) -> str:
    return f"M{middle - width / 2:.1f} {top:.1f}h{width:.1f}v{height}h-{width:.1f}z"
