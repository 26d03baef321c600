"""Bills from meter data, as they are stored and shown."""

from dataclasses import dataclass

import pandas as pd

from gridpact.output.elements import Document, Element, Table, figure, warnings, with_unit
from gridpact.results.base import Result, about
from gridpact.results.schedules import by_member
from hierarchy.billing.meters import bills


@dataclass(frozen=True, eq=False)
class Bills(bills.Bills, Result):
    """Audited bills for a range of meter readings."""

    kind = "bills"

    def _content(self) -> Document:
        return about(self.case) | {
            "key": self.key.model_dump(),
            "cost": self.cost,
            "saving": self.saving,
            "shared_kwh": self.shared_kwh,
            "key_shares": self.key_shares,
            "members": self.members.to_dict("index"),
            "notes": self.notes,
        }

    @staticmethod
    def view(document: Document) -> list[Element]:
        """Each member's bill."""
        rows = [[name, figure(row["alone"]), figure(row["bill"])] for name, row in document["members"].items()]
        return [
            *warnings(document),
            Table(with_unit("Bills", document["currency"]), ["Member", "Alone", "Bill"], rows),
        ]

    @staticmethod
    def sheets(document: Document) -> dict[str, pd.DataFrame]:
        """The bills."""
        return {"bills": by_member(document["members"])}
