"""One module per kind of part, which answers all that the model, operation and results ask of it."""

from collections import defaultdict
from typing import Any, get_args

from cases.errors import listed
from cases.parts.battery import Battery, RunningBattery
from cases.parts.charger import Charger
from cases.parts.generator import Chp, Generator
from cases.parts.grid import Grid, MeteredGrid
from cases.parts.link import Link
from cases.parts.microgrid import Microgrid, RunningMicrogrid
from cases.parts.network import Network
from cases.parts.source import Pv, Renewable, Wind
from cases.parts.supercapacitor import Supercapacitor
from cases.parts.thermal import Thermal
from cases.parts.truck import Truck
from cases.schema.case import Case
from objectives.inventory import AnySpec, Dock, parts_of
from objectives.parts.base import Feature, Flow, Part
from objectives.parts.battery import BatteryPart
from objectives.parts.charger import ChargerPart
from objectives.parts.generator import GeneratorPart
from objectives.parts.grid import GridPart
from objectives.parts.link import LinkPart
from objectives.parts.load import LoadPart
from objectives.parts.metered import MeteredPart
from objectives.parts.network import NetworkPart
from objectives.parts.real_time import RealTime
from objectives.parts.source import SourcePart
from objectives.parts.stateful import Intertemporal, Stateful
from objectives.parts.supercapacitor import SupercapacitorPart
from objectives.parts.thermal import ThermalPart
from objectives.parts.truck import DockPart, TruckPart

KINDS: dict[type, type[Part[Any]]] = {
    **dict.fromkeys((Microgrid, RunningMicrogrid), LoadPart),
    Grid: GridPart,
    MeteredGrid: MeteredPart,
    **dict.fromkeys((Renewable, Pv, Wind), SourcePart),
    **dict.fromkeys((Generator, Chp), GeneratorPart),
    **dict.fromkeys((Battery, RunningBattery), BatteryPart),
    Thermal: ThermalPart,
    Charger: ChargerPart,
    Supercapacitor: SupercapacitorPart,
    Dock: DockPart,
    Truck: TruckPart,
    Link: LinkPart,
    Network: NetworkPart,
}
"""By the exact class of a section, so that a new kind is never taken for the one that it extends."""


def modelled_parts(case: Case) -> list[Part[AnySpec]]:
    """Every part of the case, as its kind."""
    return [KINDS[type(part.spec)](**vars(part), case=case) for part in parts_of(case)]


def intertemporal_parts(case: Case) -> list[Intertemporal[AnySpec]]:
    """The parts for which one day's end matters to the next day."""
    return [part for part in modelled_parts(case) if isinstance(part, Intertemporal)]


def stateful_parts(case: Case) -> list[Stateful[AnySpec, Any]]:
    """The parts that can start a plan from a given state."""
    return [part for part in modelled_parts(case) if isinstance(part, Stateful)]


def parts_carrying_state(case: Case, *, looks_ahead: bool) -> list[Stateful[AnySpec, Any]]:
    """The parts whose state settlement hands on from day to day. A kind that cannot look ahead refuses."""
    carrying = [part for part in intertemporal_parts(case) if part.carries_state(looks_ahead=looks_ahead)]
    return [part for part in carrying if isinstance(part, Stateful)]


def real_time_parts(case: Case) -> list[RealTime[AnySpec, Any]]:
    """The parts that the controller can run. `refusals` names any others."""
    return [part for part in modelled_parts(case) if isinstance(part, RealTime)]


def refusals(case: Case, feature: Feature) -> list[str]:
    """A message for each kind and key in the case that a feature cannot handle."""
    strangers = defaultdict(list)
    for part in modelled_parts(case):
        if feature not in part.features:
            strangers[part.noun].append(part)
        for key in part.keys_refused_by(feature):
            strangers[key].append(part)
    return [
        f"{case.name}: {feature} takes no {noun} ({listed(parts, 4)}). Remove it, or use decide."
        for noun, parts in strangers.items()
    ]


def chart_flow(type_name: str | None, quantity: str) -> tuple[Flow, int] | None:
    """How a stored quantity is drawn, by the `type` that its part has in the case, if it has one."""
    return _FLOWS.get((type_name, quantity)) or _FLOWS.get((None, quantity))


def _type_name(section: type) -> str | None:
    key = getattr(section, "model_fields", {}).get("type")
    return get_args(key.annotation)[0] if key else None


_FLOWS = {
    (_type_name(section), quantity): flow
    for section, kind in KINDS.items()
    for quantity, flow in kind.flows.items()
}
