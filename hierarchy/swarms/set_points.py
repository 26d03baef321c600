"""Least-cost scheduling as a pymoo problem over raw set-points, evaluated for a whole population at once.

It exists to compare swarm methods with the MILP, as Qu et al. (2021) compare them with each other.
"""

from collections import defaultdict
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from cases.errors import InputError
from cases.parts.battery import Battery
from cases.parts.generator import Generator
from cases.parts.grid import Grid
from cases.parts.link import Link
from cases.parts.microgrid import Microgrid
from cases.parts.source import Source
from cases.parts.truck import Truck
from cases.schema.case import Case
from hierarchy.solving.errors import SolverError
from objectives.audit import audit
from objectives.inventory import Dock, Part, parts_of
from objectives.reach import battery_limits_kw
from objectives.risk import RiskCost
from objectives.schedule import Key, Schedule


def _is_supported(part: Part) -> bool:
    spec = part.spec
    if isinstance(spec, Generator):
        return (spec.must_run or not spec.committed) and np.isfinite(spec.max_kw) and spec.initial is None
    if isinstance(spec, Microgrid):
        return not spec.shiftable_share and spec.reserve_kw is None
    if isinstance(spec, Grid):
        return not spec.change_cost_per_kw2
    return np.isfinite(spec.limit_kw) if isinstance(spec, Link) else isinstance(spec, Source | Battery | Dock)


class SetPointProblem(Problem):
    """A gene in [0, 1] per step for each source, link, generator and store, and for each truck's next station.

    Ramps, energy bands and travel times are kept by construction. The grid takes the rest, then any
    shedding; what is still left is the one constraint.
    """

    def __init__(self, case: Case) -> None:
        self.case, parts = case, parts_of(case)
        strangers = [str(part) for part in parts if not _is_supported(part)]
        if strangers or case.is_two_stage or max(map(len, case.buses.values())) > 1:
            raise InputError(
                "Set-point search needs members on buses of their own, "
                "with fixed loads and units that are always on. "
                f"Use decide for {case.name}{': ' + ', '.join(strangers) if strangers else ''}."
            )
        order = (Source, Link, Battery, Generator)
        self._parts = [part for kind in order for part in parts if isinstance(part.spec, kind)]
        tracks = len(self._parts) + len(case.trucks)
        super().__init__(n_var=tracks * case.time.count, n_obj=1, n_ieq_constr=1, xl=0.0, xu=1.0)

    def schedule(self, genes: np.ndarray) -> Schedule:
        """The audited schedule of one genome."""
        columns, cost, violation = self._decode(np.atleast_2d(genes))
        if violation[0] > 0:
            raise SolverError(f"This genome passes the grid's limits by {violation[0]:.3g} kW. Search for longer.")
        schedule = Schedule(
            self.case.time.times, {key: np.array(values[0], dtype=float) for key, values in columns.items()}
        )
        return audit(self.case, schedule, float(cost[0]))

    def _evaluate(self, genomes: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        _columns, out["F"], out["G"] = self._decode(genomes)

    def _decode(self, genomes: np.ndarray) -> tuple[dict[Key, np.ndarray], np.ndarray, np.ndarray]:
        case, shape = self.case, (len(genomes), self.case.time.count)
        tracks = iter(np.moveaxis(genomes.reshape(shape[0], -1, shape[1]), 1, 0))
        need = defaultdict(
            lambda: np.zeros(shape), {m: np.zeros(shape) + g.load_kw for m, g in case.microgrids.items()}
        )
        columns = {
            (m, "load", name): share * need[m]
            for m in case.members
            for name, share in (("demand_kw", 1), ("shed_kw", 0))
        }
        rate, violation = np.zeros(shape), np.zeros(shape[0])
        for part in self._parts:
            spec, genes, key = part.spec, next(tracks), (part.member, part.name)
            if isinstance(spec, Source):
                risk = RiskCost.of(spec) if spec.risk else None
                output = risk.least_kw + genes * (risk.most_kw - risk.least_kw) if risk else genes * spec.power_kw
                rate += spec.cost_per_kwh * output + spec.wear_cost_per_h + (risk(output) if risk else 0)
            elif isinstance(spec, Generator):
                output = self._ramped(spec, genes, need[part.member], case.microgrids[part.member].grid)
                rate += spec.running_cost(output) + spec.heat_cost(output) + spec.idle_cost_per_h
                columns |= {(*key, "on"): np.ones(shape)} if spec.committed else {}
            elif isinstance(spec, Link):
                columns[*key, "flow_kw"] = flow = (2 * genes - 1) ** 3 * spec.limit_kw
                need[spec.between[0]] += flow
                need[spec.between[1]] -= flow
                continue
            else:
                rate += self._store(part, genes, next(tracks) if isinstance(spec, Truck) else None, columns, need)
                violation += np.abs(columns[*key, "energy_kwh"][:, -1] - spec.end_kwh).round(7)
                continue
            columns[*key, "output_kw"] = output
            need[part.member] -= output
        for member, microgrid in case.microgrids.items():
            grid = microgrid.grid
            if case.shed_cost_per_kwh is not None:
                shed = np.clip(need[member] - (grid.import_kw if grid else 0), 0, microgrid.load_kw)
                columns[member, "load", "shed_kw"] = shed
                need[member] -= shed
                rate += case.shed_cost_per_kwh * shed
            bought, sold = np.maximum(need[member], 0), np.maximum(-need[member], 0)
            excess = np.maximum(bought - (grid.import_kw if grid else 0), sold - (grid.export_kw if grid else 0))
            violation += np.maximum(excess, 0).round(7).sum(axis=1)
            if grid:
                columns |= {(member, "grid", "import_kw"): bought, (member, "grid", "export_kw"): sold}
                rate += np.multiply(case.prices(grid)[0], bought) - np.multiply(case.prices(grid)[1], sold)
        labour = sum(truck.labour_cost for truck in case.trucks.values())
        return columns, case.time.step_h * rate.sum(axis=1) + labour, violation

    def _ramped(self, unit: Generator, genes: np.ndarray, need: np.ndarray, grid: Grid | None) -> np.ndarray:
        """The genes' output, moved first to what the grid can balance and then within the ramps."""
        output = unit.min_kw + genes * (unit.max_kw - unit.min_kw)
        output = np.clip(output, need - (grid.import_kw if grid else 0), need + (grid.export_kw if grid else 0))
        output = np.clip(output, unit.min_kw, unit.max_kw)
        rise, fall = (rate * self.case.time.step_h for rate in unit.ramps_kw_per_h)
        for t in range(1, output.shape[1]):
            output[:, t] = np.clip(output[:, t], output[:, t - 1] - fall, output[:, t - 1] + rise)
        return output

    def _store(
        self, part: Part, genes: np.ndarray, route: np.ndarray | None, columns: dict, need: dict
    ) -> np.ndarray:
        """Charge as the genes wish, within what still lets the store end as it must. Gives the cost per hour."""
        store, step_h = part.spec, self.case.time.step_h
        station = np.ones(genes.shape) if route is None else self._route(store, route)
        most_in, most_out = battery_limits_kw(store, step_h)
        gain, loss = (
            step_h * kw * (station > 0)
            for kw in (most_in * store.charge_efficiency, most_out / store.discharge_efficiency)
        )
        gain_left, loss_left = (np.cumsum(side[:, ::-1], axis=1)[:, ::-1] - side for side in (gain, loss))
        wish = np.clip(3 * genes - 2, 0, 1) * gain - np.clip(1 - 3 * genes, 0, 1) * loss
        energy = np.full((len(genes), genes.shape[1] + 1), store.initial_kwh)
        for t in range(genes.shape[1]):
            aim = np.clip(
                energy[:, t] + wish[:, t], store.end_kwh - gain_left[:, t], store.end_kwh + loss_left[:, t]
            )
            energy[:, t + 1] = np.clip(
                np.clip(aim, store.min_kwh, store.top_kwh), energy[:, t] - loss[:, t], energy[:, t] + gain[:, t]
            )
        change = np.diff(energy) / step_h
        charge, discharge = (
            np.maximum(change, 0) / store.charge_efficiency,
            np.maximum(-change, 0) * store.discharge_efficiency,
        )
        columns[part.member, part.name, "energy_kwh"] = energy[:, 1:]
        columns |= {} if route is None else {(part.member, part.name, "station"): station}
        for number, member in enumerate([part.member] if route is None else store.stations, 1):
            for name, flow in (("charge_kw", charge), ("discharge_kw", discharge)):
                columns[member, part.name, name] = flow * (station == number)
            need[member] += (charge - discharge) * (station == number)
        return (store.wear_price(energy[:, 1:]) + getattr(store, "service_cost_per_kwh", 0)) * (charge + discharge)

    def _route(self, truck: Truck, genes: np.ndarray) -> np.ndarray:
        """Each gene names the next station. A move from which the last station is out of reach is replaced."""
        stations, step_h, count = truck.stations, self.case.time.step_h, genes.shape[1]
        possible, route = truck.can_finish(step_h), np.zeros(genes.shape)
        place, parked_in = np.zeros(len(genes), dtype=int), np.full(len(genes), -1)
        for t in range(-1, count - 1):
            arrival = np.array([[truck.arrival(a, b, t, step_h) for b in stations] for a in stations])
            allowed = np.array(
                [[b in possible.get(when, ()) for b, when in zip(stations, row, strict=True)] for row in arrival]
            )
            rows = np.flatnonzero(parked_in == t)
            wanted = np.minimum(genes[rows, t + 1] * len(stations), len(stations) - 1).astype(int)
            target = np.where(allowed[place[rows], wanted], wanted, allowed.argmax(axis=1)[place[rows]])
            parked_in[rows], place[rows] = arrival[place[rows], target], target
            rows = rows[parked_in[rows] < count]
            route[rows, parked_in[rows]] = place[rows] + 1
        return route
