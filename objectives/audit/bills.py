"""Re-checks bills from meter data, member by member, without the code that made them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cases.schema.case import Case
from objectives.audit import AuditError, audit, cost_of
from objectives.schedule import Key, Schedule

_A_CENT, _ROUNDING = 0.01, 1e-5


class Claim(NamedTuple):
    """What a result says of one member."""

    received_kwh: np.ndarray
    given_kwh: np.ndarray
    alone: float
    fair: float
    bill: float


def audit_bills(case: Case, claims: Mapping[str, Claim], cost: float) -> None:
    """Raise `AuditError` unless the shared energy keeps every rule, and each amount is what it must be."""
    has_price, broken = case.sharing is not None and case.sharing.price_per_kwh is not None, []
    columns: dict[Key, np.ndarray] = {}
    periods = case.periods
    for member, microgrid in case.microgrids.items():
        assert microgrid.metered is not None
        claim, (imports, exports) = claims[member], microgrid.metered.flows_kw
        own = {"import_kw": imports, "demand_kw": imports, "export_kw": exports, "surplus_kw": exports}
        measured = {(member, "grid", name): values for name, values in own.items()}
        columns |= measured
        columns[member, "grid", "received_kw"] = claim.received_kwh / case.time.step_h
        columns[member, "grid", "given_kw"] = claim.given_kwh / case.time.step_h
        by_itself = case.model_copy(update={"microgrids": {member: microgrid}, "sharing": None})
        alone = cost_of(by_itself, Schedule(case.time.times, measured))
        owed = alone + _change_at_the_price(case, periods, member, claim) if has_price else claim.fair
        if not math.isclose(claim.alone, alone, rel_tol=1e-9, abs_tol=_ROUNDING):
            broken.append(f"{member} would pay {alone:.6f} alone, not {claim.alone:.6f}.")
        if not abs(claim.bill - owed) < _A_CENT + _ROUNDING:
            broken.append(f"{member} owes {owed:.6f}, not {claim.bill:.2f}.")
    audit(case, Schedule(case.time.times, columns), cost)
    for name in ("fair", "bill"):
        total = math.fsum(getattr(claim, name) for claim in claims.values())
        if not math.isclose(total, cost, rel_tol=1e-12, abs_tol=_A_CENT / 2 + _ROUNDING):
            broken.append(f"The members' {name} adds up to {total:.6f}, not {cost:.6f}.")
    if broken:
        raise AuditError("\n".join(["The bills failed their audit:", *broken[:10]]))


def _change_at_the_price(case: Case, periods: np.ndarray, member: str, claim: Claim) -> float:
    """What a member pays more than alone, at the mean price of each period."""
    sharing, grid = case.sharing, case.microgrids[member].grid
    assert sharing is not None
    assert grid is not None
    price = (np.bincount(periods, sharing.price_per_kwh) / np.bincount(periods))[periods]
    (buy, sell), fee = case.prices(grid), 0.0 if sharing.fee_per_kwh is None else sharing.fee_per_kwh
    return float(np.sum((price + fee - buy) * claim.received_kwh + (sell - price) * claim.given_kwh))
