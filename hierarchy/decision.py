"""The main job: schedule a case by priority and bill its members. Karimi and Jadid (2023), section 3."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from allocation.result import Allocation
from allocation.rules import Sampling
from cases.schema.case import Case
from hierarchy.billing.day import bill_day
from hierarchy.billing.ledger import cost_split, ledger
from hierarchy.billing.premium import largest_epsilon
from hierarchy.coalitions.dual_shares import nodal_prices
from hierarchy.coalitions.oracle import CoalitionCosts
from hierarchy.coalitions.rules import check_method
from hierarchy.layers.ac_check import PowerFlow, correct
from hierarchy.layers.lexicographic import LayerResult
from hierarchy.layers.of_case import Course, objectives_of, run_layers
from hierarchy.solving.case_program import CompiledCase, compile_case
from hierarchy.solving.options import Options
from objectives.indices import INDICES, index_rows, member_indices
from objectives.load_curve import load_curve_indices
from objectives.registry import measure
from objectives.schedule import Schedule
from objectives.self_supply import member_energies, self_supply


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
    cheapest: Schedule
    """The schedule of least cost, for comparison."""
    nodal_prices: pd.DataFrame | None
    """Per kWh at each bus in the cheapest schedule, if there are several buses."""
    power_flow: PowerFlow | None
    """The AC check, if the schedule was corrected by it."""
    without_bills: Exception | None
    """Why there are no bills, if they were asked for."""
    options: Options = field(repr=False)

    @property
    def final(self) -> dict[str, float]:
        """Every objective in the final schedule; with sharing, also how far the group supplies itself."""
        shared = self_supply(self.case, self.schedule) if self.case.sharing else {}
        return self.stages.loc["final"].to_dict() | shared

    @cached_property
    def ledger(self) -> pd.DataFrame:
        """Who sold what to whom in each step."""
        return ledger(self.case, self.schedule)

    @cached_property
    def cost_split(self) -> pd.DataFrame:
        """The schedule's cost by member and kind."""
        return cost_split(self.case, self.schedule)

    @property
    def bills(self) -> pd.Series:
        """What each member pays."""
        return self.members["bill"]

    @property
    def largest_epsilon(self) -> float | None:
        """The largest ε at which no bill can exceed the cost alone, if there is one."""
        return largest_epsilon(self.members["alone"], self.members["share"]) if self.allocation else None


def decide(
    case: Case,
    options: Options,
    method: str | None,
    sampling: Sampling,
    *,
    ac: bool = False,
    is_one_of_many: bool = False,
) -> Decision:
    """Schedule by the case's priorities, and bill the members. For `is_one_of_many`, see `bill_day`."""
    method = check_method(method, "none")
    options.tell("Building the model", 0, 1)
    compiled = compile_case(case, objectives_of(case))
    costs = CoalitionCosts(compiled, options)
    course = run_layers(compiled, case, options)
    if not ac:
        return conclude(costs, course, method, sampling, is_one_of_many=is_one_of_many)
    # Shares stay those of the lossless game; losses and AC limits are paid for with the premium.
    corrected, again, power_flow = correct(compiled, course, options)
    course = replace(again, least=course.least, cheapest=course.cheapest)
    decision = conclude(costs, course, method, sampling, corrected)
    return replace(decision, power_flow=power_flow, notes=(*decision.notes, *power_flow.notes))


def conclude(
    costs: CoalitionCosts,
    course: Course,
    method: str,
    sampling: Sampling,
    corrected: CompiledCase | None = None,
    *,
    is_one_of_many: bool = False,
) -> Decision:
    """Audit and measure every solution of a course, and bill the last. Its layers may be of a corrected model."""
    case, compiled = costs.case, costs.compiled
    is_least = not course.least.cut_short and not compiled.has_estimated_cost
    cheapest = compiled.schedule(course.cheapest, is_least=is_least)
    schedules = {"cost" if course.points.get("cost") is course.cheapest else "cheapest": cheapest}
    later = {name: x for name, x in (course.points | {"final": course.x}).items() if name not in schedules}
    schedules |= {name: (corrected or compiled).schedule(x) for name, x in later.items()}
    stages = pd.DataFrame.from_dict({name: measure(case, s) for name, s in schedules.items()}, orient="index")

    final_cost, is_corrected = stages.loc["final", "cost"], corrected is not None
    billed = bill_day(
        costs, course, final_cost, method, sampling, is_corrected=is_corrected, is_one_of_many=is_one_of_many
    )
    has_nodes = len(case.buses) > 1 and not case.sharing
    return Decision(
        case=case,
        layers=course.layers,
        clean_up=course.clean_up,
        stages=stages.rename_axis("after"),
        schedule=schedules["final"],
        members=billed.members.join(_indices(case, schedules["final"], billed.schedules_alone)),
        allocation=billed.allocation,
        notes=billed.notes,
        cheapest=cheapest,
        nodal_prices=nodal_prices(compiled, course.cheapest, costs.options) if has_nodes else None,
        power_flow=None,
        without_bills=billed.failure,
        options=costs.options,
    )


def _indices(case: Case, schedule: Schedule, schedules_alone: dict[str, Schedule]) -> pd.DataFrame:
    """Each member's indices in the group and alone. Those of a member that cannot run alone are NaN."""
    names_alone = [f"{name}_alone" for name in INDICES]
    indices = member_indices(case, schedule).reindex(columns=[*INDICES, *names_alone])
    rows = {member: index_rows(case.only([member]), own)[member] for member, own in schedules_alone.items()}
    if rows:
        indices.loc[list(rows), names_alone] = list(rows.values())
    indices = indices.join(load_curve_indices(case, schedule))
    return indices.join(member_energies(case, schedule)) if case.sharing else indices
