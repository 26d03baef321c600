"""The documents of Pareto fronts, of a sweep, and of priorities on a user's own model."""

from typing import NotRequired, TypedDict

from gridpact.results.documents.allocation import Rule
from gridpact.results.documents.common import About, Header, LayerRecord, ObjectiveValues

Point = dict[str, float]
"""A value for each objective or goal, by its name."""


class MemberShare(TypedDict):
    """A member's cost alone, and its share of the least cost."""

    alone: float | None
    share: float | None
    error: float | None
    """Half the width of the share's 95% interval."""


class PointChoice(TypedDict):
    """What a page shows for the point that is picked. Without bills there is no `allocation` and no `members`."""

    command: str
    """With a point's row added, it gives that point's schedule."""
    allocation: NotRequired[Rule]
    members: NotRequired[dict[str, MemberShare]]
    bills: list[list[float]] | None
    """By point, then by member."""


class Points(TypedDict):
    """A Pareto front."""

    objectives: list[str]
    points: list[Point]
    payoff: dict[str, Point]
    """The point that each objective reaches when it comes first."""
    hypervolume: float
    knee: int
    """A row of `points`."""
    notes: list[str]


class FrontDocument(Header, About, Points):
    """The result of `pareto`."""

    method: str
    decision: Point
    """Where the layered decision lies."""
    choice: NotRequired[PointChoice]
    audit: str


class ModelFrontDocument(Header, Points):
    """The result of `exact_front`."""


class SweepRow(ObjectiveValues):
    """The decision for one pair of ε and δ."""

    epsilon: float
    delta: float
    premium: float


class SweepDocument(Header, About):
    """The result of `sweep`."""

    sweep: list[SweepRow]
    audit: str
    notes: list[str]


class PrioritiesDocument(Header):
    """The result of `lexicographic`."""

    values: Point
    layers: list[LayerRecord]
    notes: list[str]
