"""Every objective, twice: as a term of the model, and as a measure of a finished schedule."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyomo.core as pyo

from cases.schema import Case
from objectives import indices
from objectives.audit import cost_of
from objectives.blocks.frame import Relation, Term
from objectives.model import Model
from objectives.schedule import Schedule


@dataclass(frozen=True)
class Objective:
    """Something to minimise or maximise."""

    title: str
    unit: str
    """Empty for money, which is in the case's currency."""
    sense: Literal["min", "max"]
    key: str
    """Its name in results, with the unit."""
    term: Callable[[Model], Term]
    measure: Callable[[Case, Schedule], float]


def _load_spread(model: Model) -> Term:
    """Peak minus valley of the summed load. Karimi and Jadid (2023), eq. 45."""
    block = model.pyomo.load_spread = pyo.Block()
    loads = list(model.terms("demand_kw"))
    bounds = (0, float(model.frame.reach.all_sinks_kw.max()))
    block.peak_kw = pyo.Var(bounds=bounds)
    block.valley_kw = pyo.Var(bounds=bounds)

    @block.Constraint(model.frame.steps)
    def below_peak(b: pyo.Block, t: int) -> Relation:
        return pyo.quicksum(load[t] for load in loads) <= b.peak_kw

    @block.Constraint(model.frame.steps)
    def above_valley(b: pyo.Block, t: int) -> Relation:
        return pyo.quicksum(load[t] for load in loads) >= b.valley_kw

    return block.peak_kw - block.valley_kw


OBJECTIVES = {
    "cost": Objective("Cost", "", "min", "cost", lambda model: model.total("cost"), cost_of),
    "ens": Objective(
        "Energy not supplied",
        "kWh",
        "min",
        "ens_kwh",
        lambda model: model.total("unserved_kwh"),
        lambda case, schedule: case.time.step_h * float(schedule.total("shed_kw").sum()),
    ),
    "egfi": Objective(
        "Generation flexibility (EGFI)",
        "kWh",
        "max",
        "egfi",
        lambda model: model.total("flexibility"),
        indices.egfi,
    ),
    "dsfi": Objective(
        "Load peak minus valley (DSFI)",
        "kW",
        "min",
        "dsfi_kw",
        _load_spread,
        lambda _, schedule: float(np.ptp(schedule.total("demand_kw"))),
    ),
}


def measure(case: Case, schedule: Schedule) -> dict[str, float]:
    """The value of every objective for a schedule, by its key in results."""
    return {objective.key: objective.measure(case, schedule) for objective in OBJECTIVES.values()}
