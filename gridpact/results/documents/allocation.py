"""The documents of shares and of the costs of coalitions."""

from collections.abc import Hashable
from typing import NotRequired, TypedDict

from gridpact.results.documents.common import About, Header


class Transfer(TypedDict):
    """An amount that one player would pay another."""

    payer: Hashable
    payee: Hashable
    amount: float


class Stability(TypedDict):
    """The coalition with the largest excess. A player is named as the oracle names it, by text or by a number."""

    stable: bool | None
    """Null if no blocking coalition was found, but not all were ruled out."""
    coalition: list[Hashable]
    gain: float
    """That coalition's excess."""
    worse_off: list[Hashable]
    proven: bool
    """Whether no other coalition has a larger excess."""
    transfers: NotRequired[list[Transfer]]
    """The way from an unstable Shapley value to the nearest stable shares."""
    gain_left: NotRequired[float]
    """The largest excess after those transfers."""


class Rule(TypedDict):
    """A sharing rule, and how many coalitions it valued."""

    method: str
    oracle_calls: int


class Shares(Rule):
    """One rule's split of the grand coalition's value."""

    shares: dict[str, float]
    errors: dict[str, float]
    """Half the width of each share's 95% interval."""
    alone: dict[str, float]
    total: float
    stability: Stability
    profit: bool
    """Whether the values are profits rather than costs."""
    notes: list[str]
    unallocated: float
    gap_error: NotRequired[float]
    """The most by which the solver's gaps may have raised a coalition's cost."""
    stable: bool | None
    epsilon: float
    """The largest excess."""


class AllocationDocument(Header, Shares):
    """The result of `allocate`, or of a sharing rule."""

    rules: dict[str, Shares]
    """Every rule's shares, if all were asked for."""


class CoalitionCost(TypedDict):
    """A coalition's least cost."""

    members: list[str]
    cost: float
    gap: float | None
    cut_short: bool


class CoalitionsDocument(Header, About):
    """The result of `coalitions`."""

    coalitions: list[CoalitionCost]
    solves: int
    notes: list[str]
