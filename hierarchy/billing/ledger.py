"""Who sold what to whom, and the Aumann–Shapley split of a schedule's cost. Qu et al. (2021), eq. 8b and 30."""

import numpy as np
import pandas as pd

from allocation.aumann_shapley import aumann_shapley
from cases.schema.case import Case
from objectives.audit import inspect
from objectives.schedule import Schedule

GRID = "(grid)"
COMMUNITY = "(community)"
KINDS = ("generation", "trade", "storage", "risk", "shedding")


def ledger(case: Case, schedule: Schedule) -> pd.DataFrame:
    """A row per step and trade over a link, with the grid, or with the community. Demand charges are no trades."""
    trades = []
    for name, link in case.named_links.items():
        flow, (first, second) = schedule.columns["links", name, "flow_kw"], link.between
        price = 0.0 if link.price is None else link.price
        trades += [(first, second, flow, price), (second, first, -flow, price)]
    for member, microgrid in case.microgrids.items():
        if microgrid.grid:
            buy, sell = case.prices(microgrid.grid)
            imports, exports, received, given = (
                schedule.columns.get((member, "grid", name), np.zeros(case.time.count))
                for name in ("import_kw", "export_kw", "received_kw", "given_kw")
            )
            trades += [(GRID, member, imports - received, buy), (member, GRID, exports - given, sell)]
            if case.sharing:
                paid, earned = case.sharing.prices(buy, sell)
                trades += [(COMMUNITY, member, received, paid), (member, COMMUNITY, given, earned)]
    rows = [
        (t, seller, buyer, case.time.step_h * power[t], np.broadcast_to(price, len(power))[t])
        for seller, buyer, power, price in trades
        for t in np.flatnonzero(power > 1e-7).tolist()
    ]
    table = pd.DataFrame(sorted(rows, key=lambda row: row[0]), columns=["time", "seller", "buyer", "kwh", "price"])
    return table.assign(time=schedule.times[table["time"].to_numpy(int)], payment=table["kwh"] * table["price"])


def cost_split(case: Case, schedule: Schedule) -> pd.DataFrame:
    """Per member and kind, the integral of marginal cost as that kind's powers grow from zero.

    Starts, idling, labour and wear by the hour have no gradient; they stay with their owner as `fixed`.
    """
    outcomes = inspect(case, schedule)
    rows = {}
    for member in case.members:

        def cost(shares: np.ndarray, member: str = member) -> float:
            kinds = (*zip(KINDS, shares.tolist(), strict=True), ("fixed", 1.0))
            return sum(
                probability * found.cost_of(member, kind, share)
                for probability, found in outcomes
                for kind, share in kinds
            )

        split = aumann_shapley(cost, dict.fromkeys(KINDS, 1.0), tolerance=1e-6)
        rows[member] = split.shares.to_dict() | {"fixed": split.unallocated, "total": split.total}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("member")
