"""A commented case for `decide`, either made up or for a table of members' series."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd

from cases.errors import InputError, listed, quoted
from cases.files.starter.headings import PLANNED_ROLES
from cases.files.starter.writing import relative, scalar
from cases.reading.keys import Needs, SeriesFile
from cases.reading.reader import FileReader, Found
from cases.reading.tables.headings import by_position
from cases.reading.tables.numbers import NO_VALUE
from cases.reading.tables.table import Table
from cases.reading.units import without_unit
from cases.reading.values.column import value_columns

_HEAD = """\
# A gridpact case. Try: gridpact check {name}, then: gridpact decide {name}
format: 1
currency: EUR
{clock}time: {{start: "{start}", step: {step}, length: 1d, look_ahead: 1d{zone}}}
# With look_ahead, settle plans each day together with the next, and carries batteries and cars over midnight.
tariff:                       # Per kWh. These prices are examples: put in your own.
  buy:
    default: 0.25
    bands:
      - {{value: 0.40, hours: "16:00-21:00", days: mon-fri}}
  sell: 0.08
# shed_cost_per_kwh: 3.0      # Without it, all load must be served.
layers: {{epsilon: 1.05}}       # Flexibility may cost up to 5% more than the cheapest schedule.
"""
_MADE_UP = """\
microgrids:
  farm:
    load_kw: 20               # Or a list with a value per step, or {file: meter.csv, column: Load}.
    shiftable_share: 0.2      # This much of each step's load may move within the day.
    grid: {import_kw: 100, export_kw: 100}
    assets:
      roof:
        type: renewable
        available_kw: [0, 0, 0, 0, 0, 0, 5, 15, 30, 45, 60, 70, 70, 60, 45, 30, 15, 5, 0, 0, 0, 0, 0, 0]
      battery: {type: battery, capacity_kwh: 60, initial_kwh: 30, charge_kw: 20, discharge_kw: 20}
  school:
    load_kw: {default: 8, bands: [{value: 45, hours: "08:00-16:00", days: mon-fri}]}
    grid: {import_kw: 100, export_kw: 0}
    assets:
      diesel: {type: generator, max_kw: 40, min_kw: 10, cost_per_kwh: 0.33, start_cost: 2}
"""
_SHARING = """\
# Each member keeps its own meter and supplier, and energy is shared on paper. Put in the network's fee on shared
# energy, or reward_per_kwh. Remove sharing if all members sit behind one meter, as on a campus.
sharing: {fee_per_kwh: 0.0}
"""
_FROM_TABLE = """\
microgrid_table:              # One member per row; $load in the template is that row's load.
  template:
    load_kw: {{file: {file}, column: $load{keys}}}
    shiftable_share: 0.1      # An example: this much of each step's load may move within the day.
    grid: {{import_kw: {rating}, export_kw: {rating}}}  # An example, above every peak in the file.
    assets:
{plants}      # battery: {{type: battery, capacity_kwh: 10, initial_kwh: 5, charge_kw: 5, discharge_kw: 5}}
  rows:
{rows}"""
_PLANT = "      {kind}: {{type: renewable, available_kw: {{file: {file}, column: {column}, floor: 0{keys}}}}}\n"
_METER = "  {name}:\n    metered: {{net_kw: {{file: {file}, column: {column}{keys}}}}}  # Positive for import.\n"


def starter_case(target: Path) -> str:
    """A small case that runs as it is."""
    return _HEAD.format(name=target.name, start="2025-06-02 00:00", step="60min", zone="", clock="") + _MADE_UP


def case_for_table(target: Path, source: SeriesFile, reader: FileReader) -> tuple[str, list[str]]:
    """A case for a table with a load column, and perhaps PV and wind columns, per member; and notes on it."""
    table = reader.table(source)
    members: dict[str, dict[str, str]] = {}
    unused = []
    timeline = reader.timeline(table, source)
    valued = [column for column in value_columns(table, timeline) if not _is_a_label(table, column)]
    for column in valued:
        (name, role), heading = _name_and_role(table.header[column]), table.headings.unique_name(column)
        if role is None or role in members.setdefault(name, {}):
            unused.append(heading)
        else:
            members[name][role] = heading
    if not members:  # No heading says what it holds, so each is a member's load.
        members, unused = {_name_and_role(heading)[0]: {"load": heading} for heading in unused}, []
    if not members:
        raise InputError(
            f"{source.file}: found no columns of numbers. Give each member a column such as farm_load_kw."
        )

    taken = {*valued, *timeline.columns}
    others = [
        column
        for column in range(len(table.header))
        if column not in taken and table.header[column] != by_position(column)
    ]
    empty = [table.header[column] for column in others if table.header[column] and _is_empty(table, column)]
    unused += [table.header[column] for column in others if table.header[column] not in ("", *empty)]
    headings = [heading for roles in members.values() for heading in roles.values()]
    series = [reader.read(source.model_copy(update={"column": heading}), Needs("power")) for heading in headings]
    trace, step_s = series[0].trace, series[0].step_s
    first = pd.Timestamp(trace.starts[0], unit="s", tz="UTC").tz_convert(trace.zone or "UTC").tz_localize(None)
    zone = source.zone or (trace.zone and not series[0].offsets and str(trace.zone))
    start = f"{first.ceil('D') if trace.ends[-1] - trace.starts[0] >= 2 * 86_400 else first:%Y-%m-%d %H:%M}"
    step = f"{step_s / 60:g}min" if step_s in (900, 1800, 3600) else "15min" if step_s < 900 else "60min"
    head = _HEAD.format(
        name=target.name,
        start=start,
        step=step,
        zone=f", zone: {zone}" if zone else "",
        clock=_clock(zone, series[0]),
    )
    if trace.ends[-1] - trace.starts[0] < 86_400:
        head = head.replace("length: 1d", f"length: {(trace.ends[-1] - trace.starts[0]) / 60:g}min")

    given = source.model_dump(
        exclude_defaults=True, exclude={"file"} if timeline.unsettled_clock else {"file", "zone"}
    )
    words = {
        "file": scalar(relative(source.file, target)),
        "keys": "".join(f", {key}: {json.dumps(value)}" for key, value in given.items()),
    }
    signed = {heading for heading, found in zip(headings, series, strict=True) if np.any(found.trace.values < 0)}
    metered = {name: roles for name, roles in members.items() if roles.get("load") in signed}
    planned = {name: roles for name, roles in members.items() if name not in metered}
    unused += [heading for roles in metered.values() for role, heading in roles.items() if role != "load"]
    rows = [{"name": name} | roles for name, roles in planned.items() if "load" in roles]
    plants = "".join(
        _PLANT.format(kind=kind, column=f"${kind}", **words)
        for kind in ("pv", "wind")
        if any(kind in row for row in rows)
    )
    lines = "".join(
        "    - {" + ", ".join(f"{key}: {scalar(value)}" for key, value in row.items()) + "}\n" for row in rows
    )
    peak = max(np.nanmax(np.append(found.trace.values, 0.5)) for found in series)
    rating = f"{float(f'{2 * peak:.1g}'):g}"
    body = _FROM_TABLE.format(plants=plants, rows=lines, rating=rating, **words) if rows else ""
    rest = _producers(planned, words, rating) + _meters(metered, words)
    text = head + (_SHARING if len(members) > 1 else "") + body + (rest and f"microgrids:\n{rest}")
    return text, _notes(unused, empty, [roles["load"] for roles in metered.values()])


def _is_a_label(table: Table, column: int) -> bool:
    """The same long number in every row is that of a meter or a product."""
    cells = set(table.sampled(column))
    return len(cells) == 1 and bool(re.fullmatch(r"\d{8,}", cells.pop()))


def _is_empty(table: Table, column: int) -> bool:
    return all(text.lower() in NO_VALUE for text in table.coded(column).texts)


def _notes(unused: list[str], empty: list[str], signed: list[str]) -> list[str]:
    notes = [f"These columns were not used: {listed(map(quoted, unused))}."] if unused else []
    if empty:
        notes.append(
            f"These columns have no values, so they are left out: {listed(map(quoted, empty), len(empty))}. "
            "A member with nothing else is not in the case, and one with a plant has no load. "
            "Fill them in, and run new again."
        )
    if signed:
        notes.append(
            "These columns have negative values, so each is taken as a meter's imports less its exports, and its "
            f"member is not planned: {listed(map(quoted, signed))}. If exports are positive, add scale: -1."
        )
    return notes


def _clock(zone: object, found: Found) -> str:
    """A comment on the clock that days and bands go by."""
    if zone:
        return "# Days and bands go by this zone's clock.\n"
    if found.offsets:
        return (
            "# Days and bands go by the offsets in the file's stamps. For another clock, add zone: Europe/Berlin.\n"
        )
    return "# The file names no zone, so every day has 24 hours. If your clocks change, add zone: Europe/Berlin.\n"


def _producers(members: dict[str, dict[str, str]], words: dict[str, str], rating: str) -> str:
    """Members without a load do not fit the template."""
    text = ""
    for name, roles in members.items():
        if "load" not in roles:
            text += (
                f"  {scalar(name)}:\n    load_kw: 0\n    grid: {{import_kw: 0, export_kw: {rating}}}\n    assets:\n"
            )
            text += "".join(
                _PLANT.format(kind=kind, column=scalar(column), **words) for kind, column in roles.items()
            )
    return text


def _meters(members: dict[str, dict[str, str]], words: dict[str, str]) -> str:
    """A load with negative values is a meter's reading, which has the member's own generation in it."""
    return "".join(
        _METER.format(name=scalar(name), column=scalar(roles["load"]), **words) for name, roles in members.items()
    )


def _name_and_role(heading: str) -> tuple[str, str | None]:
    name = without_unit(heading)
    for role, words in PLANNED_ROLES.items():
        rest, found = re.subn(rf"(?i)(?<![^\W\d_])({words})(?![^\W\d_])", "", name, count=1)
        if found:
            return re.sub(r"[ _.-]{2,}", "_", rest).strip(" _.-:") or "site", role
    return name, None
