"""The compiled model of an islanded case, with a column for each quantity that the market sees."""

from dataclasses import dataclass

import numpy as np

from cases.derived.scenarios import with_series
from cases.parts.network import Feedback
from cases.schema.case import Case
from hierarchy.market.rows import Extension
from hierarchy.solving.case_program import compile_case
from hierarchy.solving.program import Sparse
from objectives.audit import inspect
from objectives.market.pricing import Dispatch, Market, Rule
from objectives.power_flow import AcGrid
from objectives.schedule import Key, Schedule


@dataclass(frozen=True, eq=False)
class Point:
    """A solution of the model that covers its losses and keeps every limit."""

    x: np.ndarray
    schedule: Schedule
    dispatch: Dispatch
    costs: np.ndarray
    """Each member's true cost."""


class MarketModel:
    """The model holds every rule of the case. Running costs, prices and losses are added near each point."""

    def __init__(self, case: Case) -> None:
        self.case, self.market = case, Market(case)
        self.slacks = list(AcGrid(case).slacks) if case.network else []
        compiled = compile_case(self._without_running_costs())
        program, steps = Extension(compiled.program), case.time.count
        self.quantities = _add_quantities(program, compiled.readout).reshape(len(compiled.keys), steps)
        self.columns: dict[Key, np.ndarray] = dict(zip(compiled.keys, self.quantities, strict=True))
        nothing = program.columns(*self.market.linear.shape, lower=0)
        program.upper[nothing] = 0
        found = self.market.dispatch_of(Schedule(case.time.times, self.columns))
        is_unit = np.arange(nothing.shape[-1]) < self.market.unit_counts[:, None]
        self.at = Dispatch(
            np.where(is_unit, found.output_kw, nothing).astype(np.int32),
            found.flow_kw.astype(np.int32),
            found.demand_kw,
            found.shed_kw,
        )
        """The columns of a dispatch."""
        self.states = np.array([values for key, values in self.columns.items() if key[2] == "on"], int)
        self.inputs, self.losses = self._add_feeders(program)

        fixed = compiled.readout.column[np.isin(self.quantities.ravel(), self.losses)[compiled.readout.row]]
        program.lower[fixed], program.upper[fixed] = 0, np.inf
        self.program = program.done()

        cost, place = compiled.program.expressions["cost"].coefficients, {m: i for i, m in enumerate(case.members)}
        priced = np.flatnonzero(cost)
        owners = np.array([place[compiled.parts[index].member] for index in compiled.part_of_column[priced]], int)
        self.other_costs = priced, cost[priced] * (owners == np.arange(len(place))[:, None])
        """Columns, and by member their costs: all but the units' running costs."""
        self.has_commitments = bool((self.program.integer & (self.program.lower < self.program.upper)).any())
        self.heat_costs = np.zeros(len(place))
        for (i, _), part in self.market.units.items():
            self.heat_costs[i] += case.time.step_h * np.sum(part.spec.heat_cost(0.0))

    def schedule(self, x: np.ndarray) -> Schedule:
        """The schedule of a solution, not yet audited."""
        return Schedule(
            self.case.time.times, dict(zip(self.columns, x[self.quantities].round(8) + 0.0, strict=True))
        )

    def point(self, x: np.ndarray, schedule: Schedule | None = None) -> Point | None:
        """A solution with its true costs, or None if it breaks a rule."""
        schedule = schedule or self.schedule(x)
        ((_, found),) = inspect(self.case, schedule)
        costs = [sum(found.cost_of(*key) for key in found.costs if key[0] == m) for m in self.case.members]
        return None if found.broken else Point(x, schedule, self.market.dispatch_of(schedule), np.array(costs))

    def profits(self, point: Point, rule: Rule) -> np.ndarray:
        """Eq. 18, by member."""
        margins = self.market.margins(point.dispatch, self.market.prices(point.dispatch, rule))
        return margins.sum(axis=0) - self.standing_costs(point)

    def standing_costs(self, point: Point) -> np.ndarray:
        """By member, all but the units' running costs."""
        return point.costs - self.market.step_h * self.market.running_costs(point.dispatch.output_kw).sum(
            axis=(0, 2)
        )

    def _without_running_costs(self) -> Case:
        changes: dict[tuple[str, ...], object] = {}
        for part in self.market.units.values():
            unit = part.spec
            free = {"cost_per_kwh": 0.0, "quadratic_cost_per_kw2h": 0.0, "fuel": None, "fuel_curve": None}
            free |= {"no_load_cost_per_h": unit.idle_cost_per_h}
            heat = ("heat_cost_per_kwh", "heat_quadratic_cost_per_kw2h", "joint_cost_per_kw2h")
            free |= {key: 0.0 for key in heat if key in type(unit).model_fields}
            changes["microgrids", part.member, "assets", part.name] = unit.model_copy(update=free)
        if network := self.case.network:
            losses = dict.fromkeys(self.slacks, np.full(self.case.time.count, self.market.scale_kw))
            changes["network",] = network.with_feedback(Feedback(losses))
        return with_series(self.case, changes)

    def _add_feeders(self, program: Extension) -> tuple[np.ndarray, np.ndarray]:
        """Columns for what each bus feeds into the lines and the load that each member serves; and the losses."""
        network, steps = self.case.network, self.case.time.count
        served = program.columns(*self.at.shed_kw.shape)
        program.rows(0, 0, (served, 1), (self.at.shed_kw, 1), (self.at.demand_kw, -1))
        fed_in = {}
        if network:
            fed_in = {bus: [(program.columns(steps), -1)] for bus in network.buses}
            for name, branch in network.branches.items():
                for bus, sign in zip(branch.between, (1, -1), strict=True):
                    fed_in[bus].append((self.columns["network", name, "flow_kw"], sign))
        for terms in fed_in.values():
            program.rows(0, 0, *terms)
        losses = np.array([self.columns["network", bus, "loss_kw"] for bus in self.slacks], int).reshape(-1, steps)
        return np.column_stack([*(terms[0][0] for terms in fed_in.values()), served]), losses.T


def _add_quantities(program: Extension, readout: Sparse) -> np.ndarray:
    """A column for each row of the readout. Most are a column of the model already, and need no other."""
    is_plain = (np.diff(readout.starts) == 1)[readout.row] & (readout.value == 1)
    # Each quantity gets bounds of its own, so no two may share a column.
    plain, first = np.unique(readout.column[is_plain], return_index=True)
    columns = np.full(readout.height, -1, dtype=np.int32)
    columns[readout.row[is_plain][first]] = plain
    others = np.flatnonzero(columns < 0)
    columns[others] = program.columns(len(others))
    program.define(columns[others], readout.rows(others))
    return columns
