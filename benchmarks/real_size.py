"""`decide` with default options on towns of up to a thousand homes, on ordinary and on awkward days.

python -m benchmarks.real_size [--seeds 0 1 2] [--patience SECONDS] [--days ordinary ...]

The baseline is one run of a plain Pyomo script for the layers alone, on the first seed's town.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

from benchmarks import measure
from benchmarks.towns import DAYS, write_town

WITHOUT_BILLS = ("--allocate", "none")
ROWS = [
    (100, "ordinary", WITHOUT_BILLS),
    (100, "ordinary", ()),
    (300, "ordinary", ()),
    (1000, "ordinary", ()),
    (30, "negative", WITHOUT_BILLS),
    (100, "negative", WITHOUT_BILLS),
    (30, "feed-in", WITHOUT_BILLS),
    (30, "negative", ()),
    (100, "one-tariff", ()),
    (100, "five-tariffs", ()),
]
SCRIPT = """
import sys, gridpact
from benchmarks.baseline import PlainModel
print(PlainModel(gridpact.load_case(sys.argv[1])).layers(rel_gap=1e-4)[0])
"""


@cache
def baseline(case: Path, patience_s: float) -> tuple[float, float] | None:
    """Its seconds and its least cost, if it ends in time."""
    start = time.perf_counter()
    try:
        done = subprocess.run(
            [sys.executable, "-c", SCRIPT, case], capture_output=True, check=True, timeout=patience_s
        )
    except subprocess.TimeoutExpired:
        return None
    return time.perf_counter() - start, float(done.stdout.split()[-1])


def describe(runs: list[measure.Run]) -> str:
    """The range of times, and the worst of memory, gaps and intervals."""
    documents = [run.document for run in runs]
    text = f"{min(run.seconds for run in runs):.1f}–{max(run.seconds for run in runs):.1f} s"
    text += f", {max(run.megabytes for run in runs):,.0f} MB, gaps"
    text += "".join(f" {max(found['layers'][n]['gap'] for found in documents):.3%}" for n in range(3))
    if shares := [found["allocation"] for found in documents if found["allocation"]]:
        widths = [
            len(s["alone"]) * max(s["errors"].values()) / (sum(s["alone"].values()) - s["total"]) for s in shares
        ]
        text += f", {shares[0]['method']}, widest interval {max(widths):.1%} of the mean saving"
    return text


def main(seeds: list[int], patience_s: float, days: list[str], folder: Path) -> None:
    """Print a line per row."""
    for size, day, flags in (row for row in ROWS if row[1] in days):
        cases = [write_town(folder / f"{day}-{size}-{seed}", size, day, seed) for seed in seeds]
        runs = [measure.gridpact("decide", case, *flags, "--json") for case in cases]
        against = f"over {patience_s / runs[0].seconds:.1f}×"
        if plain := baseline(cases[0], patience_s):
            apart = runs[0].document["layers"][0]["optimum"] - plain[1]
            against = f"{plain[0]:.0f} s, {plain[0] / runs[0].seconds:.1f}×, least costs {apart:+.4f} apart"
        print(f"{size} homes, {day}, {'no ' * bool(flags)}bills: {describe(runs)}; baseline {against}", flush=True)
    if "ordinary" in days:
        run = measure.gridpact("decide", "tri-layer@two-stage", "--order", "cost,egfi,dsfi", "--json")
        print(f"tri-layer, 20 scenarios, three layers: {describe([run])}")
    if "five-tariffs" in days:
        print(f"street: {describe([measure.gridpact('decide', 'street', '--json')])}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--patience", type=float, default=100, help="seconds allowed to the baseline")
    parser.add_argument("--days", nargs="+", choices=list(DAYS), default=list(DAYS))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(arguments.seeds, arguments.patience, arguments.days, Path(scratch))
