"""Charts and tables of a schedule, made from a result's document."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from gridpact.output import charts
from gridpact.output.elements import Chart, Document, Element, Fold, Heading, Table
from objectives.parts import chart_flow
from objectives.parts.base import Flow

_MOST_UNFOLDED = 4
_FLOWS = {
    Flow.RENEWABLES: charts.GREEN,
    Flow.GENERATORS: charts.ORANGE,
    Flow.STORAGE: charts.PURPLE,
    Flow.GRID: charts.BLUE,
    "Neighbours": charts.SKY,
    "Losses": charts.GREY,
    Flow.NOT_SUPPLIED: charts.RED,
}


def middles(document: Document) -> list[str]:
    """The middle of each step, on the clock of the first, so that a clock change does not fold the axis."""
    step = pd.Timedelta(minutes=document["time"]["step_minutes"])
    times = pd.date_range(
        pd.Timestamp(document["times"][0][:19]) + step / 2, periods=len(document["times"]), freq=step
    )
    return times.strftime("%Y-%m-%d %H:%M:%S").tolist()


def columns(document: Document, key: str, members: Iterable[str]) -> Iterator[tuple[str, str, str, np.ndarray]]:
    """Each series of these members under `schedule` or `inputs`, as (member, part, quantity, values)."""
    for member in members:
        for part, quantities in document[key].get(member, {}).items():
            for quantity, values in quantities.items():
                if isinstance(values, list) and len(values) == len(document["times"]):
                    yield member, part, quantity, np.array(values, dtype=float)


def total(document: Document, key: str, quantity: str, members: Iterable[str]) -> np.ndarray:
    """One quantity, summed over these members' parts."""
    found = (values for _, _, name, values in columns(document, key, members) if name == quantity)
    return sum(found, np.zeros(len(document["times"])))


def dispatch_chart(title: str, document: Document, members: list[str]) -> Chart:
    """Where power comes from and goes, above the stored energy and the prices."""
    x = middles(document)
    flows: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(x)))
    for member, part, quantity, values in columns(document, "schedule", members):
        if drawn := chart_flow(document["inputs"][member].get(part, {}).get("type"), quantity):
            flows[drawn[0]] += drawn[1] * values
    demand = flows.pop(Flow.LOAD)
    flows["Losses" if members == list(document["members"]) else "Neighbours"] = demand - sum(flows.values())
    power = [
        charts.bars(name, x, flows[name], colour)
        for name, colour in _FLOWS.items()
        if np.abs(flows[name]).max() > 1e-4
    ]
    stored = total(document, "schedule", "energy_kwh", members)
    prices = {name: values for _, _, name, values in reversed(list(columns(document, "inputs", members)))}
    styles = {"buy": ("Buying price", "solid"), "sell": ("Selling price", "dot")}
    panels = {
        "kW": [*power, charts.line("Load", x, demand, charts.INK)],
        "kWh": [charts.line("Stored energy", x, stored, charts.PURPLE, shape="linear", fill="tozeroy")]
        * bool(stored.any()),
        "per kWh": [
            charts.line(name, x, prices[key], charts.GREY, dash=dash)
            for key, (name, dash) in styles.items()
            if key in prices
        ],
    }
    return charts.over_time(title, panels)


def dispatch_section(document: Document) -> list[Element]:
    """The whole group, then each member."""
    members = list(document["members"])
    group = dispatch_chart("The whole group" if members[1:] else members[0], document, members)
    each: list[Element] = [
        Fold(name, [dispatch_chart(f"Dispatch of {name}", document, [name])], len(members) <= _MOST_UNFOLDED)
        for name in members
    ]
    each = each if len(members) <= _MOST_UNFOLDED else [Fold(f"Each of the {len(members)} members", each)]
    return [Heading("Dispatch"), group, *(each if members[1:] else [])]


def inputs_fold(document: Document) -> Fold:
    """Every part with its settings, and each series by its range."""

    def spelt(value: object) -> str:
        if isinstance(value, list):
            numbers = np.array([item for item in value if isinstance(item, int | float)] or [np.nan])
            return " to ".join(dict.fromkeys(f"{number:z,.4g}" for number in (numbers.min(), numbers.max())))
        return "unlimited" if value is None else f"{value:zg}" if isinstance(value, float) else str(value)

    rows = [
        [member, part, ", ".join(f"{key} {spelt(value)}" for key, value in settings.items() if value != 0)]
        for member, parts in document["inputs"].items()
        for part, settings in parts.items()
    ]
    return Fold(
        "Inputs",
        [Table("Parts of the case", ["Member", "Part", "Settings"], rows, name_columns=3)],
        len(rows) <= 20,
    )
