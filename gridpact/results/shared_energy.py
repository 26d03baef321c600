"""What members with their own meters take from their suppliers, receive, give and sell."""

from collections.abc import Mapping
from typing import Final, Literal, NamedTuple

import numpy as np
import pandas as pd

from gridpact.output import charts
from gridpact.output.elements import Chart, Element, Fold, Heading, Table, figure, percent
from gridpact.results.dispatch import middles, total
from gridpact.results.documents.common import Energies
from gridpact.results.documents.decision import DecisionDocument, FinalValues
from objectives.self_supply import ENERGIES

_MOST_NAMED = 24
"""With more members, the chart has a thin column for each, and the table is folded."""
_GROUP_KEYS: Final = ("shared_kwh", "self_sufficiency", "self_consumption")


class _Style(NamedTuple):
    title: str
    colour: str
    sign: int


# In the order of stacking, so that shared energy lies next to the axis.
_STYLES: dict[Literal["received_kwh", "bought_kwh", "given_kwh", "sold_kwh"], _Style] = {
    "received_kwh": _Style("Received", charts.GREEN, 1),
    "bought_kwh": _Style("From supplier", charts.BLUE, 1),
    "given_kwh": _Style("Given", charts.ORANGE, -1),
    "sold_kwh": _Style("Sold to supplier", charts.GREY, -1),
}


def has_energies(members: Mapping[str, Energies]) -> bool:
    """Whether these rows are of a case with `sharing`."""
    return all(key in row for row in members.values() for key in ENERGIES)


def self_supply_sentence(final: FinalValues) -> str:
    """The shared energy, and how far the group supplies itself. A share of nothing is left out."""
    shares = []
    if final["self_sufficiency"] is not None:
        shares.append(f"covers {percent(final['self_sufficiency'])} of its own use (self-sufficiency)")
    if final["self_consumption"] is not None:
        shares.append(f"uses {percent(final['self_consumption'])} of its own generation (self-consumption)")
    sentence = f"Members share {figure(final['shared_kwh'])} kWh."
    if shares:
        sentence += f" The group {' and '.join(shares)}."
    return sentence


def energy_table(rows: Mapping[str, Energies], label: str = "Member", total_label: str = "Total") -> Table:
    """The four energies of each member, or of each day."""
    energies = np.array([[row[key] for key in ENERGIES] for row in rows.values()], dtype=float)
    return Table(
        "Energy (kWh)",
        [label, *(_STYLES[key].title for key in ENERGIES)],
        [[str(name), *map(figure, row)] for name, row in zip(rows, energies, strict=True)],
        [total_label, *map(figure, energies.sum(axis=0))],
        "A meter's imports come from the supplier or are received. Its exports are given or sold.",
    )


def energy_by_member(members: Mapping[str, Energies]) -> Chart:
    """Imports on one side of the axis and exports on the other."""
    title = "Energy by member"
    signed = {
        style: {name: style.sign * row[key] for name, row in members.items()} for key, style in _STYLES.items()
    }
    if len(members) <= _MOST_NAMED:
        traces = [charts.bars(s.title, kwh.values(), range(len(kwh)), s.colour) for s, kwh in signed.items()]
        caption = "Exports are to the left, and imports to the right."
        return charts.by_name(title, list(members), traces, "kWh", caption, stacked=True)
    names = sorted(members, key=lambda name: -sum(kwh[name] for kwh in signed.values()))
    return charts.chart(
        title,
        [charts.bars(s.title, names, map(kwh.get, names), s.colour) for s, kwh in signed.items()],
        x=f"{len(names):,} members, by imports less exports",
        y="kWh",
        caption="Imports are above the axis, and exports below. Point at a column for its member.",
        xaxis={"type": "category", "showticklabels": False, "showgrid": False},
        barmode="relative",
        bargap=0.1,
        hovermode="x unified",
    )


def _energy_over_time(document: DecisionDocument) -> Chart:
    imports, received, given, exports = (
        total(document, "schedule", quantity, document["members"])
        for quantity in ("import_kw", "received_kw", "given_kw", "export_kw")
    )
    power_kw = dict(zip(ENERGIES, (imports - received, received, given, exports - given), strict=True))
    x = middles(document)
    traces = [charts.bars(s.title, x, s.sign * power_kw[key], s.colour) for key, s in _STYLES.items()]
    caption = "Summed over all meters. Imports are above the axis, and exports below."
    return charts.over_time("Shared energy over time", {"kW": traces}, caption)


def energy_section(document: DecisionDocument) -> list[Element]:
    """A decision's flows over time and by member, if its case has `sharing`."""
    if not has_energies(members := document["members"]):
        return []
    table = Fold("Energy per member", [energy_table(members)], len(members) <= _MOST_NAMED)
    return [Heading("Shared energy"), _energy_over_time(document), energy_by_member(members), table]


def energy_sheets(document: DecisionDocument) -> dict[str, pd.DataFrame]:
    """A decision's energies by member and its figures for the group, if its case has `sharing`."""
    if not has_energies(members := document["members"]):
        return {}
    rows = [{"member": name} | {key: row[key] for key in ENERGIES} for name, row in members.items()]
    group = {key: document["final"][key] for key in _GROUP_KEYS}
    return {"energy": pd.DataFrame(rows), "self_supply": pd.DataFrame([group])}
