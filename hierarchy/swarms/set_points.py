"""Least-cost scheduling as a pymoo problem over raw set-points, evaluated for a whole population at once.

It exists to compare swarm methods with the MILP, as Qu et al. (2021) compare them with each other.
"""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from cases.errors import InputError, listed
from cases.schema.case import Case
from hierarchy.solving.errors import SolverError
from hierarchy.swarms.decoding import GENES, Decoding
from objectives.audit import audit
from objectives.inventory import PartEntry, parts_of
from objectives.schedule import Schedule


def _is_supported(part: PartEntry) -> bool:
    genes = GENES.get(type(part.spec))
    return genes is not None and genes.takes(part.spec)


def _keys_of_own_meters(case: Case) -> list[str]:
    keys = ["sharing"] if case.sharing else []
    for name, member in case.microgrids.items():
        keys += [f"{name}.metered"] if member.metered else []
        keys += [f"{name}.grid.demand_charges"] if member.grid and member.grid.demand_charges else []
    return keys


class SetPointProblem(Problem):
    """A gene in [0, 1] per step for each source, link, generator and store, and for each truck's next station.

    The one constraint is the power that neither the grid nor shedding can balance.
    """

    def __init__(self, case: Case) -> None:
        self.case, parts = case, parts_of(case)
        if keys := _keys_of_own_meters(case):
            raise InputError(f"{case.name}: set-point search takes no {listed(keys)}. Use decide.")
        strangers = [str(part) for part in parts if not _is_supported(part)]
        if strangers or case.is_two_stage or max(map(len, case.buses.values())) > 1:
            raise InputError(
                "Set-point search needs members on buses of their own, "
                "with fixed loads, units that are always on, no inverters, and stores without "
                "self_discharge_per_day, charges_from or discharges_to. "
                f"Use decide for {case.name}{': ' + ', '.join(strangers) if strangers else ''}."
            )
        self._parts = sorted(parts, key=lambda part: GENES[type(part.spec)].turn)
        tracks = sum(GENES[type(part.spec)].per_step for part in parts)
        super().__init__(n_var=tracks * case.time.count, n_obj=1, n_ieq_constr=1, xl=0.0, xu=1.0)

    def schedule(self, genes: np.ndarray) -> Schedule:
        """The audited schedule of one genome."""
        found = Decoding(self.case, self._parts, np.atleast_2d(genes))
        columns, cost, violation = found.columns, found.cost, found.violation
        if violation[0] > 0:
            raise SolverError(f"This genome passes the grid's limits by {violation[0]:.3g} kW. Search for longer.")
        schedule = Schedule(
            self.case.time.times, {key: np.array(values[0], dtype=float) for key, values in columns.items()}
        )
        return audit(self.case, schedule, float(cost[0]))

    def _evaluate(self, genomes: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        found = Decoding(self.case, self._parts, genomes)
        out["F"], out["G"] = found.cost, found.violation
