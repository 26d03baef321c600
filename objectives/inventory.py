"""A case as a flat list of parts. The model, the audit and the indices all walk this list."""

from dataclasses import dataclass
from typing import Generic, TypeVar, cast

from cases.parts.assets import AnyAsset
from cases.parts.grid import Grid, MeteredGrid
from cases.parts.link import Link
from cases.parts.microgrid import Microgrid
from cases.parts.network import Network
from cases.parts.source import Source
from cases.parts.truck import Truck
from cases.schema.case import Case

LINKS = "links"


@dataclass(frozen=True)
class Dock:
    """The connection of one truck at one station."""

    truck: Truck

    @property
    def cost_per_kwh(self) -> float:
        """Service and wear."""
        return self.truck.service_cost_per_kwh + self.truck.planned_wear_price


AnySpec = Microgrid | Grid | MeteredGrid | AnyAsset | Source | Truck | Dock | Link | Network
Spec = TypeVar("Spec", bound=AnySpec, covariant=True)


@dataclass(frozen=True)
class PartEntry(Generic[Spec]):
    """A load, a connection, an asset or a line, as the case lists it. It has no equations: `Part` adds those."""

    member: str
    """Whose columns of the schedule it has: a member's, or those of a shared group such as `links`."""
    name: str
    spec: Spec
    """Its section of the case. The type selects its module in `parts` and its audit rule."""
    buses: tuple[str, ...]
    owners: tuple[str, ...]
    """A coalition has the part only if it has all of these members."""

    @property
    def bus(self) -> str:
        """The bus of a part that has only one."""
        return self.buses[0]

    def __str__(self) -> str:
        return f"{self.member}.{self.name}"


def load_weights(load: PartEntry[Microgrid]) -> dict[str, float]:
    """The share of a load at each of its buses."""
    return load.spec.load_shares if len(load.buses) > 1 else {load.bus: 1.0}


def parts_of_kind(case: Case, kind: type[Spec]) -> list[PartEntry[Spec]]:
    """The parts whose section is of this class."""
    return [cast(PartEntry[Spec], part) for part in parts_of(case) if isinstance(part.spec, kind)]


def parts_of(case: Case) -> list[PartEntry[AnySpec]]:
    """Every part of the case, member by member, then the shared ones."""
    bus_of = {member: bus for bus, members in case.buses.items() for member in members}
    parts: list[PartEntry[AnySpec]] = []
    for member, microgrid in case.microgrids.items():
        if microgrid.metered and microgrid.grid:
            parts.append(PartEntry(member, "grid", microgrid.grid, (), (member,)))
            continue
        parts.append(
            PartEntry(member, "load", microgrid, tuple(microgrid.load_by_bus) or (bus_of[member],), (member,))
        )
        specs = [("grid", microgrid.grid), *microgrid.assets.items()]
        parts += [
            PartEntry(member, name, spec, (getattr(spec, "bus", None) or bus_of[member],), (member,))
            for name, spec in specs
            if spec is not None
        ]
    for name, truck in case.trucks.items():
        served = [station for station in truck.stations if station in bus_of]
        parts += [
            PartEntry(s, name, Dock(truck), (bus_of[s],), tuple(dict.fromkeys((truck.owner, s)))) for s in served
        ]
        parts.append(PartEntry("trucks", name, truck, (), (truck.owner,)))
    if case.network:
        parts.append(PartEntry("network", "lines", case.network, tuple(case.network.buses), ()))
    return parts + [
        PartEntry(LINKS, name, link, tuple(bus_of[end] for end in link.between), link.between)
        for name, link in case.named_links.items()
    ]
