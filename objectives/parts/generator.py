"""Controllable units. Karimi and Jadid (2023), eq. 14–30 and 39–41."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pyomo.core as pyo

from cases.errors import InputError
from cases.parts.generator import Chp, Generator, Initial
from objectives.curves import chords
from objectives.implied_bounds import ByBus, ImpliedBounds
from objectives.parts.base import Contribution, Feature, Flow
from objectives.parts.frame import Frame, bounded, fixed_cost
from objectives.parts.real_time import EMISSIONS_ARE_UNUSED, Lever, Moment, RealTime, Response, Role
from objectives.parts.stateful import State, Stateful
from objectives.parts.terms import Relation, Term, Terms
from objectives.parts.unit_commitment import commit, limit_slow_ramps, next_step
from objectives.schedule import Schedule


@dataclass(frozen=True)
class Running(State):
    """A unit's output, if that is known, and how long it has been on or off; None is for ever."""

    output_kw: float | None
    on: bool
    for_h: float | None


class GeneratorPart(Stateful[Generator, Running], RealTime[Generator, Running]):
    """A generator or a CHP unit."""

    noun = "generator"
    features = (Feature.OPERATION, Feature.MARKET)
    flows: ClassVar = {"output_kw": (Flow.GENERATORS, 1)}
    role = Role.UNIT

    def build(self, block: pyo.Block, frame: Frame) -> Terms:
        """With unit commitment it is switched on and off. Without, its output is free between 0 and its rating."""
        unit = self.spec
        top_kw = frame.bounds.generator_kw(self)
        commitment_cost = 0.0
        if unit.committed:
            commitment_cost = commit(block, unit, top_kw, frame)
        else:
            _run_freely(block, unit, top_kw, frame)
            frame.add_artificial_bounds(self, block.output_kw)

        if frame.case.ramp_steps > 1:
            limit_slow_ramps(block, unit, frame)

        @block.Expression(self.buses, frame.steps)
        def injection_kw(b: pyo.Block, _: str, t: int) -> Term:
            return b.output_kw[t]

        reserve_kw = self._hold_reserve(block, top_kw, frame) if frame.case.holds_reserve else None
        output_kwh = frame.energy(block.output_kw)
        running_cost = _follow_curve(block, unit, frame) if unit.is_curved else unit.running_cost(1.0) * output_kwh
        heat_cost = _make_heat(block, unit, frame) if isinstance(unit, Chp) else 0
        commitment = {"on": block.on} if unit.committed else {}
        return Terms(
            {"output_kw": block.output_kw, **commitment},
            injection_kw=block.injection_kw,
            reserve_kw=reserve_kw,
            cost=running_cost + commitment_cost + heat_cost,
            emissions_kg=unit.emissions_kg_per_kwh * output_kwh,
            flexibility_kwh=self.rated_kw * frame.step_h * len(frame.steps) - output_kwh,
            first_stage=list(commitment.values()),
        )

    def _hold_reserve(self, block: pyo.Block, top_kw: float, frame: Frame) -> pyo.Var:
        block.reserve_kw = bounded(frame.steps, 0, top_kw)
        frame.add_artificial_bounds(self, block.reserve_kw)

        @block.Constraint(frame.steps if top_kw < math.inf else [])
        def reserve_is_spinning(b: pyo.Block, t: int) -> Relation:
            on = b.on[t] if self.spec.committed else 1
            return b.reserve_kw[t] + b.output_kw[t] <= top_kw * on

        return block.reserve_kw

    def most_draw_kw(self) -> ByBus:
        return {}

    def most_supply_kw(self, bounds: ImpliedBounds) -> ByBus:
        return {self.bus: bounds.generator_kw(self)}

    @property
    def firm_kw(self) -> float:
        return self.spec.max_kw

    @property
    def rated_kw(self) -> float:
        """The rating that headroom is counted from. An unlimited unit counts the group's peak load."""
        if math.isfinite(self.spec.max_kw):
            return self.spec.max_kw
        return float(np.sum([microgrid.load_kw for microgrid in self.case.microgrids.values()], axis=0).max())

    def contribution(self, schedule: Schedule) -> Contribution:
        output_kw = schedule.of(self, "output_kw")
        headroom_kw = self.rated_kw - output_kw
        return Contribution(
            generated_kw=output_kw,
            headroom_kw=headroom_kw,
            reserve_kw=np.clip(headroom_kw, 0, self.spec.ramp_kw_per_h * self.case.time.step_h),
            emissions_kg_per_h=self.spec.emissions_kg_per_kwh * output_kw,
        )

    def carried_over(self) -> Generator | None:
        """Only unit commitment and ramps tie a step to the one before."""
        is_tied = self.spec.committed or math.isfinite(min(self.spec.ramps_kw_per_h))
        return None if is_tied else self.spec

    def initial_state(self) -> Running:
        before = self.spec.state
        return Running(before.kw, before.on, before.for_h if math.isfinite(before.for_h) else None)

    def starting_from(self, state: Running, expected: Mapping[str, Sequence[float]]) -> Generator:
        unit = self.spec
        if state == self.initial_state():
            return unit
        on = state.on or not unit.committed
        output_kw = None if state.output_kw is None else min(max(state.output_kw, unit.min_kw * on), unit.max_kw)
        initial = Initial(on=on, for_h=math.inf if state.for_h is None else state.for_h, kw=output_kw)
        return unit.model_copy(update={"initial": initial})

    def state_after(self, state: Running, did: Mapping[str, float], hours: float) -> Running:
        on = bool(round(did.get("on", 1.0)))
        so_far_h = state.for_h if on == state.on else 0.0
        return Running(did["output_kw"], on, None if so_far_h is None else so_far_h + hours)

    def state_after_a_gap(self, state: Running, hours: float) -> Running:
        return replace(state, for_h=None if state.for_h is None else state.for_h + hours)

    def state_as_measured(self, state: Running, measured: Mapping[str, Any]) -> Running:
        """Output shows that it is on. If it has switched, what is not measured is as just after that."""
        if measured.get("on", 0) not in (0, 1) or measured.get("for_h", 0) < 0:
            raise InputError(f"{self} is measured as {dict(measured)}. Give on as 0 or 1, and for_h as 0 or more.")
        unit, on = self.spec, state.on
        if "output_kw" in measured and (measured["output_kw"] > 0 or unit.min_kw):
            on = measured["output_kw"] > 0
        on = bool(measured.get("on", on))
        before = state if on == state.on else Running(unit.min_kw * on, on, 0.0)
        output_kw = measured.get("output_kw", before.output_kw)
        if output_kw is not None:
            output_kw = min(max(output_kw, 0.0), unit.max_kw) if on else 0.0
        return Running(output_kw, on, measured.get("for_h", before.for_h))

    def unused_in_operation(self) -> list[str]:
        return [EMISSIONS_ARE_UNUSED] if self.spec.emissions_kg_per_kwh else []

    def respond(self, state: Running, moment: Moment) -> Response:
        """It holds its planned power. Ahead of a step, it can take any that its state allows."""
        output_kw, on = moment.planned["output_kw"], bool(round(moment.planned.get("on", 1.0)))
        if not moment.is_ahead:
            return Response({"output_kw": output_kw, "on": int(on)}, {self.bus: output_kw})
        unit = self.starting_from(state, {})
        on, least_kw, most_kw = next_step(unit, on, moment.hours, moment.hours * self.case.ramp_steps)
        return Response({"on": int(on)}, lever=Lever(-output_kw, -most_kw, -least_kw))

    def carry_out(self, draw_kw: float, state: Running, moment: Moment) -> dict[str, float]:
        return {"output_kw": max(-draw_kw, 0.0)}


def _run_freely(block: pyo.Block, unit: Generator, top_kw: float, frame: Frame) -> None:
    rise_kw, fall_kw = (min(top_kw, rate * frame.step_h * frame.case.ramp_steps) for rate in unit.ramps_kw_per_h)
    before_kw = unit.state.kw
    block.output_kw = bounded(frame.steps, 0, top_kw)
    can_bind = min(rise_kw, fall_kw) < top_kw
    first = 1 if before_kw is None else 0

    @block.Constraint(frame.steps[first:] if can_bind else [])
    def ramp(b: pyo.Block, t: int) -> Relation:
        return -fall_kw, b.output_kw[t] - (b.output_kw[t - 1] if t else before_kw), rise_kw


def _make_heat(block: pyo.Block, unit: Chp, frame: Frame) -> Term:
    """The heat is given, so its cost is linear in the power. Jafari et al. (2020), eq. 6."""
    if unit.committed:
        for t in np.flatnonzero(unit.heat_kw).tolist():
            block.on[t].setlb(1)
    joint_cost = frame.energy(block.output_kw, unit.joint_cost_per_kw2h * unit.heat_kw)
    return joint_cost + fixed_cost(block, frame.step_h * float(unit.heat_cost(0.0).sum()))


def _follow_curve(block: pyo.Block, unit: Generator, frame: Frame) -> Term:
    """Segments fill in order of price by themselves. Each fall in price begins a piece with a binary of its own."""
    curve, steps = chords(unit), frame.steps
    widths, slopes = curve.widths_kw.tolist(), curve.slopes.tolist()
    piece_of = np.append(0, np.cumsum(np.diff(slopes) < -1e-12)).tolist()
    segments = range(len(widths))
    block.segment_kw = pyo.Var(segments, steps, bounds=lambda _, k, t: (0, widths[k]))
    block.reached = pyo.Var(range(1, piece_of[-1] + 1), steps, domain=pyo.Binary)

    def is_open(piece: int, t: int) -> Term:
        return block.reached[piece, t] if piece else block.on[t]

    above_min_kw = block.above_min_kw if unit.committed else block.output_kw

    @block.Constraint(steps)
    def segments_make_output(b: pyo.Block, t: int) -> Relation:
        return pyo.quicksum(b.segment_kw[k, t] for k in segments) == above_min_kw[t]

    @block.Constraint([k for k in segments if piece_of[k] or unit.committed], steps)
    def segment_is_open(b: pyo.Block, k: int, t: int) -> Relation:
        return b.segment_kw[k, t] <= widths[k] * is_open(piece_of[k], t)

    @block.Constraint([k for k in segments if piece_of[k] < piece_of[-1]], steps)
    def segment_is_filled_first(b: pyo.Block, k: int, t: int) -> Relation:
        return b.segment_kw[k, t] >= widths[k] * b.reached[piece_of[k] + 1, t]

    above = pyo.quicksum(frame.step_h * slopes[k] * block.segment_kw[k, t] for k in segments for t in steps)
    return above + (frame.energy(block.on, float(unit.running_cost(unit.min_kw))) if unit.committed else 0)
