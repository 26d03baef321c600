"""A matching period that is under way: what its earlier steps imported and exported can still be matched."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cases.horizon import DAY, Horizon
from cases.parts.grid import MeteredGrid
from cases.parts.metered import Metered
from cases.parts.microgrid import Microgrid
from cases.schema.case import Case

EARLIER = "(earlier) "
"""Before a member's name: the metered member that stands for its earlier steps in a window."""
_SIDES = (("import", "buy"), ("export", "sell"))
_NO_KWH = 1e-9
_LONGEST = 2 * DAY


def is_same_period(case: Case, start: pd.Timestamp, steps: int) -> bool:
    """Whether a step lies in the period of the one that began so many steps before it."""
    period, step = case.sharing and case.sharing.period, case.time.step
    if not period or steps < 0 or steps * step > _LONGEST:
        return False
    between = Horizon(start=start - steps * step, step=step, steps=steps + 1, zone=case.time.zone)
    return not between.periods(period)[-1]


def with_flows(
    case: Case, so_far: Mapping[str, float], done: Mapping[str, float], planned: Mapping[str, float], hours: float
) -> dict[str, float]:
    """Each meter's energies in the period, and their worth at its supplier's prices, after a real-time step."""
    sums = dict(so_far)
    if case.sharing and case.sharing.period and case.sharing.period > case.time.step:
        for meter in (f"{member}.grid" for member, microgrid in case.microgrids.items() if microgrid.grid):
            for side, price in _SIDES:
                kwh = hours * done[f"{meter}.{side}_kw"]
                for name, more in (("kwh", kwh), ("worth", kwh * planned[f"{meter}.{price}"])):
                    sums[f"{meter}.{side}_{name}"] = sums.get(f"{meter}.{side}_{name}", 0.0) + more
    return sums


def with_earlier_steps(window: Case, so_far: Mapping[str, float]) -> Case:
    """The window with a stand-in for each meter's earlier flows: all in the first step, at their mean prices."""
    if not so_far or window.membership[:, 0].sum() < 2:
        return window
    count, stand_ins = window.time.count, {}
    for member in window.members:
        flows_kw, prices = {}, {}
        for side, price in _SIDES:
            kwh, worth = (so_far.get(f"{member}.grid.{side}_{name}", 0.0) for name in ("kwh", "worth"))
            if kwh > _NO_KWH:
                flows_kw[f"{side}_kw"] = np.append(kwh / window.time.step_h, np.zeros(count - 1))
                prices[price] = np.full(count, worth / kwh)
        if flows_kw:
            stand_ins[EARLIER + member] = Microgrid.model_construct(
                metered=Metered.model_construct(None, **flows_kw),
                load_kw=np.zeros(count),
                grid=MeteredGrid.model_construct(None, **prices),
            )
    return window.model_copy(update={"microgrids": window.microgrids | stand_ins})
