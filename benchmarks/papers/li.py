"""Table 4 of Li et al. (2022) beside the bundled cases, as means over seeds."""

from typing import Any

import numpy as np

import gridpact as gp
from benchmarks.papers.markdown import print_table

SEEDS = 10
PRINTED = {
    "rolling-small": {"day-ahead": (4.0902, 281.9232), "basic": (1.1611, 268.4503), "priority": (1.2806, 265.9467)},
    "rolling-large": {"day-ahead": (7.8953, 337.4106), "basic": (1.1938, 268.8501), "priority": (1.1581, 267.3823)},
}
"""APF in kW and DOC in USD."""


def cells(figures: Any, day_ahead: Any) -> list[str]:
    """Each figure, with its change from the day-ahead strategy's."""
    changes = [
        f" ({own / first - 1:+.1%})".replace("-", "−") for own, first in zip(figures, day_ahead, strict=True)
    ]
    return [
        f"{own:.2f}{change if figures is not day_ahead else ''}"
        for own, change in zip(figures, changes, strict=True)
    ]


def main() -> None:
    """Print the table."""
    rows = []
    for name, printed in PRINTED.items():
        tables = [gp.operate(name, "all", seed=seed).table[["apf_kw", "doc"]] for seed in range(SEEDS)]
        means = dict(zip(tables[0].index, np.mean(tables, axis=0), strict=True))
        for strategy, mean in means.items():
            theirs = cells(printed[strategy], printed["day-ahead"]) if strategy in printed else ["", ""]
            ours = cells(mean, means["day-ahead"])
            rows.append([f"`{name}`", f"`{strategy}`", theirs[0], ours[0], theirs[1], ours[1]])
    print_table("Table 4", ["Case", "Strategy", "APF, paper", "APF, ours", "DOC, paper", "DOC, ours"], rows)
