"""What the course of some values says on whether they are a register's readings or energies per interval."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cases.reading.times.stamps import DAY_S

_MOST_FALLS_SHARE = 0.1
"""Measured energies per interval fall at a quarter to a half of their steps, a faulty register far less often."""
_MOST_ZEROS_SHARE = 0.25
"""Up to this share of zeros may be a logger's faults. More are the idle hours of a plant."""
_NARROW_BAND = 0.2
"""If all other values lie within this share of the highest, any number of zeros may be faults."""
_FILTER_READINGS = 9
"""A running median over this many readings removes dips and spikes of up to four."""
_FAR_ABOVE, _WELL_ABOVE = 200, 10
"""A level of so many typical rises proves a register, or makes one possible."""
_LEAST_DIAL_KWH = 100
_LONG_CLIMB = 8
"""So many rises without a fall are rare in a load."""
_DAY_OF_VALUES = 24
_FEWEST_IDLE_VALUES = 3
_LONG_REST_S, _EVENING_S = 4 * 3600, 7 * 3600


class Shape(Enum):
    """From the least like a register to the most."""

    UP_AND_DOWN = auto()
    """It falls too often, or too far, for a register."""
    CONSTANT = auto()
    RISING = auto()
    """It never falls, but rises as little as a made-up load may."""
    CLIMBING = auto()
    """It rises as a register does, perhaps with restarts, but a load could too."""
    REGISTER = auto()


@dataclass(frozen=True)
class Course:
    """The shape of some values once their dips and spikes are set aside."""

    shape: Shape
    level_kwh: float = 0.0
    rises: int = 0
    seldom_falls: bool = False
    """Whether values that go up and down fall less often than measured energies do."""
    is_a_load: bool = False
    """Whether they fall as often as they rise, by a good part of their size and not to zero. No fault does that."""
    idle_kwh: float = 0.0
    """The value at which they rest at first, if they then fall once and for good, as when a meter is exchanged."""


def course_of(wall_s: np.ndarray, kwh: np.ndarray) -> Course:
    """The values are in order of time, and none is missing."""
    if kwh.max() <= 0:
        kwh = -kwh
    moves = np.diff(kwh)
    rises, falls = int(np.count_nonzero(moves > 0)), int(np.count_nonzero(moves < 0))
    days = float(wall_s[-1] - wall_s[0]) / DAY_S
    if not falls:
        return _without_falls(wall_s, kwh, days)

    steady = _without_faults(wall_s, kwh, falls)
    course = Course(Shape.UP_AND_DOWN)
    if steady is not None:
        course = _in_pieces(*steady, days)
    if course.shape is not Shape.REGISTER and _restarts(wall_s, kwh, rises, falls, days):
        return Course(Shape.CLIMBING, float(kwh.max()), rises)
    is_load_with_blocks = course.shape in (Shape.CONSTANT, Shape.RISING) and not course.level_kwh
    is_on_and_off = course.rises == 1 and kwh[0] == 0 and course.level_kwh < _LEAST_DIAL_KWH  # As a day tariff is.
    if is_load_with_blocks or is_on_and_off or course.shape is Shape.UP_AND_DOWN:
        seldom_falls = rises >= 2 * falls or falls <= max(1, _MOST_FALLS_SHARE * int(np.count_nonzero(kwh != 0)))
        is_a_load, idle_kwh = _moves_as_a_load(kwh, rises), _idle_before_one_fall(kwh, falls)
        return Course(Shape.UP_AND_DOWN, seldom_falls=seldom_falls, is_a_load=is_a_load, idle_kwh=idle_kwh)
    return course


def _moves_as_a_load(kwh: np.ndarray, rises: int) -> bool:
    moves = np.diff(kwh)
    partial_falls = np.count_nonzero((moves < 0) & (kwh[1:] > 0))
    if partial_falls < max(_LONG_CLIMB, rises / 2):
        return False
    return bool(_FAR_ABOVE * np.median(moves[moves > 0]) > np.median(kwh[kwh > 0]))


def _idle_before_one_fall(kwh: np.ndarray, falls: int) -> float:
    rests_at_first = len(kwh) > _FEWEST_IDLE_VALUES and np.ptp(kwh[:_FEWEST_IDLE_VALUES]) == 0
    stays_low = _WELL_ABOVE * kwh[-1] < kwh[0]
    return float(kwh[0]) if falls == 1 and rests_at_first and stays_low else 0.0


def _without_faults(wall_s: np.ndarray, kwh: np.ndarray, falls: int) -> tuple[np.ndarray, np.ndarray] | None:
    """The times and the values without stray zeros, dips and spikes; None if the values fall too often for that."""
    if falls > _MOST_ZEROS_SHARE * len(kwh) + 1:  # Even if most falls were to zero.
        return None
    is_stray = kwh == 0
    others = kwh[~is_stray]
    is_stray[: np.argmin(is_stray)] = False
    strays = int(np.count_nonzero(is_stray))
    stays_high = 0 < np.ptp(others) < _NARROW_BAND * others.max()
    if stays_high or strays <= max(1, _MOST_ZEROS_SHARE * (strays + len(others))):
        wall_s, kwh = wall_s[~is_stray], kwh[~is_stray]
    falls = int(np.count_nonzero(np.diff(kwh) < 0))
    if not falls:
        return wall_s, kwh
    if falls > max(1, _MOST_FALLS_SHARE * int(np.count_nonzero(kwh != 0))):
        return None
    reach = min(_FILTER_READINGS // 2, max(1, len(kwh) // 6))
    windows = sliding_window_view(np.pad(kwh, reach, "reflect"), 2 * reach + 1)
    return wall_s, np.sort(windows, axis=1)[:, reach]


def _in_pieces(wall_s: np.ndarray, kwh: np.ndarray, days: float) -> Course:
    """A few falls may be exchanges of the meter, if a long stretch between them is that of a register."""
    cuts = np.flatnonzero(np.diff(kwh) < 0) + 1
    if not len(cuts):
        return _without_falls(wall_s, kwh, days)
    if len(cuts) > 3 + days / 7:
        return Course(Shape.UP_AND_DOWN)
    pieces = [
        piece for piece in np.split(np.arange(len(kwh)), cuts) if len(piece) >= len(kwh) / (4 * len(cuts) + 4)
    ]
    courses = [_without_falls(wall_s[piece], kwh[piece], np.ptp(wall_s[piece]) / DAY_S) for piece in pieces]
    best = max(courses, key=lambda course: (course.shape.value, course.level_kwh))
    if best.shape is Shape.REGISTER:
        return best
    is_dial = any(
        course.level_kwh >= _LEAST_DIAL_KWH and course.level_kwh % 1 and np.ptp(kwh[piece]) < course.level_kwh / 20
        for course, piece in zip(courses, pieces, strict=True)
    )
    return Course(Shape.CLIMBING, best.level_kwh, best.rises) if is_dial else Course(Shape.UP_AND_DOWN)


def _without_falls(wall_s: np.ndarray, kwh: np.ndarray, days: float) -> Course:
    moves = np.diff(kwh)
    steps = np.flatnonzero(moves > 0)
    if not len(steps):
        return Course(Shape.CONSTANT, float(kwh[0]))
    rises = moves[steps]
    level = float(kwh[np.argmax(kwh != 0)])
    typical_rise = float(np.sort(rises)[(len(rises) - 1) // 2])

    is_high = level >= _LEAST_DIAL_KWH or len(rises) >= _LONG_CLIMB
    is_far_above = len(kwh) >= 6 and is_high and level >= _FAR_ABOVE * typical_rise
    # A made-up ramp rises by equal amounts, or at equal distances. A real load falls within two days.
    varies_in_size = len(rises) >= _DAY_OF_VALUES and not np.allclose(rises, typical_rise)
    varies_in_time = len(rises) >= 3 and days >= 6 and np.ptp(np.diff(wall_s[steps])) > 0
    is_long = len(kwh) > 2 * _DAY_OF_VALUES and (varies_in_size or varies_in_time)

    is_well_above = level >= _WELL_ABOVE * typical_rise and (len(kwh) >= 6 or level >= _FAR_ABOVE * typical_rise)
    stays_up = len(kwh) >= _DAY_OF_VALUES and (len(rises) >= 2 or kwh[0] == 0)
    climbs_for_days = days >= 1 and (len(rises) >= _LONG_CLIMB / 2 or (len(rises) >= 2 and len(kwh) >= _LONG_CLIMB))
    if is_far_above or is_long:
        shape = Shape.REGISTER
    elif is_well_above or stays_up or climbs_for_days or len(rises) >= _LONG_CLIMB:
        shape = Shape.CLIMBING
    else:
        shape = Shape.RISING
    return Course(shape, level, len(rises))


def _restarts(wall_s: np.ndarray, kwh: np.ndarray, rises: int, falls: int, days: float) -> bool:
    """Whether the values climb, and fall about once a day at most: after long climbs, or to zero after a rest."""
    if falls > 3 + 1.5 * days:
        return False
    if rises >= max(_LONG_CLIMB, 3 * falls):
        return True
    after = np.flatnonzero(np.diff(kwh) < 0) + 1
    has_rested = kwh[np.searchsorted(wall_s, wall_s[after] - _LONG_REST_S)] == kwh[after - 1]
    if rises >= 3 * falls and has_rested.all() and not kwh[after].any() and np.all(kwh[after - 1] % 1):
        return True  # A load does not climb to an odd value, keep it exactly, and then stop.
    from_midnight_s = np.abs((wall_s[after] + DAY_S / 2) % DAY_S - DAY_S / 2)
    is_nightly = (kwh[after] == 0) & (from_midnight_s <= 2 * 3600)  # The stamps may be in UTC.
    if rises <= falls:  # One rise a day is a block of load, unless it varies and rests from afternoon to midnight.
        if falls > 1 and np.ptp(kwh[after - 1]) == 0:
            return False
        is_nightly &= (wall_s[after - 1] - 1) // DAY_S < wall_s[after] // DAY_S
        is_nightly &= kwh[np.searchsorted(wall_s, wall_s[after] - _EVENING_S)] == kwh[after - 1]
    return len(kwh) >= _DAY_OF_VALUES and bool(is_nightly.mean() >= 0.5)
