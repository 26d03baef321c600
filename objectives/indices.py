"""Flexibility indices of a finished schedule. Karimi and Jadid (2023), eq. 44, 50 and 51."""

import math

import numpy as np
import pandas as pd

from cases.parts.battery import Battery
from cases.parts.generator import Generator
from cases.parts.grid import Grid
from cases.schema.case import Case
from objectives.inventory import Part, parts_of
from objectives.schedule import Schedule

INDICES = ("ens_kwh", "flexibility_kw", "afdgpp_kw", "afsspp_kwh")


def rated_kw(part: Part, case: Case) -> float:
    """The rating that a generator's headroom is counted from. An unlimited unit counts the group's peak load."""
    if math.isfinite(part.spec.max_kw):
        return part.spec.max_kw
    return float(np.sum([microgrid.load_kw for microgrid in case.microgrids.values()], axis=0).max())


def egfi(case: Case, schedule: Schedule) -> float:
    """The electrical generation flexibility index: stored energy and unused capacity, summed over time."""
    units = [part for part in parts_of(case) if isinstance(part.spec, Generator)]
    headroom_kw = sum(rated_kw(unit, case) - schedule.of(unit, "output_kw") for unit in units)
    return case.time.step_h * float(np.sum(schedule.total("energy_kwh") + headroom_kw))


def emissions_kg(case: Case, schedule: Schedule) -> float:
    """What the generators and the imported energy emit. Exports earn no credit."""
    rate = 0.0
    for part in parts_of(case):
        if isinstance(part.spec, Generator):
            rate += np.sum(part.spec.emissions_kg_per_kwh * schedule.of(part, "output_kw"))
        elif isinstance(part.spec, Grid):
            rate += np.sum(case.emissions(part.spec) * schedule.of(part, "import_kw"))
    return case.time.step_h * float(rate)


def flexibility_by_step(case: Case, schedule: Schedule) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Per member, the power its generators could add within one step, and the energy in its batteries."""
    reserve_kw, stored_kwh = ({member: np.zeros(case.time.count) for member in case.members} for _ in range(2))
    for part in parts_of(case):
        if isinstance(part.spec, Generator):
            headroom_kw = rated_kw(part, case) - schedule.of(part, "output_kw")
            reserve_kw[part.member] += np.clip(headroom_kw, 0, part.spec.ramp_kw_per_h * case.time.step_h)
        elif isinstance(part.spec, Battery):
            stored_kwh[part.owners[0]] += schedule.of(part, "energy_kwh")
    return pd.DataFrame(reserve_kw, index=schedule.times), pd.DataFrame(stored_kwh, index=schedule.times)


def member_indices(case: Case, schedule: Schedule) -> pd.DataFrame:
    """The paper's Tables 1 and 2: a row per member. Peak indices are NaN if no step lies in the peak period."""
    reserve_kw, stored_kwh = flexibility_by_step(case, schedule)
    peak = case.peak_period.covers(schedule.times)
    shed_kwh = [case.time.step_h * schedule.columns[member, "load", "shed_kw"].sum() for member in case.members]
    columns = (
        pd.Series(shed_kwh, case.members),
        reserve_kw.mean(),
        reserve_kw[peak].mean(),
        stored_kwh[peak].mean(),
    )
    return pd.DataFrame(dict(zip(INDICES, columns, strict=True))).rename_axis("member")
