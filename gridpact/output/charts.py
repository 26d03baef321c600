"""Charts as plotly's own JSON, in one style. Every text that passes through here stays text."""

from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np

from gridpact.output.elements import Chart

# Okabe and Ito's palette, which stays apart under colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
    "#f0e442",
)
GREY, INK = "#a3abb3", "#1f2933"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK, YELLOW)
Trace = dict[str, Any]
_MOST_SPACED_ROWS = 12
"""With more names, the rows of a bar chart move closer together, so that the chart stays about a screen high."""


def label(text: object) -> str:
    """Text in which plotly finds no tag and no template."""
    return escape(str(text), quote=False).replace("%{", "%&#123;")


def _listed(values: Iterable[Any]) -> list[str | float | None]:
    return [_drawn(value) for value in values]


def _drawn(value: str | float | None) -> str | float | None:
    if isinstance(value, str):
        return label(value)
    if value is None or not np.isfinite(value):
        return None
    return round(float(value), 5) + 0.0


def bars(name: str, x: Iterable[Any], y: Iterable[Any], colour: str, **more: Any) -> Trace:
    """A set of bars."""
    return {
        "type": "bar",
        "name": label(name),
        "x": _listed(x),
        "y": _listed(y),
        "marker": {"color": colour},
    } | more


def line(
    name: str,
    x: Iterable[Any],
    y: Iterable[Any],
    colour: str,
    *,
    dash: str = "solid",
    shape: str = "hvh",
    **more: Any,
) -> Trace:
    """A line, by default in steps."""
    style = {"color": colour, "dash": dash, "shape": shape, "width": 2}
    return {
        "type": "scatter",
        "mode": "lines",
        "name": label(name),
        "x": _listed(x),
        "y": _listed(y),
        "line": style,
    } | more


def dots(
    name: str, x: Iterable[Any], y: Iterable[Any], colour: str, symbol: str = "circle", size: int = 7, **more: Any
) -> Trace:
    """A set of markers."""
    marker = {"color": colour, "symbol": symbol, "size": size}
    return {
        "type": "scatter",
        "mode": "markers",
        "name": label(name),
        "x": _listed(x),
        "y": _listed(y),
        "marker": marker,
    } | more


def chart(
    title: str,
    traces: list[Trace],
    *,
    x: str = "",
    y: str = "",
    height: int = 320,
    caption: str = "",
    **layout: Any,
) -> Chart:
    """A chart with the legend on top, so that it keeps its width on a phone."""
    axis = {"automargin": True, "gridcolor": "#e6e9ec", "zerolinecolor": GREY, "fixedrange": True}
    titles = {"xaxis": x, "yaxis": y} | {
        name: more.pop("title", "") for name, more in layout.items() if name in ("yaxis2", "yaxis3")
    }
    axes = {
        name: axis | {"title": {"text": label(text), "standoff": 6}} | layout.pop(name, {})
        for name, text in titles.items()
    }
    style = {
        "height": height,
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "plot_bgcolor": "white",
        "hoverlabel": {"namelength": -1},
    }
    return Chart(title, {"data": traces, "layout": style | axes | layout}, caption)


def over_time(title: str, panels: dict[str, list[Trace]], caption: str = "") -> Chart:
    """Up to three panels on one time axis, each named by its unit. The first is the tallest."""
    panels = {unit: traces for unit, traces in panels.items() if traces}
    heights = np.array([230, 100, 100][: len(panels)])
    tops = 1 - np.append(0, np.cumsum(heights)) / (heights.sum() or 1)
    layout: dict[str, Any] = {}
    for index, unit in enumerate(panels):
        domain = [max(0.0, float(tops[index + 1]) + 0.05 * (index < len(panels) - 1)), float(tops[index])]
        layout[f"yaxis{index + 1}" if index else "yaxis"] = {"domain": domain} | ({"title": unit} if index else {})
    traces = [
        trace | {"yaxis": f"y{index + 1}" if index else "y"}
        for index, group in enumerate(panels.values())
        for trace in group
    ]
    layout["xaxis"] = {"type": "date", "anchor": f"y{len(panels)}" if len(panels) > 1 else "y", "showgrid": False}
    if all(len(trace["x"]) == 1 for trace in traces):  # One step makes neither a line nor a range of time.
        layout["xaxis"]["type"] = "category"
        traces = [trace | ({"mode": "markers"} if trace["type"] == "scatter" else {}) for trace in traces]
    layout |= {"barmode": "relative", "bargap": 0.08, "hovermode": "x unified"}
    return chart(
        title, traces, y=next(iter(panels), ""), height=int(heights.sum()) + 100, caption=caption, **layout
    )


def by_name(
    title: str, names: list[str], traces: list[Trace], unit: str, caption: str = "", *, stacked: bool = False
) -> Chart:
    """A row of horizontal bars per name. The traces have positions as `y`, so that no name is read as a number."""
    short = [label(name if len(name) <= 26 else name[:25] + "…") for name in names]
    rows = {
        "tickvals": list(range(len(names))),
        "ticktext": short,
        "range": [len(names) - 0.5, -0.5],
        "showgrid": False,
        "zeroline": False,
    }
    bars_per_row = 1 if stacked else len(traces)
    spacing = 22 if len(names) <= _MOST_SPACED_ROWS else 6
    height = 90 + len(names) * (9 * bars_per_row + spacing)
    return chart(
        title,
        [trace | {"orientation": "h"} for trace in traces],
        x=unit,
        height=height,
        caption=caption,
        yaxis=rows,
        barmode="relative" if stacked else "group",
    )
