"""Error and coverage of sampled Shapley shares, over 20 seeds.

python -m benchmarks.sampling [CASE|TABLE.csv ...] [--budgets 100 300]

The error is ‖estimate − exact‖₂ / ‖exact savings against running alone‖₂.
"""

import argparse

import numpy as np

import gridpact as gp

SEEDS = range(20)


def compare(source: str, budgets: list[int]) -> None:
    """Print a line per budget."""
    exact = gp.allocate(source, "shapley", gap=1e-6)
    savings = np.linalg.norm(exact.alone - exact.shares)
    for budget in budgets:
        runs = [gp.allocate(source, "sampled", budget=budget, seed=seed) for seed in SEEDS]
        error = np.median([np.linalg.norm(run.shares - exact.shares) for run in runs]) / savings
        coverage = np.mean([abs(run.shares - exact.shares) <= run.errors for run in runs])
        print(f"{source} at {budget} calls: error {error:.2%}, coverage {coverage:.0%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", default=["community"])
    parser.add_argument("--budgets", type=int, nargs="+", default=[100, 300])
    arguments = parser.parse_args()
    for name in arguments.sources:
        compare(name, arguments.budgets)
