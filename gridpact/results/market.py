"""A market, as it is stored and shown."""

from dataclasses import dataclass

import pandas as pd

from gridpact.output.elements import Element, Fold, Heading, warnings
from gridpact.results import market_views as views
from gridpact.results.base import Result, about
from gridpact.results.dispatch import dispatch_section, inputs_fold
from gridpact.results.documents.market import MarketDocument, Scenario, Supply
from gridpact.results.power_flow import power_flow_charts, power_flow_content
from gridpact.results.schedules import by_member, schedule_content, schedule_sheet
from hierarchy.market.outcome import Outcome
from objectives.audit.market import Books


@dataclass(frozen=True, eq=False)
class Market(Outcome, Result[MarketDocument]):
    """The scenarios of a market. Each has `accounts`, `prices`, `trades` and a `schedule`."""

    kind = "market"

    @property
    def total_profit(self) -> float:
        """Under equal satisfaction."""
        return float(self.fair.profits.sum())

    @property
    def max_total_profit(self) -> float:
        """The most found for any schedule."""
        return float(self.total.profits.sum())

    def _document(self) -> MarketDocument:
        return {
            **self._header(),
            **about(self.case),
            "members": self.members.to_dict("index"),
            "total_profit": self.total_profit,
            "max_total_profit": self.max_total_profit,
            "proven": False,
            "algorithm": self.algorithm,
            "notes": list(self.notes),
            "scenarios": {name: _books(getattr(self, name)) for name in ("alone", "total", "broker", "fair")},
            "bests": {member: _books(books) for member, books in self.best.items()},
            "least_cost": _supply(self.least_cost),
            "load_levels": None if self.load_levels is None else self.load_levels.to_dict("records"),
            "power_flow": power_flow_content(self.power_flow) if self.power_flow else None,
            **schedule_content(self.case, self.fair.schedule),
        }

    @staticmethod
    def view(document: MarketDocument) -> list[Element]:
        """The verdict, then the paper's Tables 3–10, trades and prices."""
        return [
            *views.verdict(document),
            *warnings(document),
            views.members_table(document),
            *views.account_tables(document),
            views.gains_table(document),
            views.trades_table(document),
            views.prices_table(document),
            *views.load_level_tables(document),
        ]

    @classmethod
    def page(cls, document: MarketDocument) -> list[Element]:
        """The verdict and the scenarios, then the fair schedule's trades, dispatch and feeders."""
        elements = [
            *views.verdict(document),
            *warnings(document),
            Heading("Who gains what"),
            views.members_table(document),
            views.ratio_chart(document),
            views.gains_table(document),
            Fold("The accounts of each scenario", views.account_tables(document)),
            *views.load_level_tables(document),
            Heading("Trades and prices"),
            views.trade_chart(document),
            views.trades_table(document),
            *dispatch_section(document),
        ]
        if document["power_flow"]:
            elements += [Heading("Feeders"), *power_flow_charts(document["power_flow"], document)]
        return [*elements, inputs_fold(document)]

    @staticmethod
    def sheets(document: MarketDocument) -> dict[str, pd.DataFrame]:
        """The members, every scenario's accounts, and the fair scenario in each step."""
        fair = document["scenarios"]["fair"]
        accounts = [
            {"scenario": title, "member": member, **row}
            for title, books in views.titled(document)
            for member, row in books["accounts"].items()
        ]
        prices = pd.DataFrame(fair["prices"]).add_suffix(".price")
        sheets = {
            "members": by_member(document["members"]),
            "accounts": pd.DataFrame(accounts),
            "trades": pd.DataFrame(fair["trades"], columns=["time", "seller", "buyer", "kwh", "price", "payment"]),
            "schedule": schedule_sheet(document).join(prices),
        }
        if document["load_levels"]:
            sheets["load_levels"] = pd.DataFrame(document["load_levels"])
        return sheets


def _supply(books: Books) -> Supply:
    return {"generation_cost": books.generation_cost, "ens_kwh": books.accounts["ens_kwh"].sum()}


def _books(books: Books) -> Scenario:
    return {
        "total_profit": books.profits.sum(),
        **_supply(books),
        "accounts": books.accounts.to_dict("index"),
        "prices": books.prices.to_dict("list"),
        "trades": books.trades.to_dict("records"),
    }
