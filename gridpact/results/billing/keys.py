"""The keys side by side, and who gains and loses by each."""

from typing import Literal

import pandas as pd

from allocation.rounding import HALF_A_CENT
from gridpact.output import charts
from gridpact.output.elements import Element, Fold, Heading, Table, difference, figure, with_unit
from gridpact.results.documents.bills import BillsDocument, KeyOutcome

_MOST_LISTED = 12
"""Rows in a table of gains: six who gain most and six who lose most, so that both tables fit on one screen."""
_Gain = Literal["gain_on_applied", "gain_on_fair"]
_GAINS: dict[_Gain, str] = {"gain_on_applied": "the applied key", "gain_on_fair": "the fair bills"}


def named(key_name: str) -> str:
    """A key within a sentence, with its settings in brackets."""
    kind, _, settings = key_name.partition(", ")
    return f"{kind} ({settings})" if settings else kind


def view(document: BillsDocument) -> list[Element]:
    """The table of keys, and the members for whom the key matters most."""
    if "comparison" not in document:
        return []
    return [_keys(document), *_gain_tables(document, _MOST_LISTED)]


def page(document: BillsDocument) -> list[Element]:
    """The view, with a chart and with every member."""
    if "comparison" not in document:
        return []
    keys = document["comparison"]["keys"]
    table, *gains = view(document)
    places = range(len(keys))
    traces = [
        charts.bars("Saving", [row["saving"] for row in keys.values()], places, charts.GREEN),
        charts.bars(
            "Distance from the fair bills", [row["distance"] for row in keys.values()], places, charts.ORANGE
        ),
    ]
    chart = charts.by_name("What each key saves, and how unfairly", list(keys), traces, document["currency"])
    elements = [Heading("Keys compared"), table, chart, *gains]
    count = len(document["members"])
    if count > _MOST_LISTED:
        elements.append(Fold(f"All {count:,} members", _gain_tables(document, count)))
    return elements


def sheets(document: BillsDocument) -> dict[str, pd.DataFrame]:
    """A row per key, and a row per key and member."""
    if "comparison" not in document:
        return {}
    comparison, keys, members = document["comparison"], [], []
    for key, row in comparison["keys"].items():
        counts = {}
        for column in _GAINS:
            against = column.removeprefix("gain_")
            counts[f"gainers_{against}"], counts[f"losers_{against}"] = _counts(row, column)
        figures = {name: value for name, value in row.items() if name != "members"}
        keys.append(
            {"key": key} | figures | counts | {"assumed_price_per_kwh": comparison["assumed_price_per_kwh"]}
        )
        members += [{"key": key, "member": name, **own} for name, own in row["members"].items()]
    return {"key_comparison": pd.DataFrame(keys), "bills_by_key": pd.DataFrame(members).round(2)}


def _counts(row: KeyOutcome, column: _Gain) -> tuple[int, int]:
    gains = [member[column] for member in row["members"].values()]
    return sum(gain >= HALF_A_CENT for gain in gains), sum(gain <= -HALF_A_CENT for gain in gains)


def _keys(document: BillsDocument) -> Table:
    comparison = document["comparison"]
    rows = [
        [
            f"{key} (applied)" if key == document["key_name"] else key,
            figure(row["shared_kwh"]),
            figure(difference(row["cost"] + row["saving"], row["cost"])),
            figure(row["distance"]),
            *("{:,} / {:,}".format(*_counts(row, column)) for column in _GAINS),
        ]
        for key, row in comparison["keys"].items()
    ]
    header = [
        "Key",
        "Shared\nkWh",
        "Saving",
        "Distance\nfrom fair",
        "Gain / lose\non applied",
        "Gain / lose\non fair",
    ]
    caption = (
        "The distance is the money that would have to move between members to make a key's bills fair. "
        "The last columns count members."
    )
    if (price := comparison["assumed_price_per_kwh"]) is not None:
        per_kwh = f"{figure(price, 4)} {document['currency']}".strip()
        caption += (
            f" The case has no price, so every key is billed here as if receivers paid givers {per_kwh} per kWh, "
            "which gives the givers half of what pro-rata saves."
        )
    return Table(with_unit("Keys", document["currency"]), header, rows, caption=caption)


def _gain_tables(document: BillsDocument, most: int) -> list[Element]:
    tables: list[Element] = []
    for column, against in _GAINS.items():
        gains = pd.DataFrame(
            {
                key: {name: member[column] for name, member in row["members"].items()}
                for key, row in document["comparison"]["keys"].items()
                if column == "gain_on_fair" or key != document["key_name"]
            }
        )
        if gains.empty:
            continue
        caption = "A member that gains pays so much less; a minus is a loss."
        if len(gains) > most:
            gainers = gains.max(axis=1).nlargest(most // 2).index
            losers = gains.drop(gainers).min(axis=1).nsmallest(most // 2).index
            caption += f" Listed are the {most // 2} who gain most and lose most, of {len(gains):,}."
            gains = gains.loc[[*gainers, *losers[::-1]]]
        rows = [[name, *map(_signed, row)] for name, *row in gains.itertuples()]
        title = with_unit(f"Gains against {against}", document["currency"])
        tables.append(Table(title, ["Member", *(key.replace(", ", ",\n") for key in gains)], rows, caption=caption))
    return tables


def _signed(gain: float) -> str:
    return f"+{figure(gain)}" if round(gain, 2) > 0 else figure(gain)
