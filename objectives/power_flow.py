"""AC power flow for many operating points at once, by power-grid-model. Karimi and Jadid (2023), eq. 52–54."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cases.parts.network import Line, Transformer
from cases.schema.case import Case
from objectives.parts import modelled_parts
from objectives.parts.base import Flow
from objectives.schedule import Schedule

_HERTZ = 50.0  # Lines give their susceptance, so the frequency cancels out.
_SUPPLY = (Flow.RENEWABLES, Flow.GENERATORS, Flow.STORAGE, Flow.GRID)


@dataclass(frozen=True)
class Flows:
    """A row per operating point. NaN marks a bus without a source, or a point that did not converge."""

    voltage_pu: np.ndarray
    apparent_kva: np.ndarray
    current_a: np.ndarray
    """By operating point, branch and end."""
    loss_kw: np.ndarray
    """A column per slack bus: the losses of its island."""


class AcGrid:
    """The network of a case. In each island, one bus holds the voltage and covers the losses."""

    def __init__(self, case: Case) -> None:
        import power_grid_model as pgm

        assert case.network is not None
        self.case, self.network = case, case.network
        self.buses, self.branches = list(self.network.buses), self.network.branches
        self._index = {bus: index for index, bus in enumerate(self.buses)}
        self._next_id = len(self.buses)
        self.slacks = self._slacks()
        nodes = pgm.initialize_array("input", "node", len(self.buses))
        nodes["id"], nodes["u_rated"] = (
            range(len(self.buses)),
            [1e3 * bus.kv for bus in self.network.buses.values()],
        )
        banks = {name: bus for name, bus in self.network.buses.items() if bus.capacitor_kvar}
        self._loads = self._array(
            "sym_load", [self._at(bus, type=0, p_specified=0, q_specified=0) for bus in self.buses]
        )
        arrays = {
            "node": nodes,
            "line": self._array("line", [self._line(b) for b in self.branches.values() if isinstance(b, Line)]),
            "transformer": self._array(
                "transformer", [self._transformer(b) for b in self.branches.values() if not isinstance(b, Line)]
            ),
            "shunt": self._array(
                "shunt", [self._at(n, g1=0, b1=1e-3 * bus.capacitor_kvar / bus.kv**2) for n, bus in banks.items()]
            ),
            "source": self._array(
                "source", [self._at(bus, u_ref=self.network.slack_pu, sk=1e20) for bus in self.slacks]
            ),
            "sym_load": self._loads,
        }
        self._model = pgm.PowerGridModel({kind: array for kind, array in arrays.items() if len(array)}, _HERTZ)

    def injections(self, schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
        """What each bus feeds into the lines, in kW and kvar. Reactive load follows the load served."""
        active, reactive = np.zeros((2, self.case.time.count, len(self.buses)))
        for name, branch in self.branches.items():
            for bus, sign in zip(branch.between, (1, -1), strict=True):
                active[:, self._index[bus]] += sign * schedule.columns["network", name, "flow_kw"]
        for member, microgrid in self.case.microgrids.items():
            if microgrid.load_kvar is not None:
                served = schedule.columns[member, "load", "demand_kw"] - schedule.columns[member, "load", "shed_kw"]
                share = np.divide(served, microgrid.load_kw, out=np.ones(len(served)), where=microgrid.load_kw > 0)
                for bus, weight in microgrid.load_shares.items():
                    reactive[:, self._index[bus]] -= weight * share * microgrid.load_kvar
        return active, reactive

    def solve(self, active_kw: np.ndarray, reactive_kvar: np.ndarray) -> Flows:
        """The flows for a row of injections per operating point."""
        import power_grid_model as pgm

        update = pgm.initialize_array("update", "sym_load", active_kw.shape)
        update["id"], update["p_specified"], update["q_specified"] = (
            self._loads["id"],
            -1e3 * active_kw,
            -1e3 * reactive_kvar,
        )
        found = self._model.calculate_power_flow(
            update_data={"sym_load": update}, max_iterations=40, continue_on_batch_error=True
        )
        sides = [found[kind] for kind in ("line", "transformer") if kind in found]

        def at_ends(quantity: str) -> np.ndarray:
            pairs = (np.stack([side[f"{quantity}_from"], side[f"{quantity}_to"]], axis=-1) for side in sides)
            return np.hstack([np.zeros((len(active_kw), 0, 2)), *pairs])

        lost = at_ends("p").sum(axis=-1) / 1e3
        in_island = [
            [branch.between[0] in island for island in self.slacks.values()] for branch in self.branches.values()
        ]
        flows = Flows(
            np.where(found["node"]["energized"], found["node"]["u_pu"], np.nan),
            at_ends("s").max(axis=-1) / 1e3,
            at_ends("i"),
            lost @ np.reshape(in_island, (len(self.branches), len(self.slacks))),
        )
        if self._model.batch_error is not None:
            for values in vars(flows).values():
                values[self._model.batch_error.failed_scenarios] = np.nan
        return flows

    def _slacks(self) -> dict[str, set[str]]:
        """The network's own slack, else a connection or link, else the largest generator, else a member's bus.

        An island of loads alone is dead, and has none.
        """
        rank: dict[str, tuple[bool, float]] = {}
        supplied = {self.network.slack}
        for part in modelled_parts(self.case):
            if not part.owners:  # The network itself.
                continue
            for bus in part.buses:
                rank[bus] = max(rank.get(bus, (False, 0.0)), (False, part.firm_kw))
                if part.firm_kw or any(flow in _SUPPLY for flow, _ in part.flows.values()):
                    supplied.add(bus)
        if self.network.slack:
            rank[self.network.slack] = (True, 0.0)
        used = [island for island in self.network.islands() if rank.keys() & island]
        live = [island for island in used if supplied.intersection(island)] or used  # The solver needs a source.
        return {max((bus for bus in island if bus in rank), key=rank.__getitem__): set(island) for island in live}

    def _array(self, kind: str, rows: list[dict[str, Any]]) -> np.ndarray:
        import power_grid_model as pgm

        array = pgm.initialize_array("input", kind, len(rows))
        array["id"] = range(self._next_id, self._next_id + len(rows))
        self._next_id += len(rows)
        if rows:
            for key in rows[0]:
                array[key] = [row[key] for row in rows]
        return array

    def _at(self, bus: str, **values: float) -> dict[str, Any]:
        return {"node": self._index[bus], "status": 1} | values

    def _ends(self, branch: Any) -> dict[str, Any]:
        first, second = map(self._index.__getitem__, branch.between)
        return {"from_node": first, "to_node": second, "from_status": 1, "to_status": 1}

    def _line(self, line: Line) -> dict[str, Any]:
        return self._ends(line) | {
            "r1": line.r_ohm,
            "x1": line.x_ohm,
            "c1": 1e-6 * line.b_us / (2 * math.pi * _HERTZ),
            "tan1": 0,
        }

    def _transformer(self, unit: Any) -> dict[str, Any]:
        high_kv, low_kv = unit.rated_kv or (self.network.buses[end].kv for end in unit.between)
        series, shunt = _pi_circuit(unit)
        rated_va = 1e3 * unit.rating_kva
        rating = {"u1": 1e3 * high_kv, "u2": 1e3 * low_kv, "sn": rated_va, "uk": abs(series)}
        losses = {"pk": series.real * rated_va, "i0": abs(shunt), "p0": shunt.real * rated_va}
        fixed = dict.fromkeys(("clock", "tap_side", "tap_pos", "tap_min", "tap_max", "tap_nom", "tap_size"), 0)
        return self._ends(unit) | rating | losses | fixed | {"winding_from": 1, "winding_to": 1}


def _pi_circuit(unit: Transformer) -> tuple[complex, complex]:
    """The series impedance and the whole shunt admittance, per unit. A T circuit is turned from star to delta."""
    series = complex(unit.ur_percent, math.sqrt(unit.uk_percent**2 - unit.ur_percent**2)) / 100
    iron = unit.iron_loss_kw / unit.rating_kva
    shunt = complex(iron, -math.sqrt(max(0.0, (unit.no_load_percent / 100) ** 2 - iron**2)))
    factor = 1 + series * shunt / 4 if unit.circuit == "t" else 1
    return series * factor, shunt / factor
