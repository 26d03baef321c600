"""The rules of a connection: its limits and prices, shared energy, demand charges and measured flows."""

import numpy as np

from cases.parts.grid import Grid, MeteredGrid
from objectives.audit.findings import Findings
from objectives.curves import square_error
from objectives.inventory import PartEntry


def check_grid(part: PartEntry[Grid], found: Findings) -> None:
    """A connection whose power is planned."""
    imports, exports = (found.schedule.of(part, name) for name in ("import_kw", "export_kw"))
    found.within(part, "the import limit", imports, 0, part.spec.import_kw)
    found.within(part, "the export limit", exports, 0, part.spec.export_kw)
    found.injections_kw[part.bus] += [imports, -exports]
    found.imports_kw[part.bus] += imports
    found.exports_kw[part.bus] += exports
    _bill(part, found, imports, exports)
    if part.spec.change_cost_per_kw2:
        weights = part.spec.change_cost_per_kw2 * np.append(
            part.spec.first_change_weight, np.ones(len(imports) - 1)
        )
        changes_kw2 = grid_changes_kw2(part.spec, imports, exports)
        penalty = weights @ changes_kw2
        found.pay_curve(part.member, "trade", lambda share: share**2 * penalty)
        found.allow(weights @ square_error(np.sqrt(changes_kw2)))


def check_metered(part: PartEntry[MeteredGrid], found: Findings) -> None:
    """A connection whose power was measured."""
    metered = found.case.microgrids[part.member].metered
    assert metered is not None
    for names, measured in zip(
        (("import_kw", "demand_kw"), ("export_kw", "surplus_kw")), metered.flows_kw, strict=True
    ):
        for name in names:
            found.equal(part, f"the measured {name}", found.schedule.of(part, name), measured)
    _bill(part, found, *metered.flows_kw)


def check_matching(found: Findings) -> None:
    """In each period the members receive what they give, and one alone shares nothing."""
    periods = found.case.periods
    received, given = found.schedule.total("received_kw"), found.schedule.total("given_kw")
    unmatched, size = (np.bincount(periods, power)[periods] for power in (received - given, received + given))
    found.within("the community", "receiving what is given", unmatched, 0, 0, size)
    is_alone = found.case.membership.sum(axis=0) < 2
    found.equal("the community", "sharing nothing while alone", np.where(is_alone, received + given, 0), 0)


def grid_changes_kw2(grid: Grid, bought: np.ndarray, sold: np.ndarray) -> np.ndarray:
    """The squared change of imports plus that of exports, into each step (Li et al., 2022, eq. 31)."""
    if grid.initial_kw is None:
        before = bought[0], sold[0]
    else:
        before = max(grid.initial_kw, 0), max(-grid.initial_kw, 0)
    return np.diff(bought, prepend=before[0]) ** 2 + np.diff(sold, prepend=before[1]) ** 2


def _bill(part: PartEntry[Grid], found: Findings, imports: np.ndarray, exports: np.ndarray) -> None:
    buy, sell = found.case.prices(part.spec)
    found.pay(part.member, "trade", buy, imports)
    found.pay(part.member, "trade", sell, -exports)
    if sharing := found.case.sharing:
        received, given = (found.schedule.of(part, name) for name in ("received_kw", "given_kw"))
        found.within(part, "receiving no more than it imports", received, 0, imports)
        found.within(part, "giving no more than it exports", given, 0, exports)
        if sharing.reward_per_kwh is not None:
            found.pay(part.member, "trade", sharing.reward_per_kwh, -received)
        else:
            found.pay(part.member, "trade", buy, -received)
            found.pay(part.member, "trade", sell, given)
            found.pay(part.member, "trade", 0 if sharing.fee_per_kwh is None else sharing.fee_per_kwh, received)
    if part.spec.demand_charges:
        charged = demand_charges(part.spec, found, imports)
        found.pay_curve(part.member, "trade", lambda share: share * charged)
        found.allow(0.0)  # Where cost is not being minimised, the model's peak may lie above the true one.


def demand_charges(grid: Grid, found: Findings, imports: np.ndarray) -> float:
    """What the peaks cost. Where the case's steps are cut into parts, a peak is the mean of a whole one."""
    span = found.case.ramp_steps
    times, total = found.case.time.times[::span], 0.0
    imports = np.add.reduceat(imports, np.arange(0, len(imports), span)) / span
    months = np.asarray(12 * times.year + times.month)
    for charge in grid.demand_charges:
        counted = np.where(charge.covers(times), imports, 0)
        for month in np.unique(months):
            paid_for_kw = charge.so_far_kw if month == months[0] else 0
            total += charge.per_kw * max(0.0, counted[months == month].max() - paid_for_kw)
    return total
