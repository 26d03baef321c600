"""Where the members' energy comes from and goes to, under `sharing`."""

from typing import Final

import numpy as np
import pandas as pd

from cases.schema.case import Case
from objectives.schedule import Schedule

ENERGIES: Final = ("bought_kwh", "received_kwh", "given_kwh", "sold_kwh")
_NO_ENERGY_KWH = 1e-9


def member_energies(case: Case, schedule: Schedule) -> pd.DataFrame:
    """What each member takes from its supplier, receives, gives, and sells to its supplier."""
    rows = {}
    for member in case.members:
        imports, received, given, exports = (
            case.time.step_h * float(np.sum(schedule.columns.get((member, "grid", quantity), 0.0)))
            for quantity in ("import_kw", "received_kw", "given_kw", "export_kw")
        )
        rows[member] = (max(imports - received, 0.0), received, given, max(exports - given, 0.0))
    return pd.DataFrame.from_dict(rows, orient="index", columns=ENERGIES).rename_axis("member")


def self_supply(case: Case, schedule: Schedule) -> dict[str, float]:
    """The shared energy, the share of the group's use that no supplier covers, and of its generation that it keeps.

    Use includes what stores take in and do not give back. Of a metered member, only imports and exports are known.
    """
    bought, shared, _, sold = member_energies(case, schedule).sum()
    made = case.time.step_h * float(np.sum(schedule.total("output_kw") + schedule.total("surplus_kw")))
    return {
        "shared_kwh": shared,
        "self_sufficiency": _share_without(bought, made + bought - sold),
        "self_consumption": _share_without(sold, made),
    }


def _share_without(part: float, whole: float) -> float:
    return max(0.0, 1 - part / whole) if whole > _NO_ENERGY_KWH else np.nan
