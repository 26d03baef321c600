"""Storage. Karimi and Jadid (2023), eq. 5–10."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from cases.parts.battery import Battery, RunningBattery
from objectives.implied_bounds import ByBus, ImpliedBounds
from objectives.inventory import PartEntry
from objectives.parts.base import Contribution, Feature
from objectives.parts.frame import Frame, Slack, StorageFlows, bounded, outside_band
from objectives.parts.real_time import Role
from objectives.parts.store import StateOfCharge, StoreLimits, StorePart
from objectives.parts.targets import NOTICEABLE, Miss
from objectives.parts.terms import Relation, Term, Terms
from objectives.schedule import Schedule

# When infeasibility is explained, a battery is blamed only if no shortfall of load accounts for it.
_BLAME = 1e5


class BatteryPart(StorePart[Battery]):
    """A battery."""

    noun = "battery"
    features = (Feature.OPERATION, Feature.MARKET)
    role = Role.STORE

    def build(self, block: pyo.Block, frame: Frame) -> Terms:
        """A store at its owner's bus."""
        battery = self.spec
        steps, limits_kw = frame.steps, battery.limits_kw(frame.step_h)
        block.charge_kw = bounded(steps, 0, limits_kw[0])
        block.discharge_kw = bounded(steps, 0, limits_kw[1])

        @block.Expression(self.buses, steps)
        def injection_kw(b: pyo.Block, _: str, t: int) -> Term:
            return b.discharge_kw[t] - b.charge_kw[t]

        frame.add_complementarity(
            id(block), block.charge_kw, block.discharge_kw, limits_kw, frame.bounds.simultaneous_charging_pays
        )
        frame.stores[self.bus].append(StorageFlows((block.charge_kw, block.discharge_kw), limits_kw))
        wear = battery.planned_wear_price
        energy_kwh = store_energy(block, self, frame, block.charge_kw, block.discharge_kw)
        if self.start_values() is not None:
            frame.starts[str(self)] = [block.energy_kwh[0]]
        if min(limits_kw) > 0:
            _bound_simultaneous_charging(block, self, frame, limits_kw)
        misses_kwh = {}
        if frame.case.is_rolling:
            misses_kwh = _aim_for_the_end(block, battery, frame)
            misses_kwh[Miss.BAND] = _aim_for_the_band(block, battery, frame, limits_kw)
        return Terms(
            {"charge_kw": block.charge_kw, "discharge_kw": block.discharge_kw, "energy_kwh": energy_kwh},
            injection_kw=block.injection_kw,
            cost=frame.energy(block.charge_kw, wear) + frame.energy(block.discharge_kw, wear),
            flexibility_kwh=frame.energy(energy_kwh),
            misses_kwh=misses_kwh,
        )

    def most_draw_kw(self) -> ByBus:
        return {self.bus: self.spec.limits_kw(self.case.time.step_h)[0]}

    def most_supply_kw(self, bounds: ImpliedBounds) -> ByBus:
        return {self.bus: self.spec.limits_kw(self.case.time.step_h)[1]}

    @property
    def has_estimated_cost(self) -> bool:
        return self.spec.wear is not None and self.spec.wear.by_charge

    def contribution(self, schedule: Schedule) -> Contribution:
        charging_kw = schedule.of(self, "charge_kw") - schedule.of(self, "discharge_kw")
        return Contribution(charging_kw=charging_kw, stored_kwh=schedule.of(self, "energy_kwh"))

    def keys_refused_by(self, feature: Feature) -> list[str]:
        return self.spec.limiting_keys if feature is Feature.MARKET else []

    def kept_share(self, hours: float) -> float:
        return self.spec.kept_share(hours)

    def carried_over(self) -> Battery:
        """Every plan ends at the final state of charge, in any coalition."""
        return self.spec.model_copy(update={"initial_kwh": self.spec.end_kwh})

    def start_values(self) -> Sequence[float] | None:
        battery = self.spec
        if battery.starts_outside:
            return None
        return [min(max(battery.initial_kwh, battery.min_kwh), battery.top_kwh)]

    def initial_state(self) -> StateOfCharge:
        return StateOfCharge(self.spec.initial_kwh)

    def starting_from(self, state: StateOfCharge, expected: Mapping[str, Sequence[float]]) -> Battery:
        battery, time = self.spec, self.case.time
        ends = {"initial_kwh": state.energy_kwh, "final_kwh": battery.end_kwh}
        if not (energies := tuple(expected.get("energy_kwh", ()))):
            return battery.model_copy(update=ends)
        padded = energies + energies[-1:] * time.count
        return RunningBattery.extending(battery, **ends, expected_kwh=padded[: time.count])

    def missed_targets(self, schedule: Schedule) -> list[str]:
        battery = self.spec
        energy_kwh = schedule.of(self, "energy_kwh")
        notes = []
        outside_kwh = np.maximum(battery.min_kwh - energy_kwh, energy_kwh - battery.top_kwh)
        if steps := np.count_nonzero(outside_kwh > NOTICEABLE):
            notes.append(f"{self} stays outside its band for {steps} of the plan's {len(energy_kwh)} steps.")
        if abs(energy_kwh[-1] - battery.end_kwh) > NOTICEABLE:
            notes.append(
                f"{self} ends the plan at {energy_kwh[-1]:.6g} kWh, "
                f"as its final charge of {battery.end_kwh:g} kWh is out of reach."
            )
        return notes

    @property
    def limits(self) -> StoreLimits:
        battery = self.spec
        rates_kw = battery.charge_kw, battery.discharge_kw
        efficiencies = battery.charge_efficiency, battery.discharge_efficiency
        return StoreLimits(battery.min_kwh, battery.top_kwh, *rates_kw, *efficiencies, battery.capacity_kwh)


def store_energy(
    block: pyo.Block, part: PartEntry[Battery], frame: Frame, charge_kw: Any, discharge_kw: Any
) -> list[Term]:
    """Add the state of charge on the N+1 edges of the N steps, and give it at each step's end."""
    battery = part.spec
    steps, last = frame.steps, len(frame.steps)
    lower = np.full(last + 1, min(battery.min_kwh, battery.initial_kwh))
    if frame.elastic or frame.case.is_rolling:  # Only self-discharge may take it below its band.
        lower *= battery.kept_share(frame.step_h) ** np.arange(last + 1)
    upper = np.full(last + 1, max(battery.top_kwh, battery.initial_kwh))
    lower[0] = upper[0] = battery.initial_kwh
    if not frame.elastic and not frame.case.is_rolling:
        lower[last] = upper[last] = battery.end_kwh
    block.energy_kwh = bounded(range(last + 1), lower, upper)
    kept = battery.kept_share(frame.step_h)

    @block.Constraint(steps)
    def energy_balance(b: pyo.Block, t: int) -> Relation:
        stored_kw = battery.charge_efficiency * charge_kw[t] - discharge_kw[t] / battery.discharge_efficiency
        return b.energy_kwh[t + 1] == kept * b.energy_kwh[t] + frame.step_h * stored_kw

    if frame.elastic and not frame.case.is_rolling:
        _allow_missing_the_end(block, part, frame)
    energy_at_end = [block.energy_kwh[t + 1] for t in steps]
    if frame.elastic and not frame.case.is_rolling and _may_sink(battery):
        _allow_sinking(block, part, frame, energy_at_end)
    return energy_at_end


def _bound_simultaneous_charging(
    block: pyo.Block, part: PartEntry[Battery], frame: Frame, limits_kw: tuple[float, float]
) -> None:
    """The convex hull of "no simultaneous charging and discharging", in each step where a violation may pay.

    Each row holds for a step that only charges, and for one that only discharges, so it cuts off no schedule.
    """
    battery = part.spec
    violation_pays = frame.bounds.simultaneous_charging_pays
    if frame.case.sharing:
        violation_pays = violation_pays | frame.bounds.arbitrage_pays(part.bus)
    steps = np.flatnonzero(violation_pays).tolist()
    if not steps:
        return
    least_kwh, most_kwh = min(battery.min_kwh, battery.initial_kwh), max(battery.top_kwh, battery.initial_kwh)
    kept = battery.kept_share(frame.step_h)
    if frame.elastic or frame.case.is_rolling:
        least_kwh *= kept ** len(frame.steps)

    @block.Constraint(steps)
    def ways_share_the_step(b: pyo.Block, t: int) -> Relation:
        return b.charge_kw[t] + limits_kw[0] / limits_kw[1] * b.discharge_kw[t] <= limits_kw[0]

    @block.Constraint(steps)
    def charge_has_room(b: pyo.Block, t: int) -> Relation:
        return kept * b.energy_kwh[t] + frame.step_h * battery.charge_efficiency * b.charge_kw[t] <= most_kwh

    @block.Constraint(steps)
    def discharge_is_stored(b: pyo.Block, t: int) -> Relation:
        return b.energy_kwh[t] - frame.step_h / battery.discharge_efficiency * b.discharge_kw[t] >= least_kwh


def _aim_for_the_end(block: pyo.Block, battery: Battery, frame: Frame) -> dict[Miss, Term]:
    """The final state of charge as a target. Side 0 is below it, and side 1 above."""
    idle_kwh = battery.initial_kwh * battery.kept_share(frame.step_h * len(frame.steps))
    sides, behind_kwh = range(2), battery.end_kwh - idle_kwh
    block.missed_kwh = bounded(sides, 0, battery.capacity_kwh)
    block.further_kwh = bounded(sides, 0, battery.capacity_kwh)
    block.ends_near_its_target = pyo.Constraint(
        expr=block.energy_kwh[len(frame.steps)] + block.missed_kwh[0] - block.missed_kwh[1] == battery.end_kwh
    )

    @block.Constraint(sides)
    def falling_back_is_counted(b: pyo.Block, side: int) -> Relation:
        return b.further_kwh[side] >= b.missed_kwh[side] - max(0.0, -behind_kwh if side else behind_kwh)

    lost_share = 1 / battery.discharge_efficiency - battery.charge_efficiency
    return {
        Miss.FINAL_CHARGE: block.missed_kwh[0],
        Miss.SURPLUS: block.missed_kwh[1],
        Miss.WORSENED: block.further_kwh[0] + block.further_kwh[1],
        Miss.WASTED: frame.energy(block.charge_kw, lost_share),
    }


def _may_sink(battery: Battery) -> bool:
    return battery.self_discharge_per_day > 0 and battery.min_kwh > 0


def _aim_for_the_band(block: pyo.Block, battery: Battery, frame: Frame, limits_kw: tuple[float, float]) -> Term:
    """The band as a target. As in real time, it never moves away from the band while it is outside."""
    is_below = battery.starts_outside and battery.initial_kwh < battery.min_kwh
    distances = []
    if is_below or _may_sink(battery):
        lowest_kwh = min(battery.min_kwh, battery.initial_kwh) * battery.kept_share(frame.step_h * len(frame.steps))
        block.below = bounded(frame.steps, 0, battery.min_kwh - lowest_kwh)
        frame.add_complementarity(
            (id(block), "below"), block.below, block.discharge_kw, (battery.min_kwh - lowest_kwh, limits_kw[1])
        )
        distances.append((block.below, -1, battery.min_kwh))
    if battery.starts_outside and not is_below:
        over_kwh = battery.initial_kwh - battery.top_kwh
        block.above = bounded(frame.steps, 0, over_kwh)
        frame.add_complementarity((id(block), "above"), block.above, block.charge_kw, (over_kwh, limits_kw[0]))
        distances.append((block.above, 1, battery.top_kwh))
    if not distances:
        return 0.0

    @block.Constraint(range(len(distances)), frame.steps)
    def distance_is_counted(b: pyo.Block, side: int, t: int) -> Relation:
        distance_kwh, sign, edge_kwh = distances[side]
        return distance_kwh[t] >= sign * (b.energy_kwh[t + 1] - edge_kwh)

    return pyo.quicksum(kwh[t] for kwh, *_ in distances for t in frame.steps)


def _allow_sinking(block: pyo.Block, part: PartEntry[Battery], frame: Frame, energy_kwh: list[Term]) -> None:
    outside_band(block, frame, energy_kwh, part.spec.min_kwh, part.spec.top_kwh)
    cause = (
        "{} sinks {:.3g} kWh below min_kwh by self-discharge after the step at {}. Lower min_kwh, or let it charge."
    )
    label = frame.case.time.label
    frame.slacks.append(Slack(block.outside, _BLAME, part, lambda t, kwh: cause.format(part, kwh, label(t))))


def _allow_missing_the_end(block: pyo.Block, part: PartEntry[Battery], frame: Frame) -> None:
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
