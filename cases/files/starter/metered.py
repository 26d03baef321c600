"""A commented case for `bill`."""

from collections import Counter
from pathlib import Path
from typing import Any

from cases.errors import InputError
from cases.files.meter_notes import few
from cases.files.starter.channels import Channel, Member
from cases.files.starter.coverage import Coverage, find_coverage
from cases.files.starter.file_names import refuse_pieces
from cases.files.starter.members import common_zone, read_members
from cases.files.starter.remarks import Remarks
from cases.files.starter.totals import without_totals
from cases.files.starter.writing import Lines, Starter, entry, inline, section, series_keys
from cases.reading.reader import FileReader
from cases.schema.case import MOST_MEMBERS

_MOST_WRITTEN_OUT = 12
_CELLS = {"import_kw": "imports", "export_kw": "exports", "net_kw": "net"}
_SETTINGS = """\
tariff: {buy: 0.30, sell: 0.08}  # Placeholders, per kWh: put in what the suppliers charge and pay.
sharing:
  fee_per_kwh: 0.0         # A placeholder: the network's fee on shared energy. Or give reward_per_kwh.
  # price_per_kwh: 0.15    # What receivers pay givers. Without it, each member pays its fair bill.
  key: pro-rata            # In proportion to each member's import. The other keys:
  # key: static            # By each member's key_share.
  # key: {type: static, rounds: 2, own_export: keep}  # What is left is offered again.
  # key: priority          # In rising order of each member's priority.
  # key: best-static       # By the constant shares that save most.
# Beside metered, a member may have key_share: 0.2, priority: 1, joins and leaves (its first and last day), and its
# own prices as grid: {buy: 0.28, sell: 0.07}. To estimate missing readings, add gaps: interpolate beside file.
"""
_ZONED = "Days go by this zone's clock."
_UNZONED = "The readings name no zone, so every day has 24 hours. If your clocks change, add zone: Europe/Berlin."


def case_for_meters(
    target: Path, channels: list[Channel], zone: str | None, reader: FileReader
) -> tuple[str, list[str]]:
    """A case for these series, and notes on all that it assumes."""
    remarks = Remarks()
    is_given = zone is not None
    zone = zone or common_zone(channels, reader, remarks)
    members = read_members(channels, reader, zone, remarks, is_given=is_given)
    refuse_pieces(members)
    members = without_totals(members, remarks)
    if not 0 < len(members) <= MOST_MEMBERS:
        raise InputError(
            f"{channels[0].source.file}: found readings of {len(members):,} members. Give 1 to {MOST_MEMBERS:,}."
        )
    coverage = find_coverage(members, zone, remarks)
    members = [member for member in members if member.name in coverage.dates]
    templates = _templates(members, target) if len(members) > _MOST_WRITTEN_OUT else {}
    starter = Starter(("bill",), coverage.time, _ZONED if zone else _UNZONED, _SETTINGS)
    for member in members:
        if row := _row(member, templates, target):
            starter.rows.append(row | coverage.dates[member.name])
        else:
            starter.members[member.name] = _written_out(member, coverage, target)
    starter.template = _template(templates, starter.rows)
    read = [note for member in members for _, found in member.series.values() for note in found.notes]
    return starter.text(target), remarks.notes + few(read + coverage.faults)


def _written_out(member: Member, coverage: Coverage, target: Path) -> Lines:
    series = [entry(key, series_keys(channel.source, target)) for key, (channel, _) in member.series.items()]
    dates = [entry(key, day) for key, day in coverage.dates[member.name].items()]
    return section("metered", series) + dates


def _template_and_cell(key: str, channel: Channel, target: Path) -> tuple[str, Any]:
    """A series with a placeholder for what is the member's own, and the cell that fills it."""
    keys = series_keys(channel.source, target)
    *outer, last = channel.own_key
    inner = keys
    for name in outer:
        inner = inner[name]
    cell = inner.get(last)
    inner[last] = f"${_CELLS[key]}"
    return inline(keys), cell


def _templates(members: list[Member], target: Path) -> dict[str, str]:
    """For each direction, the commonest form of its series. A $ in a heading would be taken for a placeholder."""
    forms: dict[str, Counter[str]] = {}
    for member in members:
        for key, (channel, _) in member.series.items():
            if (template := _template_and_cell(key, channel, target)[0]).count("$") == 1:
                forms.setdefault(key, Counter())[template] += 1
    return {key: forms[key].most_common(1)[0][0] for key in _CELLS if key in forms}


def _row(member: Member, templates: dict[str, str], target: Path) -> dict[str, Any] | None:
    """The member's cells, if the templates fit all its series."""
    row = {"name": member.name}
    for key, (channel, _) in member.series.items():
        if key not in templates:
            return None
        template, row[_CELLS[key]] = _template_and_cell(key, channel, target)
        if template != templates[key]:
            return None
    return row


def _template(templates: dict[str, str], rows: list[dict[str, Any]]) -> Lines:
    columns = {column for row in rows for column in row}
    series = [f"{key}: {template}" for key, template in templates.items() if _CELLS[key] in columns]
    dates = [entry(key, f"${key}") for key in ("joins", "leaves") if key in columns]
    return section("metered", series) + dates
