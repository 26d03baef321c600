"""The rules of each kind of part, stated afresh on arrays."""

from collections.abc import Callable

import numpy as np

from cases.assets import Battery, Generator, Renewable
from cases.schema import Grid, Link, Microgrid
from objectives.audit.findings import Findings
from objectives.parts import Part


def _load(part: Part, found: Findings) -> None:
    load, share, shed_cost = part.spec.load_kw, part.spec.shiftable_share, found.case.shed_cost_per_kwh
    demand, shed = (found.schedule.of(part, name) for name in ("demand_kw", "shed_kw"))
    found.within(part, "the shiftable share", demand, (1 - share) * load, (1 + share) * load)
    moved, size = np.zeros((2, len(load)))
    for day in found.case.time.days:
        moved[day[-1]], size[day[-1]] = np.sum(demand[day] - load[day]), load[day].sum()
    found.within(part, "the day's sum of shifts", moved, 0, 0, size)
    found.within(part, "the limit on shedding", shed, 0, 0 if shed_cost is None else demand)
    found.injections_kw[part.bus] += [shed, -demand]
    found.pay(part, shed_cost or 0, shed)


def _grid(part: Part, found: Findings) -> None:
    bought, sold = (found.schedule.of(part, name) for name in ("import_kw", "export_kw"))
    found.within(part, "the import limit", bought, 0, part.spec.import_kw)
    found.within(part, "the export limit", sold, 0, part.spec.export_kw)
    found.injections_kw[part.bus] += [bought, -sold]
    found.imports_kw[part.bus] += bought
    found.exports_kw[part.bus] += sold
    buy, sell = found.case.prices(part.spec)
    found.pay(part, buy, bought)
    found.pay(part, sell, -sold)


def _renewable(part: Part, found: Findings) -> None:
    output = found.schedule.of(part, "output_kw")
    found.within(part, "the available power", output, 0, part.spec.available_kw)
    found.injections_kw[part.bus].append(output)
    found.pay(part, part.spec.cost_per_kwh, output)


def _battery(part: Part, found: Findings) -> None:
    battery: Battery = part.spec
    charge, discharge, energy = (
        found.schedule.of(part, name) for name in ("charge_kw", "discharge_kw", "energy_kwh")
    )
    found.within(part, "the charging limit", charge, 0, battery.charge_kw)
    found.within(part, "the discharging limit", discharge, 0, battery.discharge_kw)
    found.equal(part, "charging or discharging, not both,", np.minimum(charge, discharge), 0)
    found.within(part, "the energy band", energy, battery.min_kwh, battery.top_kwh)
    stored = found.step_h * (battery.charge_efficiency * charge - discharge / battery.discharge_efficiency)
    found.equal(part, "the energy balance", energy, np.append(battery.initial_kwh, energy[:-1]) + stored)
    found.equal(part, "the final energy", energy, np.append(energy[:-1], battery.end_kwh))
    found.injections_kw[part.bus] += [discharge, -charge]


def _generator(part: Part, found: Findings) -> None:
    unit: Generator = part.spec
    output = found.schedule.of(part, "output_kw")
    state = found.schedule.of(part, "on") if unit.committed else np.ones(len(output))
    on = state > 0.5
    found.equal(part, "being on or off", state, on)
    found.within(part, "the output range", output, unit.min_kw * on, np.where(on, unit.max_kw, 0))

    switched = np.diff(on, prepend=False)
    ramp_kw = unit.ramp_kw_per_h * found.step_h
    allowed = np.where(switched, max(unit.min_kw, ramp_kw), ramp_kw)
    found.within(part, "the ramp limit", np.diff(output, prepend=output[0]), -allowed, allowed, output)

    edges = np.flatnonzero(switched)
    early_h = np.zeros(len(on))
    early_h[edges[1:]] = np.where(on[edges[:-1]], unit.min_up_h, unit.min_down_h) - found.step_h * np.diff(edges)
    found.within(part, "the minimum up or down time", early_h, -np.inf, 0)

    found.injections_kw[part.bus].append(output)
    found.pay(part, unit.cost_per_kwh, output)
    found.pay(part, unit.no_load_cost_per_h, on)
    found.costs[part.member, part.name] += unit.start_cost * int(np.sum(switched & on))


def _link(part: Part, found: Findings) -> None:
    flow = found.schedule.of(part, "flow_kw")
    found.within(part, "the flow limit", flow, -part.spec.limit_kw, part.spec.limit_kw)
    found.injections_kw[part.buses[0]].append(-flow)
    found.injections_kw[part.buses[1]].append(flow)


RULES: dict[type, Callable[[Part, Findings], None]] = {
    Microgrid: _load,
    Grid: _grid,
    Renewable: _renewable,
    Generator: _generator,
    Battery: _battery,
    Link: _link,
}
