"""Results for a user's own Pyomo model, as they are stored and shown."""

from dataclasses import asdict, dataclass

import pandas as pd

from gridpact.output import charts
from gridpact.output.elements import Document, Element, Table, percent, significant, warnings
from gridpact.results.base import Result
from gridpact.results.front import front_charts
from hierarchy.fronts import of_model as fronts
from hierarchy.layers import of_model as layers


@dataclass(frozen=True, eq=False)
class Priorities(layers.Priorities, Result):
    """The goals' values in the final solution, and the best that each could reach in its turn."""

    kind = "priorities"

    def _content(self) -> Document:
        notes = [
            "The time limit or the work limit cut a solve short; see the gaps. To search on, give a gap."
        ] * self.cut_short
        return {"values": self.values, "layers": [asdict(layer) for layer in self.layers], "notes": notes}

    @staticmethod
    def view(document: Document) -> list[Element]:
        """A row per goal."""
        table = Priorities.sheets(document)["goals"].to_numpy()
        rows = [
            [name, *(significant(value, 8, max(map(abs, values))) for value in values), percent(gap, 3)]
            for name, *values, gap in table
        ]
        return [*warnings(document), Table("Goals", ["Goal", "Optimum", "Final", "Gap"], rows)]

    @classmethod
    def page(cls, document: Document) -> list[Element]:
        """The view, and how much of each optimum was given up."""
        table = cls.sheets(document)["goals"]
        lost = 100 * (table["final"] - table["optimum"]).abs() / table["optimum"].abs()
        bars = charts.bars("Given up", lost, range(len(table)), charts.BLUE)
        return [
            *cls.view(document),
            charts.by_name("Given up for later goals", table["goal"].tolist(), [bars], "%"),
        ]

    @staticmethod
    def sheets(document: Document) -> dict[str, pd.DataFrame]:
        """One table."""
        rows = [(x["name"], x["optimum"], document["values"][x["name"]], x["gap"]) for x in document["layers"]]
        return {"goals": pd.DataFrame(rows, columns=["goal", "optimum", "final", "gap"])}


@dataclass(frozen=True, eq=False)
class ModelFront(fronts.ModelFront, Result):
    """Points that no solution beats in every goal."""

    kind = "model-front"

    def _content(self) -> Document:
        tables = {"points": self.points.to_dict("records"), "payoff": self.payoff.to_dict("index")}
        return {
            "objectives": self.points.columns,
            **tables,
            "hypervolume": self.hypervolume,
            "knee": self.knee,
            "notes": self.notes,
        }

    @staticmethod
    def view(document: Document) -> list[Element]:
        """A row per point."""
        scales = pd.DataFrame(document["points"]).abs().max()
        rows = [
            [str(row), *(significant(value, 8, scales[name]) for name, value in point.items())]
            for row, point in enumerate(document["points"])
        ]
        return [*warnings(document), Table("Pareto front", ["Row", *document["objectives"]], rows)]

    @classmethod
    def page(cls, document: Document) -> list[Element]:
        """The front drawn, then listed."""
        return [*front_charts(document, {name: name for name in document["objectives"]}), *cls.view(document)]

    @staticmethod
    def sheets(document: Document) -> dict[str, pd.DataFrame]:
        """One table."""
        return {"front": pd.DataFrame(document["points"]).rename_axis("point").reset_index()}
