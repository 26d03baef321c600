"""The layers of a case: cost, generation flexibility and demand flexibility, or any other order."""

import math
from dataclasses import dataclass, replace

import numpy as np

from allocation.rounding import HALF_A_CENT
from cases.errors import InputError, listed
from cases.schema.case import Case
from hierarchy.layers.lexicographic import Layer, LayerResult, hold, solve_layers
from hierarchy.layers.trip_tie_break import with_fewest_trips
from hierarchy.solving.case_program import CompiledCase
from hierarchy.solving.diagnosis import explaining
from hierarchy.solving.options import Options, amount
from hierarchy.solving.solver import Solver
from hierarchy.solving.work_limits import SECONDARY, SECONDARY_ON_OWN_METERS
from objectives.registry import OBJECTIVES, check_objectives, objective_notes


@dataclass(frozen=True)
class Course:
    """How a schedule was reached: the least cost, each layer with its solution, and the final solution."""

    least: LayerResult
    cheapest: np.ndarray
    layers: list[LayerResult]
    points: dict[str, np.ndarray]
    x: np.ndarray
    clean_up: LayerResult | None
    notes: tuple[str, ...] = ()
    """Which solves were cut short, and any other doubts."""


def cut_short_note(what: str, result: LayerResult, case: Case, options: Options) -> list[str]:
    """A note if this solve was cut short, with its gap in the unit of its objective."""
    if not result.cut_short:
        return []
    unit = (OBJECTIVES[result.name].unit or case.currency) if result.name in OBJECTIVES else ""
    distance = math.inf if result.bound is None else abs(result.optimum - result.bound)
    return [options.cut_short(what, result.gap, amount(distance, unit))]


def objectives_of(case: Case) -> list[str]:
    """The objectives that the layers of a case need compiled."""
    return ["ens", *(layer.name for layer in layers_of(case))]


def layers_of(case: Case) -> list[Layer]:
    """The case's order. ε, σ and δ relax cost, unserved energy and EGFI, unless `relax` says otherwise."""
    settings, order = case.layers, check_objectives(case.layers.order)
    given = dict(zip(check_objectives(settings.relax), settings.relax.values(), strict=True))
    if strangers := given.keys() - set(order):
        raise InputError(
            f"relax names {listed(sorted(strangers))}, but the order is {listed(order)}. Make them agree."
        )
    relax = {"cost": settings.epsilon - 1, "ens": settings.sigma - 1, "egfi": 1 - settings.delta} | given
    guards = {"ens": settings.sigma - 1} if order[0] == "cost" and "ens" not in order else {}
    return [
        Layer(name, OBJECTIVES[name].sense, relax.get(name, 0.0), guards if name == "cost" else {})
        for name in order
    ]


def run_layers(compiled: CompiledCase, case: Case, options: Options) -> Course:
    """Solve the layers that `case` sets on its compiled model, or explain why it has no schedule."""
    layers = layers_of(case)
    solver = Solver.for_few_solves(compiled.program, options, few_integers=case.is_two_stage)
    names = [layer.name for layer in layers]
    later_work_limit = SECONDARY_ON_OWN_METERS if case.sharing else SECONDARY
    with explaining(case, options):
        least = None if names[0] == "cost" else solve_layers(solver, [Layer("cost", "min")])
        if least:
            solver.limit("cost")
            if "ens" not in names:  # Otherwise shedding all load would be the way to least emissions.
                hold(solver, "ens", "min", compiled.program.expressions["ens"](least.x), case.layers.sigma - 1)
        start = least.x if least else None
        layering = solve_layers(solver, layers, start=start, search_all=False, later_work_limit=later_work_limit)
        tidied = layering if "cost" in names else solve_layers(solver, [Layer("cost", "min")], start=layering.x)
    first = least or layering
    clean_up = layering.clean_up if "cost" in names else tidied.layers[0]
    points = dict(zip(names, layering.points, strict=True))
    course = Course(first.layers[0], first.points[0], layering.layers, points, tidied.x, clean_up)
    course = replace(course, notes=(*objective_notes(case, names), *_cut_short_notes(course, case, options)))
    if compiled.has_estimated_cost:
        course = _at_true_costs(course, compiled)
    return _with_trips_tie_broken(course, compiled, options)


def _cut_short_notes(course: Course, case: Case, options: Options) -> tuple[str, ...]:
    solves = {"the search for the least cost": course.least}
    solves |= {f"the layer {layer.name}": layer for layer in course.layers if layer is not course.least}
    if course.clean_up:
        solves["the clean-up"] = course.clean_up
    return tuple(note for what, result in solves.items() for note in cut_short_note(what, result, case, options))


def _with_trips_tie_broken(course: Course, compiled: CompiledCase, options: Options) -> Course:
    """The course without needless trips in the two schedules that results hand out."""
    cheapest = with_fewest_trips(compiled, course.cheapest, options)
    x = cheapest if course.x is course.cheapest else with_fewest_trips(compiled, course.x, options)
    points = {name: cheapest if point is course.cheapest else point for name, point in course.points.items()}
    return replace(course, cheapest=cheapest, points=points, x=x)


def _at_true_costs(course: Course, compiled: CompiledCase) -> Course:
    """The course with true costs in place of the model's. The least is that of the cheapest schedule it found."""
    compiled.schedule(course.cheapest, is_least=not course.least.cut_short)  # The estimate is audited too.
    cheapest = min([course.cheapest, *course.points.values(), course.x], key=compiled.true_cost)

    def restated(result: LayerResult, x: np.ndarray) -> LayerResult:
        cost = compiled.true_cost(x)
        room = 0.0 if result.limit is None else result.limit - result.optimum
        limit = cost + (room * abs(cost / result.optimum) if result.optimum else room)
        return replace(result, optimum=cost, limit=limit, bound=None)

    least = restated(course.least, cheapest)
    points, layers = dict(course.points), list(course.layers)
    for number, layer in enumerate(layers):
        if layer is course.least:
            layers[number], points["cost"] = least, cheapest
        elif layer.name == "cost":
            points["cost"] = min(points["cost"], course.x, key=compiled.true_cost)
            layers[number] = restated(layer, points["cost"])
    clean_up = course.clean_up
    if clean_up and clean_up.name == "cost":
        clean_up = restated(clean_up, course.x)
    final_cost = compiled.true_cost(course.x)
    doubts = tuple(
        f"The final cost is {final_cost - layer.limit:.4g} above its limit, which binds only an estimate."
        for layer in layers
        if layer.name == "cost" and layer.limit is not None and final_cost > layer.limit + HALF_A_CENT
    )
    return Course(least, cheapest, layers, points, course.x, clean_up, (*course.notes, *doubts))
