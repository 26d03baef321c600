"""The documents of a comparison and of a replay."""

from typing import NotRequired, TypedDict

from gridpact.results.documents.common import About, Header, LoadCurveIndices


class VariantMember(LoadCurveIndices):
    """A member in the cheapest schedule of a variant."""

    ens_kwh: float
    generation_cost: float


class Variant(TypedDict):
    """The cheapest schedule of a variant. If there is none, the figures are null and there are no members."""

    cost: float | None
    ens_kwh: float | None
    egfi: float | None
    dsfi_kw: float | None
    peak_import_kw: float | None
    emissions_kg: float | None
    gap: float | None
    members: dict[str, VariantMember]


class ComparisonDocument(Header, About):
    """The result of `compare`."""

    variants: dict[str, Variant]
    audit: str
    notes: list[str]


class Spread(TypedDict):
    """A schedule's cost and unserved energy, over the scenarios that it can run in."""

    failed: float
    """The number of scenarios that it cannot run in."""
    cost: NotRequired[float | None]
    cost_p5: NotRequired[float | None]
    cost_p95: NotRequired[float | None]
    cost_cvar90: NotRequired[float | None]
    """The mean cost of the worst tenth."""
    ens_kwh: NotRequired[float | None]
    ens_max_kwh: NotRequired[float | None]
    ens_chance: NotRequired[float | None]
    """The probability that load is shed."""


class Outcome(TypedDict):
    """A schedule in a scenario. The figures are null if it cannot run there."""

    scenario: int
    chance: float
    """The scenario's probability."""
    schedule: str
    cost: float | None
    ens_kwh: float | None


class ReplayDocument(Header, About):
    """The result of `replay`."""

    scenarios: int
    schedules: dict[str, Spread]
    outcomes: list[Outcome]
    notes: list[str]
