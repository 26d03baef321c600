"""The limits that span several of a member's assets, stated afresh on arrays."""

from collections.abc import Iterable

import numpy as np

from cases.parts.microgrid import Microgrid
from objectives.audit.findings import Findings
from objectives.inventory import PartEntry

_FED = ("output_kw", "discharge_kw")
_DRAWN = ("charge_kw", "demand_kw", "power_kw")


def check_joint_limits(member: PartEntry[Microgrid], found: Findings) -> None:
    """Inverters, and batteries that keep to the member's own sources or load."""
    microgrid, nothing = member.spec, np.zeros(found.case.time.count)

    def summed(names: Iterable[str], *quantities: str) -> np.ndarray:
        keys = ((member.member, name, quantity) for name in names for quantity in quantities)
        return sum((found.schedule.columns.get(key, nothing) for key in keys), nothing)

    if names := microgrid.kept_to_own("charges_from"):
        own_kw = summed(microgrid.sources, "output_kw")
        found.within(member.member, "charging only from its own sources", summed(names, "charge_kw"), 0, own_kw)
    if names := microgrid.kept_to_own("discharges_to"):
        own_kw = summed(["load", *microgrid.appliances], *_DRAWN) - summed(["load"], "shed_kw")
        found.within(member.member, "discharging only to its own load", summed(names, "discharge_kw"), 0, own_kw)
    for inverter in microgrid.inverters:
        fed_kw = summed(inverter.assets, *_FED) - summed(inverter.assets, *_DRAWN)
        found.within(member.member, "an inverter's limit", fed_kw, -inverter.limit_kw, inverter.limit_kw)
