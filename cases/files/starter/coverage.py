"""The days that the members' readings cover."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, tzinfo

import numpy as np
import pandas as pd

from cases.files.starter import comparing
from cases.files.starter.channels import Member
from cases.files.starter.remarks import Remarks
from cases.horizon import DAY, on_clock, parse_zone

_STEPS_S = (3600, 1800, 900)


@dataclass(frozen=True)
class Coverage:
    """The keys of `time`, the members within it with their `joins` and `leaves`, and what `bill` will refuse."""

    time: dict[str, str]
    dates: dict[str, dict[str, str]]
    faults: list[str]


def find_coverage(members: list[Member], zone: str | None, remarks: Remarks) -> Coverage:
    """Whole days from the first to the last that anyone has; if nobody has a whole day, all the time there is."""
    clock = parse_zone(zone) if zone else UTC
    step_s = _step_s(members, remarks)
    spans = {member.name: _span(member) for member in members}
    fills = any(channel.source.gaps for member in members for channel, _ in member.series.values())
    days = {name: _whole_days(span, clock) for name, span in spans.items()}
    dates: dict[str, dict[str, str]] = {name: {} for name in spans}
    if whole := [(first, end) for first, end in days.values() if first < end]:
        first, end = min(first for first, _ in whole), max(end for _, end in whole)
        start, length, dates = f"{first} 00:00", f"{(end - first).days}d", {}
        for name, span in spans.items():
            joins, gone = _days_touched(span, clock) if fills else days[name]
            joins, gone = max(joins, first), min(gone, end)
            if joins >= gone:
                remarks.add("There is no whole day of readings for {}, which is left out.", name)
                continue
            dates[name] = _membership(name, (joins, gone), (first, end), remarks)
            spans[name] = _midnight(joins, clock), _midnight(gone, clock)
            if span[0] < spans[name][0] or span[1] > spans[name][1]:
                remarks.add(
                    "Only whole days are billed, so some of the first or last readings of {} are left out. "
                    "If your days go by another clock, pass --zone.",
                    name,
                )
    else:
        first_s = step_s * np.floor(min(span[0] for span in spans.values()) / step_s)
        end_s = step_s * np.ceil(max(span[1] for span in spans.values()) / step_s)
        start, length = f"{_wall(first_s, clock):%Y-%m-%d %H:%M}", f"{(end_s - first_s) / 60:g}min"
        spans = dict.fromkeys(spans, (first_s, end_s))
    faults = [
        fault for member in members if member.name in dates for fault in _faults(member, spans[member.name], step_s)
    ]
    keys = {"start": start, "step": f"{step_s // 60}min", "length": length}
    return Coverage(keys | ({"zone": zone} if zone else {}), dates, faults)


def _step_s(members: list[Member], remarks: Remarks) -> int:
    steps = [(member.name, found.step_s) for member in members for _, found in member.series.values()]
    step_s = next((step for step in _STEPS_S if not any(own % step for _, own in steps)), _STEPS_S[-1])
    for name, own in steps:
        if own != step_s:
            done = "spread evenly over" if own > step_s else "added up to"
            remarks.add(f"The readings of {{}} are {done} steps of {step_s // 60} min.", name)
    return step_s


def _span(member: Member) -> tuple[float, float]:
    starts, ends = zip(*(comparing.span(found.trace) for _, found in member.series.values()), strict=True)
    return min(starts), max(ends)


def _wall(seconds: float, clock: tzinfo) -> datetime:
    return pd.Timestamp(round(seconds), unit="s", tz=UTC).tz_convert(clock).to_pydatetime()


def _midnight(day: date, clock: tzinfo) -> float:
    return on_clock(datetime.combine(day, time.min), clock).timestamp()


def _whole_days(span: tuple[float, float], clock: tzinfo) -> tuple[date, date]:
    """The first whole day, and the day after the last."""
    return _wall(span[0] - 1, clock).date() + DAY, _wall(span[1], clock).date()


def _days_touched(span: tuple[float, float], clock: tzinfo) -> tuple[date, date]:
    return _wall(span[0], clock).date(), _wall(span[1] - 1, clock).date() + DAY


def _membership(name: str, own: tuple[date, date], horizon: tuple[date, date], remarks: Remarks) -> dict[str, str]:
    dates = {}
    if own[0] > horizon[0]:
        dates["joins"] = str(own[0])
        remarks.add(
            "Readings start late for {}, so joins is set. Check that none are missing.", f"{name} ({own[0]})"
        )
    if own[1] < horizon[1]:
        dates["leaves"] = last = str(own[1] - DAY)
        remarks.add("Readings end early for {}, so leaves is set. Check that none are missing.", f"{name} ({last})")
    return dates


def _faults(member: Member, span: tuple[float, float], step_s: int) -> list[str]:
    faults = []
    for channel, found in member.series.values():
        try:
            replace(found.trace, is_meter=True).means(np.arange(span[0], span[1] + 1, step_s), channel.source.gaps)
        except ValueError as error:
            faults.append(f"To mend before billing {member.name}: {error}")
    return faults
