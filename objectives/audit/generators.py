"""The rules of a generator, stated afresh on arrays."""

import numpy as np

from cases.parts.generator import Chp, Generator
from objectives.audit.findings import Findings
from objectives.curves import chords
from objectives.inventory import PartEntry


def check_generator(part: PartEntry[Generator], found: Findings) -> None:
    """Range, ramps, running times and the true cost."""
    unit = part.spec
    output, before = found.schedule.of(part, "output_kw"), unit.state
    state = found.schedule.of(part, "on") if unit.committed else np.ones(len(output))
    on = state > 0.5
    found.equal(part, "being on or off", state, on | unit.must_run)
    if isinstance(unit, Chp):
        found.equal(part, "running while it makes heat", np.where(on, 0, unit.heat_kw), 0)
    found.within(part, "the output range", output, unit.min_kw * on, np.where(on, unit.max_kw, 0))

    switched = np.diff(on, prepend=before.on or not unit.committed)
    span = found.case.ramp_steps
    jump = unit.min_kw * np.convolve(switched, np.ones(span))[: len(on)]
    rise, fall = (
        rate * found.step_h * span + np.maximum(0, jump - rate * found.step_h * span)
        for rate in unit.ramps_kw_per_h
    )
    earlier = output[:span] if before.kw is None else np.full(span, before.kw)
    change = output - np.append(earlier, output)[: len(on)]
    found.within(part, "the ramp limit", change, -fall, rise, output)

    held_h = np.empty(len(on))  # How long the state before each step had lasted.
    hours = before.for_h
    for t, flips in enumerate(switched.tolist()):
        held_h[t] = hours
        hours = found.step_h + (0 if flips else hours)
    early_h = np.where(switched, np.maximum(0, np.where(on, unit.min_down_h, unit.min_up_h) - held_h), 0)
    found.within(part, "the minimum up or down time", early_h, 0, 0)
    if np.isfinite(unit.max_up_h):
        found.within(
            part,
            "the maximum up time",
            np.where(on, found.step_h + np.where(switched, 0, held_h), 0),
            0,
            unit.max_up_h,
        )

    found.injections_kw[part.bus].append(output)
    found.reserves_kw[found.case.reserve_area(part.bus)] += np.where(on, unit.max_kw - output, 0)
    found.pay_curve(
        part.member,
        "generation",
        lambda share: found.step_h * np.sum(unit.running_cost(share * output) + unit.heat_cost(share * output)),
    )
    found.pay(part.member, "fixed", unit.idle_cost_per_h, on)
    cold_cost = unit.start_cost if unit.cold_start_cost is None else unit.cold_start_cost
    start_costs = np.where(held_h > unit.cold_after_h + 1e-9, cold_cost, unit.start_cost)
    found.pay(part.member, "fixed", start_costs / found.step_h, switched & on)
    if unit.is_curved or unit.cold_start_cost:
        found.allow(found.step_h * len(on) * chords(unit).error_per_h if unit.is_curved else 0.0)
