"""Says in words why a case has no schedule."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyomo.core as pyo

from cases.errors import listed
from cases.schema.case import Case
from hierarchy.solving.case_program import compile_model
from hierarchy.solving.compiler import Compiler
from hierarchy.solving.errors import InfeasibleError, SolverError
from hierarchy.solving.options import Options
from hierarchy.solving.solver import Solver
from objectives.model import build_model

_NOTICEABLE = 1e-6
_MOST_LINES = 8


def explain_infeasible(
    case: Case, options: Options, heading: str = "No schedule keeps all the rules."
) -> InfeasibleError:
    """Break the rules as little as possible, and name each place, time and amount."""
    model = build_model(case, elastic=True)
    slacks = [slack for stage in model.stages for slack in stage.frame.slacks]
    penalty = pyo.quicksum(slack.weight * amount for slack in slacks for amount in slack.amounts.values())
    compiler = Compiler()
    program = compile_model(model, {"penalty": penalty}, compiler)
    try:
        x = Solver(program, options).minimise(program.expressions["penalty"]).x
    except (InfeasibleError, SolverError):
        return InfeasibleError(
            f"{heading} No single cause was found. Check initial states, ramps and minimum times, "
            "or allow more time."
        )

    causes = []
    bus_of = {member: bus for bus, members in case.buses.items() for member in members}
    missing_kw: dict[tuple[int, str], float] = defaultdict(float)
    for slack in slacks:
        amounts = x[[compiler.column(amount) for amount in slack.amounts.values()]]
        for index in np.flatnonzero(amounts > _NOTICEABLE).tolist():
            if slack.explain:
                causes.append(slack.explain(index, amounts[index]))
            else:
                missing_kw[index, bus_of[slack.part.member]] += amounts[index] / len(model.stages)
    return InfeasibleError("\n".join([heading, *causes[:_MOST_LINES], *_shortfalls(case, missing_kw)]))


@contextmanager
def explaining(case: Case, options: Options) -> Iterator[None]:
    """Replace a bare verdict of infeasibility by its cause."""
    try:
        yield
    except InfeasibleError:
        raise explain_infeasible(case, options) from None


def _shortfalls(case: Case, missing_kw: dict[tuple[int, str], float]) -> list[str]:
    if not missing_kw:
        return []
    lines = []
    for (step, bus), amount in sorted(missing_kw.items())[:_MOST_LINES]:
        members = case.buses[bus]
        who = f"{members[0]} is" if len(members) == 1 else f"{listed(members)} are together"
        lines.append(f"{who} {amount:.6g} kW short at {case.time.label(step)}.")
    if len(missing_kw) > 1:
        lines.append(f"In all, {case.time.step_h * sum(missing_kw.values()):.6g} kWh are missing.")
    return [*lines, "Add supply, raise a grid or link limit, or allow shedding with shed_cost_per_kwh."]
