"""An AC check, as it is stored and shown."""

from dataclasses import dataclass
from typing import Final, cast

import pandas as pd

from gridpact.output import charts
from gridpact.output.elements import Element, Table, Text, figure, percent, warnings
from gridpact.results.base import Result, about
from gridpact.results.dispatch import middles
from gridpact.results.documents.common import Timed
from gridpact.results.documents.power_flow import AcCheck, PowerFlowDocument, Violation
from hierarchy.layers import ac_check

_MOST_ROWS = 15
_BY_ELEMENT: Final = ("voltages_pu", "flows_kva", "currents_a", "loadings")


@dataclass(frozen=True, eq=False)
class PowerFlow(ac_check.PowerFlow, Result[PowerFlowDocument]):
    """Voltages, loadings and losses in every step of a schedule."""

    kind = "powerflow"

    def _document(self) -> PowerFlowDocument:
        return {**self._header(), **about(self.case), **power_flow_content(self)}

    @staticmethod
    def view(document: PowerFlowDocument) -> list[Element]:
        """The verdict, what is violated, and the busiest branches."""
        violations = document["violations"]
        rows = [
            [_when(v), v["kind"], v["element"], _measured(v["value"], v), _measured(v["limit"], v)]
            for v in violations
        ]
        peaks = pd.DataFrame(
            {key: pd.DataFrame(document[key], dtype=float).max() for key in ("loadings", "flows_kva")}
        )
        busiest = peaks.sort_values(["loadings", "flows_kva"], ascending=False).head(5)
        branches = [
            [str(name), figure(kva, 1), percent(share or None)] for name, share, kva in busiest.itertuples()
        ]
        elements = [Text(power_flow_sentence(document), "lead"), *warnings(document)]
        if rows:
            title = f"Violations, {min(len(rows), _MOST_ROWS)} of {len(rows)}"
            header = ["Time", "Kind", "Element", "Value", "Limit"]
            elements.append(Table(title, header, rows[:_MOST_ROWS], name_columns=3))
        return [*elements, Table("Busiest branches", ["Branch", "Peak kVA", "Of its rating"], branches)]

    @classmethod
    def page(cls, document: PowerFlowDocument) -> list[Element]:
        """The view, with voltages and losses drawn."""
        lead, *rest = cls.view(document)
        return [lead, *power_flow_charts(document, document), *rest]

    @staticmethod
    def sheets(document: PowerFlowDocument) -> dict[str, pd.DataFrame]:
        """Voltages, flows and violations."""
        tables = {key: pd.DataFrame(document[key], document["times"]) for key in _BY_ELEMENT if key in document}
        columns = ["time", "kind", "element", "value", "limit", "unit"]
        if any("scenario" in violation for violation in document["violations"]):
            columns.append("scenario")
        violations = pd.DataFrame(document["violations"], columns=columns)
        return {key: table.rename_axis("step start").reset_index() for key, table in tables.items()} | {
            "violations": violations
        }


def _when(violation: Violation) -> str:
    return violation["time"] + (f", scenario {violation['scenario']}" if "scenario" in violation else "")


def _measured(value: float | None, violation: Violation) -> str:
    unit = violation.get("unit") or ""
    return f"{figure(value, 2 if unit in ('kVA', 'A') else 4)} {unit}".rstrip()


def power_flow_content(found: ac_check.PowerFlow) -> AcCheck:
    """The keys of an AC check."""
    least = found.voltages_pu.min()
    return {
        "loss_kwh": found.loss_kwh,
        "ens_kwh": found.ens_kwh,
        "curtailed_kwh": found.curtailed_kwh,
        "min_voltage_pu": least.min(),
        "min_voltage_bus": least.idxmin() if least.notna().any() else None,
        "max_voltage_pu": found.voltages_pu.max().max(),
        "violations": cast(list[Violation], found.violations),
        "notes": list(found.notes),
        "times": found.voltages_pu.index,
        "losses_kw": found.losses_kw.to_numpy(),
        "voltages_pu": found.voltages_pu.to_dict("list"),
        "flows_kva": found.flows_kva.to_dict("list"),
        "currents_a": found.currents_a.to_dict("list"),
        "loadings": found.loadings.to_dict("list"),
    }


def power_flow_sentence(found: AcCheck) -> str:
    """The verdict of an AC check in words."""
    count = len(found["violations"])
    noun = "violation" if count == 1 else "violations"
    verdict = f"fails with {count} {noun}" if count else "passes"
    amounts = {"shed": found.get("ens_kwh", 0), "curtailed": found.get("curtailed_kwh", 0)}
    if given_up := [f"{figure(kwh)} kWh {how}" for how, kwh in amounts.items() if kwh >= ac_check.LEAST_KWH]:
        verdict += f", with {' and '.join(given_up)}"
    if found["min_voltage_bus"] is None:
        return f"The AC check {verdict}: no step has an AC solution."
    voltages = (
        f"{figure(found['min_voltage_pu'], 4)} pu (bus {found['min_voltage_bus']}) to "
        f"{figure(found['max_voltage_pu'], 4)} pu"
    )
    return f"The AC check {verdict}: {figure(found['loss_kwh'])} kWh are lost, and voltages run from {voltages}."


def power_flow_charts(found: AcCheck, document: Timed) -> list[Element]:
    """Each bus's range of voltage, and over time the extremes and the losses."""
    voltages, x = pd.DataFrame(found["voltages_pu"], dtype=float), middles(document)
    ends = (("Highest", pd.DataFrame.max, charts.ORANGE), ("Lowest", pd.DataFrame.min, charts.BLUE))
    by_bus = [charts.dots(name, voltages.columns, pick(voltages), colour) for name, pick, colour in ends]
    panels = {"pu": [charts.line(name, x, pick(voltages, axis=1), colour) for name, pick, colour in ends]}
    panels["kW"] = [charts.bars("Losses", x, found["losses_kw"], charts.RED)]
    over_time = [charts.over_time("Voltages and losses over time", panels)] if len(x) > 1 else []
    return [charts.chart("Voltage by bus", by_bus, x="Bus", y="pu", xaxis={"type": "category"}), *over_time]
