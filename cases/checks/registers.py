"""Is it a register after all, or was an ordinary series differenced?

Power goes up and down about equally often. A register only counts up, but for a faulty reading or a restart.
"""

from collections.abc import Iterator

import numpy as np

from cases.checks.evidence import HOUR_S, Doubt, Evidence, Weight

_LONGEST_CLIMB_S = 20 * HOUR_S
"""Sunshine or a load may grow for half a day, but not for most of one."""
_FEWEST_RISES = 8
_RISES_PER_DIP = 10
_RISES_PER_RESTART = 4
"""A counter of solar yield that is read hourly rises at least this often on a winter's day."""
_RESTART_SHARE = 0.25
"""After a restart, a register shows less than this share of what it showed before."""
_LEVEL_IN_STEPS = 100
"""A level of this many steps is days of counting. A load that only grows does so by more than 1% at a time."""
_SLIP_SHARE = 0.9
"""A fall to more than this share may be the jitter of a steady load, so it takes a rise to make up for each."""
_LEAST_IN_ORDER = 0.8
"""The share of a register's readings that must be free of faults."""
_MOST_FALLS = 0.2
"""If a larger share of the numbers falls, they are no register, and no more time is spent on them."""
_IDLE_LEVEL = 100
_IDLE_DIGITS = 4
"""An idle register stands at some number like 1234.5, where a constant load would be a round one."""


def looks_like_a_register(series: Evidence) -> Iterator[Doubt]:
    """A doubt if numbers that were taken one by one behave as a counter does."""
    if series.is_differenced or "register" in series.settled:
        return
    numbers = series.numbers
    if np.count_nonzero(numbers[1:] < numbers[:-1]) > max(2, _MOST_FALLS * len(numbers)):
        return
    numbers = numbers[~np.isnan(numbers)]
    if len(numbers) < 3 or numbers.max() <= 0:
        return
    changes = np.diff(numbers)
    restarts = int(np.count_nonzero((changes < 0) & (numbers[1:] < _RESTART_SHARE * numbers[:-1])))
    climbs = series.span_s >= _LONGEST_CLIMB_S and numbers.min() >= 0 and _climbs(changes, restarts)
    stands_high = _stands_high(numbers)
    is_stated_power = series.unit is not None and not series.is_energy
    if is_stated_power and ("unit" in series.settled or not (climbs and stands_high)):
        return
    weight: Weight = "note" if _may_be_meant(series, numbers) else "refusal"
    if stands_high:
        seen = f"the numbers creep up from {numbers[0]:g} to {numbers[-1]:g} and hardly ever fall"
        yield _doubt(series, weight, seen, restarts=False)
    elif climbs:
        rises, falls = np.count_nonzero(changes > 0), np.count_nonzero(changes < 0)
        yield _doubt(
            series, weight, f"the numbers rise {rises:,} times and fall {falls:,}", restarts=bool(restarts)
        )
    elif _is_idle(numbers) and series.key in ("import_kw", "export_kw", None):
        weight = "refusal" if series.is_energy else "note"
        yield _doubt(series, weight, f"it stands at {numbers[0]:g} throughout", restarts=False)


def _may_be_meant(series: Evidence, numbers: np.ndarray) -> bool:
    """Whether numbers without a unit of energy are too few to tell, or an even ramp as studies make up."""
    if series.is_energy:
        return False
    if len(numbers) < _FEWEST_RISES:
        return True
    changes = np.diff(numbers)
    rises = changes[changes > 0]
    if not len(rises):
        return False
    step = np.median(rises)
    is_even = np.isclose(rises, step).mean() >= _LEAST_IN_ORDER
    is_stated_power = series.unit is not None
    return bool(is_even and (is_stated_power or numbers[0] < _LEVEL_IN_STEPS * step))


def _climbs(changes: np.ndarray, restarts: int) -> bool:
    rises = int(np.count_nonzero(changes > 0))
    dips = int(np.count_nonzero(changes < 0)) - restarts
    return rises >= _FEWEST_RISES + _RISES_PER_DIP * dips + _RISES_PER_RESTART * restarts


def _stands_high(numbers: np.ndarray) -> bool:
    """Whether the numbers, but for a few that are too low or too high, rise by steps far below their level."""
    without_dips = numbers[numbers >= np.maximum.accumulate(numbers)]
    without_spikes = numbers[numbers <= np.minimum.accumulate(numbers[::-1])[::-1]]
    slips = np.count_nonzero((numbers[1:] < numbers[:-1]) & (numbers[1:] >= _SLIP_SHARE * numbers[:-1]))
    for in_order in (without_dips, without_spikes):
        steps = np.diff(in_order)
        if len(in_order) < _LEAST_IN_ORDER * len(numbers) or int(np.count_nonzero(steps)) < max(1, int(slips)):
            continue
        if np.median(in_order) >= _LEVEL_IN_STEPS * np.median(steps[steps > 0]):
            return True
    return False


def _is_idle(numbers: np.ndarray) -> bool:
    if len(numbers) < _FEWEST_RISES or numbers[0] < _IDLE_LEVEL or np.ptp(numbers):
        return False
    return len(f"{numbers[0]:.6f}".replace(".", "").rstrip("0")) >= _IDLE_DIGITS


def _doubt(series: Evidence, weight: Weight, seen: str, restarts: bool) -> Doubt:
    keys = ["cumulative: true"]
    if restarts:
        keys.append("resets: true")
    if not series.is_energy:
        keys.append("unit: kWh")
    return Doubt(
        "register",
        weight,
        f"{series.place} {seen}, as a meter's register does. If it is one, set {' and '.join(keys)}. "
        "If each number stands for its own interval, set cumulative: false.",
    )


def looks_like_no_register(series: Evidence) -> Iterator[Doubt]:
    """A doubt if numbers that were differenced go down nearly as often as up, and not to zero."""
    if not series.is_differenced or "size" in series.settled:
        return
    numbers = series.numbers[~np.isnan(series.numbers)]
    changes = np.diff(numbers)
    rises = int(np.count_nonzero(changes > 0))
    falls = np.count_nonzero((changes < 0) & (numbers[1:] >= _RESTART_SHARE * numbers[:-1]))
    is_jitter = np.median(numbers) >= _LEVEL_IN_STEPS * np.median(np.abs(changes)) if falls else True
    if falls >= max(_FEWEST_RISES / 2, rises / _RISES_PER_RESTART) and not is_jitter:
        yield Doubt(
            "size",
            "refusal",
            f"{series.place} it is read as a meter's register, but its numbers rise {rises:,} times and fall "
            f"{falls:,} times without a restart. If each stands for its own interval, set cumulative: false. "
            "If it is a register, set confirmed: size.",
        )
