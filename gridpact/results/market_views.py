"""The words, tables and charts of a market, made from its document."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
import pandas as pd

from allocation.satisfaction import satisfaction
from gridpact.output import charts
from gridpact.output.elements import Chart, Element, Table, Text, figure, money, percent, with_unit
from gridpact.results.dispatch import middles
from gridpact.results.documents.market import MarketDocument, Scenario
from gridpact.results.power_flow import power_flow_sentence

_LATER = {"total": "Best in total", "broker": "Broker", "fair": "Equal satisfaction"}
_ACCOUNTS = {
    "generator_cost": "Generators",
    "chp_cost": "CHP",
    "other_cost": "Other",
    "ens_cost": "Penalty",
    "income": "Customers",
    "trade_income": "Trades",
    "profit": "Profit",
}
_MOST_BESTS = 6
_MOST_ROWS = 24


def titled(document: MarketDocument, most_bests: int | None = None) -> Iterator[tuple[str, Scenario]]:
    """The scenarios in the paper's order."""
    yield "Alone", document["scenarios"]["alone"]
    if most_bests is None or len(document["bests"]) <= most_bests:
        yield from ((f"Best for {member}", books) for member, books in document["bests"].items())
    yield from ((title, document["scenarios"][key]) for key, title in _LATER.items())


def verdict(document: MarketDocument) -> list[Element]:
    """What the market gives, what it costs in fuel, and how far that can be trusted."""
    members, fair, least = document["members"].values(), document["scenarios"]["fair"], document["least_cost"]
    ratios = sorted(member["ratio"] for member in members if member["best"] - member["alone"] > 0.005)
    span = " to ".join(dict.fromkeys(map(percent, ratios[:1] + ratios[-1:])))
    lead = f"each owner gets {span} of the best gain open to it" if ratios else "no owner can gain by trading"
    total, most = document["total_profit"], document["max_total_profit"]
    alone = document["scenarios"]["alone"]["total_profit"]
    of_most = f", of which this is {percent(total / most)}" if most > 0 and total > 0 else ""
    excess, base = fair["generation_cost"] - least["generation_cost"], least["generation_cost"]
    fuel = (
        f"Generation costs {money(fair['generation_cost'], document)}, {figure(abs(excess))}"
        f"{f' ({percent(abs(excess) / base)})' if base > 0 else ''} {'above' if excess > -0.005 else 'below'} the "
        "least-cost dispatch: this price rule pays an owner for running a dear unit harder."
    )
    if fair["ens_kwh"] + least["ens_kwh"] > 0.005:
        fuel += f" It leaves {figure(fair['ens_kwh'])} kWh unsupplied, against {figure(least['ens_kwh'])} kWh."
    flows = document["power_flow"]
    return [
        Text(f"{document['case']}: {lead}.", "lead"),
        Text(
            f"Together they earn {money(total, document)}, against {figure(alone)} alone. "
            f"The best total is {figure(most)}{of_most}."
        ),
        Text(fuel),
        Text(
            "The problem is not convex: these optima are the best found, not proven. "
            "Every schedule passed the audit." + (f" {power_flow_sentence(flows)}" if flows else "")
        ),
    ]


def members_table(document: MarketDocument) -> Table:
    """Each owner's profit alone, at best and as proposed."""
    table = pd.DataFrame.from_dict(document["members"], orient="index")
    rows = [[name, *map(figure, row[:3]), percent(row[3])] for name, *row in table.itertuples()]
    total = ["Total", figure(table["alone"].sum()), "", figure(table["profit"].sum()), ""]
    header = ["Member", "Alone", "Best", "Profit", "Ratio"]
    caption = "An owner's best has all the others serve its interest. The ratio is its gain over its best gain."
    return Table(with_unit("Equal satisfaction", document["currency"]), header, rows, total, caption)


def account_tables(document: MarketDocument) -> list[Element]:
    """Jafari et al.'s Tables 3–9. A cost that no scenario has gets no column."""
    tables = {
        title: pd.DataFrame.from_dict(books["accounts"], orient="index")[list(_ACCOUNTS)]
        for title, books in titled(document, _MOST_BESTS)
    }
    shown = [key for key in _ACCOUNTS if not key.endswith("_cost") or any(t[key].any() for t in tables.values())]
    return [
        Table(
            with_unit(f"{title}: costs, then incomes", document["currency"]),
            ["Member", *map(_ACCOUNTS.__getitem__, shown)],
            [[name, *map(figure, row)] for name, *row in table[shown].itertuples()],
            ["Total", *map(figure, table[shown].sum())],
        )
        for title, table in tables.items()
    ]


def _profits(document: MarketDocument) -> pd.DataFrame:
    table = pd.DataFrame.from_dict(document["members"], orient="index")
    for key in _LATER:
        table[key] = [account["profit"] for account in document["scenarios"][key]["accounts"].values()]
    return table


def gains_table(document: MarketDocument) -> Table:
    """Jafari et al.'s Table 10."""
    profits = _profits(document)
    gains = profits[["best", *_LATER]].sub(profits["alone"], axis=0)
    return Table(
        with_unit("Gain over running alone", document["currency"]),
        ["Member", "Its own best", *_LATER.values()],
        [[name, *map(figure, row)] for name, *row in gains.itertuples()],
        ["Total", "", *map(figure, gains.sum()[1:])],
    )


def trades_table(document: MarketDocument) -> Table:
    """The trades of equal satisfaction, summed by seller and buyer."""
    trades = pd.DataFrame(document["scenarios"]["fair"]["trades"], columns=["seller", "buyer", "kwh", "payment"])
    sums = trades.groupby(["seller", "buyer"], sort=False).sum().sort_values("kwh", ascending=False)
    rows = [[*pair, figure(kwh, 1), figure(paid / kwh, 4), figure(paid)] for pair, kwh, paid in sums.itertuples()]
    caption = f"The largest {_MOST_ROWS} of {len(rows)}; --out saves all." if rows[_MOST_ROWS:] else ""
    header = ["Seller", "Buyer", "kWh", "Mean price", with_unit("Paid", document["currency"])]
    return Table("Trades under equal satisfaction", header, rows[:_MOST_ROWS], None, caption, name_columns=2)


def prices_table(document: MarketDocument) -> Table:
    """Each member's price by step, or its range if that would be too many figures."""
    prices, title = pd.DataFrame(document["scenarios"]["fair"]["prices"]), "Prices per kWh under equal satisfaction"
    if len(prices) > _MOST_ROWS or len(prices.columns) > _MOST_BESTS:
        rows = [[name, *(figure(v, 4) for v in (p.min(), p.mean(), p.max()))] for name, p in prices.items()]
        return Table(title, ["Member", "Lowest", "Mean", "Highest"], rows)
    times = [time[:16].replace("T", " ") for time in document["times"]]
    rows = [
        [time, *(figure(price, 4) for price in row)] for time, row in zip(times, prices.to_numpy(), strict=True)
    ]
    return Table(title, ["From", *prices.columns], rows)


def load_level_tables(document: MarketDocument) -> list[Element]:
    """Jafari et al.'s Table 13, if it was asked for."""
    if not document["load_levels"]:
        return []
    rows = []
    for (level, draw), run in pd.DataFrame(document["load_levels"]).groupby(["level", "draw"], sort=False):
        rows.append([percent(level, 0), str(draw), *map(percent, run["ratio"]), figure(run["profit"].sum())])
    header = ["Load", "Draw", *document["members"], with_unit("Total profit", document["currency"])]
    return [Table("Ratios by load level", header, rows, name_columns=2)]


def ratio_chart(document: MarketDocument) -> Chart:
    """Jafari et al.'s Fig. 13."""
    table = _profits(document)
    traces = [
        charts.bars(title, 100 * satisfaction(table[key], table["alone"], table["best"]), range(len(table)), colour)
        for (key, title), colour in zip(_LATER.items(), (charts.ORANGE, charts.GREY, charts.BLUE), strict=True)
    ]
    return charts.by_name("Share of each owner's best gain", list(table.index), traces, "%")


def trade_chart(document: MarketDocument) -> Chart:
    """Each member's net sales, above its price."""
    fair, x = document["scenarios"]["fair"], middles(document)
    step = {time: index for index, time in enumerate(document["times"])}
    sold_kw = {member: np.zeros(len(x)) for member in document["members"]}
    for trade in fair["trades"]:
        for member, sign in ((trade["seller"], 1), (trade["buyer"], -1)):
            sold_kw[member][step[trade["time"]]] += sign * trade["kwh"] * 60 / document["time"]["step_minutes"]
    colours = dict(zip(sold_kw, cycle(charts.COLOURS)))
    panels = {
        "kW sold": [charts.bars(member, x, sold_kw[member], colour) for member, colour in colours.items()],
        "per kWh": [
            charts.line(m, x, fair["prices"][m], colour, showlegend=False) for m, colour in colours.items()
        ],
    }
    return charts.over_time("Net sales and prices", panels, "Where prices are equal, one line hides the others.")
