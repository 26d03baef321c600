"""Solves one window of the rolling horizon by priority: load first, then each kind of target, then cost."""

from dataclasses import dataclass, replace

import numpy as np

from cases.schema.case import Case
from hierarchy.layers.lexicographic import Layer, LayerResult, hold, solve_layers
from hierarchy.layers.of_case import cut_short_note
from hierarchy.solving.case_program import compile_case
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.options import Options
from hierarchy.solving.program import Program
from hierarchy.solving.solver import Solver
from objectives.parts import real_time_parts, stateful_parts
from objectives.parts.targets import NOTICEABLE, TARGETS, Miss

_COST = Layer("cost", "min")
_NO_KWH = 1e-7
# Above one, so that wasting a kWh never makes up for the kWh of surplus that it removes.
_WASTE_WEIGHT = 2.0


@dataclass(frozen=True)
class Plan:
    """Audited set-points and the forecasts that they were made for, by member.part.quantity."""

    values: dict[str, list[float]]
    notes: list[str]


def plan_window(window: Case, options: Options) -> Plan:
    """The cheapest plan that serves all the load it can, and comes as near to its targets as that allows."""
    return _plan(window, options, may_give_up=True)


def plan_in_full(window: Case, options: Options) -> Plan:
    """The cheapest plan that meets every target. Raises `InfeasibleError` if there is none, or if it sheds load."""
    return _plan(window, options, may_give_up=False)


def _plan(window: Case, options: Options, *, may_give_up: bool) -> Plan:
    compiled = compile_case(window, ["ens"], misses=Miss)
    try:
        x, results = _meeting_every_target(compiled.program, options)
    except InfeasibleError:
        if not may_give_up:
            raise
        x, results = _by_priority(compiled.program, options)
    schedule = compiled.schedule(x)
    values = {".".join(key): column.tolist() for key, column in schedule.columns.items()}
    notes = [note for part in stateful_parts(window) for note in part.missed_targets(schedule)]
    if (shed_kwh := compiled.program.expressions["ens"](x)) > NOTICEABLE:
        notes.append(f"The plan sheds {shed_kwh:.4g} kWh of load.")
    cut_short = [note for result in results for note in cut_short_note("the plan", result, window, options)]
    return Plan(values | forecasts_of(window), notes + cut_short[-1:])


def forecasts_of(window: Case) -> dict[str, list[float]]:
    """The series that a plan keeps for real time."""
    return {
        f"{part}.{name}": np.asarray(series).tolist()
        for part in real_time_parts(window)
        for name, series in part.forecasts().items()
    }


def _meeting_every_target(program: Program, options: Options) -> tuple[np.ndarray, list[LayerResult]]:
    """Most windows need only this one solve."""
    misses = np.any([program.expressions[target].coefficients != 0 for target in TARGETS], axis=0)
    strict = replace(program, upper=np.where(misses, 0.0, program.upper))
    found = solve_layers(Solver(strict, options), [_COST])
    if program.expressions["ens"](found.x) > _NO_KWH:
        raise InfeasibleError("The cheapest plan that meets every target sheds load.")
    return found.x, found.layers


def _by_priority(program: Program, options: Options) -> tuple[np.ndarray, list[LayerResult]]:
    expressions = program.expressions
    without_waste = expressions[Miss.SURPLUS] + expressions[Miss.WASTED] * _WASTE_WEIGHT
    solver = Solver(replace(program, expressions=expressions | {"without_waste": without_waste}), options)
    targets = [target for target in TARGETS if expressions[target].coefficients.any()]
    names = ["ens", *(target for target in targets if target is not Miss.SURPLUS), "without_waste"]
    nearest = solve_layers(solver, [Layer(name, "min") for name in names])
    for name in names:
        solver.limit(name)

    # Where shedding is cheaper than supply, a plan may shed what it would if it had nothing to catch up on.
    shed_kwh = expressions["ens"](nearest.x)
    if program.upper[expressions["ens"].coefficients != 0].any():
        hold(solver, Miss.WORSENED, "min", expressions[Miss.WORSENED](nearest.x), 0.0)
        shed_kwh = max(shed_kwh, expressions["ens"](solver.minimise(expressions["cost"], nearest.x).x))
        solver.limit(Miss.WORSENED)

    hold(solver, "ens", "min", shed_kwh, 0.0)
    for target in targets:
        hold(solver, target, "min", expressions[target](nearest.x), 0.0)
    cheapest = solve_layers(solver, [_COST], start=nearest.x)
    return cheapest.x, nearest.layers + cheapest.layers
