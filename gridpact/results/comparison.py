"""A comparison of variants or outages, as it is stored and shown."""

from dataclasses import dataclass

import pandas as pd

from gridpact.output import charts
from gridpact.output.elements import (
    Document,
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
from hierarchy.studies import comparison

_SHARES = {
    "renewable_penetration": "Renewables\nof load",
    "renewable_share_of_generation": "Renewables\nof generation",
    "load_factor": "Load factor",
}
_MOST_MEMBER_ROWS = 18


@dataclass(frozen=True, eq=False)
class Comparison(comparison.Comparison, Result):
    """The cheapest schedule of each variant, in all and per member."""

    kind = "comparison"

    def _content(self) -> Document:
        members = {name: rows.droplevel(0).to_dict("index") for name, rows in self.members.groupby("variant")}
        variants = {
            name: row | {"members": members.get(name, {})} for name, row in self.variants.to_dict("index").items()
        }
        return about(self.case) | {"variants": variants, "audit": "passed", "notes": self.notes}

    @staticmethod
    def view(document: Document) -> list[Element]:
        """A row per variant, with who goes short; then each member's generation cost and renewable share."""
        variants = document["variants"]
        first = next(iter(variants.values()))["cost"]
        rows, details = [], []
        for name, row in variants.items():
            short = [
                f"{member} {figure(own['ens_kwh'], 1)}"
                for member, own in row["members"].items()
                if own["ens_kwh"] > 0.05
            ]
            cost, change = row["cost"], None
            if None not in (first, cost):
                cost, change = level(cost, first), difference(cost, first)
            more = f" and {len(short) - 4} more" * (len(short) > 4)
            rows.append(
                [name, figure(cost), figure(change), figure(row["ens_kwh"], 1), ", ".join(short[:4]) + more]
            )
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
        by_member = Table(
            "By member",
            ["Variant", "Member", "Generation cost", *_SHARES.values()],
            details,
            name_columns=2,
        )
        return [
            *warnings(document),
            Table(f"{document['case']} compared", header, rows),
            *[by_member] * (len(details) <= _MOST_MEMBER_ROWS),
        ]

    @classmethod
    def page(cls, document: Document) -> list[Element]:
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
    def sheets(document: Document) -> dict[str, pd.DataFrame]:
        """The variants, and their members."""
        variants = document["variants"].items()
        members = [
            {"variant": name, "member": m} | own for name, row in variants for m, own in row["members"].items()
        ]
        totals = pd.DataFrame([{"variant": name} | row for name, row in variants]).drop(columns="members")
        return {"variants": totals, "members": pd.DataFrame(members)}
