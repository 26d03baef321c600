"""All coalitions of a case, against the baseline.

python -m benchmarks.coalitions [CASE ...] [--sample N]
"""

import argparse
import random
import time

import gridpact as gp
from benchmarks import baseline, measure


def compare(source: str, sample: int) -> None:
    """Print the times, their ratios, and how far the costs differ."""
    case = gp.load_case(source)
    start = time.perf_counter()
    costs = gp.coalitions(case, workers=1).costs
    fast_s = time.perf_counter() - start

    drawn = random.Random(0).sample(list(costs), min(sample or len(costs), len(costs)))
    start = time.perf_counter()
    expected = [baseline.least_cost(case, list(group), threads=1) for group in drawn]
    baseline_s = (time.perf_counter() - start) * len(costs) / len(drawn)
    difference = max(
        abs(costs[group] - cost) / max(1, abs(cost), abs(costs[group]))
        for group, cost in zip(drawn, expected, strict=True)
    )

    whole = measure.gridpact("allocate", source, "--method", "shapley", "--workers", 2, "--json")
    print(f"{case.name}: {len(costs):,} coalitions, baseline timed on {len(drawn):,}")
    print(f"  baseline                    {1e3 * baseline_s / len(costs):8.2f} ms each")
    print(f"  one worker                  {1e3 * fast_s / len(costs):8.2f} ms each  {baseline_s / fast_s:6.1f}×")
    print(f"  whole command, two workers  {whole.seconds:8.2f} s        {baseline_s / whole.seconds:6.1f}×")
    print(f"  largest relative difference in cost: {difference:.1e}")
    if difference > 1e-4:
        raise SystemExit("The costs differ by more than the gap.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["community"])
    parser.add_argument("--sample", type=int, default=150, help="coalitions timed for the baseline; 0 for all")
    arguments = parser.parse_args()
    # The first solve of a process sets HiGHS's thread count, and pays for the baseline's imports.
    baseline.least_cost(gp.load_case("community"), ["flats"], threads=1)
    for name in arguments.cases:
        compare(name, arguments.sample)
