"""Results for a user's own Pyomo model, as they are stored and shown."""

from dataclasses import dataclass

import pandas as pd

from gridpact.output import charts
from gridpact.output.elements import Element, Table, percent, significant, warnings
from gridpact.results.base import Result
from gridpact.results.documents.front import ModelFrontDocument, PrioritiesDocument
from gridpact.results.front import front_charts
from gridpact.results.layers import layer_record
from hierarchy.fronts import of_model as fronts
from hierarchy.layers import of_model as layers


@dataclass(frozen=True, eq=False)
class Priorities(layers.Priorities, Result[PrioritiesDocument]):
    """The goals' values in the final solution, and the best that each could reach in its turn."""

    kind = "priorities"

    def _document(self) -> PrioritiesDocument:
        notes = []
        if self.cut_short:
            notes.append(
                "The time limit or the work limit cut a solve short; see the gaps. To search on, give a gap."
            )
        records = [layer_record(layer) for layer in self.layers]
        return {**self._header(), "values": self.values, "layers": records, "notes": notes}

    @staticmethod
    def view(document: PrioritiesDocument) -> list[Element]:
        """A row per goal."""
        table = Priorities.sheets(document)["goals"].to_numpy()
        rows = [
            [name, *(significant(value, 8, max(map(abs, values))) for value in values), percent(gap, 3)]
            for name, *values, gap in table
        ]
        return [*warnings(document), Table("Goals", ["Goal", "Optimum", "Final", "Gap"], rows)]

    @classmethod
    def page(cls, document: PrioritiesDocument) -> list[Element]:
        """The view, and how much of each optimum was given up."""
        table = cls.sheets(document)["goals"]
        lost = 100 * (table["final"] - table["optimum"]).abs() / table["optimum"].abs()
        bars = charts.bars("Given up", lost, range(len(table)), charts.BLUE)
        return [
            *cls.view(document),
            charts.by_name("Given up for later goals", table["goal"].tolist(), [bars], "%"),
        ]

    @staticmethod
    def sheets(document: PrioritiesDocument) -> dict[str, pd.DataFrame]:
        """One table."""
        rows = [(x["name"], x["optimum"], document["values"][x["name"]], x["gap"]) for x in document["layers"]]
        return {"goals": pd.DataFrame(rows, columns=["goal", "optimum", "final", "gap"])}


@dataclass(frozen=True, eq=False)
class ModelFront(fronts.ModelFront, Result[ModelFrontDocument]):
    """Points that no solution beats in every goal."""

    kind = "model-front"

    def _document(self) -> ModelFrontDocument:
        return {
            **self._header(),
            "objectives": self.points.columns,
            "points": self.points.to_dict("records"),
            "payoff": self.payoff.to_dict("index"),
            "hypervolume": self.hypervolume,
            "knee": self.knee,
            "notes": list(self.notes),
        }

    @staticmethod
    def view(document: ModelFrontDocument) -> list[Element]:
        """A row per point."""
        scales = pd.DataFrame(document["points"]).abs().max()
        rows = [
            [str(row), *(significant(value, 8, scales[name]) for name, value in point.items())]
            for row, point in enumerate(document["points"])
        ]
        return [*warnings(document), Table("Pareto front", ["Row", *document["objectives"]], rows)]

    @classmethod
    def page(cls, document: ModelFrontDocument) -> list[Element]:
        """The front drawn, then listed."""
        return [*front_charts(document, {name: name for name in document["objectives"]}), *cls.view(document)]

    @staticmethod
    def sheets(document: ModelFrontDocument) -> dict[str, pd.DataFrame]:
        """One table."""
        return {"front": pd.DataFrame(document["points"]).rename_axis("point").reset_index()}
