"""What batteries and supercapacitors share in real time. Li et al. (2022), eq. 41–43."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from objectives.inventory import Spec
from objectives.parts.base import Flow
from objectives.parts.real_time import Lever, Moment, RealTime, Response
from objectives.parts.stateful import State, Stateful

STORE_FLOWS = {"discharge_kw": (Flow.STORAGE, 1), "charge_kw": (Flow.STORAGE, -1)}


@dataclass(frozen=True)
class StateOfCharge(State):
    """The energy that a store holds."""

    energy_kwh: float


class StoreLimits(NamedTuple):
    """A store's band, ratings, efficiencies and size."""

    least_kwh: float
    most_kwh: float
    charge_kw: float
    discharge_kw: float
    charge_efficiency: float
    discharge_efficiency: float
    capacity_kwh: float


class StorePart(Stateful[Spec, StateOfCharge], RealTime[Spec, StateOfCharge]):
    """A kind that charges and discharges within a band."""

    flows = STORE_FLOWS

    @property
    @abstractmethod
    def limits(self) -> StoreLimits:
        """Its limits."""

    def kept_share(self, hours: float) -> float:
        """The share of its stored energy that self-discharge leaves after this time."""
        return 1.0

    def state_after_a_gap(self, state: StateOfCharge, hours: float) -> StateOfCharge:
        return StateOfCharge(self.kept_share(hours) * state.energy_kwh)

    def state_after(self, state: StateOfCharge, did: Mapping[str, float], hours: float) -> StateOfCharge:
        return StateOfCharge(did["energy_kwh"])

    def state_as_measured(self, state: StateOfCharge, measured: Mapping[str, Any]) -> StateOfCharge:
        return StateOfCharge(min(max(measured["energy_kwh"], 0.0), self.limits.capacity_kwh))

    def respond(self, state: StateOfCharge, moment: Moment) -> Response:
        limits, hours = self.limits, moment.hours
        kept_kwh = self.kept_share(hours) * state.energy_kwh
        can_give_kw = max(0, kept_kwh - limits.least_kwh) * limits.discharge_efficiency / hours
        can_take_kw = max(0, limits.most_kwh - kept_kwh) / limits.charge_efficiency / hours
        planned_kw = moment.planned.get("charge_kw", 0.0) - moment.planned.get("discharge_kw", 0.0)
        lever = Lever(planned_kw, -min(limits.discharge_kw, can_give_kw), min(limits.charge_kw, can_take_kw))
        return Response(lever=lever)

    def carry_out(self, draw_kw: float, state: StateOfCharge, moment: Moment) -> dict[str, float]:
        charge_kw, discharge_kw = max(draw_kw, 0.0), max(-draw_kw, 0.0)
        stored_kw = self.limits.charge_efficiency * charge_kw - discharge_kw / self.limits.discharge_efficiency
        energy_kwh = self.kept_share(moment.hours) * state.energy_kwh + moment.hours * stored_kw
        return {"charge_kw": charge_kw, "discharge_kw": discharge_kw, "energy_kwh": energy_kwh}
