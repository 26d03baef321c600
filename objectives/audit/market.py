"""The market's rules, stated afresh one step and one trade at a time. What users see comes from here."""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from cases.parts.generator import Chp, Generator
from cases.schema.case import Case
from objectives.audit import AuditError, audit
from objectives.audit.findings import Findings
from objectives.audit.rules import RULES
from objectives.inventory import PartEntry, parts_of, parts_of_kind
from objectives.schedule import Schedule

_KINDS: dict[type, str] = {Generator: "generator_cost", Chp: "chp_cost"}
ACCOUNTS = ("generator_cost", "chp_cost", "other_cost", "ens_cost", "income", "trade_income", "profit", "ens_kwh")


@dataclass(frozen=True, eq=False)
class Books:
    """A schedule with each member's account, its price in each step, and every trade."""

    schedule: Schedule
    accounts: pd.DataFrame
    prices: pd.DataFrame
    trades: pd.DataFrame

    @property
    def profits(self) -> np.ndarray:
        """By member."""
        return self.accounts["profit"].to_numpy()

    @property
    def generation_cost(self) -> float:
        """What all units, sources and stores cost."""
        return float(self.accounts[["generator_cost", "chp_cost", "other_cost"]].to_numpy().sum())


def audit_market(case: Case, schedule: Schedule, rule: str, profits: np.ndarray | None = None) -> Books:
    """The books of an islanded case's schedule, if it keeps every rule and earns any profits that are claimed."""
    audit(case, schedule)
    accounts = {member: dict.fromkeys(ACCOUNTS, 0.0) for member in case.members}
    own = {member: np.full(case.time.count, case.market.least_price_per_kwh) for member in case.members}
    for part in (part for part in parts_of(case) if part.member in accounts):
        RULES[type(part.spec)](part, found := Findings(case, schedule))
        kind = _KINDS.get(type(part.spec), "other_cost")
        accounts[part.member][kind] += found.cost
    for unit in parts_of_kind(case, Generator):
        own[unit.member] = np.maximum(own[unit.member], _marginal_cost(unit, schedule))

    prices = {member: values.copy() for member, values in own.items()}
    rows = []
    for t in range(case.time.count):
        for seller, buyer, kw in _trades_in_order(case, schedule, t, rule):
            price = (own[seller][t] + own[buyer][t]) / 2 if rule == "broker" else prices[seller][t]
            prices[buyer][t] = max(prices[buyer][t], price)
            payment = case.time.step_h * kw * price
            accounts[seller]["trade_income"] += payment
            accounts[buyer]["trade_income"] -= payment
            rows.append((schedule.times[t], seller, buyer, case.time.step_h * kw, price, payment))
    for member, account in accounts.items():
        demand, shed = (case.time.step_h * schedule.columns[member, "load", q] for q in ("demand_kw", "shed_kw"))
        account["income"] = prices[member] @ (demand - shed)
        account["ens_cost"] = case.market.penalty_factor * prices[member] @ shed
        costs = sum(amount for name, amount in account.items() if name.endswith("_cost"))
        account |= {"profit": account["income"] + account["trade_income"] - costs, "ens_kwh": shed.sum()}

    books = Books(
        schedule,
        pd.DataFrame.from_dict(accounts, orient="index").rename_axis("member"),
        pd.DataFrame(prices, schedule.times),
        pd.DataFrame(rows, columns=["time", "seller", "buyer", "kwh", "price", "payment"]),
    )
    if profits is not None and not np.allclose(books.profits, profits, rtol=1e-7, atol=1e-4):
        raise AuditError(f"The market failed its audit: the profits are {books.profits}, not {profits}.")
    return books


def _marginal_cost(part: PartEntry[Generator], schedule: Schedule) -> np.ndarray:
    """A central difference, which is exact for a quadratic."""
    unit, output = part.spec, schedule.of(part, "output_kw")
    above, below = (unit.running_cost(output + kw) + unit.heat_cost(output + kw) for kw in (1, -1))
    return (above - below) / 2


def _trades_in_order(case: Case, schedule: Schedule, t: int, rule: str) -> list[tuple[str, str, float]]:
    """Each trade as seller, buyer and power. A member's purchases come before its sales."""
    trades, order = [], TopologicalSorter[str]()
    for name, link in case.named_links.items():
        if flow := schedule.columns["links", name, "flow_kw"][t]:
            seller, buyer = link.between if flow > 0 else link.between[::-1]
            trades.append((seller, buyer, abs(flow)))
            order.add(buyer, seller)
    failure = f"The market failed its audit at {case.time.label(t)}"
    if rule == "broker" and (both := {trade[0] for trade in trades} & {trade[1] for trade in trades}):
        raise AuditError(f"{failure}: {min(both)} both buys and sells through the broker.")
    try:
        place = {member: index for index, member in enumerate(order.static_order())}
    except CycleError as error:
        raise AuditError(f"{failure}: trades run in a circle through {', '.join(error.args[1])}.") from None
    return sorted(trades, key=lambda trade: place[trade[0]])
