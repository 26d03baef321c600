"""Re-checks a schedule and its cost against the case in plain NumPy, without the model."""

import numpy as np

from cases.derived.scenarios import stages
from cases.schema.case import Case
from objectives.audit.findings import Findings
from objectives.audit.meters import check_matching
from objectives.audit.rules import RULES
from objectives.inventory import parts_of
from objectives.schedule import FIRST_STAGE, Schedule


class AuditError(RuntimeError):
    """A schedule breaks a rule of its case."""


def inspect(case: Case, schedule: Schedule) -> list[tuple[float, Findings]]:
    """Apply every rule and add up the costs, for each scenario of a two-stage schedule or else once."""
    if not schedule.scenarios:
        return [(1.0, _inspect(case, schedule))]
    outcomes = [
        (probability, _inspect(c, own))
        for (probability, c), own in zip(stages(case), schedule.scenarios, strict=True)
    ]
    for _, found in outcomes:
        for key, values in found.schedule.columns.items():
            if key[2] in FIRST_STAGE:
                found.equal(".".join(key[:2]), "deciding alike in all scenarios", values, schedule.columns[key])
    return outcomes


def _inspect(case: Case, schedule: Schedule) -> Findings:
    found = Findings(case, schedule)
    for part in parts_of(case):
        RULES[type(part.spec)](part, found)
    for bus, flows in found.injections_kw.items():
        who = f"bus {bus}" if bus else "the shared bus"
        found.within(who, "the power balance", np.sum(flows, axis=0), 0, 0, np.abs(flows).sum(axis=0))
        both_kw = np.minimum(found.imports_kw[bus], found.exports_kw[bus])
        found.equal(who, "importing or exporting, not both,", both_kw, 0)
    if case.sharing:
        check_matching(found)
    if case.holds_reserve:
        load_kw = schedule.total("demand_kw")
        for area, spare_kw in found.reserves_kw.items():
            found.within(area or "the group", "the spinning reserve", np.minimum(spare_kw, 0), 0, 0, load_kw)
    return found


def _cost(case: Case, outcomes: list[tuple[float, Findings]]) -> float:
    probabilities, costs = np.array([(probability, found.cost) for probability, found in outcomes]).T
    return case.uncertainty.risk_adjusted(costs, probabilities) if case.uncertainty else float(costs[0])


def cost_of(case: Case, schedule: Schedule) -> float:
    """What a schedule truly costs; over scenarios, the mean with any weight on risk."""
    return _cost(case, inspect(case, schedule))


def approximation_error(case: Case, schedule: Schedule) -> float:
    """The most by which the model's straight segments can misjudge the cost."""
    return max(found.leeway or 0.0 for _, found in inspect(case, schedule))


def audit(case: Case, schedule: Schedule, cost: float | None = None, *, is_least: bool = True) -> Schedule:
    """Return the schedule if it keeps every rule and costs what is claimed. Otherwise raise `AuditError`.

    Where cost was not being minimised, a model may overstate a curved cost; pass `is_least=False` to allow that.
    """
    outcomes = inspect(case, schedule)
    broken = [rule for _, found in outcomes for rule in found.broken]
    true_cost = _cost(case, outcomes)
    margin = max(1e-4 + 1e-7 * found.turnover + (found.leeway or 0.0) for _, found in outcomes)
    may_overstate = not is_least and (len(outcomes) > 1 or outcomes[0][1].leeway is not None)
    may_overstate |= outcomes[0][1].is_steered
    if cost is not None and not -margin <= cost - true_cost <= (np.inf if may_overstate else margin):
        broken.append(f"It costs {true_cost:.6f}, not {cost:.6f}.")
    if broken:
        raise AuditError("\n".join(["The schedule failed its audit:", *broken[:10]]))
    return schedule
