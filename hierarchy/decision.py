"""The main job: schedule a case by priority and bill its members. Karimi and Jadid (2023), section 3."""

from dataclasses import dataclass

import pandas as pd

from allocation.game import GameError
from allocation.result import Allocation
from allocation.rules import Sampling
from cases.schema import Case
from hierarchy.billing import bills, largest_epsilon, overcharge_note
from hierarchy.coalitions import CoalitionCosts
from hierarchy.compiled import CompiledCase, compile_case
from hierarchy.errors import InfeasibleError, SolverError
from hierarchy.layers import LayerResult
from hierarchy.options import Options
from hierarchy.priorities import Course, objectives_of, run_layers
from hierarchy.runs import Value
from hierarchy.sharing import check_method, share
from objectives.indices import INDICES, member_indices
from objectives.registry import measure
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


def decide(case: Case, options: Options, method: str | None, sampling: Sampling) -> Decision:
    """Schedule by the case's priorities, and bill the members."""
    method = check_method(method, "none")
    compiled = compile_case(case, objectives_of(case))
    return conclude(compiled, run_layers(compiled, case, options), options, method, sampling)


def conclude(compiled: CompiledCase, course: Course, options: Options, method: str, sampling: Sampling) -> Decision:
    """Audit and measure every solution of a course, and bill the final one."""
    case, schedule = compiled.case, compiled.schedule(course.x)
    points = (
        course.points
        if course.points.get("cost") is course.cheapest
        else {"cheapest": course.cheapest} | course.points
    )
    stages = {name: measure(case, compiled.schedule(x)) for name, x in points.items()}
    stages["final"] = measure(case, schedule)

    costs = CoalitionCosts(compiled, options)
    costs.record_grand(Value(course.least.optimum, course.least.gap), course.cheapest)
    members, allocation, notes = bill_members(
        costs, schedule, stages["final"]["cost"], check_method(method, "none"), sampling
    )
    table = pd.DataFrame.from_dict(stages, orient="index").rename_axis("after")
    return Decision(
        case,
        course.layers,
        course.clean_up,
        table,
        schedule,
        members,
        allocation,
        (*case.notes, *course.notes, *notes),
    )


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
