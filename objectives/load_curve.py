"""The shape of each member's net load. Qu et al. (2021), eq. 31–33."""

import numpy as np
import pandas as pd

from cases.schema.case import Case
from objectives.indices import contributions
from objectives.schedule import Schedule

LOAD_CURVE_INDICES = (
    "load_factor",
    "peak_to_valley",
    "peak_compensation",
    "renewable_penetration",
    "renewable_share_of_generation",
)


def load_curve_indices(case: Case, schedule: Schedule) -> pd.DataFrame:
    """Shares, for the load less renewables and with storage. They are NaN where there is no positive peak.

    The last two set renewables against the load, and against all generation as the paper's penetration rate does.
    """
    sums = contributions(case, schedule)
    demand, green, stored = sums["demand_kw"], sums["renewable_kw"], sums["charging_kw"]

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
            share(green[member].sum(), green[member].sum() + sums["generated_kw"][member].sum()),
        )
    return pd.DataFrame.from_dict(rows, orient="index", columns=LOAD_CURVE_INDICES).rename_axis("member")
