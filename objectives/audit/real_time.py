"""Re-checks every real-time step, and adds up its cost. Li et al. (2022), eq. 27–32, 44, 45."""

from collections import defaultdict

import numpy as np

from cases.parts.battery import Battery
from cases.parts.generator import Generator
from cases.parts.grid import Grid
from cases.parts.link import Link
from cases.parts.microgrid import Microgrid
from cases.parts.source import Source
from cases.parts.supercapacitor import Supercapacitor
from cases.parts.thermal import Thermal
from cases.schema.case import Case
from objectives.audit import AuditError
from objectives.audit.findings import Findings
from objectives.audit.generators import check_generator
from objectives.audit.rules import grid_changes_kw2
from objectives.inventory import Part, parts_of
from objectives.schedule import Schedule

COSTS = ("pv", "wind", "battery", "supercapacitor", "diesel", "grid", "fluctuation", "renewable", "shedding")


def audit_operation(
    case: Case, real: Case, done: Schedule, available_kw: dict[str, np.ndarray]
) -> tuple[dict[str, float], float]:
    """The costs by kind and the average power fluctuation. `real` has the actual loads, at the real step."""
    found, costs = Findings(real, done), dict.fromkeys(COSTS, 0.0)
    stride, changes_kw2 = real.time.count // case.time.count, 0.0
    coarse = Findings(
        case, Schedule(case.time.times, {key: values[::stride] for key, values in done.columns.items()})
    )
    green: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(real.time.count))
    for part, planned in zip(parts_of(real), parts_of(case), strict=True):
        spec, step_h = part.spec, real.time.step_h
        if isinstance(spec, Microgrid):
            demand, shed = done.of(part, "demand_kw"), done.of(part, "shed_kw")
            shiftable = spec.shiftable_share * np.repeat(planned.spec.load_kw, stride)
            found.within(part, "the shiftable share", demand - spec.load_kw, -shiftable, shiftable)
            found.within(part, "the limit on shedding", shed, 0, np.inf)
            found.injections_kw[part.bus] += [shed, -demand, -done.of(part, "spilled_kw")]
            costs["shedding"] += step_h * (real.shed_cost_per_kwh or 0) * shed.sum()
        elif isinstance(spec, Source):
            output = done.of(part, "output_kw")
            green[part.member] += output
            found.injections_kw[part.bus].append(output)
            label = f"{case.forecast.microgrids[part.member].assets[part.name].type} {part.name.lower()}"
            kind = next((word for word in ("pv", "wind") if word in label), "renewable")
            costs[kind] += step_h * (spec.wear_cost_per_h * len(output) + spec.cost_per_kwh * output.sum())
        elif isinstance(spec, Generator):
            check_generator(planned, coarse)
            found.equal(
                part,
                "holding its set-point",
                done.of(part, "output_kw"),
                np.repeat(coarse.schedule.of(part, "output_kw"), stride),
            )
            found.injections_kw[part.bus].append(done.of(part, "output_kw"))
        elif isinstance(spec, Battery):
            band, rates = (spec.min_kwh, spec.top_kwh), (spec.charge_kw, spec.discharge_kw)
            flow = _store(
                part, found, spec.initial_kwh, band, rates, (spec.charge_efficiency, spec.discharge_efficiency)
            )
            costs["battery"] += step_h * np.sum(spec.wear_price(done.of(part, "energy_kwh")) * flow)
        elif isinstance(spec, Supercapacitor):
            start, *edges = (
                spec.capacity_kwh * share for share in (spec.best_share, spec.min_share, spec.max_share)
            )
            flow = _store(part, found, start, (edges[0], edges[1]), (spec.power_kw,) * 2, (spec.efficiency,) * 2)
            costs["supercapacitor"] += step_h * spec.wear_cost_per_h * np.count_nonzero(flow > 1e-9)
        elif isinstance(spec, Thermal):
            _room(part, found)
        elif isinstance(spec, Link):
            flow = done.of(part, "flow_kw")
            found.within(part, "the flow limit", flow, -spec.limit_kw, spec.limit_kw)
            found.injections_kw[part.buses[0]].append(-flow)
            found.injections_kw[part.buses[1]].append(flow)
        elif isinstance(spec, Grid):
            bought, sold = done.of(part, "import_kw"), done.of(part, "export_kw")
            found.within(part, "the grid's limits", bought - sold, -spec.export_kw, spec.import_kw)
            found.injections_kw[part.bus] += [bought, -sold]
            costs["grid"] += step_h * (real.prices(spec)[0] @ bought - real.prices(spec)[1] @ sold)
            changes = grid_changes_kw2(spec, bought, sold).sum()
            costs["fluctuation"] += spec.change_cost_per_kw2 * changes
            changes_kw2 += changes
    for member, output in green.items():
        found.within(member, "the available power", output, 0, available_kw[member])
    for bus, flows in found.injections_kw.items():
        found.within(f"bus {bus}", "the power balance", np.sum(flows, axis=0), 0, 0, np.abs(flows).sum(axis=0))
    if broken := found.broken + coarse.broken:
        raise AuditError("\n".join(["The operation failed its audit:", *broken[:10]]))
    return {kind: float(cost) for kind, cost in (costs | {"diesel": coarse.cost}).items()}, float(
        np.sqrt(changes_kw2 / real.time.count)
    )


def _store(
    part: Part,
    found: Findings,
    start_kwh: float,
    band: tuple[float, float],
    rates: tuple[float, float],
    efficiencies: tuple[float, float],
) -> np.ndarray:
    """Gives the power in or out."""
    charge, discharge, energy = (
        found.schedule.of(part, name) for name in ("charge_kw", "discharge_kw", "energy_kwh")
    )
    found.within(part, "the power limits", charge - discharge, -rates[1], rates[0])
    found.equal(part, "charging or discharging, not both,", np.minimum(charge, discharge), 0)
    found.within(part, "the energy band", energy, *band)
    stored = found.step_h * (efficiencies[0] * charge - discharge / efficiencies[1])
    found.equal(part, "the energy balance", energy, start_kwh + np.cumsum(stored))
    found.injections_kw[part.bus] += [discharge, -charge]
    return charge + discharge


def _room(part: Part, found: Findings) -> None:
    room: Thermal = part.spec
    power, indoor = (found.schedule.of(part, name) for name in ("power_kw", "indoor_c"))
    found.within(part, "the power limit", power, 0, room.max_kw)
    found.equal(
        part,
        "the heat balance",
        indoor,
        room.after(np.append(room.initial_c, indoor[:-1]), room.outdoor_c, power, found.step_h),
    )
    has_entered = np.maximum.accumulate(
        np.append(room.min_c <= room.initial_c <= room.max_c, (room.min_c <= indoor) & (indoor <= room.max_c))
    )[1:]
    found.within(part, "the temperature band", np.where(has_entered, indoor, room.min_c), room.min_c, room.max_c)
    found.injections_kw[part.bus].append(-power)
