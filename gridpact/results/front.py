"""A Pareto front and a sweep of ε and δ, as they are stored and shown."""

from dataclasses import dataclass, field, replace
from itertools import cycle
from typing import Self

import pandas as pd

from allocation.rules import Sampling
from gridpact.keywords import checks_keywords
from gridpact.output import charts
from gridpact.output.elements import Chart, Element, Table, Text, figure, warnings, with_unit
from gridpact.results.base import Result, about
from gridpact.results.choice import Asked, choice_content, choice_of
from gridpact.results.decision import Decision
from gridpact.results.documents.common import About
from gridpact.results.documents.front import FrontDocument, Point, Points, SweepDocument
from gridpact.results.layers import objective_value
from hierarchy.fronts import of_case
from hierarchy.layers.lexicographic import SIGN
from objectives.audit import cost_of
from objectives.registry import OBJECTIVES

_MOST_ROWS_SHOWN = 40


@dataclass(frozen=True, eq=False)
class Front(of_case.Front, Result[FrontDocument]):
    """Audited schedules of which none beats another in every objective."""

    kind = "front"
    asked: Asked = field(default_factory=Asked, repr=False)
    shares: Decision | None = field(default=None, repr=False)
    """Any point with its bills. It is found only for a report."""

    @checks_keywords()
    def point(
        self,
        row: int,
        *,
        allocate: str | None = "auto",
        budget: int | None = None,
        precision: float | str | None = None,
        seed: int = 0,
    ) -> Decision:
        """The schedule and the bills of a point, by its row number."""
        sampling = Sampling(budget, precision, seed)
        asked = replace(self.asked, allocate=str(allocate).lower(), sampling=sampling)
        return replace(Decision.of(self.billed(row, str(allocate), sampling)), asked=asked)

    def for_report(self) -> Self:
        """With the shares, from which every point's bills follow."""
        if self.shares or self.asked.allocate == "none":
            return self
        return replace(self, shares=self.point(0, allocate=self.asked.allocate, **vars(self.asked.sampling)))

    def _document(self) -> FrontDocument:
        costs = (cost_of(self.case, self.schedule(row)) for row in range(len(self.points)))
        notes = list(self.notes)
        if self.shares and self.shares.without_bills:
            notes.append(str(self.shares.without_bills))
        return {
            **self._header(),
            **about(self.case),
            "method": self.method,
            "objectives": self.points.columns,
            "points": self.points.to_dict("records"),
            "payoff": self.payoff.to_dict("index"),
            "hypervolume": self.hypervolume,
            "knee": self.knee,
            "decision": self.decision,
            "choice": choice_content(self.asked.command(**self.asked.of_front), self.shares, costs),
            "audit": "passed",
            "notes": notes,
        }

    @staticmethod
    def view(document: FrontDocument) -> list[Element]:
        """The points, with the knee marked and the decision in its place among them."""
        points, names = document["points"], document["objectives"]
        stride = -(-len(points) // _MOST_ROWS_SHOWN)
        shown = sorted({*range(0, len(points), stride), document["knee"], len(points) - 1})
        entries = [(str(row), "knee" if row == document["knee"] else "", points[row]) for row in shown]
        entries.append(("", "decision", document["decision"]))
        entries.sort(key=lambda entry: SIGN[OBJECTIVES[names[0]].sense] * entry[2][names[0]])
        rows = [[row, mark, *(figure(point[name]) for name in names)] for row, mark, point in entries]
        caption = "Every point passed the audit. Get a point's schedule and bills with --point ROW."
        if stride > 1:
            caption += f" {len(shown)} points are listed; --out saves all."
        lead = f"{document['case']}: {len(points)} Pareto points by the method {document['method']}"
        return [
            Text(f"{lead}, with a hypervolume of {document['hypervolume']:.4f}.", "lead"),
            *warnings(document),
            Table(
                "Pareto front", ["Row", "", *(heading(name, document) for name in names)], rows, None, caption, 2
            ),
        ]

    @classmethod
    def page(cls, document: FrontDocument) -> list[Element]:
        """The front drawn, then listed."""
        lead, *rest = cls.view(document)
        titles = {name: heading(name, document) for name in document["objectives"]}
        drawn = front_charts(document, titles, document["decision"])
        return [lead, *choice_of(drawn, document["points"], document, document["knee"]), *rest]

    @staticmethod
    def sheets(document: FrontDocument) -> dict[str, pd.DataFrame]:
        """The points, the payoff table and the decision."""
        return {
            "front": pd.DataFrame(document["points"]).rename_axis("point").reset_index(),
            "payoff": pd.DataFrame.from_dict(document["payoff"], orient="index").rename_axis("first").reset_index(),
            "decision": pd.DataFrame([document["decision"]]),
        }


@dataclass(frozen=True, eq=False)
class Sweep(of_case.Sweep, Result[SweepDocument]):
    """The layered decision for each pair of ε and δ."""

    kind = "sweep"

    def _document(self) -> SweepDocument:
        return {
            **self._header(),
            **about(self.case),
            "sweep": self.table.to_dict("records"),
            "audit": "passed",
            "notes": list(self.notes),
        }

    @staticmethod
    def view(document: SweepDocument) -> list[Element]:
        """A row per pair."""
        names = ("cost", "egfi", "dsfi", "ens")
        rows = []
        for row in document["sweep"]:
            values = [figure(objective_value(row, name)) for name in names]
            # The least cost is known only within the gap and the segments' error, so a schedule may undercut it.
            premium = max(0.0, row["premium"])
            rows.append([f"{row['epsilon']:g}", f"{row['delta']:g}", *values, figure(premium)])
        header = ["ε", "δ", *(heading(name, document) for name in names), "Premium"]
        title = f"The decision for {document['case']} by ε and δ"
        return [*warnings(document), Table(title, header, rows, name_columns=2)]

    @classmethod
    def page(cls, document: SweepDocument) -> list[Element]:
        """A line per δ, then the view."""
        by_delta = pd.DataFrame(document["sweep"]).groupby("delta", sort=False)
        traces = [
            charts.line(
                f"δ = {delta:g}", rows["premium"], rows["egfi"], colour, shape="linear", mode="lines+markers"
            )
            for (delta, rows), colour in zip(by_delta, cycle(charts.COLOURS))
        ]
        premium = with_unit("Premium", document["currency"])
        return [
            charts.chart("What the premium buys as ε grows", traces, x=premium, y="EGFI (kWh)"),
            *cls.view(document),
        ]

    @staticmethod
    def sheets(document: SweepDocument) -> dict[str, pd.DataFrame]:
        """One table."""
        return {"sweep": pd.DataFrame(document["sweep"])}


def heading(name: str, document: About) -> str:
    """An objective's short name with its unit."""
    return with_unit(name, OBJECTIVES[name].unit or document["currency"])


def front_charts(document: Points, titles: dict[str, str], decision: Point | None = None) -> list[Chart]:
    """The first objective against each other one, with the knee and any decision marked."""
    points = document["points"]
    first, *others = titles
    marks = [
        ("Knee", points[document["knee"]], charts.ORANGE, "diamond"),
        ("Decision", decision, charts.RED, "star"),
    ]
    drawn = []
    for other in others:
        x, y = ([point[name] for point in points] for name in (first, other))
        traces = [charts.dots("Front", x, y, charts.BLUE, text=[f"row {row}" for row in range(len(points))])]
        traces += [
            charts.dots(name, [at[first]], [at[other]], colour, symbol, 15)
            for name, at, colour, symbol in marks
            if at
        ]
        drawn.append(
            charts.chart(
                f"Pareto front: {first} against {other}", traces, x=titles[first], y=titles[other], height=380
            )
        )
    return drawn
