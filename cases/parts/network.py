"""Buses, lines and transformers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from cases.errors import quoted
from cases.parts.places import BusName
from cases.section import Amount, Efficiency, Name, Number, Positive, Rating, Section, two_ends


class Bus(Section):
    """A node. Voltage limits default to the network's."""

    kv: Positive
    capacitor_kvar: Number = 0.0
    min_pu: Amount | None = None
    max_pu: Positive | None = None


class Branch(Section):
    """What lines and transformers share. `limit_kw` holds for kW in the schedule and for kVA in the AC check."""

    between: Annotated[tuple[BusName, BusName], BeforeValidator(two_ends)]
    limit_kw: Rating = math.inf
    max_loading_percent: Positive = 100.0
    in_service: bool = True

    @property
    def checked_kva(self) -> float:
        """The apparent power that the AC check counts as a loading of 100%."""
        return self.limit_kw


class Line(Branch):
    """A line by its π model."""

    r_ohm: Amount = 0.0
    x_ohm: Positive
    b_us: Amount = 0.0
    limit_a: Rating = math.inf

    @property
    def checked_a(self) -> tuple[float, float]:
        """The current at each end that counts as a loading of 100%."""
        return self.limit_a, self.limit_a


class Transformer(Branch):
    """A transformer from its first bus, the high-voltage side, to its second."""

    rating_kva: Positive
    uk_percent: Annotated[Number, Field(gt=0, lt=100)]
    ur_percent: Amount = 0.0
    iron_loss_kw: Amount = 0.0
    no_load_percent: Amount = 0.0
    rated_kv: tuple[Positive, Positive] | None = None
    limit_a: tuple[Rating, Rating] | None = None
    circuit: Literal["pi", "t"] = "pi"

    @property
    def checked_kva(self) -> float:
        """One that is given no limit, not even `unlimited`, still has its rating."""
        return self.limit_kw if self.limit_a or "limit_kw" in self.model_fields_set else self.rating_kva

    @property
    def checked_a(self) -> tuple[float, float]:
        """The current at each side that counts as a loading of 100%."""
        return self.limit_a or (math.inf, math.inf)

    @model_validator(mode="after")
    def _has_reactance(self) -> Self:
        if self.ur_percent >= self.uk_percent:
            raise ValueError("ur_percent must be below uk_percent. Correct one.")
        return self


@dataclass(frozen=True)
class Cut:
    """In one step, a weighted sum of what buses feed into the lines and of members' served load has a limit."""

    step: int
    by_bus: Mapping[str, float]
    by_member: Mapping[str, float]
    most: float


@dataclass(frozen=True)
class Feedback:
    """What an AC check adds to the DC model: losses by the bus that covers them, and linearised limits."""

    losses_kw: Mapping[str, np.ndarray] = field(default_factory=dict)
    cuts: tuple[Cut, ...] = ()


class Network(Section):
    """The lines that the members share."""

    buses: dict[Name, Bus] = Field(min_length=1, max_length=5000)
    lines: dict[Name, Line] = Field(default_factory=dict)
    transformers: dict[Name, Transformer] = Field(default_factory=dict)
    slack: BusName | None = None
    slack_pu: Annotated[Number, Field(ge=0.5, le=1.5)] = 1.0
    min_pu: Amount = 0.95
    max_pu: Positive = 1.05
    power_factor: Efficiency = 1.0

    _feedback: Feedback = PrivateAttr(default_factory=Feedback)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if shared := self.lines.keys() & self.transformers.keys():
            raise ValueError(f"{quoted(min(shared))} names a line and a transformer. Rename one.")
        for name, line in self.lines.items():
            if len({self.buses[end].kv for end in line.between}) > 1:
                raise ValueError(f"the line {quoted(name)} joins buses of different kv. Make it a transformer.")
        return self

    @property
    def feedback(self) -> Feedback:
        """Empty unless the case is being corrected by an AC check."""
        return self._feedback

    def with_feedback(self, feedback: Feedback) -> Self:
        """The network with these corrections."""
        corrected = self.model_copy()
        corrected._feedback = feedback
        return corrected

    @property
    def branches(self) -> dict[str, Any]:
        """The lines and transformers in service."""
        return {name: branch for name, branch in (self.lines | self.transformers).items() if branch.in_service}

    def limits_kw(self) -> dict[str, float]:
        """The most that a schedule may put on each branch in service.

        Amperes become kW at a bus's `kv`, or at its voltage without load where that is higher.
        """
        kv = {bus: self.buses[bus].kv * max(1.0, pu) for bus, pu in self._no_load_pu().items()}
        limits_kw = {}
        for name, branch in self.branches.items():
            ends = zip(branch.between, branch.checked_a, strict=True)
            kva = min(branch.limit_kw, *(math.sqrt(3) * kv[bus] * amperes for bus, amperes in ends))
            limits_kw[name] = kva * self.power_factor * (branch.max_loading_percent / 100)
        return limits_kw

    def _no_load_pu(self) -> dict[str, float]:
        """The slack's voltage, carried through the transformers' ratios. Other islands start at their top kv."""
        steps: dict[str, list[tuple[str, float]]] = {bus: [] for bus in self.buses}
        for branch in self.branches.values():
            first, second = branch.between
            rise = 1.0
            if isinstance(branch, Transformer) and branch.rated_kv:
                rise = branch.rated_kv[1] / self.buses[second].kv * self.buses[first].kv / branch.rated_kv[0]
            steps[first].append((second, rise))
            steps[second].append((first, 1 / rise))
        reached = [max(buses, key=lambda bus: (bus == self.slack, self.buses[bus].kv)) for buses in self.islands()]
        pu = dict.fromkeys(reached, self.slack_pu)
        for bus in reached:
            for other, rise in steps[bus]:
                if other not in pu:
                    pu[other] = pu[bus] * rise
                    reached.append(other)
        return pu

    def susceptance(self, branch: Line | Transformer) -> float:
        """The kW that flow per radian of angle."""
        if isinstance(branch, Line):
            return 1000 * self.buses[branch.between[0]].kv ** 2 / branch.x_ohm
        return 100 * branch.rating_kva / math.sqrt(branch.uk_percent**2 - branch.ur_percent**2)

    def islands(self) -> list[list[str]]:
        """The groups of buses that branches in service connect."""
        island_of = {bus: [bus] for bus in self.buses}
        for branch in self.branches.values():
            larger, smaller = sorted((island_of[end] for end in branch.between), key=len, reverse=True)
            if larger is not smaller:
                larger += smaller
                island_of |= dict.fromkeys(smaller, larger)
        return list({id(island): island for island in island_of.values()}.values())
