"""The SERIES of a case: a number, a list, bands, a column of a file or a pandas Series, as one value per step."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import AfterValidator, PlainValidator, ValidationInfo

from cases.errors import InputError
from cases.horizon import Horizon
from cases.reading.column import Column
from cases.reading.intervals import usual_step
from cases.reading.keys import Needs, SeriesFile
from cases.reading.reader import FileReader, Found
from cases.reading.trace import Trace
from cases.reading.zones import place, to_utc
from cases.section import LARGEST, number
from cases.series.bands import Bands


@dataclass
class Reading:
    """What the sections of one case need to know while it is read, and what they have to report."""

    horizon: Horizon | None
    written: Horizon | None
    """The horizon that lists were written for, if the case is read for another."""
    files: FileReader
    members: list[str]
    buses: list[str]
    has_tariff: bool
    notes: list[str] = field(default_factory=list)
    origins: dict[int, str] = field(default_factory=dict)
    """How each series that came from a file was read, by the identity of its array."""
    clocks: dict[float | None, str] = field(default_factory=dict)
    """For a case without a zone: the offsets from UTC that its series have, and a series with each."""


def _seconds(times: pd.DatetimeIndex) -> np.ndarray:
    return times.as_unit("ms").asi8 / 1e3


def _on_steps(
    trace: Trace, gaps: str | None, offsets: tuple[np.ndarray, np.ndarray] | None, reading: Reading
) -> np.ndarray:
    """The mean of each step. A case without a zone is taken to be on the clock of its series."""
    horizon = reading.horizon
    assert horizon is not None
    edges = _seconds(horizon.times[:1])[0] + horizon.step.total_seconds() * np.arange(horizon.count + 1)
    if horizon.first.tzinfo is None:
        offset = None
        if offsets:
            offset = float(offsets[1][np.nanargmin(np.abs(offsets[0] - edges[0]))])
        elif trace.zone:
            offset = float(np.nan_to_num(edges[0] - to_utc(edges[:1], trace.zone)[0]))
        reading.clocks.setdefault(offset, trace.at(None).rstrip(":"))
        if len(reading.clocks) > 1:
            raise InputError(
                f"{' and '.join(list(reading.clocks.values())[:2])} may be on different clocks. Set time.zone."
            )
        if offset is not None:
            reading.notes.append(
                f"The case has no time.zone, so it follows its series' clock, UTC{offset / 3600:+g}."
            )
            edges -= offset
    values, notes = trace.means(edges, gaps)
    reading.notes += notes
    return values


def scaled(values: np.ndarray, source: SeriesFile) -> np.ndarray:
    """Values after `scale`, `offset` and `floor`."""
    return np.maximum(source.scale * values + source.offset, -np.inf if source.floor is None else source.floor)


def from_file(source: SeriesFile, kind: str | None, reading: Reading) -> np.ndarray:
    """A column of a file as a value per step."""
    if (horizon := reading.horizon) is None:
        table = reading.files.table(source)
        Column(table, reading.files.timeline(table, source), source)  # Checks that the column is there.
        return np.zeros(1)
    years = range(
        (horizon.times[0] - pd.Timedelta(days=1)).year, (horizon.times[-1] + pd.Timedelta(days=1)).year + 1
    )
    found: Found = reading.files.read(
        source, Needs(kind, horizon.first.tzinfo, tuple(years), horizon.step.total_seconds())
    )
    reading.notes += found.notes
    values = scaled(_on_steps(found.trace, source.gaps, found.offsets, reading), source)
    unit = found.unit.name if found.unit else "no unit stated"
    reading.origins[id(values)] = f"{source.file}: {found.column} ({unit}, {found.step_s / 60:g} min)"
    return values


def _from_pandas(series: pd.Series, reading: Reading) -> np.ndarray:
    if (horizon := reading.horizon) is None:
        return np.zeros(1)
    index, zone = series.index, series.index.tz or horizon.first.tzinfo
    if series.empty or index.hasnans or series.dtype.kind not in "fiu":
        raise ValueError("the Series must hold numbers, and a time for each. Convert it, or drop the empty rows.")
    wall = _seconds(index.tz_localize(None))
    placed = place(wall, wall - _seconds(index) if index.tz else wall * np.nan, zone)
    order = np.argsort(placed.utc, kind="stable")
    starts, entries = placed.utc[order], placed.entries[order]
    ends = starts + (usual_step(starts) or horizon.step.total_seconds())
    if len(placed.skipped) or len(placed.doubled):
        reading.notes.append(f"The Series {series.name} ignores a clock change; an hour is left out or used twice.")
    trace = Trace(
        starts, ends, series.to_numpy(float, na_value=np.nan)[entries], entries, lambda _: "the values:", zone
    )
    return _on_steps(trace, None, None, reading)


def _from_list(values: np.ndarray, reading: Reading) -> np.ndarray:
    """On another day, a list for one day repeats by the clock, and a longer one is matched by time."""
    horizon, written = reading.horizon, reading.written or reading.horizon
    if horizon is None or written is None:
        return values
    if len(values) != written.count:
        raise ValueError(f"the list has {len(values)} values for {written.count} steps. Give one per step.")
    if written.times.equals(horizon.times):
        return values
    if len(written.days) > 1 or written.count * written.step_h < 23:
        return _from_pandas(pd.Series(values, written.times), reading)
    own, wanted = (np.asarray(60 * times.hour + times.minute) for times in (written.times, horizon.times))
    order = np.argsort(own, kind="stable")
    return values[order[np.searchsorted(own[order], wanted, "right") - 1]]


def _resolver(kind: str) -> Callable[[Any, ValidationInfo], np.ndarray]:
    def resolve(value: Any, info: ValidationInfo) -> np.ndarray:
        reading: Reading = info.context  # type: ignore[assignment]
        horizon = reading.horizon
        if isinstance(value, Mapping) and "bands" in value:
            bands = Bands.model_validate(value)
            values = bands.values(horizon) if horizon else np.zeros(1)
        elif isinstance(value, Mapping):
            values = from_file(SeriesFile.model_validate(value), kind, reading)
        elif isinstance(value, pd.Series) and isinstance(value.index, pd.DatetimeIndex):
            values = _from_pandas(value, reading)
        elif isinstance(value, list | tuple | np.ndarray | pd.Series):
            values = _from_list(np.array([number(item) for item in value]), reading)
        else:
            values = np.broadcast_to(number(value), horizon.count if horizon else 1)
        if not np.all(np.abs(values) <= LARGEST):
            raise ValueError(f"{np.abs(values).max():g} is beyond the limit of {LARGEST:g}. Check the unit.")
        values.flags.writeable = False
        return values

    return resolve


def _not_negative(values: np.ndarray, info: ValidationInfo) -> np.ndarray:
    if np.any(values < 0):
        step, reading = int(np.argmax(values < 0)), info.context
        assert reading is not None
        when = f" at {reading.horizon.label(step)}" if reading.horizon else ""
        way_out = (
            "Correct it, or cut it off with floor: 0." if id(values) in reading.origins else "It must be 0 or more."
        )
        raise ValueError(f"the value{when} is negative ({values[step]:g}). {way_out}")
    return values


def series_of(kind: str) -> PlainValidator:
    """The validator of a series whose unit, if its file states one, must be of this kind."""
    return PlainValidator(_resolver(kind), json_schema_input_type=float | list[float] | SeriesFile | Bands)


Price = Annotated[np.ndarray, series_of("price")]
Power = Annotated[np.ndarray, series_of("power"), AfterValidator(_not_negative)]
Factor = Annotated[np.ndarray, series_of("emissions"), AfterValidator(_not_negative)]
Reactive = Annotated[np.ndarray, series_of("kvar")]
Irradiance = Annotated[np.ndarray, series_of("W/m2"), AfterValidator(_not_negative)]
Speed = Annotated[np.ndarray, series_of("m/s"), AfterValidator(_not_negative)]
Temperature = Annotated[np.ndarray, series_of("degC")]
Hours = Annotated[np.ndarray, series_of("hours"), AfterValidator(_not_negative)]
NetPower = Annotated[np.ndarray, series_of("power")]
