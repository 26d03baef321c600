"""A front as something to choose from: each point with its bills, and the command that gives its schedule."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from os import PathLike, fspath
from typing import Any, Self

from allocation.rules import Sampling
from gridpact.output.elements import Chart, Choice, Element, Table, Text, figure
from gridpact.results.documents.decision import DecisionDocument, MemberBill
from gridpact.results.documents.front import FrontDocument, Point, PointChoice
from gridpact.results.members import bills_table
from hierarchy.decision import Decision
from hierarchy.fronts.of_case import bills_at
from hierarchy.solving.options import Options
from objectives.registry import OBJECTIVES

_ANY_CASE = "CASE"


@dataclass(frozen=True)
class Asked:
    """What a result was asked for with, so that a command can ask for it again."""

    case: str = _ANY_CASE
    allocate: str = "auto"
    sampling: Sampling = field(default_factory=Sampling)
    limits: Mapping[str, Any] = field(default_factory=dict)
    of_front: Mapping[str, Any] = field(default_factory=dict)
    """The options that shape a front, where they are not the usual ones."""

    @classmethod
    def of(cls, case: object, allocate: str | None, sampling: Sampling, options: Options, **of_front: Any) -> Self:
        """A case that came as an object has no name that a command could use."""
        limits = {} if options.is_bounded else {"gap": float(options.gap), "time_limit": options.time_limit}
        name = fspath(case) if isinstance(case, str | PathLike) else _ANY_CASE
        return cls(name, str(allocate).lower(), sampling, limits, of_front)

    def command(self, **more: Any) -> str:
        """The `pareto` command, to which a point's row is added."""
        rule = {"allocate": None if self.allocate == "auto" else self.allocate}
        flags = {**more, **self.limits, **rule, **vars(self.sampling), "seed": self.sampling.seed or None}
        words = [
            word
            for name, value in flags.items()
            if value is not None
            for word in (f"--{name.replace('_', '-')}", str(value))
        ]
        return shlex.join(["gridpact", "pareto", self.case, *words, "--point"])


def choice_content(command: str, billed: Decision | None, costs: Iterable[float]) -> PointChoice:
    """The command, and the bills at each point if `billed` has shares."""
    if billed is None or billed.allocation is None:
        return {"command": command, "bills": None}
    return {
        "command": command,
        "allocation": {"method": billed.allocation.method, "oracle_calls": billed.allocation.oracle_calls},
        "members": billed.members[["alone", "share", "error"]].to_dict("index"),
        "bills": bills_at(billed, costs),
    }


def choice_of(
    charts: list[Chart], points: list[Point], document: DecisionDocument | FrontDocument, first: int
) -> list[Element]:
    """The charts with a panel for each point. A result that was stored without its choice gets the charts alone."""
    if not (choice := document.get("choice")):
        return [*charts]
    panels = [_panel(row, point, choice, document["currency"]) for row, point in enumerate(points)]
    return [Choice("Pick a point on the chart, or its row here", charts, panels, first)]


def _panel(row: int, point: Point, choice: PointChoice, currency: str) -> list[Element]:
    rows = [
        [f"{OBJECTIVES[name].title}, {OBJECTIVES[name].unit or currency}".rstrip(", "), figure(point[name])]
        for name in point
    ]
    elements: list[Element] = [Table(f"Point {row}", ["Objective", "Value"], rows)]
    if choice["bills"]:
        owed = zip(choice["members"].items(), choice["bills"][row], strict=True)
        members: dict[str, MemberBill] = {name: {**member, "bill": bill} for (name, member), bill in owed}
        elements.append(bills_table(members, choice["allocation"], currency))
    return [
        *elements,
        Text("This gives its schedule:"),
        Text(f"{choice['command']} {row} --out point-{row}", "command"),
    ]
