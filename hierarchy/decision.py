"""The main job: schedule a case by priority and bill its members. Karimi and Jadid (2023), section 3."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from allocation.game import MOST_ENUMERATED_PLAYERS, GameError
from allocation.result import Allocation
from allocation.rules import Sampling
from cases.schema.case import Case
from hierarchy.billing.ledger import cost_split, ledger
from hierarchy.billing.overcharge import overcharge_note
from hierarchy.billing.premium import bills, largest_epsilon
from hierarchy.billing.tariff_arbitrage import Span, tariff_arbitrage_note
from hierarchy.coalitions.dual_shares import nodal_prices
from hierarchy.coalitions.oracle import CoalitionCosts
from hierarchy.coalitions.rules import check_method, share
from hierarchy.coalitions.runs import Value
from hierarchy.layers.ac_check import PowerFlow, correct
from hierarchy.layers.lexicographic import LayerResult
from hierarchy.layers.of_case import Course, objectives_of, run_layers
from hierarchy.solving.case_program import CompiledCase, compile_case
from hierarchy.solving.errors import ClusterError, InfeasibleError, SolverError
from hierarchy.solving.options import Options
from objectives.indices import INDICES, index_rows, member_indices
from objectives.load_curve import load_curve_indices
from objectives.registry import check_objectives, measure
from objectives.schedule import Schedule
from objectives.self_supply import member_energies, self_supply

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
    search_seconds: float | None = None,
    weigh_meters: bool = True,
) -> Decision:
    """Schedule by the case's priorities, and bill the members.

    `weigh_meters` allows one more solve, for the figure in the note on unlike tariffs.
    """
    method = check_method(method, "none")
    options.tell("Building the model", 0, 1)
    compiled = compile_case(case, objectives_of(case))
    costs = CoalitionCosts(compiled, options)
    if search_seconds is not None:
        costs.search_seconds = search_seconds
    course = run_layers(compiled, case, options)
    if not ac:
        decision = conclude(costs, course, method, sampling)
        least = Span(
            course.least.optimum if course.least.bound is None else course.least.bound, course.least.optimum
        )
        note = tariff_arbitrage_note(compiled, decision.members["alone"], least, with_figure=weigh_meters)
        return replace(decision, notes=(*decision.notes, note)) if note else decision
    # Shares stay those of the lossless game; losses and AC limits are paid for with the premium.
    corrected, again, power_flow = correct(compiled, course, options)
    decision = conclude(
        costs, replace(again, least=course.least, cheapest=course.cheapest), method, sampling, corrected
    )
    return replace(decision, power_flow=power_flow, notes=(*decision.notes, *power_flow.notes))


def conclude(
    costs: CoalitionCosts, course: Course, method: str, sampling: Sampling, corrected: CompiledCase | None = None
) -> Decision:
    """Audit and measure every solution of a course, and bill the last. Its layers may be of a corrected model."""
    case, compiled = costs.case, costs.compiled
    cheapest = compiled.schedule(
        course.cheapest, is_least=not course.least.cut_short and not compiled.has_estimated_cost
    )
    schedules = {"cost" if course.points.get("cost") is course.cheapest else "cheapest": cheapest}
    later = {name: x for name, x in (course.points | {"final": course.x}).items() if name not in schedules}
    schedules |= {name: (corrected or compiled).schedule(x) for name, x in later.items()}
    stages = pd.DataFrame.from_dict({name: measure(case, s) for name, s in schedules.items()}, orient="index")

    costs.record_grand(Value(course.least.optimum, course.least.gap, course.least.cut_short), course.cheapest)
    members = member_indices(case, schedules["final"])
    members = members.reindex(columns=[*_BILL_COLUMNS, *INDICES, *(f"{name}_alone" for name in INDICES)])
    members = members.join(load_curve_indices(case, schedules["final"]))
    if case.sharing:
        members = members.join(member_energies(case, schedules["final"]))
    allocation, failure, notes = None, None, [*case.notes, *course.notes]
    try:
        _fill_in_alone(members, costs)
        allocation = None if method == "none" else share(case.members, costs, method, sampling)
    except ClusterError:
        raise
    except (InfeasibleError, SolverError, GameError) as error:
        failure = type(error)(f"There are no bills. {error}")
        notes.append(str(failure))
    if allocation:
        absent = set(case.members) - set(case.present)
        billed = bills(members["alone"], allocation.shares, stages.loc["final", "cost"], absent)
        members.update(billed.assign(error=allocation.errors))
        is_small = len(members) <= MOST_ENUMERATED_PLAYERS
        by_epsilon = corrected is None and _epsilon_bounds_the_cost(case, course)
        overcharge = overcharge_note(members, allocation.method, is_small=is_small, by_epsilon=by_epsilon)
        notes += filter(None, [*allocation.notes, overcharge])
    has_nodes = len(case.buses) > 1 and not case.sharing
    return Decision(
        case=case,
        layers=course.layers,
        clean_up=course.clean_up,
        stages=stages.rename_axis("after"),
        schedule=schedules["final"],
        members=members,
        allocation=allocation,
        notes=tuple(dict.fromkeys(notes + costs.notes)),
        cheapest=cheapest,
        nodal_prices=nodal_prices(compiled, course.cheapest, costs.options) if has_nodes else None,
        power_flow=None,
        without_bills=failure,
        options=costs.options,
    )


def _epsilon_bounds_the_cost(case: Case, course: Course) -> bool:
    """Not for a point of a front, nor if another objective comes first, nor if `relax` takes the place of ε."""
    is_first = [layer.name for layer in course.layers[:1]] == ["cost"]
    return is_first and "cost" not in check_objectives(case.layers.relax)


def _fill_in_alone(members: pd.DataFrame, costs: CoalitionCosts) -> None:
    """Each member's cost and indices on its own. Those that cannot run alone stay NaN."""
    rows = {
        member: (costs([member]), *index_rows(costs.case.only([member]), own)[member])
        for member, own in costs.schedules_alone().items()
    }
    if rows:
        members.loc[list(rows), ["alone", *(f"{name}_alone" for name in INDICES)]] = list(rows.values())
