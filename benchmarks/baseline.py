"""What a Pyomo user writes first: a fresh model per coalition, and a binary per battery and step.

It shares no equation with `objectives`, so the tests also use it as a second opinion on costs.
"""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

import gridpact as gp


def least_cost(case: gp.Case, members: list[str], gap: float = 1e-4, threads: int | None = None) -> float:
    """A coalition's least cost by HiGHS with default options; infinite if it has no schedule."""
    result = Highs().solve(
        build(case.only(members)),
        rel_gap=gap,
        threads=threads,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    return math.inf if result.incumbent_objective is None else result.incumbent_objective


def build(case: gp.Case) -> pyo.ConcreteModel:
    """The least-cost model of a case in the core format."""
    m = pyo.ConcreteModel()
    m.rules = pyo.ConstraintList()
    m.parts = pyo.Block(pyo.Any)
    steps = range(case.time.count)
    net = {bus: [0 for _ in steps] for bus in case.buses}
    costs = []
    for bus, members in case.buses.items():
        parts = [_connections(m, case, members)] + [_load(m, case, case.microgrids[member]) for member in members]
        for member in members:
            parts += [_ASSETS[asset.type](m, case, asset) for asset in case.microgrids[member].assets.values()]
        for power, cost in parts:
            net[bus] = [net[bus][t] + power[t] for t in steps]
            costs.append(cost)
    for link in case.links or ():
        flow = _variable(m, steps, bounds=(-link.limit_kw, link.limit_kw))
        for end, sign in zip(link.between, (-1, 1), strict=True):
            net[end] = [net[end][t] + sign * flow[t] for t in steps]
    for bus in net:
        for t in steps:
            m.rules.add(net[bus][t] == 0)
    m.cost = pyo.Objective(expr=sum(costs))
    return m


def _variable(m: pyo.ConcreteModel, steps: range, **keys: object) -> pyo.Var:
    block = m.parts[len(m.parts)]
    block.x = pyo.Var(steps, **keys)
    return block.x


def _load(m: pyo.ConcreteModel, case: gp.Case, microgrid: Any) -> tuple[list, object]:
    steps, load, share = range(case.time.count), microgrid.load_kw.tolist(), microgrid.shiftable_share
    shift = _variable(m, steps, bounds=lambda _, t: (-share * load[t], share * load[t]))
    shed = _variable(m, steps, bounds=(0, 0 if case.shed_cost_per_kwh is None else None))
    for day in case.time.days:
        m.rules.add(sum(shift[t] for t in day) == 0)
    for t in steps:
        m.rules.add(shed[t] <= load[t] + shift[t])
    cost = case.time.step_h * (case.shed_cost_per_kwh or 0) * sum(shed.values())
    return [shed[t] - load[t] - shift[t] for t in steps], cost


def _connections(m: pyo.ConcreteModel, case: gp.Case, members: list[str]) -> tuple[list, object]:
    """The direction binary is added only in steps where selling pays more than buying costs."""
    steps = range(case.time.count)
    grids = [grid for member in members if (grid := case.microgrids[member].grid)]
    bought = [_variable(m, steps, bounds=(0, grid.import_kw)) for grid in grids]
    sold = [_variable(m, steps, bounds=(0, grid.export_kw)) for grid in grids]
    prices = [case.prices(grid) for grid in grids]
    importing = _variable(m, steps, domain=pyo.Binary)
    for t in steps:
        if any(sell[t] > buy[t] for buy, _ in prices for _, sell in prices):
            for grid, imports, exports in zip(grids, bought, sold, strict=True):
                m.rules.add(imports[t] <= grid.import_kw * importing[t])
                m.rules.add(exports[t] <= grid.export_kw * (1 - importing[t]))
    trades = list(zip(prices, bought, sold, strict=True))
    cost = sum(float(buy[t]) * i[t] - float(sell[t]) * e[t] for (buy, sell), i, e in trades for t in steps)
    return [sum(i[t] - e[t] for _, i, e in trades) for t in steps], case.time.step_h * cost


def _renewable(m: pyo.ConcreteModel, case: gp.Case, plant: Any) -> tuple[list, object]:
    output = _variable(m, range(case.time.count), bounds=lambda _, t: (0, float(plant.available_kw[t])))
    return list(output.values()), case.time.step_h * plant.cost_per_kwh * sum(output.values())


def _battery(m: pyo.ConcreteModel, case: gp.Case, battery: Any) -> tuple[list, object]:
    steps = range(case.time.count)
    charge, discharge = (_variable(m, steps, domain=pyo.NonNegativeReals) for _ in range(2))
    energy = _variable(m, steps, bounds=(battery.min_kwh, battery.top_kwh))
    charging = _variable(m, steps, domain=pyo.Binary)
    for t in steps:
        gain = battery.charge_efficiency * charge[t] - discharge[t] / battery.discharge_efficiency
        m.rules.add(energy[t] == (energy[t - 1] if t else battery.initial_kwh) + case.time.step_h * gain)
        m.rules.add(charge[t] <= battery.charge_kw * charging[t])
        m.rules.add(discharge[t] <= battery.discharge_kw * (1 - charging[t]))
    m.rules.add(energy[steps[-1]] == battery.end_kwh)
    return [discharge[t] - charge[t] for t in steps], 0


def _generator(m: pyo.ConcreteModel, case: gp.Case, unit: Any) -> tuple[list, object]:
    steps, step_h = range(case.time.count), case.time.step_h
    output = _variable(m, steps, bounds=(0, unit.max_kw))
    cost = step_h * unit.cost_per_kwh * sum(output.values())
    ramp = min(unit.ramp_kw_per_h * step_h, unit.max_kw)
    if not unit.committed:
        for t in steps[1:]:
            m.rules.add((-ramp, output[t] - output[t - 1], ramp))
        return list(output.values()), cost
    on, start, stop = (_variable(m, steps, domain=pyo.Binary) for _ in range(3))
    up, down, leap = case.time.steps_in(unit.min_up_h), case.time.steps_in(unit.min_down_h), max(unit.min_kw, ramp)
    for t in steps:
        m.rules.add(output[t] >= unit.min_kw * on[t])
        m.rules.add(output[t] <= unit.max_kw * on[t])
        m.rules.add(start[t] - stop[t] == on[t] - (on[t - 1] if t else 0))
        m.rules.add(start[t] + stop[t] <= 1)
        if up > 1:
            m.rules.add(sum(start[s] for s in steps[max(0, t - up + 1) : t + 1]) <= on[t])
        if down > 1:
            m.rules.add(sum(stop[s] for s in steps[max(0, t - down + 1) : t + 1]) <= 1 - on[t])
        if t and ramp < unit.max_kw:
            m.rules.add(output[t] - output[t - 1] <= ramp * on[t - 1] + leap * start[t])
            m.rules.add(output[t - 1] - output[t] <= ramp * on[t] + leap * stop[t])
    fixed = step_h * unit.no_load_cost_per_h * sum(on.values()) + unit.start_cost * sum(start.values())
    return list(output.values()), cost + fixed


_ASSETS = {"renewable": _renewable, "battery": _battery, "generator": _generator}
