"""Residential communities of any size at quarter-hours, from the profiles of the bundled community.

The hourly profiles get seeded quarter-hour noise. The prices are made up, in the shape of a spring day's.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gridpact as gp

ORDINARY = [85, 78, 74, 72, 75, 88, 118, 150, 140, 104, 84, 74, 66, 62, 62, 66, 76, 96, 122, 160, 164, 124, 104, 92]
SUNNY = [48, 36, 28, 24, 22, 20, 12, 4, 0, -4, -28, -70, -105, -138, -134, -88, -32, -2, 22, 64, 82, 72, 54, 40]
"""Wholesale prices per MWh, by the hour."""
DAYS = {"ordinary": (ORDINARY, None), "negative": (SUNNY, None), "feed-in": (SUNNY, 0.08)}
DAYS |= dict.fromkeys(("one-tariff", "five-tariffs"), DAYS["ordinary"])
"""Each kind of day: its wholesale prices, and any fixed price for selling."""
_TAX, _FEES_PER_KWH = 1.19, 0.15
_SHOPS, _WITH_PV, _WITH_BATTERY = 0.1, 0.55, 0.35
_NOISE = 0.35
_SUPPLIERS = {"one-tariff": 1, "five-tariffs": 5}
"""The kinds of day on which members have their own meters."""
_SHARING_FEE, _TARIFFS_APART = 0.03, 0.04


def town(size: int, day: str = "ordinary", seed: int = 0, steps_per_hour: int = 4) -> dict[str, Any]:
    """A case in which a tenth are shops, 55% have PV, and 35% a battery too."""
    rng = np.random.default_rng(seed)
    profiles = pd.read_csv(gp.bundled_cases()["community"].with_name("series.csv"), index_col=0)
    by_day = profiles.filter(regex="^PV").sum(axis=1).to_numpy().reshape(-1, 24).sum(axis=1)
    sun_day = np.argsort(by_day)[len(by_day) // 2 if DAYS[day][0] is ORDINARY else -1]
    hours = (np.arange(24 * steps_per_hour) + 0.5) / steps_per_hour

    def profile(pattern: str, number: int, noise: float) -> np.ndarray:
        hourly = profiles[rng.choice(profiles.filter(regex=pattern).columns)].iloc[24 * number : 24 * number + 24]
        return np.interp(hours, np.arange(24) + 0.5, hourly) * rng.lognormal(0, noise, len(hours))

    def member() -> dict[str, Any]:
        is_shop, draw = rng.random() < _SHOPS, rng.random()
        shape = profile("^[GL]" if is_shop else "^H0", rng.integers(len(by_day)), _NOISE)
        load_kw = shape * (rng.uniform(2, 5) if is_shop else rng.uniform(0.8, 2))
        assets: dict[str, Any] = {}
        if draw < _WITH_PV:
            sun_kw = rng.uniform(2, 8) * profile("^PV", sun_day, _NOISE / 4)
            assets["pv"] = {"type": "renewable", "available_kw": sun_kw.round(3).tolist()}
        if draw < _WITH_BATTERY:
            kwh = round(rng.uniform(5, 15), 1)
            assets["battery"] = {"type": "battery", "capacity_kwh": kwh, "initial_kwh": round(0.3 * kwh, 2)}
            assets["battery"] |= dict.fromkeys(("charge_kw", "discharge_kw"), round(0.45 * kwh, 1))
            assets["battery"] |= dict.fromkeys(("charge_efficiency", "discharge_efficiency"), 0.95)
        grid = {"import_kw": 25, "export_kw": 15}
        return {"load_kw": load_kw.round(3).tolist(), "shiftable_share": 0.1, "grid": grid, "assets": assets}

    wholesale, fixed = np.repeat(DAYS[day][0], steps_per_hour) / 1000, DAYS[day][1]
    buy = (_TAX * wholesale + _FEES_PER_KWH).round(5)
    members = {f"m{number + 1}": member() for number in range(size)}
    for number, own in enumerate(members.values()):
        if supplier := number % _SUPPLIERS.get(day, 1):
            own["grid"]["buy"] = (buy + _TARIFFS_APART * supplier).round(5).tolist()
    sharing = {"sharing": {"fee_per_kwh": _SHARING_FEE}} if day in _SUPPLIERS else {}
    return {
        "format": 1,
        "name": f"{day}-{size}",
        "currency": "EUR",
        "time": {"start": "2016-06-15 00:00", "step": f"{60 // steps_per_hour}min", "length": "1d"},
        "tariff": {
            "buy": buy.tolist(),
            "sell": fixed or wholesale.tolist(),
        },
        "microgrids": members,
    } | sharing


def write_town(folder: Path, size: int, day: str, seed: int) -> Path:
    """The same case as a file, with its members' series in a table beside it."""
    case, series = town(size, day, seed), {}
    for name, member in case["microgrids"].items():
        for section, key in ((member, "load_kw"), (member["assets"].get("pv", {}), "available_kw")):
            if key in section:
                series[column := f"{name}_{key}"] = section[key]
                section[key] = {"file": "series.csv", "column": column}
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(series, pd.date_range(case["time"]["start"], periods=96, freq="15min", name="time")).to_csv(
        folder / "series.csv"
    )
    (folder / "case.yaml").write_text(json.dumps(case, indent=1))
    return folder / "case.yaml"
