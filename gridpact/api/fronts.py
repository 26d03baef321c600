"""The API for Pareto fronts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from allocation.rules import Sampling
from cases.files.loading import CaseLike, load_case
from gridpact.keywords import NO_COALITIONS, checks_keywords
from gridpact.results.choice import Asked
from gridpact.results.front import Front, Sweep
from gridpact.results.models import ModelFront
from hierarchy.coalitions.rules import check_method
from hierarchy.fronts.of_case import DELTAS, EPSILONS, front_of_case, goals_of_case, sweep_case
from hierarchy.fronts.of_model import model_front
from hierarchy.layers.of_model import Goal
from hierarchy.solving.options import Options, Settings

if TYPE_CHECKING:
    from hierarchy.fronts.nsga import CaseProblem


@checks_keywords()
def pareto(
    case: CaseLike,
    objectives: Sequence[str] = ("cost", "egfi"),
    *,
    method: str = "exact",
    points: int | None = None,
    generations: int = 12,
    seed: int = 0,
    max_ens: float | None = None,
    allocate: str | None = "auto",
    budget: int | None = None,
    precision: float | str | None = None,
    **settings: Unpack[Settings],
) -> Front:
    """The Pareto front of a case, by the method "exact" or "nsga2".

    `points` counts along each objective after the first. `generations` and `seed` apply to "nsga2".
    `max_ens` bounds the energy not supplied, in kWh. `allocate`, `budget` and `precision` are for a report's bills.
    """
    options, method, rule = Options.of(settings), method.lower(), check_method(allocate, "none")
    front = front_of_case(load_case(case), objectives, method, points, generations, seed, options, max_ens)
    names = ",".join(front.points.columns)
    shape = {"objectives": None if names == "cost,egfi" else names, "points": points, "max_ens": max_ens}
    evolved = {} if method == "exact" else {"method": method, "generations": generations}
    asked = Asked.of(case, rule, Sampling(budget, precision, seed), options, **shape, **evolved)
    return replace(Front.of(front), asked=asked)


@checks_keywords(store=NO_COALITIONS)
def sweep(
    case: CaseLike,
    epsilons: Sequence[float] = EPSILONS,
    deltas: Sequence[float] = DELTAS,
    **settings: Unpack[Settings],
) -> Sweep:
    """The layered decision for every pair of these values of ε and δ."""
    return Sweep.of(sweep_case(load_case(case), epsilons, deltas, Options.of(settings)))


@checks_keywords(store=NO_COALITIONS)
def pareto_problem(
    case: CaseLike, objectives: Sequence[str] = ("cost", "egfi"), **settings: Unpack[Settings]
) -> "CaseProblem":
    """A case as a pymoo `Problem`, for any pymoo algorithm. Its `schedule(genes)` decodes a genome."""
    from hierarchy.fronts.nsga import CaseProblem

    options = Options.of(settings)
    return CaseProblem(*goals_of_case(load_case(case), objectives, options), options)


@checks_keywords(store=NO_COALITIONS)
def exact_front(
    model: Any, goals: Sequence[Goal], points: int | None = None, **settings: Unpack[Settings]
) -> ModelFront:
    """The front of any linear Pyomo model: `points` bounds on each goal after the first, or every integer point.

    The gap defaults to zero here, as any other loses points.
    """
    settings.setdefault("gap", 0.0)
    return ModelFront.of(model_front(model, goals, points, Options.of(settings)))
