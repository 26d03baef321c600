"""The public API: everything that `gridpact` exports."""

from allocation.game import GameError
from allocation.satisfaction import satisfaction
from cases.errors import InputError
from cases.files.loading import bundled_cases, load_case
from cases.schema.case import Case
from gridpact.api.billing import bill
from gridpact.api.fronts import exact_front, pareto, pareto_problem, sweep
from gridpact.api.inputs import case_schema, check, new_case, read_series
from gridpact.api.markets import market, wild_goats
from gridpact.api.operating import Controller, operate
from gridpact.api.scheduling import decide, lexicographic
from gridpact.api.settling import settle
from gridpact.api.sharing import (
    allocate,
    aumann_shapley,
    coalition_costs,
    coalitions,
    equal_satisfaction,
    least_core,
    nucleolus,
    prenucleolus,
    sampled_shapley,
    shapley,
    stable_shapley,
)
from gridpact.api.studies import compare, powerflow, replay
from gridpact.api.swarms import epps, swarm_schedule
from gridpact.results.allocation import Allocation
from gridpact.results.bills import Bills
from gridpact.results.coalitions import Coalitions
from gridpact.results.comparison import Comparison
from gridpact.results.decision import Decision
from gridpact.results.front import Front, Sweep
from gridpact.results.inputs import Check, ReadSeries
from gridpact.results.market import Market
from gridpact.results.models import ModelFront, Priorities
from gridpact.results.operation import Operations
from gridpact.results.power_flow import PowerFlow
from gridpact.results.replay import Replay
from gridpact.results.settlement import Settlement
from gridpact.results.stored import load_result
from hierarchy.layers.of_model import Goal
from hierarchy.solving.errors import InfeasibleError, ModelError, SolverError
from objectives.audit import AuditError, audit
from objectives.schedule import Schedule

__all__ = [
    "Allocation",
    "AuditError",
    "Bills",
    "Case",
    "Check",
    "Coalitions",
    "Comparison",
    "Controller",
    "Decision",
    "Front",
    "GameError",
    "Goal",
    "InfeasibleError",
    "InputError",
    "Market",
    "ModelError",
    "ModelFront",
    "Operations",
    "PowerFlow",
    "Priorities",
    "ReadSeries",
    "Replay",
    "Schedule",
    "Settlement",
    "SolverError",
    "Sweep",
    "allocate",
    "audit",
    "aumann_shapley",
    "bill",
    "bundled_cases",
    "case_schema",
    "check",
    "coalition_costs",
    "coalitions",
    "compare",
    "decide",
    "epps",
    "equal_satisfaction",
    "exact_front",
    "least_core",
    "lexicographic",
    "load_case",
    "load_result",
    "market",
    "new_case",
    "nucleolus",
    "operate",
    "pareto",
    "pareto_problem",
    "powerflow",
    "prenucleolus",
    "read_series",
    "replay",
    "sampled_shapley",
    "satisfaction",
    "settle",
    "shapley",
    "stable_shapley",
    "swarm_schedule",
    "sweep",
    "wild_goats",
]
