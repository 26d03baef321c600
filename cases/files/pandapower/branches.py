"""The keys of a line or transformer, as pandapower's `runpp` reads its row."""

import cmath
import math

from cases.files.pandapower.fields import TAPS
from cases.files.pandapower.saved import Row, SavedNet

_REFERENCE_C, _ALPHA_PER_C = 20.0, 4e-3
_DIRECTION = {"hv": 1, "lv": -1}


def line(row: Row, net: SavedNet) -> Row:
    """Parallel systems become one line."""
    km, parallel = row["length_km"], row["parallel"]
    warming = 1.0
    if net.options.get("consider_line_temperature"):
        warming += (row.get("alpha", _ALPHA_PER_C) or 0) * (row["temperature_degree_celsius"] - _REFERENCE_C)
    keys = {
        "r_ohm": row["r_ohm_per_km"] * warming * km / parallel,
        "x_ohm": row["x_ohm_per_km"] * km / parallel,
        "b_us": 2e-3 * math.pi * net.settings["f_hz"] * row["c_nf_per_km"] * km * parallel,
    }
    if row["max_i_ka"]:
        keys["limit_a"] = 1e3 * row["max_i_ka"] * row["df"] * parallel
    return keys | _most_loading(row)


def transformer(row: Row, net: SavedNet) -> Row:
    """Its rated currents are those of its voltages without the taps."""
    rating_kva = 1e3 * row["sn_mva"] * row["parallel"]
    factors, _ = _taps(row, net)
    keys = {
        "rating_kva": rating_kva,
        "uk_percent": row["vk_percent"],
        "ur_percent": row["vkr_percent"],
        "iron_loss_kw": row["pfe_kw"] * row["parallel"],
        "no_load_percent": abs(row["i0_percent"]),
        "rated_kv": [row[f"vn_{side}_kv"] * factor for side, factor in factors.items()],
        "circuit": net.options.get("trafo_model", "t"),
    }
    if net.options.get("trafo_loading") == "power":
        keys["limit_kw"] = rating_kva * row["df"]
    else:
        keys["limit_a"] = [rating_kva * row["df"] / (math.sqrt(3) * row[f"vn_{side}_kv"]) for side in factors]
    return keys | _most_loading(row)


def shift_degree(row: Row, net: SavedNet) -> float:
    """By how much a transformer's low side lags, through its windings and its taps."""
    windings = row["shift_degree"] if net.options.get("calculate_voltage_angles", True) else 0
    return windings + _taps(row, net)[1]


def _most_loading(row: Row) -> Row:
    """For pandapower, 0 means that there is no such limit."""
    percent = row.get("max_loading_percent")
    return {"max_loading_percent": percent} if percent and percent != 100 else {}


def _taps(row: Row, net: SavedNet) -> tuple[dict[str, float], float]:
    """The factor on each side's voltage, and the shift in degrees. A tap with a blank does nothing."""
    factors, shift = dict.fromkeys(_DIRECTION, 1.0), 0.0
    for tap in TAPS:
        side, position, neutral = (row.get(f"{tap}_{key}") for key in ("side", "pos", "neutral"))
        if side is None or position is None or neutral is None:
            continue
        steps, degrees = position - neutral, row.get(f"{tap}_step_degree") or 0
        change = steps * (row.get(f"{tap}_step_percent") or 0) / 100
        kind = _changer_type(row, tap, net)
        if kind == "Ideal":
            shift += _DIRECTION[side] * (steps * degrees or math.degrees(2 * math.asin(change / 2)))
        elif kind is not None:
            voltage = 1 + cmath.rect(change, math.radians(degrees))
            factors[side] *= abs(voltage)
            shift += _DIRECTION[side] * math.degrees(cmath.phase(voltage))
    return factors, shift


def _changer_type(row: Row, tap: str, net: SavedNet) -> str | None:
    """Before version 3 there was no such column, and pandapower infers it from the steps."""
    if f"{tap}_changer_type" in row or (net.version >= (3,) and f"{tap}_phase_shifter" not in row):
        return row.get(f"{tap}_changer_type")
    return "Ratio" if row.get(f"{tap}_step_percent") else "Ideal"
