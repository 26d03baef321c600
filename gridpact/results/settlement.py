"""A settlement, as it is stored and shown."""

from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import cast

import pandas as pd

from gridpact.output import charts
from gridpact.output.elements import (
    Element,
    Fold,
    Heading,
    Table,
    Text,
    against_alone,
    figure,
    money,
    warnings,
    with_unit,
)
from gridpact.output.files import to_csv
from gridpact.results.base import Result
from gridpact.results.documents.settlement import Amounts, SettlementDocument, Sums, Totals
from gridpact.results.file_names import numbered_file_name
from gridpact.results.members import bills_charts
from gridpact.results.shared_energy import energy_by_member, energy_table, has_energies
from gridpact.results.targets import is_folder_name
from hierarchy.settlement.days import AMOUNTS
from hierarchy.settlement.statements import Settlement as Settled

_MOST_NOTES = 6


@dataclass(frozen=True, eq=False)
class Settlement(Settled, Result[SettlementDocument]):
    """Statements for the days that were settled, and the cause for each that was not."""

    kind = "settlement"

    def _document(self) -> SettlementDocument:
        return {
            **self._header(),
            "case": self.case.name,
            "currency": self.case.currency,
            "from": str(self.first),
            "to": str(self.last),
            "days": len(self.statements) // len(self.totals),
            "complete": self.complete,
            "failed": {str(day): str(cause) for day, cause in self.failures.items()},
            **self._totals_content(),
            "notes": list(self.notes),
            "statements": self.statements.reset_index().to_dict("records"),
        }

    def _totals_content(self) -> Totals:
        totals = self.totals
        sums: Sums = {"cost": round(totals["bill"].sum(), 2), "members": totals.to_dict("index")}
        if self.complete:
            return {"cost": sums["cost"], "members": sums["members"]}
        unknown: dict[str, dict[str, None]] = {member: dict.fromkeys(totals.columns) for member in totals.index}
        return {"cost": None, "members": unknown, "partial": sums}

    @staticmethod
    def view(document: SettlementDocument) -> list[Element]:
        """The totals, and what is missing from them."""
        sums, span = _sums(document), f"{document['from']} to {document['to']}"
        against = against_alone(sum(member["alone"] for member in sums["members"].values()), sums["cost"], document)
        lead = f"{document['case']}, {span}: the group pays {money(sums['cost'], document)}, {against}."
        if not document["complete"]:
            lead = (
                f"{document['case']}, {span}: INCOMPLETE. The sums leave out {len(document['failed'])} failed days."
            )
        failures = []
        for cause, alike in groupby(document["failed"], document["failed"].get):
            first, *later = alike
            failures.append(Text(f"{first}{f' to {later[-1]}' if later else ''} failed: {cause}", "warning"))
        notes = warnings(document)
        if len(notes) > _MOST_NOTES:
            notes[_MOST_NOTES:] = [Text(f"… and {len(notes) - _MOST_NOTES} more notes in result.json.", "warning")]
        tables = _tables(_total_label(document).capitalize(), "Member", sums["members"], document)
        return [Text(lead, "lead"), *failures, *notes, *tables]

    @classmethod
    def page(cls, document: SettlementDocument) -> list[Element]:
        """The view, the cost by day, and each member's statement."""
        members = _sums(document)["members"]
        statements = pd.DataFrame(document["statements"])
        daily = statements.groupby("date")[["alone", "bill"]].sum()
        traces = [
            charts.bars("Alone", daily.index, daily["alone"], charts.GREY),
            charts.bars("Together", daily.index, daily["bill"], charts.BLUE),
        ]
        elements = [*cls.view(document), *bills_charts(members, document["currency"])]
        if has_energies(members):
            elements.append(energy_by_member(members))
        return [
            *elements,
            charts.chart(
                "Cost by day", traces, y=document["currency"], xaxis={"type": "date", "tickformat": "%d %b"}
            ),
            Heading("Statements"),
            *(
                Fold(
                    name,
                    _tables("Statement", "Day", rows.set_index("date").to_dict("index"), document),
                    len(members) <= 3,
                )
                for name, rows in statements.groupby("member", sort=False)
            ),
        ]

    @staticmethod
    def sheets(document: SettlementDocument) -> dict[str, pd.DataFrame]:
        """Every member's days followed by its total, and the totals alone."""
        members = _sums(document)["members"]
        totals = pd.DataFrame(
            [{"member": name, "date": _total_label(document), **row} for name, row in members.items()]
        )
        place = {name: index for index, name in enumerate(members)}
        rows = pd.concat([pd.DataFrame(document["statements"]), totals])
        statements = rows.sort_values(
            "member", key=lambda names: names.map(place), kind="stable", ignore_index=True
        )
        failed = pd.DataFrame(document["failed"].items(), columns=["date", "cause"])
        return {"statements": statements, "totals": totals.rename(columns={"date": "covers"}), "failed": failed}

    @classmethod
    def files(cls, path: Path, document: SettlementDocument) -> dict[Path, bytes]:
        """A folder also gets a file per member, to hand to that member."""
        files = super().files(path, document)
        if is_folder_name(path):
            by_member = cls.sheets(document)["statements"].groupby("member", sort=False)
            for number, (name, rows) in enumerate(by_member, 1):
                files[path / "members" / f"{numbered_file_name(number, name)}.csv"] = to_csv(rows)
        return files


def _sums(document: SettlementDocument) -> Sums:
    """The totals of the days that were settled. Without `partial`, no total is null."""
    return document["partial"] if "partial" in document else cast(Sums, document)


def _total_label(document: SettlementDocument) -> str:
    days = document["days"]
    return "total" if document["complete"] else f"incomplete: {days} of {days + len(document['failed'])} days"


def _tables(title: str, label: str, rows: dict[str, Amounts], document: SettlementDocument) -> list[Element]:
    """The amounts, and with sharing the energies."""
    table = pd.DataFrame.from_dict(rows, orient="index")
    amounts = table[AMOUNTS].assign(saving=table["alone"] - table["bill"])
    header = [label, *map(str.capitalize, amounts.columns)]
    cells = [[str(name), *map(figure, row)] for name, *row in amounts.itertuples()]
    total = ["Total" if document["complete"] else "Partial", *map(figure, amounts.sum())]
    if table["error"].any():
        cells = [[*row, figure(error)] for row, error in zip(cells, table["error"], strict=True)]
        header, total = [*header, "± 95%"], [*total, ""]
    energies = [energy_table(rows, label, total[0])] if has_energies(rows) else []
    return [Table(with_unit(title, document["currency"]), header, cells, total), *energies]
