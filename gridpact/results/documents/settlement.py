"""The document of a settlement."""

from typing import NotRequired, TypedDict

from gridpact.results.documents.common import Days, Energies, Header


class Amounts(Energies):
    """What a member owes for a day or for all days."""

    alone: float
    share: float
    premium: float
    bill: float
    error: float
    """Half the width of the share's 95% interval."""


class MemberDay(Amounts):
    """A row of a statement."""

    member: str
    date: str


class Sums(TypedDict):
    """The totals of the days that were settled."""

    cost: float
    members: dict[str, Amounts]


class Totals(TypedDict):
    """If a day failed, every total is null, so that nobody bills by it, and `partial` has the sums of the rest."""

    cost: float | None
    members: dict[str, Amounts] | dict[str, dict[str, None]]
    partial: NotRequired[Sums]


class SettlementDocument(Header, Days, Totals):
    """The result of `settle`."""

    case: str
    currency: str
    days: int
    """How many were settled."""
    complete: bool
    failed: dict[str, str]
    """The cause, by day."""
    notes: list[str]
    statements: list[MemberDay]
