"""The market over seeds, its three algorithms side by side, and small cases against SCIP's global optimum.

python -m benchmarks.market [CASE] [--seeds 10] [--algorithms wga,ga,de] [--scip CASES]

`--scip` needs the extra `benchmarks`.
"""

import argparse

import numpy as np
import pandas as pd

import gridpact as gp
from benchmarks import measure
from benchmarks.generated import market_case


def gaps_to_scip(case: dict, algorithm: str = "wga") -> pd.Series:
    """By scenario, how far the market's optimum lies below the bound that SCIP proves, as a share of it."""
    from benchmarks.market_by_scip import global_optimum

    found = gp.market(case, algorithm=algorithm)
    members, everyone = found.members, [1] * len(case["microgrids"])
    owners = dict(zip(members.index, np.eye(len(members)).tolist(), strict=True))
    pairs = {
        "alone": (members["alone"].sum(), global_optimum(case, everyone, trade=False)),
        **{f"best for {name}": (members["best"][name], global_optimum(case, aim)) for name, aim in owners.items()},
        "total": (found.max_total_profit, global_optimum(case, everyone)),
        "broker": (found.broker.profits.sum(), global_optimum(case, everyone, rule="broker")),
        "ratio": (
            members["ratio"].min(),
            global_optimum(case, (members["alone"].tolist(), members["best"].tolist())),
        ),
    }
    return pd.Series({name: (bound - value) / abs(bound) for name, (value, (_, bound)) in pairs.items()})


def over_seeds(case: str, algorithm: str, seeds: int) -> pd.DataFrame:
    """A row per seed, each from a whole process."""
    rows = []
    for seed in range(seeds):
        run = measure.gridpact("market", case, "--algorithm", algorithm, "--seed", seed, "--json")
        found = run.document
        members = pd.DataFrame.from_dict(found["members"], orient="index")
        rows.append(
            {
                "least ratio, %": 100 * members["ratio"].min(),
                "spread, points": 100 * np.ptp(members["ratio"]),
                "least gain": (members["profit"] - members["alone"]).min(),
                "total": found["total_profit"],
                "of best, %": 100 * found["total_profit"] / found["max_total_profit"],
                "seconds": run.seconds,
                "MB": run.megabytes,
            }
        )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default="islanded-market")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--algorithms", default="wga,ga,de")
    parser.add_argument("--scip", type=int, default=0, help="generated cases of each size")
    given = parser.parse_args()
    for name in given.algorithms.split(",") if given.seeds else ():
        table = over_seeds(given.case, name, given.seeds)
        print(name, table.agg(["min", "median", "max"]).round(2).to_string(), sep="\n", flush=True)
    for size, steps in ((2, 1), (3, 1), (2, 3), (3, 2)) if given.scip else ():
        gaps = 100 * pd.DataFrame([gaps_to_scip(market_case(seed, size, steps)) for seed in range(given.scip)])
        print(
            f"{size} members, {steps} steps: % below SCIP's bound", gaps.round(2).to_string(), sep="\n", flush=True
        )
