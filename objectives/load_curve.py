"""The shape of each member's net load. Qu et al. (2021), eq. 31–33."""

import numpy as np
import pandas as pd

from cases.parts.source import Source
from cases.schema.case import Case
from objectives.inventory import parts_of
from objectives.schedule import Schedule

LOAD_CURVE_INDICES = ("load_factor", "peak_to_valley", "peak_compensation", "renewable_penetration")


def load_curve_indices(case: Case, schedule: Schedule) -> pd.DataFrame:
    """Shares, for the load less renewables and with storage. They are NaN where there is no positive peak."""
    demand, green, stored = ({member: np.zeros(case.time.count) for member in case.members} for _ in range(3))
    for (member, _, quantity), values in schedule.columns.items():
        if quantity == "demand_kw":
            demand[member] += values
        elif quantity in ("charge_kw", "discharge_kw"):
            stored[member] += values if quantity == "charge_kw" else -values
    for part in parts_of(case):
        if isinstance(part.spec, Source):
            green[part.member] += schedule.of(part, "output_kw")

    def share(part: float, whole: float) -> float:
        return part / whole if whole > 1e-9 else np.nan

    rows = {}
    for member in case.members:
        without = demand[member] - green[member]
        net = without + stored[member]
        rows[member] = (
            share(net.mean(), net.max()),
            share(np.ptp(net), net.max()),
            share(without.max() - net.max(), without.max()),
            share(green[member].sum(), demand[member].sum()),
        )
    return pd.DataFrame.from_dict(rows, orient="index", columns=LOAD_CURVE_INDICES).rename_axis("member")
