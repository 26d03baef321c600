"""The market again under other loads. Jafari et al. (2020), eq. 4 and section 7.4."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cases.derived.scenarios import with_series
from cases.schema.case import Case
from cases.schema.uncertainty import Uncertainty
from hierarchy.market.scenarios import run_market
from hierarchy.solving.options import Options
from hierarchy.solving.workers import run_tasks

LEVELS = (0.8, 0.9, 1.0, 1.1, 1.2)


def at_level(case: Case, level: float, seed: Sequence[int]) -> Case:
    """Every load at a share of itself, with independent normal errors. Reactive load moves with it."""
    random, sd = np.random.default_rng(seed), (case.uncertainty or Uncertainty()).load_sd
    series: dict[tuple[str, ...], np.ndarray] = {}
    for member, microgrid in case.microgrids.items():
        factor = level * np.maximum(0, 1 + sd * random.standard_normal(case.time.count))
        loads = {"load_kw": microgrid.load_kw, "load_kvar": microgrid.load_kvar}
        series |= {("microgrids", member, key): factor * load for key, load in loads.items() if load is not None}
    return with_series(case, series)


def study_load_levels(
    case: Case, levels: Sequence[float], draws: int, algorithm: str, seed: int, options: Options
) -> tuple[pd.DataFrame, list[str]]:
    """A row per level, draw and member, and any notes on time limits."""
    tasks = [(level, draw) for level in dict.fromkeys(levels) for draw in range(1, draws + 1)]
    found: dict[tuple[float, int], pd.DataFrame] = {}
    notes = set()
    options.tell("Load levels", 0, len(tasks))
    for task, (members, own) in run_tasks(
        _market_at, (case, algorithm, seed, options.for_worker()), tasks, options
    ):
        found[task] = members
        notes |= {f"At a load of {task[0]:.0%}: {note}" for note in own if " short, at " in note}
        options.tell("Load levels", len(found), len(tasks))
    return pd.concat({task: found[task] for task in tasks}, names=["level", "draw"]).reset_index(), sorted(notes)


def _market_at(
    shared: tuple[Case, str, int, Options], task: tuple[float, int]
) -> tuple[pd.DataFrame, Sequence[str]]:
    (case, algorithm, seed, options), (level, draw) = shared, task
    outcome = run_market(at_level(case, level, (seed, round(1000 * level), draw)), algorithm, seed, options)
    return outcome.members, outcome.notes
