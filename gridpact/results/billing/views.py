"""What the operator sees of the bills, on the terminal and on the page."""

import pandas as pd

from gridpact.output import charts
from gridpact.output.elements import (
    Chart,
    Element,
    Fold,
    Heading,
    Table,
    Text,
    figure,
    money,
    percent,
    warnings,
    with_unit,
)
from gridpact.results.billing import keys, profile, words
from gridpact.results.billing.cents import members_in_cents
from gridpact.results.documents.bills import BillsDocument
from gridpact.results.shared_energy import energy_by_member, energy_table

MOST_LISTED, _AT_EACH_END, _MOST_NOTES = 30, 10, 6


def view(document: BillsDocument) -> list[Element]:
    """The group's result, the bills, and the keys if they were compared."""
    members = members_in_cents(document)
    return [*_opening(document, members), _bills(document, members, in_full=False), *keys.view(document)]


def page(document: BillsDocument) -> list[Element]:
    """The view with charts, and with every member of a large group in folded tables."""
    members = members_in_cents(document)
    is_small = len(members) <= MOST_LISTED
    elements = [*_opening(document, members), _bills(document, members, in_full=False)]
    if not is_small:
        elements.append(Fold(f"All {len(members):,} bills", [_bills(document, members, in_full=True)]))
    energies = members.assign(
        bought_kwh=members["import_kwh"] - members["received_kwh"],
        sold_kwh=members["export_kwh"] - members["given_kwh"],
    ).to_dict("index")
    return [
        *elements,
        _savings_chart(document, members),
        Heading("Shared energy"),
        profile.group_chart(document),
        energy_by_member(energies),
        Fold("Energy per member", [energy_table(energies)], is_small),
        *keys.page(document),
    ]


def _opening(document: BillsDocument, members: pd.DataFrame) -> list[Element]:
    cost, saving = (round(members[key].sum(), 2) for key in ("bill", "saving"))
    against = "the same as"
    if saving:
        against = f"{money(abs(saving), document)} {'less' if saving > 0 else 'more'} than"
    lead = (
        f"{document['case']}, {words.span(document)}: members share {figure(document['shared_kwh'])} kWh by the "
        f"key {keys.named(document['key_name'])}. The group {'pays' if cost >= 0 else 'earns'} "
        f"{money(abs(cost), document)}"
    )
    if cost >= 0:
        lead += f", {against} its members pay alone."
    else:
        lead += f", and is {money(abs(saving), document)} {'better' if saving >= 0 else 'worse'} off for sharing."
    notes = warnings(document)
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [Text(f"… and {len(notes) - _MOST_NOTES:,} more notes in the JSON.", "warning")]
    if estimated := int((members["estimated_hours"] > 0).sum()):
        whose = words.counted(estimated, "member")
        notes.append(Text(f"Some readings of {whose} are estimates. The statements mark them.", "warning"))
    return [Text(lead, "lead"), *notes]


def _bills(document: BillsDocument, members: pd.DataFrame, *, in_full: bool) -> Table:
    """In a large group, one row sums all but those who save most and least."""
    columns = {"received_kwh": "Received\nkWh", "given_kwh": "Given\nkWh"}
    columns |= {"alone": "Alone", "bill": "Bill", "saving": "Saving"}
    caption = "Each pays its fair bill: its cost alone, less a part of the saving by what it brought to the group."
    if document["has_price"]:
        columns["fair"] = "Fair bill"
        caption = "Bills are at the community's price. A fair bill splits the saving by what each member brought."
    if members["error"].any():
        columns["error"] = "± 95%"
    if members["estimated_hours"].any():
        columns["estimated_hours"] = "Estimated\nhours"
    if document["key_shares"]:
        members = members.assign(share=pd.Series(document["key_shares"]))
        columns["share"] = "Best\nshare" if document["key"]["type"] == "best-static" else "Key\nshare"

    def cells(name: str, row: dict[str, float]) -> list[str]:
        return [name, *(percent(row[key], 2) if key == "share" else figure(row[key]) for key in columns)]

    def summed(name: str, rows: pd.DataFrame) -> list[str]:
        sums = zip(["", *columns], cells(name, rows.sum().to_dict()), strict=True)
        return ["" if key == "error" else cell for key, cell in sums]

    is_cut = len(members) > MOST_LISTED and not in_full
    ranked = members.sort_values("saving", ascending=False, kind="stable") if is_cut else members
    rows = [cells(name, row) for name, row in ranked.to_dict("index").items()]
    if is_cut:
        between = slice(_AT_EACH_END, -_AT_EACH_END)
        rows[between] = [summed(f"… {len(rows[between]):,} others", ranked.iloc[between])]
        caption += f" Listed are the {_AT_EACH_END} who save most and least. The report and the files have all."
    title = with_unit("Bills", document["currency"])
    return Table(title, ["Member", *columns.values()], rows, summed("Total", members), caption)


def _savings_chart(document: BillsDocument, members: pd.DataFrame) -> Chart:
    title, unit = "What each member saves", document["currency"]
    members = members.assign(fair_saving=members["alone"] - members["fair"])
    if len(members) <= MOST_LISTED:
        places = range(len(members))
        traces = [charts.bars("On its bill", members["saving"], places, charts.GREEN)]
        if document["has_price"]:
            traces.append(charts.bars("On a fair bill", members["fair_saving"], places, charts.GREY))
        return charts.by_name(title, list(members.index), traces, unit)
    ranked = members.sort_values("saving", ascending=False)
    traces = [charts.bars("On its bill", ranked.index, ranked["saving"], charts.GREEN)]
    if document["has_price"]:
        traces.append(charts.dots("On a fair bill", ranked.index, ranked["fair_saving"], charts.INK, size=3))
    return charts.chart(
        title,
        traces,
        x=f"{len(members):,} members, by saving",
        y=unit,
        xaxis={"type": "category", "showticklabels": False, "showgrid": False},
        bargap=0,
        hovermode="x unified",
    )
