"""What a market gives."""

from dataclasses import dataclass

import pandas as pd

from cases.schema.case import Case
from hierarchy.layers import ac_check
from objectives.audit.market import Books


@dataclass(frozen=True, eq=False)
class Outcome:
    """The books of every scenario. `fair` is equal satisfaction, the one that the market proposes."""

    case: Case
    alone: Books
    best: dict[str, Books]
    total: Books
    broker: Books
    fair: Books
    least_cost: Books
    members: pd.DataFrame
    """Each one's profit alone, at best and under equal satisfaction, and its ratio."""
    power_flow: ac_check.PowerFlow | None
    algorithm: str
    notes: tuple[str, ...]
    load_levels: pd.DataFrame | None = None
