"""A decision, as it is stored and shown."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Self, cast

import pandas as pd

from allocation.rounding import HALF_A_CENT
from gridpact.output.elements import (
    Element,
    Fold,
    Heading,
    Table,
    Text,
    against_alone,
    difference,
    figure,
    level,
    money,
    percent,
    warnings,
)
from gridpact.results.allocation import allocation_content, stability_sentence
from gridpact.results.base import Result, about
from gridpact.results.choice import Asked, choice_content
from gridpact.results.decision_page import (
    checks_section,
    flexibility_charts,
    network_section,
    scenario_section,
    trade_off_section,
)
from gridpact.results.dispatch import dispatch_section
from gridpact.results.documents.decision import DecisionDocument, FinalValues, LayerSettings
from gridpact.results.documents.front import PointChoice
from gridpact.results.layers import layer_record, objective_value
from gridpact.results.members import bills_charts, bills_table, flexibility_table
from gridpact.results.power_flow import power_flow_content, power_flow_sentence
from gridpact.results.schedules import by_member, curves, schedule_content, schedule_sheet
from gridpact.results.shared_energy import (
    energy_section,
    energy_sheets,
    energy_table,
    has_energies,
    self_supply_sentence,
)
from gridpact.results.trading import load_curve_table, split_table, trades_table, trading_section
from hierarchy import decision
from hierarchy.fronts.of_case import front_around
from hierarchy.solving.errors import InfeasibleError, SolverError
from objectives.audit import approximation_error, inspect
from objectives.registry import OBJECTIVES, check_objectives

_MOST_MEMBERS_UNFOLDED = 12
"""With more members, the two tables of indices would push the bills a screen or more down the page."""


@dataclass(frozen=True, eq=False)
class Decision(decision.Decision, Result[DecisionDocument]):
    """An audited schedule, what each layer reached, and who pays what."""

    kind = "decision"
    front: pd.DataFrame | None = None
    """Cost against EGFI. It is found only for a report."""
    choice: PointChoice | None = field(default=None, repr=False)
    """The bills at each of its points, and the command that gives them."""
    asked: Asked = field(default_factory=Asked, repr=False)

    def for_report(self) -> Self:
        """With the Pareto front, if that can be had."""
        if self.front is not None:
            return self
        with suppress(SolverError, InfeasibleError):
            points, levels, most_ens_kwh = front_around(self)
            command = self.asked.command(points=levels, max_ens=most_ens_kwh)
            return replace(self, front=points, choice=choice_content(command, self, points["cost"]))
        return self

    def _document(self) -> DecisionDocument:
        is_trading = bool(self.case.trucks) or any(link.price is not None for link in self.case.links or ())
        settings = self.case.layers.model_dump() | {"peak_period": str(self.case.peak_period)}
        uncertainty = None
        if self.case.uncertainty:
            uncertainty = self.case.uncertainty.model_dump() | {"scenarios": len(self.case.scenarios)}
        return {
            **self._header(),
            **about(self.case),
            "ledger": self.ledger.to_dict("records") if is_trading else None,
            "cost_split": self.cost_split.to_dict("index") if is_trading else None,
            "stations": {name: list(truck.stations) for name, truck in self.case.trucks.items()},
            "settings": cast(LayerSettings, settings),
            "layers": [layer_record(layer) for layer in self.layers],
            "clean_up": layer_record(self.clean_up) if self.clean_up else None,
            "final": cast(FinalValues, self.final),
            "stages": self.stages.to_dict("index"),
            "members": self.members.to_dict("index"),
            "allocation": allocation_content(self.allocation) if self.allocation else None,
            "largest_epsilon": self.largest_epsilon,
            "notes": list(self.notes),
            "approximation_error": approximation_error(self.case, self.schedule),
            "uncertainty": uncertainty,
            "scenario_costs": [
                {"chance": probability, "cost": found.cost}
                for probability, found in inspect(self.case, self.schedule)
            ],
            "nodal_prices": None if self.nodal_prices is None else self.nodal_prices.to_dict("list"),
            "power_flow": power_flow_content(self.power_flow) if self.power_flow else None,
            "front": None if self.front is None else self.front.to_dict("records"),
            "choice": self.choice,
            "curves": {"cheapest": curves(self.case, self.cheapest), "final": curves(self.case, self.schedule)},
            **schedule_content(self.case, self.schedule),
        }

    @staticmethod
    def view(document: DecisionDocument) -> list[Element]:
        """The decision in words, then the layers, the bills, any shared energy and the flexibility."""
        members = document["members"]
        elements = [*_summary(document), *warnings(document)]
        if document["layers"]:
            elements.append(_layers_table(document))
        elements.append(bills_table(members, document["allocation"], document["currency"]))
        if has_energies(members):
            elements.append(energy_table(members))
        elements.append(flexibility_table(document))
        if document["cost_split"]:
            elements += [trades_table(document), split_table(document), load_curve_table(document)]
        return elements

    @classmethod
    def page(cls, document: DecisionDocument) -> list[Element]:
        """The decision in words, then the evidence."""
        return [
            *_summary(document),
            *warnings(document),
            *dispatch_section(document),
            *energy_section(document),
            *_flexibility_section(document),
            *_bills_section(document),
            *trading_section(document),
            *network_section(document),
            *scenario_section(document),
            *trade_off_section(document),
            *checks_section(document),
        ]

    @staticmethod
    def sheets(document: DecisionDocument) -> dict[str, pd.DataFrame]:
        """The bills, the schedule and the layers; and any trades or shared energy."""
        sheets = {"bills": by_member(document["members"]), "schedule": schedule_sheet(document)}
        sheets["layers"] = by_member(document["stages"], "after")
        if document["cost_split"]:
            sheets |= {"ledger": pd.DataFrame(document["ledger"]), "cost_split": by_member(document["cost_split"])}
        return sheets | energy_sheets(document)


def _summary(document: DecisionDocument) -> list[Element]:
    final, time = document["final"], document["time"]
    span = f"{time['steps'] * time['step_minutes'] / 60:g}\xa0h from {time['start'][:16].replace('T', ' ')}"
    lead = f"{document['case']}: the schedule for the {span} costs {money(final['cost'], document)}"
    alone = [member["alone"] for member in document["members"].values()]
    known = [cost for cost in alone if cost is not None]
    if len(alone) > 1 and len(known) == len(alone):
        lead += f", {against_alone(sum(known), final['cost'], document)}"
    sentences = [self_supply_sentence(final) if has_energies(document["members"]) else "", _purchase(document)]
    if final["ens_kwh"] >= 0.05:
        sentences.append(f"{figure(final['ens_kwh'], 1)} kWh of load are not supplied.")
    if document["power_flow"]:
        sentences.append(power_flow_sentence(document["power_flow"]) + " The premium covers this too.")
    if document["allocation"] and len(alone) > 1:
        is_exact = document["allocation"]["method"] != "sampled"
        has_premium = any(abs(member["premium"] or 0) >= HALF_A_CENT for member in document["members"].values())
        stability = document["allocation"]["stability"]
        sentences.append(stability_sentence(stability, is_exact=is_exact, has_premium=has_premium))
    return [Text(f"{lead}.", "lead"), *map(Text, filter(None, sentences))]


def _flexibility_section(document: DecisionDocument) -> list[Element]:
    elements: list[Element] = [Heading("Flexibility")]
    if document["layers"]:
        elements.append(_layers_table(document))
    is_open = len(document["members"]) <= _MOST_MEMBERS_UNFOLDED
    indices = Fold("Indices per member", [flexibility_table(document), load_curve_table(document)], is_open)
    return [*elements, *flexibility_charts(document), indices]


def _bills_section(document: DecisionDocument) -> list[Element]:
    members, allocation, currency = document["members"], document["allocation"], document["currency"]
    drawn = bills_charts(members, currency) if allocation else []
    return [Heading("Who pays what"), *drawn, bills_table(members, allocation, currency)]


def _purchase(document: DecisionDocument) -> str:
    """What the premium bought, against the cheapest schedule."""
    cheapest, final = next(iter(document["stages"].values())), document["final"]
    names = [layer["name"] for layer in document["layers"]] or document["settings"]["order"]
    if not (others := [name for name in check_objectives(names) if name != "cost"]):
        return ""
    changes = []
    for name in others:
        other, reached = OBJECTIVES[name], objective_value(final, name)
        before = figure(level(objective_value(cheapest, name), reached, 1), 1)
        after = figure(reached, 1)
        changes.append(f"{other.title[0].lower()}{other.title[1:]} from {before} to {after} {other.unit}")
    premium = money(max(0.0, -difference(cheapest["cost"], final["cost"])), document)
    bought = f"A premium of {premium} over the least cost moves {', and '.join(changes)}."
    if "peak_import" in others:
        return bought
    return f"{bought} {_peak_import_sentence(cheapest['peak_import_kw'], final['peak_import_kw'])}".rstrip()


def _peak_import_sentence(cheapest_kw: float, final_kw: float) -> str:
    """No layer guards the peak here, and filling batteries for flexibility can raise it by half."""
    before, after = level(cheapest_kw, final_kw, 1), round(final_kw, 1)
    if before == after:
        return f"The peak import stays at {figure(after, 1)} kW." if after else ""
    share = f" ({percent(abs(final_kw - cheapest_kw) / cheapest_kw, 0)})" if before else ""
    verb = "rises" if after > before else "falls"
    return f"The peak import {verb} from {figure(before, 1)} to {figure(after, 1)} kW{share}."


def _layers_table(document: DecisionDocument) -> Table:
    rows = []
    for number, layer in enumerate(document["layers"], 1):
        objective = OBJECTIVES[layer["name"]]
        final = objective_value(document["final"], layer["name"])
        optimum, final = level(layer["optimum"], final), round(final, 2)
        # A later layer may beat an optimum within its gap, or within the error of the segments.
        lost = max(0.0, final - optimum if objective.sense == "min" else optimum - final)
        given_up = f"{figure(lost)} ({percent(lost / abs(optimum))})" if abs(optimum) > 1e-6 else figure(lost)
        title = f"{number} {objective.title}, {objective.unit or document['currency']}".rstrip(", ")
        rows.append([title, figure(optimum), figure(final), given_up, percent(layer["gap"], 3)])
    caption = "ε = {epsilon:g}, σ = {sigma:g}, δ = {delta:g}".format(**document["settings"])
    caption += "".join(
        f"; {name} may give up {percent(share)}" for name, share in document["settings"]["relax"].items()
    )
    caption += ". The schedule passed the audit."
    if error := round(document["approximation_error"] or 0, 9):  # A straight cost leaves only rounding noise.
        caption += f" Optima take curved costs as segments, true to ±{error:.2g}; the final cost is exact."
    return Table("Layers", ["Layer", "Optimum", "Final", "Given up", "Gap"], rows, caption=caption)
