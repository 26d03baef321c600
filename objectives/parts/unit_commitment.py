"""Unit commitment: when a generator runs. Karimi and Jadid (2023), eq. 23–30; Li et al. (2022), eq. 8."""

import math

import pyomo.core as pyo

from cases.parts.generator import Generator
from objectives.parts.frame import Frame, bounded
from objectives.parts.terms import Relation, Term

_TOLERANCE = 1e-6


def commit(block: pyo.Block, unit: Generator, top_kw: float, frame: Frame) -> Term:
    """Add `on` and `output_kw`, and give the fixed costs. Minimum times use Rajan and Takriti's tight rows."""
    steps, time, state = frame.steps, frame.case.time, unit.state
    up, down = (max(1, time.steps_in(hours)) for hours in (unit.min_up_h, unit.min_down_h))
    least_h = unit.min_up_h if state.on else unit.min_down_h
    owed = time.steps_in(max(0.0, least_h - state.for_h))

    def on_bounds(_: pyo.Block, t: int) -> tuple[int, int]:
        if t < owed:  # It stays as it is until its minimum time is over.
            return int(state.on), int(state.on)
        return int(unit.must_run), 1

    block.on = pyo.Var(steps, domain=pyo.Binary, bounds=on_bounds)
    block.start = bounded(steps, 0, 1)
    block.above_min_kw = bounded(steps, 0, top_kw - unit.min_kw)

    def was_on(t: int) -> Term:
        return block.on[t] if t >= 0 else int(state.on)

    def starts(t: int, window: int) -> Term:
        return pyo.quicksum(block.start[s] for s in range(max(0, t - window + 1), t + 1))

    @block.Expression(steps)
    def output_kw(b: pyo.Block, t: int) -> Term:
        return unit.min_kw * b.on[t] + b.above_min_kw[t]

    @block.Expression(steps)
    def stop(b: pyo.Block, t: int) -> Term:
        return b.start[t] - b.on[t] + was_on(t - 1)

    @block.Constraint(steps)
    def runs_only_when_on(b: pyo.Block, t: int) -> Relation:
        return b.above_min_kw[t] <= (top_kw - unit.min_kw) * b.on[t]

    @block.Constraint(steps)
    def start_is_counted(b: pyo.Block, t: int) -> Relation:
        return b.start[t] >= b.on[t] - was_on(t - 1)

    @block.Constraint(steps)
    def min_up(b: pyo.Block, t: int) -> Relation:
        return starts(t, up) <= b.on[t]

    @block.Constraint(steps if state.on else steps[1:])
    def min_down(b: pyo.Block, t: int) -> Relation:
        return starts(t, down) + was_on(t - down) <= 1

    _limit_ramps(block, unit, top_kw, frame)
    if math.isfinite(unit.max_up_h):
        _limit_running(block, unit, frame)
        if frame.case.is_cut_short:
            _leave_time_to_stop(block, unit, top_kw, frame)
    cold_cost = _cold_starts(block, unit, frame) if unit.cold_start_cost else 0
    start_cost = unit.start_cost * pyo.quicksum(block.start.values())
    return frame.energy(block.on, unit.idle_cost_per_h) + start_cost + cold_cost


def _limit_ramps(block: pyo.Block, unit: Generator, top_kw: float, frame: Frame) -> None:
    rise_kw, fall_kw = (rate * frame.step_h * frame.case.ramp_steps for rate in unit.ramps_kw_per_h)
    state = unit.state
    ramped = frame.steps[1:] if state.kw is None else frame.steps

    def above_min(t: int) -> Term:
        return block.above_min_kw[t] if t >= 0 else (state.kw or 0) - unit.min_kw * state.on

    @block.Constraint(ramped if rise_kw < top_kw else [])
    def ramp_up(b: pyo.Block, t: int) -> Relation:
        allowed_kw = rise_kw * (b.on[t] - b.start[t]) + max(0, rise_kw - unit.min_kw) * b.start[t]
        return above_min(t) - above_min(t - 1) <= allowed_kw

    @block.Constraint(ramped if fall_kw < top_kw else [])
    def ramp_down(b: pyo.Block, t: int) -> Relation:
        allowed_kw = fall_kw * (b.on[t] - b.start[t]) + max(0, fall_kw - unit.min_kw) * b.stop[t]
        return above_min(t - 1) - above_min(t) <= allowed_kw


def limit_slow_ramps(block: pyo.Block, unit: Generator, frame: Frame) -> None:
    """Where a ramp is measured over several steps, limit the change over every such span."""
    span, before_kw = frame.case.ramp_steps, unit.state.kw
    limits_kw = [rate * frame.step_h * span for rate in unit.ramps_kw_per_h]
    sides = [side for side in (0, 1) if limits_kw[side] < unit.max_kw]

    @block.Constraint(sides, frame.steps[span if before_kw is None else 0 :])
    def ramp_over_span(b: pyo.Block, side: int, t: int) -> Relation:
        change_kw = b.output_kw[t] - (b.output_kw[t - span] if t >= span else before_kw)
        limit_kw = limits_kw[side]
        if unit.min_kw > limit_kw:
            switches = pyo.quicksum((b.start, b.stop)[side][s] for s in range(max(0, t - span + 1), t + 1))
            limit_kw += (unit.min_kw - limit_kw) * switches
        return (-change_kw if side else change_kw) <= limit_kw


def next_step(unit: Generator, wants_on: bool, step_h: float, ramp_h: float) -> tuple[bool, float, float]:
    """Whether a unit is on in its first step, as wanted if its state allows; and its least and most output."""
    state, on = unit.state, wants_on
    rise_kw, fall_kw = (rate * ramp_h for rate in unit.ramps_kw_per_h)
    if unit.committed and state.on:
        cannot_stop = (state.kw or 0) > max(fall_kw, unit.min_kw) + _TOLERANCE
        must_stop = state.for_h + step_h > unit.max_up_h + _TOLERANCE
        on = (on and not must_stop) or cannot_stop or state.for_h < unit.min_up_h - _TOLERANCE
    elif unit.committed:
        on = on and state.for_h >= unit.min_down_h - _TOLERANCE
    if not on:
        return False, 0.0, 0.0
    if state.kw is None:
        return True, unit.min_kw, unit.max_kw
    return True, max(unit.min_kw, state.kw - fall_kw), min(unit.max_kw, max(unit.min_kw, state.kw + rise_kw))


def _limit_running(block: pyo.Block, unit: Generator, frame: Frame) -> None:
    longest = math.floor(unit.max_up_h / frame.step_h + 1e-9)
    left = math.floor(max(0.0, unit.max_up_h - unit.state.for_h) / frame.step_h + 1e-9) if unit.state.on else 0

    @block.Constraint(frame.steps[left:])
    def max_up(b: pyo.Block, t: int) -> Relation:
        return b.on[t] <= pyo.quicksum(b.start[s] for s in range(max(0, t - longest + 1), t + 1))


def _leave_time_to_stop(block: pyo.Block, unit: Generator, top_kw: float, frame: Frame) -> None:
    """A window ends at an output from which later ones can ramp down within the maximum up time."""
    fall_kw, count = min(top_kw, unit.ramps_kw_per_h[1] * frame.step_h), len(frame.steps)

    def highest_kw(start: int) -> float:
        run_h = (count - start) * frame.step_h if start >= 0 else count * frame.step_h + unit.state.for_h
        steps_left = math.floor(max(0.0, unit.max_up_h - run_h) / frame.step_h + 1e-9)
        return max(fall_kw, unit.min_kw) + steps_left * fall_kw

    # A start of -1 stands for the run that is under way before the window.
    earliest = -1 if unit.state.on else 0

    @block.Constraint([start for start in range(earliest, count) if highest_kw(start) < top_kw])
    def can_stop_in_time(b: pyo.Block, start: int) -> Relation:
        later_starts = pyo.quicksum(b.start[t] for t in range(start + 1, count))
        is_another_run = later_starts + (1 - b.start[start] if start >= 0 else 0)
        return b.output_kw[count - 1] <= highest_kw(start) + top_kw * is_another_run


def _cold_starts(block: pyo.Block, unit: Generator, frame: Frame) -> Term:
    """A start is hot if the unit stopped at most `cold_after_h` before."""
    window = math.floor(unit.cold_after_h / frame.step_h + 1e-9)
    block.cold = bounded(frame.steps, 0, 1)

    @block.Constraint(frame.steps)
    def cold_is_counted(b: pyo.Block, t: int) -> Relation:
        still_warm = not unit.state.on and unit.state.for_h + t * frame.step_h <= unit.cold_after_h + 1e-9
        recent_stops = pyo.quicksum(b.stop[s] for s in range(max(0, t - window), t))
        return b.cold[t] >= b.start[t] - int(still_warm) - recent_stops

    return ((unit.cold_start_cost or 0) - unit.start_cost) * pyo.quicksum(block.cold.values())
