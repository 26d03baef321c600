"""Flexibility indices of a finished schedule. Karimi and Jadid (2023), eq. 44, 50 and 51."""

import numpy as np
import pandas as pd

from cases.schema.case import Case
from objectives.parts import modelled_parts
from objectives.parts.base import Contribution
from objectives.schedule import Schedule

INDICES = ("ens_kwh", "flexibility_kw", "afdgpp_kw", "afsspp_kwh")


def contributions(case: Case, schedule: Schedule) -> dict[str, dict[str, np.ndarray]]:
    """For each field of `Contribution`, its sum over each member's parts. A truck's charge counts for its owner."""
    zeros = np.zeros((len(Contribution._fields), len(case.members), case.time.count))
    sums = {
        name: dict(zip(case.members, rows, strict=True))
        for name, rows in zip(Contribution._fields, zeros, strict=True)
    }
    for part in (part for part in modelled_parts(case) if part.owners):
        member = part.member if part.member in part.owners else part.owners[0]
        for name, values in part.contribution(schedule)._asdict().items():
            sums[name][member] += values
    return sums


def egfi(case: Case, schedule: Schedule) -> float:
    """The electrical generation flexibility index: stored energy and unused capacity, summed over time."""
    return _over_time(case, schedule, "stored_kwh", "headroom_kw")


def emissions_kg(case: Case, schedule: Schedule) -> float:
    """What the generators and the imported energy emit."""
    return _over_time(case, schedule, "emissions_kg_per_h")


def _over_time(case: Case, schedule: Schedule, *names: str) -> float:
    sums = contributions(case, schedule)
    return case.time.step_h * float(np.sum([list(sums[name].values()) for name in names]))


def flexibility_by_step(case: Case, schedule: Schedule) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Per member, the power its generators could add within one step, and the energy in its batteries."""
    sums = contributions(case, schedule)
    return pd.DataFrame(sums["reserve_kw"], schedule.times), pd.DataFrame(sums["stored_kwh"], schedule.times)


def index_rows(case: Case, schedule: Schedule) -> dict[str, tuple[float, ...]]:
    """Each member's `INDICES`. Those of the peak period are NaN if no step lies in it."""
    sums, peak = contributions(case, schedule), case.peak_period.covers(schedule.times)
    rows = {}
    for member in case.members:
        reserve_kw, stored_kwh = sums["reserve_kw"][member], sums["stored_kwh"][member]
        at_peak = (reserve_kw[peak].mean(), stored_kwh[peak].mean()) if peak.any() else (np.nan, np.nan)
        shed_kwh = case.time.step_h * np.sum(schedule.columns.get((member, "load", "shed_kw"), 0.0))
        rows[member] = (shed_kwh, reserve_kw.mean(), *at_peak)
    return rows


def member_indices(case: Case, schedule: Schedule) -> pd.DataFrame:
    """The paper's Tables 1 and 2: a row per member."""
    return pd.DataFrame.from_dict(index_rows(case, schedule), orient="index", columns=INDICES).rename_axis("member")
