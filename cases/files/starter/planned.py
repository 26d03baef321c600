"""A commented case for `decide`, either made up or for a table of members' series."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cases.errors import listed, quoted
from cases.files.starter.columns import LOAD, PV, WIND, Columns, find_columns
from cases.files.starter.remarks import Remarks
from cases.files.starter.totals import LEFT_OUT, Total, find_totals
from cases.files.starter.writing import Lines, Starter, entry, section, series_keys
from cases.reading.keys import Needs, SeriesFile
from cases.reading.reader import FileReader, Found
from cases.reading.times.stamps import DAY_S

_COMMANDS = ("check", "decide")
_SETTINGS = """\
# With look_ahead, settle plans each day together with the next, and carries batteries and EVs over midnight.
tariff:                       # Per kWh. These prices are examples: put in your own.
  buy:
    default: 0.25
    bands:
      - {value: 0.40, hours: "16:00-21:00", days: mon-fri}
  sell: 0.08
# shed_cost_per_kwh: 3.0      # Without it, all load must be served.
layers: {epsilon: 1.05}       # Flexibility may cost up to 5% more than the cheapest schedule.
"""
_SHARING = """\
# Each member keeps its own meter and supplier, and energy is shared on paper. Put in the network's fee on shared
# energy, or reward_per_kwh. Remove sharing if all members sit behind one meter, as on a campus.
sharing: {fee_per_kwh: 0.0}
"""
_FARM = """\
load_kw: 20               # Or a list with a value per step, or {file: meter.csv, column: Load}.
shiftable_share: 0.2      # Demand response: this much of each step's load may move within the day.
grid: {import_kw: 100, export_kw: 100}
assets:
  roof:
    type: renewable
    available_kw: [0, 0, 0, 0, 0, 0, 5, 15, 30, 45, 60, 70, 70, 60, 45, 30, 15, 5, 0, 0, 0, 0, 0, 0]
  battery: {type: battery, capacity_kwh: 60, initial_kwh: 30, charge_kw: 20, discharge_kw: 20}
"""
_SCHOOL = """\
load_kw: {default: 8, bands: [{value: 45, hours: "08:00-16:00", days: mon-fri}]}
grid: {import_kw: 100, export_kw: 0}
assets:
  diesel: {type: generator, max_kw: 40, min_kw: 10, cost_per_kwh: 0.33, start_cost: 2}
"""
_BATTERY = "# battery: {type: battery, capacity_kwh: 10, initial_kwh: 5, charge_kw: 5, discharge_kw: 5}"
_QUARTER_HOUR_S, _HALF_HOUR_S = 900, 1800
_LEAST_PEAK_KW = 0.5
"""So that a table of zeros still gets a connection."""


def starter_case(target: Path) -> str:
    """A small case that runs as it is."""
    time = {"start": "2025-06-02 00:00", "step": "60min", "length": "1d", "look_ahead": "1d"}
    members = {"farm": _FARM.splitlines(), "school": _SCHOOL.splitlines()}
    return Starter(_COMMANDS, time, clock="", settings=_SETTINGS, members=members).text(target)


def case_for_table(target: Path, source: SeriesFile, reader: FileReader) -> tuple[str, list[str]]:
    """A case for a table with a load column, and perhaps PV and wind columns, per member; and notes on it."""
    table = reader.table(source)
    timeline = reader.timeline(table, source)
    columns = find_columns(table, timeline, source.file)
    series = {
        headings: reader.read(source.model_copy(update={"column": headings}), Needs("power"))
        for own in columns.members.values()
        for headings in own.values()
    }
    on_totals = _drop_totals(columns, series)
    first = next(iter(series.values()))
    zone = source.zone or _named_zone(first)
    settings = _SETTINGS + _SHARING if len(columns.members) > 1 else _SETTINGS
    starter = Starter(_COMMANDS, _time(first, zone), _clock(zone, first), settings)

    keys = series_keys(source, target)
    if not timeline.unsettled_clock:
        keys.pop("zone", None)  # The case's zone is enough.
    rating_kw = _rating_kw(list(series.values()))
    signed = []
    for name, own in columns.members.items():
        if LOAD not in own:
            starter.members[name] = _producer(own, keys, rating_kw)
        elif np.any(series[own[LOAD]].trace.values < 0):
            signed.append(name)
        else:
            starter.rows.append({"name": name, **own})
    starter.template = _template(starter.rows, keys, rating_kw)

    # A load with negative values is a meter's reading, which has the member's own generation in it.
    net_columns: list[str] = []
    for name in signed:
        own = columns.members[name]
        starter.members[name] = [entry("metered", {"net_kw": keys | {"column": own[LOAD]}}, "Positive for import.")]
        net_columns += own[LOAD]
        columns.unused += [heading for kind, headings in own.items() if kind != LOAD for heading in headings]
    guessed = [heading for heading in columns.guessed if heading not in net_columns]
    return starter.text(target), columns.notes + on_totals + _notes(net_columns, guessed)


def _drop_totals(columns: Columns, series: dict[tuple[str, ...], Found]) -> list[str]:
    """Take the sums of the members' loads or plants out of both; gives notes."""
    remarks = Remarks()
    for kind in (LOAD, PV, WIND):
        traces = {name: series[own[kind]].trace for name, own in columns.members.items() if kind in own}
        for name, total in find_totals(traces).items():
            if total is Total.SURE:
                headings = columns.members[name].pop(kind)
                del series[headings]
                columns.guessed = [heading for heading in columns.guessed if heading not in headings]
                remarks.add(LEFT_OUT, quoted(" + ".join(headings)))
    columns.members = {name: own for name, own in columns.members.items() if own}
    return remarks.notes


def _notes(net_columns: list[str], guessed: list[str]) -> list[str]:
    notes = []
    if net_columns:
        notes.append(
            "These columns have negative values, so each is taken as a meter's imports less its exports, and its "
            f"member is not planned: {listed(map(quoted, net_columns))}. If exports are positive, add scale: -1."
        )
    if guessed:
        notes.append(
            "These columns are taken as loads, though their headings leave that open: "
            f"{listed(map(quoted, guessed), len(guessed))}. If one is not, head them all as in "
            '"farm load", "farm PV" and "farm wind", and run new again.'
        )
    return notes


def _named_zone(found: Found) -> str | None:
    """The zone that the file names. Offsets in its stamps name none."""
    if found.trace.zone and not found.offsets:
        return str(found.trace.zone)
    return None


def _time(found: Found, zone: str | None) -> dict[str, str]:
    """One day: the first whole one if the series has two days or more, or all of a shorter series."""
    trace = found.trace
    span_s = trace.ends[-1] - trace.starts[0]
    start = pd.Timestamp(trace.starts[0], unit="s", tz="UTC").tz_convert(trace.zone or "UTC").tz_localize(None)
    if span_s >= 2 * DAY_S:
        start = start.ceil("D")
    length = "1d" if span_s >= DAY_S else f"{span_s / 60:g}min"
    time = {"start": f"{start:%Y-%m-%d %H:%M}", "step": _step(found.step_s), "length": length, "look_ahead": "1d"}
    if zone:
        time["zone"] = zone
    return time


def _step(step_s: float) -> str:
    if step_s <= _QUARTER_HOUR_S:
        return "15min"
    return "30min" if step_s == _HALF_HOUR_S else "60min"


def _clock(zone: str | None, found: Found) -> str:
    """A comment on the clock that days and bands go by."""
    if zone:
        return "Days and bands go by this zone's clock."
    if found.offsets:
        return "Days and bands go by the offsets in the file's stamps. For another clock, add zone: Europe/Berlin."
    return "The file names no zone, so every day has 24 hours. If your clocks change, add zone: Europe/Berlin."


def _rating_kw(series: list[Found]) -> int:
    """Twice the highest peak, to one significant digit."""
    peak_kw = max(np.nanmax(np.append(found.trace.values, _LEAST_PEAK_KW)) for found in series)
    return round(float(f"{2 * peak_kw:.1g}"))


def _plant(kind: str, column: str | tuple[str, ...], keys: dict[str, Any]) -> str:
    return entry(kind, {"type": "renewable", "available_kw": keys | {"column": column, "floor": 0}})


def _template(rows: list[dict[str, Any]], keys: dict[str, Any], rating_kw: int) -> Lines:
    plants = [_plant(kind, f"${kind}", keys) for kind in (PV, WIND) if any(kind in row for row in rows)]
    return [
        entry("load_kw", keys | {"column": f"${LOAD}"}),
        entry("shiftable_share", 0.1, "An example: this much of each step's load may move within the day."),
        entry(
            "grid", {"import_kw": rating_kw, "export_kw": rating_kw}, "An example, above every peak in the file."
        ),
        *section("assets", [*plants, _BATTERY]),
    ]


def _producer(own: dict[str, tuple[str, ...]], keys: dict[str, Any], rating_kw: int) -> Lines:
    """A member without a load does not fit the template."""
    plants = [_plant(kind, column, keys) for kind, column in own.items()]
    return [
        entry("load_kw", 0),
        entry("grid", {"import_kw": 0, "export_kw": rating_kw}),
        *section("assets", plants),
    ]
