"""Checks a schedule by AC power flow, and feeds losses and broken limits back until it passes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cases.errors import InputError, listed
from cases.parts.network import Cut, Feedback
from cases.schema.case import Case
from hierarchy.layers.of_case import Course, objectives_of, run_layers
from hierarchy.solving.case_program import CompiledCase, compile_case
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.options import Options
from objectives.power_flow import AcGrid, Flows
from objectives.schedule import Schedule

MOST_ROUNDS = 12
_MARGIN, _IN_REACH = 2e-3, 0.1
_ROUNDS_TO_SETTLE = 3


@dataclass(frozen=True, eq=False)
class PowerFlow:
    """Voltages, loadings and losses in every step of a schedule."""

    case: Case
    voltages_pu: pd.DataFrame
    flows_kva: pd.DataFrame
    losses_kw: pd.Series
    violations: list[dict[str, Any]]
    notes: tuple[str, ...] = ()

    @property
    def loadings(self) -> pd.DataFrame:
        """Apparent power as a share of each branch's limit."""
        assert self.case.network is not None
        return self.flows_kva / pd.Series(
            {name: b.limit_kw for name, b in self.case.network.branches.items()}, dtype=float
        )

    @property
    def loss_kwh(self) -> float:
        """The energy lost in lines and transformers."""
        return self.case.time.step_h * float(self.losses_kw.sum(skipna=False))


class Limits:
    """Every limit of a grid as value ≤ bound: high voltage, low voltage turned round, and apparent power."""

    def __init__(self, case: Case) -> None:
        if case.network is None:
            raise InputError(
                f"{case.name} has no network. Add buses and lines, or import them with gridpact new --from."
            )
        self.grid, network = AcGrid(case), case.network
        buses = network.buses
        rows = [("overvoltage", name, bus.max_pu or network.max_pu) for name, bus in buses.items()]
        rows += [
            ("undervoltage", name, -(network.min_pu if bus.min_pu is None else bus.min_pu))
            for name, bus in buses.items()
        ]
        rows += [("overload", name, branch.limit_kw) for name, branch in network.branches.items()]
        self.names, self.bounds = [row[:2] for row in rows], np.array([row[2] for row in rows])
        self.ranges = np.array([1.0 if row[0] == "overload" else 0.05 for row in rows])
        """The share of each bound that its value typically moves over."""

    @staticmethod
    def values(flows: Flows) -> np.ndarray:
        return np.hstack([flows.voltage_pu, -flows.voltage_pu, flows.apparent_kva])

    def broken(self, flows: Flows, margin: float = -1e-6) -> list[tuple[int, int]]:
        """Pairs of a step and a limit that is passed, or is nearer than a margin."""
        return [
            (t, limit)
            for t, limit in np.argwhere(
                self.values(flows) > self.bounds * (1 - margin * self.ranges * np.sign(self.bounds))
            ).tolist()
        ]

    def linearised(self, schedule: Schedule, pairs: list[tuple[int, int]]) -> list[Cut]:
        """Each limit to first order, by finite differences, less a margin. Reactive power moves with the load."""
        grid, (active, reactive) = self.grid, self.grid.injections(schedule)
        members = grid.case.microgrids
        size, cuts = len(grid.buses), []
        for t in sorted({t for t, _ in pairs}):
            nudge = 1e-3 * max(1.0, np.abs(active[t]).max())
            points = np.append(active[t], reactive[t]) + nudge * np.eye(2 * size + 1, 2 * size, k=-1)
            values = self.values(grid.solve(points[:, :size], points[:, size:]))
            kvar_per_kw = {
                name: m.load_kvar[t] / m.load_kw[t]
                for name, m in members.items()
                if m.load_kvar is not None and m.load_kw[t] > 0
            }
            served = {
                name: (schedule.columns[name, "load", "demand_kw"] - schedule.columns[name, "load", "shed_kw"])[t]
                for name in kvar_per_kw
            }
            for limit in (limit for step, limit in pairs if step == t):
                slopes = (values[1:, limit] - values[0, limit]) / nudge
                if not (scale := np.abs(slopes[:size]).max()) * nudge > 1e-10:
                    continue
                by_kw, by_kvar = (
                    dict(zip(grid.buses, half.tolist(), strict=True)) for half in np.split(slopes / scale, 2)
                )
                by_member = {
                    name: -ratio * sum(weight * by_kvar[bus] for bus, weight in members[name].load_shares.items())
                    for name, ratio in kvar_per_kw.items()
                }
                room = (
                    self.bounds[limit] - _MARGIN * self.ranges[limit] * abs(self.bounds[limit]) - values[0, limit]
                )
                now = slopes[:size] @ active[t] / scale + sum(by_member[name] * served[name] for name in served)
                cuts.append(Cut(t, by_kw, by_member, float(room / scale + now)))
        return cuts


def check(case: Case, schedule: Schedule) -> PowerFlow:
    """Run the AC power flow of every step."""
    limits = Limits(case)
    grid = limits.grid
    flows = grid.solve(*grid.injections(schedule))
    values = np.abs(limits.values(flows))
    violations: list[dict[str, Any]] = [
        dict(zip(("kind", "element"), limits.names[n], strict=True))
        | {"step": t, "value": values[t, n], "limit": abs(limits.bounds[n])}
        for t, n in limits.broken(flows)
    ]
    failed = np.flatnonzero(np.isnan(flows.loss_kw).any(axis=1)).tolist()
    violations += [
        {"kind": "no AC solution", "element": "network", "step": t, "value": None, "limit": None} for t in failed
    ]
    return PowerFlow(
        case,
        pd.DataFrame(flows.voltage_pu, schedule.times, grid.buses),
        pd.DataFrame(flows.apparent_kva, schedule.times, list(grid.branches)),
        pd.Series(flows.loss_kw.sum(axis=1), schedule.times),
        [{"time": case.time.label(violation["step"])} | violation for violation in violations],
    )


def correct(compiled: CompiledCase, course: Course, options: Options) -> tuple[CompiledCase, Course, PowerFlow]:
    """Solve the layers again with the AC losses and the limits in reach, until the schedule keeps them all."""
    case, limits = compiled.case, Limits(compiled.case)
    grid, network = limits.grid, limits.grid.network
    cuts: list[Cut] = []
    too_high: set[tuple[int, int]] = set()
    assumed_kw, cause = np.zeros((case.time.count, len(grid.slacks))), f"{MOST_ROUNDS} rounds of corrections"
    for done in range(MOST_ROUNDS):
        options.tell("Correcting by AC power flow", done, MOST_ROUNDS)
        schedule = compiled.schedule(course.x)
        flows = grid.solve(*grid.injections(schedule))
        broken, losses_kw = limits.broken(flows), np.nan_to_num(flows.loss_kw)
        is_settled = np.abs(losses_kw - assumed_kw).sum() <= 0.01 + 0.005 * losses_kw.sum()
        if not broken and ((is_settled and not too_high) or done >= _ROUNDS_TO_SETTLE):
            break
        # Voltage is concave in the injections, so a tangent to an upper limit is too strict, and is renewed.
        in_reach = set(limits.broken(flows, _IN_REACH))
        too_high |= {pair for pair in in_reach if limits.names[pair[1]][0] == "overvoltage"}
        cuts += limits.linearised(schedule, sorted(in_reach - too_high))
        renewed = limits.linearised(schedule, sorted(too_high))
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
    if (
        off_kwh := case.time.step_h * np.abs(result.losses_kw - assumed_kw.sum(axis=1)).sum()
    ) > 0.3 + 0.01 * result.loss_kwh:
        notes.append(f"The schedule misjudges its AC losses by {off_kwh:.3g} kWh, which the slack bus must cover.")
    return compiled, course, replace(result, notes=tuple(notes))
