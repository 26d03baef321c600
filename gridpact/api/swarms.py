"""The API for scheduling by swarm methods."""

from typing import Any

from cases.errors import InputError, quoted
from cases.files.loading import CaseLike, load_case
from gridpact.keywords import checks_keywords
from objectives.audit import cost_of
from objectives.schedule import Schedule


@checks_keywords()
def epps(pop_size: int = 100) -> Any:
    """The evolutionary predator and prey strategy, as a pymoo algorithm for any problem with one objective."""
    from hierarchy.swarms.epps import EPPS

    return EPPS(pop_size)


@checks_keywords()
def swarm_schedule(
    case: CaseLike, algorithm: Any = "epps", *, evaluations: int = 20_000, seed: int = 0
) -> tuple[Schedule, float]:
    """An audited schedule and its cost, by "epps", "pso", "ga" or any pymoo algorithm. It is not proven optimal."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.algorithms.soo.nonconvex.pso import PSO
    from pymoo.optimize import minimize

    from hierarchy.swarms.set_points import SetPointProblem

    named = {
        "epps": epps,
        "pso": lambda: PSO(100, adaptive=False),
        "ga": lambda: GA(100, eliminate_duplicates=False),
    }
    if isinstance(algorithm, str) and algorithm not in named:
        raise InputError(f"unknown algorithm {quoted(algorithm)}. The algorithms are: {', '.join(named)}.")
    problem = SetPointProblem(load_case(case))
    algorithm = named[algorithm]() if isinstance(algorithm, str) else algorithm
    found = minimize(problem, algorithm, ("n_eval", evaluations), seed=seed, return_least_infeasible=True)
    schedule = problem.schedule(found.X)
    return schedule, cost_of(problem.case, schedule)
