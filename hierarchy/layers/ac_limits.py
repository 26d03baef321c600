"""The limits that an AC power flow must keep, and their tangents for the DC model."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from cases.errors import InputError
from cases.parts.network import Cut
from cases.schema.case import Case
from objectives.power_flow import AcGrid, Flows
from objectives.schedule import Schedule

_MARGIN = 2e-3


class Limit(NamedTuple):
    """One limit, as value ≤ bound."""

    kind: str
    element: str
    unit: str
    bus: str
    bound: float


class Limits:
    """Every limit of a grid as value ≤ bound: high voltage, low voltage turned round, kVA and amperes."""

    def __init__(self, case: Case) -> None:
        if case.network is None:
            raise InputError(
                f"{case.name} has no network. Add buses and lines, or import them with gridpact new --from."
            )
        self.grid, network = AcGrid(case), case.network
        buses = network.buses
        each = [Limit("overvoltage", name, "pu", name, bus.max_pu or network.max_pu) for name, bus in buses.items()]
        each += [
            Limit("undervoltage", name, "pu", name, -(network.min_pu if bus.min_pu is None else bus.min_pu))
            for name, bus in buses.items()
        ]
        by_current = []
        for name, branch in network.branches.items():
            share = branch.max_loading_percent / 100
            each.append(Limit("overload", name, "kVA", branch.between[0], share * branch.checked_kva))
            ends = zip(branch.between, branch.checked_a, strict=True)
            by_current += [Limit("overload", name, "A", bus, share * amperes) for bus, amperes in ends]
        self._is_rated = np.isfinite([limit.bound for limit in by_current])
        self.each = [*each, *compress(by_current, self._is_rated)]
        self.bounds = np.array([limit.bound for limit in self.each])
        self.ranges = np.array([1.0 if limit.kind == "overload" else 0.05 for limit in self.each])
        """The share of each bound that its value typically moves over."""

    def values(self, flows: Flows) -> np.ndarray:
        """A row per operating point, and a column per limit."""
        current_a = flows.current_a.reshape(len(flows.current_a), -1)[:, self._is_rated]
        return np.hstack([flows.voltage_pu, -flows.voltage_pu, flows.apparent_kva, current_a])

    def loadings(self, flows: Flows) -> np.ndarray:
        """A column per branch: the highest share of any of its ratings."""
        rated = np.reshape([(b.checked_kva, *b.checked_a) for b in self.grid.branches.values()], (-1, 3))
        carried = np.concatenate([flows.apparent_kva[..., None], flows.current_a], axis=-1)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.fmax.reduce(carried / rated, axis=-1)

    def broken(self, flows: Flows, margin: float = -1e-6) -> list[tuple[int, int]]:
        """Pairs of a step and a limit that is passed, or is nearer than a margin."""
        narrowed = self.bounds * (1 - margin * self.ranges * np.sign(self.bounds))
        return [(t, limit) for t, limit in np.argwhere(self.values(flows) > narrowed).tolist()]

    def linearised(self, schedule: Schedule, pairs: list[tuple[int, int]]) -> list[Cut]:
        """Each limit to first order, by finite differences, less a margin. Reactive power moves with the load."""
        grid, (active, reactive) = self.grid, self.grid.injections(schedule)
        members = grid.case.microgrids
        size, cuts = len(grid.buses), []
        for t in sorted({t for t, _ in pairs}):
            nudge = 1e-3 * max(1.0, np.abs(active[t]).max())
            points = np.append(active[t], reactive[t]) + nudge * np.eye(2 * size + 1, 2 * size, k=-1)
            values = self.values(grid.solve(points[:, :size], points[:, size:]))
            kvar_per_kw = {
                name: m.load_kvar[t] / m.load_kw[t]
                for name, m in members.items()
                if m.load_kvar is not None and m.load_kw[t] > 0
            }
            served = {
                name: (schedule.columns[name, "load", "demand_kw"] - schedule.columns[name, "load", "shed_kw"])[t]
                for name in kvar_per_kw
            }
            for limit in (limit for step, limit in pairs if step == t):
                slopes = (values[1:, limit] - values[0, limit]) / nudge
                scale = np.abs(slopes[:size]).max()
                if not scale * nudge > 1e-10:
                    continue
                by_kw = dict(zip(grid.buses, (slopes[:size] / scale).tolist(), strict=True))
                by_kvar = dict(zip(grid.buses, (slopes[size:] / scale).tolist(), strict=True))
                by_member = {
                    name: -ratio * sum(weight * by_kvar[bus] for bus, weight in members[name].load_shares.items())
                    for name, ratio in kvar_per_kw.items()
                }
                margin = _MARGIN * self.ranges[limit] * abs(self.bounds[limit])
                room = self.bounds[limit] - margin - values[0, limit]
                now = slopes[:size] @ active[t] / scale + sum(by_member[name] * served[name] for name in served)
                cuts.append(Cut(t, by_kw, by_member, float(room / scale + now)))
        return cuts
