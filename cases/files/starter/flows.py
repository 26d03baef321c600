"""Makes one flow of a member's several series in one direction, or refuses them.

Tariff registers, phases and channels are added up. The same flow in another form, such as a register beside the
energy of each interval, is counted once.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import Any, NoReturn

import numpy as np

from cases.errors import InputError, listed, quoted
from cases.files.starter.channels import Channel, Read
from cases.files.starter.comparing import edges_of, energy_kwh, follow_each_other, side_by_side, span
from cases.files.starter.remarks import Remarks
from cases.reading.declared import BY_FACTOR, OBIS, community_code
from cases.reading.times.stamps import DAY_S
from cases.reading.words import says

_TOLERANCE = 0.02
"""The share by which two forms of one flow may differ through rounding."""
_MOST_SHARED = 0.25
"""The share of intervals in which two tariff registers both count: those in which the tariff changes."""
JOIN_FILES = (
    "Join these files into one: put the rows of one below those of the other, or pack NEM12, MSCONS or SDAT files "
    "into one zip."
)

Reading = Callable[[Channel], Read]


def one_flow(series: list[Read], read: Reading, remarks: Remarks) -> Read:
    """The series that stands for all of these."""
    if len(series) == 1:
        return series[0]
    forms = [own for own in series if own[0].part is None]
    forms += [_added(parts, read, remarks) for parts in _divisions(series)]
    for first, second in combinations(forms, 2):
        if _form(first) == _form(second) or first[0].source.file != second[0].source.file:
            refuse_both(first, second)
    best, *others = sorted(forms, key=_rank)
    for other in others:
        if _is_power(other) and not _is_power(best):
            remarks.add("The energy is used, and not the power beside it: {}.", other[0].described)
        elif _is_by_factor(best):
            remarks.add("The energy by the participation factor is used, and not all of {}.", other[0].member)
        else:
            _refuse_disagreement(best, other)
            remarks.add("These hold the same flow as another series, and are not added: {}.", other[0].described)
    return best


def is_rise_of(series: Read, register: Read) -> bool:
    """Whether one holds the energy of each interval that the other counts."""
    if is_register(series) or not is_register(register):
        return False
    amounts, rises = side_by_side(series[1].trace, register[1].trace)
    return bool(len(amounts)) and abs(amounts.sum() - rises.sum()) <= _slack_kwh(series, register)


def _slack_kwh(first: Read, second: Read) -> float:
    """A register may be one interval ahead of the energy on its row, so the two may differ by that much more."""
    one, other = side_by_side(first[1].trace, second[1].trace)
    slack_kwh = _TOLERANCE * one.sum()
    if is_register(first) != is_register(second):
        slack_kwh += max(one.max(), other.max())
    return float(slack_kwh)


def is_register(series: Read) -> bool:
    """Whether the file has it as a counter's readings."""
    return any(column.is_differenced for column in series[1].columns)


def _is_power(series: Read) -> bool:
    unit = series[1].unit
    return unit is not None and unit.kind == "power"


def _is_by_factor(series: Read) -> bool:
    """Whether it is the part of an Austrian meter's flow that takes part in the community."""
    return community_code(series[0].label) == BY_FACTOR


def _form(series: Read) -> tuple[str, bool, bool]:
    """Two series of one form are two flows, or one that was given twice."""
    channel = series[0]
    division = channel.part.division if channel.part else community_code(channel.label)
    return division, is_register(series), _is_power(series)


def _rank(series: Read) -> tuple[int, ...]:
    """First the most days, then energy before power, intervals before registers, and a whole before its parts."""
    channel, found = series
    start, end = span(found.trace)
    days = round((end - start) / DAY_S)
    return -days, not _is_by_factor(series), _is_power(series), is_register(series), channel.part is not None


def _divisions(series: list[Read]) -> list[list[Read]]:
    """The sets of parts that each add up to the flow."""
    divisions: dict[tuple[str, bool, bool], list[Read]] = {}
    for own in series:
        if own[0].part:
            divisions.setdefault(_form(own), []).append(own)
    return list(divisions.values())


def _added(parts: list[Read], read: Reading, remarks: Remarks) -> Read:
    if len(parts) == 1:
        return parts[0]
    for first, second in combinations(parts, 2):
        if first[0].part == second[0].part:
            refuse_both(first, second)
    channels = [channel for channel, _ in parts]
    labels = listed(quoted(channel.label) for channel in channels)
    place = parts[0][1].trace.at(None)
    edges = np.unique(np.concatenate([edges_of(found.trace) for _, found in parts]))
    energies = np.array([energy_kwh(found.trace, edges) for _, found in parts])
    count_together = np.mean(np.count_nonzero(energies.round(9), axis=0) > 1) > _MOST_SHARED
    if count_together and any(channel.part and channel.part.may_be_a_member for channel in channels):
        raise InputError(
            f"{place} {labels} may be the registers of one meter, or several members. For one meter, head them as "
            'in "farm import T1". For members, give them other names.'
        )
    keys = _keys_of_sum(channels)
    if keys is not None:
        if is_register(parts[0]):
            keys["cumulative"] = True
        if _take_turns(parts):
            keys["gaps"] = "zero"
            remarks.add("The registers of {} are blank in turns, so gaps: zero is set.", channels[0].member)
        label = " + ".join(channel.label for channel in channels)
        total = read(replace(channels[0], source=channels[0].source.model_copy(update=keys), label=label))
        if np.allclose(energy_kwh(total[1].trace, edges), energies.sum(axis=0), atol=1e-6):
            remarks.add("These are added up, as parts of one meter's flow: {}.", total[0].described)
            return total
    raise InputError(
        f"{place} {labels} are registers of {channels[0].member}, but cannot be added up as they stand. "
        "Put them side by side in one file."
    )


def _keys_of_sum(channels: list[Channel]) -> dict[str, Any] | None:
    """The keys that make the first one's source read the sum of all; None if there are no such keys."""
    sources = [channel.source for channel in channels]
    first = sources[0]
    if len({(source.file, source.sheet, source.unit) for source in sources}) > 1:
        return None
    if all(source.where == first.where for source in sources):
        return {"column": tuple(source.column for source in sources)}
    if any(source.column != first.column for source in sources):
        return None
    where = {
        heading: tuple(dict.fromkeys(text for source in sources for text in source.where[heading]))
        for heading in first.where
    }
    return {"where": where, "repeats": "sum"}


def _take_turns(parts: list[Read]) -> bool:
    """Whether every interval has a value in one part, and is blank in the others."""
    traces = [found.trace for _, found in parts]
    if not all(np.array_equal(trace.starts, traces[0].starts) for trace in traces):
        return False
    return bool(np.all(np.sum([~np.isnan(trace.values) for trace in traces], axis=0) == 1))


def refuse_both(first: Read, second: Read) -> NoReturn:
    """Raise the error for two series that claim the same flow."""
    way_out = "Keep one series for each direction, or give the members names of their own."
    if follow_each_other(first[1].trace, second[1].trace) and first[0].source.file != second[0].source.file:
        way_out = JOIN_FILES
    elif first[0].source.file == second[0].source.file and first[0].own_key == ("file",):
        way_out = "Keep one series for each direction, or pass a file of several members to --from by itself."
    raise InputError(
        f"{second[1].trace.at(None)} {second[0].member} has such readings also in "
        f"{first[1].trace.at(None)[:-1]}. {way_out}"
    )


def _refuse_disagreement(best: Read, other: Read) -> None:
    used, unused = side_by_side(best[1].trace, other[1].trace)
    if not len(used):
        refuse_both(best, other)
    excess_kwh = used.sum() - unused.sum()
    is_the_whole = best[0].part is None and bool(OBIS.search(best[0].label) or says(best[0].label, "sum"))
    lacks_a_part = is_the_whole and other[0].part is not None and excess_kwh > 0
    if abs(excess_kwh) > _slack_kwh(best, other) and not lacks_a_part:
        raise InputError(
            f"{best[1].trace.at(None)} it has {used.sum():,.6g} kWh for {best[0].member}, but "
            f"{quoted(other[0].label)} has {unused.sum():,.6g} in the same direction. "
            "Keep one series for each direction, or only the registers that add up to it."
        )
