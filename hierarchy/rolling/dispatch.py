"""One real-time step: from the plan and the measured powers to what every part does, and the next state."""

from collections.abc import Collection, Mapping
from typing import Any

from cases.parts.battery import Battery
from cases.parts.generator import Generator
from cases.parts.grid import Grid
from cases.parts.link import Link
from cases.parts.microgrid import Microgrid
from cases.parts.source import Source
from cases.parts.supercapacitor import Supercapacitor
from cases.parts.thermal import Thermal
from cases.schema.case import Case
from hierarchy.rolling.smoothing import (
    ORDERS,
    Lever,
    absorb,
    net_in_one_direction,
    store_room_kw,
    store_terms,
    thermal_room_kw,
)
from objectives.inventory import Part, parts_of


class Dispatcher:
    """Generators and links hold their planned power. The error at each bus goes to its other parts."""

    def __init__(self, case: Case, substeps: int) -> None:
        self.case, self.hours = case, case.time.step_h / substeps
        self.parts = parts_of(case)

    def dispatch(
        self,
        planned: Mapping[str, float],
        state: dict[str, Any],
        load_kw: Mapping[str, float],
        renewable_kw: Mapping[str, float],
        strategy: str,
        triggered: Collection[str],
    ) -> dict[str, float]:
        """The set-points. `state` moves on by one real-time step."""
        done: dict[str, float] = {}
        for bus, members in self.case.buses.items():
            parts = [part for part in self.parts if bus in part.buses]
            levers = [lever for part in parts if (lever := self._lever(part, planned, state, renewable_kw))]
            surplus_kw = -sum(lever.draw_kw for lever in levers)
            surplus_kw += sum(self._held_kw(part, bus, planned, load_kw, state, done) for part in parts)

            order = [kind for kind in ORDERS[strategy] if kind is not Thermal or not set(members) & set(triggered)]
            shed = [lever for lever in levers if isinstance(lever.part.spec, Microgrid)]
            # Shed load and curtailed power come back first. The rest is used only where the grid is at its limit.
            surplus_kw = absorb(surplus_kw, levers, [Microgrid] if surplus_kw > 0 else [Source])
            surplus_kw = absorb(surplus_kw, levers, [*order, Battery, Thermal, Source])
            for lever in shed:
                lever.least_kw = -done[f"{lever.part}.demand_kw"]
            surplus_kw = absorb(surplus_kw, shed, [Microgrid])
            net_in_one_direction([lever for lever in levers if isinstance(lever.part.spec, Grid)])
            for lever in levers:
                self._record(lever, planned, state, done)
            done[f"{members[0]}.load.spilled_kw"] = max(surplus_kw, 0.0)
            done[f"{members[0]}.load.shed_kw"] += max(-surplus_kw, 0.0)
        return done

    def _lever(
        self, part: Part, planned: Mapping[str, float], state: Mapping[str, Any], renewable_kw: Mapping[str, float]
    ) -> Lever | None:
        spec = part.spec

        def plan(quantity: str) -> float:
            return planned.get(f"{part}.{quantity}", 0.0)

        if isinstance(spec, Battery | Supercapacitor):
            lever = Lever(
                part,
                plan("charge_kw") - plan("discharge_kw"),
                *store_room_kw(spec, state[f"{part}.energy_kwh"], self.hours),
            )
        elif isinstance(spec, Thermal):
            lever = Lever(
                part,
                plan("power_kw"),
                *thermal_room_kw(spec, state[f"{part}.indoor_c"], plan("outdoor_c"), self.hours),
            )
        elif isinstance(spec, Grid):
            lever = Lever(part, plan("export_kw") - plan("import_kw"), -spec.import_kw, spec.export_kw)
        elif isinstance(spec, Microgrid):
            lever = Lever(part, -plan("shed_kw"), -plan("shed_kw"), 0.0)
        elif isinstance(spec, Source):
            own = [
                planned[f"{p}.available_kw"]
                for p in self.parts
                if p.member == part.member and isinstance(p.spec, Source)
            ]
            share = plan("available_kw") / sum(own) if sum(own) else 1 / len(own)
            available = share * renewable_kw.get(part.member, sum(own))
            lever = Lever(part, -available + max(0.0, plan("available_kw") - plan("output_kw")), -available, 0.0)
        else:
            return None
        lever.move(0)
        return lever

    def _held_kw(
        self,
        part: Part,
        bus: str,
        planned: Mapping[str, float],
        load_kw: Mapping[str, float],
        state: dict[str, Any],
        done: dict[str, float],
    ) -> float:
        """What a part that does not react feeds into the bus."""
        if isinstance(part.spec, Link):
            flow = done[f"{part}.flow_kw"] = planned[f"{part}.flow_kw"]
            return -flow if bus == part.buses[0] else flow
        if isinstance(part.spec, Generator):
            output, on = planned[f"{part}.output_kw"], round(planned.get(f"{part}.on", 1.0))
            hours = state[f"{part}.for_h"] if on == state[f"{part}.on"] else 0.0
            state |= {
                f"{part}.output_kw": output,
                f"{part}.on": float(on),
                f"{part}.for_h": None if hours is None else hours + self.hours,
            }
            done |= {f"{part}.output_kw": output, f"{part}.on": on}
            return output
        if isinstance(part.spec, Microgrid):
            actual = load_kw.get(part.member, planned[f"{part}.forecast_kw"])
            room = part.spec.shiftable_share * planned[f"{part}.forecast_kw"]
            shift = min(max(planned[f"{part}.demand_kw"] - planned[f"{part}.assumed_kw"], -actual, -room), room)
            state[f"{part}.moved_kwh"] += self.hours * shift
            done |= {f"{part}.demand_kw": actual + shift, f"{part}.spilled_kw": 0.0}
            return -actual - shift
        return 0.0

    def _record(
        self, lever: Lever, planned: Mapping[str, float], state: dict[str, Any], done: dict[str, float]
    ) -> None:
        part, spec, taken, given = lever.part, lever.part.spec, max(lever.draw_kw, 0.0), max(-lever.draw_kw, 0.0)
        if isinstance(spec, Battery | Supercapacitor):
            *_, gain, keep = store_terms(spec)
            state[f"{part}.energy_kwh"] += self.hours * (gain * taken - given / keep)
            values = {"charge_kw": taken, "discharge_kw": given, "energy_kwh": state[f"{part}.energy_kwh"]}
        elif isinstance(spec, Thermal):
            state[f"{part}.indoor_c"] = spec.after(
                state[f"{part}.indoor_c"], planned[f"{part}.outdoor_c"], taken, self.hours
            )
            values = {"power_kw": taken, "indoor_c": state[f"{part}.indoor_c"]}
        elif isinstance(spec, Grid):
            state[f"{part}.net_kw"] = -lever.draw_kw
            values = {"import_kw": given, "export_kw": taken}
        else:
            values = {"shed_kw" if isinstance(spec, Microgrid) else "output_kw": given}
        done |= {f"{part}.{quantity}": value for quantity, value in values.items()}
