"""The tables with a row per member."""

import numpy as np

from allocation.rounding import to_cents
from gridpact.output import charts
from gridpact.output.elements import Chart, Document, Table, figure, with_unit
from gridpact.results.allocation import rule_words

_INDEX_TITLES = {
    "ens_kwh": "Not supplied\nkWh",
    "flexibility_kw": "Mean flexibility\nkW",
    "afdgpp_kw": "AFDGPP\nkW",
    "afsspp_kwh": "AFSSPP\nkWh",
}


def _column(document: Document, key: str) -> np.ndarray:
    return np.array([member[key] for member in document["members"].values()], dtype=float)


def _rows(document: Document, columns: list[list[str]]) -> tuple[list[list[str]], list[str]]:
    *rows, total = map(list, zip([*document["members"], "Total"], *columns, strict=True))
    return rows, total


def bills_table(document: Document) -> Table:
    """Each member's bill, in cents that add up across and down."""
    alone, allocation = _column(document, "alone"), document["allocation"]
    columns = {"Alone": alone.round(2)}
    title, caption = "Cost alone", ""
    if allocation:
        share, bill = (to_cents(_column(document, key)) / 100 for key in ("share", "bill"))
        columns |= {"Share": share, "Premium": bill - share, "Bill": bill, "Saving": columns["Alone"] - bill}
        title = "Bills"
        caption = f"Shares of the least cost by the {rule_words(allocation)}; the premium goes by saving."
    texts = {name: [*map(figure, values), figure(values.sum())] for name, values in columns.items()}
    if (errors := _column(document, "error")).max() > 0:
        texts["± 95%"] = [*map(figure, errors), ""]
    rows, total = _rows(document, list(texts.values()))
    return Table(with_unit(title, document["currency"]), ["Member", *texts], rows, total, caption)


def bills_chart(members: Document, currency: str) -> Chart:
    """Each bill beside the cost alone, with its interval if the shares were sampled."""
    rows, places = list(members.values()), range(len(members))
    errors = [row["error"] for row in rows]
    whiskers = {"error_x": {"array": errors, "color": charts.INK, "thickness": 1}} if any(errors) else {}
    traces = [
        charts.bars("Alone", [row["alone"] for row in rows], places, charts.GREY),
        charts.bars("Bill", [row["bill"] for row in rows], places, charts.BLUE, **whiskers),
    ]
    caption = "Whiskers are the 95% intervals of the sampled shares." * bool(whiskers)
    return charts.by_name("Bills against running alone", list(members), traces, currency, caption)


def flexibility_table(document: Document) -> Table:
    """Karimi and Jadid's Tables 1 and 2."""
    columns = []
    for key in _INDEX_TITLES:
        alone, together = (np.append(c := _column(document, name), c.sum()) for name in (f"{key}_alone", key))
        width = max(len(figure(value, 1)) for value in together)
        columns.append([f"{figure(a, 1)} → {figure(b, 1):>{width}}" for a, b in zip(alone, together, strict=True)])
    caption = (
        f"Means over the peak period, {document['settings']['peak_period']}: AFDGPP is the power that generators "
        "could add within a step, AFSSPP the energy in batteries."
    )
    return Table(
        "Flexibility, alone → together", ["Member", *_INDEX_TITLES.values()], *_rows(document, columns), caption
    )
