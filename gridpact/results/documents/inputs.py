"""The documents of a series as it was read, and of a checked case."""

from typing import NotRequired, TypedDict

from gridpact.results.documents.common import About, Header


class LeftOutDocument(TypedDict):
    """Some of a file that a series does not use."""

    count: int
    what: str
    first: str
    """Where the first of them is; empty if that is not known."""


class AccountDocument(TypedDict):
    """What became of a file's lines."""

    rows_used: int
    left_out: list[LeftOutDocument]


class SeriesDocument(Header):
    """The result of `read_series`."""

    file: str
    column: str
    unit: str | None
    """That of `values`."""
    written_unit: str | None
    """That of the file."""
    zone: str | None
    step_minutes: float
    notes: list[str]
    times: list[str]
    """The start of each interval, in UTC."""
    values: list[float]
    account: NotRequired[AccountDocument]


class SeriesSummary(TypedDict):
    """One series of a case."""

    energy_kwh: float | None
    """Null unless the series is a power."""
    least: float
    mean: float
    peak: float
    source: str


class CheckDocument(Header, About):
    """The result of `check`."""

    members: list[str]
    series: dict[str, SeriesSummary]
    notes: list[str]
