"""A store that rests in every plan, and absorbs errors in real time. Li et al. (2022), eq. 19–26."""

from collections.abc import Mapping, Sequence

import pyomo.core as pyo

from cases.parts.supercapacitor import Supercapacitor
from objectives.implied_bounds import ByBus, ImpliedBounds
from objectives.parts.base import Contribution, Feature
from objectives.parts.frame import Frame
from objectives.parts.real_time import Role
from objectives.parts.store import StateOfCharge, StoreLimits, StorePart
from objectives.parts.terms import Terms
from objectives.schedule import Schedule


class SupercapacitorPart(StorePart[Supercapacitor]):
    """A supercapacitor."""

    noun = "supercapacitor"
    features = (Feature.OPERATION, Feature.MARKET)
    role = Role.BUFFER

    def build(self, block: pyo.Block, frame: Frame) -> Terms:
        return Terms()

    def most_draw_kw(self) -> ByBus:
        return {}

    def most_supply_kw(self, bounds: ImpliedBounds) -> ByBus:
        return {}

    def contribution(self, schedule: Schedule) -> Contribution:
        return Contribution()

    def carried_over(self) -> Supercapacitor:
        return self.spec

    def initial_state(self) -> StateOfCharge:
        return StateOfCharge(self.spec.best_share * self.spec.capacity_kwh)

    def starting_from(self, state: StateOfCharge, expected: Mapping[str, Sequence[float]]) -> Supercapacitor:
        return self.spec

    def revised_net_kw(self, state: StateOfCharge, interval_kw: Sequence[float]) -> float | None:
        """The energy trigger: a forecast near its interval's edge, so errors refill or drain it (eq. 25, 26)."""
        store, (lower, upper) = self.spec, interval_kw
        deviation = state.energy_kwh / store.capacity_kwh - store.best_share
        if abs(deviation) <= store.trigger_share:
            return None
        inset_kw = store.recovery * (upper - lower)
        return lower + inset_kw if deviation > 0 else upper - inset_kw

    @property
    def limits(self) -> StoreLimits:
        store = self.spec
        band_kwh = store.min_share * store.capacity_kwh, store.max_share * store.capacity_kwh
        rates_kw, efficiencies = (store.power_kw, store.power_kw), (store.efficiency, store.efficiency)
        return StoreLimits(*band_kwh, *rates_kw, *efficiencies, store.capacity_kwh)
