"""Rolling-horizon operation, as it is stored and shown."""

from dataclasses import dataclass
from typing import Final

import numpy as np
import pandas as pd

from gridpact.output import charts
from gridpact.output.elements import (
    Element,
    Heading,
    Table,
    Text,
    figure,
    money,
    percent,
    warnings,
    with_unit,
)
from gridpact.results.base import Result, about
from gridpact.results.dispatch import middles
from gridpact.results.documents.operation import Figures, OperationDocument, Run
from gridpact.results.schedules import by_member
from hierarchy.rolling import simulation
from objectives.parts import real_time_parts
from objectives.parts.real_time import Role

_TITLES = {"pv": "PV", "apf_kw": "APF, kW", "doc": "DOC", "demand_charges": "Demand charges"}
_FIGURES: Final = ("apf_kw", "doc", "shared_kwh")
_MOST_NOTES = 8


@dataclass(frozen=True, eq=False)
class Operations(simulation.Operations, Result[OperationDocument]):
    """Runs by strategy, on the same actual series. `doc`, `apf_kw` and `costs` are those of `strategy`."""

    kind = "operation"

    @property
    def strategy(self) -> str:
        """The strategy that was asked for; of all, `priority`."""
        return "priority" if len(self.runs) > 1 else next(iter(self.runs))

    def _document(self) -> OperationDocument:
        main = self.runs[self.strategy]
        times = main.done.times
        of_case = about(self.case)
        of_case["time"]["step_minutes"] = of_case["time"]["step_minutes"] * self.case.time.count / len(times)
        of_case["time"]["steps"] = len(times)
        quick = {str(part) for part in real_time_parts(self.case) if part.role is Role.BUFFER}
        return {
            **self._header(),
            **of_case,
            "strategy": self.strategy,
            **_figures(main),
            "audit": "passed",
            "notes": list(self.notes),
            "supercapacitors": sorted(quick),
            "times": times,
            "strategies": {name: _run(run) for name, run in self.runs.items()},
        }

    @staticmethod
    def view(document: OperationDocument) -> list[Element]:
        """Li et al.'s Table 4, with a column per strategy."""
        table = Operations.sheets(document)["strategies"].set_index("strategy")
        rows = [
            [_TITLES.get(key, key.capitalize()), *(figure(v, 4) for v in values)]
            for key, values in table.items()
            if values.any() and key != "shared_kwh"
        ]
        if len(table) > 1:
            first = table["doc"].iloc[0]
            rows.append(
                ["Saving", *(percent((first - doc) / abs(first), 2) if first else "–" for doc in table["doc"])]
            )
        if "shared_kwh" in table:
            rows.append(["Shared, kWh", *map(figure, table["shared_kwh"])])
        lead = f"{document['case']}, {document['strategy']}: operation costs {money(document['doc'], document)}"
        caption = (
            "APF is the root mean square change of grid power per real-time step; DOC is the sum of the costs."
        )
        notes = warnings(document)
        if len(notes) > _MOST_NOTES:
            notes = [*notes[:_MOST_NOTES], Text(f"The JSON document has {len(notes) - _MOST_NOTES} more notes.")]
        return [
            Text(
                f"{lead}, and grid power fluctuates by {figure(document['apf_kw'])} kW. "
                "Every step passed the audit.",
                "lead",
            ),
            *notes,
            Table(with_unit("Costs", document["currency"]), ["", *table.index], rows, caption=caption),
        ]

    @classmethod
    def page(cls, document: OperationDocument) -> list[Element]:
        """The view, then for each strategy the grid power, the stores and the indoor temperature."""
        x, elements = middles(document), cls.view(document)
        for name, run in document["strategies"].items():
            done = {key: np.array(values) for key, values in run["done"].items()}
            signs = {"import_kw": 1, "export_kw": -1}
            grid = sum(
                (signs.get(key.rpartition(".")[2], 0) * values for key, values in done.items()), np.zeros(len(x))
            )
            lines = [
                charts.line("Actual", x, grid, charts.BLUE),
                charts.line("Planned", x, run["planned_grid_kw"], charts.ORANGE, dash="dot"),
            ]
            panels: dict[str, list[charts.Trace]] = {"Battery, kWh": [], "Supercap., kWh": [], "Indoor, °C": []}
            states = [key for key in done if key.endswith(("energy_kwh", "indoor_c"))]
            for number, key in enumerate(states):
                part = key.rpartition(".")[0]
                if key.endswith("_c"):
                    panel = "Indoor, °C"
                elif part in document["supercapacitors"]:
                    panel = "Supercap., kWh"
                else:
                    panel = "Battery, kWh"
                colour = charts.COLOURS[(number + 2) % 7]
                panels[panel].append(charts.line(part, x, done[key], colour, shape="linear"))
            elements += [Heading(name.capitalize()), charts.over_time("Grid power", {"kW": lines})]
            if any(panels.values()):
                elements.append(charts.over_time("Stores and temperature", panels))
        return elements

    @staticmethod
    def sheets(document: OperationDocument) -> dict[str, pd.DataFrame]:
        """The table of strategies, and what each did in every step."""
        runs = document["strategies"]
        rows = {
            name: run["costs"] | {key: run[key] for key in _FIGURES if key in run} for name, run in runs.items()
        }
        steps = {name: pd.DataFrame({"time": document["times"]} | run["done"]) for name, run in runs.items()}
        return {"strategies": by_member(rows, "strategy")} | steps


def _figures(run: simulation.Run) -> Figures:
    if run.shared_kwh is None:
        return {"apf_kw": run.apf_kw, "doc": run.doc, "costs": run.costs}
    return {"apf_kw": run.apf_kw, "doc": run.doc, "shared_kwh": run.shared_kwh, "costs": run.costs}


def _run(run: simulation.Run) -> Run:
    return {
        **_figures(run),
        "planned_grid_kw": run.planned_grid_kw.tolist(),
        "done": {".".join(key): values.tolist() for key, values in run.done.columns.items()},
    }
