"""The limits that span several of a member's parts: inverters, and batteries that keep to its own sun or load."""

import math
from collections.abc import Iterable, Mapping

import pyomo.core as pyo

from cases.parts.microgrid import Microgrid
from objectives.inventory import PartEntry
from objectives.parts.frame import Frame, Slack, bounded
from objectives.parts.real_time import Counted, Lever, Limit, Response
from objectives.parts.terms import Relation, Term

# When infeasibility is explained, an inverter is blamed only if no load or battery can be.
_BLAME = 1e6
_MOST_ROUNDS = 50


def add_joint_limits(block: pyo.Block, member: PartEntry[Microgrid], frame: Frame) -> None:
    """The rows go into the member's own block, so they leave with it."""
    microgrid, steps = member.spec, frame.steps

    def blocks(names: Iterable[str]) -> list[pyo.Block]:
        return [frame.built(member.member, name).block for name in names]

    def injections(names: Iterable[str]) -> list[list[Term]]:
        """What each asset feeds into its one bus. A supercapacitor rests in plans, and has no term."""
        by_asset = [frame.built(member.member, name).terms.injection_kw for name in names]
        return [list(injection_kw.values()) for injection_kw in by_asset if injection_kw is not None]

    if charging := blocks(microgrid.kept_to_own("charges_from")):
        sources = blocks(microgrid.sources)

        @block.Constraint(steps)
        def charges_from_own(_: pyo.Block, t: int) -> Relation:
            return pyo.quicksum(b.charge_kw[t] for b in charging) <= pyo.quicksum(b.output_kw[t] for b in sources)

    if discharging := blocks(microgrid.kept_to_own("discharges_to")):
        fed_kw = injections(microgrid.appliances)

        @block.Constraint(steps)
        def discharges_to_own(b: pyo.Block, t: int) -> Relation:
            served_kw = b.demand_kw[t] - b.shed_kw[t] - pyo.quicksum(kw[t] for kw in fed_kw)
            return pyo.quicksum(store.discharge_kw[t] for store in discharging) <= served_kw

    inverters = [(injections(inverter.assets), inverter.limit_kw) for inverter in microgrid.inverters]
    if inverters := [(behind, limit_kw) for behind, limit_kw in inverters if behind and math.isfinite(limit_kw)]:
        excess_kw = _allow_overload(block, member, frame) if frame.elastic else [0] * len(steps)

        @block.Constraint(range(len(inverters)), (1, -1), steps)
        def within_inverter(_: pyo.Block, number: int, sign: int, t: int) -> Relation:
            behind, limit_kw = inverters[number]
            return sign * pyo.quicksum(kw[t] for kw in behind) - excess_kw[t] <= limit_kw


def _allow_overload(block: pyo.Block, member: PartEntry[Microgrid], frame: Frame) -> pyo.Var:
    block.overload_kw = bounded(frame.steps, 0, math.inf)
    cause = "An inverter of {} is {:.6g} kW too small at {}. Raise its limit_kw, or take an asset off it."
    label = frame.case.time.label
    frame.slacks.append(
        Slack(block.overload_kw, _BLAME, member, lambda t, kw: cause.format(member.member, kw, label(t)))
    )
    return block.overload_kw


def couple_levers(member: PartEntry[Microgrid], responses: Mapping[str, Response]) -> None:
    """The same limits in real time. Where actual powers break one, stores and sources give way."""
    microgrid = member.spec

    def levers(names: Iterable[str]) -> list[Lever]:
        return [lever for name in names if (lever := responses[f"{member.member}.{name}"].lever)]

    limits = []
    if charging := levers(microgrid.kept_to_own("charges_from")):
        terms = [Counted(lever, 1, is_one_way=True) for lever in charging]
        limits.append(Limit(terms, [Counted(lever, 1) for lever in levers(microgrid.sources)], 0.0))
    if discharging := levers(microgrid.kept_to_own("discharges_to")):
        terms = [Counted(lever, -1, is_one_way=True) for lever in discharging]
        loads = [Counted(lever, -1) for lever in levers(["load", *microgrid.appliances])]
        limits.append(Limit(terms, loads, responses[str(member)].held["demand_kw"]))
    for inverter in microgrid.inverters:
        stores_first = levers(sorted(inverter.assets, key=lambda name: name in microgrid.sources))
        limits += [
            Limit([Counted(lever, sign) for lever in stores_first], [], inverter.limit_kw) for sign in (1, -1)
        ]
    for limit in limits:
        limit.attach()
    for limit in limits:
        limit.relieve()
    # Cutting a flow for one limit may break another. Flows only shrink, and with none every limit holds.
    for _ in range(_MOST_ROUNDS):
        if not [limit for limit in limits if limit.cut_back()]:
            break
