"""The keys and records that several kinds of document have."""

from typing import Any, Literal, NotRequired, TypedDict, TypeVar

Value = TypeVar("Value")
ByMemberAndPart = dict[str, dict[str, Value]]


class Header(TypedDict):
    """The first keys of every document."""

    format: int
    kind: str
    gridpact: str
    """The version that wrote it."""


class Time(TypedDict):
    """The horizon."""

    start: str
    step_minutes: float
    steps: int
    zone: str | None


class About(TypedDict):
    """Which case a result is of."""

    case: str
    currency: str
    time: Time


Days = TypedDict("Days", {"from": str, "to": str})
"""The first and the last day of a range."""


class Timed(TypedDict):
    """Any document with series that can be drawn over time."""

    time: Time
    times: list[str]


class Dispatch(TypedDict):
    """An audited schedule and its inputs."""

    audit: str
    times: list[str]
    """The start of each step."""
    schedule: ByMemberAndPart[dict[str, list[float]]]
    """The series of each quantity."""
    inputs: ByMemberAndPart[dict[str, Any]]
    """The settings and the given series. Each kind of part has its own."""


class LayerRecord(TypedDict):
    """What a layer reached."""

    name: str
    optimum: float
    gap: float | None
    cut_short: bool
    """Whether the time limit or the work limit ended the solve."""
    limit: float | None
    """The worst value that later layers could give it."""
    bound: NotRequired[float | None]
    """A value that no solution of this layer can beat."""


class ObjectiveValues(TypedDict):
    """A schedule's value in each objective, by the objective's `key` in the registry."""

    cost: float
    ens_kwh: float
    egfi: float
    dsfi_kw: float
    peak_import_kw: float
    emissions_kg: float


class Trade(TypedDict):
    """What one member sells to another in a step."""

    time: str
    seller: str
    buyer: str
    kwh: float
    price: float
    payment: float


class Energies(TypedDict, total=False):
    """Where a member's imports come from and its exports go, if the case has `sharing`."""

    bought_kwh: float
    received_kwh: float
    given_kwh: float
    sold_kwh: float


class LoadCurveIndices(TypedDict, total=False):
    """The shape of a member's net load. An index is null where it would divide by zero."""

    load_factor: float | None
    peak_to_valley: float | None
    peak_compensation: float | None
    renewable_penetration: float | None
    renewable_share_of_generation: float | None


LoadCurveIndex = Literal[
    "load_factor", "peak_to_valley", "peak_compensation", "renewable_penetration", "renewable_share_of_generation"
]
