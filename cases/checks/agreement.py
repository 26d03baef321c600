"""Does the series agree with a total that its file states, and with a register beside it?"""

import math
from collections.abc import Iterator

import numpy as np

from cases.checks.evidence import HOUR_S, Doubt, Evidence, Neighbour, StatedTotal

_TOLERANCE = 0.01
"""Totals and the rows that they add up are rounded apart."""
_RISE_TOLERANCE = 0.05
"""The same for a single interval, where rounding weighs more."""
_FEWEST_ROWS = 6
"""Fewer rows may match a register by chance."""
_PROBED_ROWS = 48
"""A neighbour is first looked at in this many rows, which rules out nearly all."""
_PREFIXES = {"": 1e-3, "k": 1.0, "M": 1e3}


def _is_close(first: float, second: float) -> bool:
    return math.isclose(abs(first), abs(second), rel_tol=_TOLERANCE)


def _energy_kwh(series: Evidence, values: np.ndarray) -> float:
    return float(np.nansum(values * (series.ends - series.starts))) / HOUR_S


def _unit_that_gives(series: Evidence, energy_kwh: float) -> str | None:
    """The unit in which the file's numbers would come to this energy, if there is one."""
    numbers = series.numbers[~np.isnan(series.numbers)]
    amount = numbers[-1] - numbers[0] if series.is_differenced else numbers.sum()
    units = {f"{prefix}Wh": factor for prefix, factor in _PREFIXES.items()}
    if not series.is_differenced:
        units |= {f"{prefix}W": factor * series.step_h for prefix, factor in _PREFIXES.items()}
    return next((unit for unit, factor in units.items() if _is_close(amount * factor, energy_kwh)), None)


def _unit_doubt(series: Evidence, seen: str, unit: str) -> Doubt:
    own = series.unit or "kW"
    text = f"{series.place} {seen}. If its numbers are in {unit}, set unit: {unit}."
    if "unit" in series.settled:
        return Doubt("total", "note", f"{text} If they are in {own}, set confirmed: total.")
    return Doubt("unit", "refusal", f"{text} If they are in {own}, set unit: {own}.")


def against_totals(series: Evidence) -> Iterator[Doubt]:
    """A doubt if no stated total fits. It is strong if one fits another reading of the same numbers."""
    totals = [total for total in series.totals() if total.value]
    if not totals or not (energy_kwh := _energy_kwh(series, series.values)):
        return
    fitting = [total for total in totals if _fits(series, total, energy_kwh)]
    if any(total.kwh_per_unit for total in fitting):
        return
    for total in totals:
        if fitting and not total.kwh_per_unit:
            continue  # A bare sum of the numbers says nothing of their unit, but a total in kWh still may.
        if doubt := _explained(series, total, energy_kwh):
            yield doubt
            return
    if fitting:
        yield from _summed_without_a_unit(series, fitting)
    elif own := [total for total in totals if total.is_own]:
        yield Doubt(
            "total",
            "note",
            f"{series.place} it comes to {energy_kwh:,.6g} kWh, but the file states a total of "
            f"{own[-1].value:,.6g}. Look for missing or doubled rows. If the rows are right, set confirmed: total.",
        )


def _summed_without_a_unit(series: Evidence, totals: list[StatedTotal]) -> Iterator[Doubt]:
    """Energies are added up, and powers seldom are."""
    if series.unit or series.is_differenced or _is_close(series.step_h, 1):
        return
    if any(total.is_own and _is_close(total.value, float(np.nansum(series.numbers))) for total in totals):
        yield Doubt(
            "unit",
            "note",
            f"{series.place} it states no unit and is taken as kW, but the file adds it up as one does energies. "
            "If its numbers are in kWh, set unit: kWh. If they are in kW, set unit: kW.",
        )


def _fits(series: Evidence, total: StatedTotal, energy_kwh: float) -> bool:
    """A row that sums up may also give a mean, an extreme or a register's last reading."""
    numbers = series.numbers[~np.isnan(series.numbers)]
    if total.kwh_per_unit is None:
        amounts = [energy_kwh, numbers[-1] - numbers[0] if series.is_differenced else numbers.sum()]
    else:
        amounts = [kwh / total.kwh_per_unit for kwh in (energy_kwh, _energy_kwh(series, series.used))]
    amounts += [numbers.mean(), numbers.max(), numbers.min()]
    decimals = len(f"{total.value:.6f}".rstrip("0").partition(".")[2])
    rounding = min(0.5 * 10**-decimals, abs(total.value) / 10)
    return any(_is_close(amount, total.value) or abs(amount - total.value) <= rounding for amount in amounts)


def _explained(series: Evidence, total: StatedTotal, energy_kwh: float) -> Doubt | None:
    seen = f"it comes to {energy_kwh:,.6g} kWh, but the file states a total of {total.value:,.6g}"
    if total.kwh_per_unit is not None:
        stated_kwh = total.value * total.kwh_per_unit
        if unit := _unit_that_gives(series, stated_kwh):
            seen = f"it comes to {energy_kwh:,.6g} kWh, but the file states a total of {stated_kwh:,.6g} kWh"
            return _unit_doubt(series, seen, unit)
    if "register" in series.settled or not total.is_own:
        return None
    numbers = series.numbers[~np.isnan(series.numbers)]
    if series.is_differenced and _is_close(numbers.sum(), total.value):
        seen += ", the sum of its numbers"
    elif np.all(np.diff(numbers) >= 0) and _is_close(numbers[-1] - numbers[0], total.value):
        seen += ", its last number less its first"
    else:
        return None
    advice = "Set cumulative: true if they are a register's readings, or else cumulative: false."
    return Doubt("register", "refusal", f"{series.place} {seen}. {advice}")


def against_registers(series: Evidence) -> Iterator[Doubt]:
    """Doubts if the numbers follow the rises of a register beside them, but a step off or in another unit."""
    if series.is_differenced or len(series.numbers) <= _FEWEST_ROWS:
        return
    probe = slice(None, None, len(series.numbers) // _PROBED_ROWS + 1)
    for neighbour in series.neighbours():
        probed = neighbour.numbers(probe)
        rises, falls = np.count_nonzero(probed[1:] > probed[:-1]), np.count_nonzero(probed[1:] < probed[:-1])
        if rises > 3 * falls and (doubts := _against_register(series, neighbour)) is not None:
            yield from doubts
            return


def _against_register(series: Evidence, register: Neighbour) -> list[Doubt] | None:
    """None if the register counts something else."""
    rises = np.diff(register.numbers(slice(None)))
    rise_after = _ratio(rises, series.numbers[:-1])
    rise_before = _ratio(rises, series.numbers[1:])
    if not (ratio := rise_after or rise_before):
        return None
    doubts = []
    is_within_a_day = series.step_h < 23  # A date names its day, whenever the meter was read.
    if not rise_after and series.stamps_are_starts and is_within_a_day:
        text = (
            f'{series.place} each number matches the rise of "{register.heading}" since the row before, so its '
            "stamp seems to end its interval. If so, set stamps: end. If the stamps are starts, set stamps: start."
        )
        doubts.append(Doubt("stamps", "refusal", text))
    energy_kwh = _energy_kwh(series, series.values)
    counted = ratio * float(np.nansum(series.numbers))
    if register.kwh_per_unit is None and (series.unit or not _is_close(ratio, 1)):
        return doubts
    counted_kwh = counted * (register.kwh_per_unit or 1)
    agrees = _is_close(counted_kwh, energy_kwh) or _is_close(counted_kwh, _energy_kwh(series, series.used))
    if not agrees and (unit := _unit_that_gives(series, counted_kwh)):
        seen = f'it comes to {energy_kwh:,.6g} kWh, but "{register.heading}" counts {counted_kwh:,.6g} kWh'
        doubts.append(_unit_doubt(series, seen, unit))
    return doubts


def _ratio(rises: np.ndarray, numbers: np.ndarray) -> float | None:
    """The one factor from the numbers to the rises, if nine rows in ten have it."""
    rows = (rises >= 0) & (numbers >= 0) & ((rises > 0) | (numbers > 0))
    rises, numbers = rises[rows], numbers[rows]
    is_flowing = (rises > 0) & (numbers > 0)
    if np.count_nonzero(is_flowing) < _FEWEST_ROWS:
        return None
    expected = numbers * np.median(rises[is_flowing] / numbers[is_flowing])
    agrees = np.abs(rises - expected) <= _RISE_TOLERANCE * np.maximum(expected, expected.mean())
    return float(rises[agrees].sum() / numbers[agrees].sum()) if agrees.mean() >= 0.9 else None
