"""Storage. Karimi and Jadid (2023), eq. 5–10."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from cases.parts.battery import Battery
from objectives.inventory import Part
from objectives.parts.frame import Frame, Relation, Reported, Slack, Term, bounded, keep_in_band
from objectives.reach import battery_limits_kw

# When infeasibility is explained, a battery is blamed only if no shortfall of load accounts for it.
_BLAME = 1e5


def build_battery(block: pyo.Block, part: Part, frame: Frame) -> Reported:
    """A store at its owner's bus."""
    battery: Battery = part.spec
    steps, limits_kw = frame.steps, battery_limits_kw(battery, frame.step_h)
    block.charge_kw = bounded(steps, 0, limits_kw[0])
    block.discharge_kw = bounded(steps, 0, limits_kw[1])

    @block.Expression(part.buses, steps)
    def injection_kw(b: pyo.Block, _: str, t: int) -> Term:
        return b.discharge_kw[t] - b.charge_kw[t]

    for t in steps:
        frame.exclude((id(block), t), block.charge_kw[t], block.discharge_kw[t], limits_kw)
    wear = battery.planned_wear_price
    energy_kwh = store_energy(block, part, frame, block.charge_kw, block.discharge_kw)
    steering = (
        keep_in_band(block, frame, energy_kwh, battery.min_kwh, battery.top_kwh) if battery.starts_outside else 0
    )
    block.cost = pyo.Expression(
        expr=frame.energy(block.charge_kw, wear) + frame.energy(block.discharge_kw, wear) + steering
    )
    return {"charge_kw": block.charge_kw, "discharge_kw": block.discharge_kw, "energy_kwh": energy_kwh}


def store_energy(block: pyo.Block, part: Part, frame: Frame, charge_kw: Any, discharge_kw: Any) -> list[Term]:
    """Add the energy on the N+1 edges of the N steps, and give it at each step's end."""
    battery: Battery = part.spec
    steps, last = frame.steps, len(frame.steps)
    lower = np.full(last + 1, min(battery.min_kwh, battery.initial_kwh))
    upper = np.full(last + 1, max(battery.top_kwh, battery.initial_kwh))
    lower[0] = upper[0] = battery.initial_kwh
    if not frame.elastic:
        lower[last] = upper[last] = battery.end_kwh
    block.energy_kwh = bounded(range(last + 1), lower, upper)

    @block.Constraint(steps)
    def energy_balance(b: pyo.Block, t: int) -> Relation:
        stored_kw = battery.charge_efficiency * charge_kw[t] - discharge_kw[t] / battery.discharge_efficiency
        return b.energy_kwh[t + 1] == b.energy_kwh[t] + frame.step_h * stored_kw

    if frame.elastic:
        _allow_missing_the_end(block, part, frame)
    energy_at_end = [block.energy_kwh[t + 1] for t in steps]
    block.flexibility = pyo.Expression(expr=frame.energy(energy_at_end))
    return energy_at_end


def _allow_missing_the_end(block: pyo.Block, part: Part, frame: Frame) -> None:
    time, end_kwh = frame.case.time, part.spec.end_kwh
    block.missed_kwh = bounded(range(2), 0, np.inf)
    block.ends_as_told = pyo.Constraint(
        expr=block.energy_kwh[time.count] + block.missed_kwh[0] - block.missed_kwh[1] == end_kwh
    )

    def explain(side: int, amount: float) -> str:
        return (
            f"{part} ends {amount:.6g} kWh {('below', 'above')[side]} its final_kwh of {end_kwh:g} after the step "
            f"at {time.label(-1)}. Change final_kwh, or let more power flow {('in', 'out')[side]}."
        )

    frame.slacks.append(Slack(block.missed_kwh, _BLAME, part, explain))
