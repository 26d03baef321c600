"""DC power flow. Karimi and Jadid (2023), eq. 33 and 34."""

from collections import defaultdict
from typing import ClassVar

import numpy as np
import pyomo.core as pyo

from cases.parts.network import Network
from objectives.implied_bounds import ByBus, ImpliedBounds
from objectives.parts.base import Contribution, Feature, Part
from objectives.parts.frame import Frame
from objectives.parts.terms import Relation, Term, Terms
from objectives.schedule import Schedule


class NetworkPart(Part[Network]):
    """All lines and transformers."""

    noun = "network"
    features = (Feature.MARKET,)
    flows: ClassVar = {}

    def build(self, block: pyo.Block, frame: Frame) -> Terms:
        """Angles are in units that make a typical line's coefficient 1. One bus of each island has angle zero."""
        network = self.spec
        branches, steps, feedback = network.branches, frame.steps, network.feedback
        susceptance = {name: network.susceptance(branch) for name, branch in branches.items()}
        typical = float(np.median(list(susceptance.values()) or [1]))
        references = {island[0] for island in network.islands()}
        limit_kw = {name: min(kw, frame.bounds.line_kw) for name, kw in network.limits_kw().items()}
        leaving = defaultdict(list)
        for name, branch in branches.items():
            for bus, sign in zip(branch.between, (1, -1), strict=True):
                leaving[bus].append((name, sign))

        block.flow_kw = pyo.Var(list(branches), steps, bounds=lambda _, name, t: (-limit_kw[name], limit_kw[name]))
        frame.add_artificial_bounds(self, block.flow_kw)
        angle_bounds = dict.fromkeys(self.buses, (None, None)) | dict.fromkeys(references, (0, 0))
        block.angle = pyo.Var(self.buses, steps, bounds=lambda _, bus, t: angle_bounds[bus])
        losses = {bus: feedback.losses_kw.get(bus, np.zeros(len(steps))).tolist() for bus in self.buses}
        block.loss_kw = pyo.Var(self.buses, steps, bounds=lambda _, bus, t: (losses[bus][t],) * 2)

        def fed_in_kw(bus: str, t: int) -> Term:
            return pyo.quicksum(sign * block.flow_kw[name, t] for name, sign in leaving[bus])

        def served_kw(member: str, t: int) -> Term:
            load = frame.built(member, "load").block
            return load.demand_kw[t] - load.shed_kw[t]

        @block.Constraint(list(branches), steps)
        def flow_follows_angles(b: pyo.Block, name: str, t: int) -> Relation:
            first, second = branches[name].between
            return b.flow_kw[name, t] == susceptance[name] / typical * (b.angle[first, t] - b.angle[second, t])

        @block.Expression(self.buses, steps)
        def injection_kw(b: pyo.Block, bus: str, t: int) -> Term:
            return -fed_in_kw(bus, t) - b.loss_kw[bus, t]

        @block.Constraint(range(len(feedback.cuts)))
        def ac_limit(_: pyo.Block, number: int) -> Relation:
            cut = feedback.cuts[number]
            at_loads = pyo.quicksum(
                weight * served_kw(member, cut.step) for member, weight in cut.by_member.items()
            )
            at_buses = pyo.quicksum(weight * fed_in_kw(bus, cut.step) for bus, weight in cut.by_bus.items())
            return at_loads + at_buses <= cut.most

        reported = {(name, "flow_kw"): [block.flow_kw[name, t] for t in steps] for name in branches}
        reported |= {(bus, "loss_kw"): [block.loss_kw[bus, t] for t in steps] for bus in feedback.losses_kw}
        return Terms(reported, injection_kw=block.injection_kw)

    def most_draw_kw(self) -> ByBus:
        return {bus: np.maximum(losses_kw, 0) for bus, losses_kw in self.spec.feedback.losses_kw.items()}

    def most_supply_kw(self, bounds: ImpliedBounds) -> ByBus:
        return {}

    def most_carried_kw(self) -> ByBus:
        carried_kw = dict.fromkeys(self.buses, 0.0)
        limits_kw = self.spec.limits_kw()
        for name, branch in self.spec.branches.items():
            for bus in branch.between:
                carried_kw[bus] += limits_kw[name]
        return carried_kw

    def contribution(self, schedule: Schedule) -> Contribution:
        return Contribution()
