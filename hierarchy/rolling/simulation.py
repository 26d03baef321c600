"""Runs a case's horizon under a strategy, against actual series that no plan has seen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd

from cases.derived.scenarios import with_series, within_memberships
from cases.derived.survey import all_series
from cases.errors import InputError
from cases.parts.metered import Metered
from cases.parts.source import Renewable
from cases.schema.case import Case
from cases.schema.operation import Actual, Operation, RollingWindow, finer
from hierarchy.rolling.controller import Controller
from hierarchy.rolling.trigger import noise_kw, renewable_kw
from hierarchy.rolling.unused import unused_keys
from hierarchy.rolling.window import Series, certain
from hierarchy.solving.errors import InfeasibleError
from hierarchy.solving.options import Options
from hierarchy.solving.workers import run_tasks
from objectives.audit.real_time import audit_operation, never_made_up_kwh
from objectives.inventory import parts_of
from objectives.matching import match_at_least_cost
from objectives.parts import real_time_parts, refusals
from objectives.parts.base import Feature
from objectives.schedule import Schedule

FORESIGHT = "foresight"
_NO_KWH = 1e-6
_LAST_RESORT_PER_KWH = 1e4


@dataclass(frozen=True, eq=False)
class Run:
    """What one strategy did in every real-time step, and what that cost."""

    done: Schedule
    planned_grid_kw: np.ndarray
    costs: dict[str, float]
    apf_kw: float
    notes: list[str]
    shared_kwh: float | None = None
    """What the members matched, if the case has `sharing`."""

    @property
    def doc(self) -> float:
        """The daily operating cost: the sum of all costs over the horizon."""
        return math.fsum(self.costs.values())

    @property
    def figures(self) -> dict[str, float]:
        """What it achieved, beside its costs by kind."""
        shared = {} if self.shared_kwh is None else {"shared_kwh": self.shared_kwh}
        return {"apf_kw": self.apf_kw, "doc": self.doc} | shared


@dataclass(frozen=True, eq=False)
class Operations:
    """Runs by strategy, on the same actual series."""

    case: Case
    runs: dict[str, Run]
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        """Li et al.'s Table 4."""
        rows = {name: run.costs | run.figures for name, run in self.runs.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("strategy")


def actual_case(case: Case, seed: int) -> tuple[Case, dict[str, np.ndarray]]:
    """The case at the real-time step with the loads that come true, and each member's actual renewable power.

    Its days are the case's, and so is the step over which ramps are measured.
    """
    settings = case.operation or Operation()
    try:
        steps = finer(case.time, settings.substeps)
    except ValueError as error:
        raise InputError(f"{case.name}: operation.substeps: {error}") from None
    day_starts = tuple(day[0] * settings.substeps for day in case.time.days)
    time = RollingWindow.extending(steps, day_starts=day_starts, ramp_steps=settings.substeps)
    real = certain(case).model_copy(update={"time": time})
    real = with_series(real, {keys: np.repeat(values, settings.substeps) for keys, values in all_series(real)})
    loads: dict[tuple[str, ...], np.ndarray] = {}
    available = {}
    for number, member in enumerate(case.members):
        if case.microgrids[member].metered:
            real, available[member] = _with_actual_meter(real, member, settings.actual.get(member, Actual()))
            continue
        given, load_kw = settings.actual.get(member), real.microgrids[member].load_kw
        if given is None:
            quick, slow = np.random.default_rng([seed, number]).standard_normal((time.count, 2)).T
            memory = settings.drift_correlation**time.step_h
            for t in range(1, time.count):
                slow[t] = memory * slow[t - 1] + math.sqrt(1 - memory**2) * slow[t]
            given = Actual.model_construct(
                load_kw=np.maximum(0, load_kw + noise_kw(case, member) * quick + settings.drift_kw * slow)
            )
        loads["microgrids", member, "load_kw"] = load_kw if given.load_kw is None else given.load_kw
        available[member] = renewable_kw(real, member) if given.renewable_kw is None else given.renewable_kw
    return with_series(real, loads), available


def _with_actual_meter(real: Case, member: str, given: Actual) -> tuple[Case, np.ndarray]:
    """The case with what a metered member really imports, as its load too; and what it exports."""
    metered, keys = real.microgrids[member].metered, ("microgrids", member, "metered")
    assert metered is not None
    flows = zip(("import_kw", "export_kw"), (given.load_kw, given.renewable_kw), metered.flows_kw, strict=True)
    actual: Series = {(*keys, name): forecast_kw if kw is None else kw for name, kw, forecast_kw in flows}
    import_kw, export_kw = within_memberships(real, actual).values()
    measured = Metered.model_construct(import_kw=import_kw, export_kw=export_kw)
    return with_series(real, {keys: measured, ("microgrids", member, "load_kw"): import_kw}), export_kw


def _with_foresight(real: Case, available: dict[str, np.ndarray]) -> Case:
    """One window over every real-time step, in which the forecast is the truth."""
    changes: dict[tuple[str, ...], object] = {}
    for member, microgrid in real.microgrids.items():
        sources = microgrid.sources
        total = renewable_kw(real, member)
        for name, source in sources.items():
            share = np.divide(source.power_kw, total, out=np.full(len(total), 1 / len(sources)), where=total > 0)
            plain = Renewable.model_construct(
                type="renewable", available_kw=share * available[member], cost_per_kwh=source.cost_per_kwh
            )
            changes["microgrids", member, "assets", name] = plain
        changes["microgrids", member, "grid", "first_change_weight"] = 1.0
    operation = Operation(substeps=1, window=real.time.count * real.time.step)
    return with_series(real, changes).model_copy(update={"operation": operation})


def _run(shared: tuple[Case, int, Options], strategy: str) -> Run:
    case, seed, options = shared
    real, available = actual_case(case, seed)
    if strategy != FORESIGHT:
        return _follow(strategy, case, case, real, available, options)
    foreseen = _with_foresight(real, available)
    try:
        return _follow(strategy, foreseen, real, real, available, options)
    except InfeasibleError:
        # The other strategies shed in real time what cannot be served, even where no plan may.
        foreseen = foreseen.model_copy(update={"shed_cost_per_kwh": _LAST_RESORT_PER_KWH})
        return _follow(strategy, foreseen, real, real, available, options)


def _follow(
    strategy: str, planned_case: Case, audited: Case, real: Case, available: dict[str, np.ndarray], options: Options
) -> Run:
    """Plan on one case and smooth on the real one. Parts that hold their set-points are audited on `audited`."""
    controller = Controller(planned_case, "day-ahead" if strategy == FORESIGHT else strategy, options)
    controller.notes = ()  # The result has them once, for all strategies.
    rows: list[dict[str, float]] = []
    planned_kw, notes = [], []
    for step in range(planned_case.time.count):
        options.tell(f"Operating, {strategy}", step, planned_case.time.count)
        points = controller.plan()
        notes += [f"{strategy}, {planned_case.time.label(step)}: {points.note}"] if points.note else []
        grid_kw = sum(
            points.values.get(f"{m}.grid.import_kw", 0) - points.values.get(f"{m}.grid.export_kw", 0)
            for m in real.members
        )
        for _ in range(controller.settings.substeps):
            now = len(rows)
            loads = {member: microgrid.load_kw[now] for member, microgrid in real.microgrids.items()}
            rows.append(controller.smooth(loads, {member: power[now] for member, power in available.items()}))
            planned_kw.append(grid_kw)
    names = {str(part): (part.member, part.name) for part in parts_of(real)}
    columns = {
        (*names[key.rpartition(".")[0]], key.rpartition(".")[2]): np.array([row[key] for row in rows], dtype=float)
        for key in rows[0]
    }
    match_at_least_cost(real, columns)
    done = Schedule(real.time.times, columns)
    costs, apf_kw = audit_operation(audited, real, done, available)
    energies_kwh = {
        "of load were not supplied": real.time.step_h * done.total("shed_kw").sum(),
        "of load were put off and never made up": never_made_up_kwh(real, done),
        "had nowhere to go": real.time.step_h * done.total("spilled_kw").sum(),
    }
    totals = [f"{strategy}: {kwh:.4g} kWh {what}." for what, kwh in energies_kwh.items() if kwh > _NO_KWH]
    totals += [f"{strategy}: {note}" for part in real_time_parts(real) for note in part.missed_in_operation(done)]
    shared_kwh = real.time.step_h * float(done.total("received_kw").sum()) if real.sharing else None
    return Run(done, np.array(planned_kw), costs, apf_kw, totals + notes, shared_kwh)


def operate(case: Case, strategies: Sequence[str], seed: int, options: Options) -> Operations:
    """Run each strategy, and audit what it did."""
    if problems := refusals(case, Feature.OPERATION):
        raise InputError(*problems)
    own = options if len(strategies) == 1 else options.for_worker()
    runs = {}
    for strategy, run in run_tasks(_run, (case, seed, own), list(strategies), options):
        runs[strategy] = run
        options.tell("Operating", len(runs), len(strategies))
    runs = {strategy: runs[strategy] for strategy in strategies}
    # Only the first notes are shown, so each run's most important ones go before any run's later ones.
    in_turn = (note for notes in zip_longest(*(run.notes for run in runs.values())) for note in notes if note)
    return Operations(case, runs, (*unused_keys(case), *case.notes, *in_turn))
