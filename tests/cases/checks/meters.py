"""Meter files and cases for the tests of the checks."""

import numpy as np
import pandas as pd
import pytest

import gridpact as gp

START = "2025-05-12"


def use(count, seed=0):
    """A home's irregular use, from 0.1 to 0.9 in each row."""
    return np.random.default_rng(seed).integers(100, 900, count) / 1000


def sunshine(days, noon_h=12.5):
    """Hourly, up to 1, for twelve hours around noon."""
    return np.maximum(0, np.cos((np.arange(24 * days) + 0.5 - noon_h) * np.pi / 12)).round(3)


def table(columns, step="h", above="", below=""):
    frame = pd.DataFrame(columns)
    frame.index = pd.date_range(START, periods=len(frame), freq=step, name="time")
    return above + frame.to_csv(float_format="%.10g", lineterminator="\n") + below


def case_of(members, length="1d", step="1h", start=START, zone="Europe/Berlin"):
    time = {"start": start, "step": step, "length": length, "zone": zone}
    return {"format": 1, "time": time, "tariff": {"buy": 1, "sell": 0}, "sharing": {}, "microgrids": members}


def home(path, key="import_kw", **keys):
    return {"metered": {key: {"file": str(path)} | keys}}


def loaded(member, **time):
    return gp.load_case(case_of({"home": member}, **time))


def imported_kwh(member, **time):
    case = loaded(member, **time)
    return case.microgrids["home"].metered.flows_kw[0].sum() * case.time.step_h


def refusal(member, **time):
    with pytest.raises(gp.InputError) as refused:
        loaded(member, **time)
    return str(refused.value)
