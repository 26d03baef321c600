"""Charts and tables of a schedule, made from a result's document."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal

import numpy as np
import pandas as pd

from gridpact.output import charts
from gridpact.output.elements import Chart, Element, Fold, Heading, Table
from gridpact.results.documents.common import Dispatch, Timed
from gridpact.results.documents.decision import DecisionDocument
from gridpact.results.documents.market import MarketDocument
from objectives.parts import chart_flow
from objectives.parts.base import Flow

_Side = Literal["schedule", "inputs"]
_MOST_UNFOLDED = 4
_PRICES = {"buy": ("Buying price", "solid"), "sell": ("Selling price", "dot")}
_FLOWS = {
    Flow.RENEWABLES: charts.GREEN,
    Flow.GENERATORS: charts.ORANGE,
    Flow.METERED: charts.YELLOW,
    Flow.STORAGE: charts.PURPLE,
    Flow.GRID: charts.BLUE,
    "Neighbours": charts.SKY,
    "Community": charts.SKY,
    "Losses": charts.GREY,
    Flow.NOT_SUPPLIED: charts.RED,
}


def middles(document: Timed) -> list[str]:
    """The middle of each step, on the clock of the first, so that a clock change does not fold the axis."""
    step = pd.Timedelta(minutes=document["time"]["step_minutes"])
    times = pd.date_range(
        pd.Timestamp(document["times"][0][:19]) + step / 2, periods=len(document["times"]), freq=step
    )
    return times.strftime("%Y-%m-%d %H:%M:%S").tolist()


def columns(document: Dispatch, key: _Side, members: Iterable[str]) -> Iterator[tuple[str, str, str, np.ndarray]]:
    """Each series of these members under `schedule` or `inputs`, as (member, part, quantity, values)."""
    for member in members:
        for part, quantities in document[key].get(member, {}).items():
            for quantity, values in quantities.items():
                if isinstance(values, list) and len(values) == len(document["times"]):
                    yield member, part, quantity, np.array(values, dtype=float)


def total(document: Dispatch, key: _Side, quantity: str, members: Iterable[str]) -> np.ndarray:
    """One quantity, summed over these members' parts."""
    found = (values for _, _, name, values in columns(document, key, members) if name == quantity)
    return sum(found, np.zeros(len(document["times"])))


def dispatch_chart(title: str, document: DecisionDocument | MarketDocument, members: list[str]) -> Chart:
    """Where power comes from and goes, above the stored energy and the prices."""
    x = middles(document)
    flows: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(x)))
    for member, part, quantity, values in columns(document, "schedule", members):
        if drawn := chart_flow(document["inputs"][member].get(part, {}).get("type"), quantity):
            flows[drawn[0]] += drawn[1] * values
    demand = flows.pop(Flow.LOAD)
    is_group = members == list(document["members"])
    if not is_group:
        received, given = (total(document, "schedule", name, members) for name in ("received_kw", "given_kw"))
        flows["Community"] = received - given
        flows[Flow.GRID] -= flows["Community"]
    flows["Losses" if is_group else "Neighbours"] = demand - sum(flows.values())
    power = [
        charts.bars(name, x, flows[name], colour)
        for name, colour in _FLOWS.items()
        if np.abs(flows[name]).max() > 1e-4
    ]
    stored = total(document, "schedule", "energy_kwh", members)
    panels = {"kW": [*power, charts.line("Load", x, demand, charts.INK)]}
    if stored.any():
        panels["kWh"] = [charts.line("Stored energy", x, stored, charts.PURPLE, shape="linear", fill="tozeroy")]
    panels["per kWh"] = _price_lines(document, members, x)
    return charts.over_time(title, panels)


def _price_lines(document: Dispatch, members: list[str], x: list[str]) -> list[charts.Trace]:
    """The buying and the selling price. Where the members' differ, the lowest and the highest in each step."""
    lines = []
    for key, (name, dash) in _PRICES.items():
        found = [values for _, _, quantity, values in columns(document, "inputs", members) if quantity == key]
        if not (prices := [values for values in found if values.any()] or found):  # An unused side may have none.
            continue
        lowest, highest = np.min(prices, axis=0), np.max(prices, axis=0)
        if (lowest == highest).all():
            lines.append(charts.line(name, x, lowest, charts.GREY, dash=dash))
        else:
            lines.append(charts.line(f"{name}, highest", x, highest, charts.INK, dash=dash))
            lines.append(charts.line(f"{name}, lowest", x, lowest, charts.GREY, dash=dash))
    return lines


def dispatch_section(document: DecisionDocument | MarketDocument) -> list[Element]:
    """The whole group, then each member."""
    members = list(document["members"])
    if len(members) == 1:
        return [Heading("Dispatch"), dispatch_chart(members[0], document, members)]
    are_few = len(members) <= _MOST_UNFOLDED
    each: list[Element] = [
        Fold(name, [dispatch_chart(f"Dispatch of {name}", document, [name])], are_few) for name in members
    ]
    if not are_few:
        each = [Fold(f"Each of the {len(members)} members", each)]
    return [Heading("Dispatch"), dispatch_chart("The whole group", document, members), *each]


def inputs_fold(document: Dispatch) -> Fold:
    """Every part with its settings, and each series by its range."""

    def spelt(value: object) -> str:
        if isinstance(value, list):
            numbers = np.array([item for item in value if isinstance(item, int | float)] or [np.nan])
            return " to ".join(dict.fromkeys(f"{number:z,.4g}" for number in (numbers.min(), numbers.max())))
        if value is None:
            return "unlimited"
        return f"{value:zg}" if isinstance(value, float) else str(value)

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
