"""What the switches make of a net: which buses are one, where branches end, and what the source reaches."""

import math
from collections import defaultdict
from typing import NamedTuple

from cases.files.pandapower.branches import shift_degree
from cases.files.pandapower.saved import Row, SavedNet

_END_COLUMNS = {"line": ("from_bus", "to_bus"), "trafo": ("hv_bus", "lv_bus")}
_SAME_DEGREE = 1e-6


class Branch(NamedTuple):
    """A line or transformer between two buses of the case."""

    table: str
    row: Row
    ends: tuple[str, str]
    shift_degree: float


class Topology:
    """Buses keep their index as their name. Those that closed switches join take the name of one of them."""

    def __init__(self, net: SavedNet) -> None:
        self.net = net
        self.name_of = self._joined()
        self.kv = {name: net.tables["bus"][index]["vn_kv"] for index, name in self.name_of.items()}
        self.branches = self._branches()
        self.source = next(row for row in net.in_service("ext_grid").values() if row["bus"] in self.name_of)
        self.slack = self.name_of[self.source["bus"]]
        self.lag_degree, self._path = self._walk()
        """Each bus that the source reaches, with its lag without load."""

    def shifters_in_loops(self) -> list[str]:
        """The transformers of each loop whose phase shifts do not cancel, and so drive a current round it."""
        found = set()
        for name, branch in self.branches.items():
            first, second = branch.ends
            if first in self.lag_degree:
                left = self.lag_degree[first] + branch.shift_degree - self.lag_degree[second]
                if abs(math.remainder(left, 360)) > _SAME_DEGREE:
                    found |= {name} | (self._path[first] ^ self._path[second])
        return [name for name, branch in self.branches.items() if name in found and branch.shift_degree]

    def _joined(self) -> dict[int, str]:
        groups = {index: [index] for index in self.net.in_service("bus")}
        for row in self.net.in_service("switch").values():
            if row["et"] == "b" and row["closed"] and {row["bus"], row["element"]} <= groups.keys():
                kept, merged = groups[row["bus"]], groups[row["element"]]
                if kept is not merged:
                    kept += merged
                    groups |= dict.fromkeys(merged, kept)
        return {index: str(group[0]) for index, group in groups.items()}

    def _branches(self) -> dict[str, Branch]:
        """An open end gets a bus of its own, as the branch still charges from the other.

        For pandapower a line is also open at a bus out of service, while a transformer there is out of service.
        """
        switches = self.net.in_service("switch").values()
        opened = {(row["et"], row["element"], row["bus"]) for row in switches if not row["closed"]}
        branches = {}
        for table, columns in _END_COLUMNS.items():
            for index, row in self.net.in_service(table).items():
                buses = [row[column] for column in columns]
                switched = {bus for bus in buses if (table[0], index, bus) in opened}
                dead = {bus for bus in buses if bus not in self.name_of}
                if set(buses) <= switched | dead or (table == "trafo" and dead - switched):
                    continue
                first, second = (self._end(bus, f"{table[0]}{index}", bus in switched | dead) for bus in buses)
                shift = shift_degree(row, self.net) if table == "trafo" else 0.0
                branches[f"{table} {index}"] = Branch(table, row, (first, second), shift)
        return branches

    def _end(self, bus: int, branch: str, is_open: bool) -> str:
        if not is_open:
            return self.name_of[bus]
        name = f"{self.name_of.get(bus, bus)} open {branch}"
        self.kv[name] = self.net.tables["bus"][bus]["vn_kv"]
        return name

    def _walk(self) -> tuple[dict[str, float], dict[str, frozenset[str]]]:
        """Outwards from the source: each bus's lag, and the shifting branches on the way to it."""
        steps = defaultdict(list)
        for name, (_, _, (first, second), shift) in self.branches.items():
            steps[first].append((second, name, shift))
            steps[second].append((first, name, -shift))
        lag, path, reached = {self.slack: 0.0}, {self.slack: frozenset[str]()}, [self.slack]
        for bus in reached:
            for other, name, shift in steps[bus]:
                if other not in lag:
                    lag[other], path[other] = lag[bus] + shift, path[bus] | {name} if shift else path[bus]
                    reached.append(other)
        return lag, path
