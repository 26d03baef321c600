"""The Pareto front of a case, with the layered decision beside it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from allocation.rules import Sampling
from cases.errors import InputError, listed, quoted, suggestion
from cases.files.loading import with_layers
from cases.schema.case import Case
from hierarchy.billing.premium import bills
from hierarchy.coalitions.oracle import CoalitionCosts
from hierarchy.coalitions.rules import check_method
from hierarchy.decision import Decision, conclude
from hierarchy.fronts.front import Goals, cut_short_notes, exact_points
from hierarchy.layers.lexicographic import SIGN
from hierarchy.layers.of_case import Course, objectives_of, run_layers
from hierarchy.layers.trip_tie_break import with_fewest_trips
from hierarchy.solving.case_program import CompiledCase, compile_case
from hierarchy.solving.diagnosis import explaining
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.options import Options
from hierarchy.solving.program import Sparse
from hierarchy.solving.workers import run_tasks
from objectives.registry import OBJECTIVES, check_objectives, measure, objective_notes
from objectives.schedule import Schedule

METHODS = ("exact", "nsga2")
EPSILONS = (1.0, 1.01, 1.02, 1.05, 1.1)
DELTAS = (1.0, 0.95, 0.9, 0.8)
_USUAL_LEVELS = {2: 20, 3: 10, 4: 5}
_MOST_EVOLVED_POINTS = 400
_ROUNDING_KWH = 1e-6
_NOTICEABLE_KWH = 1e-3
"""Less shed load than this is the solver's tolerance."""
_LEVELS_AROUND, _LEVELS_AROUND_IF_LARGE, _LARGE = 15, 6, 10_000


@dataclass(frozen=True, eq=False)
class Front:
    """Audited schedules of which none beats another in every objective."""

    case: Case
    method: str
    points: pd.DataFrame
    """A column per objective, ordered from the best value of the first."""
    payoff: pd.DataFrame
    hypervolume: float
    knee: int
    decision: dict[str, float]
    """Where the case's layered decision lies."""
    notes: tuple[str, ...]
    compiled: CompiledCase = field(repr=False)
    course: Course = field(repr=False)
    solutions: list[np.ndarray] = field(repr=False)
    options: Options = field(repr=False)

    def schedule(self, row: int) -> Schedule:
        """The schedule of a point, by its row number."""
        return self.compiled.schedule(self._solution(row))

    def billed(self, row: int, method: str, sampling: Sampling) -> Decision:
        """A point as a decision: shares of the least cost, and the point's premium on top."""
        course = Course(self.course.least, self.course.cheapest, [], {}, self._solution(row), None)
        return conclude(CoalitionCosts(self.compiled, self.options), course, check_method(method, "none"), sampling)

    def _solution(self, row: int) -> np.ndarray:
        if not 0 <= row < len(self.solutions):
            raise InputError(f"There is no point {row}. The rows run from 0 to {len(self.solutions) - 1}.")
        return with_fewest_trips(self.compiled, self.solutions[row], self.options)


def goals_of_case(
    case: Case, objectives: Sequence[str], options: Options, most_ens_kwh: float | None = None
) -> tuple[CompiledCase, Goals]:
    """The compiled case, and its payoff table for these objectives, among schedules that shed at most so much."""
    names = check_objectives(objectives)
    if len(names) < 2:
        raise InputError("A front needs at least two objectives, as in cost,egfi.")
    if most_ens_kwh is not None and not 0 <= most_ens_kwh < np.inf:
        raise InputError(f"max-ens: {most_ens_kwh} is no amount of energy. Give 0 or more, in kWh.")
    compiled = compile_case(case, [*objectives_of(case), *names])
    program = compiled.program
    senses = {name: OBJECTIVES[name].sense for name in names}
    if most_ens_kwh is None:
        with explaining(case, options):
            return compiled, Goals.of(program, senses, options)
    unserved = Sparse.of_vector(program.expressions["ens"].coefficients)
    limited = program.with_rows(unserved, -np.inf, most_ens_kwh + _ROUNDING_KWH)
    try:
        return compiled, Goals.of(limited, senses, options)
    except InfeasibleError:
        raise InfeasibleError(
            f"No schedule sheds at most {most_ens_kwh:g} kWh. Raise max-ens, or leave it out."
        ) from None


def front_of_case(
    case: Case,
    objectives: Sequence[str],
    method: str,
    levels: int | None,
    generations: int,
    seed: int,
    options: Options,
    most_ens_kwh: float | None = None,
) -> Front:
    """Find points by a method, audit each, and keep those that no other dominates."""
    if method not in METHODS:
        raise InputError(f"unknown method {quoted(method)}. {suggestion(method, METHODS, 'methods')}")
    if generations < 1 or (levels is not None and levels < 2):
        raise InputError("A front needs at least 2 points and 1 generation. Give more.")
    compiled, goals = goals_of_case(case, objectives, options, most_ens_kwh)
    if method == "exact":
        found, notes = exact_points(goals, levels or _USUAL_LEVELS.get(len(goals.names), 3), options)
    else:
        from hierarchy.fronts.nsga import CaseProblem, evolve

        found = goals.payoff + evolve(CaseProblem(compiled, goals, options), generations, seed)
        notes = cut_short_notes(found, options)

    signs = np.array([SIGN[OBJECTIVES[name].sense] for name in goals.names])

    def audited(x: np.ndarray) -> np.ndarray:
        schedule = compiled.schedule(x)
        return np.array([OBJECTIVES[name].measure(case, schedule) for name in goals.names])

    values = signs * np.array([audited(point.x) for point in found])
    rows = goals.efficient(values)
    if method != "exact":
        most = levels ** (len(signs) - 1) if levels else _MOST_EVOLVED_POINTS
        rows = [rows[index] for index in goals.most_telling(values[rows], most)]
    course = run_layers(compiled, case, options)
    if "ens" not in goals.names:
        notes += _shedding_note(compiled, [found[row].x for row in rows], course.x)
    flat = [name for name, span in zip(goals.names, goals.spans, strict=True) if not span]
    notes += [f"{name} is at its best whichever objective comes first, so it may not conflict." for name in flat]
    return Front(
        case=case,
        method=method,
        points=pd.DataFrame(signs * values[rows] + 0.0, columns=goals.names).rename_axis("point"),
        payoff=pd.DataFrame(signs * values[: len(signs)] + 0.0, goals.names, goals.names),
        hypervolume=goals.hypervolume(values[rows]),
        knee=goals.knee(values[rows]),
        decision=dict(zip(goals.names, audited(course.x).tolist(), strict=True)),
        notes=tuple(dict.fromkeys([*case.notes, *objective_notes(case, goals.names), *notes, *course.notes])),
        compiled=compiled,
        course=course,
        solutions=[found[row].x for row in rows],
        options=options,
    )


def _shedding_note(compiled: CompiledCase, solutions: list[np.ndarray], decided: np.ndarray) -> list[str]:
    """A note on the rows that owe some of their other objectives to load that they do not serve."""
    unserved_kwh = compiled.program.expressions["ens"]
    usual_kwh = unserved_kwh(decided)
    shed_kwh = {row: kwh for row, x in enumerate(solutions) if (kwh := unserved_kwh(x)) > _NOTICEABLE_KWH}
    if not shed_kwh:
        return []
    return [
        f"Load is shed in {len(shed_kwh)} of the {len(solutions)} points, up to {max(shed_kwh.values()):,.1f} kWh "
        f"(rows {listed(shed_kwh, 6)}). The decision sheds {usual_kwh:z,.1f} kWh. "
        "Add ens to the objectives to see each point's, or bound it with --max-ens."
    ]


class Around(NamedTuple):
    """The front beside a decision, and the settings with which `front_of_case` gives the same rows."""

    points: pd.DataFrame
    levels: int
    most_ens_kwh: float | None


def front_around(decision: Decision) -> Around:
    """A few points of cost against EGFI, among the schedules that shed no more than the decision may."""
    case, options, most_kwh = decision.case, decision.options, None
    if case.shed_cost_per_kwh is not None:
        most_kwh = max(decision.final["ens_kwh"], case.layers.sigma * decision.stages["ens_kwh"].iloc[0])
        most_kwh = math.ceil(1000 * most_kwh - _ROUNDING_KWH) / 1000
    compiled, goals = goals_of_case(case, ["cost", "egfi"], options, most_kwh)
    levels = _LEVELS_AROUND if compiled.program.width < _LARGE else _LEVELS_AROUND_IF_LARGE
    found, _ = exact_points(goals, levels, options)
    points = pd.DataFrame([measure(case, compiled.schedule(point.x)) for point in found])[["cost", "egfi"]]
    return Around(points.iloc[goals.efficient(points.to_numpy() * [1, -1])], levels, most_kwh)


def bills_at(decision: Decision, costs: Iterable[float]) -> list[list[float]]:
    """What the members would pay for schedules of these costs. The shares stay; only the premium differs."""
    members, present = decision.members, decision.case.present
    return [bills(members["alone"], members["share"], cost, present)["bill"].tolist() for cost in costs]


@dataclass(frozen=True, eq=False)
class Sweep:
    """The layered decision for each pair of ε and δ."""

    case: Case
    table: pd.DataFrame
    notes: tuple[str, ...]


def sweep_case(case: Case, epsilons: Sequence[float], deltas: Sequence[float], options: Options) -> Sweep:
    """What ε and δ cost, and what they buy."""
    cases = {pair: with_layers(case, epsilon=pair[0], delta=pair[1]) for pair in product(epsilons, deltas)}
    if not cases:
        raise InputError("A sweep needs at least one ε and one δ.")
    compiled = compile_case(case, objectives_of(case))
    rows = {}
    for pair, row in run_tasks(_sweep_cell, (compiled, cases, options.for_worker()), list(cases), options):
        rows[pair] = row
        options.tell("Sweeping ε and δ", len(rows), len(cases))
    notes = [f"At ε = {pair[0]}, δ = {pair[1]}: {note}" for pair in cases for note in rows[pair][1]]
    return Sweep(case, pd.DataFrame([rows[pair][0] for pair in cases]), (*case.notes, *notes))


def _sweep_cell(
    shared: tuple[CompiledCase, dict[tuple[float, float], Case], Options], pair: tuple[float, float]
) -> tuple[dict[str, float], list[str]]:
    compiled, cases, options = shared
    case = cases[pair]
    course = run_layers(compiled, case, options)
    final = measure(case, compiled.schedule(course.x))
    settings = {"epsilon": case.layers.epsilon, "delta": case.layers.delta}
    return settings | final | {"premium": final["cost"] - course.least.optimum}, list(course.notes)
