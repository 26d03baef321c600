"""The energy of a member or of the group, bar by bar."""

from datetime import datetime

import numpy as np

from gridpact.output import charts
from gridpact.output.elements import Chart, Document
from gridpact.output.svg_bars import Stack

_TICKS = {len("2025-01"): ("%Y-%m", "%b %Y"), len("2025-01-31"): ("%Y-%m-%d", "%d %b")}
_CLOCK = ("%Y-%m-%d %H:%M", "%H:%M")


def stacks(profile: Document) -> list[Stack]:
    """Imports are positive and exports negative. Shared energy comes first, to lie next to the axis."""
    imports, exports, received, given = (
        np.array(profile[key], dtype=float) for key in ("import_kwh", "export_kwh", "received_kwh", "given_kwh")
    )
    return [
        Stack("Received", charts.GREEN, received),
        Stack("From supplier", charts.BLUE, imports - received),
        Stack("Given", charts.ORANGE, -given),
        Stack("Sold to supplier", charts.GREY, given - exports),
    ]


def ticks(document: Document) -> list[str]:
    """A short label for each bar."""
    starts = document["profile"]["starts"]
    stored, shown = _TICKS.get(len(starts[0]), _CLOCK)
    return [datetime.strptime(start, stored).strftime(shown) for start in starts]


def group_profile(document: Document) -> Document:
    """The sums over all members."""
    profiles = [statement["profile"] for statement in document["statements"].values()]
    return {key: np.sum([profile[key] for profile in profiles], axis=0) for key in profiles[0]}


def group_chart(document: Document) -> Chart:
    """The group's energy over the range."""
    starts = document["profile"]["starts"]
    traces = [charts.bars(bar.name, starts, bar.values, bar.colour) for bar in stacks(group_profile(document))]
    caption = "Summed over all meters. Imports are above the axis, and exports below."
    return charts.over_time(f"Energy by {document['profile']['by']}", {"kWh": traces}, caption)
