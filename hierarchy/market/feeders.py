"""Each member's feeder to first order, from one batch of AC power flows. Jafari et al. (2020), eq. 25–27."""

from dataclasses import dataclass

import numpy as np

from hierarchy.layers.ac_limits import Limits
from hierarchy.market.model import MarketModel
from hierarchy.market.rows import Extension

_MARGIN = 2e-6
_MOST_HALVINGS = 20


@dataclass(frozen=True)
class Tangent:
    """Losses, then limited values, by step: their slopes by the inputs of their feeder, and where they touch."""

    values: np.ndarray
    slopes: np.ndarray
    inputs: np.ndarray
    agrees: bool
    """Whether the schedule keeps all limits, and covers its losses."""


class Feeders:
    """The inputs of a feeder are the power fed in at each of its buses, and the load that its owner serves."""

    def __init__(self, model: MarketModel) -> None:
        self.model, case = model, model.case
        self.limits = Limits(case)
        self.grid = grid = self.limits.grid
        feeder_of = {bus: index for index, island in enumerate(grid.slacks.values()) for bus in island}
        places = [*grid.buses, *(str(microgrid.bus) for microgrid in case.microgrids.values())]
        is_part = np.array([feeder_of.get(bus, -1) for bus in places]) == np.arange(len(grid.slacks))[:, None]
        self._turn = (is_part * is_part.cumsum(axis=1)).sum(axis=0)
        """Feeders do not affect each other, so the n-th inputs of all are nudged in one power flow."""
        elements = [limit.bus for limit in self.limits.each]
        feeder = [feeder_of.get(bus, 0) for bus in (*grid.slacks, *elements)]
        self._inputs_of = np.argsort(~is_part, axis=1, kind="stable")[:, : self._turn.max()][feeder]
        self._is_input = np.take_along_axis(is_part[feeder], self._inputs_of, axis=1)
        self._kvar_per_kw = np.zeros((case.time.count, len(case.members), len(grid.buses)))
        for i, microgrid in enumerate(case.microgrids.values()):
            if microgrid.load_kvar is not None:
                ratio = microgrid.load_kvar / np.where(microgrid.load_kw > 0, microgrid.load_kw, np.inf)
                for bus, share in microgrid.load_shares.items():
                    self._kvar_per_kw[:, i, grid.buses.index(bus)] = share * ratio

    def tangent(self, x: np.ndarray) -> Tangent:
        """At a solution, or in a step without an AC solution, at a lighter load that has one."""
        model = self.model
        active, reactive = self.grid.injections(model.schedule(x))
        served_kw = x[model.at.demand_kw] - x[model.at.shed_kw]
        inputs, size = np.hstack([active, served_kw]), len(self.grid.buses)
        fixed_kvar = reactive + np.einsum("tm,tmb->tb", served_kw, self._kvar_per_kw)
        nudge = 1e-4 * max(1.0, np.abs(inputs).max())
        nudges = nudge * (self._turn == np.arange(self._turn.max() + 1)[:, None, None]) * (self._turn > 0)
        is_solved = True
        for _ in range(_MOST_HALVINGS):
            points = inputs + nudges
            kvar = fixed_kvar - np.einsum("ntm,tmb->ntb", points[..., size:], self._kvar_per_kw)
            flows = self.grid.solve(points[..., :size].reshape(-1, size), kvar.reshape(-1, size))
            values = np.hstack([flows.loss_kw, self.limits.values(flows)]).reshape(*points.shape[:2], -1)
            if not (failed := np.isnan(values[..., 0]).any(axis=0)).any():
                break
            inputs[failed], is_solved = inputs[failed] / 2, False
        slopes = np.moveaxis(values[1:] - values[0], 0, -1) / nudge * self._is_input
        lost, limited = np.split(values[0], [len(self.grid.slacks)], axis=1)
        is_covered = np.abs(lost - x[model.losses]).max() <= 1e-7 * model.market.scale_kw + 1e-6
        is_broken = limited > self.limits.bounds + 1e-9 * np.abs(self.limits.bounds)
        return Tangent(values[0], np.nan_to_num(slopes), inputs, is_covered and is_solved and not is_broken.any())

    def constrain(self, program: Extension, tangent: Tangent, radius_kw: float) -> None:
        """Tie the losses to the inputs, and add each limit that may bind within the trust region."""
        count, columns = len(self.grid.slacks), self.model.inputs[:, self._inputs_of]
        at_zero = tangent.values - (tangent.slopes * tangent.inputs[:, self._inputs_of]).sum(axis=-1)
        lost = np.nan_to_num(at_zero[:, :count])
        program.rows(lost, lost, (self.model.losses, 1), (columns[:, :count], -tangent.slopes[:, :count]))

        bounds = self.limits.bounds * (1 - _MARGIN * np.sign(self.limits.bounds))
        slopes, columns = tangent.slopes[:, count:], columns[:, count:]
        scale = np.abs(slopes).max(axis=-1)
        is_near = (scale > 1e-10) & (tangent.values[:, count:] + radius_kw * np.abs(slopes).sum(axis=-1) > bounds)
        scale = np.where(is_near, scale, 1.0)
        terms = (columns[..., 0], 0), (columns, slopes / scale[..., None])
        program.rows(-np.inf, (bounds - at_zero[:, count:]) / scale, *terms, where=is_near)
