"""A replay, as it is stored and shown."""

from dataclasses import dataclass
from itertools import cycle
from typing import Literal

import pandas as pd

from gridpact.output import charts
from gridpact.output.elements import Element, Table, figure, percent, warnings, with_unit
from gridpact.results.base import Result, about
from gridpact.results.documents.studies import ReplayDocument
from gridpact.results.schedules import by_member
from hierarchy.studies import replay

_Figure = Literal["cost", "cost_p5", "cost_p95", "cost_cvar90", "ens_kwh", "ens_max_kwh"]
_ROWS: dict[_Figure, str] = {
    "cost": "Mean cost",
    "cost_p5": "Cost, 5th percentile",
    "cost_p95": "Cost, 95th percentile",
    "cost_cvar90": "Mean cost of the worst tenth",
    "ens_kwh": "Mean energy not supplied, kWh",
    "ens_max_kwh": "Most energy not supplied, kWh",
}


@dataclass(frozen=True, eq=False)
class Replay(replay.Replay, Result[ReplayDocument]):
    """The outcome of each schedule in each scenario."""

    kind = "replay"

    def _document(self) -> ReplayDocument:
        return {
            **self._header(),
            **about(self.case),
            "scenarios": self.outcomes["scenario"].nunique(),
            "schedules": self.summary.to_dict("index"),
            "outcomes": self.outcomes.to_dict("records"),
            "notes": list(self.notes),
        }

    @staticmethod
    def view(document: ReplayDocument) -> list[Element]:
        """A column per schedule."""
        schedules = document["schedules"].values()
        rows = [[title, *(figure(schedule.get(key)) for schedule in schedules)] for key, title in _ROWS.items()]
        rows.append(["Chance of shedding", *(percent(schedule.get("ens_chance"), 0) for schedule in schedules)])
        rows.append(["Scenarios it cannot run in", *(str(int(schedule["failed"])) for schedule in schedules)])
        title = with_unit(f"{document['case']} in {document['scenarios']} scenarios", document["currency"])
        return [*warnings(document), Table(title, ["", *document["schedules"]], rows)]

    @classmethod
    def page(cls, document: ReplayDocument) -> list[Element]:
        """The view, and each schedule's distribution of cost."""
        traces = []
        outcomes = pd.DataFrame(document["outcomes"]).dropna().sort_values("cost")
        for (name, rows), colour in zip(outcomes.groupby("schedule"), cycle(charts.COLOURS)):
            traces.append(charts.line(name, rows["cost"], 100 * rows["chance"].cumsum(), colour, shape="hv"))
        x = with_unit("Cost", document["currency"])
        return [*cls.view(document), charts.chart("The chance of paying at most this", traces, x=x, y="%")]

    @staticmethod
    def sheets(document: ReplayDocument) -> dict[str, pd.DataFrame]:
        """The summary, and every outcome."""
        return {
            "summary": by_member(document["schedules"], "schedule"),
            "outcomes": pd.DataFrame(document["outcomes"]),
        }
