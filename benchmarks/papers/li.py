"""Table 4 of Li et al. (2022) beside the bundled cases, as means over seeds."""

import numpy as np

import gridpact as gp

SEEDS = 10
PRINTED = {
    "rolling-small": {"day-ahead": (4.0902, 281.9232), "basic": (1.1611, 268.4503), "priority": (1.2806, 265.9467)},
    "rolling-large": {"day-ahead": (7.8953, 337.4106), "basic": (1.1938, 268.8501), "priority": (1.1581, 267.3823)},
}
"""APF in kW and DOC in USD."""


def cells(figures: np.ndarray | tuple[float, float], day_ahead: np.ndarray | tuple[float, float]) -> list[str]:
    """Each figure, with its change from the day-ahead strategy's."""
    return [
        f"{own:.2f}" + f" ({own / first - 1:+.1%})".replace("-", "−") * bool(own != first)
        for own, first in zip(figures, day_ahead, strict=True)
    ]


def main() -> None:
    """Print the table."""
    print("| Case | Strategy | APF, paper | APF, ours | DOC, paper | DOC, ours |", "|---" * 6 + "|", sep="\n")
    for name, printed in PRINTED.items():
        tables = [gp.operate(name, "all", seed=seed).table[["apf_kw", "doc"]] for seed in range(SEEDS)]
        means = np.mean(tables, axis=0)
        for strategy, mean in zip(tables[0].index, means, strict=True):
            theirs = cells(printed[strategy], printed["day-ahead"]) if strategy in printed else ["", ""]
            ours = cells(mean, means[0])
            print(f"| `{name}` | `{strategy}` | {theirs[0]} | {ours[0]} | {theirs[1]} | {ours[1]} |", flush=True)
