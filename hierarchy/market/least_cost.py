"""The convex dispatch: all the load that can be served, at the least cost, with losses."""

import numpy as np

from cases.derived.scenarios import with_series
from hierarchy.layers.lexicographic import Layer, solve_layers
from hierarchy.layers.of_case import cut_short_note
from hierarchy.market.aims import Weighted
from hierarchy.market.model import MarketModel, Point
from hierarchy.market.polish import Polisher
from hierarchy.market.profits import value_of_load
from hierarchy.solving.case_program import compile_case
from hierarchy.solving.diagnosis import explaining
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.options import Options
from hierarchy.solving.solver import Solver
from objectives.loops import cancel_loops


def least_cost(model: MarketModel, options: Options) -> tuple[Point, list[str]]:
    """Commit the units without losses, then polish. Also gives a note if the time limit cut that short."""
    rough = {
        ("microgrids", part.member, "assets", part.name, "cost_tolerance"): 1e-3
        for part in model.market.units.values()
    }
    case = with_series(model.case, rough | {("shed_cost_per_kwh",): value_of_load(model)})
    compiled = compile_case(case)
    with explaining(case, options):
        layering = solve_layers(Solver(compiled.program, options), [Layer("cost", "min")])
    lossless = compiled.schedule(layering.x)
    x = np.zeros(model.program.width)
    for key, values in lossless.columns.items():
        x[model.columns[key]] = values
    polisher = Polisher(model, Weighted(np.ones(len(case.members))), None)
    if point := polisher.polish(x, model.market.dispatch_of(lossless)):
        cancel_loops(case, point.schedule.columns)
        return model.point(point.x, point.schedule) or point, cut_short_note(
            "the least-cost dispatch", layering.layers[0], case, options
        )
    raise InfeasibleError(
        "No schedule keeps the feeders' voltage and line limits, even with load shed. "
        "Run gridpact powerflow to see which fail, and check the lines and capacitor banks."
    )
