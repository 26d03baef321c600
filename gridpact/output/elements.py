"""What a result shows, apart from where it is shown."""

from dataclasses import dataclass
from typing import Any, Literal, TypedDict

_FLOAT_ERROR = 1e-13


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str
    tone: Literal["lead", "plain", "warning", "command"] = "plain"


@dataclass(frozen=True)
class Table:
    """Rows of finished text. The first columns hold names, the others figures."""

    title: str
    header: list[str]
    rows: list[list[str]]
    total: list[str] | None = None
    caption: str = ""
    name_columns: int = 1


@dataclass(frozen=True)
class Heading:
    """The start of a section of a page."""

    text: str


@dataclass(frozen=True)
class Chart:
    """A plotly figure as JSON. Only a page shows it."""

    title: str
    figure: dict[str, Any]
    caption: str = ""


@dataclass(frozen=True)
class Fold:
    """A part of a page that the reader opens."""

    title: str
    elements: list["Element"]
    is_open: bool = False


@dataclass(frozen=True)
class Choice:
    """Charts whose first trace has a point for each panel. The page shows the panel of the point that is picked."""

    title: str
    charts: list[Chart]
    panels: list[list["Element"]]
    first: int


Element = Text | Table | Heading | Chart | Fold | Choice


class HasCurrency(TypedDict):
    """Any document with amounts of money."""

    currency: str


class HasNotes(TypedDict):
    """Any document with notes."""

    notes: list[str]


def figure(value: float | None, digits: int = 2) -> str:
    """A number with thousands marks, or a dash for none."""
    return "–" if value is None or value != value else f"{round(value, digits) + 0.0:,.{digits}f}"


def level(value: float, reference: float, digits: int = 2) -> float:
    """A value as it is shown beside another: equal to it, unless they differ by half a last digit or more."""
    return round(reference if abs(value - reference) < 0.5 * 10**-digits else value, digits)


def difference(value: float, reference: float) -> float:
    """The difference between two amounts as they are shown. It is never one of rounding alone."""
    return level(value, reference) - round(reference, 2)


def significant(value: float, digits: int, scale: float = 0.0) -> str:
    """A number to so many digits. What is only the float error of numbers as large as `scale` is 0."""
    return f"{0.0 if abs(value) <= _FLOAT_ERROR * scale else value:,.{digits}g}"


def percent(value: float | None, digits: int = 1) -> str:
    """A share as a percentage, or a dash for none."""
    return "–" if value is None else f"{figure(100 * value, digits)}%"


def money(value: float, document: HasCurrency) -> str:
    """An amount with the document's currency."""
    return f"{figure(value)} {document.get('currency', '')}".strip()


def against_alone(alone: float, cost: float, document: HasCurrency) -> str:
    """How a group's cost compares with the sum of its members' costs alone."""
    if not (saving := difference(alone, cost)):
        return "the same as its members pay alone"
    return f"{money(abs(saving), document)} {'less' if saving > 0 else 'more'} than its members pay alone"


def with_unit(title: str, unit: str) -> str:
    """A heading with its unit, if it has one."""
    return f"{title} ({unit})" if unit else title


def warnings(document: HasNotes) -> list[Element]:
    """The notes of a document."""
    return [Text(note, "warning") for note in document.get("notes", ())]
