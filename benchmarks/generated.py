"""Linear hourly cases of any size, drawn from the profiles of the bundled community."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

import gridpact as gp


def linear_case(size: int, seed: int = 0) -> dict[str, Any]:
    """A day for members who all differ: 70% have PV or wind, half a battery, a fifth a ramp-limited generator."""
    rng = np.random.default_rng(seed)
    profiles = pd.read_csv(gp.bundled_cases()["community"].with_name("series.csv"), index_col=0)
    plants = profiles.filter(regex="^(PV|WP)")
    loads = profiles.drop(columns=plants.columns)

    def day_of(table: pd.DataFrame, scale: float) -> list[float]:
        start = 24 * rng.integers(30)
        return (scale * table[rng.choice(table.columns)].iloc[start : start + 24]).round(3).tolist()

    def member() -> dict[str, Any]:
        peak = int(rng.integers(20, 120))
        assets: dict[str, Any] = {}
        if rng.random() < 0.7:
            assets["plant"] = {"type": "renewable", "available_kw": day_of(plants, peak * rng.uniform(1, 4))}
        if rng.random() < 0.5:
            sizes = {"capacity_kwh": peak, "initial_kwh": peak / 2, "charge_kw": peak / 3, "discharge_kw": peak / 3}
            assets["battery"] = {"type": "battery", "charge_efficiency": 0.95, "discharge_efficiency": 0.95} | sizes
        if rng.random() < 0.2:
            price = round(float(rng.uniform(0.15, 0.3)), 3)
            assets["cell"] = {
                "type": "generator",
                "max_kw": peak / 2,
                "cost_per_kwh": price,
                "ramp_kw_per_h": peak / 5,
            }
        grid = {"import_kw": 1.2 * peak, "export_kw": peak}
        return {"load_kw": day_of(loads, peak), "shiftable_share": 0.15, "grid": grid, "assets": assets}

    return {
        "format": 1,
        "name": f"generated-{size}",
        "time": {"start": "2016-06-15 00:00", "step": "60min", "steps": 24},
        "tariff": {"buy": [0.21] * 6 + [0.28] * 11 + [0.36] * 4 + [0.21] * 3, "sell": 0.07},
        "shed_cost_per_kwh": 3,
        "microgrids": {f"m{number + 1}": member() for number in range(size)},
    }


def market_case(seed: int, size: int, steps: int) -> dict[str, Any]:
    """Islanded microgrids of a few kW, all linked, each with one to three units, PV and over time a battery."""
    random, members = np.random.default_rng(seed), {}
    for name in "abcdefgh"[:size]:
        assets: dict[str, Any] = {
            f"unit{number}": {
                "type": "generator",
                "max_kw": float(random.integers(3, 10)),
                "cost_per_kwh": round(random.uniform(0.15, 0.8), 3),
                "quadratic_cost_per_kw2h": round(random.uniform(0.04, 0.1), 3),
            }
            for number in range(random.integers(1, 4))
        }
        rated_kw = sum(unit["max_kw"] for unit in assets.values())
        assets["pv"] = {
            "type": "renewable",
            "available_kw": (rated_kw * random.uniform(0, 0.2, steps)).round(2).tolist(),
        }
        if steps > 1:
            assets["store"] = {"type": "battery", "capacity_kwh": rated_kw, "initial_kwh": rated_kw / 2}
            assets["store"] |= dict.fromkeys(("charge_kw", "discharge_kw"), round(0.15 * rated_kw, 2))
            assets["store"] |= dict.fromkeys(("charge_efficiency", "discharge_efficiency"), 0.9)
        members[name] = {
            "load_kw": (rated_kw * random.uniform(0.5, 1.1, steps)).round(2).tolist(),
            "assets": assets,
        }
    return {
        "format": 1,
        "time": {"start": "2025-01-15 00:00", "step": "60min", "steps": steps},
        "microgrids": members,
        "links": [{"between": list(pair), "limit_kw": 3} for pair in combinations(members, 2)],
        "market": {"least_trade_kw": 0.05},
    }
