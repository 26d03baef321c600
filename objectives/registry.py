"""Every objective, twice: as a term of the model, and as a measure of a finished schedule."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyomo.core as pyo

from cases.errors import InputError, listed, quoted
from cases.schema.case import Case
from objectives import indices
from objectives.audit import cost_of
from objectives.model import Model
from objectives.parts.terms import Relation, Term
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


def _cost(model: Model) -> Term:
    """The expected cost; in a two-stage case, mixed with its conditional value at risk."""
    expected = model.total(lambda terms: terms.cost)
    settings = model.case.uncertainty
    if not (settings and settings.cvar_weight and len(model.stages) > 1):
        return expected
    root, numbers = model.pyomo, range(len(model.stages))
    root.value_at_risk = pyo.Var()
    root.excess = pyo.Var(numbers, domain=pyo.NonNegativeReals)

    @root.Constraint(numbers)
    def excess_is_counted(b: pyo.Block, number: int) -> Relation:
        return (
            b.excess[number] >= pyo.quicksum(terms.cost for terms in model.stages[number].terms) - b.value_at_risk
        )

    mean_excess = pyo.quicksum(stage.probability * root.excess[n] for n, stage in enumerate(model.stages))
    cvar = root.value_at_risk + mean_excess / (1 - settings.cvar_level)
    return (1 - settings.cvar_weight) * expected + settings.cvar_weight * cvar


def _load_spread(model: Model) -> Term:
    """Peak minus valley of the summed load. Karimi and Jadid (2023), eq. 45."""
    block = model.pyomo.load_spread = pyo.Block()
    load_kw = model.curve(lambda terms: terms.demand_kw)
    steps = range(model.case.time.count)
    bounds = (0, max(float(stage.frame.bounds.all_sinks_kw.max()) for stage in model.stages))
    block.peak_kw = pyo.Var(bounds=bounds)
    block.valley_kw = pyo.Var(bounds=bounds)

    @block.Constraint(steps)
    def below_peak(b: pyo.Block, t: int) -> Relation:
        return load_kw[t] <= b.peak_kw

    @block.Constraint(steps)
    def above_valley(b: pyo.Block, t: int) -> Relation:
        return load_kw[t] >= b.valley_kw

    return block.peak_kw - block.valley_kw


def _peak_import(model: Model) -> Term:
    block = model.pyomo.peak_import = pyo.Block()
    import_kw = model.curve(lambda terms: terms.import_kw)
    steps = range(model.case.time.count)
    block.peak_kw = pyo.Var(domain=pyo.NonNegativeReals)

    @block.Constraint(steps)
    def imports_below_peak(b: pyo.Block, t: int) -> Relation:
        return import_kw[t] <= b.peak_kw

    return block.peak_kw


OBJECTIVES = {
    "cost": Objective("Cost", "", "min", "cost", _cost, cost_of),
    "ens": Objective(
        "Energy not supplied",
        "kWh",
        "min",
        "ens_kwh",
        lambda model: model.total(lambda terms: terms.unserved_kwh),
        lambda case, schedule: case.time.step_h * float(schedule.total("shed_kw").sum()),
    ),
    "egfi": Objective(
        "Generation flexibility (EGFI)",
        "kWh",
        "max",
        "egfi",
        lambda model: model.total(lambda terms: terms.flexibility_kwh),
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
    "peak_import": Objective(
        "Peak import",
        "kW",
        "min",
        "peak_import_kw",
        _peak_import,
        lambda _, schedule: float(schedule.total("import_kw").max()),
    ),
    "emissions": Objective(
        "Emissions",
        "kg",
        "min",
        "emissions_kg",
        lambda model: model.total(lambda terms: terms.emissions_kg),
        indices.emissions_kg,
    ),
}


def check_objectives(names: Iterable[str]) -> list[str]:
    """The registry's names for these, which may differ in case and dashes or carry their unit."""
    known = {spelling: name for name, objective in OBJECTIVES.items() for spelling in (name, objective.key)}
    checked: list[str] = []
    if isinstance(names, str):
        names = names.split(",")
    for given in names:
        if not isinstance(given, str):
            raise InputError(
                f"a case's objectives are given by name, not as a {type(given).__name__}. They are: "
                f"{listed(OBJECTIVES)}. Goals are for your own Pyomo model, in exact_front and lexicographic."
            )
        name = known.get(re.sub(r"[- ]", "_", given.strip().lower()))
        if name is None:
            raise InputError(f"unknown objective {quoted(given)}. The objectives are: {listed(OBJECTIVES)}.")
        if name in checked:
            raise InputError(f"the objective {name} is named twice. Name each once.")
        checked.append(name)
    return checked


def objective_notes(case: Case, names: Collection[str]) -> list[str]:
    """What these objectives would take for granted in this case."""
    if "emissions" not in names or (case.tariff and case.tariff.emissions_kg_per_kwh is not None):
        return []
    grids = {name: member.grid for name, member in case.microgrids.items() if member.grid}
    unknown = [name for name, grid in grids.items() if grid.import_kw and grid.emissions_kg_per_kwh is None]
    if not unknown:
        return []
    return [
        f"The imports of {listed(unknown, 4)} have no emission factor, so they count as clean. "
        "Set emissions_kg_per_kwh in the tariff; 0 if they are."
    ]


def measure(case: Case, schedule: Schedule) -> dict[str, float]:
    """The value of every objective for a schedule, by its key in results."""
    return {objective.key: objective.measure(case, schedule) for objective in OBJECTIVES.values()}
