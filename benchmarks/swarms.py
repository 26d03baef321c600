"""EPPS, PSO and GA against the MILP's proven optimum, as in Table 8 of Qu et al. (2021).

python -m benchmarks.swarms [CASE] [--seeds 30] [--evaluations 10000]
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import gridpact as gp


def one_run(task: tuple[str, str, int, int]) -> tuple[float, float]:
    """The cost, NaN if no feasible schedule was found, and the seconds taken."""
    case, algorithm, evaluations, seed = task
    start = time.perf_counter()
    try:
        cost = gp.swarm_schedule(case, algorithm, evaluations=evaluations, seed=seed)[1]
    except gp.SolverError:
        cost = np.nan
    return cost, time.perf_counter() - start


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="mobile-storage")
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--evaluations", type=int, default=10_000)
    given = parser.parse_args()
    case, start = gp.load_case(given.case), time.perf_counter()
    optimum = gp.coalition_costs(case, gap=1e-6)(case.members)
    exact_s = time.perf_counter() - start
    print(
        f"MILP: {optimum:.2f} in {exact_s:.2f} s\nalgorithm | feasible | most | least | mean | sd | mean "
        "gap | time / MILP"
    )
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for name in ("pso", "ga", "epps"):
            costs, seconds = np.array(
                list(pool.map(one_run, [(given.case, name, given.evaluations, s) for s in range(given.seeds)]))
            ).T
            costs = costs[~np.isnan(costs)]
            figures = (
                " | ".join(f"{f(costs):.2f}" for f in (np.max, np.min, np.mean, np.std)) if len(costs) else "–"
            )
            print(
                f"{name} | {len(costs)} | {figures} | {costs.mean() / optimum - 1:.2%} | "
                f"{seconds.mean() / exact_s:.0f}×",
                flush=True,
            )
