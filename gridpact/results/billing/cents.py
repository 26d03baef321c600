"""Amounts in whole cents, so that the terminal, the workbook and the statements agree and add up."""

import numpy as np
import pandas as pd

from allocation.rounding import HALF_A_CENT, cents_beside, to_cents
from gridpact.results.documents.bills import BillsDocument


def members_in_cents(document: BillsDocument) -> pd.DataFrame:
    """The members' figures, with `alone`, `fair` and `saving` rounded beside the bill."""
    table = pd.DataFrame.from_dict(document["members"], orient="index").sort_index()
    bill = np.rint(100 * table["bill"].to_numpy())
    owed = np.array([sum(document["statements"][name]["amounts"].values()) for name in table.index])
    alone, fair = (bill + cents_beside(table[key].to_numpy(), owed) - to_cents(owed) for key in ("alone", "fair"))
    table = table.assign(alone=alone / 100, fair=fair / 100, saving=(alone - bill) / 100)
    return table.reindex(list(document["members"])) + 0.0


def lines_in_cents(amounts: dict[str, float], bill: float) -> dict[str, float]:
    """A statement's lines, which add up to its bill. A balancing line takes all the rounding."""
    cents = {key: round(100 * amount) for key, amount in amounts.items()}
    if abs(amounts["balancing"]) >= HALF_A_CENT:
        cents["balancing"] += round(100 * bill) - sum(cents.values())
    else:
        cents = dict(zip(amounts, to_cents(list(amounts.values()), bill).tolist(), strict=True))
    return {key: value / 100 for key, value in cents.items()}
