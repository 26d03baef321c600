"""The document of a decision."""

from typing import Any, NotRequired, TypedDict

from gridpact.results.documents.allocation import Shares
from gridpact.results.documents.common import (
    About,
    Dispatch,
    Energies,
    Header,
    LayerRecord,
    LoadCurveIndices,
    ObjectiveValues,
    Trade,
)
from gridpact.results.documents.front import MemberShare, Point, PointChoice
from gridpact.results.documents.power_flow import AcCheck


class LayerSettings(TypedDict):
    """The case's `layers`, and its peak period in words."""

    epsilon: float
    sigma: float
    delta: float
    order: list[str]
    relax: dict[str, float]
    peak_period: str


class FinalValues(ObjectiveValues, total=False):
    """The final schedule's objectives. With `sharing`, also how far the group supplies itself."""

    shared_kwh: float
    self_sufficiency: float | None
    self_consumption: float | None


class MemberBill(MemberShare):
    """A member's share and its bill, which are null if no bills were made."""

    bill: float | None


class Member(MemberBill, LoadCurveIndices, Energies):
    """A member's bill, and its flexibility in the group and alone."""

    premium: float | None
    saving: float | None
    ens_kwh: float
    flexibility_kw: float
    afdgpp_kw: float | None
    """The mean power that generators could add within a step of the peak period."""
    afsspp_kwh: float | None
    """The mean state of charge in the peak period."""
    ens_kwh_alone: float | None
    flexibility_kw_alone: float | None
    afdgpp_kw_alone: float | None
    afsspp_kwh_alone: float | None


class ScenarioCost(TypedDict):
    """What the schedule costs in a scenario."""

    chance: float
    """The scenario's probability."""
    cost: float


class Curves(TypedDict):
    """The group's reserve, state of charge and load in each step."""

    reserve_kw: list[float]
    stored_kwh: list[float]
    demand_kw: list[float]


class CurvesCompared(TypedDict):
    """Before and after the later layers."""

    cheapest: Curves
    final: Curves


class DecisionDocument(Header, About, Dispatch):
    """The result of `decide`."""

    ledger: list[Trade] | None
    """Null unless the case has trucks or priced links. So is `cost_split`."""
    cost_split: dict[str, dict[str, float]] | None
    """By member, then by kind of cost."""
    stations: dict[str, list[str]]
    """By truck."""
    settings: LayerSettings
    layers: list[LayerRecord]
    clean_up: LayerRecord | None
    final: FinalValues
    stages: dict[str, ObjectiveValues]
    """After each layer, and in the final schedule."""
    members: dict[str, Member]
    allocation: Shares | None
    largest_epsilon: float | None
    notes: list[str]
    approximation_error: float | None
    """The most by which a curved cost differs from its segments."""
    uncertainty: dict[str, Any] | None
    """The case's `uncertainty`, with `scenarios` as their number."""
    scenario_costs: list[ScenarioCost]
    nodal_prices: dict[str, list[float | None]] | None
    power_flow: AcCheck | None
    front: list[Point] | None
    """Cost against EGFI. It is found only for a report."""
    choice: NotRequired[PointChoice | None]
    curves: CurvesCompared
