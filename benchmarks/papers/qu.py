"""Tables 3 to 8 of Qu et al. (2021) beside `mobile-storage`."""

import numpy as np

import gridpact as gp
from benchmarks.papers.markdown import change, print_table

CASE = "mobile-storage"
MEMBERS = ["mg1", "mg2", "mg3"]
PENETRATION = "renewable_share_of_generation"
TRUCK = [("stationary", "mobile"), ("storm-stationary", "storm-mobile")]
LINKS = [("unconnected", "mobile")]
PRINTED = [
    (
        "Diesel cost, USD (Table 3)",
        "generation_cost",
        ".0f",
        TRUCK,
        [(487.25, 338.29), (326.47, 256.54), (322.74, 273.64)],
    ),
    (
        "Penetration (section 6.2.1)",
        PENETRATION,
        ".1%",
        TRUCK,
        [(0.4126, 0.5127), (0.5135, 0.5738), (0.5157, 0.5586)],
    ),
    ("Penetration (Table 6)", PENETRATION, ".1%", LINKS, [(0.4167, 0.5127), (0.5223, 0.5738), (0.5176, 0.5586)]),
    ("Load factor (Table 7)", "load_factor", ".1%", LINKS, [(0.7007, 0.7238), (0.6149, 0.6369), (0.0617, 0.065)]),
]
"""A title, our key and its format, our pairs of variants, and the paper's pair of figures for each microgrid."""
PRINTED_SPLIT = {
    "generation": (338.29, 256.54, 273.64),
    "trade": (514.52, 70.99, -162.18),
    "storage": (35.26, 72.85, 41.65),
}
"""Table 5, by our kinds of cost."""
PRINTED_SWARMS = {
    "PSO": (1487.5647, 1479.9278, 1483.6825, 2.6398),
    "GSO": (1480.1912, 1472.2416, 1475.1692, 2.1142),
    "EPPS": (1477.8911, 1471.4048, 1474.2871, 1.9316),
}
"""Table 8: most, least, mean and standard deviation."""
SEEDS, EVALUATIONS = 5, 10_000


def variants() -> float:
    """Print Tables 3, 6 and 7 and the cost of each variant, and give the least cost with the truck."""
    found, rows = gp.compare(CASE, gap=1e-6), []
    for title, key, form, pairs, printed in PRINTED:
        rows.append([title, f"Paper, {' → '.join(pairs[0])}", *(change(*pair, form) for pair in printed)])
        figures = found.members[key]
        for before, after in pairs:
            cells = (change(figures[before, member], figures[after, member], form) for member in MEMBERS)
            rows.append(["", f"`{before}` → `{after}`", *cells])
    print_table("Tables 3, 6 and 7", ["Figure", "Source", *MEMBERS], rows)
    totals = [[f"`{name}`", f"{row.cost:,.2f}", f"{row.ens_kwh:.1f}"] for name, row in found.variants.iterrows()]
    print_table("Our variants", ["Variant", "Least cost, USD", "Not supplied, kWh"], totals)
    return found.variants.loc["mobile", "cost"]


def split() -> None:
    """Print Table 5."""
    ours, rows = gp.decide(CASE, allocate=None).cost_split, []
    for kind, printed in PRINTED_SPLIT.items():
        rows.append([kind.capitalize(), "Paper", *(f"{usd:.0f}" for usd in printed)])
        rows.append(["", "Ours", *(f"{usd:.0f}" for usd in ours.loc[MEMBERS, kind])])
    print_table("Table 5: the cost by Aumann–Shapley, USD", ["Kind", "Source", *MEMBERS], rows)


def swarms(optimum: float) -> None:
    """Print Table 8."""
    rows = [[name, "Paper", *(f"{x:,.2f}" for x in printed), ""] for name, printed in PRINTED_SWARMS.items()]
    for name in ("pso", "ga", "epps"):
        costs = [gp.swarm_schedule(CASE, name, evaluations=EVALUATIONS, seed=seed)[1] for seed in range(SEEDS)]
        figures = (f"{statistic(costs):,.2f}" for statistic in (np.max, np.min, np.mean, np.std))
        rows.append([name.upper(), "Ours", *figures, f"{np.mean(costs) / optimum - 1:.1%}"])
    header = ["Algorithm", "Source", "Most", "Least", "Mean", "Standard deviation", "Mean above the optimum"]
    print_table(f"Table 8: ours for {SEEDS} seeds of {EVALUATIONS:,} evaluations", header, rows)


def main() -> None:
    """Print the tables."""
    optimum = variants()
    split()
    swarms(optimum)
