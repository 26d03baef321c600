"""The document of a market."""

from typing import TypedDict

from gridpact.results.documents.common import About, Dispatch, Header, Trade
from gridpact.results.documents.power_flow import AcCheck


class Owner(TypedDict):
    """An owner's profit alone, at best, and under equal satisfaction."""

    alone: float
    best: float
    profit: float
    ratio: float
    """Its gain over its best gain."""


class OwnerAtLoadLevel(Owner):
    """The same, in one random draw at a level of load."""

    level: float
    draw: int
    member: str


class Account(TypedDict):
    """An owner's costs and incomes."""

    generator_cost: float
    chp_cost: float
    other_cost: float
    ens_cost: float
    income: float
    """From its own customers."""
    trade_income: float
    profit: float
    ens_kwh: float


class Supply(TypedDict):
    """What generation costs, and the energy that is not supplied."""

    generation_cost: float
    ens_kwh: float


class Scenario(Supply):
    """The books of one schedule."""

    total_profit: float
    accounts: dict[str, Account]
    prices: dict[str, list[float]]
    trades: list[Trade]


class MarketDocument(Header, About, Dispatch):
    """The result of `market`. Its schedule is that of equal satisfaction."""

    members: dict[str, Owner]
    total_profit: float
    max_total_profit: float
    proven: bool
    algorithm: str
    notes: list[str]
    scenarios: dict[str, Scenario]
    """Named alone, total, broker and fair."""
    bests: dict[str, Scenario]
    """The best for each owner."""
    least_cost: Supply
    load_levels: list[OwnerAtLoadLevel] | None
    power_flow: AcCheck | None
