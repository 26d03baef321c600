"""The keys that point at a series in a file."""

import re
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from cases.errors import quoted
from cases.horizon import Zone
from cases.reading.units import find_unit
from cases.section import Number, Section

CUMULATIVE = re.compile(r"[ ,(]*cumulative\)? *", re.IGNORECASE)


def _known_unit(text: str) -> str:
    if find_unit(CUMULATIVE.sub("", text), whole=True) is None:
        raise ValueError(
            f"unknown unit {quoted(text)}. Use W, kW, MW, Wh, kWh, MWh; a price such as EUR/MWh or ct/kWh; g/kWh; "
            "kvar; m/s, km/h, mph, knots, ft/s; degC, degF, K, 0.1 degC; W/m2, kW/m2, Wh/m2, kWh/m2, J/cm2, kJ/m2 "
            "or MJ/m2."
        )
    return text


def _year(value: Any) -> Any:
    if value not in (None, "case") and not re.fullmatch(r"(19|20|21)\d\d", str(value)):
        raise ValueError(f'{quoted(value)} is not a year. Give one such as 2024, or "case".')
    return value if value in (None, "case") else int(value)


def _columns(value: Any) -> Any:
    if value is None:
        return None
    names = value if isinstance(value, list | tuple) else [value]
    if not names or not all(isinstance(name, str | int | float) and not isinstance(name, bool) for name in names):
        raise ValueError("this is no heading. Give one as text, or a list of those to add up, as in [T1, T2].")
    return names[0] if len(names) == 1 else names


Names = Annotated[
    tuple[str, ...],
    BeforeValidator(
        lambda value: value if isinstance(value, list | tuple) else [value], json_schema_input_type=str | list[str]
    ),
]

_Confirmable = Literal["size", "total", "daylight", "members"]
Confirmed = Annotated[
    tuple[_Confirmable, ...],
    BeforeValidator(
        lambda value: value if isinstance(value, list | tuple) else [value],
        json_schema_input_type=_Confirmable | list[_Confirmable],
    ),
]
"""The checks whose doubts the user has looked into, and found the series to be right."""

FileName = Annotated[str, BeforeValidator(lambda path: str(path) if isinstance(path, Path) else path)]


class VisitsFile(Section):
    """A file with a row per visit of an EV. All keys but `file` settle what the file itself does not."""

    file: FileName
    arrives: Names = ()
    leaves: Names = ()
    needs_kwh: str | None = None
    unit: Annotated[str, AfterValidator(_known_unit)] | None = None
    zone: Zone | None = None
    where: dict[str, Names] = Field(default_factory=dict)
    dates: Literal["day-first", "month-first"] | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    encoding: str | None = None


class SeriesFile(Section):
    """A column of a file, or the sum of several. The other keys settle what the file itself does not."""

    file: FileName
    column: Annotated[str | tuple[str, ...] | None, BeforeValidator(_columns)] = None
    scale: Number = 1.0
    offset: Number = 0.0
    floor: Number | None = None
    unit: Annotated[str, AfterValidator(_known_unit)] | None = None
    zone: Zone | None = None
    stamps: Literal["start", "end"] | None = None
    year: Annotated[int | Literal["case"] | None, BeforeValidator(_year)] = None
    where: dict[str, Names] = Field(default_factory=dict)
    gaps: Literal["interpolate", "previous", "zero"] | None = None
    repeats: Literal["first", "last", "mean", "sum"] | None = None
    cumulative: bool | None = None
    resets: bool = False
    dates: Literal["day-first", "month-first"] | None = None
    decimal: Literal[".", ","] | None = None
    time: Names = ()
    sheet: str | None = None
    encoding: str | None = None
    confirmed: Confirmed = ()

    def scaled(self, values: np.ndarray) -> np.ndarray:
        """Values after `scale`, `offset` and `floor`."""
        moved = self.scale * values + self.offset
        return moved if self.floor is None else np.maximum(moved, self.floor)

    @property
    def parts(self) -> list["SeriesFile"]:
        """A source for each column that is added up; just this one if `column` is no list."""
        if not isinstance(self.column, tuple):
            return [self]
        return [self.model_copy(update={"column": name}) for name in self.column]

    @property
    def first_column(self) -> str | None:
        """The heading that is asked for, or the first of a list."""
        return self.column[0] if isinstance(self.column, tuple) else self.column


@dataclass(frozen=True)
class Needs:
    """What the place where a series is used tells the reader."""

    kind: str | None = None
    zone: tzinfo | None = None
    years: tuple[int, ...] = ()
    step_s: float | None = None

    @property
    def is_for_a_case(self) -> bool:
        """Whether the values will be used, so that a doubt about them is an error and not a note."""
        return bool(self.kind or self.step_s)
