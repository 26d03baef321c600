"""A connection to the public grid. Karimi and Jadid (2023), eq. 32 and 43."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pyomo.core as pyo

from cases.horizon import Horizon
from cases.parts.grid import Grid
from objectives.curves import square_knots_kw
from objectives.implied_bounds import MARGIN, ByBus, ImpliedBounds
from objectives.parts.base import Contribution, Feature, Flow
from objectives.parts.demand_charges import Peaks, charged_times, price_peaks
from objectives.parts.frame import Frame, bounded
from objectives.parts.own_meter import bound_arbitrage, shared_cost, split_meter
from objectives.parts.real_time import EMISSIONS_ARE_UNUSED, Lever, Moment, RealTime, Response, Role
from objectives.parts.stateful import State, Stateful
from objectives.parts.terms import Relation, Term, Terms
from objectives.schedule import Schedule


@dataclass(frozen=True)
class Exchange(State):
    """What a connection imports less what it exports, if that is known."""

    net_kw: float | None


@dataclass(frozen=True)
class ChargedExchange(Exchange, Peaks):
    """That of a connection with demand charges."""


class GridPart(Stateful[Grid, Exchange], RealTime[Grid, Exchange]):
    """A member's connection."""

    noun = "grid connection"
    features: ClassVar[tuple[Feature, ...]] = (Feature.OPERATION, Feature.MARKET)
    flows: ClassVar = {"import_kw": (Flow.GRID, 1), "export_kw": (Flow.GRID, -1)}
    role: ClassVar[Role | None] = Role.GRID

    def build(self, block: pyo.Block, frame: Frame) -> Terms:
        """The imports and the exports of all connections at a bus form one complementarity pair."""
        if frame.case.sharing:
            split_meter(block, self, frame)
        else:
            self._plain_flows(block, frame)

        @block.Expression(self.buses, frame.steps)
        def injection_kw(b: pyo.Block, _: str, t: int) -> Term:
            return b.import_kw[t] - b.export_kw[t]

        return replace(self._priced(block, frame), injection_kw=block.injection_kw)

    def tighten(self, block: pyo.Block, frame: Frame) -> None:
        if frame.case.sharing:
            bound_arbitrage(block, self, frame)

    def _plain_flows(self, block: pyo.Block, frame: Frame) -> None:
        imports_kw, exports_kw = frame.bounds.grid_kw(self)
        block.import_kw = bounded(frame.steps, 0, np.minimum(self.spec.import_kw, MARGIN * imports_kw + 1))
        block.export_kw = bounded(frame.steps, 0, np.minimum(self.spec.export_kw, MARGIN * exports_kw + 1))
        frame.add_artificial_bounds(self, block.import_kw)
        frame.add_artificial_bounds(self, block.export_kw)
        frame.add_complementarity(
            self.bus,
            block.import_kw,
            block.export_kw,
            (imports_kw, exports_kw),
            frame.bounds.arbitrage_pays(self.bus),
        )

    def _priced(self, block: pyo.Block, frame: Frame) -> Terms:
        """The terms of a block that has its flows, without the injection."""
        reported = {"import_kw": block.import_kw, "export_kw": block.export_kw}
        bought_kw, sold_kw = block.import_kw, block.export_kw
        shared_kw = None
        sharing_cost = 0
        if frame.case.sharing:
            reported |= {"received_kw": block.received_kw, "given_kw": block.given_kw}
            bought_kw, sold_kw = block.bought_kw, block.sold_kw
            shared_kw = block.received_kw, block.given_kw
            sharing_cost = shared_cost(block, self.spec, frame)
        change_cost = _price_changes(block, self.spec, frame) if self.spec.change_cost_per_kw2 else 0
        peak_cost = price_peaks(block, self.spec, frame)
        if self.start_values():
            frame.starts[str(self)] = list(block.so_far_kw.values())
        buy, sell = frame.case.prices(self.spec)
        return Terms(
            reported,
            import_kw=block.import_kw,
            shared_kw=shared_kw,
            cost=frame.energy(bought_kw, buy)
            - frame.energy(sold_kw, sell)
            + sharing_cost
            + change_cost
            + peak_cost,
            emissions_kg=frame.energy(bought_kw, frame.case.emissions(self.spec)),
        )

    def most_draw_kw(self) -> ByBus:
        return {}  # Its own bounds follow from those of all other parts.

    def most_supply_kw(self, bounds: ImpliedBounds) -> ByBus:
        return {}

    @property
    def firm_kw(self) -> float:
        return math.inf

    def contribution(self, schedule: Schedule) -> Contribution:
        """Exports earn no credit for emissions, and energy from the community carries none of the grid's."""
        bought_kw = schedule.of(self, "import_kw") - (schedule.of(self, "received_kw") if self.case.sharing else 0)
        return Contribution(emissions_kg_per_h=self.case.emissions(self.spec) * bought_kw)

    def inputs(self) -> dict[str, Any]:
        buy, sell = self.case.prices(self.spec)
        return {"buy": buy, "sell": sell, **charged_times(self.spec, self.case.time)}

    @property
    def location(self) -> tuple[str, ...]:
        return "microgrids", self.member, "grid"

    def carried_over(self) -> Grid | None:
        return None if self.spec.demand_charges else self.spec

    def carries_state(self, *, looks_ahead: bool) -> bool:
        """A month's peak is paid for once, however the days are planned."""
        return bool(self.spec.demand_charges or (looks_ahead and self.spec.change_cost_per_kw2))

    def start_values(self) -> Sequence[float] | None:
        return None if self.spec.change_cost_per_kw2 else [charge.so_far_kw for charge in self.spec.demand_charges]

    def initial_state(self) -> Exchange:
        if not (peak_kw := tuple(charge.so_far_kw for charge in self.spec.demand_charges)):
            return Exchange(self.spec.initial_kw)
        month = float(self.case.time.months[0])
        return ChargedExchange(month, peak_kw, step_kwh=0.0, passed_h=0.0, net_kw=self.spec.initial_kw)

    def starting_from(self, state: Exchange, expected: Mapping[str, Sequence[float]]) -> Grid:
        peak_kw = state.in_month(self.case.time.months[0]).peak_kw if isinstance(state, Peaks) else ()
        charges = tuple(
            charge.model_copy(update={"so_far_kw": so_far_kw})
            for charge, so_far_kw in zip(self.spec.demand_charges, peak_kw, strict=True)
        )
        return self.spec.model_copy(update={"initial_kw": state.net_kw, "demand_charges": charges})

    def state_after(self, state: Exchange, did: Mapping[str, float], hours: float) -> Exchange:
        if isinstance(state, Peaks):
            state = state.after(did, hours, self.case.ramp_steps * self.case.time.step_h)
        return replace(state, net_kw=did["import_kw"] - did["export_kw"])

    def state_on_a_new_step(self, state: Exchange, step: Horizon) -> Exchange:
        return state.on_a_new_step().in_month(float(step.months[0])) if isinstance(state, Peaks) else state

    def state_as_measured(self, state: Exchange, measured: Mapping[str, Any]) -> Exchange:
        state = replace(state, **measured)
        if isinstance(state, ChargedExchange):
            return replace(state, peak_kw=tuple(max(kw, 0.0) for kw in state.peak_kw))
        return state

    def unused_in_operation(self) -> list[str]:
        return [EMISSIONS_ARE_UNUSED] if np.any(self.case.emissions(self.spec)) else []

    def forecasts(self) -> dict[str, np.ndarray]:
        return self.inputs()

    def respond(self, state: Exchange, moment: Moment) -> Response:
        planned_kw = moment.planned["export_kw"] - moment.planned["import_kw"]
        buy, sell = moment.planned["buy"], moment.planned["sell"]
        lever = Lever(planned_kw, -self.spec.import_kw, self.spec.export_kw, supply_price=buy, draw_price=sell)
        return Response(lever=lever)

    def carry_out(self, draw_kw: float, state: Exchange, moment: Moment) -> dict[str, float]:
        return {"import_kw": max(-draw_kw, 0.0), "export_kw": max(draw_kw, 0.0)}


def _price_changes(block: pyo.Block, grid: Grid, frame: Frame) -> Term:
    """The quadratic penalty of Li et al. (2022), eq. 30 and 31. It is convex, so its chords act as cuts."""
    flows, initial_kw = (block.import_kw, block.export_kw), grid.initial_kw
    planned = (block.bought_kw, block.sold_kw) if frame.case.sharing else flows
    knots = square_knots_kw(max(abs(initial_kw or 0), *(flow[t].ub for flow in planned for t in frame.steps)))
    widths, slopes = np.diff(knots).tolist(), (grid.change_cost_per_kw2 * (knots[:-1] + knots[1:])).tolist()
    steps = frame.steps[1:] if initial_kw is None else frame.steps
    pieces = range(len(widths))
    block.change_kw = pyo.Var((0, 1), steps, pieces, bounds=lambda _, side, t, k: (0, widths[k]))
    block.change_size_kw = pyo.Var((0, 1), steps, bounds=(0, float(knots[-1])))

    @block.Constraint((0, 1), steps)
    def pieces_make_change(b: pyo.Block, side: int, t: int) -> Relation:
        return b.change_size_kw[side, t] == pyo.quicksum(b.change_kw[side, t, k] for k in pieces)

    @block.Constraint((0, 1), steps, (1, -1))
    def change_is_counted(b: pyo.Block, side: int, t: int, sign: int) -> Relation:
        before = flows[side][t - 1] if t else max(0.0, (-1) ** side * (initial_kw or 0))
        return b.change_size_kw[side, t] >= sign * (flows[side][t] - before)

    def weight(t: int) -> float:
        return grid.first_change_weight if t == 0 else 1

    return pyo.quicksum(weight(t) * slopes[k] * piece for (_, t, k), piece in block.change_kw.items())
