"""Finds the series that sum up the others, and so belong to no member."""

import re
from enum import Enum

import numpy as np

from cases.errors import InputError
from cases.files.starter.channels import NET, Member
from cases.files.starter.comparing import edges_of, energy_kwh
from cases.files.starter.remarks import Remarks
from cases.reading.values.trace import Trace
from cases.reading.words import any_of, apart, fold, says

_TOLERANCE = 0.01
"""The share of a sum's energy by which rounding may set it apart from its terms."""
_BESIDE_A_SUM = ("sum", "group", "filler", "of", "meter", "net")
"""The meanings of the words in a name such as "Total of all members"."""
LEFT_OUT = "These sum up other series, and are left out: {}. If one is a member's own, add it to the case."
MAY_BE_A_SUM = "The values of {} equal the sum of the others, but are taken as a member's. Remove it if it is none."


class Total(Enum):
    """How sure it is that a series is a sum."""

    SURE = "sure"
    POSSIBLE = "possible"
    """It equals the sum of others that all have its shape, as 1 + 2 = 3 holds for constant loads."""


def find_totals(traces: dict[str, Trace]) -> dict[str, Total]:
    """The totals among series of one kind, which come by their members' names and in the order of the file."""
    if all(map(names_a_total, traces)):
        return {}
    totals = {name: Total.SURE for name in traces if names_a_total(name)}
    others = {name: trace for name, trace in traces.items() if name not in totals}
    for name in [name for name in others if says(name, "sum")]:
        if _sums_its_neighbours(name, others):
            totals[name] = Total.SURE
            del others[name]
    return totals | _sum_of_the_rest(others)


def names_a_total(name: str) -> bool:
    """Whether a name has a word for a sum, and none that could be a member's, as "Total Fitness" has."""
    words = re.sub(rf"\b{any_of(*_BESIDE_A_SUM)}s?\b", "", fold(apart(name)))
    return says(name, "sum") and not words.strip()


def _is_close(total: np.ndarray, terms: np.ndarray) -> bool:
    return bool(total.any() and np.abs(total - terms).sum() <= _TOLERANCE * np.abs(total).sum())


def _sums_its_neighbours(name: str, traces: dict[str, Trace]) -> bool:
    """Whether it is a subtotal of the series just before it, or just after it."""
    names, edges = list(traces), edges_of(traces[name])
    position, total = names.index(name), energy_kwh(traces[name], edges)
    for neighbours in (names[:position][::-1], names[position + 1 :]):
        terms = np.zeros_like(total)
        for neighbour in neighbours:
            terms += energy_kwh(traces[neighbour], edges)
            if _is_close(total, terms):
                return True
    return False


def _sum_of_the_rest(traces: dict[str, Trace]) -> dict[str, Total]:
    """Such a series has half of all energy, so only one needs a closer look."""
    sizes = {name: np.nansum(own.values * (own.ends - own.starts)) for name, own in traces.items()}
    counting = [name for name, size in sizes.items() if size]
    if len(counting) < 3:
        return {}
    half = sum(sizes.values()) / 2
    name = min(counting, key=lambda name: abs(sizes[name] - half))
    if abs(sizes[name] - half) > _TOLERANCE * abs(half):
        return {}
    edges = edges_of(traces[name])
    total = energy_kwh(traces[name], edges)
    terms, has_one_shape = np.zeros_like(total), True
    for other in (other for other in counting if other != name):
        term = energy_kwh(traces[other], edges)
        terms += term
        has_one_shape = has_one_shape and _is_close(term, total * sizes[other] / sizes[name])
    if not _is_close(total, terms):
        return {}
    is_a_chance = has_one_shape and bool(name) and not says(name, "sum", "group")
    return {name: Total.POSSIBLE if is_a_chance else Total.SURE}


def without_totals(members: list[Member], remarks: Remarks) -> list[Member]:
    """The members, less the series that sum up others in their direction."""
    by_name = {_name_in_file(member): member for member in members}
    for key in dict.fromkeys(key for member in members for key in member.series):
        traces = {name: own.series[key][1].trace for name, own in by_name.items() if key in own.series}
        totals = find_totals(traces)
        if key == NET and len(members) > 1:  # The group's balance may stand beside its members' two directions.
            totals |= {name: Total.SURE for name in traces if not name or names_a_total(name)}
        for name, total in totals.items():
            if total is Total.SURE:
                channel = by_name[name].series.pop(key)[0]
                remarks.add(LEFT_OUT, channel.described)
            else:
                remarks.add(MAY_BE_A_SUM, by_name[name].name)
        if "" in traces and totals.get("") is None and len(traces) - len(totals) > 1:
            raise InputError(
                f"{traces[''].at(None)} the heading names no member, though others do. "
                "Put a member's name in it, or remove the column if it is the whole group's."
            )
    return [member for member in members if member.series]


def _name_in_file(member: Member) -> str:
    """A member that is called as its file has no name in it, or only a word such as "total"."""
    channels = [channel for channel, _ in member.series.values()]
    if any(channel.is_named for channel in channels):
        return member.name
    return "total" if all(says(channel.label, "sum") for channel in channels) else ""
