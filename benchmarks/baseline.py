"""What a Pyomo user writes first: a fresh model per coalition, and a binary per battery and step.

It shares no equation with `objectives`, and its only bounds are the case's own ratings. So the tests also use it
as a second opinion.
"""

import math
from collections import defaultdict
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

import gridpact as gp


def least_cost(case: gp.Case, members: list[str], gap: float = 1e-4, threads: int | None = None) -> float:
    """A coalition's least cost by HiGHS with default options; infinite if it has no schedule."""
    return PlainModel(case.only(members)).least_cost(rel_gap=gap, threads=threads)


class PlainModel:
    """The model of a case with loads, meters, assets but thermal loads, and links, DC lines or sharing.

    A connection's direction gets a binary only where selling pays more than buying costs, unless `every_binary`
    or the members share.
    """

    def __init__(self, case: gp.Case, *, every_binary: bool = False) -> None:
        self.case, self.steps, self.step_h = case, range(case.time.count), case.time.step_h
        self.model = pyo.ConcreteModel()
        self.model.rules, self.model.parts = pyo.ConstraintList(), pyo.Block(pyo.Any)
        self.add = self.model.rules.add
        self.net: dict[str, list[list[Any]]] = {bus: [[] for _ in self.steps] for bus in case.buses}
        self.costs: list[Any] = []
        self.loads: list[tuple[list[float], pyo.Var, pyo.Var]] = []
        self.cars: list[list[Any]] = []
        self.flows: dict[int, tuple[pyo.Var, pyo.Var]] = {}
        self.stored: list[pyo.Var] = []
        self.units: list[tuple[float, pyo.Var]] = []

        self.imports: dict[str, Any] = {}
        self.exports: dict[str, Any] = {}
        self.measured_kw = [0.0] * len(self.steps)

        home = {member: bus for bus, members in case.buses.items() for member in members}
        grids: dict[str, dict[str, Any]] = defaultdict(dict)
        for member, microgrid in case.microgrids.items():
            if microgrid.metered:
                self._metered(member, microgrid.metered)
                continue
            self._feed(home[member], load := self._load(microgrid))
            if microgrid.grid:
                grids[microgrid.grid.bus or home[member]][member] = microgrid.grid
            fed = {name: getattr(self, f"_{asset.type}")(asset) for name, asset in microgrid.assets.items()}
            for name, asset in microgrid.assets.items():
                self._feed(asset.bus or home[member], fed[name])
            self._joint_limits(microgrid, load, fed)
        for bus, connections in grids.items():
            self._feed(bus, self._connections(connections, every_binary or case.sharing is not None))
        for member in self.imports:
            self._supplier(member)
        if case.sharing and len(case.members) > 1:
            self._sharing(case.sharing)
        for link in case.links or ():
            self._line(*(home[end] for end in link.between), link.limit_kw)
        if case.network:
            self._network(case.network)
        for terms in (terms for by_step in self.net.values() for terms in by_step if terms):
            self.add(pyo.quicksum(terms) == 0)
        self.model.aim = pyo.Objective(expr=pyo.quicksum(self.costs))

    def least_cost(self, **options: Any) -> float:
        """Infinite if there is no schedule."""
        result = Highs().solve(
            self.model, load_solutions=False, raise_exception_on_nonoptimal_result=False, **options
        )
        return math.inf if result.incumbent_objective is None else result.incumbent_objective

    def layers(self, **options: Any) -> list[float]:
        """The optima of cost, EGFI and DSFI, each within the bounds of those before it, and the final cost."""
        settings, solver, steps, model = self.case.layers, Highs(), self.steps, self.model
        cost = pyo.quicksum(self.costs)
        unserved = pyo.quicksum(shed[t] for _, _, shed in self.loads for t in steps)
        headroom = pyo.quicksum(rating - output[t] for rating, output in self.units for t in steps)
        egfi = self.step_h * (pyo.quicksum(energy[t] for energy in self.stored for t in steps) + headroom)

        def least(expression: Any) -> float:
            model.aim.expr = expression
            return solver.solve(model, **options).incumbent_objective

        def hold(expression: Any, most: float) -> None:
            if not pyo.is_constant(expression):
                self.add(expression <= most + 1e-7)

        least_cost = least(cost)
        hold(cost, least_cost + (settings.epsilon - 1) * abs(least_cost))
        hold(unserved, settings.sigma * pyo.value(unserved))
        most_egfi = -least(-egfi)
        hold(-egfi, -settings.delta * most_egfi)
        model.peak, model.valley = pyo.Var(), pyo.Var()
        for t in steps:
            demand = self.measured_kw[t] + pyo.quicksum(load[t] + shift[t] for load, shift, _ in self.loads)
            demand += pyo.quicksum(car[t] for car in self.cars)
            self.add(demand <= model.peak)
            self.add(demand >= model.valley)
        least_dsfi = least(model.peak - model.valley)
        hold(model.peak - model.valley, least_dsfi)
        return [least_cost, most_egfi, least_dsfi, least(cost)]

    def _variable(self, **keys: object) -> pyo.Var:
        block = self.model.parts[len(self.model.parts)]
        block.x = pyo.Var(self.steps, **keys)
        return block.x

    def _feed(self, bus: str, power: Any) -> None:
        for t in self.steps:
            self.net[bus][t].append(power[t])

    def _line(self, first: str, second: str, limit_kw: float) -> pyo.Var:
        flow = self._variable(bounds=(-limit_kw, limit_kw))
        self._feed(first, [-flow[t] for t in self.steps])
        self._feed(second, flow)
        return flow

    def _network(self, network: Any) -> None:
        angle = {bus: self._variable() for bus in network.buses}
        for line in (line for line in network.lines.values() if line.in_service):
            first, second = line.between
            flow = self._line(first, second, line.limit_kw)
            for t in self.steps:
                self.add(line.x_ohm * flow[t] == angle[first][t] - angle[second][t])

    def _load(self, microgrid: Any) -> list[Any]:
        load, share, price = microgrid.load_kw.tolist(), microgrid.shiftable_share, self.case.shed_cost_per_kwh
        shift = self._variable(bounds=lambda _, t: (-share * load[t], share * load[t]))
        shed = self._variable(bounds=(0, 0 if price is None else None))
        for day in self.case.time.days:
            self.add(sum(shift[t] for t in day) == 0)
        for t in self.steps:
            self.add(shed[t] <= load[t] + shift[t])
        self.costs.append(self.step_h * (price or 0) * sum(shed.values()))
        self.loads.append((load, shift, shed))
        return [shed[t] - load[t] - shift[t] for t in self.steps]

    def _connections(self, grids: dict[str, Any], every_binary: bool) -> list[Any]:
        for member, grid in grids.items():
            self.imports[member] = self._variable(bounds=(0, grid.import_kw))
            self.exports[member] = self._variable(bounds=(0, grid.export_kw))
        prices = [self.case.prices(grid) for grid in grids.values()]
        importing = self._variable(domain=pyo.Binary)
        for t in self.steps:
            if every_binary or max(sell[t] for _, sell in prices) > min(buy[t] for buy, _ in prices):
                for member, grid in grids.items():
                    self.add(self.imports[member][t] <= grid.import_kw * importing[t])
                    self.add(self.exports[member][t] <= grid.export_kw * (1 - importing[t]))
        return [sum(self.imports[member][t] - self.exports[member][t] for member in grids) for t in self.steps]

    def _metered(self, member: str, metered: Any) -> None:
        for flows, values in zip((self.imports, self.exports), metered.flows_kw, strict=True):
            flows[member] = self._variable(bounds=lambda _, t, values=values: (float(values[t]),) * 2)
        self.measured_kw = (self.measured_kw + metered.flows_kw[0]).tolist()

    def _supplier(self, member: str) -> None:
        grid, times = self.case.microgrids[member].grid, self.case.time.times
        (buy, sell), imports, exports = self.case.prices(grid), self.imports[member], self.exports[member]
        paid = sum(float(buy[t]) * imports[t] - float(sell[t]) * exports[t] for t in self.steps)
        self.costs.append(self.step_h * paid)
        for charge in grid.demand_charges:
            for month in set(times.month):
                so_far_kw = charge.so_far_kw if month == times[0].month else 0
                peak = self._variable(bounds=(so_far_kw, None))[0]
                for t in (t for t in self.steps if times[t].month == month and charge.covers(times)[t]):
                    self.add(peak >= imports[t])
                self.costs.append(charge.per_kw * (peak - so_far_kw))

    def _sharing(self, sharing: Any) -> None:
        times, unmatched = self.case.time.times, defaultdict(list)
        for member in self.imports:
            received, given = (self._variable(domain=pyo.NonNegativeReals) for _ in range(2))
            buy, sell = self.case.prices(self.case.microgrids[member].grid)
            for t in self.steps:
                self.add(received[t] <= self.imports[member][t])
                self.add(given[t] <= self.exports[member][t])
                unmatched[times[t].floor(sharing.period) if sharing.period else t].append(received[t] - given[t])
                if sharing.reward_per_kwh is not None:
                    self.costs.append(-self.step_h * float(sharing.reward_per_kwh[t]) * received[t])
                else:
                    fee = 0.0 if sharing.fee_per_kwh is None else sharing.fee_per_kwh[t]
                    self.costs.append(self.step_h * (float(fee - buy[t]) * received[t] + float(sell[t]) * given[t]))
        for terms in unmatched.values():
            self.add(pyo.quicksum(terms) == 0)

    def _renewable(self, plant: Any) -> pyo.Var:
        output = self._variable(bounds=lambda _, t: (0, float(plant.available_kw[t])))
        self.costs.append(self.step_h * plant.cost_per_kwh * sum(output.values()))
        return output

    def _battery(self, battery: Any) -> list[Any]:
        charge, discharge = (self._variable(domain=pyo.NonNegativeReals) for _ in range(2))
        energy = self._variable(bounds=(battery.min_kwh, battery.top_kwh))
        charging = self._variable(domain=pyo.Binary)
        kept = (1 - battery.self_discharge_per_day) ** (self.step_h / 24)
        self.flows[id(battery)] = charge, discharge
        for t in self.steps:
            gain = battery.charge_efficiency * charge[t] - discharge[t] / battery.discharge_efficiency
            self.add(energy[t] == kept * (energy[t - 1] if t else battery.initial_kwh) + self.step_h * gain)
            self.add(charge[t] <= battery.charge_kw * charging[t])
            self.add(discharge[t] <= battery.discharge_kw * (1 - charging[t]))
        self.add(energy[self.steps[-1]] == battery.end_kwh)
        self.stored.append(energy)
        return [discharge[t] - charge[t] for t in self.steps]

    def _charger(self, charger: Any) -> list[Any]:
        start_s, step_s, cars = self.case.time.first.timestamp(), 3600 * self.step_h, []
        for arrives, leaves, needs_kwh, _ in charger.visits.listed:
            there_s = [
                max(0, min(leaves, start_s + (t + 1) * step_s) - max(arrives, start_s + t * step_s))
                for t in self.steps
            ]
            cars.append(
                self._variable(bounds=lambda _, t, there_s=there_s: (0, charger.max_kw * there_s[t] / step_s))
            )
            mean_kw = min(charger.max_kw, 3600 * needs_kwh / (leaves - arrives))
            self.add(step_s * sum(cars[-1].values()) == mean_kw * sum(there_s))
        self.cars.append([sum(car[t] for car in cars) for t in self.steps])
        return [-power for power in self.cars[-1]]

    def _joint_limits(self, microgrid: Any, load: list[Any], fed: dict[str, Any]) -> None:
        def of_type(name: str) -> list[Any]:
            return [fed[key] for key, asset in microgrid.assets.items() if asset.type == name]

        batteries = [asset for asset in microgrid.assets.values() if asset.type == "battery"]
        charges = [self.flows[id(battery)][0] for battery in batteries if battery.charges_from == "own"]
        discharges = [self.flows[id(battery)][1] for battery in batteries if battery.discharges_to == "own"]
        for t in self.steps:
            if charges:
                self.add(sum(kw[t] for kw in charges) <= sum(kw[t] for kw in of_type("renewable")))
            if discharges:
                self.add(sum(kw[t] for kw in [*discharges, load, *of_type("charger")]) <= 0)
            for inverter in microgrid.inverters:
                self.add((-inverter.limit_kw, sum(fed[name][t] for name in inverter.assets), inverter.limit_kw))

    def _generator(self, unit: Any) -> pyo.Var:
        output = self._variable(bounds=(0, unit.max_kw))
        self.costs.append(self.step_h * unit.cost_per_kwh * sum(output.values()))
        self.units.append((unit.max_kw, output))
        ramp = min(unit.ramp_kw_per_h * self.step_h, unit.max_kw)
        if unit.committed:
            self._commit(unit, output, ramp)
        else:
            for t in self.steps[1:]:
                self.add((-ramp, output[t] - output[t - 1], ramp))
        return output

    def _commit(self, unit: Any, output: pyo.Var, ramp: float) -> None:
        steps, time = self.steps, self.case.time
        on, start, stop = (self._variable(domain=pyo.Binary) for _ in range(3))
        up, down, leap = time.steps_in(unit.min_up_h), time.steps_in(unit.min_down_h), max(unit.min_kw, ramp)
        for t in steps:
            self.add(output[t] >= unit.min_kw * on[t])
            self.add(output[t] <= unit.max_kw * on[t])
            self.add(start[t] - stop[t] == on[t] - (on[t - 1] if t else 0))
            self.add(start[t] + stop[t] <= 1)
            if up > 1:
                self.add(sum(start[s] for s in steps[max(0, t - up + 1) : t + 1]) <= on[t])
            if down > 1:
                self.add(sum(stop[s] for s in steps[max(0, t - down + 1) : t + 1]) <= 1 - on[t])
            if t and ramp < unit.max_kw:
                self.add(output[t] - output[t - 1] <= ramp * on[t - 1] + leap * start[t])
                self.add(output[t - 1] - output[t] <= ramp * on[t] + leap * stop[t])
        self.costs.append(
            self.step_h * unit.no_load_cost_per_h * sum(on.values()) + unit.start_cost * sum(start.values())
        )
