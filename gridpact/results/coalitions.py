"""Costs of coalitions, as they are stored and shown."""

from dataclasses import dataclass

import pandas as pd

from cases.files.coalition_table import spell_coalition
from cases.schema.case import Case
from gridpact.output import charts
from gridpact.output.elements import Element, Table, figure, percent, warnings, with_unit
from gridpact.results.base import Result, about
from gridpact.results.documents.allocation import CoalitionCost, CoalitionsDocument
from hierarchy.coalitions.runs import Value


@dataclass(frozen=True, eq=False)
class Coalitions(Result[CoalitionsDocument]):
    """The least cost of some coalitions of a case."""

    kind = "coalitions"
    case: Case
    groups: list[list[str]]
    values: list[Value]
    solves: int
    """How many had to be solved; the others came from the store or follow from those."""
    notes: tuple[str, ...]

    @property
    def costs(self) -> dict[frozenset[str], float]:
        """The cost of each coalition. Any sharing rule takes this as its oracle."""
        return {frozenset(group): value.cost for group, value in zip(self.groups, self.values, strict=True)}

    def _document(self) -> CoalitionsDocument:
        rows = [
            CoalitionCost(members=group, cost=value.cost, gap=value.gap, cut_short=value.cut_short)
            for group, value in zip(self.groups, self.values, strict=True)
        ]
        return {
            **self._header(),
            **about(self.case),
            "coalitions": rows,
            "solves": self.solves,
            "notes": list(self.notes),
        }

    @staticmethod
    def view(document: CoalitionsDocument) -> list[Element]:
        """A row per coalition."""
        rows = [
            [" + ".join(row["members"]), figure(row["cost"]), percent(row["gap"], 3)]
            for row in document["coalitions"]
        ]
        header = ["Coalition", with_unit("Cost", document["currency"]), "Gap"]
        return [*warnings(document), Table(f"Least cost of coalitions in {document['case']}", header, rows)]

    @classmethod
    def page(cls, document: CoalitionsDocument) -> list[Element]:
        """Cost against size, then the view."""
        rows = document["coalitions"]
        names = [charts.label(" + ".join(row["members"])) for row in rows]
        dots = charts.dots(
            "Coalition",
            [len(row["members"]) for row in rows],
            [row["cost"] for row in rows],
            charts.BLUE,
            text=names,
        )
        drawn = charts.chart(
            "Cost by size of coalition", [dots], x="Members", y=document["currency"], xaxis={"dtick": 1}
        )
        return [drawn, *cls.view(document)]

    @staticmethod
    def sheets(document: CoalitionsDocument) -> dict[str, pd.DataFrame]:
        """A coalition table, as `allocate` reads it."""
        rows = [(spell_coalition(row["members"]), row["cost"]) for row in document["coalitions"]]
        return {"coalitions": pd.DataFrame(rows, columns=["coalition", "cost"])}
