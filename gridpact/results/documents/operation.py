"""The document of rolling-horizon operation."""

from typing import NotRequired, TypedDict

from gridpact.results.documents.common import About, Header


class Figures(TypedDict):
    """What a strategy achieved."""

    apf_kw: float
    """The average power fluctuation: the root mean square change of grid power per real-time step."""
    doc: float
    """The daily operating cost, which is the sum of `costs`."""
    shared_kwh: NotRequired[float]
    costs: dict[str, float]


class Run(Figures):
    """What a strategy planned and did in each real-time step."""

    planned_grid_kw: list[float]
    done: dict[str, list[float]]
    """By member.part.quantity."""


class OperationDocument(Header, About, Figures):
    """The result of `operate`. Its own figures are those of `strategy`, and its steps are the real-time steps."""

    strategy: str
    audit: str
    notes: list[str]
    supercapacitors: list[str]
    """As member.part."""
    times: list[str]
    strategies: dict[str, Run]
