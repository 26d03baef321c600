"""The rules of each kind of part, stated afresh on arrays."""

from collections.abc import Callable

import numpy as np

from cases.parts.battery import Battery, RunningBattery
from cases.parts.charger import Charger
from cases.parts.generator import Chp, Generator
from cases.parts.grid import Grid, MeteredGrid
from cases.parts.link import Link
from cases.parts.microgrid import Microgrid, RunningMicrogrid
from cases.parts.network import Network
from cases.parts.source import Pv, Renewable, Source, Wind
from cases.parts.supercapacitor import Supercapacitor
from cases.parts.thermal import Thermal
from cases.parts.truck import Truck
from objectives.audit.chargers import check_charger
from objectives.audit.findings import Findings
from objectives.audit.generators import check_generator
from objectives.audit.joint_limits import check_joint_limits
from objectives.audit.meters import check_grid, check_metered
from objectives.audit.storage import check_battery, check_dock, check_thermal, check_truck
from objectives.inventory import Dock, PartEntry, load_weights
from objectives.risk import RiskCost


def _load(part: PartEntry[Microgrid], found: Findings) -> None:
    load, share, shed_cost = part.spec.load_kw, part.spec.shiftable_share, found.case.shed_cost_per_kwh
    demand, shed = (found.schedule.of(part, name) for name in ("demand_kw", "shed_kw"))
    found.within(part, "the shiftable share", demand, (1 - share) * load, (1 + share) * load)
    moved, size = np.zeros((2, len(load)))
    for day in found.case.time.days:
        moved[day[-1]], size[day[-1]] = np.sum(demand[day] - load[day]), load[day].sum()
    earlier = np.zeros(len(load))
    earlier[found.case.time.days[0][-1]] = part.spec.moved_kwh / found.step_h
    left = earlier * found.case.is_rolling  # A rolling plan may fail to make up earlier shifts, but adds none.
    found.within(part, "the day's sum of shifts", moved + earlier, np.minimum(left, 0), np.maximum(left, 0), size)
    found.within(part, "the limit on shedding", shed, 0, 0 if shed_cost is None else demand)
    for bus, weight in load_weights(part).items():
        found.injections_kw[bus] += [weight * shed, -weight * demand]
    found.pay(part.member, "shedding", shed_cost or 0, shed)
    check_joint_limits(part, found)
    if part.spec.reserve_kw is not None:
        found.reserves_kw[found.case.reserve_area(part.bus)] -= part.spec.reserve_kw


def _renewable(part: PartEntry[Source], found: Findings) -> None:
    source, output = part.spec, found.schedule.of(part, "output_kw")
    if source.risk:
        risk = RiskCost.of(source)
        found.within(part, "the confidence interval", output, risk.least_kw, risk.most_kw)
        found.pay(part.member, "risk", 1, risk(output))
        found.allow(found.step_h * float(risk.error_per_h().sum()))
    else:
        found.within(part, "the available power", output, 0, source.power_kw)
    found.injections_kw[part.bus].append(output)
    found.pay(part.member, "generation", source.cost_per_kwh, output)
    found.pay(part.member, "fixed", source.wear_cost_per_h, len(output))


def _network(part: PartEntry[Network], found: Findings) -> None:
    network = part.spec
    branches, index = network.branches, {bus: number for number, bus in enumerate(part.buses)}
    flows = np.array([found.schedule.columns[part.member, name, "flow_kw"] for name in branches])
    by_angle, limits_kw = np.zeros((len(branches), len(index))), network.limits_kw()
    for row, (name, branch) in enumerate(branches.items()):
        found.within(name, "the flow limit", flows[row], -limits_kw[name], limits_kw[name])
        for bus, sign in zip(branch.between, (1, -1), strict=True):
            found.injections_kw[bus].append(-sign * flows[row])
            by_angle[row, index[bus]] = sign * network.susceptance(branch)
    if len(branches) > len(index) - len(network.islands()):  # In a tree, any flows have angles.
        implied = by_angle @ np.linalg.lstsq(by_angle, flows)[0]
        for row, name in enumerate(branches):
            found.within(name, "the voltage law", flows[row] - implied[row], 0, 0, np.abs(flows).sum(axis=0))
    for (member, bus, quantity), values in found.schedule.columns.items():
        if (member, quantity) == (part.member, "loss_kw"):
            found.within(bus, "the loss", values, 0, np.inf)
            found.injections_kw[bus].append(-values)


def _link(part: PartEntry[Link], found: Findings) -> None:
    flow = found.schedule.of(part, "flow_kw")
    found.within(part, "the flow limit", flow, -part.spec.limit_kw, part.spec.limit_kw)
    found.injections_kw[part.buses[0]].append(-flow)
    found.injections_kw[part.buses[1]].append(flow)
    if part.spec.price is not None:
        for member, sold in zip(part.owners, (flow, -flow), strict=True):
            found.pay(member, "trade", part.spec.price, -sold)


RULES: dict[type, Callable[[PartEntry, Findings], None]] = {
    **dict.fromkeys((Microgrid, RunningMicrogrid), _load),
    Grid: check_grid,
    MeteredGrid: check_metered,
    **dict.fromkeys((Renewable, Pv, Wind), _renewable),
    **dict.fromkeys((Generator, Chp), check_generator),
    Network: _network,
    **dict.fromkeys((Battery, RunningBattery), check_battery),
    Thermal: check_thermal,
    Charger: check_charger,
    Supercapacitor: lambda *_: None,  # It rests in every plan.
    Dock: check_dock,
    Truck: check_truck,
    Link: _link,
}
