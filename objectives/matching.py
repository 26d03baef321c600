"""Who receives and who gives, where the cost leaves that open."""

import numpy as np

from cases.schema.case import Case
from objectives.schedule import Key

_PRICE_DIGITS = 10


def spread_ties(case: Case, columns: dict[Key, np.ndarray]) -> None:
    """Among meters to which a shared kWh is worth the same, share in proportion to their imports, or exports.

    A solver would give it all to any one of them. No objective changes.
    """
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
