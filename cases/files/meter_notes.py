"""A few notes on the members' meters, however many members there are."""

import re
from collections.abc import Iterable

import numpy as np

from cases.errors import listed
from cases.horizon import Horizon
from cases.parts.grid import DemandCharge
from cases.schema.case import Case
from cases.series.values import Reading

_MOST_OF_A_KIND = 3
_CLOSING_WORDS = 3
_ROUNDING_KW = 1e-6


def meter_notes(case: Case, notes: list[str]) -> list[str]:
    """Who has estimated readings, and the first few of each kind of note from reading the meters."""
    names = [
        name
        for name, member in case.microgrids.items()
        if any(case.estimated(series) is not None for _, series in member.metered or ())
    ]
    return ([f"Some readings of {listed(names)} were not measured, and are estimates."] if names else []) + few(
        notes
    )


def peak_notes(case: Case, reading: Reading) -> list[str]:
    """Who pays a demand charge on a mean that hides a higher measured peak, and the step that would show it."""
    names_by_step: dict[float, list[str]] = {}
    for name, member in case.microgrids.items():
        meter = member.metered
        series = [meter.import_kw, meter.net_kw] if meter else [member.load_kw]
        charges = member.grid.demand_charges if member.grid else ()
        for peaks in filter(None, (reading.peaks.get(id(values)) for values in series)):
            means_kw = meter.flows_kw[0] if meter else member.load_kw
            if any(_misses_a_peak(charge, case.time, means_kw, peaks.highest_kw) for charge in charges):
                names_by_step.setdefault(peaks.step_s, []).append(name)
    return [
        f"The demand charges of {listed(names)} are billed on means over {60 * case.time.step_h:g} min, but the "
        f"readings have higher peaks. If the charge is on the peak over {step_s / 60:g} min, "
        f"set time.step: {step_s / 60:g}min."
        for step_s, names in names_by_step.items()
    ]


def _misses_a_peak(charge: DemandCharge, time: Horizon, means_kw: np.ndarray, highest_kw: np.ndarray) -> bool:
    is_charged = charge.covers(time.times) & (charge.per_kw > 0)
    for month in np.unique(time.months[is_charged]):
        steps = is_charged & (time.months == month)
        paid_kw = charge.so_far_kw if month == time.months[0] else 0
        if highest_kw[steps].max() > max(means_kw[steps].max(), paid_kw) + _ROUNDING_KW:
            return True
    return False


def few(notes: Iterable[str]) -> list[str]:
    """Notes start with a place, so those that end alike are of one kind. A count stands for the later ones."""
    kinds: dict[tuple[str, ...], list[str]] = {}
    for note in dict.fromkeys(notes):
        kinds.setdefault(tuple(re.findall(r"[^\W\d]+", note)[-_CLOSING_WORDS:]), []).append(note)
    kept = []
    for alike in kinds.values():
        kept += alike[:_MOST_OF_A_KIND]
        if len(alike) > _MOST_OF_A_KIND:
            kept[-1] += f" The like holds for {len(alike) - _MOST_OF_A_KIND:,} more series."
    return kept
