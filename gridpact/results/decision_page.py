"""The sections of a decision's report that the terminal does not show."""

from typing import Literal

import numpy as np
import pandas as pd

from gridpact.output import charts
from gridpact.output.elements import Element, Heading, Text, percent, with_unit
from gridpact.results.choice import choice_of
from gridpact.results.dispatch import columns, inputs_fold, middles, total
from gridpact.results.documents.decision import DecisionDocument
from gridpact.results.power_flow import power_flow_charts

_Curve = Literal["reserve_kw", "stored_kwh", "demand_kw"]
_HELD: dict[str, _Curve] = {"Reserve, kW": "reserve_kw", "Stored, kWh": "stored_kwh"}


def flexibility_charts(document: DecisionDocument) -> list[Element]:
    """What the premium changed: reserve, stored energy and the load curve."""
    x, members, curves = middles(document), document["members"], document["curves"]

    def before_and_after(key: _Curve, legend: bool = True) -> list[charts.Trace]:
        return [
            charts.line("Cheapest schedule", x, curves["cheapest"][key], charts.GREY, showlegend=legend),
            charts.line("Decision", x, curves["final"][key], charts.BLUE, showlegend=legend),
        ]

    metered = [member for member in members if "load" not in document["inputs"][member]]
    load_kw = total(document, "inputs", "load_kw", members) + total(document, "schedule", "demand_kw", metered)
    forecast = charts.line("Before shifting", x, load_kw, charts.INK, dash="dot")
    panels: dict[str, list[charts.Trace]] = {}
    for unit, key in _HELD.items():
        if any(curves["final"][key] + curves["cheapest"][key]):
            panels[unit] = before_and_after(key, legend=not panels)
    caption = "Reserve is the power that generators could add within a step."
    held = [charts.over_time("Flexibility held, before and after the layers", panels, caption)] if panels else []
    load_curve = charts.over_time("Load curve", {"kW": [forecast, *before_and_after("demand_kw")]})
    return [*held, load_curve, *_ev_chart(document)]


def _ev_chart(document: DecisionDocument) -> list[Element]:
    """When the EVs are plugged in and when they charge, if there are any."""
    x, plugged_kw = middles(document), total(document, "inputs", "plugged_kw", document["members"])
    if not plugged_kw.any():
        return []
    found = columns(document, "inputs", document["members"])
    chargers = [(member, part) for member, part, quantity, _ in found if quantity == "plugged_kw"]
    planned_kw = np.sum([document["schedule"][member][part]["demand_kw"] for member, part in chargers], axis=0)
    at_once_kw = np.sum([document["inputs"][member][part]["load_kw"] for member, part in chargers], axis=0)
    traces = [
        charts.line("Plugged in", x, plugged_kw, charts.GREY),
        charts.line("If charged on arrival", x, at_once_kw, charts.INK, dash="dot"),
        charts.bars("Decision", x, planned_kw, charts.BLUE),
    ]
    return [charts.over_time("Cars", {"kW": traces}, "Plugged in is the most that the cars could draw.")]


def trade_off_section(document: DecisionDocument) -> list[Element]:
    """The decision and its layers against the front of cost and generation flexibility."""
    traces = []
    if front := document.get("front"):
        cost, egfi = ([point[key] for point in front] for key in ("cost", "egfi"))
        traces.append(charts.line("Pareto front", cost, egfi, charts.BLUE, shape="linear", mode="lines+markers"))
    earlier = {name: stage for name, stage in document["stages"].items() if name != "final"}
    cost, egfi = ([stage[key] for stage in earlier.values()] for key in ("cost", "egfi"))
    traces.append(
        charts.dots(
            "After each layer", cost, egfi, charts.GREY, "diamond", 10, text=list(map(charts.label, earlier))
        )
    )
    traces.append(
        charts.dots("Decision", [document["final"]["cost"]], [document["final"]["egfi"]], charts.RED, "star", 16)
    )
    caption = (
        "No schedule lies above the front without shedding more load. The decision may lie below it, as it also "
        "serves the later layers."
        if front
        else "The Pareto front is not in this result. Run decide with --report to draw it."
    )
    x, y = with_unit("Cost", document["currency"]), "EGFI (kWh)"
    drawn = charts.chart("Cost against generation flexibility", traces, x=x, y=y, caption=caption)
    costs = [abs(point["cost"] - document["final"]["cost"]) for point in front or ()]
    chosen = choice_of([drawn], front, document, costs.index(min(costs))) if front else [drawn]
    return [Heading("What else was possible"), *chosen]


def network_section(document: DecisionDocument) -> list[Element]:
    """Nodal prices, the flows on lines, and any AC check."""
    if not (prices := document["nodal_prices"]):
        return []
    x, table = middles(document), pd.DataFrame(prices)
    curves = (
        table
        if len(prices) <= len(charts.COLOURS)
        else pd.DataFrame({"highest": table.max(axis=1), "lowest": table.min(axis=1)})
    )
    flows = {
        name: values
        for _, name, quantity, values in columns(document, "schedule", document["schedule"])
        if quantity == "flow_kw"
    }
    busiest = sorted(flows, key=lambda name: -abs(flows[name]).max())[: len(charts.COLOURS)]
    colours = zip(curves, charts.COLOURS, strict=False)
    price_lines = [charts.line(f"Bus {bus}", x, curves[bus], colour) for bus, colour in colours]
    elements: list[Element] = [
        Heading("Network"),
        charts.over_time("Nodal prices in the cheapest schedule", {"per kWh": price_lines}),
    ]
    if flows:
        colours = zip(busiest, charts.COLOURS, strict=False)
        flow_lines = [charts.line(name, x, flows[name], colour) for name, colour in colours]
        elements.append(charts.over_time("Flows on the busiest lines", {"kW": flow_lines}))
    if document["power_flow"]:
        elements += power_flow_charts(document["power_flow"], document)
    return elements


def scenario_section(document: DecisionDocument) -> list[Element]:
    """How the schedule treats uncertainty."""
    if not (settings := document["uncertainty"]):
        return []
    if settings["method"] == "expected":
        return [
            Heading("Uncertainty"),
            Text(
                f"The schedule is for the mean of {settings['scenarios']} scenarios. Test it with gridpact replay."
            ),
        ]
    costs = sorted(row["cost"] for row in document["scenario_costs"])
    bars = charts.bars("Cost", range(1, len(costs) + 1), costs, charts.BLUE)
    return [
        Heading("Uncertainty"),
        Text(
            f"One commitment serves {len(costs)} scenarios, each with its own dispatch. "
            "The charts above show their mean."
        ),
        charts.chart("Cost by scenario", [bars], x="Scenario, cheapest first", y=document["currency"]),
    ]


def checks_section(document: DecisionDocument) -> list[Element]:
    """The audit, the gaps and the inputs."""
    gaps = [f"{layer['name']} {percent(layer['gap'], 3)}" for layer in document["layers"]]
    if document["clean_up"]:
        gaps.append(f"clean-up {percent(document['clean_up']['gap'], 3)}")
    audit = (
        f"Audit: {document['audit']}. Every limit, balance and cost was checked again without the solver's model."
    )
    elements: list[Element] = [Heading("Checks and inputs"), Text(audit)]
    if gaps:
        elements.append(Text(f"Solver gaps: {', '.join(gaps)}."))
    return [*elements, inputs_fold(document)]
