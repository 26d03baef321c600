"""What all sections of a case share: they are frozen, strict about keys, and made of checked numbers."""

import math
import re
import unicodedata
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from cases.errors import quoted

LARGEST = 1e9
"""No power, energy or price may exceed this. A rating that does counts as unlimited."""

MOST_NAME_LENGTH = 120


class Section(BaseModel):
    """A part of a case file."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", coerce_numbers_to_str=True, defer_build=True, ser_json_inf_nan="constants"
    )

    def __iter__(self) -> Any:
        """The keys with their values, without cached properties."""
        return ((key, getattr(self, key)) for key in type(self).model_fields)

    @classmethod
    def extending(cls, section: "Section", **changes: Any) -> Self:
        """A section of this class with the keys of one that is checked already, and with these changes."""
        keys: dict[str, Any] = dict(section) | changes
        return cls.model_construct(**keys)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(_same(a, b) for (_, a), (_, b) in zip(self, other, strict=True))


def _same(first: Any, second: Any) -> bool:
    return np.array_equal(first, second) if isinstance(first, np.ndarray) else bool(first == second)


def number(value: Any) -> float:
    """A finite number, from a number or from its text."""
    try:
        parsed = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        parsed = math.nan
    if math.isnan(parsed):
        if value is None:
            raise ValueError("the value is empty. Give a number.")
        comma = re.fullmatch(r"-?[\d.]+,\d+", str(value))
        way_out = "Use a decimal point and no thousands mark." if comma else "Give a plain number, without a unit."
        raise ValueError(f"{quoted(value)} is not a number. {way_out}")
    if abs(parsed) > LARGEST:
        raise ValueError(f"{parsed:g} is beyond the limit of {LARGEST:g}. Check the unit.")
    return parsed


def at_most(value: float | None, info: ValidationInfo, *keys: str) -> float | None:
    """Check a value against keys of its section that have been read already."""
    for key in keys:
        if value is not None and (limit := info.data.get(key)) is not None and value > limit:
            raise ValueError(f"{value:g} is above {key} ({limit:g}). Lower it, or raise {key}.")
    return value


def two_ends(ends: Any) -> Any:
    """Check that a line's ends are two different names."""
    if not isinstance(ends, list | tuple) or len(ends) != 2 or ends[0] == ends[1]:
        raise ValueError("name two different ends, as in [farm, school].")
    return ends


def _rating(value: Any) -> float:
    try:
        if float(str(value).lower().replace(".inf", "inf").replace("unlimited", "inf")) >= LARGEST:
            return math.inf
    except ValueError:
        pass
    return number(value)


def _name(text: str) -> str:
    if not text.strip() or len(text) > MOST_NAME_LENGTH:
        raise ValueError(f"a name needs 1 to {MOST_NAME_LENGTH} characters. Rename it.")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
        raise ValueError("a name may hold no line break or control character. Rename it.")
    return text


Number = Annotated[float, BeforeValidator(number)]
Amount = Annotated[float, Field(ge=0), BeforeValidator(number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(number)]
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(number)]
Efficiency = Annotated[float, Field(ge=0.01, le=1), BeforeValidator(number)]
Rating = Annotated[
    float, Field(ge=0), BeforeValidator(_rating, json_schema_input_type=float | Literal["unlimited"])
]
Name = Annotated[str, AfterValidator(_name)]


EmptyIsNone = BeforeValidator(lambda value: {} if value is None else value)
