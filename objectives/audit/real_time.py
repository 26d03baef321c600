"""Re-checks every real-time step, and adds up its cost. Li et al. (2022), eq. 27–32, 44, 45."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cases.parts.battery import Battery
from cases.parts.charger import Charger
from cases.parts.generator import Chp, Generator
from cases.parts.grid import Grid, MeteredGrid
from cases.parts.link import Link
from cases.parts.microgrid import Microgrid
from cases.parts.source import Pv, Renewable, Source, Wind
from cases.parts.supercapacitor import Supercapacitor
from cases.parts.thermal import Thermal
from cases.schema.case import Case
from objectives.audit import AuditError
from objectives.audit.chargers import serve_evs
from objectives.audit.findings import TOLERANCE, Findings
from objectives.audit.generators import check_generator
from objectives.audit.joint_limits import check_joint_limits
from objectives.audit.meters import check_matching, demand_charges, grid_changes_kw2
from objectives.inventory import PartEntry, parts_of, parts_of_kind
from objectives.schedule import Schedule

COSTS = ("pv", "wind", "battery", "supercapacitor", "diesel", "grid", "fluctuation", "renewable", "shedding")
_AT_REST_KW = 1e-9


class Operated(Findings):
    """The findings at the real-time step, with what only operation adds up."""

    def __init__(self, planned: Case, real: Case, done: Schedule) -> None:
        super().__init__(real, done)
        self.stride = real.time.count // planned.time.count
        at_plan_steps = {key: values[:: self.stride] for key, values in done.columns.items()}
        self.coarse = Findings(planned, Schedule(planned.time.times, at_plan_steps))
        """The findings at the step of the plans, for parts that hold their set-point."""
        self.spent = defaultdict(float, dict.fromkeys(COSTS, 0.0))
        """By kind. `sharing` and `demand_charges` are there only if the case has them."""
        self.changes_kw2 = 0.0
        self.renewable_kw: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(real.time.count))


def audit_operation(
    case: Case, real: Case, done: Schedule, available_kw: dict[str, np.ndarray]
) -> tuple[dict[str, float], float]:
    """The costs by kind and the average power fluctuation. `real` has the actual loads, at the real step."""
    found = Operated(case, real, done)
    for part in parts_of(real):
        REAL_TIME_RULES[type(part.spec)](part, found)
    for member, output in found.renewable_kw.items():
        found.within(member, "the available power", output, 0, available_kw[member])
    for bus, flows in found.injections_kw.items():
        found.within(f"bus {bus}", "the power balance", np.sum(flows, axis=0), 0, 0, np.abs(flows).sum(axis=0))
    if real.sharing:
        check_matching(found)
        _check_least_cost_matching(found)
    if broken := found.broken + found.coarse.broken:
        raise AuditError("\n".join(["The operation failed its audit:", *broken[:10]]))
    found.spent["shedding"] += (real.shed_cost_per_kwh or 0) * never_made_up_kwh(real, done)
    costs = {kind: float(cost) for kind, cost in (found.spent | {"diesel": found.coarse.cost}).items()}
    return costs, float(np.sqrt(found.changes_kw2 / real.time.count))


def _load(part: PartEntry[Microgrid], found: Operated) -> None:
    demand, shed, spilled = (found.schedule.of(part, name) for name in ("demand_kw", "shed_kw", "spilled_kw"))
    forecast_kw = found.coarse.case.microgrids[part.member].load_kw
    shiftable = part.spec.shiftable_share * np.repeat(forecast_kw, found.stride)
    found.within(part, "the shiftable share", demand - part.spec.load_kw, -shiftable, shiftable)
    found.within(part, "the limit on shedding", shed, 0, demand)
    check_joint_limits(part, found)
    found.injections_kw[part.bus] += [shed, -demand, -spilled]
    found.spent["shedding"] += found.step_h * (found.case.shed_cost_per_kwh or 0) * shed.sum()


def never_made_up_kwh(real: Case, done: Schedule) -> float:
    """Load that was put off, and not served by the end of its day."""
    put_off_kw = [part.spec.load_kw - done.of(part, "demand_kw") for part in parts_of_kind(real, Microgrid)]
    by_day_kwh = [real.time.step_h * float(kw[day].sum()) for kw in put_off_kw for day in real.time.days]
    return sum(kwh for kwh in by_day_kwh if kwh > TOLERANCE)


def _source(part: PartEntry[Source], found: Operated) -> None:
    source, output = part.spec, found.schedule.of(part, "output_kw")
    found.renewable_kw[part.member] += output
    found.injections_kw[part.bus].append(output)
    label = f"{found.coarse.case.forecast.microgrids[part.member].assets[part.name].type} {part.name.lower()}"
    kind = next((word for word in ("pv", "wind") if word in label), "renewable")
    found.spent[kind] += found.step_h * (source.wear_cost_per_h * len(output) + source.cost_per_kwh * output.sum())


def _generator(part: PartEntry[Generator], found: Operated) -> None:
    planned: Any = found.coarse.case.microgrids[part.member].assets[part.name]
    check_generator(replace(part, spec=planned), found.coarse)
    output, held = found.schedule.of(part, "output_kw"), found.coarse.schedule.of(part, "output_kw")
    found.equal(part, "holding its set-point", output, np.repeat(held, found.stride))
    found.injections_kw[part.bus].append(output)


def _battery(part: PartEntry[Battery], found: Operated) -> None:
    battery = part.spec
    band, rates = (battery.min_kwh, battery.top_kwh), (battery.charge_kw, battery.discharge_kw)
    efficiencies = battery.charge_efficiency, battery.discharge_efficiency
    kept = (1 - battery.self_discharge_per_day) ** (found.step_h / 24)
    flow = _store(part, found, battery.initial_kwh, band, rates, efficiencies, kept)
    found.spent["battery"] += found.step_h * np.sum(
        battery.wear_price(found.schedule.of(part, "energy_kwh")) * flow
    )


def _supercapacitor(part: PartEntry[Supercapacitor], found: Operated) -> None:
    store = part.spec
    start, low, high = (
        store.capacity_kwh * share for share in (store.best_share, store.min_share, store.max_share)
    )
    flow = _store(part, found, start, (low, high), (store.power_kw,) * 2, (store.efficiency,) * 2)
    found.spent["supercapacitor"] += found.step_h * store.wear_cost_per_h * np.count_nonzero(flow > _AT_REST_KW)


def _link(part: PartEntry[Link], found: Operated) -> None:
    flow = found.schedule.of(part, "flow_kw")
    found.within(part, "the flow limit", flow, -part.spec.limit_kw, part.spec.limit_kw)
    found.injections_kw[part.buses[0]].append(-flow)
    found.injections_kw[part.buses[1]].append(flow)


def _grid(part: PartEntry[Grid], found: Operated) -> None:
    imports, exports = found.schedule.of(part, "import_kw"), found.schedule.of(part, "export_kw")
    found.within(part, "the grid's limits", imports - exports, -part.spec.export_kw, part.spec.import_kw)
    found.injections_kw[part.bus] += [imports, -exports]
    _bill(part, found, imports, exports)


def _metered(part: PartEntry[MeteredGrid], found: Operated) -> None:
    metered = found.case.microgrids[part.member].metered
    assert metered is not None
    for name, measured in zip(("import_kw", "export_kw"), metered.flows_kw, strict=True):
        found.equal(part, f"the measured {name}", found.schedule.of(part, name), measured)
    _bill(part, found, *metered.flows_kw)


def _bill(part: PartEntry[Grid], found: Operated, imports: np.ndarray, exports: np.ndarray) -> None:
    grid = part.spec
    buy, sell = found.case.prices(grid)
    bought, sold = imports, exports
    if sharing := found.case.sharing:
        received, given = found.schedule.of(part, "received_kw"), found.schedule.of(part, "given_kw")
        found.within(part, "receiving no more than it imports", received, 0, imports)
        found.within(part, "giving no more than it exports", given, 0, exports)
        if sharing.reward_per_kwh is None:
            bought, sold = imports - received, exports - given
            price = 0.0 if sharing.fee_per_kwh is None else sharing.fee_per_kwh
        else:
            price = -sharing.reward_per_kwh
        found.spent["sharing"] += found.step_h * np.sum(price * received)
    if grid.demand_charges:
        found.spent["demand_charges"] += demand_charges(grid, found, imports)
    changes_kw2 = grid_changes_kw2(grid, imports, exports).sum()
    found.spent["grid"] += found.step_h * (buy @ bought - sell @ sold)
    found.spent["fluctuation"] += grid.change_cost_per_kw2 * changes_kw2
    found.changes_kw2 += changes_kw2


def _check_least_cost_matching(found: Operated) -> None:
    """A matching is cheapest if each period has a price at which no meter would rather share more, or less."""
    case, periods = found.case, found.case.periods
    assert case.sharing is not None
    fee, reward = case.sharing.fee_per_kwh, case.sharing.reward_per_kwh
    has_company = case.membership.sum(axis=0) > 1
    floor, ceiling = np.full(periods[-1] + 1, -np.inf), np.full(periods[-1] + 1, np.inf)
    for part in parts_of_kind(case, Grid):
        buy, sell = case.prices(part.spec)
        if reward is not None:
            gain, loss = reward, np.zeros_like(sell)
        elif fee is not None:
            gain, loss = buy - fee, sell
        else:
            gain, loss = buy, sell
        imports, received, exports, given = (
            found.schedule.of(part, name) for name in ("import_kw", "received_kw", "export_kw", "given_kw")
        )
        for bound, tighten, price, power_kw in (
            (floor, np.maximum, gain, imports - received),
            (floor, np.maximum, loss, given),
            (ceiling, np.minimum, gain, received),
            (ceiling, np.minimum, loss, exports - given),
        ):
            flows = has_company & (power_kw > TOLERANCE)
            tighten.at(bound, periods[flows], price[flows])
    found.equal("the community", "matching at least cost", np.maximum(floor - ceiling, 0)[periods], 0)


def _store(
    part: PartEntry[Battery | Supercapacitor],
    found: Findings,
    start_kwh: float,
    band: tuple[float, float],
    rates: tuple[float, float],
    efficiencies: tuple[float, float],
    kept: float = 1.0,
) -> np.ndarray:
    """Gives the power in or out. Only self-discharge may take it below its band."""
    charge, discharge, energy = (
        found.schedule.of(part, name) for name in ("charge_kw", "discharge_kw", "energy_kwh")
    )
    found.within(part, "the power limits", charge - discharge, -rates[1], rates[0])
    found.equal(part, "charging or discharging, not both,", np.minimum(charge, discharge), 0)
    idle = kept * np.append(start_kwh, energy[:-1])
    found.within(part, "the energy band", energy, np.minimum(band[0], idle), band[1])
    stored = found.step_h * (efficiencies[0] * charge - discharge / efficiencies[1])
    found.equal(part, "the energy balance", energy, idle + stored)
    found.injections_kw[part.bus] += [discharge, -charge]
    return charge + discharge


def _room(part: PartEntry[Thermal], found: Operated) -> None:
    room = part.spec
    power, indoor = (found.schedule.of(part, name) for name in ("power_kw", "indoor_c"))
    found.within(part, "the power limit", power, 0, room.max_kw)
    found.equal(
        part,
        "the heat balance",
        indoor,
        room.after(np.append(room.initial_c, indoor[:-1]), room.outdoor_c, room.heat_per_kw * power, found.step_h),
    )
    has_entered = np.maximum.accumulate(
        np.append(room.min_c <= room.initial_c <= room.max_c, (room.min_c <= indoor) & (indoor <= room.max_c))
    )[1:]
    needs_more = indoor < room.min_c if room.mode == "heating" else indoor > room.max_c
    has_no_more = (power >= room.max_kw - TOLERANCE) | (_spare_import_kw(part.bus, found) <= TOLERANCE)
    is_helpless = np.where(needs_more, has_no_more, power <= TOLERANCE)
    held = np.where(has_entered & ~is_helpless, indoor, room.min_c)
    found.within(part, "the temperature band", held, room.min_c, room.max_c)
    found.injections_kw[part.bus].append(-power)


def _charger(part: PartEntry[Charger], found: Operated) -> None:
    """An EV may go short only if, as it left, the charger or the connections had no more to give."""
    lacks_kwh, power = serve_evs(part, found), found.schedule.of(part, "demand_kw")
    edges = part.spec.visits.edges_s(found.case.time)
    stays = [np.diff(np.clip(edges, *visit[:2])) for visit in part.spec.visits.between(edges[0], edges[-1])]
    most_kw = part.spec.max_kw * sum(stays, np.zeros(len(power))) / np.diff(edges)
    is_shared = sum((seconds > 0 for seconds in stays), np.zeros(len(power))) > 1
    is_helpless = (power >= most_kw - TOLERANCE) | (_spare_import_kw(part.bus, found) <= TOLERANCE) | is_shared
    found.equal(part, "the energy that a car needs", np.where(is_helpless, 0, lacks_kwh), 0)


def _spare_import_kw(bus: str, found: Findings) -> np.ndarray:
    """How much more the connections of a bus could supply."""
    spare_kw = np.zeros(found.case.time.count)
    for grid in (grid for grid in parts_of_kind(found.case, Grid) if bus in grid.buses):
        spare_kw += (
            grid.spec.import_kw - found.schedule.of(grid, "import_kw") + found.schedule.of(grid, "export_kw")
        )
    return spare_kw


REAL_TIME_RULES: dict[type, Callable[[PartEntry, Operated], None]] = {
    Microgrid: _load,
    Grid: _grid,
    MeteredGrid: _metered,
    **dict.fromkeys((Renewable, Pv, Wind), _source),
    **dict.fromkeys((Generator, Chp), _generator),
    Battery: _battery,
    Supercapacitor: _supercapacitor,
    Thermal: _room,
    Charger: _charger,
    Link: _link,
}
