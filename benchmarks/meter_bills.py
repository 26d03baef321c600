"""`bill` with statements, for many meters and for long ranges.

python -m benchmarks.meter_bills [METERSxDAYS ...]

The baseline is a plain NumPy script that reads the same file and values random orders over the whole range. It is
timed on a few, and scaled to as many as the same mean interval would take.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import gridpact as gp
from benchmarks import measure

_WITH_PV, _NOISE, _FEE = 0.3, 0.35, 0.03
_BASELINE_ORDERS = 40


def write_meters(folder: Path, size: int, days: int) -> np.ndarray:
    """A case from the street's profiles, repeated with seeded noise. Gives each member's two prices."""
    rng = np.random.default_rng(0)
    profiles = pd.read_csv(gp.bundled_cases()["street"].with_name("series.csv"), index_col=0)
    times = pd.date_range("2024-05-01", periods=96 * days, freq="15min", tz="UTC", name="time")

    def profile(pattern: str, days_away: int) -> np.ndarray:
        values = profiles[rng.choice(profiles.filter(regex=pattern).columns)].to_numpy()
        return np.resize(np.roll(values, 96 * days_away), len(times)) * rng.lognormal(0, _NOISE, len(times))

    columns, members, prices = {}, {}, rng.uniform([0.25, 0.05], [0.35, 0.09], (size, 2)).round(3)
    for number, (buy, sell) in enumerate(prices.tolist()):
        net_kw = profile("^H0", rng.integers(14)) * rng.uniform(2, 4)
        net_kw -= profile("^PV", 0) * rng.uniform(4, 12) * (rng.random() < _WITH_PV)
        flows = {f"m{number}_import_kw": np.maximum(net_kw, 0), f"m{number}_export_kw": np.maximum(-net_kw, 0)}
        metered = {name.partition("_")[2]: {"file": "meters.csv", "column": name} for name in flows}
        members[f"m{number}"] = {"metered": metered, "grid": {"buy": buy, "sell": sell}}
        columns |= flows
    folder.mkdir()
    pd.DataFrame(columns, times).round(3).to_csv(folder / "meters.csv")
    span = {"start": "2024-05-01 00:00", "step": "15min", "length": f"{days}d", "zone": "UTC"}
    case = {"format": 1, "time": span, "sharing": {"fee_per_kwh": _FEE}, "microgrids": members}
    (folder / "case.yaml").write_text(json.dumps(case, indent=1))
    return prices


def baseline_s(folder: Path, prices: np.ndarray, half_width: float) -> float:
    """The seconds that plain orders would take to reach a mean half-width."""
    start, rng = time.perf_counter(), np.random.default_rng(0)
    kwh = pd.read_csv(folder / "meters.csv", index_col=0).to_numpy().T.copy() / 4
    terms = [kwh[::2], kwh[1::2], kwh[::2] * (prices[:, :1] - _FEE), kwh[1::2] * prices[:, 1:]]
    read, marginals = time.perf_counter(), np.zeros((_BASELINE_ORDERS, len(prices)))
    for row in marginals:
        order = rng.permutation(len(prices))
        imports, exports, saved, forgone = (term[order].cumsum(axis=0) for term in terms)
        savings = (saved * exports - forgone * imports) / np.maximum(np.maximum(imports, exports), 1e-12)
        row[order] = np.diff(savings.sum(axis=1), prepend=0)
    orders = (1.96 * marginals.std(axis=0, ddof=1).mean() / half_width) ** 2
    return read - start + orders * (time.perf_counter() - read) / _BASELINE_ORDERS


def main(sizes: list[str], scratch: Path) -> None:
    """Print a line per size."""
    for name in sizes:
        size, days = map(int, name.split("x"))
        prices = write_meters(folder := scratch / name, size, days)
        run = measure.gridpact("bill", folder, "--out", folder / "statements", "--json")
        half_width = np.mean([member["error"] for member in run.document["members"].values()])
        share, plain_s = size * half_width / run.document["saving"], baseline_s(folder, prices, half_width)
        print(f"{name}: {run}, ±{share:.2%} of the mean saving; the baseline takes {plain_s / run.seconds:.1f}×")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch_folder:
        main(sys.argv[1:] or ["1000x31", "2000x31", "100x365"], Path(scratch_folder))
