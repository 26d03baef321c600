"""The document of an AC check."""

from typing import NotRequired, TypedDict

from gridpact.results.documents.common import About, Header

ByElement = dict[str, list[float | None]]
"""A series for each bus or branch. It is null in a step that has no AC solution."""


class Violation(TypedDict):
    """A limit that is broken in a step. A step without an AC solution has no value, limit or unit."""

    time: str
    kind: str
    element: str
    step: int
    value: float | None
    limit: float | None
    unit: NotRequired[str | None]
    scenario: NotRequired[int]


class AcCheck(TypedDict):
    """Voltages, flows and losses. A decision and a market may hold this too."""

    loss_kwh: float | None
    ens_kwh: NotRequired[float]
    curtailed_kwh: NotRequired[float]
    min_voltage_pu: float | None
    min_voltage_bus: str | None
    max_voltage_pu: float | None
    violations: list[Violation]
    notes: list[str]
    times: list[str]
    losses_kw: list[float | None]
    voltages_pu: ByElement
    flows_kva: ByElement
    currents_a: NotRequired[ByElement]
    loadings: ByElement
    """Each branch's flow as a share of its rating."""


class PowerFlowDocument(Header, About, AcCheck):
    """The result of `powerflow`."""
