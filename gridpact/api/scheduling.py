"""The API for scheduling by priority."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from allocation.rules import Sampling
from cases.files.loading import CaseLike, load_case, with_layers
from gridpact.keywords import NO_COALITIONS, ONE_PROCESS, checks_keywords
from gridpact.results.choice import Asked
from gridpact.results.decision import Decision
from gridpact.results.models import Priorities
from hierarchy import decision
from hierarchy.layers.of_model import Goal, solve_goals
from hierarchy.solving.options import Options, Settings


@checks_keywords()
def decide(
    case: CaseLike,
    *,
    epsilon: float | None = None,
    sigma: float | None = None,
    delta: float | None = None,
    order: Sequence[str] | str | None = None,
    relax: Mapping[str, float] | Sequence[float] | str | None = None,
    ac: bool = False,
    allocate: str | None = "auto",
    budget: int | None = None,
    precision: float | str | None = None,
    seed: int = 0,
    **settings: Unpack[Settings],
) -> Decision:
    """Schedule by cost, then generation flexibility, then demand flexibility, and bill the members.

    ε, σ and δ default to the case's. `order` sets other priorities, and `relax` what each may give up.
    `allocate` names the sharing rule; None gives no bills. With `ac`, the schedule is corrected by AC power flow.
    `budget`, `precision` and `seed` apply when shares are sampled.
    """
    options = Options.of(settings)
    layered = with_layers(load_case(case), epsilon=epsilon, sigma=sigma, delta=delta, order=order, relax=relax)
    sampling = Sampling(budget, precision, seed)
    found = Decision.of(decision.decide(layered, options, allocate, sampling, ac=ac))
    return replace(found, asked=Asked.of(case, allocate, sampling, options))


@checks_keywords(store=NO_COALITIONS, cluster=ONE_PROCESS)
def lexicographic(model: Any, goals: Sequence[Goal], **settings: Unpack[Settings]) -> Priorities:
    """Optimise the goals of any linear Pyomo model in order, and leave the solution in its variables."""
    return Priorities.of(solve_goals(model, goals, Options.of(settings)))
