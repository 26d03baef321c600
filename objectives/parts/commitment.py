"""Switching a unit on and off. Karimi and Jadid (2023), eq. 23–30; Li et al. (2022), eq. 8."""

import math

import pyomo.core as pyo

from cases.parts.generator import Generator
from objectives.parts.frame import Frame, Relation, Term, bounded


def commit(block: pyo.Block, unit: Generator, top_kw: float, frame: Frame) -> Term:
    """Add `on` and `output_kw`, and give the fixed costs. Minimum times use Rajan and Takriti's tight rows."""
    steps, time, state = frame.steps, frame.case.time, unit.state
    up, down = (max(1, time.steps_in(hours)) for hours in (unit.min_up_h, unit.min_down_h))
    owed = time.steps_in(max(0.0, (unit.min_up_h if state.on else unit.min_down_h) - state.for_h))

    block.on = pyo.Var(
        steps, domain=pyo.Binary, bounds=lambda _, t: (int(state.on),) * 2 if t < owed else (int(unit.must_run), 1)
    )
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

    @block.Constraint(steps[not state.on :])
    def min_down(b: pyo.Block, t: int) -> Relation:
        return starts(t, down) + was_on(t - down) <= 1

    _limit_ramps(block, unit, top_kw, frame)
    if math.isfinite(unit.max_up_h):
        _limit_running(block, unit, frame)
    cold_cost = _cold_starts(block, unit, frame) if unit.cold_start_cost else 0
    return (
        frame.energy(block.on, unit.idle_cost_per_h)
        + unit.start_cost * pyo.quicksum(block.start.values())
        + cold_cost
    )


def _limit_ramps(block: pyo.Block, unit: Generator, top_kw: float, frame: Frame) -> None:
    rise_kw, fall_kw = (rate * frame.step_h for rate in unit.ramps_kw_per_h)
    state = unit.state
    ramped = frame.steps[state.kw is None :]

    def above_min(t: int) -> Term:
        return block.above_min_kw[t] if t >= 0 else (state.kw or 0) - unit.min_kw * state.on

    @block.Constraint(ramped if rise_kw < top_kw else [])
    def ramp_up(b: pyo.Block, t: int) -> Relation:
        return (
            above_min(t) - above_min(t - 1)
            <= rise_kw * (b.on[t] - b.start[t]) + max(0, rise_kw - unit.min_kw) * b.start[t]
        )

    @block.Constraint(ramped if fall_kw < top_kw else [])
    def ramp_down(b: pyo.Block, t: int) -> Relation:
        return (
            above_min(t - 1) - above_min(t)
            <= fall_kw * (b.on[t] - b.start[t]) + max(0, fall_kw - unit.min_kw) * b.stop[t]
        )


def _limit_running(block: pyo.Block, unit: Generator, frame: Frame) -> None:
    longest = math.floor(unit.max_up_h / frame.step_h + 1e-9)
    left = math.floor(max(0.0, unit.max_up_h - unit.state.for_h) / frame.step_h + 1e-9) if unit.state.on else 0

    @block.Constraint(frame.steps[left:])
    def max_up(b: pyo.Block, t: int) -> Relation:
        return b.on[t] <= pyo.quicksum(b.start[s] for s in range(max(0, t - longest + 1), t + 1))


def _cold_starts(block: pyo.Block, unit: Generator, frame: Frame) -> Term:
    """A start is hot if the unit stopped at most `cold_after_h` before."""
    window = math.floor(unit.cold_after_h / frame.step_h + 1e-9)
    block.cold = bounded(frame.steps, 0, 1)

    @block.Constraint(frame.steps)
    def cold_is_counted(b: pyo.Block, t: int) -> Relation:
        still_warm = not unit.state.on and unit.state.for_h + t * frame.step_h <= unit.cold_after_h + 1e-9
        return b.cold[t] >= b.start[t] - int(still_warm) - pyo.quicksum(
            b.stop[s] for s in range(max(0, t - window), t)
        )

    return ((unit.cold_start_cost or 0) - unit.start_cost) * pyo.quicksum(block.cold.values())
