"""Puts a whole case to the checks: each series from a file, the sizes, and the members side by side."""

from collections.abc import Iterator

import numpy as np

from cases.checks.evidence import Doubt, Weight
from cases.checks.members import Flow, billed_twice, copies, sums
from cases.checks.sizes import above_limit, far_above_the_others, odd_price
from cases.derived.survey import given_series, series_name
from cases.parts.generator import Generator
from cases.parts.microgrid import Microgrid
from cases.parts.source import Renewable
from cases.schema.case import Case

_LONG_SILENCE_H = 7 * 24
"""A home may stand empty, or a roof lie under snow, for some days."""


def doubts(case: Case) -> list[Doubt]:
    """All that is doubtful about the series of a case, whatever its weight."""
    case = case.forecast
    found: list[Doubt] = []
    for keys, values in given_series(case):
        if read := case.vetted(values):
            found += read.doubts
        if keys[-1] in ("buy", "sell"):
            found += odd_price(series_name(keys), values)
    if any(doubt.weight == "refusal" for doubt in found):
        return found  # A misread series would make the others look odd too.
    flows = list(_flows(case))
    found += [*_against_limits(case), *_against_each_other(case), *_silent(case)]
    return [*found, *billed_twice(flows), *copies(flows), *sums(flows)]


def _own_series(member: Microgrid) -> dict[str, np.ndarray]:
    """A member's load, or the series of its meter."""
    if not (meter := member.metered):
        return {"load_kw": member.load_kw}
    series = {"import_kw": meter.import_kw, "export_kw": meter.export_kw, "net_kw": meter.net_kw}
    return {key: values for key, values in series.items() if values is not None}


def _flows(case: Case) -> Iterator[Flow]:
    for name, member in case.microgrids.items():
        steps = range(case.time.count)
        if member.joins or member.leaves:
            steps = steps[case.time.steps_on(member.joins, member.leaves)]
        for key, values in _own_series(member).items():
            if read := case.vetted(values):
                yield Flow(
                    member=name,
                    key=key,
                    values=values,
                    steps=steps,
                    joins=member.joins,
                    leaves=member.leaves,
                    file=read.source.file,
                    cells=read.cells,
                    place=read.place,
                    scale=read.source.scale,
                    is_confirmed="members" in read.source.confirmed,
                )


def _is_confirmed(case: Case, values: np.ndarray) -> bool:
    """Whether the user has vouched for the size of a series."""
    read = case.vetted(values)
    return bool(read and (read.source.unit or "size" in read.source.confirmed))


def _assumed_kw(case: Case, values: np.ndarray) -> float:
    """The typical value in the file, if nobody has said that it is in kW; else 0."""
    read = case.vetted(values)
    if read is None or read.has_unit or read.source.scale != 1:
        return 0.0
    return read.typical


def _supply_kw(member: Microgrid) -> float:
    """What its connection and its generators can give."""
    units_kw = sum(asset.max_kw for asset in member.assets.values() if isinstance(asset, Generator))
    return units_kw + (member.grid.import_kw if member.grid else 0)


def _against_limits(case: Case) -> Iterator[Doubt]:
    """A meter above its connection is refused as it is read, so this is for planned members."""
    planned = {name: member for name, member in case.microgrids.items() if not member.metered}
    supply_kw = sum(map(_supply_kw, planned.values()))
    supply_kw += sum(source.power_kw.max() for member in planned.values() for source in member.sources.values())
    loads_kw = {name: float(member.load_kw.max()) for name, member in planned.items()}
    outlet_kw = sum(loads_kw.values()) + sum(member.grid.export_kw for member in planned.values() if member.grid)
    for name, member in planned.items():
        if not _is_confirmed(case, member.load_kw):
            yield from above_limit(
                f"{name}.load_kw",
                loads_kw[name],
                own_kw=_supply_kw(member),
                group_kw=supply_kw,
                limit="its supply",
                assumed_kw=_assumed_kw(case, member.load_kw),
            )
        for label, plant in member.sources.items():
            if not isinstance(plant, Renewable) or not case.vetted(plant.available_kw):
                continue
            if _is_confirmed(case, plant.available_kw):
                continue
            limit, own_kw, group_kw = "its connection", 0.0, outlet_kw
            if ratings_kw := _ratings_kw(member, label):
                limit, own_kw, group_kw = "its rating", min(ratings_kw), 0.0
            elif member.grid:
                own_kw = max(member.grid.import_kw, member.grid.export_kw)
            yield from above_limit(
                f"{name}.assets.{label}.available_kw",
                float(plant.available_kw.max()),
                own_kw=own_kw,
                group_kw=group_kw,
                limit=limit,
                assumed_kw=_assumed_kw(case, plant.available_kw),
            )


def _ratings_kw(member: Microgrid, plant: str) -> list[float]:
    ratings_kw = [inverter.limit_kw for inverter in member.inverters if plant in inverter.assets]
    if (risk := member.sources[plant].risk) and risk.max_kw:
        ratings_kw.append(risk.max_kw)
    return ratings_kw


def _against_each_other(case: Case) -> Iterator[Doubt]:
    """A series from a file counts with its peak in the whole file, so that a quiet day changes nothing."""
    peaks_kw, largest = {}, {}
    for name, member in case.microgrids.items():
        own = _own_series(member)
        sizes_kw = {key: _peak_kw(case, values) for key, values in own.items()}
        key = max(sizes_kw, key=sizes_kw.__getitem__)
        label = f"{name}.metered.{key}" if member.metered else f"{name}.{key}"
        peaks_kw[label], largest[label] = sizes_kw[key], own[key]
    for label in far_above_the_others(peaks_kw):
        if _is_confirmed(case, largest[label]):
            continue
        text = f"{label} peaks at {peaks_kw[label]:,.0f} kW, far above the others. If it is in W, set unit: W."
        if case.vetted(largest[label]):
            yield Doubt("size", "note", f"{text} If it is in Wh, set unit: Wh. If it is real, set confirmed: size.")
        else:
            yield Doubt("size", "hint", text)


def _peak_kw(case: Case, values: np.ndarray) -> float:
    read = case.vetted(values)
    return read.peak if read else float(np.abs(values).max())


def _silent(case: Case) -> Iterator[Doubt]:
    """Series from files that are zero throughout. One direction of a meter may well be, if the other is not."""
    for name, member in case.microgrids.items():
        if member.joins or member.leaves:
            hours = member.takes_part(case.time).sum() * case.time.step_h
        else:
            hours = case.time.hours
        plants = {
            label: plant.available_kw for label, plant in member.sources.items() if isinstance(plant, Renewable)
        }
        groups = {name: list(_own_series(member).values())}
        groups |= {f"{name}.assets.{label}": [values] for label, values in plants.items()}
        for label, group in groups.items():
            reads = [read for values in group if (read := case.vetted(values)) and read.source.scale]
            if not reads or any(values.any() for values in group):
                continue
            is_lasting = hours >= _LONG_SILENCE_H or not any(read.peak for read in reads)
            if is_lasting and not any("size" in read.source.confirmed for read in reads):
                weight: Weight = "note" if member.metered else "hint"
                text = (
                    f"{reads[0].place} {label} is zero throughout. Is the meter broken, or the column wrong? "
                    "If neither, set confirmed: size."
                )
                yield Doubt("size", weight, text)
