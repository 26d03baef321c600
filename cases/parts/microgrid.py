"""A member with its load."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from cases.errors import quoted, suggestion
from cases.horizon import Day, Horizon, parse_day
from cases.parts.assets import Asset
from cases.parts.battery import Battery
from cases.parts.charger import Charger
from cases.parts.grid import NO_PRICE, Grid, MeteredGrid
from cases.parts.inverter import Inverter
from cases.parts.metered import Metered
from cases.parts.places import BusName
from cases.parts.source import Source
from cases.parts.supercapacitor import Supercapacitor
from cases.parts.thermal import Thermal
from cases.section import EmptyIsNone, Name, Number, Positive, Section, Share
from cases.series.values import NetPower, Power, Reactive, Reading, Shares, not_negative

_IF_NET = (
    "If this is a meter's reading with exports taken off, use metered: {net_kw: …} in place of load_kw and assets."
)
_NOT_BESIDE_METERED = (
    "load_kw",
    "shiftable_share",
    "reserve_kw",
    "load_kvar",
    "load_by_bus",
    "assets",
    "inverters",
)
_ONLY_BESIDE_METERED = ("joins", "leaves")
_ROUNDING_KW = 1e-9


def _needs_load_or_meter(schema: dict[str, Any]) -> None:
    del schema["required"]
    schema["anyOf"] = [{"required": ["load_kw"]}, {"required": ["metered"]}]


class Microgrid(Section):
    """One member: a load, assets and perhaps a grid connection. Or only what its meter measured."""

    model_config = ConfigDict(json_schema_extra=_needs_load_or_meter)

    metered: Metered | None = None
    joins: Day | None = None
    leaves: Day | None = None
    key_share: Shares | None = None
    priority: Number | None = None
    load_kw: Annotated[NetPower, not_negative(_IF_NET)]
    shiftable_share: Share = 0.0
    reserve_kw: Power | None = None
    bus: BusName | None = Field(None, validate_default=True)
    load_kvar: Reactive | None = None
    load_by_bus: dict[BusName, Positive] = Field(default_factory=dict)
    grid: Grid | None = None
    assets: Annotated[dict[Name, Asset], EmptyIsNone] = Field(default_factory=dict)
    inverters: Annotated[tuple[Inverter, ...], BeforeValidator(lambda value: value or ())] = ()

    def takes_part(self, time: Horizon) -> np.ndarray:
        """A mask of the steps within its membership."""
        steps = np.zeros(time.count, dtype=bool)
        steps[time.steps_on(self.joins, self.leaves) if self.joins or self.leaves else slice(None)] = True
        return steps

    @property
    def moved_kwh(self) -> float:
        """Load that demand response already moved to before the horizon, which its first day makes up."""
        return 0.0

    @property
    def sources(self) -> dict[str, Source]:
        """Its renewables, by name."""
        return {name: asset for name, asset in self.assets.items() if isinstance(asset, Source)}

    @property
    def stores(self) -> list[str]:
        """The names of its batteries and supercapacitors."""
        return [name for name, asset in self.assets.items() if isinstance(asset, Battery | Supercapacitor)]

    @property
    def appliances(self) -> list[str]:
        """The names of the assets that are loads of its own."""
        return [name for name, asset in self.assets.items() if isinstance(asset, Charger | Thermal)]

    def kept_to_own(self, key: Literal["charges_from", "discharges_to"]) -> list[str]:
        """The names of the batteries for which this key is `own`."""
        return [name for name, asset in self.assets.items() if getattr(asset, key, None) == "own"]

    @property
    def load_shares(self) -> dict[str, float]:
        """On a network, the share of the load at each bus that has any."""
        weights = self.load_by_bus or {str(self.bus): 1.0}
        return {bus: weight / sum(weights.values()) for bus, weight in weights.items()}

    @field_validator("bus")
    @classmethod
    def _is_placed(cls, bus: str | None, info: ValidationInfo) -> str | None:
        if bus is None and info.context.buses and not _is_metered(info):  # type: ignore[union-attr]
            raise ValueError("the case has a network, so each microgrid needs a bus. Name one.")
        return bus

    @field_validator("inverters")
    @classmethod
    def _serve_its_assets(cls, inverters: tuple[Inverter, ...], info: ValidationInfo) -> tuple[Inverter, ...]:
        assets = info.data.get("assets", {})
        for inverter in inverters if "assets" in info.data else ():
            for name in inverter.assets:
                if name not in assets:
                    raise ValueError(
                        f"the member has no asset {quoted(name)}. {suggestion(name, assets, 'assets')}"
                    )
                if inverter.assets.count(name) > 1:
                    raise ValueError(f"an inverter names {quoted(name)} twice. Name each asset once.")
            if len({getattr(assets[name], "bus", None) or info.data.get("bus") for name in inverter.assets}) > 1:
                raise ValueError("the assets of an inverter are at different buses. Put them at one.")
        return inverters

    @field_validator("leaves")
    @classmethod
    def _follows_joining(cls, leaves: Any, info: ValidationInfo) -> Any:
        if leaves and (joins := info.data.get("joins")) and leaves < joins:
            raise ValueError(f"{leaves} is before it joins, on {joins}. Correct one of the dates.")
        return leaves

    @field_validator("grid", mode="wrap", json_schema_input_type=Grid | MeteredGrid | None)
    @classmethod
    def _of_its_kind(cls, grid: Any, read: Any, info: ValidationInfo) -> Any:
        return MeteredGrid.model_validate(grid, context=info.context) if _is_metered(info) else read(grid)

    @model_validator(mode="wrap")
    @classmethod
    def _planned_or_metered(cls, keys: Any, read: Any, info: ValidationInfo) -> Any:
        if not isinstance(keys, Mapping):
            return read(keys)
        if keys.get("metered") is None:
            if dated := [key for key in _ONLY_BESIDE_METERED if keys.get(key) is not None]:
                raise ValueError(f'only a metered member takes "{dated[0]}". Remove it, or give metered: {{…}}.')
            return read(keys)
        if planned := [key for key in _NOT_BESIDE_METERED if _is_given(keys.get(key))]:
            raise ValueError(f'a metered member takes no "{planned[0]}", as its meter shows all. Remove one.')
        reading: Reading = info.context  # type: ignore[assignment]
        reading.needed = _membership(keys, reading.horizon)
        try:
            member = read({**keys, "load_kw": 0, "grid": keys.get("grid") or {}})
        finally:
            reading.needed = None
        return member._checked_against_its_meter(reading)

    def _checked_against_its_meter(self, reading: Reading) -> Self:
        assert self.metered and self.grid
        sides = (("import_kw", "buy"), ("export_kw", "sell"))
        for (rating, price), flow_kw in zip(sides, self.metered.flows_kw, strict=True):
            if flow_kw.any() and getattr(self.grid, price) is None and not reading.has_tariff:
                raise ValueError(f"for grid.{price}, {NO_PRICE}")
            if reading.horizon and flow_kw.max() > getattr(self.grid, rating) + _ROUNDING_KW:
                when = reading.horizon.label(int(flow_kw.argmax()))
                raise ValueError(
                    f"its meter reads {flow_kw.max():g} kW at {when}, above "
                    f"grid.{rating} ({getattr(self.grid, rating):g}). Check the unit, or remove the rating."
                )
        return self


def _is_metered(info: ValidationInfo) -> bool:
    """A `metered` section with a fault is missing from the keys that have been read."""
    return info.data.get("metered", True) is not None


def _is_given(value: Any) -> bool:
    return value is not None and not (isinstance(value, Mapping | list) and not value)


def _membership(keys: Mapping[str, Any], horizon: Horizon | None) -> slice | None:
    """The steps for which a member's series need values, if not all. A faulty date is reported where it is read."""
    dates = [keys.get(key) for key in _ONLY_BESIDE_METERED]
    if horizon and any(dates):
        with suppress(ValueError):
            return horizon.steps_on(*(day and parse_day(day) for day in dates))
        return slice(0, 0)
    return None


class RunningMicrogrid(Microgrid):
    """A member part-way through a day. No case file has one."""

    moved_so_far_kwh: float

    @property
    def moved_kwh(self) -> float:
        """What the rest of the day makes up."""
        return self.moved_so_far_kwh
