"""What became of a register wherever its readings fall or leap: a faulty reading, a restart or another meter."""

from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from cases.reading.times.stamps import DAY_S, month_of

_SHORTEST_H = 0.25
"""Rises are compared as powers over at least this long: a last digit that turns within seconds is no surge."""
_LIKELY_FACTOR = 3.0
"""A meter is trusted to count up to this many times its usual peak across a restart."""
_LEAP_FACTOR, _LEAST_LEAP_KW = 10.0, 25.0
"""A rise is no real flow if it exceeds both this many times the usual peak and a 22 kW charger."""
_LEAST_FIRST_LEAP_KW = 5.0
"""Less will do for a rise from leading zeros, which loggers write until they first reach the meter."""
_MOST_LEFT_BY_A_RESTART = 0.75
"""A fall to more than this share of the reading before is a slip, even on a meter that shows little."""
_BRIEF_READINGS = 3
"""A dip of up to this many readings is a fault even if it ends gently."""
_LONGEST_FAULT = 3000
"""How many readings are searched for the end of a dip or spike: a month of quarter-hours. It bounds the work."""
_SMALLEST_DIAL_KWH = 1000.0


class Break(Enum):
    """Why an interval's energy is not the difference of its two readings."""

    RESTART = auto()
    """The counter went back to zero, as it does each night or month."""
    SUDDEN_RESTART = auto()
    """It went back to zero at another time, so what it counted just before is lost."""
    ROLL_OVER = auto()
    UNKNOWN = auto()
    """As when the meter was exchanged."""


@dataclass(frozen=True)
class Diagnosis:
    """The readings that can be trusted, and the breaks between them."""

    kept: np.ndarray
    """The positions of the readings that are no dip or spike."""
    breaks: dict[int, Break] = field(default_factory=dict)
    """By the interval, counted among the kept readings."""


def dial_size(reading: float) -> float:
    """The power of ten at which a dial that shows this reading would turn over."""
    return float(10 ** np.ceil(np.log10(max(reading, _SMALLEST_DIAL_KWH))))


def diagnose(wall_s: np.ndarray, lengths_s: np.ndarray, kwh: np.ndarray) -> Diagnosis:
    """`wall_s` is what the clock shows at each reading, and `lengths_s` the time between them."""
    hours = np.maximum(lengths_s / 3600, _SHORTEST_H)
    peak_kw = _usual_peak_kw(np.diff(kwh) / hours)
    register = _Register(wall_s, hours, kwh, peak_kw)
    kept = np.flatnonzero(~register.faulty_readings())
    if len(kept) < len(kwh):
        register = _Register(wall_s[kept], np.diff(register.elapsed_h[kept]), kwh[kept], peak_kw)
    return Diagnosis(kept, register.breaks())


def _usual_peak_kw(power_kw: np.ndarray) -> float:
    """The highest power that no fault explains; 0 if the meter hardly moves.

    Each fall may come with one false rise, and so may each end of the file. A power that lasts two intervals
    is real.
    """
    rising_kw = power_kw[power_kw > 0]
    suspects = int(np.count_nonzero(power_kw < 0)) + 2
    peak_kw = np.minimum(power_kw[:-1], power_kw[1:]).max(initial=0)
    if len(rising_kw) > suspects:
        peak_kw = max(peak_kw, np.partition(rising_kw, -suspects - 1)[-suspects - 1])
    return float(peak_kw)


class _Register:
    """Interval n lies between the readings n and n + 1."""

    def __init__(self, wall_s: np.ndarray, hours: np.ndarray, kwh: np.ndarray, peak_kw: float) -> None:
        self.wall_s, self.kwh = wall_s, kwh
        self.rises = np.diff(kwh)
        self.likely_kwh = hours * (_LIKELY_FACTOR * peak_kw or _LEAST_LEAP_KW)
        self.leap_kw = max(_LEAP_FACTOR * peak_kw, _LEAST_LEAP_KW)
        self.elapsed_h = np.append(0, np.cumsum(hours))
        self.is_leap = self._leaps(self.rises / hours, peak_kw)
        self.falls = np.flatnonzero(self.rises < 0)
        is_low = (kwh[1:] >= 0) & (kwh[1:] <= self.likely_kwh)
        self.is_to_zero = is_low & (kwh[1:] < _MOST_LEFT_BY_A_RESTART * kwh[:-1])
        self.is_scheduled = self._scheduled_restarts()

    def _leaps(self, power_kw: np.ndarray, peak_kw: float) -> np.ndarray:
        is_leap = power_kw > self.leap_kw
        if not peak_kw:  # With nothing to compare, a plant's one rise is trusted unless the reading about doubles.
            return is_leap & (self.rises > 0.99 * self.kwh[:-1])
        first = int(np.argmax(self.kwh != 0)) - 1
        if first >= 0 and power_kw[first] > max(_LEAP_FACTOR * peak_kw, _LEAST_FIRST_LEAP_KW):
            is_leap[first] = True
        return is_leap

    def _scheduled_restarts(self) -> np.ndarray:
        """The falls to zero that keep a time of day. A lone one must be at midnight, in a count begun at zero."""
        is_scheduled = np.zeros(len(self.rises), dtype=bool)
        falls = np.flatnonzero(self.is_to_zero)
        if not len(falls):
            return is_scheduled
        before_s, after_s = self.wall_s[falls], self.wall_s[falls + 1]
        is_at_midnight = np.ceil(before_s / DAY_S) * DAY_S <= after_s
        hour = after_s % DAY_S // 3600
        alike = np.bincount(hour.astype(int), minlength=24)[hour.astype(int)]
        keeps_its_hour = (alike >= 2) & (3 * alike > len(falls))
        begins_at_zero = self.kwh[0] <= self.likely_kwh[0]
        counts_days = begins_at_zero or np.count_nonzero(is_at_midnight) >= 2
        is_daily = keeps_its_hour | (is_at_midnight & counts_days)
        is_monthly = month_of(before_s - 1) != month_of(after_s)
        spans_a_day = after_s - before_s >= DAY_S - 3600  # The time of day then tells nothing.
        is_scheduled[falls] = np.where(spans_a_day, is_monthly, is_daily)
        return is_scheduled

    def faulty_readings(self) -> np.ndarray:
        """A mask of the dips and spikes, after which the register goes on from where it was."""
        is_faulty = np.zeros(len(self.kwh), dtype=bool)
        for fall in self.falls.tolist():
            if not is_faulty[fall + 1]:
                for stretch in self._faults_at(fall, is_faulty):
                    is_faulty[stretch.start : stretch.stop] = True
        return is_faulty

    def _faults_at(self, fall: int, is_faulty: np.ndarray) -> list[range]:
        """Either the readings after a fall are too low, or those before it too high. In doubt, both are dropped."""
        dip, spike = self._dip_after(fall), self._spike_before(fall, is_faulty)
        sure = [dip] if dip and self.is_leap[dip.stop - 1] else []
        if spike and self.is_leap[spike.start - 1]:
            sure.append(spike)
        if sure:
            return [min(sure, key=self._oddity)]
        ends_abruptly = bool(dip) and self.rises[dip.stop - 1] > self.likely_kwh[dip.stop - 1]
        if self.is_scheduled[fall]:
            return [dip] if ends_abruptly else []
        drop = -self.rises[fall]
        found = []
        if dip and (
            self.rises[dip.stop - 1] >= drop or (len(dip) <= _BRIEF_READINGS and not self.is_to_zero[fall])
        ):
            found.append(dip)
        if spike and self.kwh[fall + 1] > 0 and self.rises[spike.start - 1] >= drop:
            found.append(spike)
        shortest = min(map(len, found), default=0)
        faults = [stretch for stretch in found if len(stretch) <= 2 * shortest]
        if dip in found and (ends_abruptly or self._is_stuck(dip[0], dip[-1])):
            faults.append(dip)
        return faults

    def _oddity(self, stretch: range) -> tuple[bool, int]:
        """Between two dips the good readings look like a spike. Zeros are the likelier fault, then the fewer."""
        return bool(self.kwh[stretch.start] != 0), len(stretch)

    def _dip_after(self, fall: int) -> range:
        """The readings until the register is back where it was, and not at a spike; none if it never is."""
        after = slice(fall + 1, fall + 1 + _LONGEST_FAULT)
        gain_kwh = self.kwh[after] - self.kwh[fall]
        is_back = (gain_kwh >= 0) & (gain_kwh <= self.leap_kw * (self.elapsed_h[after] - self.elapsed_h[fall]))
        return range(fall + 1, fall + 1 + int(is_back.argmax()))

    def _spike_before(self, fall: int, is_faulty: np.ndarray) -> range:
        """The readings since a good one was last as low as that after the fall; none if none was."""
        before = slice(max(0, fall - _LONGEST_FAULT), fall + 1)
        was_as_low = ((self.kwh[before] <= self.kwh[fall + 1]) & ~is_faulty[before])[::-1]
        stretch = range(fall + 1 - int(was_as_low.argmax()), fall + 1)
        follows_zeros = stretch and self.kwh[fall + 1] <= 0 and not self.is_scheduled[fall]
        if follows_zeros and self.kwh[stretch.start] < self.kwh[fall]:
            return range(0)  # It went on counting, so the zeros around it are the fault.
        return stretch

    def breaks(self) -> dict[int, Break]:
        """Each remaining fall or leap, and the standstills beside them that only repeat a faulty reading."""
        breaks = dict.fromkeys(np.flatnonzero(self.is_leap).tolist(), Break.UNKNOWN)
        breaks |= {fall: self._kind_of(fall) for fall in self.falls.tolist()}
        if not breaks:
            return breaks
        bounds = [-1, *sorted(breaks), len(self.rises)]
        for before, after in pairwise(bounds):
            is_beside_a_fault = Break.UNKNOWN in (breaks.get(before), breaks.get(after))
            may_be_dead = breaks.get(before) is Break.SUDDEN_RESTART and not self.kwh[before + 1 :].any()
            if (is_beside_a_fault or may_be_dead) and self._is_stuck(before + 1, after):
                breaks |= dict.fromkeys(range(max(before, 0), after), Break.UNKNOWN)
        return breaks

    def _is_stuck(self, first: int, last: int) -> bool:
        """Whether these readings are all one value: zero, or another for less than a day."""
        is_brief = self.wall_s[last] - self.wall_s[first] < DAY_S
        return bool(self.kwh[first] == self.kwh[last] and (is_brief or self.kwh[first] == 0))

    def _kind_of(self, fall: int) -> Break:
        if not self.is_to_zero[fall]:
            return Break.UNKNOWN
        has_a_schedule = np.count_nonzero(self.is_scheduled) >= 2
        is_dial_full = dial_size(self.kwh[fall]) - self.kwh[fall] <= self.likely_kwh[fall]
        if is_dial_full and not has_a_schedule and self.kwh[fall + 1 :].max() > 0:
            return Break.ROLL_OVER
        return Break.RESTART if self.is_scheduled[fall] else Break.SUDDEN_RESTART
