"""What each member is told. Nothing of another member or of the group's totals goes into a statement."""

from collections.abc import Iterator

from gridpact.output.elements import figure, money, percent
from gridpact.output.statement import Line, Statement
from gridpact.output.svg_bars import draw
from gridpact.results.billing import profile, words
from gridpact.results.billing.cents import lines_in_cents, members_in_cents
from gridpact.results.documents.bills import BilledMember, BillsDocument

_LEAST_KWH = 0.005
_TITLES = {
    "bought": "Bought from your supplier",
    "sold": "Sold to your supplier",
    "received": "Received from the community",
    "given": "Given to the community",
    "fee": "Fee on energy received",
    "reward": "Reward on energy received",
    "demand_charges": "Demand charges",
    "balancing": "Balancing with the community",
}
_CREDITS = ("sold", "given", "reward")
_BALANCING = (
    "Balancing takes the place of a price for shared energy. The community splits its saving by what each member "
    "added to it, and this line brings your total to your cost alone, less your part. You pay it to the "
    "community; if it is negative, the community pays you."
)
_IN_FULL = "Your supplier bills all that your meter measured. The community earns a reward on the energy it shares."


def statements(document: BillsDocument) -> Iterator[Statement]:
    """A statement per member."""
    ticks, span = profile.ticks(document), words.span(document)
    for name, row in members_in_cents(document).to_dict("index").items():
        own = document["statements"][name]
        lines = lines_of(document, name)
        yield Statement(
            member=name,
            community=document["case"],
            span=span,
            currency=document["currency"],
            facts=_facts(document, name),
            bill=row["bill"],
            alone=row["alone"],
            saving=row["saving"],
            imports=_by_source(row["import_kwh"], row["received_kwh"]),
            exports=_by_source(row["export_kwh"], row["given_kwh"]),
            lines=list(lines.values()),
            remarks=_remarks(document, row, has_balancing="balancing" in lines),
            estimated=_estimated(row, own["estimated_days"]),
            chart_by=document["profile"]["by"],
            chart=draw(profile.stacks(own["profile"]), ticks, own["estimated_bars"]),
        )


def lines_of(document: BillsDocument, name: str) -> dict[str, Line]:
    """The lines that have energy or money on them. A price is the mean over the line's energy."""
    row, exact = document["members"][name], document["statements"][name]["amounts"]
    received, given = row["received_kwh"], row["given_kwh"]
    energies = {"bought": row["import_kwh"], "sold": row["export_kwh"], "reward": received}
    if document["terms"] == "fee":
        energies = {"bought": row["import_kwh"] - received, "sold": row["export_kwh"] - given}
        if exact["fee"]:
            energies["fee"] = received
        if document["has_price"]:
            energies |= {"received": received, "given": given}
    lines = {}
    for key, amount in lines_in_cents(exact, row["bill"]).items():
        if (kwh := energies.get(key, 0.0)) >= _LEAST_KWH:
            price = (-exact[key] if key in _CREDITS else exact[key]) / kwh
            lines[key] = Line(_TITLES[key], round(kwh, 2), round(price, 6) + 0.0, amount)
        elif amount:
            lines[key] = Line(_TITLES[key], None, None, amount)
    return lines


def _by_source(metered_kwh: float, shared_kwh: float) -> tuple[float, float, float]:
    supplier, shared = round(max(metered_kwh - shared_kwh, 0.0), 2), round(shared_kwh, 2)
    return shared, supplier, round(shared + supplier, 2)


def _facts(document: BillsDocument, name: str) -> dict[str, str]:
    joins, leaves = (document["statements"][name][key] for key in ("joins", "leaves"))
    dates = " ".join(f"{word} {day}" for word, day in (("from", joins), ("until", leaves)) if day)
    if (joins and joins > document["to"]) or (leaves and leaves < document["from"]):
        dates += ", so nothing is billed"
    facts = {"Membership": dates or "the whole period", "Sharing key": document["key_name"]}
    if name in document["key_shares"]:
        facts["Your share in the key"] = percent(document["key_shares"][name], 2)
    return facts


def _remarks(document: BillsDocument, row: BilledMember, *, has_balancing: bool) -> list[str]:
    remarks = []
    if document["terms"] == "reward":
        remarks.append(_IN_FULL)
    if has_balancing:
        remarks.append(_BALANCING)
    within = f"within {money(row['error'], document)} either way, with 95% confidence"
    is_sampled = figure(row["error"]) != figure(0)
    if document["has_price"]:
        remarks.append(
            "For comparison: if the community's saving were split by what each member added to it, your total "
            f"would be {money(row['fair'], document)}" + (f" ({within})." if is_sampled else ".")
        )
    elif is_sampled:
        remarks.append(f"Your part of the saving was found by sampling. It is right to {within}.")
    return remarks


def _estimated(row: BilledMember, days: list[str]) -> str:
    if not days:
        return ""
    return (
        f"Nothing was measured for {words.counted(row['estimated_hours'], 'hour')} on {words.runs_of_days(days)}. "
        f"The estimates for that time come to {figure(row['estimated_import_kwh'])} kWh of your imports and "
        f"{figure(row['estimated_export_kwh'])} kWh of your exports."
    )
