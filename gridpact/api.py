"""The public API: everything that `gridpact` exports."""

from allocation.game import GameError
from cases.errors import InputError
from cases.loading import bundled_cases, load_case
from cases.schema import Case
from gridpact.results.allocation import Allocation
from gridpact.results.coalitions import Coalitions
from gridpact.results.decision import Decision
from gridpact.scheduling import decide, lexicographic
from gridpact.sharing import (
    allocate,
    aumann_shapley,
    coalition_costs,
    coalitions,
    least_core,
    nucleolus,
    prenucleolus,
    sampled_shapley,
    shapley,
)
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
    "aumann_shapley",
    "bundled_cases",
    "coalition_costs",
    "coalitions",
    "decide",
    "least_core",
    "lexicographic",
    "load_case",
    "nucleolus",
    "prenucleolus",
    "sampled_shapley",
    "shapley",
]
