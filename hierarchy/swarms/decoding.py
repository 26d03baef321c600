"""From genes to set-points, for a whole population at once.

Ramps, energy bands and travel times are kept by construction. The grid takes the rest, then any shedding.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cases.parts.battery import Battery
from cases.parts.generator import Chp, Generator
from cases.parts.grid import Grid
from cases.parts.link import Link
from cases.parts.microgrid import Microgrid
from cases.parts.source import Pv, Renewable, Source, Wind
from cases.parts.truck import Truck
from cases.schema.case import Case
from objectives.inventory import Dock, PartEntry
from objectives.risk import RiskCost
from objectives.schedule import Key


class Decoding:
    """The schedules, costs and violations of some genomes. Arrays are by genome and step."""

    def __init__(self, case: Case, parts: Sequence[PartEntry], genomes: np.ndarray) -> None:
        self.case, shape = case, (len(genomes), case.time.count)
        self._tracks = iter(np.moveaxis(genomes.reshape(shape[0], -1, shape[1]), 1, 0))
        self.need_kw = {name: np.zeros(shape) + microgrid.load_kw for name, microgrid in case.microgrids.items()}
        self.columns: dict[Key, np.ndarray] = {}
        for member, need_kw in self.need_kw.items():
            self.columns |= {
                (member, "load", "demand_kw"): need_kw.copy(),
                (member, "load", "shed_kw"): 0 * need_kw,
            }
        self.rate, self.violation = np.zeros(shape), np.zeros(shape[0])
        for part in parts:
            GENES[type(part.spec)].decode(self, part)
        for member in case.members:
            self._balance(member)
        self.cost = case.time.step_h * self.rate.sum(axis=1) + sum(t.labour_cost for t in case.trucks.values())

    def source(self, part: PartEntry[Source]) -> None:
        """A share of what it may give."""
        source, genes = part.spec, next(self._tracks)
        risk = RiskCost.of(source) if source.risk else None
        output = risk.least_kw + genes * (risk.most_kw - risk.least_kw) if risk else genes * source.power_kw
        self.rate += source.cost_per_kwh * output + source.wear_cost_per_h + (risk(output) if risk else 0)
        self._give(part, output)

    def generator(self, part: PartEntry[Generator]) -> None:
        """A share of its range."""
        unit, grid = part.spec, self.case.microgrids[part.member].grid
        output = self._ramped(unit, next(self._tracks), self.need_kw[part.member], grid)
        self.rate += unit.running_cost(output) + unit.heat_cost(output) + unit.idle_cost_per_h
        if unit.committed:
            self.columns[part.member, part.name, "on"] = np.ones(output.shape)
        self._give(part, output)

    def link(self, part: PartEntry[Link]) -> None:
        """Cubed, so that small trades get most of the range."""
        flow = self.columns[part.member, part.name, "flow_kw"] = (
            2 * next(self._tracks) - 1
        ) ** 3 * part.spec.limit_kw
        self.need_kw[part.spec.between[0]] += flow
        self.need_kw[part.spec.between[1]] -= flow

    def battery(self, part: PartEntry[Battery]) -> None:
        """A store that is always at its owner's."""
        genes = next(self._tracks)
        self._store(part, genes, np.ones(genes.shape), [part.member])

    def truck(self, part: PartEntry[Truck]) -> None:
        """A store, and its route."""
        truck = part.spec
        genes = next(self._tracks)
        route = next(self._tracks)
        station = self.columns[part.member, part.name, "station"] = self._route(truck, route)
        throughput_kw = self._store(part, genes, station, truck.stations)
        self.rate += truck.service_cost_per_kwh * throughput_kw

    def _give(self, part: PartEntry, output_kw: np.ndarray) -> None:
        self.columns[part.member, part.name, "output_kw"] = output_kw
        self.need_kw[part.member] -= output_kw

    def _balance(self, member: str) -> None:
        microgrid = self.case.microgrids[member]
        need_kw = self.need_kw[member]
        shed_cost = self.case.shed_cost_per_kwh
        grid = microgrid.grid
        import_kw, export_kw = (grid.import_kw, grid.export_kw) if grid else (0, 0)
        if shed_cost is not None:
            shed = self.columns[member, "load", "shed_kw"] = np.clip(need_kw - import_kw, 0, microgrid.load_kw)
            need_kw -= shed
            self.rate += shed_cost * shed
        bought, sold = np.maximum(need_kw, 0), np.maximum(-need_kw, 0)
        self.violation += np.maximum(np.maximum(bought - import_kw, sold - export_kw), 0).round(7).sum(axis=1)
        if grid:
            buy, sell = self.case.prices(grid)
            self.columns |= {(member, "grid", "import_kw"): bought, (member, "grid", "export_kw"): sold}
            self.rate += np.multiply(buy, bought) - np.multiply(sell, sold)

    def _ramped(self, unit: Generator, genes: np.ndarray, need: np.ndarray, grid: Grid | None) -> np.ndarray:
        """The genes' output, moved first to what the grid can balance and then within the ramps."""
        output = unit.min_kw + genes * (unit.max_kw - unit.min_kw)
        import_kw, export_kw = (grid.import_kw, grid.export_kw) if grid else (0, 0)
        output = np.clip(output, need - import_kw, need + export_kw)
        output = np.clip(output, unit.min_kw, unit.max_kw)
        rise, fall = (rate * self.case.time.step_h for rate in unit.ramps_kw_per_h)
        for t in range(1, output.shape[1]):
            output[:, t] = np.clip(output[:, t], output[:, t - 1] - fall, output[:, t - 1] + rise)
        return output

    def _store(
        self, part: PartEntry[Battery], genes: np.ndarray, station: np.ndarray, members: list[str]
    ) -> np.ndarray:
        """Charge as the genes wish, within what still lets the store end as it must. Gives the power in or out."""
        store, step_h = part.spec, self.case.time.step_h
        most_in, most_out = store.limits_kw(step_h)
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
        self.columns[part.member, part.name, "energy_kwh"] = energy[:, 1:]
        for number, member in enumerate(members, 1):
            for name, flow in (("charge_kw", charge), ("discharge_kw", discharge)):
                self.columns[member, part.name, name] = flow * (station == number)
            self.need_kw[member] += (charge - discharge) * (station == number)
        self.violation += np.abs(energy[:, -1] - store.end_kwh).round(7)
        self.rate += store.wear_price(energy[:, 1:]) * (charge + discharge)
        return charge + discharge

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


class Genes(NamedTuple):
    """How a kind of part is searched over."""

    turn: int
    """Generators come last, as they make up what the others leave."""
    per_step: int = 0
    decode: Callable[[Decoding, Any], None] = lambda *_: None
    takes: Callable[[Any], bool] = lambda _: True
    """Whether a section of this kind has only settings that decoding keeps."""


def _is_always_on(unit: Generator) -> bool:
    return (unit.must_run or not unit.committed) and math.isfinite(unit.max_kw) and unit.initial is None


def _is_plain_store(store: Battery) -> bool:
    return not store.limiting_keys


GENES: dict[type, Genes] = {
    Microgrid: Genes(
        0, takes=lambda load: not load.shiftable_share and load.reserve_kw is None and not load.inverters
    ),
    Grid: Genes(0, takes=lambda grid: not grid.change_cost_per_kw2),
    Dock: Genes(0),
    **dict.fromkeys((Renewable, Pv, Wind), Genes(1, 1, Decoding.source)),
    Link: Genes(2, 1, Decoding.link, lambda link: math.isfinite(link.limit_kw)),
    Battery: Genes(3, 1, Decoding.battery, _is_plain_store),
    Truck: Genes(3, 2, Decoding.truck, _is_plain_store),
    **dict.fromkeys((Generator, Chp), Genes(4, 1, Decoding.generator, _is_always_on)),
}
"""Any other kind is refused."""
