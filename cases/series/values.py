"""The SERIES of a case: a number, a list, bands, a column of a file or a pandas Series, as one value per step."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import AfterValidator, PlainValidator, ValidationInfo

from cases.horizon import Horizon
from cases.reading.keys import Needs, SeriesFile
from cases.reading.reader import FileReader
from cases.reading.times.intervals import across_clock_changes, usual_step
from cases.reading.times.zones import place, seconds
from cases.reading.values.trace import Trace
from cases.section import LARGEST, number
from cases.series.bands import Bands
from cases.series.clocks import Timing
from cases.series.indexes import times_of
from cases.series.lists import lay_list
from cases.series.vetting import Vetted, vetted
from cases.series.within_steps import Peaks, counterflow, has_these_steps, peaks_within, rows_between


@dataclass
class Reading:
    """What the sections of one case need to know while it is read, and what they have to report."""

    timing: Timing | None
    written: Timing | None
    """The horizon that lists were written for. It differs if the case is read for another."""
    files: FileReader
    members: list[str]
    buses: list[str]
    has_tariff: bool
    notes: list[str] = field(default_factory=list)
    origins: dict[int, str] = field(default_factory=dict)
    """How each series that came from a file was read, by the identity of its array."""
    needed: slice | None = None
    """The steps of a membership, while that member is read. Its series are 0 in the others."""
    is_meter: bool = False
    """Whether a member's meter is being read."""
    meter_notes: list[str] = field(default_factory=list)
    """Notes on members' meters, of which there may be thousands."""
    estimates: dict[int, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    """By the identity of its array, each series that `gaps` filled, and the steps that it filled."""
    counterflows: dict[int, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    """By the identity of its array, each signed meter that runs both ways within a step, and what cancels out."""
    peaks: dict[int, Peaks] = field(default_factory=dict)
    """By the identity of its array, each import or load that was measured at a shorter step than the case's."""
    vetted: dict[int, Vetted] = field(default_factory=dict)
    """By the identity of its array, each series from a file, with the doubts about it."""

    def note(self, notes: list[str]) -> None:
        """Keep notes on the series that is being read."""
        (self.meter_notes if self.is_meter else self.notes).extend(notes)

    @property
    def horizon(self) -> Horizon | None:
        """The steps to read, unless the `time` section is at fault."""
        return self.timing.horizon if self.timing else None


def _on_steps(trace: Trace, gaps: str | None, reading: Reading) -> tuple[np.ndarray, np.ndarray]:
    """The values, and a mask of those that are estimated."""
    assert reading.timing is not None
    edges = reading.timing.edges
    values, needed = np.zeros(len(edges) - 1), reading.needed or slice(0, len(edges) - 1)
    estimated = np.zeros(len(values), dtype=bool)
    if needed.stop > needed.start:
        means = replace(trace, is_meter=reading.is_meter).means(edges[needed.start : needed.stop + 1], gaps)
        values[needed], estimated[needed] = means.values, means.estimated
        reading.note(means.notes)
    return values, estimated


def _keep_what_means_hide(values: np.ndarray, trace: Trace, key: str | None, reading: Reading) -> None:
    """Keep the peaks within steps, and the flows in opposite directions. `key` is the series' key in the case."""
    assert reading.timing is not None
    edges = reading.timing.edges
    if key in ("import_kw", "net_kw", "load_kw") and (peaks := peaks_within(trace, edges, values, reading.needed)):
        reading.peaks[id(values)] = peaks
    if key == "net_kw" and (both_ways := _only_where_needed(counterflow(trace, edges), reading)).any():
        both_ways.flags.writeable = False
        reading.counterflows[id(values)] = values, both_ways


def _only_where_needed(values: np.ndarray, reading: Reading) -> np.ndarray:
    if reading.needed is None:
        return values
    kept = np.zeros(len(values))
    kept[reading.needed] = values[reading.needed]
    if np.isnan(kept).any() and reading.horizon:
        when = reading.horizon.label(int(np.isnan(kept).argmax()))
        raise ValueError(f"the value at {when} is empty, within the membership. Give a number.")
    return kept


def _listed(item: Any, reading: Reading) -> float:
    is_empty = item is None or (isinstance(item, float) and np.isnan(item))
    return np.nan if is_empty and reading.needed is not None else number(item)


def from_file(
    source: SeriesFile, kind: str | None, reading: Reading, if_too_short: str | None = None, key: str | None = None
) -> np.ndarray:
    """A column of a file as a value per step.

    `if_too_short` is the way out if it does not cover the horizon. `key` is the series' key in the case.
    """
    if (horizon := reading.horizon) is None or reading.needed == slice(0, 0):
        reading.files.columns(source)  # Checks that they are there.
        return np.zeros(horizon.count if horizon else 1)
    years = range(
        (horizon.times[0] - pd.Timedelta(days=1)).year, (horizon.times[-1] + pd.Timedelta(days=1)).year + 1
    )
    needs = Needs(kind, horizon.first.tzinfo, tuple(years), horizon.step.total_seconds())
    found = reading.files.read(source, needs)
    reading.note(found.notes)
    trace = replace(found.trace, if_too_short=if_too_short) if if_too_short else found.trace
    values, estimated = _on_steps(trace, source.gaps, reading)
    values = source.scaled(values)
    assert reading.timing is not None
    edges = reading.timing.edges
    trace = trace.pick(rows_between(trace, edges))
    if reading.is_meter and source.floor is not None:  # A floor picks one direction, reading by reading.
        above_floor = source.scale * trace.values + source.offset - source.floor
        values += counterflow(replace(trace, values=above_floor), edges)
    values = _only_where_needed(values, reading)
    if not has_these_steps(trace, edges):
        _keep_what_means_hide(values, replace(trace, values=source.scaled(trace.values)), key, reading)
    if estimated.any():
        estimated.flags.writeable = False
        reading.estimates[id(values)] = values, estimated
    if key:
        steps = reading.needed or slice(0, horizon.count)
        used = edges[steps.start : steps.stop + 1]
        reading.vetted[id(values)] = vetted(
            values, source, found, files=reading.files, needs=needs, key=key, edges=used
        )
    unit = found.unit.name if found.unit else "no unit stated"
    reading.origins[id(values)] = f"{source.file}: {found.column} ({unit}, {found.step_s / 60:g} min)"
    return values


def _from_pandas(series: pd.Series, key: str | None, reading: Reading) -> np.ndarray:
    if (horizon := reading.horizon) is None:
        return np.zeros(1)
    index, zone = series.index, series.index.tz or horizon.first.tzinfo
    if series.empty or index.hasnans or series.dtype.kind not in "fiu":
        raise ValueError("the Series must hold numbers, and a time for each. Convert it, or drop the empty rows.")
    wall = seconds(index.tz_localize(None))
    placed = place(wall, wall - seconds(index) if index.tz else wall * np.nan, zone)
    order = np.argsort(placed.utc, kind="stable")
    starts, entries = placed.utc[order], placed.entries[order]
    step_s = usual_step(starts) or horizon.step.total_seconds()
    ends = starts + across_clock_changes(np.full(len(starts), step_s), starts, wall[entries], step_s)
    if len(placed.skipped) or len(placed.doubled):
        reading.notes.append(f"The Series {series.name} ignores a clock change; an hour is left out or used twice.")
    trace = Trace(
        starts, ends, series.to_numpy(float, na_value=np.nan)[entries], entries, lambda _: "the values:", zone
    )
    values, _ = _on_steps(replace(trace, if_too_short="Extend the Series, or change the dates."), None, reading)
    _keep_what_means_hide(values, trace, key, reading)
    return values


def _from_list(values: np.ndarray, reading: Reading) -> np.ndarray:
    if reading.timing is None or reading.written is None:
        return values
    values, notes = lay_list(values, reading.written, reading.timing)
    reading.notes += notes
    return values


def _resolver(kind: str | None) -> Callable[[Any, ValidationInfo], np.ndarray]:
    def resolve(value: Any, info: ValidationInfo) -> np.ndarray:
        reading: Reading = info.context  # type: ignore[assignment]
        horizon = reading.horizon
        if isinstance(value, Mapping) and "bands" in value:
            bands = Bands.model_validate(value)
            values = _only_where_needed(bands.values(horizon) if horizon else np.zeros(1), reading)
        elif isinstance(value, Mapping):
            values = from_file(SeriesFile.model_validate(value), kind, reading, key=info.field_name)
        elif isinstance(value, pd.DataFrame):
            raise ValueError('this is a DataFrame. Give one of its columns, as in frame["load"].')
        elif isinstance(value, pd.Series) and (times := times_of(value.index)) is not None:
            values = _from_pandas(value.set_axis(times), info.field_name, reading)
        elif isinstance(value, list | tuple | np.ndarray | pd.Series):
            values = _from_list(np.array([_listed(item, reading) for item in value]), reading)
            values = _only_where_needed(values, reading)
        else:
            values = _only_where_needed(np.broadcast_to(number(value), horizon.count if horizon else 1), reading)
        if not np.all(np.abs(values) <= LARGEST):
            raise ValueError(f"{np.abs(values).max():g} is beyond the limit of {LARGEST:g}. Check the unit.")
        values.flags.writeable = False
        return values

    return resolve


def not_negative(advice: str | None = None) -> AfterValidator:
    """The validator of a series that is 0 or more. `advice` is the way out, if it is not a floor."""

    def check(values: np.ndarray, info: ValidationInfo) -> np.ndarray:
        if np.any(values < 0):
            step, reading = int(np.argmax(values < 0)), info.context
            assert reading is not None
            when = f" at {reading.horizon.label(step)}" if reading.horizon else ""
            is_read = id(values) in reading.origins
            way_out = advice or ("Correct it, or cut it off with floor: 0." if is_read else "It must be 0 or more.")
            raise ValueError(f"the value{when} is negative ({values[step]:g}). {way_out}")
        return values

    return AfterValidator(check)


def _at_most_one(values: np.ndarray) -> np.ndarray:
    if values.max() > 1:
        raise ValueError(f"{values.max():g} is above 1. Write 30% as 0.3; for a file in percent, set scale: 0.01.")
    return values


def _above_zero(values: np.ndarray, info: ValidationInfo) -> np.ndarray:
    if info.context and info.context.horizon and values.min() <= 0:
        raise ValueError(f"{values.min():g} is not above 0. Give the heat per unit of power, such as 3.5.")
    return values


def series_of(kind: str | None) -> PlainValidator:
    """The validator of a series whose unit, if its file states one, must be of this kind."""
    return PlainValidator(_resolver(kind), json_schema_input_type=float | list[float] | SeriesFile | Bands)


Price = Annotated[np.ndarray, series_of("price")]
Power = Annotated[np.ndarray, series_of("power"), not_negative()]
Factor = Annotated[np.ndarray, series_of("emissions"), not_negative()]
Reactive = Annotated[np.ndarray, series_of("kvar")]
Irradiance = Annotated[np.ndarray, series_of("W/m2"), not_negative()]
Speed = Annotated[np.ndarray, series_of("m/s"), not_negative()]
Temperature = Annotated[np.ndarray, series_of("degC")]
Hours = Annotated[np.ndarray, series_of("hours"), not_negative()]
NetPower = Annotated[np.ndarray, series_of("power")]
Shares = Annotated[np.ndarray, series_of(None), not_negative(), AfterValidator(_at_most_one)]
Ratio = Annotated[np.ndarray, series_of(None), AfterValidator(_above_zero)]
