"""The energy of a member or of the group, bar by bar."""

from datetime import datetime
from typing import Final

import numpy as np

from gridpact.output import charts
from gridpact.output.elements import Chart
from gridpact.output.svg_bars import Stack
from gridpact.results.documents.bills import BillsDocument, Profile

_ENERGIES: Final = ("import_kwh", "export_kwh", "received_kwh", "given_kwh")
_TICKS = {len("2025-01"): ("%Y-%m", "%b %Y"), len("2025-01-31"): ("%Y-%m-%d", "%d %b")}
_CLOCK = ("%Y-%m-%d %H:%M", "%H:%M")


def stacks(profile: Profile) -> list[Stack]:
    """Imports are positive and exports negative. Shared energy comes first, to lie next to the axis."""
    imports, exports, received, given = (np.array(profile[key], dtype=float) for key in _ENERGIES)
    return [
        Stack("Received", charts.GREEN, received),
        Stack("From supplier", charts.BLUE, imports - received),
        Stack("Given", charts.ORANGE, -given),
        Stack("Sold to supplier", charts.GREY, given - exports),
    ]


def ticks(document: BillsDocument) -> list[str]:
    """A short label for each bar."""
    starts = document["profile"]["starts"]
    stored, shown = _TICKS.get(len(starts[0]), _CLOCK)
    return [datetime.strptime(start, stored).strftime(shown) for start in starts]


def group_profile(document: BillsDocument) -> Profile:
    """The sums over all members."""
    profiles = [statement["profile"] for statement in document["statements"].values()]
    imports, exports, received, given = (
        np.sum([profile[key] for profile in profiles], axis=0).tolist() for key in _ENERGIES
    )
    return {"import_kwh": imports, "export_kwh": exports, "received_kwh": received, "given_kwh": given}


def group_chart(document: BillsDocument) -> Chart:
    """The group's energy over the range."""
    starts = document["profile"]["starts"]
    traces = [charts.bars(bar.name, starts, bar.values, bar.colour) for bar in stacks(group_profile(document))]
    caption = "Summed over all meters. Imports are above the axis, and exports below."
    return charts.over_time(f"Energy by {document['profile']['by']}", {"kWh": traces}, caption)
