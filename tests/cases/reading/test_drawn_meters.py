"""A drawn series, written as a portal or a logger might, is read right or refused."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from hypothesis import event, given, settings
from hypothesis import strategies as st
from pytest import approx

import gridpact as gp
from tests.builders import community, metered

PER_KWH = {"Wh": 1000, "kWh": 1, "MWh": 0.001}
PER_KW = {"W": 1000, "kW": 1}
FAULTS = ["dip", "zeros", "spike", "first zeros", "last zeros", "exchange", "roll-over", "nightly restart"]


@dataclass
class MeterFile:
    """`kwh` is the truth, and `numbers` what the file shows of it."""

    kwh: np.ndarray
    minutes: int
    heading: str
    numbers: np.ndarray
    totals: list[str] = field(default_factory=list)
    newest_first: bool = False
    keys: dict = field(default_factory=dict)

    def text(self):
        times = pd.date_range("2025-01-15", periods=len(self.numbers), freq=f"{self.minutes}min")
        rows = [[f"{time:%Y-%m-%d %H:%M}", number] for time, number in zip(times, self.numbers, strict=True)]
        if "days" in self.totals:
            per_day = 1440 // self.minutes
            for end in range(len(self.kwh), 0, -per_day):
                rows.insert(end, ["Total", self.numbers[end - per_day : end].sum()])
        if self.newest_first:
            rows.reverse()
        if "footer" in self.totals:
            rows.append(["Total", self.numbers.sum()])
        if "column" in self.totals:
            lines = [f"{stamp},{number:.7f},{number / 2:.7f},{1.5 * number:.7f}" for stamp, number in rows]
            return "\n".join([f"time,{self.heading},neighbour,total", *lines])
        return "\n".join([f"time,{self.heading}", *(f"{stamp},{number:.7f}" for stamp, number in rows)])

    def load(self, write):
        series = {"file": str(write(self.text(), "f.csv")), "column": self.heading} | self.keys
        members = {"home": metered(import_kw=series)}
        return gp.load_case(community(members, steps=len(self.kwh), step=f"{self.minutes}min"))


@st.composite
def energies(draw):
    """The step in minutes, and the kWh of a home or of a roof, some of whose days may be idle."""
    minutes, days = draw(st.sampled_from([15, 30, 60])), draw(st.integers(1, 4))
    per_day = 1440 // minutes
    generator = np.random.default_rng(draw(st.integers(0, 10**6)))
    power_kw = generator.gamma(2, draw(st.sampled_from([0.2, 1, 8])), days * per_day)
    hour = np.arange(len(power_kw)) % per_day * minutes / 60
    first, last = draw(st.sampled_from([(0, 24), (7, 18), (11, 14)]))
    power_kw[(hour < first) | (hour >= last)] = 0
    for day in draw(st.sets(st.integers(0, days - 1), max_size=days - 1)):
        power_kw[day * per_day : (day + 1) * per_day] = 0
    return minutes, (power_kw * minutes / 60).round(draw(st.integers(2, 3)))


@st.composite
def tables(draw):
    minutes, kwh = draw(energies())
    unit = draw(st.sampled_from([*PER_KWH, *PER_KW]))
    name = draw(st.sampled_from(["import", "export", "Verbrauch", "1-1:1.29.0"]))
    if unit in PER_KW:
        numbers, totals = kwh * 60 / minutes * PER_KW[unit], ["column"]
    else:
        numbers, totals = kwh * PER_KWH[unit], ["column", "days", "footer"]
    totals = draw(st.lists(st.sampled_from(totals), unique=True))
    return MeterFile(kwh, minutes, f"{name} ({unit})", numbers, totals, draw(st.booleans()))


@st.composite
def registers(draw, names, starts, faults=(None,)):
    minutes, kwh = draw(energies())
    readings = draw(st.sampled_from(starts)) + np.append(0, kwh.cumsum())
    readings = with_fault(draw, draw(st.sampled_from(faults)), readings, 1440 // minutes)
    unit = draw(st.sampled_from(list(PER_KWH)))
    heading = f"{draw(st.sampled_from(names))} ({unit})"
    keys = draw(st.sampled_from([{}, {"resets": True}]))
    return MeterFile(kwh, minutes, heading, readings * PER_KWH[unit], [], draw(st.booleans()), keys)


def with_fault(draw, fault, readings, per_day):
    """No zeros are put where a new meter may truly show them, since nothing could tell them from the truth."""
    first, count = draw(st.integers(2, len(readings) - 7)), draw(st.integers(1, 4))
    faulty = readings.copy()
    if fault == "dip" and readings[first - 1] > 0:
        faulty[first : first + count] = readings[first - 1] * draw(st.sampled_from([0.1, 0.9, 0.999]))
    elif fault == "zeros" and readings[first - 1] > 0:
        faulty[first : first + count] = 0
    elif fault == "spike":
        faulty[first : first + count] = readings[first + count] + draw(st.sampled_from([3, 500, 10**6]))
    elif fault == "first zeros" and readings[0] > 1000:
        faulty[:count] = 0
    elif fault == "last zeros":
        faulty[-count:] = 0
    elif fault == "exchange":
        faulty[first:] += draw(st.sampled_from([600.2, 71_000.4])) - readings[first]
    elif fault == "roll-over":
        faulty = (readings - readings[first] + 100_000.004) % 100_000
    elif fault == "nightly restart":
        faulty = readings - readings[np.maximum(0, np.arange(len(readings)) - 1) // per_day * per_day]
    return faulty


ANY_REGISTER = registers(
    ["1-0:1.8.0", "1-0:2.8.0", "Meter reading", "import", "export"], [0, 3.2, 1234.5, 48_000], [None, *FAULTS]
)
CLEAN_REGISTER = registers(["1-0:1.8.0", "2.8.0", "Meter reading", "Zählerstand"], [0, 3.2, 1234.5, 48_000])


@settings(max_examples=120)
@given(st.one_of(ANY_REGISTER, ANY_REGISTER, tables()), st.sampled_from([{}, {"gaps": "interpolate"}]))
def test_a_meter_file_is_read_right_or_refused(write, file, keys):
    """Right means that each step is, unless it is marked as an estimate."""
    file.keys |= keys
    try:
        case = file.load(write)
    except gp.InputError:
        event("refused")
        return
    power_kw = case.microgrids["home"].metered.import_kw
    is_measured = np.ones(len(power_kw), dtype=bool)
    if (estimated := case.estimated(power_kw)) is not None:
        is_measured = ~estimated
    event("right" if is_measured.all() else "right, with marked estimates")
    assert power_kw[is_measured] * file.minutes / 60 == approx(file.kwh[is_measured], abs=1e-3)
    assert power_kw.sum() * file.minutes / 60 <= file.kwh.sum() + (~is_measured).sum() * file.kwh.max() + 1e-3


@given(st.one_of(CLEAN_REGISTER, tables()))
def test_a_clean_file_draws_no_refusal_and_no_doubt(write, file):
    case = file.load(write)
    power_kw = case.microgrids["home"].metered.import_kw
    assert power_kw * file.minutes / 60 == approx(file.kwh, abs=1e-3)
    assert case.estimated(power_kw) is None
    assert [note for note in case.notes if "are read as a meter" not in note and "left out" not in note] == []


def test_the_total_of_the_last_day_is_not_taken_for_that_of_all(write):
    kwh = np.array([0.5, 0.25] * 12 + [0.75, 0.5] * 12)
    for newest_first in (False, True):
        assert not MeterFile(kwh, 60, "import (kWh)", kwh, ["days"], newest_first).load(write).notes
