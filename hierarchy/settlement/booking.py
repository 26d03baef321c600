"""Puts the days' amounts on the statements: within each membership, and alike for like members."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

from hierarchy.settlement.days import AMOUNTS, Day

Rows = dict[tuple[str, date], dict[str, Any]]
"""A row of amounts in cents for each member and day."""


def booked(settled: Mapping[date, Day], present: Mapping[date, Collection[str]], members: list[str]) -> Rows:
    """The rows of all statements, by member and then by day."""
    days = sorted(settled)
    rows = {(member, day): dict(settled[day]["members"][member]) for member in members for day in days}
    _take_turns_at_odd_cents(rows, {day: settled[day].get("alike", []) for day in days}, members)
    for member in members:
        _move_to_own_days(rows, member, days, [day for day in days if member in present[day]])
    return rows


def _take_turns_at_odd_cents(rows: Rows, alike: Mapping[date, list[list[str]]], members: list[str]) -> None:
    """Rounding gives one of two equal bills an odd cent. It goes to whoever has paid least so far."""
    paid: dict[str, int] = defaultdict(int)
    for day, groups in alike.items():
        for group in groups:
            dearest_first = sorted((rows[member, day] for member in group), key=lambda row: -row["bill"])
            amounts = [{name: row[name] for name in AMOUNTS} for row in dearest_first]
            for member, own in zip(sorted(group, key=paid.__getitem__), amounts, strict=True):
                rows[member, day] |= own
        for member in members:
            paid[member] += rows[member, day]["bill"]


def _move_to_own_days(rows: Rows, member: str, days: list[date], own_days: list[date]) -> None:
    """Others may store energy for a member before it joins, or use its energy after it has left."""
    if not own_days:
        return
    for day in days:
        nearest = min(max(day, own_days[0]), own_days[-1])
        if nearest != day:
            for name in (*AMOUNTS, "error"):
                rows[member, nearest][name] += rows[member, day][name]
                rows[member, day][name] = 0
