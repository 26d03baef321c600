"""Revises the first step's forecast so that its errors bring a buffer back. Li et al. (2022), eq. 25 and 26."""

import math
from collections.abc import Mapping

import numpy as np

from cases.schema.case import Case
from cases.schema.operation import Operation
from hierarchy.rolling.window import Outlook, Series
from objectives.parts import real_time_parts
from objectives.parts.real_time import Role
from objectives.states import States

_INTERVAL_SDS = 1.96
_NOISE_SHARE = 0.03
Intervals = Mapping[str, tuple[float, float]]


def renewable_kw(case: Case, member: str) -> np.ndarray:
    """What a member's sources can make together."""
    return sum((source.power_kw for source in case.microgrids[member].sources.values()), np.zeros(case.time.count))


def noise_kw(case: Case, member: str) -> float:
    """The standard deviation of a member's quick errors: as given, or 3% of its mean load."""
    given = (case.operation or Operation()).noise_kw
    return _NOISE_SHARE * float(case.microgrids[member].load_kw.mean()) if given is None else given


def revised_loads(case: Case, window: Case, outlook: Outlook, states: States, given: Intervals) -> Series:
    """The loads of members with a part that asks for another forecast."""
    revised: Series = {}
    buffers = [part for part in real_time_parts(window) if part.role is Role.BUFFER]
    for part in buffers:
        load_kw = window.microgrids[part.member].load_kw.copy()
        net_kw = load_kw[0] - renewable_kw(window, part.member)[0]
        interval = given.get(part.member) or _interval(case, outlook, part.member, net_kw)
        if (target_kw := part.revised_net_kw(states[str(part)], interval)) is not None:
            load_kw[0] = max(0.0, load_kw[0] + target_kw - net_kw)
            revised["microgrids", part.member, "load_kw"] = load_kw
    return revised


def _interval(case: Case, outlook: Outlook, member: str, net_kw: float) -> tuple[float, float]:
    settings = case.operation or Operation()
    if member in settings.intervals:
        lower, upper = (outlook.series["operation", "intervals", member, end] for end in ("lower_kw", "upper_kw"))
        return lower[0], upper[0]
    half_width_kw = _INTERVAL_SDS * math.hypot(noise_kw(case, member), settings.drift_kw)
    return net_kw - half_width_kw, net_kw + half_width_kw
