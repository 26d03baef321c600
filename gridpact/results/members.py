"""The tables with a row per member."""

from collections.abc import Iterable, Mapping

import numpy as np

from allocation.rounding import cents_beside, to_cents
from gridpact.output import charts
from gridpact.output.elements import Element, Table, figure, level, with_unit
from gridpact.results.allocation import rule_words
from gridpact.results.documents.allocation import Rule
from gridpact.results.documents.decision import DecisionDocument, MemberBill
from gridpact.results.documents.settlement import Amounts

_INDEX_TITLES = {
    "ens_kwh": "Not supplied\nkWh",
    "flexibility_kw": "Mean flexibility\nkW",
    "afdgpp_kw": "AFDGPP\nkW",
    "afsspp_kwh": "AFSSPP\nkWh",
}


def _column(members: Mapping[str, Mapping[str, object]], key: str) -> np.ndarray:
    return np.array([member[key] for member in members.values()], dtype=float)


def _rows(names: Iterable[str], columns: list[list[str]]) -> tuple[list[list[str]], list[str]]:
    *rows, total = map(list, zip([*names, "Total"], *columns, strict=True))
    return rows, total


def bills_table(members: Mapping[str, MemberBill], allocation: Rule | None, currency: str) -> Table:
    """Each member's bill, in cents that add up across and down."""
    alone = _column(members, "alone")
    columns = {"Alone": to_cents(alone) / 100 if np.isfinite(alone).all() else alone.round(2)}
    title, caption = "Cost alone", ""
    if allocation:
        exact = _column(members, "bill")
        alone, share = (cents_beside(amounts, exact) / 100 for amounts in (alone, _column(members, "share")))
        bill = to_cents(exact) / 100
        columns = {"Alone": alone, "Bill": bill, "Saving": alone - bill, "Share": share, "Premium": bill - share}
        title = "Bills"
        caption = (
            f"A bill is a share of the least cost by the {rule_words(allocation)}, plus a part of the premium."
        )
    texts = {name: [*map(figure, values), figure(values.sum())] for name, values in columns.items()}
    if (errors := _column(members, "error")).max() > 0:
        texts["± 95%"] = [*map(figure, errors), ""]
    rows, total = _rows(members, list(texts.values()))
    return Table(with_unit(title, currency), ["Member", *texts], rows, total, caption)


def bills_charts(members: Mapping[str, MemberBill | Amounts], currency: str) -> list[Element]:
    """Each bill beside the cost alone. Intervals are too small to see there, so sampled savings get a chart too."""
    alone, bill, error = (np.array([row[key] for row in members.values()]) for key in ("alone", "bill", "error"))
    names, places = list(members), range(len(members))
    traces = [charts.bars("Alone", alone, places, charts.GREY), charts.bars("Bill", bill, places, charts.BLUE)]
    drawn: list[Element] = [charts.by_name("Bills against running alone", names, traces, currency)]
    if error.any():
        whiskers = {"array": error.tolist(), "color": charts.INK, "thickness": 1}
        savings = [charts.bars("Saving", alone - bill, places, charts.GREEN, error_x=whiskers)]
        drawn.append(charts.by_name("Savings, with 95% intervals", names, savings, currency))
    return drawn


def flexibility_table(document: DecisionDocument) -> Table:
    """Karimi and Jadid's Tables 1 and 2."""
    members = document["members"]
    columns = []
    for key in _INDEX_TITLES:
        alone, together = _column(members, f"{key}_alone"), _column(members, key)
        alone, together = np.append(alone, alone.sum()), np.append(together, together.sum())
        width = max(len(figure(value, 1)) for value in together)
        pairs = zip(alone, together, strict=True)
        columns.append([f"{figure(level(a, b, 1), 1)} → {figure(b, 1):>{width}}" for a, b in pairs])
    caption = (
        f"Means over the peak period, {document['settings']['peak_period']}: AFDGPP is the power that generators "
        "could add within a step, AFSSPP the energy in batteries."
    )
    return Table(
        "Flexibility, alone → together", ["Member", *_INDEX_TITLES.values()], *_rows(members, columns), caption
    )
