"""The main job: schedule a case by priority and bill its members. Karimi and Jadid (2023), section 3."""

import math
from dataclasses import dataclass

import pandas as pd

from allocation.game import GameError
from allocation.result import Allocation
from allocation.rules import Sampling
from cases.schema import Case
from hierarchy.billing import bills, largest_epsilon, overcharge_note
from hierarchy.coalitions import CoalitionCosts
from hierarchy.compiled import CompiledCase, compile_case
from hierarchy.diagnosis import explain_infeasible
from hierarchy.errors import InfeasibleError, SolverError
from hierarchy.layers import Layer, Layering, LayerResult, solve_layers
from hierarchy.options import Options
from hierarchy.runs import Value
from hierarchy.sharing import check_method, share
from hierarchy.solver import Solver
from objectives.indices import INDICES, member_indices
from objectives.registry import OBJECTIVES, measure
from objectives.schedule import Schedule

_BILL_COLUMNS = ["alone", "share", "error", "premium", "bill", "saving"]


@dataclass(frozen=True, eq=False)
class Decision:
    """An audited schedule, what each layer reached, and who pays what."""

    case: Case
    layers: list[LayerResult]
    clean_up: LayerResult | None
    stages: pd.DataFrame
    """Every objective after each layer, and in the final schedule."""
    schedule: Schedule
    members: pd.DataFrame
    """Per member: cost alone, share, premium, bill, saving, and the indices together and alone."""
    allocation: Allocation | None
    notes: tuple[str, ...]

    @property
    def final(self) -> dict[str, float]:
        """Every objective in the final schedule."""
        return self.stages.loc["final"].to_dict()

    @property
    def bills(self) -> pd.Series:
        """What each member pays."""
        return self.members["bill"]

    @property
    def largest_epsilon(self) -> float | None:
        """The largest ε at which no bill can exceed the cost alone, if there is one."""
        return largest_epsilon(self.members["alone"], self.members["share"]) if self.allocation else None


def tri_layers(case: Case) -> list[Layer]:
    """Cost, then generation flexibility, then demand flexibility, with the case's ε, σ and δ."""
    return [
        Layer("cost", "min", case.layers.epsilon - 1, guards={"ens": case.layers.sigma - 1}),
        Layer("egfi", "max", 1 - case.layers.delta),
        Layer("dsfi", "min"),
    ]


def decide(case: Case, options: Options, method: str | None, sampling: Sampling) -> Decision:
    """Schedule by cost, then generation flexibility, then demand flexibility, and bill the members."""
    method = check_method(method, "none")
    layers = tri_layers(case)
    compiled = compile_case(case, ["ens", *(layer.name for layer in layers)])
    costs = CoalitionCosts(compiled, options)
    layering = schedule_by_layers(compiled, layers, options)
    schedule = compiled.schedule(layering.x)
    stages = {
        layer.name: measure(case, compiled.schedule(x)) for layer, x in zip(layers, layering.points, strict=True)
    } | {"final": measure(case, schedule)}

    least = layering.layers[0]
    costs.record_grand(Value(least.optimum, least.gap), layering.points[0])
    members, allocation, notes = bill_members(costs, schedule, stages["final"]["cost"], method, sampling)
    notes = [*case.notes, *_time_limit_notes(layering), *notes]
    table = pd.DataFrame.from_dict(stages, orient="index").rename_axis("after")
    return Decision(case, layering.layers, layering.clean_up, table, schedule, members, allocation, tuple(notes))


def schedule_by_layers(compiled: CompiledCase, layers: list[Layer], options: Options) -> Layering:
    """Solve the layers of a case, or explain why it has no schedule."""
    try:
        return solve_layers(Solver(compiled.program, options), layers, search_all=False)
    except InfeasibleError:
        raise explain_infeasible(compiled.case, options) from None


def bill_members(
    costs: CoalitionCosts, schedule: Schedule, final_cost: float, method: str, sampling: Sampling
) -> tuple[pd.DataFrame, Allocation | None, list[str]]:
    """The table of members for a schedule. What cannot be had stays NaN, and a note says why."""
    case = costs.case
    members = member_indices(case, schedule)
    members = members.reindex(columns=[*_BILL_COLUMNS, *INDICES, *(f"{name}_alone" for name in INDICES)])
    allocation, notes = None, []
    try:
        for member, own in costs.schedules_alone().items():
            members.loc[member, "alone"] = costs([member])
            indices = member_indices(case.only([member]), own).add_suffix("_alone")
            members.loc[member, indices.columns] = indices.loc[member]
        if method != "none":
            allocation = share(case.members, costs, method, sampling)
    except (InfeasibleError, SolverError, GameError) as error:
        notes.append(f"There are no bills. {error}")
    if allocation:
        members.update(bills(members["alone"], allocation.shares, final_cost).assign(error=allocation.errors))
        notes += filter(None, [*allocation.notes, overcharge_note(members)])
    return members, allocation, list(dict.fromkeys(notes + costs.notes))


def _time_limit_notes(layering: Layering) -> list[str]:
    steps = [(f"the layer {OBJECTIVES[layer.name].title}", layer) for layer in layering.layers]
    return [
        f"The time limit cut {what} short, at a gap of {f'{result.gap:.3%}' if math.isfinite(result.gap) else '∞'}."
        for what, result in [*steps, ("the clean-up", layering.clean_up)]
        if result and result.cut_short
    ]
