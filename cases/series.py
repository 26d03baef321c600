"""The SERIES of a case file: a number, a list, or a column of a file, as one value per step."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, PlainValidator, ValidationInfo

from cases.horizon import Horizon
from cases.section import LARGEST, Number, Section, number
from cases.tidy import TidyFile


@dataclass
class Reading:
    """What the sections of one case need to know while it is read."""

    horizon: Horizon | None
    folder: Path
    members: list[str]
    has_tariff: bool
    files: dict[Path, TidyFile] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class SeriesFile(Section):
    """A column of a file, matched to the steps by time stamp."""

    file: str
    column: str
    scale: Number = 1.0


def _resolve(value: Any, info: ValidationInfo) -> np.ndarray:
    reading: Reading = info.context  # type: ignore[assignment]
    horizon = reading.horizon
    if isinstance(value, Mapping):
        source = SeriesFile.model_validate(value)
        path = reading.folder / source.file
        if path not in reading.files:
            reading.files[path] = TidyFile(path)
        values = source.scale * reading.files[path].column(source.column, horizon)
    elif isinstance(value, list | tuple | np.ndarray):
        values = np.array([number(item) for item in value])
        if horizon and len(values) != horizon.count:
            raise ValueError(f"the list has {len(values)} values for {horizon.count} steps. Give one per step.")
    else:
        values = np.full(horizon.count if horizon else 1, number(value))
    if np.any(np.abs(values) > LARGEST):
        raise ValueError(f"{np.abs(values).max():g} is beyond the limit of {LARGEST:g}. Check the unit.")
    values.flags.writeable = False
    return values


def _not_negative(values: np.ndarray, info: ValidationInfo) -> np.ndarray:
    if np.any(values < 0):
        step = int(np.argmax(values < 0))
        horizon = info.context.horizon  # type: ignore[union-attr]
        when = f" at {horizon.label(step)}" if horizon else ""
        raise ValueError(f"the value{when} is negative ({values[step]:g}). It must be 0 or more.")
    return values


Price = Annotated[np.ndarray, PlainValidator(_resolve)]
Power = Annotated[np.ndarray, PlainValidator(_resolve), AfterValidator(_not_negative)]
Factor = Annotated[np.ndarray, PlainValidator(_resolve), AfterValidator(_not_negative)]
