"""The market as a mixed-integer nonlinear program for SCIP, which proves global optima of small cases.

It reads a case as a mapping, with links, free-running generators, batteries and renewables, and shares no code
with gridpact.
"""

from typing import Any

import numpy as np
from pyscipopt import Model, quicksum


def global_optimum(
    case: dict, aim: Any, *, rule: str = "seller", trade: bool = True, seconds: float = 60
) -> tuple[float, float]:
    """The best value found and SCIP's bound. `aim` is a weight per member, or a pair of profits (alone, best)."""
    model = Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": 1e-5})
    profits = list(_profits(model, case, rule, case["links"] if trade else []).values())
    value = model.addVar(lb=None)
    if isinstance(aim, tuple):
        for profit, alone, best in zip(profits, *aim, strict=True):
            model.addCons(profit >= alone + value * (best - alone))
            model.addCons(profit <= alone + (value + 0.005) * (best - alone))
    else:
        model.addCons(value <= quicksum(weight * profit for weight, profit in zip(aim, profits, strict=True)))
    model.setObjective(value, "maximize")
    model.optimize()
    return model.getPrimalbound(), model.getDualbound()


def _highest(model: Model, candidates: list[tuple], top: float) -> Any:
    """The largest value of some (value, whether it counts, whether it may be the largest)."""
    price, picks = model.addVar(ub=top), [model.addVar(vtype="B") for _ in candidates]
    model.addCons(quicksum(picks) == 1)
    for (value, counts, may_set), pick in zip(candidates, picks, strict=True):
        model.addCons(price >= value - top * (1 - counts))
        model.addCons(price <= value + top * (1 - pick))
        model.addCons(pick <= may_set)
    return price


def _profits(model: Model, case: dict, rule: str, links: list[dict]) -> dict[str, Any]:
    members, steps = case["microgrids"], case["time"]["steps"]
    assets = [(name, asset) for name, member in members.items() for asset in member["assets"].values()]
    units = [(name, unit) for name, unit in assets if unit["type"] == "generator"]
    top = max(u["cost_per_kwh"] + 2 * u["quadratic_cost_per_kw2h"] * u["max_kw"] for _, u in units)
    profits, energies = dict.fromkeys(members, 0), {}
    for t in range(steps):
        supply, marginal = dict.fromkeys(members, 0), {name: [] for name in members}
        for name, unit in units:
            power = model.addVar(ub=unit["max_kw"])
            supply[name] += power
            marginal[name].append((unit["cost_per_kwh"] + 2 * unit["quadratic_cost_per_kw2h"] * power, 1, 1))
            profits[name] -= (unit["cost_per_kwh"] + unit["quadratic_cost_per_kw2h"] * power) * power
        for number, (name, asset) in enumerate(assets):
            if asset["type"] == "renewable":
                supply[name] += model.addVar(ub=np.broadcast_to(asset["available_kw"], steps)[t])
            elif asset["type"] == "battery":
                charge, discharge, charging = model.addVar(), model.addVar(), model.addVar(vtype="B")
                model.addCons(charge <= asset["charge_kw"] * charging)
                model.addCons(discharge <= asset["discharge_kw"] * (1 - charging))
                energy = energies.get(number, asset["initial_kwh"])
                energy = energy + asset["charge_efficiency"] * charge - discharge / asset["discharge_efficiency"]
                model.addCons(energy >= (asset["initial_kwh"] if t == steps - 1 else 0))
                model.addCons(energy <= asset["initial_kwh" if t == steps - 1 else "capacity_kwh"])
                energies[number], supply[name] = energy, supply[name] + discharge - charge

        own = {name: _highest(model, marginal[name], top) for name in members}
        price = {name: model.addVar(ub=top) for name in members}
        rank = {name: model.addVar(vtype="I", ub=1 if rule == "broker" else len(members) - 1) for name in members}
        offers = {name: [(own[name], 1, 1)] for name in members}
        for link in links:
            for seller, buyer in (link["between"], link["between"][::-1]):
                sold, sells, is_large = (
                    model.addVar(ub=link["limit_kw"]),
                    model.addVar(vtype="B"),
                    model.addVar(vtype="B"),
                )
                model.addCons(sold <= link["limit_kw"] * sells)
                model.addCons(sold >= case["market"]["least_trade_kw"] * is_large)
                model.addCons(rank[buyer] >= rank[seller] + 1 - len(members) * (1 - sells))
                paid = (own[seller] + own[buyer]) / 2 if rule == "broker" else price[seller]
                offers[buyer].append((paid, sells, is_large))
                for name, sign in ((seller, 1), (buyer, -1)):
                    supply[name] -= sign * sold
                    profits[name] += sign * paid * sold
        for name, member in members.items():
            load = float(np.broadcast_to(member["load_kw"], steps)[t])
            shed = model.addVar(ub=load)
            model.addCons(supply[name] + shed == load)
            model.addCons(price[name] == _highest(model, offers[name], top))
            profits[name] += price[name] * (load - shed) - 10 * price[name] * shed
    return profits
