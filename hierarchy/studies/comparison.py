"""The cheapest schedules of several cases side by side: variants, or outages."""

from dataclasses import dataclass

import pandas as pd

from cases.errors import InputError
from cases.schema.case import Case
from hierarchy.layers.lexicographic import Layer, solve_layers
from hierarchy.layers.of_case import cut_short_note
from hierarchy.layers.trip_tie_break import with_fewest_trips
from hierarchy.solving.case_program import compile_case
from hierarchy.solving.diagnosis import explaining
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.options import Options
from hierarchy.solving.solver import Solver
from hierarchy.solving.workers import run_tasks
from objectives.audit import inspect
from objectives.indices import member_indices
from objectives.load_curve import load_curve_indices
from objectives.registry import measure


@dataclass(frozen=True, eq=False)
class Comparison:
    """A row per variant, and one per variant and member."""

    case: Case
    variants: pd.DataFrame
    members: pd.DataFrame
    notes: tuple[str, ...]


def outages(case: Case) -> dict[str, Case]:
    """The case as it is, and without each of its lines, transformers and links in turn."""
    cases = {"none": case}
    for name, link in case.named_links.items():
        cases[name] = case.model_copy(
            update={"links": tuple(other for other in case.links or () if other is not link)}
        )
    if network := case.network:
        for name in network.branches:
            left = {
                kind: {n: b for n, b in getattr(network, kind).items() if n != name}
                for kind in ("lines", "transformers")
            }
            cases[name] = case.model_copy(update={"network": network.model_copy(update=left)})
    if len(cases) == 1:
        way_out = "Replace sharing by a network or links." if case.sharing else "Add a network or links."
        raise InputError(f"{case.name} has no line or link to trip. {way_out}")
    return cases


def compare(base: Case, cases: dict[str, Case], options: Options, *, may_shed: bool) -> Comparison:
    """Solve each case for least cost. One that has no schedule gets empty figures and a note."""
    found = {}
    for (name, _), outcome in run_tasks(_cheapest, (options.for_worker(), may_shed), list(cases.items()), options):
        found[name] = outcome
        options.tell("Solving the variants", len(found), len(cases))
    notes = [f"{name}: {note}" for name in cases for note in found[name][2]]
    if not (solved := {name: found[name][1] for name in cases if found[name][0]}):
        raise InfeasibleError("\n".join(notes))
    variants = pd.DataFrame([found[name][0] for name in cases], pd.Index(cases, name="variant"))
    return Comparison(base, variants, pd.concat(solved, names=["variant"]), (*base.notes, *notes))


def _cheapest(
    shared: tuple[Options, bool], task: tuple[str, Case]
) -> tuple[dict[str, float], pd.DataFrame | None, list[str]]:
    (options, may_shed), given = shared, task[1]
    is_unpriced = may_shed and given.shed_cost_per_kwh is None
    case = given.model_copy(update={"shed_cost_per_kwh": 0.0}) if is_unpriced else given
    # Where shedding has no price, no stand-in for one is sure to outweigh a start or a relief of a line.
    order = ["ens", "cost"] if is_unpriced else ["cost"]
    compiled = compile_case(case, order)
    try:
        with explaining(case, options):
            layering = solve_layers(Solver(compiled.program, options), [Layer(name, "min") for name in order])
    except InfeasibleError as error:
        return {}, None, [str(error)]
    schedule = compiled.schedule(with_fewest_trips(compiled, layering.x, options), is_least=True)
    values, notes = measure(case, schedule), cut_short_note("the solve", layering.layers[-1], case, options)
    if is_unpriced and values["ens_kwh"] > 1e-6:
        notes.append("the case has no price for load that is not supplied, so its cost leaves that out.")
    members = member_indices(case, schedule)[["ens_kwh"]].join(load_curve_indices(case, schedule))
    outcomes = inspect(case, schedule)
    members["generation_cost"] = [sum(p * f.cost_of(m, "generation") for p, f in outcomes) for m in case.members]
    return values | {"gap": layering.layers[-1].gap}, members, notes
