"""Re-checks a schedule and its cost against the case in plain NumPy, without the model."""

import math

import numpy as np

from cases.schema import Case
from objectives.audit.findings import Findings
from objectives.audit.rules import RULES
from objectives.parts import parts_of
from objectives.schedule import Schedule


class AuditError(RuntimeError):
    """A schedule breaks a rule of its case."""


def inspect(case: Case, schedule: Schedule) -> Findings:
    """Apply every rule and add up the costs."""
    found = Findings(case, schedule)
    for part in parts_of(case):
        RULES[type(part.spec)](part, found)
    for bus, flows in found.injections_kw.items():
        who = f"bus {bus}" if bus else "the shared bus"
        found.within(who, "the power balance", np.sum(flows, axis=0), 0, 0, np.abs(flows).sum(axis=0))
        found.equal(
            who, "importing or exporting, not both,", np.minimum(found.imports_kw[bus], found.exports_kw[bus]), 0
        )
    return found


def cost_of(case: Case, schedule: Schedule) -> float:
    """What a schedule costs."""
    return math.fsum(inspect(case, schedule).costs.values())


def audit(case: Case, schedule: Schedule, cost: float | None = None) -> Schedule:
    """Return the schedule if it keeps every rule and costs what is claimed. Otherwise raise `AuditError`."""
    found = inspect(case, schedule)
    true_cost = math.fsum(found.costs.values())
    turnover = math.fsum(map(abs, found.costs.values()))
    if cost is not None and not abs(cost - true_cost) <= 1e-4 + 1e-7 * turnover:
        found.broken.append(f"It costs {true_cost:.6f}, not {cost:.6f}.")
    if found.broken:
        raise AuditError("\n".join(["The schedule failed its audit:", *found.broken[:10]]))
    return schedule
