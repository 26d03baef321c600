"""A replay, as it is stored and shown."""

from dataclasses import dataclass
from itertools import cycle

import pandas as pd

from gridpact.output import charts
from gridpact.output.elements import Document, Element, Table, figure, percent, warnings, with_unit
from gridpact.results.base import Result, about
from gridpact.results.schedules import by_member
from hierarchy.studies import replay

_ROWS = {
    "cost": "Mean cost",
    "cost_p5": "Cost, 5th percentile",
    "cost_p95": "Cost, 95th percentile",
    "cost_cvar90": "Mean cost of the worst tenth",
    "ens_kwh": "Mean energy not supplied, kWh",
    "ens_max_kwh": "Most energy not supplied, kWh",
}


@dataclass(frozen=True, eq=False)
class Replay(replay.Replay, Result):
    """The outcome of each schedule in each scenario."""

    kind = "replay"

    def _content(self) -> Document:
        tables = {"schedules": self.summary.to_dict("index"), "outcomes": self.outcomes.to_dict("records")}
        return about(self.case) | {"scenarios": self.outcomes["scenario"].nunique(), **tables, "notes": self.notes}

    @staticmethod
    def view(document: Document) -> list[Element]:
        """A column per schedule."""
        schedules = document["schedules"].values()
        rows = [[title, *(figure(schedule.get(key)) for schedule in schedules)] for key, title in _ROWS.items()]
        rows.append(["Chance of shedding", *(percent(schedule.get("ens_chance"), 0) for schedule in schedules)])
        rows.append(["Scenarios it cannot run in", *(str(int(schedule["failed"])) for schedule in schedules)])
        title = with_unit(f"{document['case']} in {document['scenarios']} scenarios", document["currency"])
        return [*warnings(document), Table(title, ["", *document["schedules"]], rows)]

    @classmethod
    def page(cls, document: Document) -> list[Element]:
        """The view, and each schedule's distribution of cost."""
        traces = []
        outcomes = pd.DataFrame(document["outcomes"]).dropna().sort_values("cost")
        for (name, rows), colour in zip(outcomes.groupby("schedule"), cycle(charts.COLOURS)):
            traces.append(charts.line(name, rows["cost"], 100 * rows["chance"].cumsum(), colour, shape="hv"))
        x = with_unit("Cost", document["currency"])
        return [*cls.view(document), charts.chart("The chance of paying at most this", traces, x=x, y="%")]

    @staticmethod
    def sheets(document: Document) -> dict[str, pd.DataFrame]:
        """The summary, and every outcome."""
        return {
            "summary": by_member(document["schedules"], "schedule"),
            "outcomes": pd.DataFrame(document["outcomes"]),
        }
