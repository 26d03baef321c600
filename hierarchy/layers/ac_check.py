"""Checks a schedule by AC power flow, and feeds losses and broken limits back until it passes."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cases.derived.scenarios import stages
from cases.errors import listed
from cases.parts.network import Cut, Feedback
from cases.schema.case import Case
from hierarchy.layers.ac_limits import Limits
from hierarchy.layers.of_case import Course, objectives_of, run_layers
from hierarchy.solving.case_program import CompiledCase, compile_case
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.options import Options
from objectives.indices import contributions
from objectives.power_flow import Flows
from objectives.schedule import Schedule

MOST_ROUNDS = 12
_NEARLY_BINDING = 0.1
_ROUNDS_TO_SETTLE = 3
LEAST_KWH = 0.005
"""Less than this, shed or curtailed, is the solver's rounding."""


@dataclass(frozen=True, eq=False)
class PowerFlow:
    """Voltages, loadings and losses in every step of a schedule."""

    case: Case
    voltages_pu: pd.DataFrame
    flows_kva: pd.DataFrame
    losses_kw: pd.Series
    violations: list[dict[str, Any]]
    notes: tuple[str, ...] = ()
    currents_a: pd.DataFrame = field(default_factory=pd.DataFrame)
    """At the end of each branch where the current is higher."""
    loadings: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Current or apparent power as a share of each branch's rating, whichever is higher."""
    ens_kwh: float = 0.0
    """The load that the schedule sheds, and that the flows therefore lack."""
    curtailed_kwh: float = 0.0
    """The renewable energy that it leaves unused."""

    @property
    def loss_kwh(self) -> float:
        """The energy lost in lines and transformers."""
        return self.case.time.step_h * float(self.losses_kw.sum(skipna=False))


class _Outcome(NamedTuple):
    """A schedule as it would be run: the only one, or that of one scenario."""

    limits: Limits
    schedule: Schedule
    flows: Flows


def _outcome(limits: Limits, schedule: Schedule) -> _Outcome:
    return _Outcome(limits, schedule, limits.grid.solve(*limits.grid.injections(schedule)))


def _scenario_outcomes(case: Case, schedule: Schedule) -> list[_Outcome]:
    """The mean of a two-stage schedule can keep a limit that its scenarios break."""
    if not schedule.scenarios:
        return []
    return [_outcome(Limits(own), run) for (_, own), run in zip(stages(case), schedule.scenarios, strict=True)]


def check(case: Case, schedule: Schedule) -> PowerFlow:
    """Run the AC power flow of every step, and say what the schedule sheds and curtails."""
    limits, _, flows = _outcome(Limits(case), schedule)
    grid, times, step_h = limits.grid, schedule.times, case.time.step_h
    shed_kwh = {key[0]: step_h * kw.sum() for key, kw in schedule.columns.items() if key[1:] == ("load", "shed_kw")}
    curtailed_kwh = {name: step_h * kw.sum() for name, kw in contributions(case, schedule)["curtailed_kw"].items()}
    violations, notes = _violations(limits, flows), _given_up(shed_kwh, curtailed_kwh)
    if scenarios := _scenario_outcomes(case, schedule):
        violations = [
            violation | {"scenario": number}
            for number, outcome in enumerate(scenarios, 1)
            for violation in _violations(outcome.limits, outcome.flows)
        ]
        notes.append(
            f"Limits are checked in each of {len(scenarios)} scenarios. The other figures are of their mean."
        )
    return PowerFlow(
        case,
        voltages_pu=pd.DataFrame(flows.voltage_pu, times, grid.buses),
        flows_kva=pd.DataFrame(flows.apparent_kva, times, list(grid.branches)),
        losses_kw=pd.Series(flows.loss_kw.sum(axis=1), times),
        violations=violations,
        notes=tuple(notes),
        currents_a=pd.DataFrame(flows.current_a.max(axis=-1), times, list(grid.branches)),
        loadings=pd.DataFrame(limits.loadings(flows), times, list(grid.branches)),
        ens_kwh=float(sum(shed_kwh.values())),
        curtailed_kwh=float(sum(curtailed_kwh.values())),
    )


def _given_up(shed_kwh: dict[str, float], curtailed_kwh: dict[str, float]) -> list[str]:
    """A note for shed load and one for curtailed power, with the members that lose most first."""
    notes = []
    for verb, what, by_member in (("sheds", "load", shed_kwh), ("curtails", "renewable output", curtailed_kwh)):
        if (total_kwh := sum(by_member.values())) >= LEAST_KWH:
            losers = [name for name, kwh in by_member.items() if kwh >= LEAST_KWH / len(by_member)]
            losers.sort(key=by_member.__getitem__, reverse=True)
            notes.append(
                f"The schedule {verb} {total_kwh:,.2f} kWh of {what}, at {listed(losers, 6)}. "
                "The AC check does not show whether the network could carry that too."
            )
    return notes


def _violations(limits: Limits, flows: Flows) -> list[dict[str, Any]]:
    """A branch that breaks several of its limits in a step is listed once, with the worst."""
    values = limits.values(flows)
    worst: dict[tuple[int, str, str], dict[str, Any]] = {}
    for t, number in limits.broken(flows):
        kind, element, unit, _, bound = limits.each[number]
        found = {"value": abs(values[t, number]), "limit": abs(bound), "unit": unit}
        known = worst.setdefault((t, kind, element), found)
        if found["value"] * known["limit"] > known["value"] * found["limit"]:
            worst[t, kind, element] = found
    for t in np.flatnonzero(np.isnan(flows.loss_kw).any(axis=1)).tolist():
        worst[t, "no AC solution", "network"] = dict.fromkeys(("value", "limit", "unit"))
    return [
        {"time": limits.grid.case.time.label(t), "kind": kind, "element": element, "step": t} | found
        for (t, kind, element), found in worst.items()
    ]


def correct(compiled: CompiledCase, course: Course, options: Options) -> tuple[CompiledCase, Course, PowerFlow]:
    """Solve the layers again with the AC losses and the nearly binding limits, until the schedule keeps them."""
    case, limits = compiled.case, Limits(compiled.case)
    grid, network = limits.grid, limits.grid.network
    cuts: list[Cut] = []
    too_high: set[tuple[int, int]] = set()
    assumed_kw = np.zeros((case.time.count, len(grid.slacks)))
    cause = f"{MOST_ROUNDS} rounds of corrections"
    for done in range(MOST_ROUNDS):
        options.tell("Correcting by AC power flow", done, MOST_ROUNDS)
        schedule = compiled.schedule(course.x)
        mean = _outcome(limits, schedule)
        outcomes = _scenario_outcomes(case, schedule) or [mean]
        is_violated = any(limits.broken(outcome.flows) for outcome in outcomes)
        losses_kw = np.nan_to_num(mean.flows.loss_kw)
        is_settled = np.abs(losses_kw - assumed_kw).sum() <= 0.01 + 0.005 * losses_kw.sum()
        if not is_violated and ((is_settled and not too_high) or done >= _ROUNDS_TO_SETTLE):
            break
        # Voltage is concave in the injections, so a tangent to an upper limit is too strict, and is renewed.
        nearly_binding = {pair for outcome in outcomes for pair in limits.broken(outcome.flows, _NEARLY_BINDING)}
        too_high |= {pair for pair in nearly_binding if limits.each[pair[1]].kind == "overvoltage"}
        cuts += _tangents(outcomes, nearly_binding - too_high)
        renewed = _tangents(outcomes, too_high)
        feedback = Feedback(dict(zip(grid.slacks, losses_kw.T, strict=True)), (*cuts, *renewed))
        corrected = case.model_copy(update={"network": network.with_feedback(feedback)})
        again = compile_case(corrected, objectives_of(case))
        try:
            course = run_layers(again, corrected, options)
        except InfeasibleError:
            cause = "finding that no schedule keeps these limits and covers the losses"
            break
        compiled, assumed_kw = again, losses_kw
    result = check(case, compiled.schedule(course.x))
    failing = dict.fromkeys(f"{v['kind']} of {v['element']} at {v['time']}" for v in result.violations)
    notes = [f"The AC check still fails after {cause}: {listed(failing, 6)}."] if failing else []
    off_kwh = case.time.step_h * np.abs(result.losses_kw - assumed_kw.sum(axis=1)).sum()
    if off_kwh > 0.3 + 0.01 * result.loss_kwh:
        notes.append(f"The schedule misjudges its AC losses by {off_kwh:.3g} kWh, which the slack bus must cover.")
    return compiled, course, replace(result, notes=(*notes, *result.notes))


def _tangents(outcomes: list[_Outcome], pairs: set[tuple[int, int]]) -> list[Cut]:
    """For each pair of a step and a limit, the tangent in the outcome that strains it most."""
    worst = np.nan_to_num([o.limits.values(o.flows) for o in outcomes], nan=-np.inf).argmax(axis=0)
    return [
        cut
        for number, (limits, schedule, _) in enumerate(outcomes)
        for cut in limits.linearised(schedule, sorted(pair for pair in pairs if worst[pair] == number))
    ]
