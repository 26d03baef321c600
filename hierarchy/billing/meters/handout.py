"""What a key hands to each member, step by step, and what that comes to in money."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cases.errors import InputError, listed
from cases.parts.sharing import Key
from hierarchy.billing.meters import keys
from hierarchy.billing.meters.best_shares import ENOUGH, best_shares
from hierarchy.billing.meters.readings import Readings, ratio
from hierarchy.solving.options import amount

AMOUNTS = ("bought", "sold", "received", "given", "fee", "reward", "demand_charges")
"""The lines of a statement, as costs. `received` and `given` are payments at the community's own price."""
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Handout:
    """The energy that a key shares, with a row per member and a column per step."""

    readings: Readings
    key: Key
    received_kwh: np.ndarray
    given_kwh: np.ndarray
    key_shares: dict[str, float]
    """Those of a static key, as means over each membership."""
    notes: tuple[str, ...]

    @cached_property
    def amounts(self) -> pd.DataFrame:
        """Each member's `AMOUNTS`, and what it would pay `alone`."""
        readings, sharing = self.readings, self.readings.sharing
        fee, reward, price = (
            np.zeros(readings.case.time.count) if series is None else series
            for series in (sharing.fee_per_kwh, sharing.reward_per_kwh, sharing.price_per_kwh)
        )
        price, in_full = readings.period_means(price)[readings.periods], sharing.reward_per_kwh is not None
        flows = zip(readings.import_kwh, readings.export_kwh, self.received_kwh, self.given_kwh, strict=True)
        rows = []
        for member, (imports, exports, received, given) in zip(readings.members, flows, strict=True):
            (buy, sell), peaks = readings.prices(member), _demand_charges(readings, member, imports)
            bought, sold = (imports, exports) if in_full else (imports - received, exports - given)
            costs = (
                buy * bought,
                -sell * sold,
                price * received,
                -price * given,
                fee * received,
                -reward * received,
            )
            rows.append([*map(np.sum, costs), peaks, np.sum(buy * imports - sell * exports) + peaks])
        return pd.DataFrame(rows, pd.Index(readings.members, name="member"), [*AMOUNTS, "alone"]) + 0.0

    @property
    def at_own_price(self) -> pd.Series:
        """What each member pays if shared energy changes hands at the community's price, or else for nothing."""
        return self.amounts[list(AMOUNTS)].sum(axis=1)

    @property
    def cost(self) -> float:
        """What the group pays."""
        return float(self.at_own_price.sum())

    @property
    def saving(self) -> float:
        """What the group pays less than its members would alone."""
        return float(self.amounts["alone"].sum()) - self.cost


def hand_out(readings: Readings, key: Key) -> Handout:
    """Apply a key in each period, and spread the result over the period's steps."""
    (imports, exports), key_shares, note = readings.to_share_kwh, np.zeros(0), None
    if key.type == "pro-rata":
        shared = keys.pro_rata(imports, exports)
    elif key.type == "priority":
        priorities = (readings.case.microgrids[name].priority for name in readings.members)
        ranks = np.array([np.inf if rank is None else rank for rank in priorities])
        shared = keys.by_priority(imports, exports, ranks)
        note = "No member has a priority, so all are served pro rata." if np.isinf(ranks).all() else None
    elif key.type == "static":
        shares = _agreed_shares(readings)
        shared = keys.static(imports, exports, readings.period_means(shares), key)
        key_shares = ratio(shares.sum(axis=1), readings.takes_part.sum(axis=1))
        note = None if shares.any() else "No member has a key_share above 0, so the static key shares nothing."
    else:
        key_shares, gap = best_shares(readings)
        shared = keys.static(imports, exports, key_shares[:, None], key)
        if gap > ENOUGH:
            more = amount(gap, readings.case.currency)
            note = f"The search for the best shares was cut short. Others might save up to {more} more."
    received = readings.import_kwh * ratio(shared.received, imports)[:, readings.periods]
    given = readings.export_kwh * ratio(shared.given, exports)[:, readings.periods]
    by_name = dict(zip(readings.members, key_shares.round(12).tolist(), strict=False))
    return Handout(readings, key, received, given, by_name, (note,) if note else ())


def _agreed_shares(readings: Readings) -> np.ndarray:
    case = readings.case
    given = (case.microgrids[name].key_share for name in readings.members)
    shares = np.array([np.zeros(case.time.count) if share is None else share for share in given])
    if (too_much := shares.sum(axis=0) > 1 + _ROUNDING).any():
        step = int(too_much.argmax())
        holders = [f"{name} {own:g}" for name, own in zip(readings.members, shares[:, step], strict=True) if own]
        raise InputError(
            f"{case.name}: the members' key_share adds up to {shares[:, step].sum():.10g} at "
            f"{case.time.label(step)} ({listed(holders, 6)}). Lower some, so that the sum is at most 1."
        )
    return shares


def _demand_charges(readings: Readings, member: str, import_kwh: np.ndarray) -> float:
    time, grid, total = readings.case.time, readings.case.microgrids[member].grid, 0.0
    for charge in grid.demand_charges if grid else ():
        starts = np.flatnonzero(np.diff(time.months, prepend=-1))
        peaks_kw = np.maximum.reduceat(import_kwh * charge.covers(time.times), starts) / time.step_h
        peaks_kw[0] = max(0.0, peaks_kw[0] - charge.so_far_kw)
        total += charge.per_kw * float(peaks_kw.sum())
    return total
