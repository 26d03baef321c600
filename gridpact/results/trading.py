"""Trades, the split of the cost by kind, load curves and trucks, within a decision."""

import numpy as np
import pandas as pd

from gridpact.output import charts
from gridpact.output.elements import Element, Heading, Table, figure, percent, with_unit
from gridpact.results.dispatch import middles
from gridpact.results.documents.common import LoadCurveIndex
from gridpact.results.documents.decision import DecisionDocument

_INDEX_TITLES: dict[LoadCurveIndex, str] = {
    "load_factor": "Load factor",
    "peak_to_valley": "Peak to valley",
    "peak_compensation": "Peak compensation",
    "renewable_penetration": "Renewables\nof load",
    "renewable_share_of_generation": "Renewables\nof generation",
}


def split_table(document: DecisionDocument) -> Table:
    """Qu et al.'s Table 5."""
    table = pd.DataFrame.from_dict(document["cost_split"], orient="index")
    table = table.loc[:, table.abs().max() >= 0.005]
    rows = [[name, *map(figure, row)] for name, *row in table.itertuples()]
    title = with_unit("The schedule's cost by Aumann–Shapley", document["currency"])
    caption = (
        "What arises at each member, with trades at their prices. Bills are made from coalition costs instead."
    )
    return Table(
        title, ["Member", *map(str.capitalize, table.columns)], rows, ["Total", *map(figure, table.sum())], caption
    )


def trades_table(document: DecisionDocument) -> Table:
    """The ledger, summed by seller and buyer."""
    ledger = pd.DataFrame(document["ledger"], columns=["seller", "buyer", "kwh", "payment"])
    sums = ledger.groupby(["seller", "buyer"], sort=False).sum().sort_values("kwh", ascending=False)
    rows = [[*pair, figure(kwh, 1), figure(payment)] for pair, kwh, payment in sums.itertuples()]
    return Table(
        "Trades", ["Seller", "Buyer", "kWh", with_unit("Paid", document["currency"])], rows, name_columns=2
    )


def load_curve_table(document: DecisionDocument) -> Table:
    """Qu et al.'s Tables 4 and 6."""
    rows = [
        [name, *(percent(member.get(key)) for key in _INDEX_TITLES)] for name, member in document["members"].items()
    ]
    header = ["Member", *_INDEX_TITLES.values()]
    return Table("Net load curves", header, rows, caption="The load less renewables, with storage.")


def _given_kw(document: DecisionDocument, truck: str, station: str) -> np.ndarray:
    """What a truck discharges at a station, less what it charges there."""
    there = document["schedule"][station].get(truck, {})
    idle = np.zeros(len(document["times"]))
    return np.array(there.get("discharge_kw", idle), dtype=float) - np.array(
        there.get("charge_kw", idle), dtype=float
    )


def trading_section(document: DecisionDocument) -> list[Element]:
    """Each truck's day, then the trades and the split."""
    if not document["cost_split"]:
        return []
    x, drawn = middles(document), []
    for name, truck in document["schedule"].get("trucks", {}).items():
        stations = document["stations"].get(name, [])
        power = [_given_kw(document, name, station) for station in stations]
        panels = {
            "kW given": [
                charts.bars(f"At {s}", x, kw, charts.COLOURS[n % 8])
                for n, (s, kw) in enumerate(zip(stations, power, strict=True))
            ],
            "Station": [
                charts.dots(
                    "Parked", x, [number or None for number in truck.get("station", ())], charts.INK, "square"
                )
            ],
            "kWh": [charts.line("Charge", x, truck.get("energy_kwh", ()), charts.PURPLE, shape="linear")],
        }
        chart = charts.over_time(f"The day of {name}", panels, "A gap in the stations is time on the road.")
        drawn.append(chart)
        if stations:
            ticks = {"tickvals": list(range(1, len(stations) + 1)), "ticktext": list(map(charts.label, stations))}
            chart.figure["layout"]["yaxis2"] |= ticks | {"range": [0.5, len(stations) + 0.5]}
    return [
        Heading("Trucks and trades" if drawn else "Trades"),
        *drawn,
        trades_table(document),
        split_table(document),
    ]
