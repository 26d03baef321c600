"""Load that may be shifted and shed. Karimi and Jadid (2023), eq. 11–13, 31 and 42."""

import math

import pyomo.core as pyo

from objectives.inventory import Part
from objectives.parts.frame import Frame, Relation, Reported, Slack, Term, bounded

_LAST_RESORT = 1e7


def build_load(block: pyo.Block, part: Part, frame: Frame) -> Reported:
    """`demand_kw` is the load after shifting; `shed_kw` is the part of it that is not served."""
    load_kw, share = part.spec.load_kw, part.spec.shiftable_share
    steps, days, shed_cost = frame.steps, frame.case.time.days, frame.case.shed_cost_per_kwh
    may_shed = shed_cost is not None or frame.elastic

    block.demand_kw = bounded(steps, (1 - share) * load_kw, (1 + share) * load_kw)
    block.shed_kw = bounded(steps, 0, (1 + share) * load_kw if may_shed else 0)

    if share:

        @block.Constraint(range(len(days)))
        def shifts_cancel(b: pyo.Block, day: int) -> Relation:
            return pyo.quicksum(b.demand_kw[t] for t in days[day]) == float(load_kw[days[day]].sum()) - (
                0 if day else part.spec.moved_kwh / frame.step_h
            )

    if share and may_shed:

        @block.Constraint(steps)
        def shed_within_demand(b: pyo.Block, t: int) -> Relation:
            return b.shed_kw[t] <= b.demand_kw[t]

        frame.seldom_binding.append(block.shed_within_demand)

    surplus_kw = _allow_breaking_rules(block, part, frame) if frame.elastic else [0] * len(steps)
    if part.spec.reserve_kw is not None:
        block.required_kw = bounded(steps, part.spec.reserve_kw, part.spec.reserve_kw)
        block.reserve_kw = pyo.Expression(
            steps, rule=lambda b, t: (b.lacking_kw[t] if frame.elastic else 0) - b.required_kw[t]
        )

    weights = part.weights

    @block.Expression(part.buses, steps)
    def injection_kw(b: pyo.Block, bus: str, t: int) -> Term:
        return weights[bus] * (b.shed_kw[t] - b.demand_kw[t] - surplus_kw[t])

    block.cost = pyo.Expression(expr=frame.energy(block.shed_kw, shed_cost or 0))
    block.unserved_kwh = pyo.Expression(expr=frame.energy(block.shed_kw))
    if shed_cost is None:
        frame.slacks.append(Slack(block.shed_kw, frame.step_h, part))
    return {"demand_kw": block.demand_kw, "shed_kw": block.shed_kw}


def _allow_breaking_rules(block: pyo.Block, part: Part, frame: Frame) -> pyo.Var:
    """Reserve may lack, and power that must be made may be thrown away."""
    label = frame.case.time.label
    block.lacking_kw, block.surplus_kw = (bounded(frame.steps, 0, math.inf) for _ in range(2))
    lack = "{} lacks {:.6g} kW of spinning reserve at {}. Lower reserve_kw, or add a generator."
    surplus = "{} has {:.6g} kW too much at {}. Allow more export, or less minimum output."
    frame.slacks += [
        Slack(block.lacking_kw, frame.step_h / 2, part, lambda t, kw: lack.format(part.member, kw, label(t))),
        Slack(block.surplus_kw, _LAST_RESORT, part, lambda t, kw: surplus.format(part.member, kw, label(t))),
    ]
    return block.surplus_kw
