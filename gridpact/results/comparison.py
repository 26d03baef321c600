"""A comparison of variants or outages, as it is stored and shown."""

from dataclasses import dataclass

import pandas as pd

from gridpact.output import charts
from gridpact.output.elements import (
    Element,
    Table,
    difference,
    figure,
    level,
    percent,
    warnings,
    with_unit,
)
from gridpact.results.base import Result, about
from gridpact.results.documents.common import LoadCurveIndex
from gridpact.results.documents.studies import ComparisonDocument, Variant
from hierarchy.studies import comparison

_SHARES: dict[LoadCurveIndex, str] = {
    "renewable_penetration": "Renewables\nof load",
    "renewable_share_of_generation": "Renewables\nof generation",
    "load_factor": "Load factor",
}
_MOST_MEMBER_ROWS = 18
_MOST_NAMED_AS_SHORT = 4


@dataclass(frozen=True, eq=False)
class Comparison(comparison.Comparison, Result[ComparisonDocument]):
    """The cheapest schedule of each variant, in all and per member."""

    kind = "comparison"

    def _document(self) -> ComparisonDocument:
        members = {name: rows.droplevel(0).to_dict("index") for name, rows in self.members.groupby("variant")}
        variants = {
            name: row | {"members": members.get(name, {})} for name, row in self.variants.to_dict("index").items()
        }
        return {
            **self._header(),
            **about(self.case),
            "variants": variants,
            "audit": "passed",
            "notes": list(self.notes),
        }

    @staticmethod
    def view(document: ComparisonDocument) -> list[Element]:
        """A row per variant, with who goes short; then each member's generation cost and renewable share."""
        variants = document["variants"]
        first = next(iter(variants.values()))["cost"]
        rows, details = [], []
        for name, row in variants.items():
            cost, change = row["cost"], None
            if first is not None and cost is not None:
                cost, change = level(cost, first), difference(cost, first)
            rows.append([name, figure(cost), figure(change), figure(row["ens_kwh"], 1), _who_goes_short(row)])
            details += [
                [
                    name,
                    member,
                    figure(own["generation_cost"]),
                    *(percent(own.get(key)) for key in _SHARES),
                ]
                for member, own in row["members"].items()
            ]
        header = [
            "Variant",
            with_unit("Least cost", document["currency"]),
            "Change",
            "Not supplied\nkWh",
            "By member",
        ]
        elements = [*warnings(document), Table(f"{document['case']} compared", header, rows)]
        if len(details) <= _MOST_MEMBER_ROWS:
            header = ["Variant", "Member", "Generation cost", *_SHARES.values()]
            elements.append(Table("By member", header, details, name_columns=2))
        return elements

    @classmethod
    def page(cls, document: ComparisonDocument) -> list[Element]:
        """The view, and the costs drawn."""
        variants = document["variants"]
        bars = charts.bars(
            "Least cost", [row["cost"] for row in variants.values()], range(len(variants)), charts.BLUE
        )
        return [
            *cls.view(document),
            charts.by_name("Least cost by variant", list(variants), [bars], document["currency"]),
        ]

    @staticmethod
    def sheets(document: ComparisonDocument) -> dict[str, pd.DataFrame]:
        """The variants, and their members."""
        variants = document["variants"].items()
        members = [
            {"variant": name, "member": m, **own} for name, row in variants for m, own in row["members"].items()
        ]
        totals = pd.DataFrame([{"variant": name, **row} for name, row in variants]).drop(columns="members")
        return {"variants": totals, "members": pd.DataFrame(members)}


def _who_goes_short(variant: Variant) -> str:
    members = variant["members"].items()
    short = [f"{name} {figure(member['ens_kwh'], 1)}" for name, member in members if member["ens_kwh"] > 0.05]
    named = ", ".join(short[:_MOST_NAMED_AS_SHORT])
    others = short[_MOST_NAMED_AS_SHORT:]
    return f"{named} and {len(others)} more" if others else named
