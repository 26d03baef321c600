"""Controllable units. Karimi and Jadid (2023), eq. 14–19 and 21–30."""

import pyomo.core as pyo

from cases.assets import Generator
from objectives.blocks.frame import Frame, Relation, Reported, Term, bounded
from objectives.indices import rated_kw
from objectives.parts import Part


def build_generator(block: pyo.Block, part: Part, frame: Frame) -> Reported:
    """A unit that is free between zero and its rating, or one that is committed on or off."""
    unit: Generator = part.spec
    top_kw = frame.reach.generator_kw(part)
    fixed_cost = _commit(block, unit, top_kw, frame) if unit.committed else _run_freely(block, unit, top_kw, frame)

    @block.Expression(part.buses, frame.steps)
    def injection_kw(b: pyo.Block, _: str, t: int) -> Term:
        return b.output_kw[t]

    output_kwh = frame.energy(block.output_kw)
    block.cost = pyo.Expression(expr=unit.cost_per_kwh * output_kwh + fixed_cost)
    block.emissions_kg = pyo.Expression(expr=unit.emissions_kg_per_kwh * output_kwh)
    block.flexibility = pyo.Expression(
        expr=rated_kw(part, frame.case) * frame.step_h * len(frame.steps) - output_kwh
    )
    return {"output_kw": block.output_kw} | ({"on": block.on} if unit.committed else {})


def _run_freely(block: pyo.Block, unit: Generator, top_kw: float, frame: Frame) -> Term:
    ramp_kw = unit.ramp_kw_per_h * frame.step_h
    block.output_kw = bounded(frame.steps, 0, top_kw)

    @block.Constraint(frame.steps[1:] if ramp_kw < top_kw else [])
    def ramp(b: pyo.Block, t: int) -> Relation:
        return -ramp_kw, b.output_kw[t] - b.output_kw[t - 1], ramp_kw

    return 0.0


def _commit(block: pyo.Block, unit: Generator, top_kw: float, frame: Frame) -> Term:
    """Output is counted from the minimum, and minimum times use Rajan and Takriti's tight rows."""
    steps, time = frame.steps, frame.case.time
    up, down = (max(1, time.steps_in(hours)) for hours in (unit.min_up_h, unit.min_down_h))
    ramp_kw = unit.ramp_kw_per_h * frame.step_h
    leap_kw = max(0.0, ramp_kw - unit.min_kw)
    ramped = steps[1:] if ramp_kw < top_kw else []

    block.on = pyo.Var(steps, domain=pyo.Binary)
    block.start = bounded(steps, 0, 1)
    block.above_min_kw = bounded(steps, 0, top_kw - unit.min_kw)

    def was_on(t: int) -> Term:
        return block.on[t] if t >= 0 else 0

    def starts(t: int, window: int) -> Term:
        return pyo.quicksum(block.start[s] for s in range(max(0, t - window + 1), t + 1))

    @block.Expression(steps)
    def output_kw(b: pyo.Block, t: int) -> Term:
        return unit.min_kw * b.on[t] + b.above_min_kw[t]

    @block.Constraint(steps)
    def runs_only_when_on(b: pyo.Block, t: int) -> Relation:
        return b.above_min_kw[t] <= (top_kw - unit.min_kw) * b.on[t]

    @block.Constraint(steps)
    def start_is_counted(b: pyo.Block, t: int) -> Relation:
        return b.start[t] >= b.on[t] - was_on(t - 1)

    @block.Constraint(steps)
    def min_up(b: pyo.Block, t: int) -> Relation:
        return starts(t, up) <= b.on[t]

    @block.Constraint(steps[1:])
    def min_down(b: pyo.Block, t: int) -> Relation:
        return starts(t, down) + was_on(t - down) <= 1

    @block.Constraint(ramped)
    def ramp_up(b: pyo.Block, t: int) -> Relation:
        stays_on = b.on[t] - b.start[t]
        return b.above_min_kw[t] - b.above_min_kw[t - 1] <= ramp_kw * stays_on + leap_kw * b.start[t]

    @block.Constraint(ramped)
    def ramp_down(b: pyo.Block, t: int) -> Relation:
        stays_on = b.on[t] - b.start[t]
        return b.above_min_kw[t - 1] - b.above_min_kw[t] <= ramp_kw * stays_on + leap_kw * (b.on[t - 1] - stays_on)

    return frame.energy(block.on, unit.no_load_cost_per_h) + unit.start_cost * pyo.quicksum(block.start.values())
