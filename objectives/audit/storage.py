"""The rules of batteries, trucks and buildings, stated afresh on arrays."""

import numpy as np

from cases.parts.battery import Battery
from cases.parts.thermal import Thermal
from cases.parts.truck import Truck
from objectives.audit.findings import Findings
from objectives.inventory import Dock, PartEntry


def _check_store(part: PartEntry[Battery], found: Findings, charge: np.ndarray, discharge: np.ndarray) -> None:
    battery = part.spec
    energy = found.schedule.of(part, "energy_kwh")
    found.within(part, "the charging limit", charge, 0, battery.charge_kw)
    found.within(part, "the discharging limit", discharge, 0, battery.discharge_kw)
    found.equal(part, "charging or discharging, not both,", np.minimum(charge, discharge), 0)
    kept = (1 - battery.self_discharge_per_day) ** (found.step_h / 24)
    idle = kept * np.append(battery.initial_kwh, energy[:-1])
    least = np.minimum(battery.min_kwh, idle if found.case.is_rolling else battery.initial_kwh)
    found.within(part, "the energy band", energy, least, max(battery.top_kwh, battery.initial_kwh))
    stored = found.step_h * (battery.charge_efficiency * charge - discharge / battery.discharge_efficiency)
    found.equal(part, "the energy balance", energy, idle + stored)
    if not found.case.is_rolling:
        found.equal(part, "the final energy", energy, np.append(energy[:-1], battery.end_kwh))


def check_battery(part: PartEntry[Battery], found: Findings) -> None:
    """Limits, energy, and the true cost of wear."""
    battery = part.spec
    charge, discharge = (found.schedule.of(part, name) for name in ("charge_kw", "discharge_kw"))
    _check_store(part, found, charge, discharge)
    found.injections_kw[part.bus] += [discharge, -charge]
    energy = np.append(battery.initial_kwh, found.schedule.of(part, "energy_kwh"))
    outside = np.maximum(0, np.maximum(battery.min_kwh - energy, energy - battery.top_kwh))
    lost = energy[:-1] * (1 - (1 - battery.self_discharge_per_day) ** (found.step_h / 24))
    found.within(part, "not moving away from the band", np.diff(outside), -np.inf, lost)
    if battery.wear:
        true_price = battery.wear_price(found.schedule.of(part, "energy_kwh"))
        found.pay(part.member, "storage", true_price, charge + discharge)
        if battery.wear.by_charge:
            found.allow(
                found.step_h * float(np.abs(true_price - battery.planned_wear_price) @ (charge + discharge))
            )


def check_dock(part: PartEntry[Dock], found: Findings) -> None:
    """A truck works only where it is parked, and that station pays for the service."""
    charge, discharge = (found.schedule.of(part, name) for name in ("charge_kw", "discharge_kw"))
    truck = part.spec.truck
    is_here = found.schedule.columns["trucks", part.name, "station"].round() == 1 + truck.stations.index(
        part.member
    )
    for flow in (charge, discharge):
        found.within(part, "working only when parked", flow, 0, np.where(is_here, np.inf, 0))
    found.injections_kw[part.bus] += [discharge, -charge]
    found.pay(part.member, "storage", part.spec.cost_per_kwh, charge + discharge)


def check_truck(part: PartEntry[Truck], found: Findings) -> None:
    """Every move takes its travel time, from the first station to the last."""
    truck = part.spec
    stations, count = truck.stations, found.case.time.count
    numbers = found.schedule.of(part, "station")
    found.within(part, "being at one station or on the road", numbers, 0, len(stations))
    found.equal(part, "being at one station or on the road", numbers, numbers.round())
    parked = [
        (t, stations[number - 1])
        for t, number in enumerate(numbers.round().astype(int).tolist())
        if 0 < number <= len(stations)
    ]
    early = np.zeros(count)
    for (left, origin), (t, target) in zip(
        [(-1, truck.first_station), *parked], [*parked, (count, truck.last_station)], strict=True
    ):
        early[min(t, count - 1)] += max(0, truck.arrival(origin, target, left, found.step_h) - t)
    found.equal(part, "the travel time", early, 0)
    here = [station for station in stations if station in found.case.microgrids]
    flows = (
        sum((found.schedule.columns[s, part.name, name] for s in here), np.zeros(count))
        for name in ("charge_kw", "discharge_kw")
    )
    _check_store(part, found, *flows)
    found.pay(truck.owner, "fixed", truck.labour_cost / found.step_h, 1)


def check_thermal(part: PartEntry[Thermal], found: Findings) -> None:
    """The temperature follows from the power, and keeps its band unless it starts outside or that is a target."""
    room = part.spec
    power, indoor = (found.schedule.of(part, name) for name in ("power_kw", "indoor_c"))
    found.within(part, "the power limit", power, 0, room.max_kw)
    kept = np.exp(-found.step_h / (room.resistance_c_per_kw * room.capacity_kwh_per_c))
    heat = power if room.cop is None else room.cop * power
    push = room.resistance_c_per_kw * (1 - kept) * (heat if room.mode == "heating" else -heat)
    found.equal(
        part,
        "the heat balance",
        indoor,
        room.outdoor_c + kept * (np.append(room.initial_c, indoor[:-1]) - room.outdoor_c) + push,
    )
    if room.starts_outside and not found.case.is_rolling:
        found.allow(0.0, is_steered=True)
    elif not found.case.is_rolling:
        found.within(part, "the temperature band", indoor, *room.plan_band_c)
    found.injections_kw[part.bus].append(-power)
