"""Who receives and who gives: for flows that are fixed, and where the cost leaves that open."""

import numpy as np

from cases.derived.scenarios import stages
from cases.schema.case import Case
from objectives.schedule import Key, Schedule

_PRICE_DIGITS = 10


def match_at_least_cost(case: Case, columns: dict[Key, np.ndarray]) -> None:
    """Add what each meter receives and gives, for imports and exports that can no longer change.

    In each period, the imports that gain most meet the exports that lose least, until a match would cost money.
    """
    grids = {member: microgrid.grid for member, microgrid in case.microgrids.items() if microgrid.grid}
    if case.sharing is None or not grids:
        return
    buy, sell = np.transpose([case.prices(grid) for grid in grids.values()], (1, 0, 2))
    paid, earned = case.sharing.prices(buy, sell)
    gains, losses = (worth.round(_PRICE_DIGITS) for worth in (buy - paid, sell - earned))
    has_company = case.membership.sum(axis=0) > 1
    imports_kw, exports_kw = (
        has_company * np.array([columns[member, "grid", name] for member in grids])
        for name in ("import_kw", "export_kw")
    )
    received_kw, given_kw = np.zeros((2, *imports_kw.shape))
    for steps in np.split(np.arange(case.time.count), np.flatnonzero(np.diff(case.periods)) + 1):
        bids, offers = (
            _MeritOrder(-gains[:, steps], imports_kw[:, steps]),
            _MeritOrder(losses[:, steps], exports_kw[:, steps]),
        )
        matched_kw = np.minimum(bids.up_to_kw, offers.at_most(-bids.prices)).max()
        received_kw[:, steps], given_kw[:, steps] = bids.taken_kw(matched_kw), offers.taken_kw(matched_kw)
    for member, received, given in zip(grids, received_kw, given_kw, strict=True):
        columns[member, "grid", "received_kw"], columns[member, "grid", "given_kw"] = received, given


class _MeritOrder:
    """Flows in rising order of their price. Those at one price are taken pro rata."""

    def __init__(self, prices: np.ndarray, power_kw: np.ndarray) -> None:
        self.prices, self._ranks = np.unique(prices.ravel(), return_inverse=True)
        self._power_kw, self._at_price_kw = power_kw, np.bincount(self._ranks, power_kw.ravel())
        self.up_to_kw = np.cumsum(self._at_price_kw)

    def at_most(self, prices: np.ndarray) -> np.ndarray:
        """The power on offer at each of these prices or below."""
        return np.append(0.0, self.up_to_kw)[np.searchsorted(self.prices, prices, "right")]

    def taken_kw(self, total_kw: float) -> np.ndarray:
        """What each flow contributes to the cheapest total."""
        whole_kw = self._at_price_kw
        part_kw = np.clip(total_kw - (self.up_to_kw - whole_kw), 0, whole_kw)
        shares = np.divide(part_kw, whole_kw, out=np.zeros(len(whole_kw)), where=whole_kw > 0)
        return shares[self._ranks].reshape(self._power_kw.shape) * self._power_kw


def spread_ties(case: Case, schedule: Schedule) -> None:
    """Among meters to which a shared kWh is worth the same, share in proportion to their imports, or exports.

    A solver would give it all to any one of them. No objective changes. Each scenario has ties at its own prices.
    """
    if not (case.sharing and schedule.scenarios):
        _spread_ties(case, schedule.columns)
        return
    outcomes = list(zip(stages(case), schedule.scenarios, strict=True))
    for (_, outcome), own in outcomes:
        _spread_ties(outcome, own.columns)
    for key in [key for key in schedule.columns if key[2] in ("received_kw", "given_kw")]:
        schedule.columns[key] = np.sum(
            [probability * own.columns[key] for (probability, _), own in outcomes], axis=0
        )


def _spread_ties(case: Case, columns: dict[Key, np.ndarray]) -> None:
    grids = {member: microgrid.grid for member, microgrid in case.microgrids.items() if microgrid.grid}
    if case.sharing is None or not grids:
        return
    buy, sell = np.transpose([case.prices(grid) for grid in grids.values()], (1, 0, 2))
    paid, earned = case.sharing.prices(buy, sell)
    emissions = [np.broadcast_to(case.emissions(grid), case.time.count) for grid in grids.values()]
    has_company = case.membership.sum(axis=0) > 1
    sides = (("received_kw", "import_kw", [buy - paid, emissions]), ("given_kw", "export_kw", [sell - earned]))
    for shared, metered, worth in sides:
        shared_kw, metered_kw = (np.array([columns[m, "grid", name] for m in grids]) for name in (shared, metered))
        labels = np.reshape(np.broadcast_arrays(case.periods, has_company, *worth), (-1, shared_kw.size))
        ties = np.unique(labels.round(_PRICE_DIGITS) + 0.0, axis=1, return_inverse=True)[1].ravel()
        part, whole = (np.bincount(ties, power.ravel()) for power in (shared_kw, metered_kw))
        share = np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)
        for member, power_kw in zip(grids, share[ties].reshape(shared_kw.shape) * metered_kw, strict=True):
            columns[member, "grid", shared] = power_kw
