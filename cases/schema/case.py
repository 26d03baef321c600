"""The frozen `Case`: a study, checked in full."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from cases.errors import InputError, listed, quoted, suggestion
from cases.horizon import DailyPeriod, Horizon
from cases.parts.grid import Grid, Tariff
from cases.parts.link import Link
from cases.parts.microgrid import Microgrid
from cases.parts.network import Network
from cases.parts.sharing import Sharing
from cases.parts.truck import Truck
from cases.schema.market import MarketRules
from cases.schema.operation import Operation, RollingWindow
from cases.schema.uncertainty import Scenario, Uncertainty
from cases.section import Amount, EmptyIsNone, Name, Number, Section, Share
from cases.series.vetting import Vetted

FORMAT = 1
MOST_MEMBERS = 2000


def _split(value: Any) -> Any:
    return [entry.strip() for entry in value.split(",")] if isinstance(value, str) else value


def _refuse_metered(names: Iterable[str], what: str, info: ValidationInfo) -> None:
    members = info.data.get("microgrids", {})
    if metered := [name for name in names if name in members and members[name].metered]:
        raise ValueError(
            f"{metered[0]} is metered, so no {what} can reach it. Give it load_kw, or leave it out here."
        )


class Layers(Section):
    """How much each layer may give up for the next."""

    epsilon: Annotated[Number, Field(ge=1)] = 1.05
    sigma: Annotated[Number, Field(ge=1)] = 1.0
    delta: Share = 0.95
    order: Annotated[tuple[str, ...], Field(min_length=1), BeforeValidator(_split)] = ("cost", "egfi", "dsfi")
    relax: dict[str, Amount] = Field(default_factory=dict)

    @field_validator("relax", mode="before")
    @classmethod
    def _by_name(cls, relax: Any, info: ValidationInfo) -> Any:
        """Shares may be given by name, as in cost=0.05, or in the order of the layers."""
        relax = _split(relax)
        if not isinstance(relax, list | tuple):
            return relax
        if all("=" in str(entry) for entry in relax):
            return dict(str(entry).split("=", 1) for entry in relax)
        if len(relax) > len(order := info.data.get("order", relax)):
            raise ValueError(f"there are {len(relax)} shares for {len(order)} layers. Give one for each at most.")
        return dict(zip(order, relax, strict=False))


class Case(Section):
    """A study, checked in full, with every series as one value per step. Get one from `load_case`."""

    format: int
    name: Name = "case"
    description: str = ""
    currency: Annotated[str, Field(max_length=12)] = ""
    time: Horizon
    tariff: Tariff | None = None
    shed_cost_per_kwh: Amount | None = None
    layers: Annotated[Layers, EmptyIsNone] = Layers()
    peak_period: DailyPeriod = Field(default_factory=lambda: DailyPeriod(start=17, end=21))
    microgrids: dict[Name, Microgrid] = Field(min_length=1)
    links: tuple[Link, ...] | None = None
    network: Network | None = None
    sharing: Annotated[Sharing | None, EmptyIsNone] = None
    trucks: dict[Name, Truck] = Field(default_factory=dict, max_length=100)
    uncertainty: Uncertainty | None = None
    operation: Operation | None = None
    market: Annotated[MarketRules, EmptyIsNone] = MarketRules()
    variants: dict[Name, dict[str, Any] | None] = Field(default_factory=dict, max_length=200)

    _notes: tuple[str, ...] = PrivateAttr(())
    _forecast: Any = PrivateAttr(None)
    _scenarios: tuple[Scenario, ...] = PrivateAttr(())
    _document: Any = PrivateAttr(None)
    _inputs: frozenset[Path] = PrivateAttr(frozenset())
    _origins: dict[int, str] = PrivateAttr(default_factory=dict)
    _estimates: dict[int, tuple[np.ndarray, np.ndarray]] = PrivateAttr(default_factory=dict)
    _vetted: dict[int, Vetted] = PrivateAttr(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _is_being_read(cls, keys: Any, info: ValidationInfo) -> Any:
        """Series need a horizon and a folder, which only loading gives them."""
        if info.context is None:
            raise TypeError(
                "A Case is not made from its keys. Put them in a dict, and call gridpact.load_case on it."
            )
        return keys

    @field_validator("microgrids")
    @classmethod
    def _meters_are_at_no_bus(cls, members: dict[str, Microgrid], info: ValidationInfo) -> dict[str, Microgrid]:
        if placed := [name for name, member in members.items() if member.metered and member.bus]:
            info.context.notes.append(  # type: ignore[union-attr]
                f"A metered member is at no bus, so the flows of {listed(placed)} do not pass the lines. "
                "To load the network with them, give load_kw and assets."
            )
        return members

    @field_validator("trucks")
    @classmethod
    def _have_names_of_their_own(cls, trucks: dict[str, Truck], info: ValidationInfo) -> dict[str, Truck]:
        for member, microgrid in info.data.get("microgrids", {}).items():
            if taken := trucks.keys() & microgrid.assets.keys():
                raise ValueError(f"{quoted(min(taken))} names a truck and an asset of {member}. Rename one.")
        for truck in trucks.values():
            _refuse_metered([truck.owner, *truck.stations], "truck", info)
        return trucks

    @field_validator("sharing")
    @classmethod
    def _is_the_only_join(cls, sharing: Sharing | None, info: ValidationInfo) -> Sharing | None:
        for key in ("links", "network"):
            if info.data.get(key) is not None:
                raise ValueError(
                    f'with sharing, members are joined only on paper, so the case can have no "{key}". Remove one.'
                )
        return sharing

    @field_validator("links")
    @classmethod
    def _join_two_buses(cls, links: tuple[Link, ...] | None, info: ValidationInfo) -> tuple[Link, ...] | None:
        members = info.data.get("microgrids", {})
        for first, second in (link.between for link in links or () if members):
            _refuse_metered([first, second], "link", info)
            if members[first].bus is not None and members[first].bus == members[second].bus:
                raise ValueError(f"{first} and {second} are at the same bus. Remove their link, or move one.")
        return links

    @property
    def forecast(self) -> "Case":
        """The case as forecast. With uncertainty, the case itself holds the means of the scenarios."""
        return self._forecast or self

    def with_forecast(self, forecast: "Case") -> Self:
        """The case with another forecast behind its scenarios."""
        case = self.model_copy()
        case._forecast = forecast
        return case

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The outcomes that the case plans for."""
        return self._scenarios

    @property
    def is_two_stage(self) -> bool:
        """Whether unit commitment is decided first, and dispatch for each scenario."""
        return self.uncertainty is not None and self.uncertainty.method == "two-stage"

    @property
    def is_rolling(self) -> bool:
        """Whether this is a window of a rolling horizon, which may miss targets to serve load."""
        return isinstance(self.time, RollingWindow)

    @property
    def is_cut_short(self) -> bool:
        """Whether this is a window that ends before its case does."""
        return isinstance(self.time, RollingWindow) and self.time.is_cut_short

    @property
    def ramp_steps(self) -> int:
        """The number of steps over which a ramp is measured."""
        return self.time.ramp_steps if isinstance(self.time, RollingWindow) else 1

    @property
    def holds_reserve(self) -> bool:
        """Whether any member asks for spinning reserve."""
        return any(microgrid.reserve_kw is not None for microgrid in self.microgrids.values())

    def reserve_area(self, bus: str) -> str:
        """Reserve is pooled on a shared bus or over lines, but not over links."""
        if self.network and self.links is not None:
            return next(island[0] for island in self.network.islands() if bus in island)
        return "" if self.network else bus

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader had to assume or fill in."""
        return self._notes

    @property
    def document(self) -> Any:
        """The `CaseDocument` that the case was written as, from which it can be read for other days."""
        if self._document is None:
            raise InputError(
                f"{self.name} was cut from another case, so it cannot be read for other days. Use its file."
            )
        return self._document

    def __getstate__(self) -> dict[Any, Any]:
        """A worker needs the case, not the text and the series that it was read from."""
        state = super().__getstate__()
        unread: dict[str, Any] = {"_document": None, "_origins": {}, "_estimates": {}, "_vetted": {}}
        return state | {"__pydantic_private__": state["__pydantic_private__"] | unread}

    def origin(self, series: Any) -> str:
        """The file, column, unit and step that one of the case's series was read from; empty for others."""
        return self._origins.get(id(series), "")

    def vetted(self, series: Any) -> Vetted | None:
        """What the checks know of one of the case's series; None unless it was read from a file."""
        return self._vetted.get(id(series))

    def estimated(self, series: Any) -> np.ndarray | None:
        """A mask of the steps of one of the case's series that `gaps` filled, in whole or in part; None if none."""
        return self._estimates[id(series)][1] if id(series) in self._estimates else None

    @property
    def members(self) -> list[str]:
        """The names of the microgrids, in the file's order."""
        return list(self.microgrids)

    @property
    def buses(self) -> dict[str, list[str]]:
        """The members at each bus: all on one, each on its own with links or sharing, or as the network says.

        A metered member is at none, as its power is not planned.
        """
        planned = [member for member, microgrid in self.microgrids.items() if not microgrid.metered]
        if self.network:
            buses: dict[str, list[str]] = {bus: [] for bus in self.network.buses}
            for member in planned:
                buses[str(self.microgrids[member].bus)].append(member)
            return buses
        if self.links is None and self.sharing is None and planned:
            return {"": planned}
        return {member: [member] for member in planned}

    @property
    def membership(self) -> np.ndarray:
        """A row per member and a column per step: whether it takes part."""
        return np.array([microgrid.takes_part(self.time) for microgrid in self.microgrids.values()])

    @property
    def present(self) -> list[str]:
        """The members that take part in at least one step."""
        return [member for member, microgrid in self.microgrids.items() if microgrid.takes_part(self.time).any()]

    @property
    def periods(self) -> np.ndarray:
        """For each step, the number of the period within which shared energy is matched."""
        return self.time.periods(self.sharing.period if self.sharing else None)

    @property
    def named_links(self) -> dict[str, Link]:
        """The links by a name made of their ends; parallel ones are numbered."""
        named: dict[str, Link] = {}
        for link in self.links or ():
            name = "-".join(link.between)
            named[f"{name} ({len(named) + 1})" if name in named else name] = link
        return named

    def prices(self, grid: Grid) -> tuple[Any, Any]:
        """The buying and the selling price at a connection, per step."""
        buy, sell = (self.tariff.buy, self.tariff.sell) if self.tariff else np.zeros((2, self.time.count))
        return buy if grid.buy is None else grid.buy, sell if grid.sell is None else grid.sell

    def emissions(self, grid: Grid) -> Any:
        """What a kWh imported at a connection emits, per step or as one number."""
        factors = (source.emissions_kg_per_kwh for source in (grid, self.tariff) if source)
        return next((factor for factor in factors if factor is not None), 0.0)

    def check_members(self, names: Iterable[str]) -> list[str]:
        """These members in the case's order. An unknown name is an error."""
        wanted = dict.fromkeys([names] if isinstance(names, str) else names)
        if unknown := [name for name in wanted if name not in self.microgrids]:
            hints = ((quoted(name), suggestion(str(name), self.members, "microgrids")) for name in unknown)
            raise InputError(*(f"{self.name} has no microgrid {name}. {hint}" for name, hint in hints))
        return [name for name in self.microgrids if name in wanted]

    def only(self, members: Iterable[str]) -> Self:
        """The case of a coalition: these members, their trucks, and the links with both ends among them."""
        microgrids = {name: self.microgrids[name] for name in self.check_members(members)}
        links = self.links and tuple(link for link in self.links if set(link.between) <= microgrids.keys())
        trucks = {name: truck for name, truck in self.trucks.items() if truck.owner in microgrids}
        part = self.model_copy(update={"microgrids": microgrids, "links": links, "trucks": trucks})
        part._document = None
        return part
