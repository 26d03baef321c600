"""One member's statement, as a page for one sheet of paper and as CSV."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from gridpact.output.elements import figure
from gridpact.output.files import rows_to_csv
from gridpact.output.page import render
from gridpact.output.svg_bars import Drawing

NOTICE = "This is not a tax invoice."
_COLUMNS = ("member", "period", "section", "item", "kwh", "price_per_kwh", "amount", "currency", "text")
_IMPORTS = ("Received from the community", "From your supplier", "Imported")
_EXPORTS = ("Given to the community", "To your supplier", "Exported")


class Line(NamedTuple):
    """An amount, with its energy and mean price if it has them."""

    item: str
    kwh: float | None
    price_per_kwh: float | None
    amount: float


@dataclass(frozen=True)
class Statement:
    """All that a member is shown. The template sees nothing else."""

    member: str
    community: str
    span: str
    currency: str
    facts: dict[str, str]
    bill: float
    alone: float
    saving: float
    imports: tuple[float, float, float]
    """In kWh: shared, with the supplier, and both together. So are `exports`."""
    exports: tuple[float, float, float]
    lines: list[Line]
    remarks: list[str]
    estimated: str
    chart_by: str
    chart: Drawing

    @property
    def energies(self) -> list[list[tuple[str, float]]]:
        """The imports by source, and the exports by destination."""
        sides = ((_IMPORTS, self.imports), (_EXPORTS, self.exports))
        return [list(zip(titles, kwh, strict=True)) for titles, kwh in sides]

    def to_page(self) -> bytes:
        """HTML without scripts."""
        return render("statement.html", **vars(self), energies=self.energies, notice=NOTICE, figure=figure)

    def to_csv(self) -> bytes:
        """The amounts of the section `line` add up to the bill."""
        totals = {"Bill": self.bill, "Cost alone": self.alone, "Saving": self.saving}
        texts = [("Community", self.community), *self.facts.items()]
        texts += [("Estimated", self.estimated)] if self.estimated else []
        texts += [("Note", text) for text in (*self.remarks, NOTICE)]
        rows: list[tuple[Any, ...]] = [
            *(("line", *line, self.currency, None) for line in self.lines),
            *(("total", item, None, None, amount, self.currency, None) for item, amount in totals.items()),
            *(("energy", item, kwh, None, None, None, None) for side in self.energies for item, kwh in side),
            *(("about", item, None, None, None, None, text) for item, text in texts),
        ]
        return rows_to_csv([_COLUMNS, *((self.member, self.span, *row) for row in rows)])
