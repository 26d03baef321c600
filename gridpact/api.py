"""The public API: everything that `gridpact` exports."""

from allocation.game import GameError
from cases.errors import InputError
from cases.loading import bundled_cases, load_case
from cases.schema import Case
from gridpact.results.allocation import Allocation
from gridpact.results.coalitions import Coalitions
from gridpact.results.decision import Decision
from gridpact.scheduling import decide, lexicographic
from gridpact.sharing import allocate, coalition_costs, coalitions, shapley
from hierarchy.errors import InfeasibleError, ModelError, SolverError
from hierarchy.goals import Goal
from objectives.audit import AuditError, audit
from objectives.schedule import Schedule

__all__ = [
    "Allocation",
    "AuditError",
    "Case",
    "Coalitions",
    "Decision",
    "GameError",
    "Goal",
    "InfeasibleError",
    "InputError",
    "ModelError",
    "Schedule",
    "SolverError",
    "allocate",
    "audit",
    "bundled_cases",
    "coalition_costs",
    "coalitions",
    "decide",
    "lexicographic",
    "load_case",
    "shapley",
]
