"""A battery truck on a time-space network, which is tighter than eq. 2 of Qu et al. (2021)."""

from collections import defaultdict
from typing import ClassVar

import pyomo.core as pyo

from cases.errors import InputError
from cases.parts.truck import Truck
from objectives.implied_bounds import ByBus, ImpliedBounds
from objectives.inventory import Dock
from objectives.parts.base import Contribution, Part
from objectives.parts.battery import store_energy
from objectives.parts.frame import Frame, bounded, fixed_cost
from objectives.parts.stateful import Intertemporal
from objectives.parts.store import STORE_FLOWS
from objectives.parts.terms import Relation, Term, Terms
from objectives.schedule import Schedule


class DockPart(Part[Dock]):
    """A truck at one of its stations."""

    noun = "truck"
    flows = STORE_FLOWS

    def build(self, block: pyo.Block, frame: Frame) -> Terms:
        """What a truck draws and gives at one station. It is a part of its own, as it needs that member too."""
        truck = self.spec.truck
        block.charge_kw, block.discharge_kw = (bounded(frame.steps, 0, kw) for kw in truck.limits_kw(frame.step_h))

        @block.Expression(self.buses, frame.steps)
        def injection_kw(b: pyo.Block, _: str, t: int) -> Term:
            return b.discharge_kw[t] - b.charge_kw[t]

        price = self.spec.cost_per_kwh
        return Terms(
            {"charge_kw": block.charge_kw, "discharge_kw": block.discharge_kw},
            injection_kw=block.injection_kw,
            cost=frame.energy(block.charge_kw, price) + frame.energy(block.discharge_kw, price),
        )

    def most_draw_kw(self) -> ByBus:
        return {self.bus: self.spec.truck.limits_kw(self.case.time.step_h)[0]}

    def most_supply_kw(self, bounds: ImpliedBounds) -> ByBus:
        return {self.bus: self.spec.truck.limits_kw(self.case.time.step_h)[1]}

    def contribution(self, schedule: Schedule) -> Contribution:
        return Contribution(charging_kw=schedule.of(self, "charge_kw") - schedule.of(self, "discharge_kw"))


class TruckPart(Intertemporal[Truck]):
    """A truck's route and state of charge. Its power flows at its docks."""

    noun = "truck"
    flows: ClassVar = {}

    def build(self, block: pyo.Block, frame: Frame) -> Terms:
        """`parked[s, t]` is 1 if it spends step t at station s. One unit of flow runs from start to end."""
        truck = self.spec
        steps, stations = frame.steps, truck.stations
        limits_kw = truck.limits_kw(frame.step_h)
        docks = {s: frame.built(s, self.name, is_dock=True).block for s in stations if s in frame.case.microgrids}
        possible = truck.can_finish(frame.step_h)
        origins = [(truck.first_station, -1), *((station, t) for station in stations for t in steps)]
        trips = [(a, t, b, truck.arrival(a, b, t, frame.step_h)) for a, t in origins for b in stations]
        trips = [(a, t, b, arrival) for a, t, b, arrival in trips if b in possible.get(arrival, ())]
        leaving, arriving = defaultdict(list), defaultdict(list)

        block.parked = pyo.Var(stations, steps, domain=pyo.Binary)
        block.trip = bounded(range(len(trips)), 0, 1)
        for number, (origin, t, target, arrival) in enumerate(trips):
            leaving[origin, t].append(block.trip[number])
            arriving[target, arrival].append(block.trip[number])

        @block.Constraint(origins)
        def leaves_where_it_is(b: pyo.Block, station: str, t: int) -> Relation:
            return pyo.quicksum(leaving[station, t]) == (b.parked[station, t] if t >= 0 else 1)

        @block.Constraint(stations, steps)
        def is_where_it_arrives(b: pyo.Block, station: str, t: int) -> Relation:
            return b.parked[station, t] == pyo.quicksum(arriving[station, t])

        @block.Constraint([s for s in docks if min(limits_kw) > 0], steps)
        def works_only_when_parked(b: pyo.Block, station: str, t: int) -> Relation:
            dock = docks[station]
            return dock.charge_kw[t] / limits_kw[0] + dock.discharge_kw[t] / limits_kw[1] <= b.parked[station, t]

        @block.Constraint([s for s in docks if min(limits_kw) == 0], steps)
        def works_one_way_when_parked(b: pyo.Block, station: str, t: int) -> Relation:
            dock = docks[station]
            return dock.charge_kw[t] + dock.discharge_kw[t] <= max(limits_kw) * b.parked[station, t]

        for dock in docks.values():
            frame.add_complementarity(
                id(block), dock.charge_kw, dock.discharge_kw, limits_kw, frame.bounds.simultaneous_charging_pays
            )
        charge_kw = [pyo.quicksum(dock.charge_kw[t] for dock in docks.values()) for t in steps]
        discharge_kw = [pyo.quicksum(dock.discharge_kw[t] for dock in docks.values()) for t in steps]
        energy_kwh = store_energy(block, self, frame, charge_kw, discharge_kw)
        station = [pyo.quicksum(number * block.parked[s, t] for number, s in enumerate(stations, 1)) for t in steps]
        return Terms(
            {"station": station, "energy_kwh": energy_kwh},
            cost=fixed_cost(block, truck.labour_cost),
            flexibility_kwh=frame.energy(energy_kwh),
            trips=pyo.quicksum(block.trip[number] for number, (a, _, b, _) in enumerate(trips) if a != b),
            first_stage=[block.parked],
        )

    def most_draw_kw(self) -> ByBus:
        return {}

    def most_supply_kw(self, bounds: ImpliedBounds) -> ByBus:
        return {}

    def contribution(self, schedule: Schedule) -> Contribution:
        return Contribution(stored_kwh=schedule.of(self, "energy_kwh"))

    @property
    def location(self) -> tuple[str, ...]:
        return "trucks", self.name

    def carries_state(self, *, looks_ahead: bool) -> bool:
        if looks_ahead:
            raise InputError(
                f"{self}: a truck may be on the road as a day ends, so it takes no time.look_ahead. Remove one."
            )
        return False

    def carried_over(self) -> Truck:
        """Every plan ends at the final state of charge and the last station, in any coalition."""
        truck = self.spec
        moved = {"start": truck.last_station} if truck.last_station != truck.first_station else {}
        return truck.model_copy(update={"initial_kwh": truck.end_kwh, **moved})
