"""What schedules cost, and leave unserved, when scenarios come true."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cases.derived.scenarios import draw, realised, with_series
from cases.errors import InputError
from cases.schema.case import Case
from cases.schema.uncertainty import MOST_SCENARIOS, Uncertainty, cvar
from hierarchy.solving.case_program import CompiledCase, compile_case
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.options import Options
from hierarchy.solving.program import LinearExpression, Sparse
from hierarchy.solving.solver import Solver, gap_of
from hierarchy.solving.work_limits import SECONDARY
from hierarchy.solving.workers import run_tasks
from objectives.registry import measure
from objectives.schedule import FIRST_STAGE, Schedule

RECOURSES = ("follow", "free")
_ROUNDING_KW = 1e-6


@dataclass(frozen=True, eq=False)
class Replay:
    """The outcome of each schedule in each scenario. It is NaN where the schedule's commitments cannot be kept."""

    case: Case
    outcomes: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def summary(self) -> pd.DataFrame:
        """The spread of cost and unserved energy for each schedule."""
        rows: dict[str, dict[str, float]] = {}
        for name, every in self.outcomes.groupby("schedule", sort=False):
            kept = every.dropna()
            rows[name] = {"failed": len(every) - len(kept)}
            if len(kept):
                cost, ens = kept["cost"].to_numpy(), kept["ens_kwh"].to_numpy()
                probability = kept["chance"].to_numpy()
                probability = probability / probability.sum()
                low, high = np.quantile(cost, [0.05, 0.95], weights=probability, method="inverted_cdf")
                rows[name] |= {
                    "cost": probability @ cost,
                    "cost_p5": low,
                    "cost_p95": high,
                    "cost_cvar90": cvar(cost, probability, 0.9),
                }
                rows[name] |= {
                    "ens_kwh": probability @ ens,
                    "ens_max_kwh": ens.max(),
                    "ens_chance": probability @ (ens > 1e-6),
                }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("schedule")


def replay(
    case: Case, schedules: Mapping[str, Schedule], count: int | None, seed: int, recourse: str, options: Options
) -> Replay:
    """Replay on `count` fresh scenarios, or on the case's own if that is None."""
    if recourse not in RECOURSES or not 1 <= (1 if count is None else count) <= MOST_SCENARIOS:
        raise InputError(
            f"A replay takes 1 to {MOST_SCENARIOS:,} scenarios and the recourse follow or free. Correct that."
        )
    if count is None and not case.scenarios:
        raise InputError(f"{case.name} has no scenarios of its own. Add an uncertainty section.")
    scenarios = (
        case.scenarios
        if count is None
        else draw(case.forecast, case.uncertainty or Uncertainty(), count, [seed, 1])
    )
    found = {}
    shared = (case, schedules, recourse, options.for_worker())
    for (number, _), rows in run_tasks(_replay_one, shared, list(enumerate(scenarios)), options):
        found[number] = [{"scenario": number, "chance": scenarios[number].chance} | row for row in rows]
        options.tell("Replaying", len(found), len(scenarios))
    outcomes = pd.DataFrame([row for number in sorted(found) for row in found[number]])
    notes = []
    if case.uncertainty is None:
        notes.append("The case has no uncertainty section, so the default errors were drawn.")
    if case.shed_cost_per_kwh is None:
        notes.append("The case has no price for load that is not supplied, so costs leave that out.")
    if widest := outcomes.pop("cut_at_gap").max():
        notes.append(options.cut_short("some solves", widest, "the widest"))
    return Replay(case, outcomes, (*case.notes, *notes))


def with_shedding(case: Case) -> Case:
    """The case itself if it may shed load; else one that sheds only as a last resort."""
    if case.shed_cost_per_kwh is not None:
        return case
    prices = [np.abs(case.prices(m.grid)[0]).max() for m in case.microgrids.values() if m.grid]
    prices += [
        abs(getattr(asset, "cost_per_kwh", 0)) for m in case.microgrids.values() for asset in m.assets.values()
    ]
    charges = (charge for m in case.microgrids.values() if m.grid for charge in m.grid.demand_charges)
    prices += [charge.per_kw / case.time.step_h for charge in charges]
    return case.model_copy(update={"shed_cost_per_kwh": 1000 * float(max([*prices, 0.1]))})


def _replay_one(shared: tuple[Case, Mapping[str, Schedule], str, Options], task: tuple) -> list[dict]:
    planned, schedules, recourse, options = shared
    case = with_shedding(realised(planned, task[1]))
    compiled = compile_case(case)
    # The grid takes the error whatever peak that sets, so set-points are found without demand charges.
    uncharged = _without_demand_charges(case) if recourse == "follow" else None
    rows = []
    for name, plan in schedules.items():
        row = {"schedule": name, "cost": np.nan, "ens_kwh": np.nan, "cut_at_gap": 0.0}
        try:
            x, row["cut_at_gap"] = _redispatch(uncharged or compiled, planned, plan, recourse == "follow", options)
            if uncharged:
                x, _ = _redispatch(compiled, case, uncharged.schedule(x), True, options, most_stray_kw=_ROUNDING_KW)
            values = measure(case, compiled.schedule(x))
            unpriced = (
                0 if planned.shed_cost_per_kwh is not None else (case.shed_cost_per_kwh or 0) * values["ens_kwh"]
            )
            row |= {"cost": values["cost"] - unpriced, "ens_kwh": values["ens_kwh"]}
        except InfeasibleError:
            pass
        rows.append(row)
    return rows


def _without_demand_charges(case: Case) -> CompiledCase | None:
    """None if it has none."""
    charged = [name for name, member in case.microgrids.items() if member.grid and member.grid.demand_charges]
    keys: list[tuple[str, ...]] = [("microgrids", name, "grid", "demand_charges") for name in charged]
    return compile_case(with_series(case, dict.fromkeys(keys, ()))) if charged else None


def _redispatch(
    compiled: CompiledCase,
    planned: Case,
    plan: Schedule,
    follows: bool,
    options: Options,
    most_stray_kw: float = np.inf,
) -> tuple[np.ndarray, float]:
    """Keep the commitments. To follow, set-points stray only to spare load, and stores never exceed the plan."""
    case, program = compiled.case, compiled.program
    if missing := [key for key in compiled.keys if key not in plan.columns]:
        raise InputError(f"The schedule has no {'.'.join(missing[0])}. Replay it on the case that it was made for.")
    if len(plan.times) != case.time.count:
        raise InputError(
            f"The schedule has {len(plan.times)} steps, and the case {case.time.count}. Use its own case."
        )
    sources = {(member, name) for member, microgrid in case.microgrids.items() for name in microgrid.sources}
    targets = {key: plan.columns[key] for key in compiled.keys}
    for member, microgrid in case.microgrids.items():
        if microgrid.metered:
            targets[member, "grid", "demand_kw"] = microgrid.metered.flows_kw[0]
            continue
        shift_kw = plan.columns[member, "load", "demand_kw"] - planned.microgrids[member].load_kw
        targets[member, "load", "demand_kw"] = microgrid.load_kw + shift_kw

    def rows_of(*quantities: str) -> tuple[Sparse, np.ndarray]:
        picked = np.repeat(
            [key[2] in quantities and key[:2] not in sources for key in compiled.keys], case.time.count
        )
        return compiled.readout.select(picked, np.ones(compiled.program.width, dtype=bool)), np.ravel(
            list(targets.values())
        )[picked]

    rows, values = rows_of(*FIRST_STAGE)
    program, cost = program.with_rows(rows, values.round(), values.round()), program.expressions["cost"]
    if follows:
        rows, values = rows_of("energy_kwh")
        program = program.with_rows(rows, -np.inf, values + 1e-6)
        rows, values = rows_of("output_kw", "charge_kw", "discharge_kw", "demand_kw")
        each, width = np.arange(rows.height), program.width
        strays = Sparse.of_triplets(
            rows.height,
            (rows.row, rows.column, rows.value),
            (each, width + each, 1.0),
            (each, width + rows.height + each, -1.0),
        )
        program = program.with_columns(2 * rows.height, upper=most_stray_kw).with_rows(strays, values, values)
        cost = LinearExpression(
            np.append(
                cost.coefficients, np.full(2 * rows.height, case.time.step_h * (case.shed_cost_per_kwh or 0) / 4)
            )
        )
    solution = Solver(program, options, work_limit=SECONDARY).minimise(cost)
    return solution.x[: compiled.program.width], gap_of(solution, cost) if solution.cut_short else 0.0
