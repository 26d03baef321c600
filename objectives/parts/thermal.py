"""A heating or cooling load. Li et al. (2022), eq. 3–5."""

import numpy as np
import pyomo.core as pyo

from cases.parts.thermal import Thermal
from objectives.inventory import Part
from objectives.parts.frame import Frame, Relation, Reported, Slack, Term, bounded, keep_in_band


def build_thermal(block: pyo.Block, part: Part, frame: Frame) -> Reported:
    """The temperature lives on the N+1 edges of the N steps."""
    room: Thermal = part.spec
    steps, outdoor_c = frame.steps, room.outdoor_c.tolist()
    is_soft = room.starts_outside or frame.elastic
    lower, upper = (
        np.append(room.initial_c, np.full(len(steps), edge))
        for edge in ((-1e3, 1e3) if is_soft else room.plan_band_c)
    )
    block.power_kw = bounded(steps, 0, room.max_kw)
    block.indoor_c = bounded(range(len(steps) + 1), lower, upper)

    @block.Constraint(steps)
    def heat_balance(b: pyo.Block, t: int) -> Relation:
        return b.indoor_c[t + 1] == room.after(b.indoor_c[t], outdoor_c[t], b.power_kw[t], frame.step_h)

    @block.Expression(part.buses, steps)
    def injection_kw(b: pyo.Block, _: str, t: int) -> Term:
        return -b.power_kw[t]

    indoor_c = [block.indoor_c[t + 1] for t in steps]
    if is_soft:
        block.cost = pyo.Expression(
            expr=room.capacity_kwh_per_c * keep_in_band(block, frame, indoor_c, *room.plan_band_c)
        )
    if frame.elastic and not room.starts_outside:
        cause = "{} is {:.3g} °C outside its band after the step at {}. Raise max_kw, or widen the band."
        frame.slacks.append(
            Slack(block.outside, 1e4, part, lambda t, c: cause.format(part, c, frame.case.time.label(t)))
        )
    return {"power_kw": block.power_kw, "indoor_c": indoor_c}
